// This computes the nominal loss, which is the loss on the problem's own road times. Each lane of a
// vector takes one area.
#pragma once

#include "demands.h"
#include "unloading.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// This arranges the deliveries in rows, with a column for each area, and sums the areas' losses.
class NominalLoss {
 public:
  NominalLoss(const RouteLanes& routes, const UnmetDemands& demands)
      : routes_(routes),
        demands_(demands),
        count_(routes.sizes.sites),
        first_(routes.sizes.sites),
        rank_(routes.most_cells),
        order_(routes.sizes.sites),
        timed_(0) {}

  float compute(const DeliveryList& deliveries) {
    count_.fill(routes_.sizes.sites, 0);
    const int32_t *const site = deliveries.site, *const cell = deliveries.cell;
    int32_t *const count = count_, *const rank = rank_, *const first = first_;
    const size_t all = deliveries.count;
#pragma GCC unroll 4
    for (size_t i = 0; i < all; i++) rank[i] = count[site[i]]++;

    const int32_t* const area = busiest_first();
    auto rows_of = [&](int i) {  // of the vector that begins with this area
      int rows = 0;
      for (int end = minimum(i + kLanes, demands_.count); i < end; i++)
        rows = maximum(rows, count[area[i]]);
      return rows;
    };
    int rows = 0;
    first_.fill(routes_.sizes.sites, kUnneeded);
    for (int i = 0; i < demands_.count; rows += rows_of(i), i += kLanes)
      for (int lane = 0; lane < minimum(kLanes, demands_.count - i); lane++)
        first[area[i + lane]] = rows * kRow + lane;
    for (int site = 0; site < routes_.sizes.sites; site++)
      first[site] = first[site] == kUnneeded ? rows * kRow : first[site];  // behind the rest

    timed_.reserve(rows + all);
    timed_.fill(rows, {FloatLanes{} + kInfinity, FloatLanes{}});
    DeliveryLanes<FloatLanes>* timed = timed_;
    const float *const arrival = routes_.arrival, *const amount = deliveries.amount;
#pragma GCC unroll 4
    for (size_t i = 0; i < all; i++) {
      float* const place = reinterpret_cast<float*>(timed) + (first[site[i]] + rank[i] * kRow);
      place[0] = arrival[cell[i]], place[kLanes] = amount[i];
    }

    double total = 0;
    for (int i = 0; i < demands_.count; i += kLanes) {
      UnmetDemand<FloatLanes> demand{};
      for (int lane = 0; lane < minimum(kLanes, demands_.count - i); lane++) {
        const UnmetDemand<float>& own = demands_.of[area[i + lane]];
        demand.loss.per_unit[lane] = own.loss.per_unit;
        demand.loss.extra_urgency[lane] = own.loss.extra_urgency;
        demand.loss.urgent_from[lane] = own.loss.urgent_from;
        demand.unmet[lane] = own.unmet;
      }
      const int own_rows = rows_of(i);
      const FloatLanes losses = loss_of(demand, timed, own_rows, demands_.horizon);
      timed += own_rows;
      for (int lane = 0; lane < kLanes; lane++) total += losses[lane];
    }
    return float(total);
  }

 private:
  static constexpr int kRow = 2 * kLanes;  // the floats of one row
  static constexpr int kUnneeded = -1, kClasses = 48;

  // Orders the areas by a counting sort, so that those with about as many deliveries share a vector
  // and few lanes idle. A float's leading bits make four classes of each doubling.
  const int32_t* busiest_first() {
    auto class_of = [&](int i) {
      const float count = float(count_[demands_.lacking[i]] + 1);
      return maximum(kClasses - 1 - ((load<int32_t>(&count) >> 21) - (127 << 2)), 0);
    };
    int next[kClasses + 1] = {};
    for (int i = 0; i < demands_.count; i++) next[class_of(i) + 1]++;
    for (int k = 1; k < kClasses; k++) next[k] += next[k - 1];
    for (int i = 0; i < demands_.count; i++) order_[next[class_of(i)]++] = demands_.lacking[i];
    return order_;
  }

  const RouteLanes& routes_;
  const UnmetDemands& demands_;
  AlignedBuffer<int32_t> count_, first_;  // by site: its deliveries, and the place of the first
  AlignedBuffer<int32_t> rank_;           // by delivery: among those of its site
  AlignedBuffer<int32_t> order_;
  AlignedBuffer<DeliveryLanes<FloatLanes>> timed_;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
