#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <vector>

namespace jaxpdel::convoy {

// Calls `job(0)` to `job(count - 1)` on up to `threads` threads, this one among them.
template <class Job>
void in_parallel(int count, int threads, Job job) {
  std::atomic<int> next = 0;
  auto work = [&] {
    for (int index; (index = next++) < count;) job(index);
  };
  std::vector<std::future<void>> helpers;
  for (int helper = 1; helper < std::min(count, threads); helper++)
    helpers.push_back(std::async(std::launch::async, work));
  work();
  for (auto& helper : helpers) helper.get();
}

}  // namespace jaxpdel::convoy
