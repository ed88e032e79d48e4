// This is the rule for a site's stock over time.
//
// Stock is there at the moment of planning, or comes later in lots, and only loads take from it.
// (Python plans hand-overs in stages, in which one truck's unloads are the next one's lots.) A
// stock therefore only falls between two lots. Loads are feasible as long as it is not negative
// just before any lot nor at the end, so those balances stand for all times.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

namespace jaxpdel {

// These are the times at which lots arrive, site by site and each in order.
struct LotTimes {
  std::vector<double> times;
  std::vector<size_t> first;  // by site, and one more: where its times begin
};

// This holds the steps of each good that are left at each site after the loads planned so far.
class Inventory {
 public:
  Inventory() = default;
  Inventory(int sites, int goods) : goods_(goods), balance_(size_t(sites) * goods) {}

  // Says that some of the stock comes later. `before` is [lots, goods]: what is there just before
  // each lot. The times are not copied.
  void set_lots(const LotTimes* lots, std::span<const double> before) {
    lots_ = lots;
    balance_.insert(balance_.end(), before.begin(), before.end());
  }
  bool has_lots() const { return lots_; }
  std::span<const double> lot_times(int site) const {
    if (!lots_) return {};
    return {lots_->times.data() + lots_->first[site], lots_->times.data() + lots_->first[site + 1]};
  }

  // Returns what one more load could take at `time`, or after the last lot. It is negative if the
  // planned loads are infeasible.
  double available(int site, int good, double time = INFINITY) const {
    double least = balance_[index(site, good)];
    for_lots_after(site, good, time, [&](size_t i) { least = std::min(least, balance_[i]); });
    return least;
  }
  // Returns that for all goods at once, which keeps hot loops free of lots. It may use `scratch`.
  const double* all_available(int site, double time, double* scratch) const {
    if (!lots_) [[likely]]
      return &balance_[index(site, 0)];
    for (int good = 0; good < int(goods_); good++) scratch[good] = available(site, good, time);
    return scratch;
  }
  bool has_any(int site, double time = INFINITY) const {
    for (int good = 0; good < int(goods_); good++)
      if (available(site, good, time) > 0) return true;
    return false;
  }
  // Returns the first time from `time` on at which a load could take so many steps, or as many as
  // it ever could.
  double first_time_with(int site, int good, double steps, double time) const {
    steps = std::min(steps, available(site, good));
    const std::span<const double> times = lot_times(site);
    for (size_t lot = times.size(); lot-- > 0 && times[lot] > time;)
      if (balance_[before_lot(lots_->first[site] + lot, good)] < steps) return times[lot];
    return time;
  }

  void withdraw(int site, int good, double steps, double time) {
    deposit(site, good, -steps, time);
  }
  void deposit(int site, int good, double steps, double time) {
    balance_[index(site, good)] += steps;
    for_lots_after(site, good, time, [&](size_t i) { balance_[i] += steps; });
  }

  // Adds `sign` times the steps of each good.
  void add_all(int site, std::span<const double> steps, double sign, double time) {
    auto add_from = [&](size_t first) {
      for (size_t good = 0; good < steps.size(); good++)
        balance_[first + good] += sign * steps[good];
    };
    add_from(index(site, 0));
    for_lots_after(site, 0, time, add_from);
  }

  // Divides the stock into `count` equal shares of whole steps, which threads can draw on without
  // meeting. The share with the number `remainder_to` also gets what is left over.
  std::vector<Inventory> split(int count, int remainder_to, std::span<const int> warehouses) const {
    std::vector<Inventory> shares(count, *this);
    for_each_balance(warehouses, [&](size_t i) {
      const double each = std::floor(balance_[i] / count);
      for (Inventory& share : shares) share.balance_[i] = each;
      shares[remainder_to].balance_[i] = balance_[i] - each * (count - 1);
    });
    return shares;
  }

  // Undoes `split`: the stock becomes the sum of what is left of the shares.
  void merge(std::span<const Inventory* const> shares, std::span<const int> warehouses) {
    for_each_balance(warehouses, [&](size_t i) {
      balance_[i] = 0;
      for (const Inventory* share : shares) balance_[i] += share->balance_[i];
    });
  }

 private:
  size_t index(int site, int good) const { return site * goods_ + good; }
  size_t before_lot(size_t lot, int good) const {
    return (lots_->first.size() - 1 + lot) * goods_ + good;
  }

  // Calls `use` with the place of the balance before each of the site's lots that come after
  // `time`.
  template <class Use>
  void for_lots_after(int site, int good, double time, Use use) const {
    if (!lots_) [[likely]]
      return;
    for (size_t lot = lots_->first[site + 1];
         lot-- > lots_->first[site] && lots_->times[lot] > time;)
      use(before_lot(lot, good));
  }

  template <class Use>
  void for_each_balance(std::span<const int> warehouses, Use use) const {
    for (int site : warehouses)
      for (int good = 0; good < int(goods_); good++) {
        use(index(site, good));
        for_lots_after(site, good, -INFINITY, use);
      }
  }

  size_t goods_ = 0;
  const LotTimes* lots_ = nullptr;
  std::vector<double>
      balance_;  // [sites, goods] at the end, and then [lots, goods] before each lot
};

}  // namespace jaxpdel
