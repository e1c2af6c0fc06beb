// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/refuse.h"
#include <gnuradio/scma/kernel/codebook.h>
#include <boost/crc.hpp>
#include <algorithm>
#include <cmath>

namespace gr::scma::kernel {
namespace {

// The kernels square these values in single precision.
constexpr double largest_value = 1e9;
constexpr double least_energy = 1e-18;

uint32_t fingerprint_of(const codebook& cb)
{
    boost::crc_32_type crc;
    const auto add = [&crc](int32_t value) {
        for (int shift = 0; shift < 32; shift += 8)
            crc.process_byte(static_cast<uint32_t>(value) >> shift & 0xff);
    };
    add(cb.users());
    add(cb.resources());
    add(cb.size());
    // A prime, so that round values seldom fall on the edge between two steps.
    const double scale = 1021 / std::sqrt(cb.mean_energy());
    for (const auto value : cb.codewords()) {
        // The nudge sends an exact half the same way whatever its rounding error.
        add(static_cast<int32_t>(std::floor(scale * value.real() + 0.500001)));
        add(static_cast<int32_t>(std::floor(scale * value.imag() + 0.500001)));
    }
    return crc.checksum();
}

} // namespace

void codebook::check_shape(int64_t users, int64_t resources, int64_t size)
{
    require_within<int64_t>("users", users, 1, max_users);
    require_within<int64_t>("resources", resources, 1, max_resources);
    if (size < 2 || size > max_size || (size & (size - 1)) != 0)
        refuse("size is ", size, "; it must be a power of two from 2 to ", max_size);
}

codebook::sptr codebook::make(int users,
                              int resources,
                              int size,
                              std::vector<std::complex<double>> codewords,
                              std::string origin)
{
    check_shape(users, resources, size);
    if (codewords.size() != static_cast<size_t>(users * resources * size))
        refuse("codewords has ",
               codewords.size(),
               " values; it must have ",
               users * resources * size);
    return sptr(
        new codebook(users, resources, size, std::move(codewords), std::move(origin)));
}

codebook::codebook(int users,
                   int resources,
                   int size,
                   std::vector<std::complex<double>> codewords,
                   std::string origin)
    : d_users(users),
      d_resources(resources),
      d_bits(std::ilogb(size)),
      d_codewords(std::move(codewords)),
      d_samples(d_codewords.size()),
      d_origin(std::move(origin)),
      d_users_on(resources),
      d_resources_of(users)
{
    double energy = 0;
    int active_users = 0;
    for (int j = 0; j < users; j++) {
        for (int k = 0; k < resources; k++) {
            bool used = false;
            for (int m = 0; m < size; m++) {
                const auto value = at(j, k, m);
                if (!(std::abs(value) <= largest_value))
                    refuse("codeword ",
                           m,
                           " of user ",
                           j,
                           " is ",
                           value,
                           " on resource ",
                           k,
                           "; it must be finite and at most ",
                           largest_value,
                           " in size");
                d_samples[(j * size + m) * resources + k] = std::complex<float>(value);
                used |= value != 0.0;
                energy += std::norm(value);
            }
            if (used) {
                d_users_on[k].push_back(j);
                d_resources_of[j].push_back(k);
            }
        }
        active_users += !d_resources_of[j].empty();
    }
    if (active_users == 0)
        refuse("every codeword is zero; at least one user must send something");
    d_mean_energy = energy / (active_users * size);
    if (d_mean_energy < least_energy)
        refuse("the mean codeword energy is ",
               d_mean_energy,
               "; it must be at least ",
               least_energy);
    d_fingerprint = fingerprint_of(*this);
}

double codebook::energy(int user) const
{
    double sum = 0;
    for (const int k : resources_of(user))
        for (int label = 0; label < size(); label++)
            sum += std::norm(at(user, k, label));
    return sum / size();
}

codebook::sptr codebook::with_only(user_set users) const
{
    auto values = d_codewords;
    const size_t per_user = d_resources * size();
    for (int user = 0; user < d_users; user++)
        if (!(users >> user & 1))
            std::fill_n(&values[user * per_user], per_user, 0.0);
    return make(d_users, d_resources, size(), std::move(values));
}

bool codebook::is_listable() const
{
    return std::all_of(d_users_on.begin(), d_users_on.end(), [&](const auto& users) {
        return users.size() * d_bits <= max_resource_bits;
    });
}

void codebook::require_listable() const
{
    for (int k = 0; k < d_resources; k++) {
        const int resource_bits = d_users_on[k].size() * d_bits;
        if (resource_bits > max_resource_bits)
            refuse("resource ",
                   k,
                   " has ",
                   d_users_on[k].size(),
                   " users of size ",
                   size(),
                   ", so 2^",
                   resource_bits,
                   " superimposed points; at most 2^",
                   max_resource_bits,
                   " are allowed, except for detection with algorithm 'ep'");
    }
}

} // namespace gr::scma::kernel
