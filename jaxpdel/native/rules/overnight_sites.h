// This lists the sites at which some trucks may spend a night, and searches through them.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "legs.h"

namespace jaxpdel {

// Trucks of one profile share these lists whatever their speed, which changes no order.
class OvernightSites {
 public:
  OvernightSites(std::vector<int> sites, DrivingTimes times)
      : sites_(std::move(sites)), allowed_(times.sites) {
    for (int site : sites_) allowed_.at(site) = true;
    for (int site = 0; site < int(times.sites); site++) {
      nearest_from_.push_back(
          std::ranges::min(sites_, {}, [&](int other) { return times.between(site, other); }));
      const auto own = nearest_to_.insert(nearest_to_.end(), sites_.begin(), sites_.end());
      std::stable_sort(own, nearest_to_.end(), [&](int a, int b) {
        return std::pair(times.between(a, site), a != site) <
               std::pair(times.between(b, site), b != site);
      });
      if (allowed_[site]) nearest_from_.back() = site;
    }
  }

  bool allows(int site) const { return allowed_[site]; }
  // Returns the one that is soonest reached from `site`.
  int nearest_from(int site) const { return nearest_from_[site]; }
  // Returns all of them, beginning with the one from which `site` is soonest reached.
  std::span<const int> nearest_to(int site) const {
    return {nearest_to_.data() + site * sites_.size(), sites_.size()};
  }

 private:
  std::vector<int> sites_, nearest_from_, nearest_to_;
  std::vector<char> allowed_;
};

// This is a beam search for the overnight sites that a truck can be at by each night, on its way to
// a goal. The beam keeps those that are nearest to the goal. It holds all of a few sites, and is
// narrow where there are many, since one is then about as good as the next.
class NightsAhead {
 public:
  // The truck is at `start`, and can drive for `today` before the first night.
  NightsAhead(const OvernightSites& sites, DrivingTimes times, int start, double today, int goal)
      : by_distance_(sites.nearest_to(goal)),
        times_(times),
        start_(start),
        goal_(goal),
        today_(today) {}

  // Returns the site, of those in reach so far, that is nearest to the goal, or -1.
  int nearest() const {
    if (!nights_.empty()) return nights_[beam_].site;
    // Most legs span one night, and need no beam.
    for (int site : worth_trying(start_, today_))
      if (times_.between(start_, site) <= today_) return site;
    return -1;
  }

  // Goes on for one more day. Returns false if that changes nothing.
  bool add_day(double shift) {
    if (nights_.empty()) {
      nights_.push_back({start_, -1});
      extend(today_);
    }
    return extend(shift);
  }

  // Returns the site of each night on the way to the nearest.
  std::vector<int> way() const {
    if (nights_.empty()) return {nearest()};
    std::vector<int> way;
    for (int night = int(beam_); night > 0; night = nights_[night].before)
      way.insert(way.begin(), nights_[night].site);
    return way;
  }

 private:
  static constexpr size_t kPairsInADay = 1024, kLeastWidth = 2;

  // A truck spends a night at `site`, after the night at the place `before` in the list.
  struct Night {
    int site, before;
  };

  // Leaves out the sites that lead nowhere, and those too near to the goal to be within `drive`.
  std::span<const int> worth_trying(int from, double drive) const {
    auto to_goal = [&](int site) { return times_.between(site, goal_); };
    const double least = to_goal(from) * (1 - 1e-9) - drive;
    return {std::ranges::lower_bound(by_distance_, least, {}, to_goal),
            std::ranges::lower_bound(by_distance_, INFINITY, {}, to_goal)};
  }

  // Makes the next beam of the sites within `drive` of this one, and tells whether they differ.
  bool extend(double drive) {
    const size_t begin = beam_, end = beam_ = nights_.size();
    const size_t width = std::max(kPairsInADay / by_distance_.size(), kLeastWidth);
    bool moves = false;
    for (int site : worth_trying(nights_[begin].site, drive)) {
      int before = -1;
      for (size_t i = begin; i < end; i++)
        if (nights_[i].site == site ||
            (before < 0 && times_.between(nights_[i].site, site) <= drive))
          before = int(i);
      if (before < 0) continue;
      moves |= nights_[before].site != site;
      nights_.push_back({site, before});
      if (nights_.size() == end + width) break;
    }
    return moves;
  }

  const std::span<const int> by_distance_;
  const DrivingTimes times_;
  const int start_, goal_;
  const double today_;
  std::vector<Night> nights_;  // the start, and then the beam of each night
  size_t beam_ = 0;            // where the last beam begins
};

}  // namespace jaxpdel
