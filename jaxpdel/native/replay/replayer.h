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
  }

  // Replays one scenario's [R] times, and writes its results in the place of that `number`.
  void run(const float* times, Results all, size_t number) {
    const size_t rows = routes_.arrival.size();
    float* const arrival = all.arrival + number * rows;
    float* const slopes = all.slopes ? all.slopes + number * roads_ : nullptr;
    if (slopes) std::fill_n(slopes, roads_, 0);
    if (!routes_.drive(times)) {
      all.loss[number] = INFINITY, all.met[number] = 0;
      return void(std::fill_n(arrival, rows, INFINITY));
    }
    const Outcome outcome = slopes ? needs_.follow<true>(routes_.arrival, slopes_)
                                   : needs_.follow<false>(routes_.arrival, slopes_);
    all.loss[number] = float(outcome.loss), all.met[number] = float(outcome.met);
    for (size_t row = 0; row < rows; row++) arrival[row] = float(now_ + routes_.arrival[row]);
    if (!slopes) return;
    routes_.pass_back(slopes_, slopes);
    std::ranges::fill(slopes_, 0);
  }

 private:
  Routes routes_;
  Needs needs_;
  double now_ = 0;
  size_t roads_ = 0;
  std::vector<double> slopes_;  // of the loss, by row
};

}  // namespace jaxpdel::replay
