// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/scma/kernel/observation.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace gr::scma {

using array_shape = std::vector<pybind11::ssize_t>;

inline array_shape shape_of(const pybind11::array& array)
{
    return { array.shape(), array.shape() + array.ndim() };
}

inline std::string text_of(const array_shape& shape)
{
    return pybind11::str(pybind11::tuple(pybind11::cast(shape)));
}

//! Of uplink gains for samples of this shape.
inline array_shape with_users(array_shape samples, pybind11::ssize_t users)
{
    samples.insert(samples.end() - 1, users);
    return samples;
}

//! Checks the arrays y (N, K) or (N, A, K), noise_var and h, and keeps them alive.
class observation_arrays
{
public:
    observation_arrays(const kernel::codebook& cb,
                       const pybind11::object& y,
                       const pybind11::object& noise_var,
                       const pybind11::object& h)
        : d_y(numbers(y, "y", "iufc")),
          d_noise_var(numbers(noise_var, "noise_var", "iuf"))
    {
        const array_shape samples = shape_of(d_y);
        const int resources = cb.resources();
        if (samples.size() < 2 || samples.size() > 3 || samples.back() != resources)
            refuse("y has shape ",
                   text_of(samples),
                   "; it must be (N, ",
                   resources,
                   "), or (N, antennas, ",
                   resources,
                   ")");
        d_view.y = d_y.data();
        d_view.antennas = samples.size() == 3 ? samples[1] : 1;
        require_within<size_t>(
            "the number of antennas in y", d_view.antennas, 1, d_view.max_antennas);

        d_view.noise_var = d_noise_var.data();
        if (shape_of(d_noise_var) == array_shape{ samples[0] })
            d_view.noise_layout = kernel::noise::per_codeword;
        else if (shape_of(d_noise_var) == samples)
            d_view.noise_layout = kernel::noise::per_resource;
        else if (d_noise_var.ndim() != 0)
            refuse("noise_var has shape ",
                   text_of(shape_of(d_noise_var)),
                   "; it must be a number, (",
                   samples[0],
                   ",) or ",
                   text_of(samples));
        for (pybind11::ssize_t i = 0, end = d_noise_var.size(); i < end; i++)
            if (!(d_view.noise_var[i] >= 0))
                refuse("noise_var is ", d_view.noise_var[i], "; it must be 0 or more");

        if (h.is_none())
            return;
        d_h = numbers(h, "h", "iufc");
        const array_shape fixed(samples.begin() + 1, samples.end());
        const array_shape uplink = with_users(samples, cb.users());
        if (shape_of(d_h) == fixed)
            d_h = pybind11::module::import("numpy").attr("broadcast_to")(d_h, samples);
        if (shape_of(d_h) != samples && shape_of(d_h) != uplink)
            refuse("h has shape ",
                   text_of(shape_of(d_h)),
                   "; it must be ",
                   text_of(fixed),
                   " or ",
                   text_of(samples),
                   " for the downlink, or ",
                   text_of(uplink),
                   " for the uplink");
        d_view.gain_layout =
            shape_of(d_h) == uplink ? kernel::gains::uplink : kernel::gains::downlink;
        d_view.h = d_h.data();
    }

    const kernel::observation& view() const { return d_view; }
    size_t count() const { return d_y.shape(0); }

    template <class T>
    using packed =
        pybind11::array_t<T, pybind11::array::c_style | pybind11::array::forcecast>;

    static pybind11::object
    numbers(const pybind11::object& given, const char* name, const std::string& kinds)
    {
        pybind11::array array = pybind11::module::import("numpy").attr("asarray")(given);
        if (kinds.find(array.dtype().kind()) == std::string::npos)
            refuse(name,
                   " holds ",
                   pybind11::str(array.dtype()),
                   "; it must hold ",
                   kinds.back() == 'c' ? "numbers" : "real numbers");
        return std::move(array);
    }

private:
    packed<std::complex<float>> d_y;
    packed<float> d_noise_var;
    packed<std::complex<float>> d_h;
    kernel::observation d_view;
};

} // namespace gr::scma
