// Time the routes and find their legal actions: steps 1 and 2 of decoding.
#pragma once

#include "legs.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

constexpr float kLoad = -1;  // in place of a slot's shares

inline int squads_of(Sizes sizes) { return (sizes.trucks + kLanes - 1) / kLanes; }
inline size_t cells_of(Sizes sizes) { return size_t(squads_of(sizes)) * kLanes * sizes.slots; }

// A squad is eight trucks. Each of its slots is a row of eight cells, up to its longest route.
// Repeats of a site stay in their cells, and so does a truck whose route has ended.
struct Routes {
  const Sizes sizes;
  const int squads = squads_of(sizes);
  const size_t room = cells_of(sizes);

  Array<int32_t> first_cell{size_t(squads) + 1};  // by squad
  Array<int32_t> site{room}, road{room};          // by cell; the road leads into it
  Array<float> arrival{room}, shares{room};

  // The loads, each truck's in driving order.
  int loads = 0;
  Array<int32_t> load_cell{room}, load_truck{room};  // ~truck if it comes with nothing on board
  Array<float> load_time{room};

  LegTable legs{sizes};
  int missions = 0;
  bool valid = false;

  explicit Routes(Sizes sizes) : sizes(sizes) {}

  int cells() const { return first_cell[squads]; }
  int cell_of(int truck) const { return first_cell[truck / kLanes] + truck % kLanes; }

  template <class T>
  auto of_squad(const T* by_truck, int squad) const {
    if ((squad + 1) * kLanes <= sizes.trucks) return load(by_truck + squad * kLanes);
    return gather(by_truck, kLane + squad * kLanes, kLane + squad * kLanes < sizes.trucks);
  }

  void read(const Problem& problem, Chromosome chromosome) {
    first_cell[0] = loads = missions = 0;
    valid = true;
    for (int squad = 0; squad < squads; squad++) {
      const int filled = count_sites(chromosome, squad);  // more, if a site follows padding
      valid &= read_squad(problem, chromosome, squad) == filled;
    }
  }

 private:
  static Ints has(Ints code, int bit) { return (code & bit) == bit; }

  // On the way, asks for the genes of the squad after the next, which memory is slow to bring.
  int count_sites(Chromosome chromosome, int squad) const {
    const int size = kLanes * sizes.slots,
              end = least((squad + 1) * size, sizes.trucks * sizes.slots);
    Ints padding{};
    int i = squad * size;
    for (; i + 2 * kLanes <= end; i += 2 * kLanes) {
      padding -= (load(chromosome.sites + i) == kPadding) +
                 (load(chromosome.sites + i + kLanes) == kPadding);
      __builtin_prefetch(chromosome.sites + i + 2 * size, 0, 2);
      __builtin_prefetch(chromosome.actions + i + 2 * size, 0, 2);
    }
    int filled = i - squad * size - sum(padding);
    for (; i < end; i++) filled += chromosome.sites[i] != kPadding;
    return filled;
  }

  // Eight slots of a squad's genes, as rows. Past a route's last slot they hold anything.
  [[gnu::always_inline]] void read_rows(const int32_t* genes, int squad, int slot,
                                        Ints (&rows)[kLanes]) const {
    const int slots = sizes.slots, first = squad * kLanes * slots + slot,
              end = sizes.trucks * slots;
    Ints routes[kLanes];
    if (first + (kLanes - 1) * slots + kLanes <= end) [[likely]] {
      for (int lane = 0; lane < kLanes; lane++) routes[lane] = load(genes + first + lane * slots);
    } else {
      for (int lane = 0, at = first; lane < kLanes; lane++, at += slots)
        routes[lane] = at + kLanes <= end ? load(genes + at)
                       : at < end         ? gather(genes, kLane + at, kLane + at < end)
                                          : Ints{};
    }
    transpose(routes, rows);
  }

  int read_squad(const Problem& problem, Chromosome chromosome, int squad) {
    const auto [sites, roads, trucks, slots] = sizes;
    int32_t *const site = this->site, *const road = this->road;
    int32_t *const load_cell = this->load_cell, *const load_truck = this->load_truck;
    float *const arrival = this->arrival, *const shares = this->shares;
    float* const load_time = this->load_time;
    size_t cell = first_cell[squad], loads = this->loads;

    const Ints truck = kLane + squad * kLanes, start = of_squad(problem.start, squad);
    const Unsigned last_site = Unsigned{} + unsigned(sites - 1);
    Ints going = truck < trucks, astray = going & ~within(start, sites), cells = kLane + int(cell);
    Ints here = start & ~astray, stops = -going, walked{}, has_loaded{}, emptied{};
    Floats clock = of_squad(problem.ready, squad);
    Ints site_rows[kLanes], action_rows[kLanes];
    for (unsigned slot = 0; slot < unsigned(slots); slot++, cell += kLanes, cells += kLanes) {
      if (slot % kLanes == 0) {
        read_rows(chromosome.sites, squad, slot, site_rows);
        read_rows(chromosome.actions, squad, slot, action_rows);
        if (slot == 0) astray |= going & (site_rows[0] != start);
      }
      if (!bits(going &= site_rows[slot % kLanes] != kPadding)) break;
      const Ints next = choose(going, site_rows[slot % kLanes], here);
      const Ints there = Ints(least(Unsigned(next), last_site)), stays = there == here;
      const Legs leg = legs.between(here, there);
      astray |= (next ^ there) | (leg.code & int(kAstray));
      clock += leg.time;
      here = there;
      stops += 1 + stays;
      walked -= going;

      const Ints action = action_rows[slot % kLanes] & going;
      const Ints unloads = (action < 0) & has(leg.code, kToArea);
      has_loaded &= stays;
      const Ints takes = (action > 0) & has(leg.code, kToWarehouse) & ~has_loaded;
      has_loaded |= takes;
      store(site + cell, here);
      store(road + cell, leg.code >> kLegBits);
      store(arrival + cell, clock);
      store(shares + cell, -__builtin_convertvector((action & unloads) - takes, Floats));

      const unsigned loading = bits(takes);
      pack(load_cell + loads, cells, loading);
      pack(load_truck + loads, truck ^ emptied, loading);
      pack(load_time + loads, clock, loading);
      loads += __builtin_popcount(loading);
      emptied = (emptied & ~takes) | unloads;
    }
    first_cell[squad + 1] = int(cell);
    this->loads = int(loads);
    missions += sum(stops);
    valid &= !bits(astray != 0);
    return sum(walked);
  }
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
