// This computes the visit bound, which relaxes the constraint that each area is visited once.
//
// Each area offers a reward for a visit: the loss that coming then saves over coming at a deadline
// of its own. The deadlines are the Lagrangian multipliers. The bound is the loss if all were
// served at their deadlines, less the most that the trucks can earn. In subgradient ascent, an area
// that no truck visits puts its deadline off, and one that many do brings it forward.
//
// Dynamic programming finds each truck's best path. A path may earn twice at an area, but not by
// going straight back (2-cycle elimination).
#include <map>

#include "../support/random.h"
#include "bound.h"

namespace jaxpdel::bound {
namespace {

constexpr double kRounding = 1e-7;  // of the earnings, for each stop that float32 sums
constexpr size_t kNear = 10;  // areas that a truck can go on to; any other is as far as the next
constexpr int kWalks = 16;    // that stand for the fleet when its visits are counted
constexpr int kNone = -1;

// An arc leads to another area in `lag` steps.
struct Arc {
  int to, lag;
};

// This is an area with its rate of loss, its arcs and its multiplier.
struct RewardedArea {
  int site;
  double rate, earliest;
  std::vector<Arc> near{};
  int far_lag = 0;
  double deadline = 0, mean_deadline = 0, momentum = 0, visits = 0;  // deadlines count steps
};

// A label holds the most that a truck can earn from arriving at an area at a step.
struct PathLabel {
  float best = 0, second = 0;  // the second goes on to another area than `next`
  int next = kNone;

  float coming_from(int area) const { return next == area ? second : best; }
};

// This holds the relaxed problem. A vehicle class is the trucks that are free at one site and time.
class VisitRelaxation {
 public:
  VisitRelaxation(const NativeInstance& instance, TimeGrid grid,
                  const std::vector<double>& earliest)
      : instance_(instance), grid_(grid) {
    for (int site : instance.areas) {
      RewardedArea area{site, 0, earliest.at(site)};
      for (int good = 0; good < instance.goods; good++)
        area.rate += instance.demand(site, good).rate(instance.demand(site, good).unmet);
      scale_ += area.rate * instance.weighted_horizon(site);
      // Between areas less than a step apart, a truck could earn without end.
      const bool apart = std::ranges::all_of(areas_, [&](const RewardedArea& other) {
        return grid.lag(std::min(least_leg(instance, site, other.site),
                                 least_leg(instance, other.site, site))) > 0;
      });
      if (apart)
        areas_.push_back(area);
      else
        left_out_ += loss(area, 0);
    }
    for (RewardedArea& area : areas_) add_arcs(area);
    for (const auto& truck : instance.trucks) vehicle_classes_[{truck.start, truck.ready}]++;
    labels_.resize(areas_.size() * (grid.steps + 1));
    best_anywhere_.resize(grid.steps + 1);
  }

  // Returns the best bound of all rounds.
  double run(AscentRounds& rounds) {
    double best = 0;
    while (rounds.next()) {
      if (rounds.count() % kRoundsBetweenMeans == 0)
        best = std::max(best, bound_at(&RewardedArea::mean_deadline));
      best = std::max(best, bound_at(&RewardedArea::deadline));
      count_visits(rounds.decayed(1, 0.02));
      const double step_size = grid_.steps * rounds.decayed(0.03, 0.003);
      for (RewardedArea& area : areas_) {
        area.momentum += 0.5 * (std::max(1 - area.visits, -3.) - area.momentum);
        area.deadline =
            std::clamp<double>(area.deadline + step_size * area.momentum, 0, grid_.steps);
        area.mean_deadline += 0.15 * (area.deadline - area.mean_deadline);
      }
    }
    return best;
  }

 private:
  // Returns the area's loss if its whole demand is met at this step.
  double loss(const RewardedArea& area, double step) const {
    const double time = std::max(step * grid_.span / grid_.steps, area.earliest);
    return area.rate * instance_.weighted_time(area.site, std::min(time, instance_.horizon));
  }

  // Gives the area its arcs to the nearest others, and the least lag to all the rest.
  void add_arcs(RewardedArea& area) {
    for (int other = 0; other < int(areas_.size()); other++)
      if (areas_[other].site != area.site)
        area.near.push_back(
            {other, grid_.lag(least_leg(instance_, area.site, areas_[other].site))});
    std::ranges::stable_sort(area.near, {}, &Arc::lag);
    area.far_lag = area.near.size() > kNear ? area.near[kNear].lag : grid_.steps;
    area.near.resize(std::min<size_t>(area.near.size(), kNear));
  }

  int after(int step, int lag) const { return std::min(step + lag, grid_.steps); }
  PathLabel& label(int area, int step) { return labels_[size_t(area) * (grid_.steps + 1) + step]; }
  int first_step(std::pair<int, double> vehicle_class, int area) const {
    return grid_.lag(vehicle_class.second +
                     least_drive(instance_, vehicle_class.first, areas_[area].site));
  }

  // Returns the Lagrangian dual function at the deadlines or at their means. It fills the labels
  // backwards in time.
  double bound_at(double RewardedArea::* deadline) {
    const int count = int(areas_.size());
    std::vector<double> due;
    double total = left_out_, last = 0;
    for (const RewardedArea& area : areas_) {
      total += due.emplace_back(loss(area, area.*deadline));
      last = std::max(last, area.*deadline);
    }
    for (int step = grid_.steps - 1; step >= 0; step--) {
      best_anywhere_[step] = {0, kNone};
      for (int index = 0; index < count; index++) {
        const RewardedArea& area = areas_[index];
        PathLabel own;
        if (step < last) {
          own.best = own.second = best_anywhere_[after(step, area.far_lag)].first;
          for (const Arc& arc : area.near) {
            const float value = label(arc.to, after(step, arc.lag)).coming_from(index);
            own.second = std::max(own.second, std::min(value, own.best));
            own.next = value > own.best ? arc.to : own.next;
            own.best = std::max(own.best, value);
          }
          const float reward =
              step < area.*deadline ? float((due[index] - loss(area, step)) / scale_) : 0;
          own.best += reward;
          own.second += reward;
          best_anywhere_[step] = std::max(best_anywhere_[step], {own.best, index});
        }
        label(index, step) = own;
      }
    }
    earned_ = 0;
    for (const auto& [vehicle_class, trucks] : vehicle_classes_) {
      float most = 0;
      for (int area = 0; area < count; area++)
        most = std::max(most, label(area, first_step(vehicle_class, area)).best);
      earned_ += trucks * double(most);
    }
    return total - earned_ * scale_ * (1 + kRounding * grid_.steps);
  }

  // Estimates the subgradient by following good paths. Each choice gets some noise, or alike trucks
  // would all take one route.
  void count_visits(double noise) {
    noise *= earned_ / double(areas_.size());
    for (RewardedArea& area : areas_) area.visits = 0;
    for (const auto& [vehicle_class, trucks] : vehicle_classes_)
      for (int walk = 0, walks = 1 + int(kWalks * trucks / instance_.trucks.size()); walk < walks;
           walk++) {
        int from = kNone, here = kNone, step = 0;
        do {
          Arc best{kNone, 0};
          double most = 0;
          auto weigh = [&](int area, int then) {
            const double value =
                here == kNone ? label(area, then).best : label(area, then).coming_from(here);
            if (const double noisy = value + noise * random_.uniform(); value > 0 && noisy > most) {
              most = noisy;
              best = {area, then};
            }
          };
          if (here == kNone) {
            for (int area = 0; area < int(areas_.size()); area++)
              weigh(area, first_step(vehicle_class, area));
          } else {
            RewardedArea& area = areas_[here];
            area.visits += double(trucks) / walks * (step < area.deadline);
            for (const Arc& arc : area.near)
              if (arc.to != from) weigh(arc.to, after(step, arc.lag));
            if (const int then = after(step, area.far_lag); best_anywhere_[then].first > 0)
              weigh(best_anywhere_[then].second, then);
          }
          from = here;
          here = best.to;
          step = best.lag;
        } while (here != kNone);
      }
  }

  const NativeInstance& instance_;
  const TimeGrid grid_;
  std::vector<RewardedArea> areas_;
  double left_out_ = 0;                 // the loss of the other areas, at their earliest
  double scale_ = 1e-300, earned_ = 0;  // earnings are shares of the loss of doing nothing
  std::map<std::pair<int, double>, int>
      vehicle_classes_;                               // how many trucks are free at a site and time
  std::vector<PathLabel> labels_;                     // by area and step
  std::vector<std::pair<float, int>> best_anywhere_;  // by step: the best of all areas, and which
  Random random_{0};
};

}  // namespace

double visit_bound(const NativeInstance& instance, TimeGrid grid,
                   const std::vector<double>& earliest, AscentRounds rounds) {
  return VisitRelaxation(instance, grid, earliest).run(rounds);
}

}  // namespace jaxpdel::bound
