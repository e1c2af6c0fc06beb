// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/scma/kernel/downlink_receiver.h>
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
}
