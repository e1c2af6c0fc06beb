// SPDX-License-Identifier: GPL-3.0-or-later
#include "worker_pool.h"
#include "kernel/detector/flush_denormals.h"

namespace gr::scma::kernel::ofdm {

worker_pool::worker_pool(int threads)
{
    for (int thread = 1; thread < threads; thread++)
        d_threads.emplace_back([this, thread] { serve(thread); });
}

worker_pool::~worker_pool()
{
    {
        const std::lock_guard lock(d_mutex);
        d_ending = true;
        d_jobs.clear();
    }
    d_changed.notify_all();
    for (auto& thread : d_threads)
        thread.join();
}

std::future<void> worker_pool::submit(job work)
{
    const std::lock_guard lock(d_mutex);
    d_changed.notify_one();
    return d_jobs.emplace_back(std::move(work)).get_future();
}

void worker_pool::finish(std::future<void>& result)
{
    while (!is_done(result) && do_next(0)) {
    }
    result.get();
}

void worker_pool::side_by_side(job offered, job own)
{
    auto offered_result = offered.get_future(), own_result = own.get_future();
    std::unique_lock lock(d_mutex);
    // If the others have work, handing it over would only move its data between cores.
    if (d_jobs.empty()) {
        d_jobs.push_back(std::move(offered));
        d_changed.notify_one();
        lock.unlock();
    } else {
        lock.unlock();
        offered(0);
    }
    own(0);
    finish(offered_result);
    own_result.get();
}

bool worker_pool::do_next(int thread)
{
    std::unique_lock lock(d_mutex);
    if (d_jobs.empty())
        return false;
    job next = std::move(d_jobs.front());
    d_jobs.pop_front();
    lock.unlock();
    next(thread);
    return true;
}

void worker_pool::serve(int thread)
{
    using clock = std::chrono::steady_clock;
    const flush_denormals guard;
    while (true) {
        // Waking a thread costs its waker more than many a job.
        constexpr auto patience = std::chrono::microseconds(200);
        for (auto end = clock::now() + patience; clock::now() < end;) {
            if (do_next(thread))
                end = clock::now() + patience;
            else
                std::this_thread::yield();
        }
        std::unique_lock lock(d_mutex);
        d_changed.wait(lock, [this] { return d_ending || !d_jobs.empty(); });
        if (d_ending)
            return;
    }
}

} // namespace gr::scma::kernel::ofdm
