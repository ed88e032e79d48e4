// This lets Python supervise native work that runs in another thread.
#pragma once

#include <atomic>

namespace jaxpdel {

// Python sets `stop` to end the work early. The work sets `progress`, from 0 to 1.
struct RunControl {
  std::atomic<bool> stop = false;
  std::atomic<double> progress = 0;
};

}  // namespace jaxpdel
