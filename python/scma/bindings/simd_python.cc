// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/scma/kernel/simd.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::scma::kernel;

void bind_simd(py::module& m)
{
    m.def("simd_target", &simd_target, "The instruction set in use, such as 'AVX2'.");
    m.def("_simd_targets", &simd_targets);
    m.def("_use_simd_target", &use_simd_target, py::arg("name"));
}
