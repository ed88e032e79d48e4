// This finds the areas that go unserved only because the loads are badly packed into the trips.
#pragma once

#include "plan.h"

namespace jaxpdel::convoy::GOODS {

// This is an area without a delivery, with all that it lacks and a warehouse that has it to spare.
struct UnservedArea {
  int site, warehouse;
  std::vector<double> amount;  // by good
};

// Returns the room that each trip leaves free.
inline std::vector<LoadSize> spare_room_of_trips(const Plan& plan) {
  std::vector<LoadSize> spare;
  for (int truck = 0; truck < plan.trucks(); truck++) {
    const Route& route = plan.routes[truck];
    for (int i = 0; i < route.size(); i++) {
      if (route.begins_trip(i)) spare.push_back(plan.instance->trucks[truck].capacity);
      if (!route[i].loads) spare.back().add(plan.instance->size_of(route.amount(i)), -1);
    }
  }
  return spare;
}

// Returns unserved areas whose goods fit on a truck, and in the spare room of all trips together,
// but in that of no single trip.
inline std::vector<UnservedArea> areas_left_by_packing(const Plan& plan) {
  const NativeInstance& instance = *plan.instance;
  const std::vector<LoadSize> spare = spare_room_of_trips(plan);
  LoadSize room;
  for (const LoadSize& of_trip : spare) room.add(of_trip, 1);
  Inventory stock = plan.stock;
  std::vector<UnservedArea> found;
  for (int area : instance.areas) {
    if (!plan.histories[area].deliveries.empty()) continue;
    std::vector<double> amount;
    for (int good = 0; good < plan.goods(); good++) amount.push_back(plan.lack(area, good));
    const LoadSize size = instance.size_of(amount.data());
    auto has_room = [&](LoadSize free) { return size.fits_in(free); };
    if (!has_room(room) || std::ranges::any_of(spare, has_room) ||
        std::ranges::none_of(instance.trucks, has_room, &Truck::capacity))
      continue;
    const auto warehouse = std::ranges::find_if(instance.warehouses, [&](int site) {
      for (int good = 0; good < plan.goods(); good++)
        if (stock.available(site, good) < amount[good]) return false;
      return instance.timing.driving_time(kAnyTruck, site, area) < instance.horizon;
    });
    if (warehouse == instance.warehouses.end()) continue;
    for (int good = 0; good < plan.goods(); good++)
      stock.withdraw(*warehouse, good, amount[good], INFINITY);
    room = room - size;
    found.push_back({area, *warehouse, std::move(amount)});
  }
  return found;
}

}  // namespace jaxpdel::convoy::GOODS
