// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/codebook.h>
#include <gnuradio/scma/kernel/observation.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace gr::scma {

//! Checks the arrays y (N, K), noise_var and h, and keeps them alive for a kernel.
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
        const pybind11::ssize_t users = cb.users(), resources = cb.resources();
        if (d_y.ndim() != 2 || d_y.shape(1) != resources)
            refuse("y has shape ", shape_text(d_y), "; it must be (N, ", resources, ")");
        const pybind11::ssize_t count = d_y.shape(0);
        d_view.y = d_y.data();

        d_view.noise_var = d_noise_var.data();
        if (has_shape(d_noise_var, { count }))
            d_view.noise_layout = kernel::noise::per_codeword;
        else if (has_shape(d_noise_var, { count, resources }))
            d_view.noise_layout = kernel::noise::per_resource;
        else if (d_noise_var.ndim() != 0)
            refuse("noise_var has shape ",
                   shape_text(d_noise_var),
                   "; it must be a number, (",
                   count,
                   ",) or (",
                   count,
                   ", ",
                   resources,
                   ")");
        for (pybind11::ssize_t i = 0, end = d_noise_var.size(); i < end; i++)
            if (!(d_view.noise_var[i] >= 0))
                refuse("noise_var is ", d_view.noise_var[i], "; it must be 0 or more");

        if (h.is_none())
            return;
        d_h = numbers(h, "h", "iufc");
        if (has_shape(d_h, { resources }))
            d_h = pybind11::module::import("numpy").attr("tile")(
                d_h, pybind11::make_tuple(count, 1));
        if (has_shape(d_h, { count, resources }))
            d_view.gain_layout = kernel::gains::downlink;
        else if (has_shape(d_h, { count, users, resources }))
            d_view.gain_layout = kernel::gains::uplink;
        else
            refuse("h has shape ",
                   shape_text(d_h),
                   "; it must be (",
                   resources,
                   ",) or (",
                   count,
                   ", ",
                   resources,
                   ") for the downlink, or (",
                   count,
                   ", ",
                   users,
                   ", ",
                   resources,
                   ") for the uplink");
        d_view.h = d_h.data();
    }

    const kernel::observation& view() const { return d_view; }
    size_t count() const { return d_y.shape(0); }

private:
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

    static bool has_shape(const pybind11::array& array,
                          std::initializer_list<pybind11::ssize_t> shape)
    {
        return std::equal(
            shape.begin(), shape.end(), array.shape(), array.shape() + array.ndim());
    }

    static std::string shape_text(const pybind11::array& array)
    {
        return pybind11::str(array.attr("shape"));
    }

    packed<std::complex<float>> d_y;
    packed<float> d_noise_var;
    packed<std::complex<float>> d_h;
    kernel::observation d_view;
};

} // namespace gr::scma
