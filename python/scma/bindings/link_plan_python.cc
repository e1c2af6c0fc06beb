// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/scma/kernel/link_plan.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using gr::scma::kernel::link_plan;

void bind_link_plan(py::module& m)
{
    py::class_<link_plan>(m, "_link_plan")
        .def(py::init(&link_plan::mode), "mode"_a)
        .def_property_readonly("cb", &link_plan::cb)
        .def_property_readonly("name", &link_plan::name)
        .def_property_readonly("n", [](const link_plan& plan) { return plan.code().n; })
        .def_property_readonly("k", [](const link_plan& plan) { return plan.code().k; });
    m.def("_modes", &link_plan::modes);
    m.def("_best_plan", &link_plan::best_for, "snr_db"_a, "weights"_a);
}
