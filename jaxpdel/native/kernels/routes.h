// This times the routes and finds their legal actions, which are steps 1 and 2 of decoding in
// docs/model.md.
#pragma once

#include "legs.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

constexpr float kLoad = -1;  // in place of a slot's shares

inline int group_count(ProblemSizes sizes) { return (sizes.trucks + kLanes - 1) / kLanes; }
inline size_t cell_count(ProblemSizes sizes) {
  return size_t(group_count(sizes)) * kLanes * sizes.slots;
}

// This holds a chromosome's routes in the layout that vectors need. A group is eight trucks, one in
// each lane. Each of its slots is a row of eight cells, up to its longest route. Repeats of a site
// stay in their cells, and so does a truck whose route has ended.
struct RouteLanes {
  const ProblemSizes sizes;
  const int groups = group_count(sizes);
  const size_t most_cells = cell_count(sizes);

  AlignedBuffer<int32_t> first_cell{size_t(groups) + 1};      // by group
  AlignedBuffer<int32_t> site{most_cells}, road{most_cells};  // by cell; the road leads into it
  AlignedBuffer<float> arrival{most_cells}, shares{most_cells};

  // The loads, each truck's in driving order.
  int loads = 0;
  AlignedBuffer<int32_t> load_cell{most_cells};
  AlignedBuffer<int32_t> load_truck{most_cells};  // ~truck if it comes with nothing on board
  AlignedBuffer<float> load_time{most_cells};

  LegTable legs{sizes};
  int missions = 0;
  bool valid = false;

  explicit RouteLanes(ProblemSizes sizes) : sizes(sizes) {}

  int cells() const { return first_cell[groups]; }
  int cell_of(int truck) const { return first_cell[truck / kLanes] + truck % kLanes; }

  // Returns a group's entries of an array by truck, with 0 beyond the last truck.
  template <class T>
  auto of_group(const T* by_truck, int group) const {
    if ((group + 1) * kLanes <= sizes.trucks) return load(by_truck + group * kLanes);
    return gather(by_truck, kLaneIndex + group * kLanes,
                  kLaneIndex + group * kLanes < sizes.trucks);
  }

  void read(const Problem& problem, Chromosome chromosome) {
    first_cell[0] = loads = missions = 0;
    valid = true;
    for (int group = 0; group < groups; group++) {
      const int walked = read_group(problem, chromosome, group);
      valid &= walked == count_sites(chromosome, group);  // fewer, if a site follows padding
    }
  }

 private:
  static IntLanes has(IntLanes code, int bit) { return (code & bit) == bit; }

  // Counts a group's slots that are not padding.
  int count_sites(Chromosome chromosome, int group) const {
    const int size = kLanes * sizes.slots;
    const int end = minimum((group + 1) * size, sizes.trucks * sizes.slots);
    IntLanes padding{};
    int i = group * size;
#pragma GCC unroll 4
    for (; i + kLanes <= end; i += kLanes) padding -= load(chromosome.sites + i) == kPadding;
    int filled = i - group * size - sum(padding);
    for (; i < end; i++) filled += chromosome.sites[i] != kPadding;
    return filled;
  }

  // Asks for the genes of the next group, a little at each slot, since a burst would stall. All of
  // its sites will be read, but only as many of its actions as this group has, or thereabouts.
  [[gnu::always_inline]] void prefetch(Chromosome chromosome, int group, unsigned slot) const {
    constexpr int kCacheLine = 16;
    const size_t next = size_t(group + 1) * kLanes * sizes.slots;
    __builtin_prefetch(chromosome.sites + next + 2 * slot * kCacheLine);
    __builtin_prefetch(chromosome.sites + next + (2 * slot + 1) * kCacheLine);
    __builtin_prefetch(chromosome.actions + next + slot % kLanes * sizes.slots + slot);
  }

  // Reads eight slots of a group's genes, as rows. Past a route's last slot they hold anything.
  [[gnu::always_inline]] void read_rows(const int32_t* genes, int group, int slot,
                                        IntLanes (&rows)[kLanes]) const {
    const int slots = sizes.slots, first = group * kLanes * slots + slot,
              end = sizes.trucks * slots;
    IntLanes routes[kLanes];
    if (first + (kLanes - 1) * slots + kLanes <= end) [[likely]] {
      for (int lane = 0; lane < kLanes; lane++) routes[lane] = load(genes + first + lane * slots);
    } else {
      for (int lane = 0, at = first; lane < kLanes; lane++, at += slots)
        routes[lane] = at + kLanes <= end ? load(genes + at)
                       : at < end         ? gather(genes, kLaneIndex + at, kLaneIndex + at < end)
                                          : IntLanes{};
    }
    transpose(routes, rows);
  }

  // Drives a group's routes slot by slot, and returns how many slots it went through.
  int read_group(const Problem& problem, Chromosome chromosome, int group) {
    const auto [sites, roads, trucks, slots] = sizes;
    int32_t *const site = this->site, *const road = this->road;
    int32_t *const load_cell = this->load_cell, *const load_truck = this->load_truck;
    float *const arrival = this->arrival, *const shares = this->shares;
    float* const load_time = this->load_time;
    size_t cell = first_cell[group], loads = this->loads;

    const IntLanes truck = kLaneIndex + group * kLanes, start = of_group(problem.start, group);
    const UnsignedLanes last_site = UnsignedLanes{} + unsigned(sites - 1);
    IntLanes going = truck < trucks, invalid = going & ~within(start, sites),
             cells = kLaneIndex + int(cell);
    IntLanes here = start & ~invalid, stops = -going, walked{}, has_loaded{}, emptied{};
    FloatLanes clock = of_group(problem.ready, group);
    IntLanes site_rows[kLanes], action_rows[kLanes];
    for (unsigned slot = 0; slot < unsigned(slots); slot++, cell += kLanes, cells += kLanes) {
      if (slot % kLanes == 0) {
        read_rows(chromosome.sites, group, slot, site_rows);
        read_rows(chromosome.actions, group, slot, action_rows);
        if (slot == 0) invalid |= going & (site_rows[0] != start);
      }
      if (!to_bits(going &= site_rows[slot % kLanes] != kPadding)) break;
      prefetch(chromosome, group, slot);
      const IntLanes next = blend(going, site_rows[slot % kLanes], here);
      const IntLanes there = IntLanes(minimum(UnsignedLanes(next), last_site)),
                     stays = there == here;
      const LegLanes leg = legs.between(here, there);
      invalid |= (next ^ there) | (leg.code & int(kInvalid));
      clock += leg.time;
      here = there;
      stops += 1 + stays;
      walked -= going;

      const IntLanes action = action_rows[slot % kLanes] & going;
      const IntLanes unloads = (action < 0) & has(leg.code, kToArea);
      has_loaded &= stays;
      const IntLanes takes = (action > 0) & has(leg.code, kToWarehouse) & ~has_loaded;
      has_loaded |= takes;
      store(site + cell, here);
      store(road + cell, leg.code >> kLegBits);
      store(arrival + cell, clock);
      store(shares + cell, -__builtin_convertvector((action & unloads) - takes, FloatLanes));

      const unsigned loading = to_bits(takes);
      compress_store(load_cell + loads, cells, loading);
      compress_store(load_truck + loads, truck ^ emptied, loading);
      compress_store(load_time + loads, clock, loading);
      loads += __builtin_popcount(loading);
      emptied = (emptied & ~takes) | unloads;
    }
    first_cell[group + 1] = int(cell);
    this->loads = int(loads);
    missions += sum(stops);
    valid &= !to_bits(invalid != 0);
    return sum(walked);
  }
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
