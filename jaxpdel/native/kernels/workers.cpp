// This keeps the choice of an instruction set, and the limit on threads.
#include "workers.h"

#include <atomic>
#include <limits>
#include <stdexcept>

#ifdef JAXPDEL_X86
#include "processor.h"
#endif

namespace jaxpdel::kernels {
namespace {

// This names one build of scorer.cpp.
struct InstructionSet {
  const char* name;
  const ScorerFactory* factory;
};

const std::vector<InstructionSet> kUsable = [] {
  std::vector<InstructionSet> sets{{"plain", &plain::kFactory}};
#ifdef JAXPDEL_X86
  const Processor processor;
  if (processor.avx2) sets.push_back({"avx2", &avx2::kFactory});
  if (processor.avx512) sets.push_back({"avx512", &avx512::kFactory});
#endif
  return sets;
}();
std::atomic<const InstructionSet*> chosen_set = &kUsable.back();
std::atomic<int> most_threads = std::numeric_limits<int>::max();

}  // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const InstructionSet& set : kUsable) names.push_back(set.name);
  return names;
}

void use_instruction_set(const std::string& name) {
  for (const InstructionSet& set : kUsable)
    if (set.name == name) return chosen_set.store(&set);
  throw std::invalid_argument(name);
}

const ScorerFactory& chosen_factory() { return *chosen_set.load()->factory; }

void limit_threads(int most) { most_threads = most; }
int thread_limit() { return most_threads; }

}  // namespace jaxpdel::kernels
