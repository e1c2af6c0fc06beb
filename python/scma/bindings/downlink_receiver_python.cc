// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ofdm/payload_codes.h"
#include <gnuradio/scma/kernel/downlink_receiver.h>
#include <gnuradio/scma/kernel/downlink_transmitter.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::scma;

namespace {

using samples =
    py::array_t<std::complex<float>, py::array::c_style | py::array::forcecast>;

py::dict decided_sections(kernel::codebook::sptr cb,
                          const samples& x,
                          int fft_size,
                          std::optional<int> cp_len)
{
    py::dict sections;
    kernel::downlink_receiver receiver(std::move(cb), {}, fft_size, cp_len);
    receiver.set_probes(
        { nullptr, [&](uint16_t frame, int user, const uint8_t* bytes, size_t count) {
             sections[py::make_tuple(frame, user)] =
                 py::bytes(reinterpret_cast<const char*>(bytes), count);
         } });
    receiver.receive(x.data(), x.size());
    receiver.flush();
    return sections;
}

samples test_frame(kernel::codebook::sptr cb,
                   const py::object& link,
                   const std::string& code,
                   double rate,
                   int fft_size,
                   std::optional<int> cp_len,
                   uint16_t counter)
{
    const auto plan = link.cast<std::optional<kernel::link_plan>>();
    std::vector<std::complex<float>> frame;
    {
        const py::gil_scoped_release unlocked;
        kernel::downlink_transmitter transmitter(std::move(cb), fft_size, cp_len);
        if (plan)
            transmitter.set_plan(*plan);
        transmitter.set_counter(counter);
        transmitter.modulate_test(
            plan ? kernel::coding::planned : kernel::coding_named(code, rate), frame);
    }
    return samples(frame.size(), frame.data());
}

py::tuple test_errors(kernel::codebook::sptr cb,
                      const samples& x,
                      int fft_size,
                      std::optional<int> cp_len,
                      int iterations)
{
    std::vector<const std::complex<float>*> antennas;
    for (py::ssize_t a = 0; a < x.shape(0); a++)
        antennas.push_back(x.data(a, 0));
    const size_t count = x.shape(1);
    kernel::downlink_statistics heard;
    {
        const py::gil_scoped_release unlocked;
        kernel::downlink_receiver receiver(
            std::move(cb), {}, fft_size, cp_len, iterations);
        receiver.receive(antennas, count);
        receiver.flush();
        heard = receiver.statistics();
    }
    py::list users;
    for (const auto& user : heard.tests)
        users.append(py::make_tuple(user.blocks, user.block_errors, user.bit_errors));
    return py::make_tuple(users, heard.test_rounds);
}

} // namespace

void bind_downlink_receiver(py::module& m)
{
    m.def("_decided_sections",
          &decided_sections,
          "cb"_a,
          "samples"_a,
          "fft_size"_a = 128,
          "cp_len"_a = py::none(),
          "For error rates: the bytes of each (frame, user), before any CRC is checked.");
    m.def("_test_frame",
          &test_frame,
          "cb"_a,
          "plan"_a,
          "code"_a,
          "rate"_a,
          "fft_size"_a,
          "cp_len"_a,
          "counter"_a);
    m.def("_test_errors",
          &test_errors,
          "cb"_a,
          "samples"_a,
          "fft_size"_a,
          "cp_len"_a,
          "iterations"_a,
          "Of samples (antennas, count): each user's blocks, wrong blocks and wrong "
          "bits; and the rounds.");
    m.def(
        "_downlink_code",
        [](const std::string& code, double rate) {
            const auto settings =
                kernel::ofdm::settings_of(kernel::coding_named(code, rate)).value();
            return py::make_tuple(settings.n, settings.k[0], settings.crc);
        },
        "code"_a,
        "rate"_a,
        "The n, k and crc of a code on the downlink.");
    m.def("_cell_snr_db", &kernel::cell_snr_db, "snr_db"_a);
}
