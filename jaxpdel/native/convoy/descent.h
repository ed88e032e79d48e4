// This is variable neighbourhood descent on tours, with relocate, Or-opt, swap, 2-opt and 2-opt*.
//
// It takes the first improvement that it finds, and looks only around stops whose neighbours have
// changed (don't-look bits).
#pragma once

#include <deque>
#include <utility>

#include "budget.h"
#include "neighbours.h"
#include "tours.h"

namespace jaxpdel::convoy::GOODS {

// This changes tours, and can undo all changes since the last `confirm`. Each move is made only if
// it changes the cost, with the price of overloads, by less than `threshold`. It returns whether
// it was made.
class NeighbourhoodDescent {
 public:
  std::vector<std::vector<int>> near;  // by stop: the nearest unloads
  int64_t proposals = 0;

  NeighbourhoodDescent(Tours& tours, const NativeInstance& instance, const Neighbours& neighbours,
                       Random& random)
      : near(tours.stops.size()),
        tours_(tours),
        random_(random),
        queued_(tours.stops.size()),
        saved_(tours.count()) {
    std::vector<std::vector<int>> at_site(instance.sites);
    for (size_t stop = 0; stop < near.size(); stop++)
      (tours.stops[stop].kind == TourStop::kUnload ? at_site[tours.stops[stop].site]
                                                   : starts_and_loads_)
          .push_back(int(stop));
    for (size_t stop = 0; stop < near.size(); stop++)
      for (int area : neighbours.areas.of(tours.stops[stop].site))
        for (int other : at_site[area])
          if (other != int(stop) && near[stop].size() < kListed) near[stop].push_back(other);
  }

  // Queues a stop, so that the next `run` looks for improvements around it.
  void wake(int stop) {
    if (!queued_[stop]) {
      queued_[stop] = true;
      queue_.push_back(stop);
    }
  }

  // Improves the tours until no queued stop is left, or the budget is spent. Its work counts,
  // because rounding could let two moves undo each other for ever.
  void run(WorkBudget& budget) {
    for (int looked = 1; !queue_.empty(); looked++) {
      const int stop = queue_.front();
      queue_.pop_front();
      queued_[stop] = false;
      if (improve(stop)) wake(stop);
      if (looked % 256 > 0) continue;
      budget.spend(double(std::exchange(tours_.work, 0) + 1));
      if (budget.is_spent()) return;
    }
  }

  // Replaces one or two tours with the given segments.
  [[gnu::always_inline]] bool attempt(double threshold, Segments one, Segments other = {}) {
    double change = tours_.cost(one) - tours_.cost(one.begin()->tour);
    double overload = tours_.overload(one.begin()->tour);
    if (other.size()) {
      change += tours_.cost(other) - tours_.cost(other.begin()->tour);
      overload += tours_.overload(other.begin()->tour);
    }
    tours_.work++;
    proposals++;
    if (!(change < threshold + tours_.overload_price * overload)) return false;
    const double affordable =
        std::min((threshold - change) / tours_.overload_price, kMostAddedOverload);
    return apply(one, other, change, overload + affordable);
  }

  // Moves a segment behind a position: relocate for one stop, and Or-opt for several.
  [[gnu::always_inline]] bool relocate(double threshold, Segment segment, int tour, int after) {
    const int own = segment.tour, size = tours_.size(own);
    if (segment.from < 1 || segment.to > size || after < 0) return false;
    if (own != tour)
      return attempt(threshold,
                     {{tour, 0, after + 1}, segment, {tour, after + 1, tours_.size(tour)}},
                     {{own, 0, segment.from}, {own, segment.to, size}});
    if (after + 1 < segment.from)
      return attempt(
          threshold,
          {{own, 0, after + 1}, segment, {own, after + 1, segment.from}, {own, segment.to, size}});
    return after >= segment.to && attempt(threshold, {{own, 0, segment.from},
                                                      {own, segment.to, after + 1},
                                                      segment,
                                                      {own, after + 1, size}});
  }

  // Exchanges two segments: a swap for single stops, and 2-opt* for the tails of two tours.
  bool exchange(double threshold, Segment a, Segment b) {
    const int size = tours_.size(a.tour);
    if (a.from < 1 || b.from < 1 || a.to > size || b.to > tours_.size(b.tour)) return false;
    if (a.tour != b.tour)
      return attempt(threshold, {{a.tour, 0, a.from}, b, {a.tour, a.to, size}},
                     {{b.tour, 0, b.from}, a, {b.tour, b.to, tours_.size(b.tour)}});
    if (a.from > b.from) std::swap(a, b);
    return a.to <= b.from &&
           attempt(threshold,
                   {{a.tour, 0, a.from}, b, {a.tour, a.to, b.from}, a, {a.tour, b.to, size}});
  }

  // Reverses a segment (2-opt).
  bool reverse(double threshold, int tour, int from, int to) {
    return from >= 1 && to - from >= 2 &&
           attempt(threshold,
                   {{tour, 0, from}, {tour, from, to, true}, {tour, to, tours_.size(tour)}});
  }

  // Changes a tour so that `undo` can bring it back.
  void set(int tour, const std::vector<int>& order) {
    if (saved_[tour].empty()) {
      saved_[tour] = tours_.order(tour);
      changed_.push_back(tour);
    }
    tours_.set(tour, order);
  }
  void undo() {
    for (int tour : changed_) tours_.set(tour, saved_[tour]);
    confirm();
  }
  void confirm() {
    for (int tour : changed_) saved_[tour].clear();
    changed_.clear();
    for (; !queue_.empty(); queue_.pop_back()) queued_[queue_.back()] = false;
  }

 private:
  static constexpr size_t kListed = 20, kTried = 8, kTriedAsEnds = 5;  // of the nearest
  static constexpr int kLongestMoved = 3;
  static constexpr double kMostAddedOverload = 0.3;  // by one move, in truckloads

  // Carries out a move if its overload stays below the limit, and queues the stops at its cuts.
  bool apply(Segments one, Segments other, [[maybe_unused]] double change, double overload_limit) {
    double overload = tours_.concatenate(one, first_);
    if (other.size() && overload < overload_limit) overload += tours_.concatenate(other, second_);
    if (!(overload < overload_limit)) return false;
    for (Segments segments : {one, other})
      for (const Segment& segment : segments) {
        if (segment.from == segment.to) continue;
        if (segment.from > 0) wake(tours_.order(segment.tour)[segment.from]);
        if (segment.to < tours_.size(segment.tour) || segment.reversed)
          wake(tours_.order(segment.tour)[segment.to - 1]);
      }
    [[maybe_unused]] double before = 0;
    assert((before = tours_.cost(), true));
    set(one.begin()->tour, first_);
    if (other.size()) set(other.begin()->tour, second_);
    assert(std::abs(tours_.cost() - before - change) <= 1e-7 * (before + std::abs(change)) + 1e-9);
    return true;
  }

  // Tries the neighbourhoods of a stop in turn, until one improves the cost.
  bool improve(int stop) {
    const auto [tour, at] = tours_.position[stop];
    const double threshold = -1e-9 * (tours_.cost(tour) + tours_.overload_price) - 1e-12;
    const int size = tours_.size(tour);
    if (reverse(threshold, tour, at + 1, size)) return true;
    for (size_t i = 0; i < std::min<size_t>(near[stop].size(), kTried); i++)
      if (make_adjacent(threshold, tour, at, tours_.position[near[stop][i]])) return true;
    if (tours_.stops[stop].kind == TourStop::kUnload &&
        make_adjacent(threshold, tour, at, tours_.position[random_.pick(starts_and_loads_)]))
      return true;
    if (tours_.overload(tour) > 0 && swap_with_any(threshold, tour, at)) return true;
    return at + 1 < size && insert_segment_after(threshold, tour, at);
  }

  // Tries a few swaps with stops anywhere, as the load that ends an overload may be far away.
  bool swap_with_any(double threshold, int tour, int at) {
    for (size_t tries = 0; tries < kTried; tries++) {
      const auto [there, k] = random_.pick(tours_.position);
      if (exchange(threshold, {tour, at, at + 1}, {there, k, k + 1})) return true;
    }
    return false;
  }

  // Tries every move that makes two stops neighbours.
  bool make_adjacent(double threshold, int tour, int at, Tours::TourPosition other) {
    const auto [there, k] = other;
    for (int length = 1; length <= kLongestMoved; length++) {
      const Segment ahead{tour, at, at + length}, behind{tour, at + 1 - length, at + 1};
      if (relocate(threshold, ahead, there, k) || relocate(threshold, behind, there, k - 1))
        return true;
      if (length > 1 && (relocate(threshold, {tour, ahead.from, ahead.to, true}, there, k - 1) ||
                         relocate(threshold, {tour, behind.from, behind.to, true}, there, k)))
        return true;
    }
    if (exchange(threshold, {tour, at, at + 1}, {there, k + 1, k + 2}) ||
        exchange(threshold, {tour, at, at + 1}, {there, k - 1, k}))
      return true;
    const int size = tours_.size(tour), other_size = tours_.size(there);
    if (tour == there) {
      const int low = std::min(at, k), high = std::max(at, k);
      return reverse(threshold, tour, low + 1, high + 1) || reverse(threshold, tour, low, high) ||
             relocate(threshold, {tour, high, size}, tour, low);
    }
    return exchange(threshold, {tour, at + 1, size}, {there, k, other_size}) ||
           exchange(threshold, {tour, at, size}, {there, k + 1, other_size});
  }

  // Tries to put a segment of any length between a stop and the next, if its ends lie near the two
  // (Or-3opt).
  bool insert_segment_after(double threshold, int tour, int at) {
    const std::vector<int>& begins = near[tours_.order(tour)[at]];
    const std::vector<int>& ends = near[tours_.order(tour)[at + 1]];
    for (size_t i = 0; i < std::min<size_t>(begins.size(), kTriedAsEnds); i++)
      for (size_t k = 0; k < std::min<size_t>(ends.size(), kTriedAsEnds); k++) {
        const Tours::TourPosition a = tours_.position[begins[i]], b = tours_.position[ends[k]];
        const Segment segment{a.tour, std::min(a.at, b.at), std::max(a.at, b.at) + 1, a.at > b.at};
        if (a.tour == b.tour && relocate(threshold, segment, tour, at)) return true;
      }
    return false;
  }

  Tours& tours_;
  Random& random_;
  std::vector<int> starts_and_loads_;
  std::deque<int> queue_;
  std::vector<char> queued_;
  std::vector<std::vector<int>> saved_;  // by changed tour: its order at the last `confirm`
  std::vector<int> changed_, first_, second_;
};

}  // namespace jaxpdel::convoy::GOODS
