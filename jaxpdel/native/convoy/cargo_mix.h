// This chooses which goods to bring an area when not all that it lacks fits on the truck.
#pragma once

#include "route.h"

namespace jaxpdel::convoy::GOODS {

// Set `lack` and `limit`, call `fill`, and read `steps`.
class CargoMix {
 public:
  std::vector<double> lack;   // by good: what the area lacks
  std::vector<double> limit;  // by good: the most that can be had
  std::vector<double> steps;  // by good: what to bring

  explicit CargoMix(const NativeInstance& instance)
      : lack(instance.goods),
        limit(instance.goods),
        steps(instance.goods),
        instance_(instance),
        depth_(instance.goods) {}

  // This is water-filling: each shortage is filled to where more of the truck's room would save the
  // same on every good. Bisection finds that level.
  void fill(int area, LoadSize room) {
    const int goods = goods_of(instance_.goods);
    LoadSize all;
    for (int good = 0; good < goods; good++) {
      steps[good] = std::clamp(lack[good], 0., limit[good]);
      all.add(instance_.step_size[good], steps[good]);
    }
    if (all.fits_in(room)) return;
    if (goods == 1) {
      steps[0] = std::floor(steps[0] / std::max(all.share_of(room), 1.));
      return;
    }
    double low = 0, high = 0;
    for (int good = 0; good < goods; good++) {
      const Demand& demand = instance_.demand(area, good);
      const double size = std::min(instance_.step_size[good].share_of(room), 1e30);
      depth_[good] = steps[good] > 0 ? std::sqrt(size / demand.worth) / demand.loss.per_unit : 0;
      if (depth_[good] > 0) high = std::max(high, lack[good] / depth_[good]);
    }
    for (int round = 0; round < kBisections; round++) {
      const double middle = (low + high) / 2;
      if (fill_to(middle).fits_in(room))
        high = middle;
      else
        low = middle;
    }
    const double excess = std::max(fill_to(low).share_of(room), 1.);
    for (double& count : steps) count = std::floor(count / excess);
    top_up(room);
  }

  // Brings more than the area lacks, if that is needed for the mix to weigh `least` and it fits.
  void enlarge_to(double least, LoadSize room) {
    LoadSize all = instance_.size_of(steps.data());
    for (size_t good = 0; good < steps.size() && all.weight < least; good++) {
      const LoadSize each = instance_.step_size[good];
      if (steps[good] == 0 || each.weight == 0) continue;
      const double more =
          std::min({std::ceil((least - all.weight) / each.weight), limit[good] - steps[good],
                    std::floor(1 / each.share_of(room - all))});
      steps[good] += more;
      all.add(each, more);
    }
  }

 private:
  static constexpr int kBisections = 7;

  // Fills the room that scaling and rounding have left. A good without volume, for example, still
  // fits on a truck whose volume is used up.
  void top_up(LoadSize room) {
    for (size_t good = 0; good < steps.size(); good++)
      room.add(instance_.step_size[good], -steps[good]);
    for (size_t good = 0; good < steps.size(); good++) {
      const double wanted = std::min(lack[good], limit[good]) - steps[good];
      if (wanted <= 0) continue;
      const LoadSize each = instance_.step_size[good];
      const double more = std::min(wanted, std::floor(1 / each.share_of(room)));
      steps[good] += more;
      room.add(each, -more);
    }
  }

  LoadSize fill_to(double level) {
    LoadSize all;
    for (size_t good = 0; good < steps.size(); good++) {
      steps[good] = std::clamp(lack[good] - level * depth_[good], 0., limit[good]);
      all.add(instance_.step_size[good], steps[good]);
    }
    return all;
  }

  const NativeInstance& instance_;
  std::vector<double> depth_;  // by good: the shortage that is left at level 1
};

}  // namespace jaxpdel::convoy::GOODS
