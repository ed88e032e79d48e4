// This measures the wall time that a computation takes.
#pragma once

#include <chrono>

namespace jaxpdel {

// Counts the seconds since it was made.
class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - began_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point began_ = Clock::now();
};

}  // namespace jaxpdel
