// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector/graph.h"
#include <algorithm>

namespace gr::scma::kernel {

graph::graph(const codebook& cb)
    : users(cb.users()), size(cb.size()), bits(cb.bits()), edges_of_user(cb.users())
{
    for (int k = 0; k < cb.resources(); k++) {
        const int degree = cb.users_on(k).size();
        resources.push_back({ int(edges.size()), degree, size_t(1) << (bits * degree) });
        superimposed_points += resources.back().points;
        float& peak = peaks.emplace_back(0);
        for (const int j : cb.users_on(k)) {
            for (int m = 0; m < size; m++) {
                points.emplace_back(cb.at(j, k, m));
                peak = std::max(peak, std::norm(points.back()));
            }
            edges_of_user[j].push_back(edges.size());
            edges.push_back({ j, k, -1 });
        }
    }
    for (const auto& own : edges_of_user) {
        if (own.size() == 2) {
            edges[own[0]].twin = own[1];
            edges[own[1]].twin = own[0];
        }
    }
}

} // namespace gr::scma::kernel
