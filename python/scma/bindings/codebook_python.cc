// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/codebook.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using gr::scma::refuse;
using gr::scma::kernel::codebook;

namespace {

using value = std::complex<double>;

codebook::sptr from_array(const py::object& codewords, const py::object& origin)
{
    const py::array given = py::module::import("numpy").attr("asarray")(codewords);
    if (std::string("iufc").find(given.dtype().kind()) == std::string::npos)
        refuse("codewords holds ", py::str(given.dtype()), "; it must hold numbers");
    if (given.ndim() != 3)
        refuse("codewords has shape ",
               py::str(given.attr("shape")),
               "; it must be (users, resources, size)");
    codebook::check_shape(given.shape(0), given.shape(1), given.shape(2));
    if (!origin.is_none() && !py::isinstance<py::dict>(origin))
        refuse("origin is ", py::repr(origin), "; it must be a dict");
    const py::array_t<value, py::array::c_style | py::array::forcecast> values(given);
    const py::str origin_json =
        py::module::import("json").attr("dumps")(origin.is_none() ? py::dict() : origin);
    return codebook::make(values.shape(0),
                          values.shape(1),
                          values.shape(2),
                          { values.data(), values.data() + values.size() },
                          origin_json);
}

py::array read_only(py::array array)
{
    array.attr("setflags")("write"_a = false);
    return array;
}

py::array codewords_of(const codebook& cb)
{
    return read_only(py::array_t<value>({ cb.users(), cb.resources(), cb.size() },
                                        cb.codewords().data()));
}

py::array factor_graph_of(const codebook& cb)
{
    py::array_t<int64_t> graph({ cb.resources(), cb.users() });
    std::fill_n(graph.mutable_data(), graph.size(), 0);
    for (int k = 0; k < cb.resources(); k++)
        for (const int j : cb.users_on(k))
            graph.mutable_at(k, j) = 1;
    return read_only(graph);
}

py::object origin_of(const codebook& cb)
{
    return py::module::import("json").attr("loads")(cb.origin());
}

bool same_values(const codebook& a, const codebook& b)
{
    return a.users() == b.users() && a.size() == b.size() &&
           a.codewords() == b.codewords();
}

} // namespace

void bind_codebook(py::module& m)
{
    py::class_<codebook, codebook::sptr>(
        m,
        "codebook",
        "An immutable codebook, made from an array (users, resources, size).\n\n"
        "`origin` is a dict that says how it was made; our JSON format keeps it.")
        .def(py::init(&from_array), "codewords"_a, "origin"_a = py::none())
        .def_property_readonly("codewords", &codewords_of, "Complex array (J, K, M).")
        .def("_require_listable", &codebook::require_listable)
        .def_property_readonly("users", &codebook::users, "J")
        .def_property_readonly("resources", &codebook::resources, "K")
        .def_property_readonly("size", &codebook::size, "M, the codewords of one user.")
        .def_property_readonly("bits", &codebook::bits, "log2 M")
        .def_property_readonly("factor_graph",
                               &factor_graph_of,
                               "Array (K, J); 1 where a user is on a resource.")
        .def_property_readonly("mean_energy",
                               &codebook::mean_energy,
                               "Mean codeword energy of the users that are not silent.")
        .def_property_readonly("fingerprint",
                               &codebook::fingerprint,
                               "32 bits that name the codebook on the air.")
        .def_property_readonly("origin", &origin_of, "How the codebook was made.")
        .def("__eq__", &same_values, py::is_operator())
        .def("__hash__", &codebook::fingerprint)
        .def("__repr__",
             [](const codebook& cb) {
                 return py::str("<scma.codebook: {} users, {} resources, size {}>")
                     .format(cb.users(), cb.resources(), cb.size());
             })
        .def("__reduce__", [](const codebook& cb) {
            return py::make_tuple(py::type::of<codebook>(),
                                  py::make_tuple(codewords_of(cb), origin_of(cb)));
        });
    m.def("_check_shape", &codebook::check_shape, "users"_a, "resources"_a, "size"_a);
}
