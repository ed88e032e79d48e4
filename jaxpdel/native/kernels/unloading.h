// Split each cycle's cargo over its unloads: the rest of Algorithm 1.
#pragma once

#include "loading.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

class Deliveries {
 public:
  // Each is at the first visit of its site in its cycle.
  int count = 0;
  Array<int32_t> cell, site;
  Array<float> amount;
  Array<float> shares, part;  // if asked for: its shares, and what part of its cycle's they are

  explicit Deliveries(const Routes& routes)
      : cell(routes.room),
        site(routes.room),
        amount(routes.room),
        shares(routes.room),
        part(routes.room),
        routes_(routes),
        shares_(routes.sizes.slots),
        visits_(kLookBack + routes.sizes.slots) {
    visits_.fill(kLookBack, Ints{} - 1);
  }

  // Leaves out those after `until`.
  template <bool kWithShares>
  void list(const Problem& problem, const Loading& loading, float until) {
    count = 0;
    for (int squad = 0; squad < routes_.squads; squad++)
      split_cargo<kWithShares>(problem, loading, squad, until);
  }

 private:
  static constexpr int kLookBack = 8, kSiteBits = 16;
  struct Shares {
    Floats own, ahead;
  };

  template <bool kWithShares>
  void split_cargo(const Problem& problem, const Loading& loading, int squad, float until) {
    const int begin = routes_.first_cell[squad];
    const size_t rows = (routes_.first_cell[squad + 1] - begin) / kLanes;
    const float *const shares = routes_.shares + begin, *const arrival = routes_.arrival + begin;
    const float *const loaded = loading.loaded + begin, *const held = loading.held + begin;
    const int32_t *const sites = routes_.site + begin, *const roads = routes_.road + begin;
    int32_t *const cell = this->cell, *const site = this->site;
    float* const amount = this->amount;
    Shares* const split = shares_;
    Ints* const visits = visits_ + kLookBack;
    size_t count = this->count;

    // Backwards: sum the shares up to the next load, and hand a stop's shares to its first slot.
    Floats total{}, handed{};
    for (size_t row = rows; row-- > 0;) {
      const Floats own = load(shares + row * kLanes);
      const Ints takes = own == kLoad,
                 repeats = (load(roads + row * kLanes) == kNoRoad) & -int(row > 0);
      split[row] = {choose(repeats & ~takes, Floats{}, own + handed), total};
      handed = only(repeats & ~takes, own + handed);
      total = only(~takes, total + own);
    }
    Floats cargo = routes_.of_squad(problem.cargo, squad);
    Ints cycle_began{}, now{};
    for (size_t row = 0; row < rows; row++, now += 1) {
      const Floats own = split[row].own;
      const Ints takes = own == kLoad, here = load(sites + row * kLanes);
      const Ints late = load(arrival + row * kLanes) > until;
      cargo = choose(takes, load(held + row * kLanes), cargo);
      total = choose(takes, split[row].ahead, total);
      // A load of nothing begins no cycle, which is all that step 7 comes to.
      cycle_began = most(cycle_began, now & takes & (load(loaded + row * kLanes) > 0));
      const Ints visit = cycle_began << kSiteBits | here, unloads = (own > 0) & (cargo > 0);
      visits[row] = visit | late;

      const Ints back = rows_back(visits + row, visit, unloads & (now - cycle_began));
      const unsigned chosen = bits(unloads & (~late | (back > 0)));
      pack(cell + count, (now - back) * kLanes + (kLane + begin), chosen);
      pack(site + count, here, chosen);
      pack(amount + count, cargo * (own / total), chosen);
      if constexpr (kWithShares)
        pack(this->shares + count, own, chosen), pack(part + count, own / total, chosen);
      count += __builtin_popcount(chosen);
    }
    this->count = int(count);
  }

  // How far before `row` the first equal visit lies, looking back at least as far as `reach`.
  static Ints rows_back(const Ints* row, Ints visit, Ints reach) {
    Ints back{}, passed{};
    do {
      Ints found{};
      for (int step = 1; step <= kLookBack; step++) found = *--row == visit ? Ints{} + step : found;
      back = choose(found > 0, passed + found, back);
      passed += kLookBack;
    } while (bits(reach > passed));
    return back;
  }

  const Routes& routes_;
  Array<Shares> shares_;  // by row of a squad
  Array<Ints> visits_;    // likewise: cycle and site, if in time; behind rows of none
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
