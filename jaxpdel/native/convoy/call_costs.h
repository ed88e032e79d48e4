// This keeps the orders stable when a plan is made again.
#pragma once

#include "route.h"

namespace jaxpdel::convoy::GOODS {

// A change to the orders that a driver already holds takes a call. This prices those calls, as the
// loss that such a change must save.
struct CallCosts {
  std::vector<Route> held;  // by truck; none if nothing was handed out
  std::vector<double> cost;

  // Returns what it costs to give the truck this route.
  double of(int truck, const Route& route) const {
    return held.empty() || route == held[truck] ? 0 : cost[truck];
  }
  // Tells whether a change to this route would cost a call that it does not cost yet.
  bool change_needs_call(int truck, const Route& route) const {
    return !held.empty() && cost[truck] > 0 && route == held[truck];
  }
  // Returns costs under which no call is ever added to those that these routes need.
  CallCosts forbidding_more(const std::vector<Route>& routes) const {
    CallCosts strict = *this;
    for (size_t truck = 0; truck < cost.size(); truck++)
      strict.cost[truck] = change_needs_call(int(truck), routes[truck]) ? INFINITY : 0;
    return strict;
  }
};

}  // namespace jaxpdel::convoy::GOODS
