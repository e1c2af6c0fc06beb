// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detector/flush_denormals.h"
#include <condition_variable>
#include <deque>
#include <future>
#include <thread>
#include <vector>

namespace gr::scma::kernel::ofdm {

//! Threads that last, since a system may keep short-lived ones on their parent's core.
class worker_pool
{
public:
    explicit worker_pool(int threads)
    {
        for (int i = 0; i < threads; i++)
            d_threads.emplace_back([this] { serve(); });
    }

    //! Finishes the jobs that have begun, and drops the rest.
    ~worker_pool()
    {
        {
            const std::lock_guard lock(d_mutex);
            d_ending = true;
        }
        d_changed.notify_all();
        for (auto& thread : d_threads)
            thread.join();
    }

    template <typename Job>
    std::future<void> submit(Job job)
    {
        const std::lock_guard lock(d_mutex);
        d_changed.notify_one();
        return d_jobs.emplace_back(std::move(job)).get_future();
    }

private:
    void serve()
    {
        const flush_denormals guard;
        std::unique_lock lock(d_mutex);
        while (true) {
            d_changed.wait(lock, [this] { return d_ending || !d_jobs.empty(); });
            if (d_ending)
                return;
            auto job = std::move(d_jobs.front());
            d_jobs.pop_front();
            lock.unlock();
            job();
            lock.lock();
        }
    }

    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<std::packaged_task<void()>> d_jobs;
    bool d_ending = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::scma::kernel::ofdm
