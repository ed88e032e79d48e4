// These are the terms in which the rule for time is stated.
#pragma once

#include <cstddef>

namespace jaxpdel {

// A truck is at `site`, where goods change hands at `time`. It is free again at `time + handling`.
// The two are kept apart because a further load or unload at that site belongs to the same stop.
struct TruckState {
  int site;
  double time;
  double handling;

  static TruckState free_to_leave(int site, double time) { return {site, time, 0}; }
};

// A leg takes a truck from one handover of goods to the next.
struct Leg {
  double duration;
  TruckState end;
};

// These are one truck's times on the quickest ways that it may use.
struct DrivingTimes {
  const double* table;  // [sites, sites], by destination and then origin; its profile shares it
  size_t sites;
  double pace;  // 1 / speed_factor

  // Returns infinity if there is no way.
  double between(int from, int to) const { return table[to * sites + from] * pace; }
  bool operator==(const DrivingTimes&) const = default;
};

}  // namespace jaxpdel
