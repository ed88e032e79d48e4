// This runs numbered jobs on several threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <vector>

namespace jaxpdel {

// Calls `run_job` with 0 to `count - 1` on up to `threads` threads, this one among them.
template <class Function>
void in_parallel(int count, int threads, Function run_job) {
  std::atomic<int> next = 0;
  auto work = [&] {
    for (int index; (index = next++) < count;) run_job(index);
  };
  std::vector<std::future<void>> helpers;
  for (int helper = 1; helper < std::min(count, threads); helper++)
    helpers.push_back(std::async(std::launch::async, work));
  work();
  for (auto& helper : helpers) helper.get();
}

}  // namespace jaxpdel
