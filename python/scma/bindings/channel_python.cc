// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/channel.h"
#include "kernel/channel/errors.h"
#include "kernel/channel/ml.h"
#include "kernel/refuse.h"
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::scma;
using kernel::codebook;
using kernel::gains;
using kernel::random_key;

namespace {

template <typename T>
using array = py::array_t<T, py::array::c_style>;
using samples = array<std::complex<float>>;
using shape = std::vector<py::ssize_t>;

void require_shape(const char* name, const py::array& given, const shape& wanted)
{
    if (shape(given.shape(), given.shape() + given.ndim()) != wanted)
        refuse(name,
               " has shape ",
               py::str(given.attr("shape")),
               "; it must be ",
               py::str(py::tuple(py::cast(wanted))));
}

shape gain_shape(const codebook& cb, gains layout, py::ssize_t count)
{
    if (layout == gains::uplink)
        return { count, cb.users(), cb.resources() };
    return { layout == gains::none ? 0 : count, cb.resources() };
}

array<uint8_t>
random_bytes(const random_key& key, uint64_t first, py::ssize_t count, uint8_t mask)
{
    array<uint8_t> bytes(count);
    auto* out = bytes.mutable_data();
    {
        py::gil_scoped_release unlocked;
        kernel::random_bytes(key, first, count, mask, out);
    }
    return bytes;
}

py::tuple transmit(const codebook& cb,
                   const array<uint8_t>& symbols,
                   uint64_t first,
                   const std::string& fading,
                   double k_factor,
                   double noise_var,
                   const random_key& fading_key,
                   const random_key& noise_key)
{
    if (fading != "none" && fading != "downlink" && fading != "uplink")
        refuse("fading is '", fading, "'; it must be none, downlink or uplink");
    const gains layout = fading == "none"     ? gains::none
                         : fading == "uplink" ? gains::uplink
                                              : gains::downlink;
    const py::ssize_t count = py::len(symbols);
    require_shape("symbols", symbols, { count, cb.users() });
    samples y(shape{ count, cb.resources() }), h(gain_shape(cb, layout, count));
    auto *y_out = y.mutable_data(), *h_out = h.mutable_data();
    {
        py::gil_scoped_release unlocked;
        const kernel::channel path{ layout, k_factor, noise_var, fading_key, noise_key };
        kernel::transmit(cb, path, symbols.data(), first, count, y_out, h_out);
    }
    return py::make_tuple(y, layout == gains::none ? py::object(py::none()) : h);
}

array<float>
detect_ml(const codebook& cb, const samples& y, const std::optional<samples>& h)
{
    const py::ssize_t count = py::len(y);
    require_shape("y", y, { count, cb.resources() });
    kernel::observation received;
    received.y = y.data();
    if (h) {
        received.h = h->data();
        received.gain_layout = h->ndim() == 3 ? gains::uplink : gains::downlink;
        require_shape("h", *h, gain_shape(cb, received.gain_layout, count));
    }
    array<float> decisions(shape{ count, cb.users(), cb.bits() });
    auto* out = decisions.mutable_data();
    {
        py::gil_scoped_release unlocked;
        kernel::detect_ml(cb, received, count, out);
    }
    return decisions;
}

py::object list_bit_errors(const codebook& cb,
                           const array<float>& llr,
                           const array<uint8_t>& symbols)
{
    const py::ssize_t count = py::len(symbols);
    require_shape("symbols", symbols, { count, cb.users() });
    require_shape("llr", llr, { count, cb.users(), cb.bits() });
    array<uint8_t> errors(shape{ count, cb.users() });
    auto* out = errors.mutable_data();
    py::ssize_t rows = 0;
    {
        py::gil_scoped_release unlocked;
        rows = kernel::list_bit_errors(cb, llr.data(), symbols.data(), count, out);
    }
    return errors[py::slice(0, rows, 1)];
}

} // namespace

void bind_channel(py::module& m)
{
    m.def("_random_bytes", &random_bytes, "key"_a, "first"_a, "count"_a, "mask"_a);
    m.def("_transmit",
          &transmit,
          "cb"_a,
          "symbols"_a,
          "first"_a,
          "fading"_a,
          "k_factor"_a,
          "noise_var"_a,
          "fading_key"_a,
          "noise_key"_a);
    m.def("_check_ml_size", &kernel::check_ml_size, "cb"_a);
    m.def("_detect_ml", &detect_ml, "cb"_a, "y"_a, "h"_a);
    m.def("_list_bit_errors", &list_bit_errors, "cb"_a, "llr"_a, "symbols"_a);
}
