// SPDX-License-Identifier: GPL-3.0-or-later
// The detector without Python, for the sanitizers and for other CPUs.
#include "random_signals.h"
#include <gnuradio/scma/kernel/detector.h>
#include <gnuradio/scma/kernel/encode.h>
#include <gnuradio/scma/kernel/simd.h>
#include <boost/test/unit_test.hpp>

using namespace gr::scma::kernel;
using namespace testing;

namespace {

constexpr algorithm algorithms[] = { algorithm::exact,
                                     algorithm::max_log,
                                     algorithm::fast };

struct transmission {
    transmission(codebook::sptr book, size_t codewords, float variance)
        : cb(std::move(book)),
          count(codewords),
          noise_var(variance),
          symbols(random_bytes(count * cb->users(), cb->size(), 2)),
          h(gaussian(count * cb->resources(), 1, 3)),
          y(h.size())
    {
        encode(*cb, symbols.data(), count, y.data());
        for (size_t i = 0; i < y.size(); i++)
            y[i] *= h[i];
        add_noise(y, noise_var, 4);
    }

    std::vector<float> detect(algorithm method, int threads = 1) const
    {
        std::vector<float> llr(symbols.size() * cb->bits());
        const observation received{
            y.data(), h.data(), gains::downlink, &noise_var, noise::constant
        };
        detector(cb, method, 10, threads).detect(received, count, llr.data());
        return llr;
    }

    bool bit(size_t index) const
    {
        return symbols[index / cb->bits()] >> (cb->bits() - 1 - index % cb->bits()) & 1;
    }

    codebook::sptr cb;
    size_t count;
    float noise_var;
    std::vector<uint8_t> symbols;
    std::vector<cfloat> h, y;
};

//! The true LLRs of one codeword, from every combination of labels.
std::vector<double> enumerated_llrs(const transmission& sent, size_t n)
{
    const codebook& cb = *sent.cb;
    const int bits = cb.users() * cb.bits();
    std::vector<double> ones(bits), zeros(bits);
    for (int labels = 0; labels < 1 << bits; labels++) {
        double distance = 0;
        for (int k = 0; k < cb.resources(); k++) {
            std::complex<double> x;
            for (int j = 0; j < cb.users(); j++)
                x +=
                    cb.at(j, k, labels >> (bits - (j + 1) * cb.bits()) & (cb.size() - 1));
            const size_t i = n * cb.resources() + k;
            distance += std::norm(std::complex<double>(sent.y[i]) -
                                  std::complex<double>(sent.h[i]) * x);
        }
        for (int b = 0; b < bits; b++)
            (labels >> (bits - 1 - b) & 1 ? ones : zeros)[b] +=
                std::exp(-distance / sent.noise_var);
    }
    for (int b = 0; b < bits; b++)
        ones[b] = std::log(ones[b] / zeros[b]);
    return ones;
}

template <class Check>
void on_every_target(Check check)
{
    for (const auto& target : simd_targets()) {
        use_simd_target(target);
        BOOST_TEST_CONTEXT(target) { check(); }
    }
    use_simd_target("");
}

} // namespace

BOOST_AUTO_TEST_CASE(exact_gives_the_true_llrs_on_a_graph_without_loops)
{
    for (const int size : { 2, 4, 8 }) {
        const transmission sent(
            random_codebook({ { 0 }, { 0 }, { 0, 1, 2 }, { 1 } }, 4, size), 19, 0.1);
        on_every_target([&] {
            const auto llr = sent.detect(algorithm::exact);
            for (size_t n = 0, i = 0; n < sent.count; n++)
                for (const double expected : enumerated_llrs(sent, n))
                    BOOST_CHECK_SMALL(std::clamp<double>(llr[i++], -12, 12) -
                                          std::clamp(expected, -12.0, 12.0),
                                      0.02);
        });
    }
}

BOOST_AUTO_TEST_CASE(every_algorithm_decides_rightly_with_little_noise)
{
    for (const int size : { 4, 8, 16 }) {
        const transmission sent(random_codebook(four_by_six, 4, size), 21, 1e-6);
        on_every_target([&] {
            for (const auto method : algorithms) {
                const auto llr = sent.detect(method);
                for (size_t i = 0; i < llr.size(); i++)
                    BOOST_REQUIRE_EQUAL(llr[i] > 0, sent.bit(i));
            }
        });
    }
}

BOOST_AUTO_TEST_CASE(bad_samples_stay_in_their_codewords_on_any_number_of_threads)
{
    for (const int size : { 4, 8 }) {
        const transmission clean(random_codebook(four_by_six, 4, size), 300, 0.01);
        transmission damaged = clean;
        damaged.y[0] = NAN;
        damaged.y[5] = INFINITY;
        damaged.y[10] = 1e6;
        damaged.h[15] = 0;
        damaged.h[16] = NAN;
        const size_t first_clean = 5 * 6 * clean.cb->bits();
        on_every_target([&] {
            for (const auto method : algorithms) {
                const auto expected = clean.detect(method),
                           llr = damaged.detect(method, 2);
                for (const float value : llr)
                    BOOST_REQUIRE(std::abs(value) <= detector::max_llr);
                BOOST_CHECK(std::equal(llr.begin() + first_clean,
                                       llr.end(),
                                       expected.begin() + first_clean));
            }
        });
    }
}
