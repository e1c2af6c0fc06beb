// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/optimize/soft_errors.h"
#include "kernel/refuse.h"
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using gr::scma::refuse;
using gr::scma::kernel::soft_errors;

namespace {

template <typename T>
using dense = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <typename T>
const T*
matrix(const char* name, const dense<T>& values, py::ssize_t rows, py::ssize_t columns)
{
    if (values.ndim() != 2 || values.shape(0) != rows || values.shape(1) != columns)
        refuse(name, " must have shape (", rows, ", ", columns, ")");
    return values.data();
}

soft_errors
make(int users, int resources, int size, const std::vector<std::pair<int, int>>& pairs)
{
    std::vector<soft_errors::edge> edges;
    for (const auto& [resource, user] : pairs)
        edges.push_back({ resource, user });
    return { users, resources, size, edges };
}

py::tuple evaluate(const soft_errors& graph,
                   const dense<std::complex<float>>& points,
                   const dense<uint8_t>& sent,
                   const dense<std::complex<float>>& gains,
                   const dense<std::complex<float>>& noise,
                   const dense<float>& weights,
                   int rounds,
                   float temperature,
                   float followed,
                   float steepest)
{
    const int edges = graph.edges().size(), size = graph.size();
    const auto n = weights.size();
    const soft_errors::batch samples{ size_t(n),
                                      matrix("sent", sent, n, graph.users()),
                                      matrix("gains", gains, n, edges),
                                      matrix("noise", noise, n, graph.resources()),
                                      weights.data() };
    const auto* values = matrix("points", points, edges, size);
    soft_errors::result sums;
    {
        py::gil_scoped_release unlocked;
        sums =
            graph.evaluate(values, samples, { rounds, temperature, followed, steepest });
    }
    return py::make_tuple(
        sums.soft,
        sums.hard,
        py::array_t<std::complex<double>>({ edges, size }, sums.gradient.data()),
        py::array_t<double>({ graph.users(), size, size }, sums.confusion.data()));
}

} // namespace

void bind_soft_errors(py::module& m)
{
    py::class_<soft_errors>(m, "_soft_errors")
        .def(py::init(&make), "users"_a, "resources"_a, "size"_a, "edges"_a)
        .def("evaluate",
             &evaluate,
             "points"_a,
             "sent"_a,
             "gains"_a,
             "noise"_a,
             "weights"_a,
             "rounds"_a,
             "temperature"_a,
             "followed"_a,
             "steepest"_a);
}
