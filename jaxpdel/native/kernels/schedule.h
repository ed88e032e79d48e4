// This merges the slots of each stop, and writes the stops out.
#pragma once

#include "unloading.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// This writes a decoded chromosome as a schedule, or as a repaired chromosome.
class ScheduleWriter {
 public:
  explicit ScheduleWriter(const RouteLanes& routes)
      : routes_(routes), stop_(routes.most_cells), part_(routes.most_cells) {}

  void write(const LoadAllocation& loading, const DeliveryList& deliveries, Schedule out) {
    clear(out, 0);
    write_stops<true>(out.sites, out.arrival);
    for (int i = 0; i < routes_.loads; i++)
      out.amount[stop_[routes_.load_cell[i]]] = loading.loaded[routes_.load_cell[i]];
    for (int i = 0; i < deliveries.count; i++)
      out.amount[stop_[deliveries.cell[i]]] -= deliveries.amount[i];
  }

  // Keeps only the actions that move something. A cycle that unloads at one stop needs only one
  // share.
  void write_repaired(const LoadAllocation& loading, const DeliveryList& deliveries, int32_t* sites,
                      int32_t* actions) {
    for (int i = 0, end = routes_.sizes.trucks * routes_.sizes.slots; i < end; i++)
      sites[i] = kPadding, actions[i] = 0;
    write_stops<false>(sites, nullptr);
    for (int i = 0; i < routes_.loads; i++)
      actions[stop_[routes_.load_cell[i]]] = loading.loaded[routes_.load_cell[i]] > 0;
    for (int i = 0; i < deliveries.count; i++) part_[deliveries.cell[i]] = 0;
    for (int i = 0; i < deliveries.count; i++) {
      int32_t& action = actions[stop_[deliveries.cell[i]]];
      const bool alone = (part_[deliveries.cell[i]] += deliveries.part[i]) > 1 - kNothing;
      action = -int(minimum(alone ? 1 : deliveries.shares[i] - float(action), kMostShares));
    }
  }

  void clear(Schedule out, float arrival) const {
    for (int i = 0, end = routes_.sizes.trucks * routes_.sizes.slots; i < end; i++)
      out.sites[i] = kPadding, out.arrival[i] = arrival, out.amount[i] = 0;
  }

 private:
  // Writes each stop's site, and its arrival if asked, over arrays that hold padding.
  template <bool kWithArrivals>
  void write_stops(int32_t* sites, float* arrival) {
    const int trucks = routes_.sizes.trucks, slots = routes_.sizes.slots;
    for (int group = 0; group < routes_.groups; group++) {
      const int begin = routes_.first_cell[group];
      const int rows = (routes_.first_cell[group + 1] - begin) / kLanes;
      const int lanes = minimum(kLanes, trucks - group * kLanes);
      IntLanes next_stop = (kLaneIndex + group * kLanes) * slots;
      for (int first = 0; first < rows; first += kLanes) {
        const StoredIndices to(next_stop);
        IntLanes site_rows[kLanes], arrival_rows[kLanes];
        for (int row = first; row < first + kLanes; row++) {
          const int cell = begin + minimum(row, rows - 1) * kLanes;
          const IntLanes arrives =
              ((load(routes_.road + cell) != kNoRoad) | -int(row == 0)) & -int(row < rows);
          next_stop -= arrives;
          store(stop_ + cell, next_stop - 1);
          site_rows[row - first] = load(routes_.site + cell) | ~arrives;
          arrival_rows[row - first] = load<IntLanes>(routes_.arrival + cell) & arrives;
        }
        IntLanes site_routes[kLanes], arrival_routes[kLanes];
        transpose(site_rows, site_routes);
        if constexpr (kWithArrivals) transpose(arrival_rows, arrival_routes);
        const int width = minimum(kLanes, slots - first);
        for (int lane = 0; lane < lanes; lane++) {
          const unsigned stops = to_bits(site_routes[lane] != kPadding);
          write_side_by_side(sites + to[lane], site_routes[lane], stops, width);
          if constexpr (kWithArrivals)
            write_side_by_side(arrival + to[lane], FloatLanes(arrival_routes[lane]), stops, width);
        }
      }
    }
  }

  // This is `compress_store` for a place that has room for only `width` lanes.
  template <class T, class Vector>
  static void write_side_by_side(T* to, Vector values, unsigned chosen, int width) {
    if (width == kLanes) return compress_store(to, values, chosen);
    T all[kLanes];
    compress_store(all, values, chosen);
    for (int lane = 0; lane < width; lane++) to[lane] = all[lane];
  }

  const RouteLanes& routes_;
  AlignedBuffer<int32_t> stop_;  // by cell: its place in the schedule
  AlignedBuffer<float> part_;    // by cell: of its cycle's shares
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
