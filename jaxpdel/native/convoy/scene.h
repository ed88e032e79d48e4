// What Convoy and its bound work on. planners/native_instance.py builds it.
//
// Amounts count steps of their good. Times are working time since the moment of planning.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <vector>

#include "../loss.h"

namespace jaxpdel::convoy {

// What goods take up, or what a truck offers.
struct Bulk {
  double weight = 0, volume = 0;

  void add(Bulk each, double count) {
    weight += each.weight * count, volume += each.volume * count;
  }
  Bulk operator-(Bulk other) const { return {weight - other.weight, volume - other.volume}; }
  bool within(Bulk room) const { return weight <= room.weight && volume <= room.volume; }
  // The share of `room` that this fills, by the limit that binds.
  double share_of(Bulk room) const {
    return std::max(weight > 0 ? weight / std::max(room.weight, 0.) : 0,
                    volume > 0 ? volume / std::max(room.volume, 0.) : 0);
  }
};

// One area's need of one good.
struct Need {
  AreaLoss<double> loss;
  double unmet, worth;
  double most;  // that is worth bringing: `unmet` in whole steps

  double rate(double lacking) const { return worth * loss.rate(std::max(lacking, 0.)); }
};

struct Truck {
  int start;
  double ready;
  Bulk room;
};

// Turns working time into time on the wall clock.
struct Shifts {
  double first_day, first_night, day, night;  // without a working day, the first is infinite

  double wall(double worked) const {
    if (worked <= first_day) return worked;
    return worked + first_night + night * std::floor((worked - first_day) / day);
  }
};

struct Scene {
  int sites, goods;
  const double* ways;            // [sites, sites], by destination and then origin
  std::vector<double> handling;  // by site
  std::vector<Bulk> bulk;        // by good: of one step
  std::vector<double> stock;     // [sites, goods]
  std::vector<Need> needs;       // [sites, goods]
  std::vector<Truck> trucks;
  std::vector<double> cargo;  // [trucks, goods]
  Shifts shifts;
  double horizon, wall_horizon;
  std::vector<int> areas, stores;  // the sites that lack anything, and those with any stock

  double drive(int from, int to) const { return ways[size_t(to) * sites + from]; }
  // From the arrival at one stop to that at the next.
  double leg(int from, int to) const { return from == to ? 0 : handling[from] + drive(from, to); }
  const Need& need(int site, int good) const { return needs[size_t(site) * goods + good]; }
  // On the area's urgency-weighted clock.
  double clock(int area, double worked) const {
    return need(area, 0).loss.clock(std::min(shifts.wall(worked), wall_horizon));
  }
  double last_clock(int area) const { return need(area, 0).loss.clock(wall_horizon); }
};

// Shared with Python while the work runs.
struct Control {
  std::atomic<bool> stop = false;
  std::atomic<double> progress = 0;
};

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - began_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point began_ = Clock::now();
};

// SplitMix64, which gives the same numbers with every compiler.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  uint64_t bits() {
    uint64_t word = state_ += 0x9E3779B97F4A7C15;
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9;
    word = (word ^ word >> 27) * 0x94D049BB133111EB;
    return word ^ word >> 31;
  }
  int below(size_t count) { return int((bits() >> 32) * count >> 32); }
  bool coin() { return bits() >> 63; }
  double chance() { return double(int64_t(bits() >> 11) + 1) * 0x1p-53; }  // above 0, at most 1
  template <class List>
  auto pick(const List& list) {
    return list[below(list.size())];
  }
  template <class List>
  void shuffle(List& list) {
    for (size_t i = list.size(); i > 1; i--) std::swap(list[i - 1], list[below(i)]);
  }

 private:
  uint64_t state_;
};

}  // namespace jaxpdel::convoy
