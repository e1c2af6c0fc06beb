// SPDX-License-Identifier: GPL-3.0-or-later
// python/scma/link/coded.py checks the shapes and values that users give.
#include "kernel/code/families.h"
#include "observation_arrays.h"
#include <gnuradio/scma/kernel/coded_link.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::scma;
using kernel::coded_link;

namespace {

using bit_array = py::array_t<uint8_t, py::array::c_style>;

size_t frames_in(const coded_link& link, const bit_array& bits)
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
encode(const coded_link& link, const bit_array& bits, kernel::user_set absent)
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

bit_array symbols(const coded_link& link, const bit_array& bits)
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

//! Frames follow one another in y, along its first axis.
py::tuple decode(coded_link& link,
                 const py::object& y,
                 const py::object& noise_var,
                 const py::object& h,
                 int iterations,
                 kernel::user_set absent,
                 kernel::user_set wanted)
{
    const observation_arrays received(*link.cb(), y, noise_var, h);
    const size_t frames = received.count() / link.codewords(), users = link.cb()->users();
    bit_array bits({ frames, users, size_t(link.k()) });
    bit_array passed({ frames, users });
    py::array_t<float> rounds(frames);
    float* rounds_out = rounds.mutable_data();
    uint8_t *bits_out = bits.mutable_data(), *passed_out = passed.mutable_data();
    {
        py::gil_scoped_release unlocked;
        link.decode(received.view(),
                    frames,
                    bits_out,
                    passed_out,
                    iterations,
                    absent,
                    wanted,
                    rounds_out);
    }
    return py::make_tuple(bits, passed.attr("view")("bool"), rounds);
}

} // namespace

void bind_coded_link(py::module& m)
{
    m.def("_code_families", [] {
        py::list rows;
        for (const auto& family : kernel::code_families())
            rows.append(py::make_tuple(family.name,
                                       family.title,
                                       family.usual_n,
                                       family.usual_crc,
                                       family.receivers));
        return rows;
    });
    py::class_<coded_link>(m, "_coded_link")
        .def(py::init([](kernel::codebook::sptr cb,
                         const std::string& code,
                         int n,
                         const std::vector<int>& k,
                         int crc,
                         const std::string& receiver,
                         const std::string& algorithm) {
                 return coded_link(
                     std::move(cb),
                     { code, n, k, crc, receiver, kernel::algorithm_named(algorithm) });
             }),
             "cb"_a,
             "code"_a,
             "n"_a,
             "k"_a,
             "crc"_a,
             "receiver"_a,
             "algorithm"_a)
        .def_property_readonly("codewords", &coded_link::codewords)
        .def_property_readonly("rate", &coded_link::rate)
        .def("encode", &encode, "bits"_a, "absent"_a)
        .def("symbols", &symbols, "bits"_a)
        .def("decode",
             &decode,
             "y"_a,
             "noise_var"_a,
             "h"_a,
             "iterations"_a,
             "absent"_a,
             "wanted"_a);
}
