// SPDX-License-Identifier: GPL-3.0-or-later
#include "observation_arrays.h"
#include <gnuradio/scma/kernel/detector.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::scma;

namespace {

py::array_t<float> detect(const kernel::codebook::sptr& cb,
                          const py::object& y,
                          const py::object& noise_var,
                          const py::object& h,
                          int iterations,
                          const std::string& algorithm,
                          int threads,
                          const py::object& priors)
{
    kernel::detector detector(
        cb, kernel::algorithm_named(algorithm), iterations, threads);
    const observation_arrays received(*cb, y, noise_var, h);
    const size_t count = received.count();
    py::array_t<float> llr({ count, size_t(cb->users()), size_t(cb->bits()) });
    observation_arrays::packed<float> known;
    if (!priors.is_none()) {
        known = observation_arrays::numbers(priors, "priors", "iuf");
        if (shape_of(known) != shape_of(llr))
            refuse("priors has shape ",
                   text_of(shape_of(known)),
                   "; it must be ",
                   text_of(shape_of(llr)));
    }
    const float* given = priors.is_none() ? nullptr : known.data();
    float* out = llr.mutable_data();
    {
        py::gil_scoped_release unlocked;
        detector.detect(received.view(), count, out, given);
    }
    return llr;
}

} // namespace

void bind_detector(py::module& m)
{
    m.def("_require_iterations", &kernel::require_iterations, "iterations"_a);
    m.def("_detect",
          &detect,
          "cb"_a,
          "y"_a,
          "noise_var"_a,
          "h"_a,
          "iterations"_a,
          "algorithm"_a,
          "threads"_a,
          "priors"_a);
}
