// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fft/fft.h>
#include <map>
#include <memory>
#include <mutex>

namespace gr::scma::kernel::ofdm {

/*!
 * \brief An FFT on loan. Its buffers hold what its last borrower left.
 *
 * GNU Radio rewrites its file of FFTW's wisdom for each new one, which takes
 * milliseconds, so each is kept for the next receiver or transmitter.
 */
template <bool Forward>
class borrowed_fft
{
public:
    using transform = fft::fft<gr_complex, Forward>;

    explicit borrowed_fft(int size)
    {
        const std::lock_guard lock(pool().mutex);
        auto idle = pool().by_size.extract(size);
        d_fft = idle ? std::move(idle.mapped()) : std::make_unique<transform>(size);
    }

    borrowed_fft(const borrowed_fft&) = delete;
    borrowed_fft& operator=(const borrowed_fft&) = delete;

    ~borrowed_fft()
    {
        const std::lock_guard lock(pool().mutex);
        const int size = d_fft->inbuf_length();
        pool().by_size.emplace(size, std::move(d_fft));
    }

    transform* operator->() const { return d_fft.get(); }

private:
    struct idle_transforms {
        std::mutex mutex;
        std::multimap<int, std::unique_ptr<transform>> by_size;
    };

    //! Never destroyed, since a block may outlive the library's statics.
    static idle_transforms& pool()
    {
        static auto* const only = new idle_transforms;
        return *only;
    }

    std::unique_ptr<transform> d_fft;
};

using forward_fft = borrowed_fft<true>;
using inverse_fft = borrowed_fft<false>;

} // namespace gr::scma::kernel::ofdm
