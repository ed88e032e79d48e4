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

  std::span<const int> all() const { return sites_; }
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

// This is a breadth-first search for the overnight sites that a truck can be at by each night.
// Most legs span one night, so it lists nothing until it is asked about the second.
class NightsAhead {
 public:
  // The truck is at `start`, and can drive for `today` before the first night.
  NightsAhead(const OvernightSites& sites, DrivingTimes times, int start, double today)
      : sites_(sites), times_(times), start_(start), today_(today) {}

  // Returns the site, of those in reach so far, from which `goal` is soonest reached, or -1.
  int nearest_to(int goal, double within = INFINITY) const {
    for (int site : sites_.nearest_to(goal)) {
      if (!(times_.between(site, goal) <= within)) break;
      if (in_reach(site)) return site;
    }
    return -1;
  }

  // Adds what a further day of driving brings in reach. Returns false if that is nothing.
  bool add_day(double shift) {
    std::vector<int> slept_at = slept_at_;
    slept_at.resize(times_.sites, kNone);
    bool added = false;
    for (int site : sites_.all())
      if (!in_reach(site)) added |= (slept_at[site] = nearest_to(site, shift)) != kNone;
    slept_at_ = std::move(slept_at);
    return added;
  }

  // Returns the sites of the nights on the way to one that is in reach, up to and including it.
  std::vector<int> way_to(int site) const {
    std::vector<int> way{site};
    while (!in_reach_today(way.front())) way.insert(way.begin(), slept_at_[way.front()]);
    return way;
  }

 private:
  static constexpr int kNone = -1;

  bool in_reach_today(int site) const { return times_.between(start_, site) <= today_; }
  bool in_reach(int site) const {
    return in_reach_today(site) || (!slept_at_.empty() && slept_at_[site] != kNone);
  }

  const OvernightSites& sites_;
  const DrivingTimes times_;
  const int start_;
  const double today_;
  std::vector<int> slept_at_;  // by site: where the truck spends the night before it gets there
};

}  // namespace jaxpdel
