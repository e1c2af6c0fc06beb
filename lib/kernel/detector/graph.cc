// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector/graph.h"
#include "kernel/user_set.h"
#include <algorithm>

namespace gr::scma::kernel {
namespace {

//! Some bits of a user's label, and the resources, or axes, on which they act.
struct part {
    unsigned label_mask;
    uint64_t resources;
};

double coordinate(const codebook& cb, int user, int axis, int label)
{
    const auto value = cb.at(user, axis / 2, label);
    return axis % 2 ? value.imag() : value.real();
}

//! The smallest groups of bits that share no axis. A constant offset leaves one group.
std::vector<part> groups_of(const codebook& cb, int user)
{
    const double rounding = 1e-9 * std::sqrt(cb.mean_energy());
    std::vector<part> groups;
    for (int axis = 0; axis < 2 * cb.resources(); axis++) {
        part joined = { 0, uint64_t(1) << axis };
        for (int bit = 1; bit < cb.size(); bit *= 2)
            for (int m = 0; m < cb.size(); m++)
                if (std::abs(coordinate(cb, user, axis, m) -
                             coordinate(cb, user, axis, m ^ bit)) > rounding)
                    joined.label_mask |= bit;
        if (joined.label_mask == 0) {
            if (std::abs(coordinate(cb, user, axis, 0)) > rounding)
                return { { unsigned(cb.size() - 1), 0 } };
            continue;
        }
        const auto apart = std::partition(groups.begin(), groups.end(), [&](part group) {
            return (group.label_mask & joined.label_mask) == 0;
        });
        for (auto group = apart; group != groups.end(); ++group)
            joined = { joined.label_mask | group->label_mask,
                       joined.resources | group->resources };
        groups.erase(apart, groups.end());
        groups.push_back(joined);
    }
    return groups;
}

//! All users' parts, in turn. Empty unless they all have one size, below the label's.
std::vector<part> split_users(const codebook& cb)
{
    std::vector<std::vector<part>> groups;
    int bits = 0;
    for (int j = 0; j < cb.users(); j++) {
        for (const part& group : groups.emplace_back(groups_of(cb, j))) {
            // On both axes of a resource, a part would close a cycle that was not there.
            const uint64_t both_axes =
                group.resources & group.resources >> 1 & 0x5555555555555555;
            if (both_axes || (bits != 0 && bits != count_of(group.label_mask)))
                return {};
            bits = count_of(group.label_mask);
        }
    }
    if (bits == 0 || bits == cb.bits() || cb.bits() % bits != 0)
        return {};
    std::vector<part> parts;
    for (const auto& own : groups) {
        unsigned idle = cb.size() - 1; // bits that move nothing make parts with no edge
        for (const part& group : own) {
            parts.push_back(group);
            idle &= ~group.label_mask;
        }
        while (idle != 0) {
            const unsigned before = idle;
            for (int i = 0; i < bits; i++)
                idle &= idle - 1;
            parts.push_back({ before ^ idle, 0 });
        }
    }
    return parts;
}

std::vector<part> whole_users(const codebook& cb)
{
    std::vector<part> parts(cb.users(), { unsigned(cb.size() - 1), 0 });
    for (int j = 0; j < cb.users(); j++)
        for (const int k : cb.resources_of(j))
            parts[j].resources |= uint64_t(1) << k;
    return parts;
}

//! The user's label that has a part's label in the part's bits, and zeros elsewhere.
int spread(int label, unsigned label_mask)
{
    int whole = 0;
    for (; label_mask != 0; label_mask &= label_mask - 1, label >>= 1)
        whole |= (label & 1) * (label_mask & -label_mask);
    return whole;
}

} // namespace

bool graph::can_split(const codebook& cb) { return !split_users(cb).empty(); }

bool graph::is_regular(int resource_degree, size_t user_degree) const
{
    return std::all_of(
               resources.begin(),
               resources.end(),
               [&](const auto& each) { return each.degree == resource_degree; }) &&
           std::all_of(edges_of_user.begin(), edges_of_user.end(), [&](const auto& own) {
               return own.size() == user_degree;
           });
}

graph::graph(const codebook& cb, bool may_split, user_set heard) : peaks(cb.resources())
{
    auto nodes = may_split ? split_users(cb) : std::vector<part>();
    if (nodes.empty())
        nodes = whole_users(cb);
    users = nodes.size();
    parts = users / cb.users();
    bits = cb.bits() / parts;
    size = 1 << bits;
    edges_of_user.resize(users);
    for (int j = 0; j < users; j++)
        for (int b = 0; b < cb.bits(); b++)
            if (nodes[j].label_mask >> (cb.bits() - 1 - b) & 1)
                places.push_back(owner_of(j) * cb.bits() + b);

    const int axes = parts > 1 ? 2 : 1;
    for (int k = 0; k < axes * cb.resources(); k++) {
        const int first_edge = edges.size();
        for (int j = 0; j < users; j++) {
            const int owner = owner_of(j);
            if (!contains(heard, owner) || !(nodes[j].resources >> k & 1))
                continue;
            for (int m = 0; m < size; m++) {
                const int label = spread(m, nodes[j].label_mask);
                points.emplace_back(parts > 1 ? coordinate(cb, owner, k, label)
                                              : cb.at(owner, k, label));
                peaks[k / axes] = std::max(peaks[k / axes], std::norm(points.back()));
            }
            edges_of_user[j].push_back(edges.size());
            edges.push_back({ j, k, -1 });
        }
        // Expectation propagation takes graphs whose points no integer could count.
        const int degree = edges.size() - first_edge;
        resources.push_back(
            { first_edge, degree, size_t(1) << std::min(bits * degree, 40) });
        superimposed_points += resources.back().points;
    }
    for (const auto& own : edges_of_user) {
        if (own.size() == 2) {
            edges[own[0]].twin = own[1];
            edges[own[1]].twin = own[0];
        }
    }
}

} // namespace gr::scma::kernel
