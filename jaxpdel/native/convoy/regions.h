// This divides a large plan into regions that threads can change at the same time.
#pragma once

#include "../support/random.h"
#include "plan.h"

namespace jaxpdel::convoy::GOODS {

// A region is the share of a plan that one thread may change. No two have a truck, an area or
// stock in common, so the changes in different regions add up exactly.
struct Region {
  std::vector<int> trucks, areas;
  std::vector<char> has_truck, has_area;
  Inventory stock;
};

// Divides the areas by recursive bisection: each half is nearer to one of two random areas. A
// region also gets the trucks whose routes end in it, and an equal share of the spare stock.
// `count` must be a power of two.
inline std::vector<Region> split_into_regions(const Plan& plan, int count, Random& random) {
  const NativeInstance& instance = *plan.instance;
  std::vector<Region> regions(
      count, {{}, {}, std::vector<char>(plan.trucks()), std::vector<char>(instance.sites), {}});
  std::vector<int> region_of(instance.sites);
  regions[0].areas = instance.areas;
  for (int made = 1; made < count; made *= 2)
    for (int region = 0; region < made; region++) {
      std::vector<int>& areas = regions[region].areas;
      if (areas.empty()) continue;
      const int one = random.pick(areas), other = random.pick(areas);
      auto side = [&](int area) {
        return std::pair(
            std::min(instance.timing.driving_time(kAnyTruck, area, one), instance.horizon) -
                std::min(instance.timing.driving_time(kAnyTruck, area, other), instance.horizon),
            area);
      };
      std::sort(areas.begin(), areas.end(), [&](int a, int b) { return side(a) < side(b); });
      regions[made + region].areas.assign(areas.begin() + areas.size() / 2, areas.end());
      areas.resize(areas.size() / 2);
    }
  for (int region = 0; region < count; region++)
    for (int area : regions[region].areas) {
      region_of[area] = region;
      regions[region].has_area[area] = true;
    }
  for (int truck = 0; truck < plan.trucks(); truck++) {
    const Route& route = plan.routes[truck];
    Region& region =
        regions[route.size() ? region_of[route[route.size() - 1].site] : random.below(count)];
    region.trucks.push_back(truck);
    region.has_truck[truck] = true;
  }
  std::vector<Inventory> shares = plan.stock.split(count, random.below(count), instance.warehouses);
  for (int region = 0; region < count; region++) regions[region].stock = std::move(shares[region]);
  return regions;
}

}  // namespace jaxpdel::convoy::GOODS
