// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <condition_variable>
#include <deque>
#include <future>
#include <thread>
#include <vector>

namespace gr::scma::kernel::ofdm {

/*!
 * \brief Jobs for a fixed number of threads, of which the owner's is number 0.
 *
 * The owner works where it would otherwise wait, so one thread needs no case of its own.
 * The others last, since a system may keep short-lived ones on their parent's core.
 */
class worker_pool
{
public:
    //! Takes the number of the thread that does it.
    using job = std::packaged_task<void(int)>;

    explicit worker_pool(int threads);
    //! Finishes the jobs that have begun, and drops the rest.
    ~worker_pool();

    std::future<void> submit(job work);

    static bool is_done(const std::future<void>& result)
    {
        return result.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    }

    //! Does waiting jobs until that one is done, and throws what it threw.
    void finish(std::future<void>& result);

    //! Does `own`, and `offered` as well unless another thread takes it meanwhile.
    void side_by_side(job offered, job own);

private:
    void serve(int thread);
    //! \return false if none waits
    bool do_next(int thread);

    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<job> d_jobs;
    bool d_ending = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::scma::kernel::ofdm
