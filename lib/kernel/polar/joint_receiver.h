// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/polar/receiver.h"
#include "kernel/polar/scan_decoder.h"
#include "kernel/polar/soft_detector.h"

namespace gr::scma::kernel::polar {

//! The parts of a receiver in which detector and decoders take turns.
class joint_receiver : public receiver
{
protected:
    joint_receiver(codebook::sptr cb,
                   const frame_format& format,
                   schedule order,
                   check_rule rule)
        : d_code(format.code),
          d_layout(format),
          d_detector(soft_detector::make(std::move(cb), format, d_layout, order)),
          d_scan(scan_decoder::make(d_code, d_layout, rule)),
          d_priors(d_layout.size()),
          d_llrs(d_layout.size())
    {
        for (int user = 0; user < format.users(); user++)
            for (int sent = d_code.n(); sent % format.label_bits != 0; sent++)
                d_padding.push_back(d_layout.slot_of(user, sent));
    }

    void start(const observation& frame, user_set heard)
    {
        d_detector->load(frame, heard);
        std::fill(d_priors.begin(), d_priors.end(), 0.0f);
        for (const uint32_t slot : d_padding)
            d_priors[slot] = -certain;
        d_new_priors = d_padding.empty() ? 0 : heard;
    }

    //! One update of the resources, then one SCAN pass. Returns who has converged.
    user_set round(user_set users)
    {
        d_detector->round(d_priors.data(), d_new_priors, users, d_llrs.data());
        d_new_priors = users;
        return d_scan->pass(users, d_llrs.data());
    }

    //! Makes the output of SCAN a user's priors.
    void feed_back(int user) { d_scan->write_extrinsic(user, d_priors.data()); }

    const code& d_code;
    llr_layout d_layout;
    std::unique_ptr<soft_detector> d_detector;
    std::unique_ptr<scan_decoder> d_scan;
    std::vector<float> d_priors;
    std::vector<float> d_llrs;

private:
    std::vector<uint32_t> d_padding; // the slots of the zeros in the last codeword
    user_set d_new_priors = 0; // whose may have changed since the detector read them
};

} // namespace gr::scma::kernel::polar
