// This is the instance as Convoy and its bound see it. planners/native_instance.py builds it.
//
// Amounts count steps of their good, so they are whole numbers. Times count from the moment of
// planning, on the clock that rules/timing.h explains.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <vector>

#include "rules/inventory.h"
#include "rules/loss.h"
#include "rules/needs.h"
#include "rules/timing.h"

namespace jaxpdel {

// The weight and volume that goods take up, or that a truck has room for.
struct LoadSize {
  double weight = 0, volume = 0;

  void add(LoadSize each, double count) {
    weight += each.weight * count;
    volume += each.volume * count;
  }
  LoadSize operator-(LoadSize other) const {
    return {weight - other.weight, volume - other.volume};
  }
  bool fits_in(LoadSize room) const { return weight <= room.weight && volume <= room.volume; }
  // Returns the share of `room` that this fills, by the limit that binds.
  double share_of(LoadSize room) const {
    return std::max(weight > 0 ? weight / std::max(room.weight, 0.) : 0,
                    volume > 0 ? volume / std::max(room.volume, 0.) : 0);
  }
};

// This is one area's demand for one good. If it changes over time, its first four fields only guide
// the search: they are then those of its largest demand, and of all that it would ever lack.
struct Demand {
  AreaLoss<double> loss;
  double unmet;        // at the moment of planning
  double worth;        // the factor on this good's loss
  double deliverable;  // the most that is worth bringing: `unmet`, rounded up to whole steps
  const ChangingNeed* changing = nullptr;

  // Returns the loss for each unit of weighted time while the area lacks so many steps.
  double rate(double lacking) const { return worth * loss.rate(std::max(lacking, 0.)); }
};

// A truck is free to leave the site `start` at the time `ready`.
struct Truck {
  int start;
  double ready;
  LoadSize capacity;

  TruckState first_state() const { return TruckState::free_to_leave(start, ready); }
};

// This holds all that a search or a bound knows. Neither changes it.
struct NativeInstance {
  NativeInstance() = default;
  NativeInstance(NativeInstance&&) = default;  // and no copy, which would point into this one

  int sites, goods;
  TimingRule timing;
  std::vector<LoadSize> step_size;  // by good
  Inventory stock;                  // before any truck has loaded
  std::vector<Demand> demands;      // [sites, goods]
  std::vector<Truck> trucks;
  std::vector<double> cargo;    // [trucks, goods]: what is on board at the start
  double horizon;               // on the rule's clock; goods must change hands before it
  double wall_horizon;          // on the wall clock; the loss is counted up to it
  double least_drop;            // the least weight of a delivery that is not its area's only one
  std::vector<int> areas;       // the sites that lack anything
  std::vector<int> warehouses;  // the sites that have any stock

  // These own what `stock` and `demands` point to. They are empty without supplies in time.
  std::unique_ptr<const LotTimes> lots;
  std::vector<NeedChange> need_changes;
  std::vector<ChangingNeed> changing_needs;

  bool needs_change() const { return !changing_needs.empty(); }
  const Demand& demand(int site, int good) const { return demands[size_t(site) * goods + good]; }

  // Returns the weight and volume of so many steps of each good.
  LoadSize size_of(const double* steps) const {
    LoadSize size;
    for (int good = 0; good < goods; good++) size.add(step_size[good], steps[good]);
    return size;
  }

  // Turns a working time into the area's urgency-weighted time, in which its loss grows linearly.
  double weighted_time(int area, double worked) const {
    return demand(area, 0).loss.weighted_time(std::min(timing.wall_time(worked), wall_horizon));
  }
  double weighted_horizon(int area) const {
    return demand(area, 0).loss.weighted_time(wall_horizon);
  }
};

}  // namespace jaxpdel
