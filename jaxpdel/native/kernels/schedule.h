// Merge the slots of each stop, and write the stops out.
#pragma once

#include "unloading.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

class ScheduleWriter {
 public:
  explicit ScheduleWriter(const Routes& routes) : routes_(routes), stop_(routes.room) {}

  void write(const Loading& loading, const Deliveries& deliveries, Schedule out) {
    clear(out, 0);
    const int32_t *const site = routes_.site, *const road = routes_.road;
    const float* const arrival = routes_.arrival;
    int32_t* const stops = stop_;
    for (int truck = 0; truck < routes_.sizes.trucks; truck++) {
      const int end = routes_.first_cell[truck / kLanes + 1];
      for (int cell = routes_.cell_of(truck), stop = truck * routes_.sizes.slots; cell < end;
           cell += kLanes) {
        stops[cell] = stop += road[cell] != kNoRoad;
        out.sites[stop] = site[cell];
        out.arrival[stop] = arrival[cell];
      }
    }
    for (int i = 0; i < routes_.loads; i++)
      out.amount[stops[routes_.load_cell[i]]] = loading.loaded[routes_.load_cell[i]];
    for (int i = 0; i < deliveries.count; i++)
      out.amount[stops[deliveries.cell[i]]] -= deliveries.amount[i];
  }

  void clear(Schedule out, float arrival) const {
    for (int i = 0, end = routes_.sizes.trucks * routes_.sizes.slots; i < end; i++)
      out.sites[i] = kPadding, out.arrival[i] = arrival, out.amount[i] = 0;
  }

 private:
  const Routes& routes_;
  Array<int32_t> stop_;  // by cell: its place in the schedule
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
