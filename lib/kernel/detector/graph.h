// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>

namespace gr::scma::kernel {

/*!
 * \brief The factor graph as numbered edges. A resource's edges are consecutive, by user.
 *
 * Where each bit of a codebook moves only some of the I and Q axes, and the users of a
 * resource share its gain, the graph can be split. Each axis is then a resource, and each
 * group of bits that move the same axes is a user. Message passing gives the same LLRs on
 * far smaller tables: 2 x 64 points in place of 4096 at M = 16.
 */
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

    //! \param may_split splits the graph if the codebook allows
    //! \param heard the other users get no edges
    graph(const codebook& cb, bool may_split, user_set heard = everyone);

    static bool can_split(const codebook& cb);

    //! Whether every resource has that many users, and every user that many resources.
    bool is_regular(int resource_degree, size_t user_degree) const;

    //! The codebook's user that a user of the graph belongs to.
    int owner_of(int user) const { return user / parts; }
    //! Where a user's bit stands among the J x log2 M of a codeword.
    int place_of(int user, int bit) const { return places[user * bits + bit]; }

    int parts = 1; //!< users of the graph for each of the codebook
    int users;
    int size;
    int bits;
    std::vector<int> places;
    std::vector<edge> edges;
    //! In a split graph, the I and then the Q axis of each of the codebook's.
    std::vector<resource> resources;
    //! The largest energy of a point, on each of the codebook's resources.
    std::vector<float> peaks;
    std::vector<std::vector<int>> edges_of_user;
    std::vector<std::complex<float>> points; //!< edges x size
    size_t superimposed_points = 0;          //!< over all resources
};

} // namespace gr::scma::kernel
