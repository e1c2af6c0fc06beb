// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/sample_channel.h"
#include "kernel/refuse.h"
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::scma;
using kernel::sample_channel;

namespace {

using cfloat = std::complex<float>;
using samples = py::array_t<cfloat, py::array::c_style | py::array::forcecast>;

kernel::sample_impairments impairments_in(const py::object& settings)
{
    const auto read = [&](const char* name, auto& field) {
        const py::object value = settings.attr(name);
        try {
            field = value.cast<std::decay_t<decltype(field)>>();
        } catch (const py::cast_error&) {
            refuse(name,
                   " is ",
                   std::string(py::repr(value)),
                   "; it must have the type that SampleChannel declares");
        }
    };
    kernel::sample_impairments made;
    read("tx_image_db", made.tx_image_db);
    read("taps", made.taps);
    read("profile", made.profile);
    read("delay_spread", made.delay_spread);
    read("doppler", made.doppler);
    read("k_factor", made.k_factor);
    read("clock_offset_ppm", made.clock_offset_ppm);
    read("frequency_offset", made.frequency_offset);
    read("phase_noise", made.phase_noise);
    read("tones", made.tones);
    read("burst_db", made.burst_db);
    read("burst_length", made.burst_length);
    read("burst_period", made.burst_period);
    read("image_db", made.image_db);
    read("dc_db", made.dc_db);
    read("inverted", made.inverted);
    read("bits", made.bits);
    read("level_db", made.level_db);
    return made;
}

samples process(sample_channel& channel, const samples& in)
{
    if (in.ndim() != 1)
        refuse("samples has ", in.ndim(), " axes; it must have one");
    auto out = std::make_unique<std::vector<cfloat>>();
    {
        const py::gil_scoped_release unlocked;
        out->reserve(in.size() + in.size() / 64 + 16); // room for any clock offset
        channel.process(in.data(), in.size(), *out);
    }
    const py::capsule owner(
        out.get(), [](void* held) { delete static_cast<std::vector<cfloat>*>(held); });
    const auto* owned = out.release();
    return samples(owned->size(), owned->data(), owner);
}

} // namespace

void bind_sample_channel(py::module& m)
{
    py::class_<sample_channel>(
        m, "_sample_channel", "A running SampleChannel. Serves one caller at a time.")
        .def(py::init([](const py::object& settings,
                         std::optional<double> snr_db,
                         double signal_power,
                         uint64_t seed,
                         uint32_t antenna) {
                 return sample_channel(
                     impairments_in(settings), snr_db, signal_power, seed, antenna);
             }),
             "settings"_a,
             "snr_db"_a,
             "signal_power"_a,
             "seed"_a,
             "antenna"_a)
        .def("process", &process, "samples"_a, "The output that these samples complete.");
}
