// This spreads the items of one call over XLA's threads, each of which has a workspace of its own.
#pragma once

#include <atomic>
#include <memory>

#include "operands.h"
#include "workers.h"

namespace jaxpdel::kernels {

constexpr int64_t kSlotsWorthAThread = 8192;  // waking one takes about as long as these
constexpr int64_t kChunksForAThread = 16;

// Calls `run(batch, workspace, group, index)` for `each` items of every group, with the group's
// problem set. `slots` measures the work of all groups. Threads claim chunks, so one that starts
// late finds none and touches no operand.
template <class Batch, class Run>
xla::ffi::Future spread(xla::ffi::ThreadPool pool, Batch all, int64_t each, int64_t slots,
                        Run run) {
  const int64_t count = all.groups * each;
  const int64_t threads = std::max<int64_t>(
      1,
      std::min<int64_t>({pool.num_threads(), thread_limit(), count, slots / kSlotsWorthAThread}));
  const int64_t chunk = std::max<int64_t>(1, count / threads / kChunksForAThread);
  xla::ffi::CountDownPromise done(count + 1);
  xla::ffi::Future future(done);
  auto work = [batch = std::make_shared<const Batch>(std::move(all)),
               next = std::make_shared<std::atomic<int64_t>>(0), done, count, each, chunk,
               run]() mutable {
    decltype(batch->new_workspace()) workspace;
    for (int64_t owner = -1, from; (from = next->fetch_add(chunk)) < count;) {
      const int64_t to = std::min(from + chunk, count);
      xla::ffi::Error error;
      try {
        if (!workspace) workspace = batch->new_workspace();
        for (int64_t item = from; item < to; item++) {
          const int64_t group = item / each;
          if (owner != batch->owner_of_problem(group)) {
            workspace->set_problem(batch->problem(group));
            owner = batch->owner_of_problem(group);
          }
          run(*batch, *workspace, group, item % each);
        }
      } catch (const std::bad_alloc&) {
        error = {xla::ffi::ErrorCode::kResourceExhausted, "jaxpdel's kernel ran out of memory"};
        workspace.reset(), owner = -1;
      }
      done.CountDown(to - from, error);
    }
  };
  for (int64_t helper = 1; helper < threads; helper++) pool.Schedule(decltype(work)(work));
  work();
  done.CountDown();
  return future;
}

}  // namespace jaxpdel::kernels
