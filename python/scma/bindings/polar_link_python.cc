// SPDX-License-Identifier: GPL-3.0-or-later
// python/scma/polar.py checks the shapes and values that users give.
#include "observation_arrays.h"
#include <gnuradio/scma/kernel/polar_link.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::scma;
using kernel::polar_link;

namespace {

using bit_array = py::array_t<uint8_t, py::array::c_style>;

size_t frames_in(const polar_link& link, const bit_array& bits)
{
    if (bits.ndim() != 3 || bits.shape(1) != link.cb()->users() ||
        bits.shape(2) != link.k())
        refuse("bits has shape ",
               py::str(bits.attr("shape")),
               "; it must be (frames, ",
               link.cb()->users(),
               ", ",
               link.k(),
               ")");
    return bits.shape(0);
}

py::array_t<std::complex<float>>
encode(const polar_link& link, const bit_array& bits, kernel::user_set absent)
{
    const size_t frames = frames_in(link, bits);
    py::array_t<std::complex<float>> x(
        { frames, size_t(link.codewords()), size_t(link.cb()->resources()) });
    auto* out = x.mutable_data();
    {
        py::gil_scoped_release unlocked;
        link.encode(bits.data(), frames, out, absent);
    }
    return x;
}

bit_array symbols(const polar_link& link, const bit_array& bits)
{
    const size_t frames = frames_in(link, bits);
    bit_array labels({ frames, size_t(link.codewords()), size_t(link.cb()->users()) });
    auto* out = labels.mutable_data();
    {
        py::gil_scoped_release unlocked;
        link.symbols(bits.data(), frames, out);
    }
    return labels;
}

//! Frames follow one another in y, which is (frames x codewords, K).
py::tuple decode(polar_link& link,
                 const py::object& y,
                 const py::object& noise_var,
                 const py::object& h,
                 int iterations,
                 kernel::user_set absent)
{
    const observation_arrays received(*link.cb(), y, noise_var, h);
    const size_t frames = received.count() / link.codewords(), users = link.cb()->users();
    bit_array bits({ frames, users, size_t(link.k()) });
    bit_array passed({ frames, users });
    uint8_t *bits_out = bits.mutable_data(), *passed_out = passed.mutable_data();
    {
        py::gil_scoped_release unlocked;
        link.decode(received.view(), frames, bits_out, passed_out, iterations, absent);
    }
    return py::make_tuple(bits, passed.attr("view")("bool"));
}

} // namespace

void bind_polar_link(py::module& m)
{
    py::class_<polar_link>(m, "_polar_link")
        .def(py::init([](kernel::codebook::sptr cb,
                         int n,
                         int k,
                         int crc,
                         const std::string& receiver) {
                 return polar_link(
                     std::move(cb), n, k, crc, kernel::polar_receiver_named(receiver));
             }),
             "cb"_a,
             "n"_a,
             "k"_a,
             "crc"_a,
             "receiver"_a)
        .def_property_readonly("codewords", &polar_link::codewords)
        .def_property_readonly("rate", &polar_link::rate)
        .def("encode", &encode, "bits"_a, "absent"_a)
        .def("symbols", &symbols, "bits"_a)
        .def("decode", &decode, "y"_a, "noise_var"_a, "h"_a, "iterations"_a, "absent"_a);
}
