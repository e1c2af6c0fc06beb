// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>

namespace gr::scma::kernel {

//! The factor graph as numbered edges. A resource's edges are consecutive, by user.
struct graph {
    struct edge {
        int user;
        int resource;
        int twin; //!< the user's other edge, or -1 unless it has exactly two
    };
    struct resource {
        int first_edge;
        int degree;
        size_t points; //!< superimposed: size^degree, the last user's label fastest
    };

    explicit graph(const codebook& cb);

    int users;
    int size;
    int bits;
    std::vector<edge> edges;
    std::vector<resource> resources;
    std::vector<float> peaks; //!< the largest energy of a point on each resource
    std::vector<std::vector<int>> edges_of_user;
    std::vector<std::complex<float>> points; //!< edges x size
    size_t superimposed_points = 0;          //!< over all resources
};

} // namespace gr::scma::kernel
