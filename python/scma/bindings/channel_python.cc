// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_arguments.h"
#include "kernel/channel/channel.h"
#include "kernel/channel/errors.h"
#include "kernel/channel/ml.h"
#include "observation_arrays.h"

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

void require_shape(const char* name, const py::array& given, const array_shape& wanted)
{
    if (shape_of(given) != wanted)
        refuse(name,
               " has shape ",
               text_of(shape_of(given)),
               "; it must be ",
               text_of(wanted));
}

kernel::sent_cells cells_in(const samples& x)
{
    if (x.ndim() != 3)
        refuse("x has shape ", text_of(shape_of(x)), "; it must be (N, senders, K)");
    return { x.data(), size_t(x.shape(0)), size_t(x.shape(1)), size_t(x.shape(2)) };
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

//! y is (N, antennas, K).
py::tuple propagate(const samples& x,
                    uint64_t first,
                    const std::string& fading,
                    double k_factor,
                    size_t antennas,
                    uint64_t coherence,
                    double noise_var,
                    double gain_error,
                    const std::array<random_key, 3>& keys)
{
    const auto sent = cells_in(x);
    const kernel::channel path{ gains_named(fading),
                                k_factor,
                                antennas,
                                std::max<uint64_t>(coherence, 1),
                                noise_var,
                                gain_error,
                                keys[0],
                                keys[1],
                                keys[2] };
    samples y({ sent.count, antennas, sent.resources });
    samples h(path.fading == gains::none     ? array_shape{ 0 }
              : path.fading == gains::uplink ? with_users(shape_of(y), sent.senders)
                                             : shape_of(y));
    auto *y_out = y.mutable_data(), *h_out = h.mutable_data();
    {
        py::gil_scoped_release unlocked;
        kernel::propagate(path, sent, first, y_out, h_out);
    }
    return py::make_tuple(y, path.fading == gains::none ? py::object(py::none()) : h);
}

samples apply_gains(const samples& x, const samples& h)
{
    const auto sent = cells_in(x);
    samples y({ sent.count, sent.resources });
    require_shape("h", h, h.ndim() == 3 ? shape_of(x) : shape_of(y));
    const auto layout = h.ndim() == 3 ? gains::uplink : gains::downlink;
    kernel::apply_gains(sent, { nullptr, h.data(), layout }, y.mutable_data());
    return y;
}

array<float> detect_ml(const codebook& cb, const py::object& y, const py::object& h)
{
    const observation_arrays received(cb, y, py::float_(1.0), h);
    const py::ssize_t count = received.count();
    array<float> decisions(array_shape{ count, cb.users(), cb.bits() });
    auto* out = decisions.mutable_data();
    {
        py::gil_scoped_release unlocked;
        kernel::detect_ml(cb, received.view(), count, out);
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
    array<uint8_t> errors(array_shape{ count, cb.users() });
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
    m.def("_propagate",
          &propagate,
          "x"_a,
          "first"_a,
          "fading"_a,
          "k_factor"_a,
          "antennas"_a,
          "coherence"_a,
          "noise_var"_a,
          "gain_error"_a,
          "keys"_a);
    m.def("_apply_gains", &apply_gains, "x"_a, "h"_a);
    m.def("_check_ml_size", &kernel::check_ml_size, "cb"_a);
    m.def("_detect_ml", &detect_ml, "cb"_a, "y"_a, "h"_a);
    m.def("_list_bit_errors", &list_bit_errors, "cb"_a, "llr"_a, "symbols"_a);
}
