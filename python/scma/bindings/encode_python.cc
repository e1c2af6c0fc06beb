// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/encode.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::scma;

namespace {

py::array_t<std::complex<float>>
encode(const kernel::codebook& cb,
       const py::array_t<uint8_t, py::array::c_style>& symbols)
{
    if (symbols.ndim() != 2 || symbols.shape(1) != cb.users())
        refuse("symbols has shape ",
               py::str(symbols.attr("shape")),
               "; it must be (N, ",
               cb.users(),
               ")");
    py::array_t<std::complex<float>> x({ symbols.shape(0), py::ssize_t(cb.resources()) });
    auto* out = x.mutable_data();
    {
        py::gil_scoped_release unlocked;
        kernel::encode(cb, symbols.data(), symbols.shape(0), out);
    }
    return x;
}

} // namespace

void bind_encode(py::module& m) { m.def("_encode", &encode, "cb"_a, "symbols"_a); }
