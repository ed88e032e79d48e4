// A route lists one truck's loads and unloads. The shortest paths join them.
//
// GOODS names the namespace of this build of Convoy, and ONE_GOOD says which it is; see search.h.
#pragma once

#include <cassert>

#include "../instance.h"

namespace jaxpdel::convoy::GOODS {

// Returns the number of goods, which is a constant in the build for one good.
inline int goods_of(int goods) { return ONE_GOOD ? 1 : goods; }

// At a visit a truck either loads or unloads. `arrival` is when the goods change hands, which it
// puts off until `not_before` to wait for a lot of stock or for a need.
struct Visit {
  int site;
  bool loads;
  double arrival, not_before;
};

// This holds a truck's visits and their amounts. A trip is a run of loads and the unloads after it.
class Route {
 public:
  explicit Route(int goods) : goods_(goods) {}

  int goods() const { return goods_of(goods_); }
  int size() const { return size_; }
  Visit& operator[](int i) {
    assert(i >= 0 && i < size_);
    return visits_[i];
  }
  const Visit& operator[](int i) const {
    assert(i >= 0 && i < size_);
    return visits_[i];
  }
  // Returns the steps that visit `i` moves, by good. They are never negative.
  double* amount(int i) { return amounts_.data() + size_t(i) * goods(); }
  const double* amount(int i) const { return amounts_.data() + size_t(i) * goods(); }

  bool moves_nothing(int i) const {
    return std::all_of(amount(i), amount(i + 1), [](double steps) { return steps == 0; });
  }
  // Tells whether visit `i` has the same site and amounts in both routes, whatever its time.
  bool same_orders(int i, const Route& other) const {
    return (*this)[i].site == other[i].site && (*this)[i].loads == other[i].loads &&
           std::equal(amount(i), amount(i + 1), other.amount(i));
  }
  bool operator==(const Route& other) const {
    for (int i = 0; i < size_; i++)
      if (size_ != other.size_ || !same_orders(i, other)) return false;
    return size_ == other.size_;
  }

  bool begins_trip(int i) const { return i == 0 || ((*this)[i].loads && !(*this)[i - 1].loads); }
  int trip_begin(int i) const {
    while (!begins_trip(i)) i--;
    return i;
  }
  // Returns the visit after the last of the trip that holds visit `i`.
  int trip_end(int i) const {
    for (i++; i < size_ && !begins_trip(i);) i++;
    return i;
  }
  // These two search from visit `i` on, and return `size()` if they find none.
  int next_load(int i) const {
    while (i < size_ && !(*this)[i].loads) i++;
    return i;
  }
  int next_unload(int i) const {
    while (i < size_ && (*this)[i].loads) i++;
    return i;
  }

  // The edits give the route back, so that a move reads as what it builds.
  Route& truncate(int size) {
    size_ = size;
    return *this;
  }
  Route& append(int site, bool loads, const double* steps = nullptr) {
    reserve(size_ + 1);
    visits_[size_] = {site, loads, 0, 0};
    for (int good = 0; good < goods(); good++) amount(size_)[good] = steps ? steps[good] : 0;
    size_++;
    return *this;
  }
  Route& append(const Route& other, int from, int to) {
    assert(&other != this && 0 <= from && from <= to && to <= other.size_);
    reserve(size_ + to - from);
    for (int i = from; i < to; i++) copy_visit(size_++, other, i);
    return *this;
  }
  Route& append(const Route& other, int from = 0) { return append(other, from, other.size_); }
  Route& append_reversed(const Route& other, int from, int to) {
    while (to > from) {
      to--;
      append(other, to, to + 1);
    }
    return *this;
  }
  void copy_visit(int i, const Route& other, int from) {
    visits_[i] = other.visits_[from];
    for (int good = 0; good < goods(); good++) amount(i)[good] = other.amount(from)[good];
  }

 private:
  void reserve(size_t size) {
    if (size <= visits_.size()) return;
    visits_.resize(size + size / 2);
    amounts_.resize(visits_.size() * goods());
  }

  int goods_, size_ = 0;
  std::vector<Visit> visits_;
  std::vector<double> amounts_;
};

// Returns the time that a truck spends on the roads of a route.
inline double driving_time_of(const Route& route, int truck, const NativeInstance& instance) {
  double time = 0;
  for (int i = 0, here = instance.trucks[truck].start; i < route.size(); here = route[i++].site)
    time += instance.timing.driving_time(truck, here, route[i].site);
  return time;
}

}  // namespace jaxpdel::convoy::GOODS
