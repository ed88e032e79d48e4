// This replays a plan under scenarios of road times, as kernels/pure/replay.py defines it.
#pragma once

#include "needs.h"
#include "routes.h"

namespace jaxpdel::replay {

// This points to the results of all scenarios: [S], [S], [S, K] and, if they are wanted, the [S, R]
// slopes of each loss in its scenario's times.
struct Results {
  float *loss, *met, *arrival, *slopes;
};

// This is one thread's workspace.
class Replayer {
 public:
  void set_problem(const Timetable& table) {
    routes_ = Routes(table), needs_ = Needs(table);
    now_ = table.number(kNow), roads_ = table.roads;
    slopes_.assign(table.rows(), 0);
    block_.assign(table.rows(), Lanes{} + INFINITY);
  }

  // Replays up to kBlock scenarios' [count, R] times. Their results go to the places from `first`.
  void run(const float* times, size_t count, Results all, size_t first) {
    if (all.slopes || routes_.may_wait() || !needs_.are_simple()) {
      for (size_t i = 0; i < count; i++) run_one(times + i * roads_, all, first + i);
      return;
    }
    const auto valid = routes_.drive_block(times, count, roads_, block_);
    const Outcome<Lanes> outcome = needs_.follow_block(block_);
    const size_t rows = block_.size();
    for (size_t lane = 0; lane < count; lane++) {
      all.loss[first + lane] = outcome.loss[lane], all.met[first + lane] = outcome.met[lane];
      const float* const from = reinterpret_cast<const float*>(block_.data()) + lane;
      float* const arrival = all.arrival + (first + lane) * rows;
      for (size_t row = 0; row < rows; row++) arrival[row] = float(now_) + from[kBlock * row];
      if (!valid[lane]) write_invalid(all, first + lane);
    }
  }

 private:
  void write_invalid(Results all, size_t number) const {
    all.loss[number] = INFINITY, all.met[number] = 0;
    std::fill_n(all.arrival + number * block_.size(), block_.size(), INFINITY);
  }

  void run_one(const float* times, Results all, size_t number) {
    const size_t rows = routes_.arrival.size();
    float* const arrival = all.arrival + number * rows;
    float* const slopes = all.slopes ? all.slopes + number * roads_ : nullptr;
    if (slopes) std::fill_n(slopes, roads_, 0);
    if (!routes_.drive(times)) return write_invalid(all, number);
    const Outcome outcome = slopes ? needs_.follow<true>(routes_.arrival, slopes_)
                                   : needs_.follow<false>(routes_.arrival, slopes_);
    all.loss[number] = float(outcome.loss), all.met[number] = float(outcome.met);
    for (size_t row = 0; row < rows; row++) arrival[row] = float(now_ + routes_.arrival[row]);
    if (!slopes) return;
    routes_.pass_back(slopes_, slopes);
    std::ranges::fill(slopes_, 0);
  }

  Routes routes_;
  Needs needs_;
  double now_ = 0;
  size_t roads_ = 0;
  std::vector<double> slopes_;  // of the loss, by row
  std::vector<Lanes> block_;    // the arrivals of a block, by row
};

}  // namespace jaxpdel::replay
