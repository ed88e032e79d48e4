// This finds each chromosome's operands, and spreads the chromosomes over XLA's threads.
//
// The operands are the problem's fields, the sites, the actions, and any scenarios. All begin with
// the same number of group axes, each of the results' length or of length 1. The population and the
// results then have an axis of members. kernels/primitive.py checks and arranges all this.
#include "handlers.h"

#include <algorithm>
#include <atomic>
#include <memory>
#include <stdexcept>

#include "scorer.h"
#include "xla/ffi/api/ffi.h"
#ifdef JAXPDEL_X86
#include "processor.h"
#endif

namespace jaxpdel::kernels {
namespace {

namespace ffi = xla::ffi;
using FloatResult = ffi::ResultBuffer<ffi::F32>;
using IntResult = ffi::ResultBuffer<ffi::S32>;

// clang-format off
enum Operand {
  kKind, kStock, kDemand, kUnmet, kUrgency, kUrgentFrom, kRoad, kTime, kUnknown,
  kStart, kCapacity, kCargo, kReady, kHorizon, kSites, kActions, kTimes, kSoonest
};
// clang-format on

constexpr int64_t kSlotsWorthAThread = 8192;  // waking one takes about as long as these
constexpr int64_t kChunksForAThread = 16;

// This names one build of scorer.cpp.
struct InstructionSet {
  const char* name;
  Scorer* (*new_scorer)(ProblemSizes);
};

const std::vector<InstructionSet> kUsable = [] {
  std::vector<InstructionSet> sets{{"plain", plain::new_scorer}};
#ifdef JAXPDEL_X86
  const Processor processor;
  if (processor.avx2) sets.push_back({"avx2", avx2::new_scorer});
  if (processor.avx512) sets.push_back({"avx512", avx512::new_scorer});
#endif
  return sets;
}();
std::atomic<const InstructionSet*> chosen_set = &kUsable.back();
std::atomic<int> thread_limit = std::numeric_limits<int>::max();

// This holds the operands of one call. It copies all that it needs of the call's frame, which is
// gone before the other threads are done.
class ChromosomeBatch {
 public:
  ProblemSizes sizes;
  int64_t members, count = 1;

  ChromosomeBatch(ffi::RemainingArgs operands, ffi::Span<const int64_t> result) {
    auto shape = [&](int operand) { return operands.get<ffi::AnyBuffer>(operand)->dimensions(); };
    const size_t axes = shape(kHorizon).size();
    sizes = {int(shape(kKind).back()), int(shape(kTime).back()), int(shape(kStart).back()),
             int(shape(kSites).back())};
    groups_.assign(result.begin(), result.begin() + axes);
    members = result[axes];
    for (size_t axis = 0; axis <= axes; axis++) count *= result[axis];
    for (size_t operand = 0; operand < operands.size(); operand++) {
      const ffi::AnyBuffer buffer = *operands.get<ffi::AnyBuffer>(operand);
      data_.push_back(static_cast<const char*>(buffer.untyped_data()));
      int64_t bytes = buffer.size_bytes();
      for (size_t axis = 0; axis < axes; axis++) {
        const int64_t length = buffer.dimensions()[axis];
        bytes /= std::max<int64_t>(length, 1);
        strides_.push_back(length > 1 ? bytes : 0);
      }
    }
  }

  // Returns an operand's data for one group, broadcasting its axes of length 1.
  template <class T>
  const T* find(Operand operand, int64_t group) const {
    const char* data = data_[operand];
    for (size_t axis = groups_.size(); axis-- > 0; group /= groups_[axis])
      data += group % groups_[axis] * strides_[operand * groups_.size() + axis];
    return reinterpret_cast<const T*>(data);
  }

  Problem problem(int64_t group) const {
    auto floats = [&](Operand operand) { return find<float>(operand, group); };
    auto ints = [&](Operand operand) { return find<int32_t>(operand, group); };
    return {ints(kKind),    floats(kStock),    floats(kDemand),
            floats(kUnmet), floats(kUrgency),  floats(kUrgentFrom),
            ints(kRoad),    floats(kTime),     find<bool>(kUnknown, group),
            ints(kStart),   floats(kCapacity), floats(kCargo),
            floats(kReady), *floats(kHorizon)};
  }

  int64_t slots() const { return int64_t(sizes.trucks) * sizes.slots; }

  Chromosome chromosome(int64_t item) const {
    const int64_t group = item / members, offset = item % members * slots();
    return {find<int32_t>(kSites, group) + offset, find<int32_t>(kActions, group) + offset};
  }

 private:
  std::vector<int64_t> groups_, strides_;
  std::vector<const char*> data_;
};

// Calls `report(batch, scorer, item, missions)` for each chromosome, once the scorer has read it.
// Threads claim chunks, so one that starts late finds none and touches no operand.
template <class Writer>
ffi::Future for_each_chromosome(ffi::ThreadPool pool, ChromosomeBatch all, int passes,
                                Writer write_result) {
  const int64_t worth = all.count * all.slots() * passes / kSlotsWorthAThread;
  const int64_t threads = std::max<int64_t>(
      1, std::min<int64_t>({pool.num_threads(), thread_limit.load(), all.count, worth}));
  const int64_t chunk = std::max<int64_t>(1, all.count / threads / kChunksForAThread);
  ffi::CountDownPromise done(all.count + 1);
  ffi::Future future(done);
  auto work = [batch = std::make_shared<const ChromosomeBatch>(std::move(all)),
               next = std::make_shared<std::atomic<int64_t>>(0), done, chunk,
               write_result]() mutable {
    std::unique_ptr<Scorer> scorer;
    for (int64_t group = -1, from; (from = next->fetch_add(chunk)) < batch->count;) {
      const int64_t to = std::min(from + chunk, batch->count);
      ffi::Error error;
      try {
        if (!scorer) scorer.reset(chosen_set.load()->new_scorer(batch->sizes));
        for (int64_t item = from; item < to; item++) {
          if (group != item / batch->members)
            scorer->set_problem(batch->problem(group = item / batch->members));
          write_result(*batch, *scorer, item, scorer->read(batch->chromosome(item)));
        }
      } catch (const std::bad_alloc&) {
        error = {ffi::ErrorCode::kResourceExhausted, "jaxpdel's kernel ran out of memory"};
      }
      done.CountDown(to - from, error);
    }
  };
  for (int64_t helper = 1; helper < threads; helper++) pool.Schedule(decltype(work)(work));
  work();
  done.CountDown();
  return future;
}

// Writes each chromosome's schedule.
ffi::Future decode(ffi::ThreadPool pool, ffi::RemainingArgs operands, IntResult sites,
                   FloatResult arrival, FloatResult amount) {
  const Schedule all{sites->typed_data(), arrival->typed_data(), amount->typed_data()};
  return for_each_chromosome(
      pool, {operands, sites->dimensions()}, 1,
      [all](const ChromosomeBatch& batch, Scorer& scorer, int64_t item, int) {
        const int64_t first = item * batch.slots();
        scorer.write({all.sites + first, all.arrival + first, all.amount + first});
      });
}

// Scores each chromosome. With scenarios among the operands, each of them has a loss. Two more
// results, if there are any, take the repaired genes.
ffi::Future assess(ffi::ThreadPool pool, ffi::RemainingArgs operands, bool discover,
                   FloatResult loss, IntResult missions, FloatResult discovery,
                   ffi::RemainingRets genes) {
  const int scenarios = operands.size() > kTimes ? int(loss->dimensions().back()) : 0;
  auto gene = [&](size_t i) {
    return i < genes.size() ? (*genes.get<ffi::Buffer<ffi::S32>>(i))->typed_data() : nullptr;
  };
  auto write_result = [=, losses = loss->typed_data(), counts = missions->typed_data(),
                       found = discovery->typed_data(), sites = gene(0), actions = gene(1)](
                          const ChromosomeBatch& batch, Scorer& scorer, int64_t item, int count) {
    auto find = [&](Operand operand) { return batch.find<float>(operand, item / batch.members); };
    if (sites) scorer.write_repaired(sites + item * batch.slots(), actions + item * batch.slots());
    if (scenarios)
      scorer.scenario_losses({scenarios, find(kTimes), find(kSoonest)}, losses + item * scenarios);
    else
      losses[item] = scorer.loss();
    counts[item] = count;
    found[item] = discover ? scorer.discovery() : 0;
  };
  return for_each_chromosome(pool, {operands, missions->dimensions()},
                             1 + scenarios / kScenarioBlock, write_result);
}

auto common_binding() { return ffi::Ffi::Bind().Ctx<ffi::ThreadPool>().RemainingArgs(); }
using F32 = ffi::Buffer<ffi::F32>;
using S32 = ffi::Buffer<ffi::S32>;

XLA_FFI_DEFINE_HANDLER(kDecode, decode, common_binding().Ret<S32>().Ret<F32>().Ret<F32>());
XLA_FFI_DEFINE_HANDLER(
    kAssess, assess,
    common_binding().Attr<bool>("discover").Ret<F32>().Ret<S32>().Ret<F32>().RemainingRets());

}  // namespace

std::map<std::string, void*> handlers() {
  return {{"jaxpdel_decode", reinterpret_cast<void*>(kDecode)},
          {"jaxpdel_assess", reinterpret_cast<void*>(kAssess)}};
}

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

void limit_threads(int most) { thread_limit = most; }

}  // namespace jaxpdel::kernels
