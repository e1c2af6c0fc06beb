// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/layers.h"
#include "kernel/link/modes.h"
#include "kernel/refuse.h"
#include "kernel/user_set.h"
#include <gnuradio/scma/kernel/link_plan.h>
#include <cmath>

namespace gr::scma::kernel {
namespace {

//! What one bit adds to a resource as a 0, and subtracts as a 1.
struct bit_vector {
    int user, resource, bit;
    std::complex<double> value;
};

codebook::sptr linear_codebook(int users,
                               int resources,
                               int bits,
                               const std::vector<bit_vector>& vectors)
{
    double energy = 0;
    for (const auto& one : vectors)
        energy += std::norm(one.value) / users;
    const int size = 1 << bits;
    std::vector<std::complex<double>> codewords(users * resources * size);
    for (const auto& [user, resource, bit, value] : vectors)
        for (int m = 0; m < size; m++)
            codewords[(user * resources + resource) * size + m] +=
                (m >> (bits - 1 - bit) & 1 ? -value : value) / std::sqrt(energy);
    return codebook::make(users, resources, size, std::move(codewords));
}

} // namespace

std::vector<double> link_plan::modes()
{
    std::vector<double> rates;
    for (const auto& design : mode_designs())
        rates.push_back(design.bits_per_resource);
    return rates;
}

link_plan link_plan::mode(double bits_per_resource)
{
    std::ostringstream known;
    for (const auto& design : mode_designs()) {
        known << (known.tellp() > 0 ? ", " : "") << design.bits_per_resource;
        if (design.bits_per_resource != bits_per_resource)
            continue;
        constexpr int resources[6][2] = { { 0, 1 }, { 0, 2 }, { 0, 3 },
                                          { 1, 2 }, { 1, 3 }, { 2, 3 } };
        const int bits = design.vectors.size() / (6 * 2 * 2);
        std::vector<bit_vector> vectors;
        const int16_t* next = design.vectors.data();
        for (int user = 0; user < 6; user++)
            for (const int resource : resources[user])
                for (int bit = 0; bit < bits; bit++, next += 2)
                    vectors.push_back(
                        { user, resource, bit, { double(next[0]), double(next[1]) } });
        link_plan made;
        made.d_codebook = linear_codebook(6, 4, bits, vectors);
        made.d_code = { code_name, design.n, { design.k } };
        made.d_name = (std::ostringstream() << "mode " << bits_per_resource).str();
        return made;
    }
    refuse("mode is ",
           bits_per_resource,
           "; it must be one of ",
           known.str(),
           " bits a resource");
}

link_plan::link_plan(std::vector<share> shares) : d_shares(std::move(shares))
{
    const int users = d_shares.size(), abreast = layers::users_in_a_layer(users);
    require_within("the number of users", users, 1, max_users);
    d_code = { code_name, layers::code_length, {} };
    std::vector<bit_vector> vectors;
    user_set taken = 0;
    for (int user = 0; user < users; user++) {
        const auto [place, attenuation, bytes] = d_shares[user];
        require_within("a place", place, 0, users - 1);
        require_within("an attenuation", attenuation, 0, layers::most_attenuation);
        require_within(
            "the bytes in a block", bytes, layers::fewest_bytes, layers::most_bytes);
        if (contains(taken, place))
            refuse("place ", place, " is taken twice");
        taken |= only(place);
        d_code.k.push_back(8 * bytes);
        const double amplitude = std::pow(10, -attenuation / layers::steps_per_db / 20);
        // I comes first on both resources, so that each gets a part of the payload's
        // bits.
        for (int bit = 0; bit < layers::label_bits; bit++)
            vectors.push_back(
                { user,
                  layers::resources_at(place, users)[bit % 2],
                  bit,
                  bit < 2 ? amplitude : std::complex<double>(0, amplitude) });
    }
    d_codebook = linear_codebook(users, 2 * abreast, layers::label_bits, vectors);
    const int count = (users + abreast - 1) / abreast;
    d_name = std::to_string(count) + (count == 1 ? " layer" : " layers");
}

double link_plan::rate_of(int user) const
{
    const int k = d_code.k.at(d_code.k.size() > 1 ? user : 0);
    return double(k) * d_codebook->bits() / d_code.n / d_codebook->resources();
}

} // namespace gr::scma::kernel
