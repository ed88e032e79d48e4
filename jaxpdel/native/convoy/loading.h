// Makes any route feasible. Its unloads are wishes, and its loads follow from them.
#pragma once

#include "route.h"

namespace jaxpdel::convoy::GOODS {

inline void restock(std::vector<double>& stock, const Route& route, double sign) {
  for (int i = 0; i < route.size(); i++)
    if (route[i].loads)
      for (int good = 0; good < route.goods(); good++)
        stock[size_t(route[i].site) * route.goods() + good] += sign * route.amount(i)[good];
}

class Loader {
 public:
  Loader(const Scene& scene, std::vector<double>& stock)
      : scene_(scene), stock_(stock), on_board_(goods()), wished_(goods()), more_(goods()) {}

  // Takes the route's loads from the stock.
  void settle(Route& route, int truck) {
    set_times(route, truck, /*keep_empty_loads=*/true);
    set_levels(route);
    std::copy_n(&scene_.cargo[size_t(truck) * goods()], goods(), on_board_.begin());
    bool carried = false, emptied = false;
    for (int i = 0, end; i < route.size(); i = end) {
      const int first = i + route[i].loads;
      end = route.next_load(first);
      for (int good = 0; good < goods(); good++) {
        wished_[good] = 0;
        for (int k = first; k < end; k++) wished_[good] += route.amount(k)[good];
      }
      if (route[i].loads) carried |= load(route, i, scene_.trucks[truck].room);
      unload(route, first, end);
    }
    if (carried) leave_behind_what_stays_on_board(route);
    for (int i = 0; i < route.size(); i++) emptied |= route.moves_nothing(i);
    if (emptied) set_times(route, truck, false);
  }

  // Likewise, if the route is feasible with its own loads. Else it takes nothing.
  bool accept_as_it_is(Route& route, int truck) {
    const int size = route.size();
    set_times(route, truck, false);
    restock(stock_, route, -1);
    std::copy_n(&scene_.cargo[size_t(truck) * goods()], goods(), on_board_.begin());
    bool feasible = size == route.size();
    for (int i = 0; i < route.size(); i++) {
      for (int good = 0; good < goods(); good++) {
        on_board_[good] += route[i].loads ? route.amount(i)[good] : -route.amount(i)[good];
        feasible &= on_board_[good] >= 0 && stock_of(route[i].site)[good] >= 0;
      }
      feasible &= bulk_of(on_board_).within(scene_.trucks[truck].room);
    }
    if (!feasible) restock(stock_, route, 1);
    return feasible;
  }

 private:
  int goods() const { return goods_of(scene_.goods); }
  double* stock_of(int site) { return &stock_[size_t(site) * goods()]; }

  Bulk bulk_of(const std::vector<double>& steps) const {
    Bulk bulk;
    for (int good = 0; good < goods(); good++) bulk.add(scene_.bulk[good], steps[good]);
    return bulk;
  }

  // Drops the visits that do nothing or come too late, and merges repeats.
  void set_times(Route& route, int truck, bool keep_empty_loads) const {
    int kept = 0, here = scene_.trucks[truck].start;
    double now = scene_.trucks[truck].ready;
    for (int i = 0; i < route.size(); i++) {
      const Visit visit = route[i];
      if (!(visit.loads && keep_empty_loads) && route.moves_nothing(i)) continue;
      if (kept > 0 && visit.site == here && visit.loads == route[kept - 1].loads) {
        for (int good = 0; good < goods(); good++)
          route.amount(kept - 1)[good] += route.amount(i)[good];
        continue;
      }
      const double then =
          now + (kept ? scene_.leg(here, visit.site) : scene_.drive(here, visit.site));
      if (!(then < scene_.horizon)) continue;
      if (kept != i) route.put(kept, route, i);
      route[kept++].arrival = now = then;
      here = visit.site;
    }
    route.cut(kept);
  }

  // Each load aims at what is unloaded before the next, and at what the next cannot give.
  void set_levels(Route& route) {
    for (int good = 0; good < goods(); good++) {
      double level = 0;
      for (int i = route.size() - 1; i >= 0; i--) {
        double& amount = route.amount(i)[good];
        if (route[i].loads) {
          amount = level;
          level = std::max(level - stock_of(route[i].site)[good], 0.);
        } else {
          level += amount = std::min(amount, scene_.need(route[i].site, good).most);
        }
      }
    }
  }

  // The unloads at hand come first. True if it also loads for those after the next load.
  bool load(Route& route, int i, Bulk room) {
    double *const amount = route.amount(i), *const stock = stock_of(route[i].site);
    bool carries = false;
    for (int good = 0; good < goods(); good++)
      more_[good] = std::clamp(wished_[good] - on_board_[good], 0., stock[good]);
    take(stock, room);
    for (int good = 0; good < goods(); good++) {
      const double ahead = amount[good] - std::max(wished_[good], on_board_[good]);
      amount[good] = more_[good];
      carries |= (more_[good] = std::clamp(ahead, 0., stock[good])) > 0;
    }
    if (!carries) return false;
    take(stock, room);
    for (int good = 0; good < goods(); good++) amount[good] += more_[good];
    return true;
  }

  // Puts `more_` on board, scaled down to the room that is left.
  void take(double* stock, Bulk room) {
    room = room - bulk_of(on_board_);
    if (const Bulk asked = bulk_of(more_); !asked.within(room)) {
      const double excess = std::max(asked.share_of(room), 1.);
      for (int good = 0; good < goods(); good++) more_[good] = std::floor(more_[good] / excess);
    }
    for (int good = 0; good < goods(); good++)
      stock[good] -= more_[good], on_board_[good] += more_[good];
  }

  // What is on board is split in proportion if the wishes are larger.
  void unload(Route& route, int first, int end) {
    for (int good = 0; good < goods(); good++) {
      double &held = on_board_[good], wished = wished_[good];
      for (int i = first; i < end && wished > held; i++) {
        double& amount = route.amount(i)[good];
        const double share = amount == wished ? held : std::floor(held * (amount / wished));
        wished -= amount;
        held -= amount = share;
      }
      held -= wished;
    }
  }

  void leave_behind_what_stays_on_board(Route& route) {
    for (int good = 0; good < goods(); good++) {
      double held = on_board_[good], spare = held;
      for (int i = route.size() - 1; i >= 0 && spare > 0; i--) {
        double& amount = route.amount(i)[good];
        held += route[i].loads ? -amount : amount;
        if (!route[i].loads) continue;
        const double left = std::min(spare, amount);
        amount -= left, stock_of(route[i].site)[good] += left;
        spare = std::min(spare - left, held);
      }
    }
  }

  const Scene& scene_;
  std::vector<double>& stock_;
  std::vector<double> on_board_, wished_, more_;  // by good
};

}  // namespace jaxpdel::convoy::GOODS
