// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/api.h>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::scma::kernel {

/*!
 * \brief A smooth count of the bit errors of message passing, and its gradient.
 *
 * A bit whose LLR favours the sent value by L counts 1 / (1 + exp(L / temperature)),
 * less that count at L = 16 and never below 0. The codebook is given as M points for
 * each of the E edges of the factor graph, in units of the noise's standard deviation.
 */
class SCMA_API soft_errors
{
public:
    struct edge {
        int resource;
        int user;
    };

    //! N received codewords, each with the weight that importance sampling gives it.
    struct batch {
        size_t size;
        const uint8_t* sent;              //!< N x J
        const std::complex<float>* gains; //!< N x E
        const std::complex<float>* noise; //!< N x K
        const float* weights;             //!< N
    };

    struct settings {
        int rounds; //!< of flooding
        float temperature;
        //! The gradient is taken on at most about this many codewords, drawn in
        //! proportion to their count and weighted to stay unbiased. Infinity takes all.
        float followed;
        //! One codeword's gradient is cut to this norm: message passing can be chaotic.
        float steepest;
    };

    //! Weighted sums over the batch.
    struct result {
        double soft = 0;
        double hard = 0;
        //! E x M: the derivative of `soft` by the real part, plus i times the imaginary.
        std::vector<std::complex<double>> gradient;
        //! J x M x M: the posterior of each label (last axis), given the label sent.
        std::vector<double> confusion;
    };

    //! \throws std::invalid_argument past the limits of a codebook
    soft_errors(int users, int resources, int size, std::vector<edge> edges);

    //! \param points E x M. Threads may call this at once.
    result evaluate(const std::complex<float>* points,
                    const batch& samples,
                    const settings& how) const;

    int users() const { return d_edges_of.size(); }
    int resources() const { return d_edges_on.size(); }
    int size() const { return d_size; }
    const std::vector<edge>& edges() const { return d_edges; }
    const std::vector<int>& edges_on(int resource) const { return d_edges_on[resource]; }
    const std::vector<int>& edges_of(int user) const { return d_edges_of[user]; }

private:
    int d_size;
    std::vector<edge> d_edges;
    std::vector<std::vector<int>> d_edges_on;
    std::vector<std::vector<int>> d_edges_of;
};

} // namespace gr::scma::kernel
