// This is the rule for a site's stock over time.
//
// All stock is there at the moment of planning, and only loads change it, for no truck picks up
// what another has delivered. A stock therefore only falls. Loads are feasible, in any order, as
// long as their sum does not exceed it, so one balance for each site and good stands for all times.
#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

namespace jaxpdel {

// This holds the steps of each good that are left at each site after the loads planned so far.
class Inventory {
 public:
  Inventory() = default;
  Inventory(int sites, int goods) : goods_(goods), balance_(size_t(sites) * goods) {}

  // Returns what one more load could take. It is negative if the planned loads are infeasible.
  double available(int site, int good) const { return balance_[index(site, good)]; }
  bool has_any(int site) const {
    for (size_t good = 0; good < goods_; good++)
      if (balance_[site * goods_ + good] > 0) return true;
    return false;
  }

  void withdraw(int site, int good, double steps) { balance_[index(site, good)] -= steps; }
  void deposit(int site, int good, double steps) { balance_[index(site, good)] += steps; }

  // Divides the stock into `count` equal shares of whole steps, which threads can draw on without
  // meeting. The share with the number `remainder_to` also gets what is left over.
  std::vector<Inventory> split(int count, int remainder_to, std::span<const int> warehouses) const {
    std::vector<Inventory> shares(count, *this);
    for (int site : warehouses)
      for (size_t i = index(site, 0); i < index(site + 1, 0); i++) {
        const double each = std::floor(balance_[i] / count);
        for (Inventory& share : shares) share.balance_[i] = each;
        shares[remainder_to].balance_[i] = balance_[i] - each * (count - 1);
      }
    return shares;
  }

  // Undoes `split`: the stock becomes the sum of what is left of the shares.
  void merge(std::span<const Inventory* const> shares, std::span<const int> warehouses) {
    for (int site : warehouses)
      for (size_t i = index(site, 0); i < index(site + 1, 0); i++) {
        balance_[i] = 0;
        for (const Inventory* share : shares) balance_[i] += share->balance_[i];
      }
  }

 private:
  size_t index(int site, int good) const { return site * goods_ + good; }

  size_t goods_ = 0;
  std::vector<double> balance_;  // [sites, goods]
};

}  // namespace jaxpdel
