// This computes the flow bound, in which the trucks' capacity flows like a liquid through a
// time-expanded network.
//
// Two kinds of constraint are relaxed, each with Lagrangian multipliers. A stock multiplier is the
// price of one step of a stock. A capacity multiplier is the price of empty room at a warehouse
// during one step of time, and their sum from a step on is the value of room that is there by then.
//
// A delivery then costs its stock, and the value that its room loses by the trip. Each area buys
// what suits it at those costs. The bound is what the areas lose and pay, less the value of all the
// room and stock that there is. Subgradient ascent raises the price of whatever is asked for more
// than it is there.
//
// Trucks that drive alike form a fleet. Each fleet's room has its own values, and moves only on its
// own ways and at its own speed.
#include <map>
#include <numeric>

#include "bound.h"

namespace jaxpdel::bound {
namespace {

constexpr double kRounding = 1e-6;  // of each cost's terms, given up so that float32 cannot lift it
constexpr float kNever = 1e30f;

// This is a Lagrangian multiplier. Its running mean jitters less, and often gives the better bound.
struct Multiplier {
  double value, mean = value;
  double asked = 0, offered = 0, turnover = 0, momentum = 0;

  // Takes one step of subgradient ascent, with momentum. The subgradient is what was asked for less
  // what was offered. The step multiplies the value, which therefore stays positive.
  void ascend(double step_size, double mean_weight) {
    turnover += 0.1 * (asked + offered - turnover);
    const double excess = std::clamp((asked - offered) / (turnover + 1e-300), -2., 2.);
    momentum += 0.3 * (excess - momentum);
    const double change = std::clamp(step_size * (momentum + excess), -1., 1.);
    value *= (2 + change) / (2 - change);
    mean += mean_weight * (value - mean);
    asked = offered = 0;
  }
};

// Goods come from a warehouse, or from the cargo of a vehicle class.
struct GoodsSource {
  int site, good;
  double amount;
  std::vector<double> ready;     // by fleet: when it can first set off with them
  int warehouse, vehicle_class;  // one of them is -1
  Multiplier multiplier{0};
};

// A vehicle class is the trucks of one fleet that become free at one place and time.
struct VehicleClass {
  int fleet, start;
  double ready, room;
  int warehouse = 0, step = 0;  // where and when its room is worth most
  double value = 0;
};

// Returns one truck of each fleet.
std::vector<int> first_trucks_of_fleets(const NativeInstance& instance) {
  std::vector<int> firsts;
  for (int truck = 0; truck < int(instance.trucks.size()); truck++)
    if (std::ranges::none_of(firsts,
                             [&](int first) { return instance.timing.drive_alike(first, truck); }))
      firsts.push_back(truck);
  return firsts;
}

// This holds the relaxed problem and its multipliers.
class FlowRelaxation {
 public:
  FlowRelaxation(const NativeInstance& instance, TimeGrid grid, double weight_share)
      : instance_(instance),
        grid_(grid),
        first_truck_(first_trucks_of_fleets(instance)),
        fleets_(int(first_truck_.size())),
        warehouses_(int(instance.warehouses.size())),
        width_(2 * grid.steps + 1),
        room_values_(size_t(fleets_) * warehouses_ * width_),
        sources_(instance.goods),
        value_after_(size_t(fleets_) * (grid.steps + 1)),
        fee_(grid.steps + 1),
        cost_(grid.steps + 1),
        cheapest_fleet_(grid.steps + 1),
        weighted_times_(grid.steps + 2) {
    list_classes_and_sources(weight_share);
    set_first_multipliers();
  }

  // Returns the best bound of all rounds.
  double run(AscentRounds& rounds) {
    double best = 0;
    while (rounds.next()) {
      if (rounds.count() % kRoundsBetweenMeans == 0)
        best = std::max(best, bound_at(&Multiplier::mean));
      for_each_multiplier(
          [](Multiplier& multiplier) { multiplier.asked = multiplier.offered = 0; });
      best = std::max(best, bound_at(&Multiplier::value));
      ascend(rounds.decayed(0.6, 0.05), std::max(1. / rounds.count(), 0.1));
    }
    return best * scale_;
  }

 private:
  int fleet_of(int truck) const {
    int fleet = 0;
    while (!instance_.timing.drive_alike(first_truck_[fleet], truck)) fleet++;
    return fleet;
  }
  double drive(int fleet, int from, int to) const {
    return instance_.timing.driving_time(first_truck_[fleet], from, to);
  }
  // Returns the time from a handover at one site to a handover at the other.
  double leg(int fleet, int from, int to) const {
    return instance_.timing.duration_without_waiting(first_truck_[fleet], from, to);
  }

  // Measures goods and trucks by one blended size, groups the trucks, and lists the sources.
  void list_classes_and_sources(double weight_share) {
    double densest = 0, lightest = 0;
    for (LoadSize each : instance_.step_size) {
      densest = std::max(densest, each.weight / each.volume);
      lightest = std::max(lightest, each.volume / each.weight);
    }
    auto usable = [&](LoadSize own) {
      return LoadSize{std::fmin(own.weight, own.volume * densest),
                      std::fmin(own.volume, own.weight * lightest)};
    };
    LoadSize fleet;
    for (const auto& truck : instance_.trucks) fleet.add(usable(truck.capacity), 1);
    auto blend = [&](LoadSize size) {
      const double by_weight = fleet.weight > 0 ? size.weight / fleet.weight : size.weight;
      return weight_share * by_weight +
             (1 - weight_share) * (fleet.volume > 0 ? size.volume / fleet.volume : by_weight);
    };
    for (LoadSize each : instance_.step_size) size_.push_back(blend(each));

    std::map<std::tuple<int, int, double>, std::pair<double, std::vector<double>>> alike;
    for (size_t index = 0; index < instance_.trucks.size(); index++) {
      const auto& truck = instance_.trucks[index];
      auto& [room, cargo] = alike[{fleet_of(int(index)), truck.start, truck.ready}];
      room += blend(usable(truck.capacity));
      cargo.resize(instance_.goods);
      for (int good = 0; good < instance_.goods; good++)
        cargo[good] += instance_.cargo[index * instance_.goods + good];
    }
    for (const auto& [key, load] : alike) {
      const auto [own_fleet, start, ready] = key;
      std::vector<double> first(fleets_, INFINITY);
      first[own_fleet] = ready;
      for (int good = 0; good < instance_.goods; good++)
        if (load.second[good] > 0)
          sources_[good].push_back(
              {start, good, load.second[good], first, -1, int(vehicle_classes_.size())});
      vehicle_classes_.push_back({own_fleet, start, ready, load.first});
    }
    for (int warehouse = 0; warehouse < warehouses_; warehouse++) {
      const int site = instance_.warehouses[warehouse];
      std::vector<double> first(fleets_, INFINITY);
      for (const VehicleClass& own : vehicle_classes_)
        first[own.fleet] =
            std::min(first[own.fleet], own.ready + drive(own.fleet, own.start, site));
      for (int good = 0; good < instance_.goods; good++)
        if (const double amount = instance_.stock.available(site, good); amount > 0)
          sources_[good].push_back({site, good, amount, first, warehouse, -1});
    }
  }

  // Multipliers are shares of the loss of doing nothing, which keeps them within float32.
  void set_first_multipliers() {
    std::vector<double> loss(instance_.goods), unmet(instance_.goods, 1e-300);
    double wanted = 0;
    for (int area : instance_.areas)
      for (int good = 0; good < instance_.goods; good++) {
        const Demand& demand = instance_.demand(area, good);
        scale_ += demand.rate(demand.unmet) * instance_.weighted_horizon(area);
        loss[good] += demand.rate(demand.unmet) * instance_.weighted_time(area, grid_.span);
        unmet[good] += demand.unmet;
        wanted += demand.unmet * size_[good];
      }
    const double all = std::accumulate(loss.begin(), loss.end(), 0.) / scale_;
    capacity_multipliers_.assign(size_t(fleets_) * warehouses_ * grid_.steps,
                                 {0.1 * all / std::max(wanted, 1.) / grid_.steps});
    for (int good = 0; good < instance_.goods; good++)
      for (GoodsSource& source : sources_[good])
        source.multiplier = {0.3 * loss[good] / scale_ / unmet[good]};
  }

  template <class Use>
  void for_each_multiplier(Use use) {
    for (Multiplier& multiplier : capacity_multipliers_) use(multiplier);
    for (auto& sources : sources_)
      for (GoodsSource& source : sources) use(source.multiplier);
  }

  // A capacity multiplier is what the value of a warehouse's room falls by in one step. It is asked
  // for by all the room that has left by then, and offered by all that has come.
  void ascend(double step_size, double mean_weight) {
    for (size_t first = 0; first < capacity_multipliers_.size(); first += grid_.steps)
      for (size_t i = first + 1; i < first + grid_.steps; i++)
        capacity_multipliers_[i].asked += capacity_multipliers_[i - 1].asked,
            capacity_multipliers_[i].offered += capacity_multipliers_[i - 1].offered;
    for_each_multiplier([&](Multiplier& multiplier) { multiplier.ascend(step_size, mean_weight); });
  }

  float* room_values(int fleet, int warehouse) {
    return &room_values_[(size_t(fleet) * warehouses_ + warehouse) * width_];
  }
  Multiplier& capacity_multiplier(int fleet, int warehouse, int step) {
    return capacity_multipliers_[(size_t(fleet) * warehouses_ + warehouse) * grid_.steps + step];
  }
  // Adds room to what is asked for or offered at a warehouse from a step on.
  void record_room(int fleet, int warehouse, int step, double Multiplier::* side, double room) {
    if (warehouse >= 0 && step < grid_.steps)
      capacity_multiplier(fleet, warehouse, step).*side += room;
  }

  // Returns the warehouse at which a fleet's room is worth most, and the step at which it is there.
  std::pair<int, int> best_warehouse(int fleet, auto step_at) {
    std::pair<int, int> best{-1, grid_.steps};
    for (int warehouse = 0; warehouse < warehouses_; warehouse++)
      if (const int step = step_at(instance_.warehouses[warehouse]);
          room_values(fleet, warehouse)[step] >
          (best.first < 0 ? 0 : room_values(fleet, best.first)[best.second]))
        best = {warehouse, step};
    return best;
  }

  // Returns the Lagrangian dual function at the multipliers' values or at their means, and notes
  // its subgradient in them.
  double bound_at(double Multiplier::* which) {
    which_ = which;
    for (int fleet = 0; fleet < fleets_; fleet++)
      for (int warehouse = 0; warehouse < warehouses_; warehouse++) {
        double value = 0;
        for (int step = grid_.steps - 1; step >= 0; step--)
          room_values(fleet, warehouse)[step] =
              float(value += capacity_multiplier(fleet, warehouse, step).*which);
      }
    double total = 0;
    for (VehicleClass& own : vehicle_classes_) {
      std::tie(own.warehouse, own.step) = best_warehouse(own.fleet, [&](int to) {
        return grid_.lag(own.ready + drive(own.fleet, own.start, to));
      });
      own.value = own.warehouse < 0 ? 0 : room_values(own.fleet, own.warehouse)[own.step];
      total -= own.room * own.value;
      record_room(own.fleet, own.warehouse, own.step, &Multiplier::offered, own.room);
    }
    for (auto& sources : sources_)
      for (GoodsSource& source : sources) {
        source.multiplier.offered = source.amount;
        total -= source.amount * source.multiplier.*which;
      }
    total *= 1 + kRounding;
    for (int area : instance_.areas) {
      tabulate_area(area);
      for (int good = 0; good < instance_.goods; good++)
        if (instance_.demand(area, good).unmet > 0)
          total += solve_area(area, good, set_costs(area, good));
    }
    return total;
  }

  // Tabulates, by step, the area's weighted time and the value of room that is emptied there.
  void tabulate_area(int area) {
    for (int step = 0; step <= grid_.steps; step++)
      weighted_times_[step] = instance_.weighted_time(area, grid_.time(step));
    weighted_times_.back() = instance_.weighted_horizon(area);
    std::ranges::fill(value_after_, 0);
    for (int fleet = 0; fleet < fleets_; fleet++)
      for (int warehouse = 0; warehouse < warehouses_; warehouse++) {
        float* const after = value_after(fleet);
        const float* const then = room_values(fleet, warehouse) +
                                  grid_.lag(leg(fleet, area, instance_.warehouses[warehouse]));
        for (int step = 0; step <= grid_.steps; step++)
          after[step] = std::max(after[step], then[step]);
      }
  }
  float* value_after(int fleet) { return &value_after_[size_t(fleet) * (grid_.steps + 1)]; }

  // Returns the first step at which a fleet can bring a source's goods to an area, which is past
  // the grid if that is too late, and the steps that the drive takes.
  std::pair<int, int> reach(int fleet, const GoodsSource& source, int area) const {
    const double takes =
        source.warehouse < 0 ? drive(fleet, source.site, area) : leg(fleet, source.site, area);
    if (!(source.ready[fleet] + takes < instance_.horizon)) return {grid_.steps + 1, 0};
    return {grid_.lag(source.ready[fleet] + takes), grid_.lag(takes)};
  }

  // Returns the price of a unit of room that arrives filled from a source. The last step needs no
  // room.
  float fee(int fleet, const GoodsSource& source, int step, int lag) {
    const double room = step == grid_.steps    ? 0
                        : source.warehouse < 0 ? vehicle_classes_[source.vehicle_class].value
                                               : room_values(fleet, source.warehouse)[step - lag];
    return float(source.multiplier.*which_ / size_[source.good] + room);
  }

  // Sets a fleet's least fee at each step, and gives the first step that has one.
  int set_fees(int fleet, int area, int good) {
    const int steps = grid_.steps;
    int first = steps + 1;
    std::ranges::fill(fee_, kNever);
    for (const GoodsSource& source : sources_[good]) {
      const auto [from, lag] = reach(fleet, source, area);
      if (from > steps) continue;
      first = std::min(first, from);
      const float stock_fee = fee(fleet, source, steps, lag);
      fee_[from] = std::min(fee_[from], fee(fleet, source, from, lag));
      fee_[steps] = std::min(fee_[steps], stock_fee);
      if (source.warehouse < 0) continue;
      const float* const value = room_values(fleet, source.warehouse);
      for (int step = from; step < steps; step++)
        fee_[step] = std::min(fee_[step], value[step - lag] + stock_fee);
    }
    for (int step = first + 1; step <= steps; step++)
      fee_[step] = std::min(fee_[step], fee_[step - 1]);
    return first;
  }

  // Sets the cost at each step, which is the least fee less what the room is worth afterwards.
  // Gives the first step that has one.
  int set_costs(int area, int good) {
    int first = grid_.steps + 1;
    for (int fleet = 0; fleet < fleets_; fleet++) {
      first = std::min(first, set_fees(fleet, area, good));
      const float* const after = value_after(fleet);
      auto cost = [&](int step) { return (1 - kRounding) * fee_[step] - after[step]; };
      if (fleet == 0) {
        for (int step = 0; step <= grid_.steps; step++)
          cost_[step] = cost(step), cheapest_fleet_[step] = 0;
        continue;
      }
      for (int step = 0; step <= grid_.steps; step++)
        if (cost(step) < cost_[step]) cost_[step] = cost(step), cheapest_fleet_[step] = fleet;
    }
    return first;
  }

  // Returns the least that an area can lose and pay. It buys at the corners of the lower convex
  // hull of the costs (Andrew's monotone chain), each time until its shortage hurts as little as
  // waiting for the next corner saves.
  double solve_area(int area, int good, int first) {
    const Demand& demand = instance_.demand(area, good);
    hull_.clear();
    for (int step = first; step <= grid_.steps + 1; step++) {
      const double cost = step > grid_.steps ? 0 : cost_[step];
      const HullPoint corner{weighted_times_[step], cost, step};
      while (hull_.size() > 1 && !hull_.back().lies_below(hull_.end()[-2], corner))
        hull_.pop_back();
      if (hull_.size() == 1 && hull_[0].weighted_time == corner.weighted_time &&
          cost < hull_[0].cost)
        hull_.clear();
      hull_.push_back(corner);
    }
    const double to_loss = size_[good] * scale_;
    double unmet = demand.unmet, loss = demand.rate(unmet) * hull_[0].weighted_time, paid = 0;
    for (size_t i = 0; i + 1 < hull_.size(); i++) {
      const double wait = hull_[i + 1].weighted_time - hull_[i].weighted_time,
                   saved = to_loss * (hull_[i].cost - hull_[i + 1].cost);
      const double left =
          saved > 0 ? std::sqrt(saved / (3 * demand.worth * wait)) / demand.loss.per_unit : 0;
      if (left < unmet) {
        paid += (unmet - left) * hull_[i].cost * size_[good];
        record_purchase(area, good, hull_[i].step, unmet - left);
        unmet = left;
      }
      loss += demand.rate(unmet) * wait;
    }
    return loss / scale_ + paid;
  }

  // Notes the stock and the room that a purchase asks for, and where that room goes afterwards.
  void record_purchase(int area, int good, int step, double amount) {
    const int fleet = cheapest_fleet_[step];
    std::pair<float, GoodsSource*> best{INFINITY, nullptr};
    for (GoodsSource& source : sources_[good])
      if (const auto [from, lag] = reach(fleet, source, area); from <= step)
        best = std::min(best, {fee(fleet, source, step, lag), &source});
    GoodsSource& source = *best.second;
    source.multiplier.asked += amount;
    if (step == grid_.steps) return;
    const double room = amount * size_[good];
    if (source.warehouse < 0) {
      const VehicleClass& own = vehicle_classes_[source.vehicle_class];
      record_room(fleet, own.warehouse, own.step, &Multiplier::asked, room);
    }
    const int sets_off = step - reach(fleet, source, area).second;
    record_room(fleet, source.warehouse, sets_off, &Multiplier::asked, room);
    const auto [warehouse, then] =
        best_warehouse(fleet, [&](int to) { return step + grid_.lag(leg(fleet, area, to)); });
    record_room(fleet, warehouse, then, &Multiplier::offered, room);
  }

  // This is a point of the cost over weighted time.
  struct HullPoint {
    double weighted_time, cost;
    int step;
    bool lies_below(const HullPoint& a, const HullPoint& b) const {
      return (cost - a.cost) * (b.weighted_time - a.weighted_time) <
             (b.cost - a.cost) * (weighted_time - a.weighted_time);
    }
  };

  const NativeInstance& instance_;
  const TimeGrid grid_;
  const std::vector<int> first_truck_;  // by fleet
  const int fleets_, warehouses_, width_;
  double scale_ = 1e-300;
  std::vector<double> size_;  // by good: of one step, as a share of the fleet's room
  std::vector<Multiplier> capacity_multipliers_;   // by fleet, warehouse and step
  std::vector<float> room_values_;                 // likewise, with zeros from the last step on
  std::vector<std::vector<GoodsSource>> sources_;  // by good
  std::vector<VehicleClass> vehicle_classes_;
  double Multiplier::* which_ = nullptr;
  // These are for one area, by step.
  std::vector<float> value_after_;  // for each fleet: the value of room that is emptied there
  std::vector<float> fee_;
  std::vector<double> cost_;
  std::vector<int> cheapest_fleet_;
  std::vector<double> weighted_times_;
  std::vector<HullPoint> hull_;
};

}  // namespace

double flow_bound(const NativeInstance& instance, TimeGrid grid, double weight_share,
                  AscentRounds rounds) {
  return FlowRelaxation(instance, grid, weight_share).run(rounds);
}

}  // namespace jaxpdel::bound
