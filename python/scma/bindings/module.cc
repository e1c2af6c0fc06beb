// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/pybind11.h>

namespace py = pybind11;

// CMake lists each <name>_python.cc in bindings.inc.
#define SCMA_BINDING(name) void bind_##name(py::module& m);
#include "bindings.inc"
#undef SCMA_BINDING

PYBIND11_MODULE(scma_python, m)
{
    // The blocks' base classes must be registered first.
    py::module::import("gnuradio.gr");
#define SCMA_BINDING(name) bind_##name(m);
#include "bindings.inc"
}
