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
    const float* const arrival = routes_.arrival;
    write_sites(out.sites, [&](int stop, int cell) { out.arrival[stop] = arrival[cell]; });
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
    write_sites(sites, [](int, int) {});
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
  template <class Also>
  void write_sites(int32_t* sites, Also also) {
    const int32_t *const site = routes_.site, *const road = routes_.road;
    int32_t* const stops = stop_;
    for (int truck = 0; truck < routes_.sizes.trucks; truck++) {
      const int end = routes_.first_cell[truck / kLanes + 1];
      for (int cell = routes_.cell_of(truck), stop = truck * routes_.sizes.slots; cell < end;
           cell += kLanes) {
        stops[cell] = stop += road[cell] != kNoRoad;
        sites[stop] = site[cell];
        also(stop, cell);
      }
    }
  }

  const RouteLanes& routes_;
  AlignedBuffer<int32_t> stop_;  // by cell: its place in the schedule
  AlignedBuffer<float> part_;    // by cell: of its cycle's shares
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
