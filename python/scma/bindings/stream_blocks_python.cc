// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_arguments.h"
#include "blocks/codebook_announcer.h"
#include <gnuradio/scma/codebook_message.h>
#include <gnuradio/scma/mapper.h>
#include <gnuradio/scma/mpa_detector.h>
#include <gnuradio/scma/superimposer.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::scma;

namespace {

using codebook_sptr = kernel::codebook::sptr;

template <typename Block, typename... Bases>
using block_class = py::class_<Block,
                               Bases...,
                               gr::sync_block,
                               gr::block,
                               gr::basic_block,
                               typename Block::sptr>;

mpa_detector::sptr make_detector(const codebook_sptr& cb,
                                 double noise_var,
                                 int iterations,
                                 const std::string& algorithm,
                                 const std::optional<std::vector<int>>& users,
                                 const std::string& output,
                                 const std::string& gains,
                                 const std::string& noise,
                                 int threads,
                                 int antennas)
{
    mpa_detector_options options;
    options.iterations = iterations;
    options.algorithm = kernel::algorithm_named(algorithm);
    options.users = users.value_or(std::vector<int>());
    options.llr_output =
        choose<bool>("output", output, { { "bits", false }, { "llr", true } });
    options.gains = gains_named(gains);
    options.noise = noise_named(noise);
    options.threads = threads;
    options.antennas = antennas;
    return mpa_detector::make(cb, noise_var, options);
}

constexpr const char* codebook_doc = "The codebook last given.";
constexpr const char* set_codebook_doc =
    "Change over at the next codeword. J, K and M must stay the same.";

void bind_mapper(py::module& m)
{
    block_class<mapper, gr::sync_decimator>(
        m,
        "mapper",
        "Map one user's bits, one a byte and most significant first, to vectors of K "
        "complex.")
        .def(py::init(&mapper::make), "cb"_a, "user"_a)
        .def("user", &mapper::user)
        .def("codebook", &mapper::codebook, codebook_doc)
        .def("set_codebook", &mapper::set_codebook, "cb"_a, set_codebook_doc);
}

void bind_detector(py::module& m)
{
    block_class<mpa_detector, gr::sync_interpolator>(
        m,
        "mpa_detector",
        "Separate the users: a stream of bits or LLRs for each.\n\n"
        "Inputs: vectors y of K complex, then gains h, then noise variances. With the\n"
        "default `gains` and `noise` the last two may stay unconnected.\n\n"
        "users: the user of each output; None or empty means all.\n"
        "output: 'bits' (one a byte) or 'llr' (floats, positive for bit 1).\n"
        "gains: 'none' (no such input), 'downlink' (K a codeword) or 'uplink' (J x K).\n"
        "noise: 'constant' (no such input), 'per-codeword' or 'per-resource'.\n"
        "antennas: an item of y, of h and of per-resource variances has so many in a "
        "row.")
        .def(py::init(&make_detector),
             "cb"_a,
             "noise_var"_a,
             "iterations"_a = 10,
             "algorithm"_a = "fast",
             py::kw_only(),
             "users"_a = py::none(),
             "output"_a = "bits",
             "gains"_a = "downlink",
             "noise"_a = "per-codeword",
             "threads"_a = 1,
             "antennas"_a = 1)
        .def("users", &mpa_detector::users, "The user of each output.")
        .def("codebook", &mpa_detector::codebook, codebook_doc)
        .def("set_codebook", &mpa_detector::set_codebook, "cb"_a, set_codebook_doc)
        .def("noise_var", &mpa_detector::noise_var)
        .def("set_noise_var", &mpa_detector::set_noise_var, "noise_var"_a)
        .def("iterations", &mpa_detector::iterations)
        .def("set_iterations", &mpa_detector::set_iterations, "iterations"_a)
        .def("algorithm",
             [](const mpa_detector& block) {
                 return kernel::algorithm_name(block.algorithm());
             })
        .def(
            "set_algorithm",
            [](mpa_detector& block, const std::string& name) {
                block.set_algorithm(kernel::algorithm_named(name));
            },
            "algorithm"_a);
}

void bind_codebook_messages(py::module& m)
{
    m.def(
        "codebook_message",
        [](const codebook_sptr& cb, std::optional<int64_t> index) {
            if (index && *index < 0)
                refuse("index is ", *index, "; it must be 0 or more, or None");
            return codebook_message{ cb, index }.to_pmt();
        },
        "cb"_a.none(false),
        "index"_a = py::none(),
        "A message for the port 'codebook': change at codeword `index`, or at the next.");
    m.def(
        "_codebook_of_message",
        [](const pmt::pmt_t& message) { return codebook_message::from_pmt(message).cb; },
        "message"_a.none(false));
    py::class_<codebook_announcer>(m, "_codebook_announcer")
        .def(py::init<const gr::basic_block_sptr&>(), "designer"_a.none(false))
        .def("start", &codebook_announcer::start)
        .def("announce", &codebook_announcer::announce, "cb"_a.none(false));
}

} // namespace

// One file for three headers: each file that includes GNU Radio takes long to compile.
void bind_stream_blocks(py::module& m)
{
    bind_mapper(m);
    block_class<superimposer>(
        m, "superimposer", "Sum J streams of vectors of K complex into one.")
        .def(py::init(&superimposer::make), "cb"_a);
    bind_detector(m);
    bind_codebook_messages(m);
}
