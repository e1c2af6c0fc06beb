// SPDX-License-Identifier: GPL-3.0-or-later
// python/scma/blocks/coders.py gives these a class for each code.
#include "block_arguments.h"
#include <gnuradio/scma/link_decoder.h>
#include <gnuradio/scma/link_encoder.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::scma;
using kernel::coded_link;

void bind_link_blocks(py::module& m)
{
    py::class_<link_encoder, gr::block, gr::basic_block, link_encoder::sptr>(
        m, "_link_encoder")
        .def(py::init([](const coded_link& link, int user) {
                 return link_encoder::make(link.cb(), user, link.settings());
             }),
             "link"_a,
             "user"_a)
        .def("user", &link_encoder::user);

    py::class_<link_decoder, gr::block, gr::basic_block, link_decoder::sptr>(
        m, "_link_decoder")
        .def(py::init([](const coded_link& link,
                         double noise_var,
                         int iterations,
                         const std::vector<int>& users,
                         const std::vector<int>& absent,
                         const std::string& gains,
                         const std::string& noise,
                         int antennas) {
                 return link_decoder::make(link.cb(),
                                           noise_var,
                                           link.settings(),
                                           { iterations,
                                             users,
                                             absent,
                                             gains_named(gains),
                                             noise_named(noise),
                                             antennas });
             }),
             "link"_a,
             "noise_var"_a,
             "iterations"_a,
             "users"_a,
             "absent"_a,
             "gains"_a,
             "noise"_a,
             "antennas"_a)
        .def("users", &link_decoder::users, "The user of each output.")
        .def("frames", &link_decoder::frames, "Frames decoded since the block was made.")
        .def("failures",
             &link_decoder::failures,
             "For each output, the frames in which its user did not pass.")
        .def("codebook", &link_decoder::codebook, "The codebook last given.")
        .def("set_codebook",
             &link_decoder::set_codebook,
             "cb"_a,
             "Change over at the next frame to end. J, K and M must stay the same.")
        .def("noise_var", &link_decoder::noise_var)
        .def("set_noise_var", &link_decoder::set_noise_var, "noise_var"_a)
        .def("iterations", &link_decoder::iterations)
        .def("set_iterations", &link_decoder::set_iterations, "iterations"_a);
}
