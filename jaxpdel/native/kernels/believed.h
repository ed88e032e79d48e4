// The loss on believed times, one area to a lane.
#pragma once

#include "needs.h"
#include "unloading.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

class BelievedLoss {
 public:
  BelievedLoss(const Routes& routes, const Needs& needs)
      : routes_(routes),
        needs_(needs),
        count_(routes.sizes.sites),
        first_(routes.sizes.sites),
        rank_(routes.room),
        order_(routes.sizes.sites),
        drops_(0) {}

  float compute(const Deliveries& deliveries) {
    count_.fill(routes_.sizes.sites, 0);
    const int32_t *const site = deliveries.site, *const cell = deliveries.cell;
    int32_t *const count = count_, *const rank = rank_, *const first = first_;
    const size_t all = deliveries.count;
#pragma GCC unroll 4
    for (size_t i = 0; i < all; i++) rank[i] = count[site[i]]++;

    const int32_t* const area = busiest_first();
    auto rows_of = [&](int i) {  // of the vector that begins with this area
      int rows = 0;
      for (int end = least(i + kLanes, needs_.count); i < end; i++)
        rows = most(rows, count[area[i]]);
      return rows;
    };
    int rows = 0;
    first_.fill(routes_.sizes.sites, kUnneeded);
    for (int i = 0; i < needs_.count; rows += rows_of(i), i += kLanes)
      for (int lane = 0; lane < least(kLanes, needs_.count - i); lane++)
        first[area[i + lane]] = rows * kRow + lane;
    for (int site = 0; site < routes_.sizes.sites; site++)
      first[site] = first[site] == kUnneeded ? rows * kRow : first[site];  // behind the rest

    drops_.reserve(rows + all);
    drops_.fill(rows, {Floats{} + kInfinity, Floats{}});
    Drop<Floats>* drops = drops_;
    const float *const arrival = routes_.arrival, *const amount = deliveries.amount;
#pragma GCC unroll 4
    for (size_t i = 0; i < all; i++) {
      float* const place = reinterpret_cast<float*>(drops) + (first[site[i]] + rank[i] * kRow);
      place[0] = arrival[cell[i]], place[kLanes] = amount[i];
    }

    double total = 0;
    for (int i = 0; i < needs_.count; i += kLanes) {
      Need<Floats> need{};
      for (int lane = 0; lane < least(kLanes, needs_.count - i); lane++) {
        const Need<float>& own = needs_.of[area[i + lane]];
        need.loss.per_unit[lane] = own.loss.per_unit;
        need.loss.extra_urgency[lane] = own.loss.extra_urgency;
        need.loss.urgent_from[lane] = own.loss.urgent_from;
        need.unmet[lane] = own.unmet;
      }
      const int own_rows = rows_of(i);
      const Floats losses = loss_of(need, drops, own_rows, needs_.horizon);
      drops += own_rows;
      for (int lane = 0; lane < kLanes; lane++) total += losses[lane];
    }
    return float(total);
  }

 private:
  static constexpr int kRow = 2 * kLanes;  // the floats of one Drop
  static constexpr int kUnneeded = -1, kClasses = 48;

  // Areas with about as many deliveries share a vector, so that few lanes idle. A float's leading
  // bits make four classes of each doubling.
  const int32_t* busiest_first() {
    auto class_of = [&](int i) {
      const float count = float(count_[needs_.lacking[i]] + 1);
      return most(kClasses - 1 - ((load<int32_t>(&count) >> 21) - (127 << 2)), 0);
    };
    int next[kClasses + 1] = {};
    for (int i = 0; i < needs_.count; i++) next[class_of(i) + 1]++;
    for (int k = 1; k < kClasses; k++) next[k] += next[k - 1];
    for (int i = 0; i < needs_.count; i++) order_[next[class_of(i)]++] = needs_.lacking[i];
    return order_;
  }

  const Routes& routes_;
  const Needs& needs_;
  Array<int32_t> count_, first_;  // by site: its deliveries, and the place of the first
  Array<int32_t> rank_;           // by delivery: among those of its site
  Array<int32_t> order_;
  Array<Drop<Floats>> drops_;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
