// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_arguments.h"
#include <gnuradio/scma/polar_decoder.h>
#include <gnuradio/scma/polar_encoder.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::scma;

namespace {

using user_list = std::optional<std::vector<int>>;

polar_decoder::sptr make_decoder(const kernel::codebook::sptr& cb,
                                 double noise_var,
                                 int n,
                                 int k,
                                 int crc,
                                 const std::string& receiver,
                                 int iterations,
                                 const user_list& users,
                                 const user_list& absent,
                                 const std::string& gains,
                                 const std::string& noise)
{
    return polar_decoder::make(cb,
                               noise_var,
                               { n,
                                 k,
                                 crc,
                                 kernel::polar_receiver_named(receiver),
                                 iterations,
                                 users.value_or(std::vector<int>()),
                                 absent.value_or(std::vector<int>()),
                                 gains_named(gains),
                                 noise_named(noise) });
}

} // namespace

void bind_polar_blocks(py::module& m)
{
    const polar_decoder_options usual;
    py::class_<polar_encoder, gr::block, gr::basic_block, polar_encoder::sptr>(
        m,
        "polar_encoder",
        "Code and interleave one user's bits, k a frame and one a byte, for its "
        "mapper.\n\n"
        "n, k and crc are those of polar_link.")
        .def(py::init(&polar_encoder::make),
             "cb"_a,
             "user"_a,
             "n"_a = usual.n,
             "k"_a = usual.k,
             "crc"_a = usual.crc)
        .def("user", &polar_encoder::user);

    py::class_<polar_decoder, gr::block, gr::basic_block, polar_decoder::sptr>(
        m,
        "polar_decoder",
        "Separate and decode polar-coded users: a stream of k bits a frame for each.\n\n"
        "The inputs, `users`, `gains` and `noise` are those of mpa_detector; the rest "
        "are\n"
        "those of polar_link. A block that fails is tagged 'crc_failed' and counted.")
        .def(py::init(&make_decoder),
             "cb"_a,
             "noise_var"_a,
             "n"_a = usual.n,
             "k"_a = usual.k,
             "crc"_a = usual.crc,
             "receiver"_a = "best",
             "iterations"_a = usual.iterations,
             py::kw_only(),
             "users"_a = py::none(),
             "absent"_a = py::none(),
             "gains"_a = "downlink",
             "noise"_a = "per-codeword")
        .def("users", &polar_decoder::users, "The user of each output.")
        .def("frames", &polar_decoder::frames, "Frames decoded since the block was made.")
        .def("failures",
             &polar_decoder::failures,
             "For each output, the frames in which its user did not pass.")
        .def("codebook", &polar_decoder::codebook, "The codebook last given.")
        .def("set_codebook",
             &polar_decoder::set_codebook,
             "cb"_a,
             "Change over at the next frame to end. J, K and M must stay the same.")
        .def("noise_var", &polar_decoder::noise_var)
        .def("set_noise_var", &polar_decoder::set_noise_var, "noise_var"_a)
        .def("iterations", &polar_decoder::iterations)
        .def("set_iterations", &polar_decoder::set_iterations, "iterations"_a);
}
