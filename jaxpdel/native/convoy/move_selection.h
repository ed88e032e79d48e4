// This chooses which kind of move the annealing tries next.
#pragma once

#include <array>
#include <numeric>

#include "moves.h"

namespace jaxpdel::convoy::GOODS {

// This draws each kind of move in proportion to how much it has lately changed the cost for its
// work (roulette-wheel selection with adaptive weights).
class MoveSelection {
 public:
  // For each kind of move, this sums the changes that were accepted and the work that was spent.
  struct MoveTally {
    std::array<double, RandomMoves::kCount> gain{}, work{};
  };

  MoveSelection() { fill_wheel(); }
  int draw(Random& random) const { return random.pick(wheel_); }

  void learn(const MoveTally& round) {
    for (int move = 0; move < RandomMoves::kCount; move++) {
      tally_.gain[move] = kDecay * tally_.gain[move] + round.gain[move];
      tally_.work[move] = kDecay * tally_.work[move] + round.work[move];
    }
    fill_wheel();
  }

 private:
  static constexpr double kDecay = 0.95, kFewestSlots = 2, kSlotsByMerit = 200;

  // Fills the wheel, on which every move keeps a few slots.
  void fill_wheel() {
    std::array<double, RandomMoves::kCount> merit;
    for (int move = 0; move < RandomMoves::kCount; move++)
      merit[move] = tally_.gain[move] / (tally_.work[move] + 1);
    const double total = std::accumulate(merit.begin(), merit.end(), 1e-300);
    wheel_.clear();
    for (int move = 0; move < RandomMoves::kCount; move++)
      wheel_.insert(wheel_.end(), size_t(kFewestSlots + kSlotsByMerit * merit[move] / total),
                    char(move));
  }

  MoveTally tally_;
  std::vector<char> wheel_;
};

}  // namespace jaxpdel::convoy::GOODS
