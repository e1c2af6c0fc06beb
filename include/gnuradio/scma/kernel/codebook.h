// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/api.h>
#include <complex>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::scma::kernel {

//! Bit j stands for user j.
using user_set = uint64_t;
constexpr user_set everyone = ~user_set(0);

/*!
 * \brief The codewords of J users on K resources, M a user.
 *
 * Immutable, so blocks and threads share one freely. A codeword's label is its index,
 * most significant bit first. A user is on a resource if any of its codewords is not
 * zero there; a user on no resource is silent.
 */
class SCMA_API codebook
{
public:
    using sptr = std::shared_ptr<codebook>;

    static constexpr int max_users = 64;
    static constexpr int max_resources = 32;
    static constexpr int max_size = 256;
    //! Only expectation propagation takes more than 2^20 points on one resource.
    static constexpr int max_resource_bits = 20;

    /*!
     * \param codewords J x K x M values, M running fastest
     * \param origin a JSON object that says how the codebook was made
     * \throws std::invalid_argument past a limit, or for a value that is not finite
     */
    static sptr make(int users,
                     int resources,
                     int size,
                     std::vector<std::complex<double>> codewords,
                     std::string origin = "{}");

    //! Refuses a shape past the limits, for callers that have yet to take the memory.
    static void check_shape(int64_t users, int64_t resources, int64_t size);

    //! Whether no resource has more than 2^max_resource_bits superimposed points.
    bool is_listable() const;
    //! Refuses, for work that lists those points, a codebook with too many.
    void require_listable() const;

    int users() const { return d_users; }
    int resources() const { return d_resources; }
    int size() const { return 1 << d_bits; }
    int bits() const { return d_bits; }

    const std::vector<std::complex<double>>& codewords() const { return d_codewords; }
    std::complex<double> at(int user, int resource, int label) const
    {
        return d_codewords[(user * d_resources + resource) * size() + label];
    }

    //! A codeword's K values, in the precision of samples.
    const std::complex<float>* samples(int user, int label) const
    {
        return &d_samples[((user << d_bits) + label) * d_resources];
    }

    //! Both lists rise.
    const std::vector<int>& users_on(int resource) const { return d_users_on[resource]; }
    const std::vector<int>& resources_of(int user) const { return d_resources_of[user]; }

    //! A user's mean codeword energy.
    double energy(int user) const;

    //! The codebook with all other users silent.
    sptr with_only(user_set users) const;

    //! Mean codeword energy of the users that are not silent.
    double mean_energy() const { return d_mean_energy; }

    /*!
     * \brief Names the codebook on the air; never changes between releases.
     *
     * The CRC-32 (as in zlib) of little-endian 32-bit integers: J, K, M, then the real
     * and imaginary part of each value as floor(1021 x / sqrt(mean_energy) + 0.500001).
     * Scale and rounding errors do not count, since a receiver sees neither.
     */
    uint32_t fingerprint() const { return d_fingerprint; }

    const std::string& origin() const { return d_origin; }

private:
    codebook(int users,
             int resources,
             int size,
             std::vector<std::complex<double>> codewords,
             std::string origin);

    int d_users;
    int d_resources;
    int d_bits;
    std::vector<std::complex<double>> d_codewords;
    std::vector<std::complex<float>> d_samples; // J x M x K
    std::string d_origin;
    std::vector<std::vector<int>> d_users_on;
    std::vector<std::vector<int>> d_resources_of;
    double d_mean_energy;
    uint32_t d_fingerprint;
};

} // namespace gr::scma::kernel
