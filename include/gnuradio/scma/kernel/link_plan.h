// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/coded_link.h>

namespace gr::scma::kernel {

/*!
 * \brief A link that a frame's header names whole, so that a receiver needs no setting.
 *
 * It is one of the modes, or layers of QPSK with a power and a rate for each user.
 * SNRs are those of a data cell: the power on a resource, all users together, over the
 * noise.
 */
class SCMA_API link_plan
{
public:
    static constexpr int max_users = 10;
    static constexpr const char* code_name = "ldpc";

    //! One user's part of a stack of layers.
    struct share {
        int place;       //!< counted from the strongest layer; it fixes the resources
        int attenuation; //!< in steps of 1/32 dB, below 4096
        int bytes;       //!< of payload, in a block

        bool operator==(const share& other) const
        {
            return place == other.place && attenuation == other.attenuation &&
                   bytes == other.bytes;
        }
    };

    //! The payload bits a resource of each mode, all users together, rising.
    static std::vector<double> modes();
    static link_plan mode(double bits_per_resource);

    /*!
     * \brief The link with the highest rates that every user can decode.
     * \param weights the rates keep these proportions; empty for equal rates
     * \throws std::invalid_argument if no link serves the weakest
     */
    static link_plan best_for(const std::vector<double>& snr_db,
                              std::vector<double> weights = {});

    //! \throws std::invalid_argument for shares that no plan has
    explicit link_plan(std::vector<share> shares);

    const codebook::sptr& cb() const { return d_codebook; }
    const code_settings& code() const { return d_code; }
    //! Empty for a mode.
    const std::vector<share>& shares() const { return d_shares; }
    //! Payload bits a resource.
    double rate_of(int user) const;
    //! Such as "mode 1.5", or "3 layers".
    const std::string& name() const { return d_name; }

    bool operator==(const link_plan& other) const
    {
        return d_name == other.d_name && d_shares == other.d_shares;
    }

private:
    link_plan() = default;

    codebook::sptr d_codebook;
    code_settings d_code;
    std::vector<share> d_shares;
    std::string d_name;
};

} // namespace gr::scma::kernel
