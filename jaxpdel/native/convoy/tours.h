// Tours are a simpler view of routes, in which any reordering is scored in constant time.
//
// Each stop has a fixed weight, and the cost is the weighted sum of the arrivals, as in the minimum
// latency problem. That is exact where an area gets one delivery. Prefix sums along each tour then
// score a new tour that is concatenated from segments of the old ones.
//
// A trip may be overloaded, at a price. Where trucks are nearly full, few moves lead from one
// feasible plan to another, so the search has to pass through infeasible ones.
//
// This is a quick path of rules/timing.h. The sums leave out any wait, so they then only guide the
// search. A segment keeps its sums in another tour if the two trucks drive alike.
#pragma once

#include <initializer_list>
#include <utility>

#include "plan.h"

namespace jaxpdel::convoy::GOODS {

// A stop of a tour is a truck's start, a load, or an unload with fixed amounts.
struct TourStop {
  enum Kind { kStart, kLoad, kUnload } kind;
  int site;
  double weight = 0;  // the loss for each unit of time that it comes later
  LoadSize size{};
  int source = -1;  // the warehouse that its goods come from, or ~truck if on board
  const double* amount = nullptr;
};

// A segment is the positions `from` up to `to` of a tour, which may be driven backwards.
struct Segment {
  int tour, from, to;
  bool reversed = false;
};
using Segments = std::initializer_list<Segment>;

// This holds one tour for each truck that may be reordered.
class Tours {
 public:
  // This says where a stop stands.
  struct TourPosition {
    int tour, at;
  };
  std::vector<TourStop> stops;
  std::vector<TourPosition> position;  // by stop
  std::vector<int> trucks;             // by tour
  double overload_price = 0;           // for each truckload too much
  int64_t work = 0;

  explicit Tours(const NativeInstance& instance)
      : instance_(instance), plentiful_(instance.sites, true) {
    for (size_t truck = 1; truck < instance.trucks.size(); truck++)
      mixed_fleet_ |= !instance.timing.drive_alike(0, int(truck));
    for (int good = 0; good < instance.goods; good++) {
      double needed = 0;
      for (int area : instance.areas) needed += instance.demand(area, good).deliverable;
      for (int site = 0; site < instance.sites; site++)
        plentiful_[site] &= instance.stock.available(site, good) >= needed;
    }
  }

  int count() const { return int(tours_.size()); }
  int size(int tour) const { return int(tours_[tour].order.size()); }
  const std::vector<int>& order(int tour) const { return tours_[tour].order; }
  double cost(int tour) const { return tours_[tour].sums.back().weighted; }
  double cost() const {
    double total = 0;
    for (int tour = 0; tour < count(); tour++) total += cost(tour);
    return total;
  }

  // The overload is what the trips carry too much, in truckloads.
  double overload(int tour) const { return tours_[tour].overload; }
  double overload() const {
    double total = 0;
    for (const Tour& tour : tours_) total += tour.overload;
    return total;
  }

  // Adds a truck's tour, whose first stop is the truck's start.
  void add(int truck, const std::vector<int>& order) {
    position.resize(stops.size());
    trucks.push_back(truck);
    tours_.emplace_back();
    set(count() - 1, order);
  }

  // Gives a tour a new order, and updates its sums from the first stop that differs.
  void set(int index, const std::vector<int>& order) {
    Tour& tour = tours_[index];
    const size_t same = std::ranges::mismatch(order, tour.order).in1 - order.begin();
    tour.order = order;
    tour.sums.resize(order.size() + 1);
    for (size_t at = same; at < order.size(); at++) {
      const TourStop& stop = stops[order[at]];
      PrefixSums& sums = tour.sums[at];
      sums.site = stop.site;
      if (at == 0) {
        sums.arrival = instance_.trucks[trucks[index]].ready;
      } else {
        const PrefixSums& last = tour.sums[at - 1];
        sums.arrival = last.arrival + leg_duration(trucks[index], last.site, stop.site, at == 1);
        sums.time_back = last.time_back + leg_duration(trucks[index], stop.site, last.site, false);
      }
      PrefixSums& next = tour.sums[at + 1];
      next.weight = sums.weight + stop.weight;
      next.weighted = sums.weighted + stop.weight * sums.arrival;
      next.weighted_back = sums.weighted_back + stop.weight * sums.time_back;
      position[order[at]] = {index, int(at)};
    }
    tour.overload = overload_of(order, trucks[index]);
    work += (order.size() - same) / 2;
  }

  // Returns the cost of the concatenated segments. The first is the beginning of the tour that they
  // would replace.
  [[gnu::always_inline]] double cost(Segments segments) const {
    const Segment& head = *segments.begin();
    const PrefixSums* last = &tours_[head.tour].sums[head.to - 1];
    double time = last->arrival, total = last[1].weighted;
    bool at_start = head.to == 1;
    for (const Segment* segment = segments.begin() + 1; segment != segments.end(); segment++) {
      if (segment->from == segment->to) continue;
      const PrefixSums* const sums = tours_[segment->tour].sums.data();
      const PrefixSums &first = sums[segment->from], &end = sums[segment->to],
                       &tail = sums[segment->to - 1];
      const double weight = end.weight - first.weight;
      time += leg_duration(trucks[head.tour], last->site,
                           segment->reversed ? tail.site : first.site, at_start);
      if (mixed_fleet_ && !instance_.timing.drive_alike(trucks[head.tour], trucks[segment->tour]))
          [[unlikely]] {
        total += drive_through(*segment, trucks[head.tour], time);
        last = segment->reversed ? &first : &tail;
      } else if (segment->reversed) {
        total += (time + tail.time_back) * weight - (end.weighted_back - first.weighted_back);
        time += tail.time_back - first.time_back;
        last = &first;
      } else {
        total += (time - first.arrival) * weight + (end.weighted - first.weighted);
        time += tail.arrival - first.arrival;
        last = &tail;
      }
      at_start = false;
    }
    return total;
  }

  // Writes the segments out, and returns the overload of that tour.
  double concatenate(Segments segments, std::vector<int>& order) {
    order.clear();
    for (const Segment& segment : segments) {
      const auto stops_of_tour = tours_[segment.tour].order.begin();
      order.insert(order.end(), stops_of_tour + segment.from, stops_of_tour + segment.to);
      if (segment.reversed) std::reverse(order.end() - (segment.to - segment.from), order.end());
    }
    work += order.size() / 4;
    return overload_of(order, trucks[segments.begin()->tour]);
  }

  // Calls `use(at, added cost)` for each position at which a stop that is in no tour could be
  // supplied. The cost includes the price of any overload.
  template <class Use>
  void for_each_insertion(int index, int newcomer, Use use) {
    const Tour& tour = tours_[index];
    const TourStop& stop = stops[newcomer];
    const int size = int(tour.order.size());
    for (int begin = 0, end; begin < size; begin = end) {
      LoadSize load;
      for (end = begin + 1; end < size && stops[tour.order[end]].kind == TourStop::kUnload; end++)
        load.add(stops[tour.order[end]].size, 1);
      const int source = begin ? tour.sums[begin].site : ~trucks[index];
      if (!can_supply(source, stop)) continue;
      const LoadSize room = instance_.trucks[trucks[index]].capacity;
      const double before = excess(load, room);
      load.add(stop.size, 1);
      const double penalty = overload_price * (excess(load, room) - before);
      for (int at = begin + 1; at <= end; at++) {
        const PrefixSums &last = tour.sums[at - 1], &next = tour.sums[at];
        const double arrival =
            last.arrival + leg_duration(trucks[index], last.site, stop.site, at == 1);
        const double delay =
            at < size
                ? arrival + leg_duration(trucks[index], stop.site, next.site, false) - next.arrival
                : 0;
        use(at, penalty + stop.weight * arrival + delay * (tour.sums[size].weight - next.weight));
      }
    }
    work += size / 2;
  }

  // Returns where a stop that is in no tour costs least in the candidate tours, or the tour -1.
  template <class List>
  TourPosition cheapest_insertion(int stop, const List& candidates) {
    TourPosition best{-1, 0};
    double least = INFINITY;
    for (int tour : candidates)
      for_each_insertion(tour, stop, [&](int at, double added) {
        if (added < least) {
          least = added;
          best = {tour, at};
        }
      });
    return best;
  }

 private:
  // These are the sums from the start of a tour up to one position.
  struct PrefixSums {
    int site = 0;
    double arrival = 0;    // the arrival here
    double time_back = 0;  // the time to drive the tour back to its start
    double weight = 0, weighted = 0, weighted_back = 0;  // over the stops before this one
  };
  // A tour lists its stops, and has one more entry of sums than of stops.
  struct Tour {
    std::vector<int> order;
    std::vector<PrefixSums> sums;
    double overload = 0;
  };

  // Returns the cost of a segment for a truck that is at its beginning at `time`, and moves that
  // time on to its end.
  [[gnu::noinline]] double drive_through(Segment segment, int truck, double& time) const {
    const std::vector<int>& order = tours_[segment.tour].order;
    double total = 0;
    for (int i = 0, here = -1; i < segment.to - segment.from; i++) {
      const TourStop& stop = stops[order[segment.reversed ? segment.to - 1 - i : segment.from + i]];
      if (i > 0) time += leg_duration(truck, here, stop.site, false);
      total += stop.weight * time;
      here = stop.site;
    }
    return total;
  }

  static double excess(LoadSize load, LoadSize room) {
    return load.fits_in(room) ? 0 : load.share_of(room) - 1;
  }

  // Returns the overload of a truck that makes these stops. It is infinite if a stop needs a
  // warehouse that may lack its goods.
  double overload_of(const std::vector<int>& order, int truck) const {
    const LoadSize room = instance_.trucks[truck].capacity;
    int source = ~truck;
    LoadSize load;
    double total = 0;
    for (int index : order) {
      const TourStop& stop = stops[index];
      if (stop.kind == TourStop::kLoad) {
        total += excess(std::exchange(load, {}), room);
        source = stop.site;
      } else if (stop.kind == TourStop::kUnload) {
        if (!can_supply(source, stop)) return INFINITY;
        load.add(stop.size, 1);
      }
    }
    return total + excess(load, room);
  }

  bool can_supply(int source, const TourStop& stop) const {
    return stop.source == source || (source >= 0 && plentiful_[source]);
  }

  // A missing path counts as long but finite, so that differences of sums stay numbers.
  double leg_duration(int truck, int from, int to, bool at_start) const {
    return std::min(instance_.timing.duration_without_waiting(truck, from, to, at_start),
                    4 * instance_.horizon);
  }

  const NativeInstance& instance_;
  std::vector<char> plentiful_;  // by site: it could supply all areas alone
  bool mixed_fleet_ = false;
  std::vector<Tour> tours_;
};

}  // namespace jaxpdel::convoy::GOODS
