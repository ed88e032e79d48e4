// This finds each group's operands among those of one call.
//
// The operands begin with the problem's fields. All have the same number of group axes in front,
// each of the results' length or of length 1. kernels/primitive.py explains them.
#pragma once

#include <algorithm>
#include <vector>

#include "scorer.h"
#include "xla/ffi/api/ffi.h"

namespace jaxpdel::kernels {

// clang-format off
enum ProblemField {
  kKind, kStock, kDemand, kUnmet, kUrgency, kUrgentFrom, kRoad, kTime, kUnknown,
  kStart, kCapacity, kCargo, kReady, kHorizon, kProblemFields
};
// clang-format on

// This copies all that it needs of the call's frame, which is gone before the other threads are
// done.
class GroupedOperands {
 public:
  int64_t groups = 1;

  // A kernel that takes no `Problem` says which operand is a scalar, and how many take its place.
  GroupedOperands(xla::ffi::RemainingArgs operands, xla::ffi::Span<const int64_t> result,
                  size_t scalar = kHorizon, size_t problem_fields = kProblemFields) {
    const size_t axes = operands.get<xla::ffi::AnyBuffer>(scalar)->dimensions().size();
    lengths_.assign(result.begin(), result.begin() + axes);
    for (int64_t length : lengths_) groups *= length;
    for (size_t operand = 0; operand < operands.size(); operand++) {
      const xla::ffi::AnyBuffer buffer = *operands.get<xla::ffi::AnyBuffer>(operand);
      const auto shape = buffer.dimensions();
      operands_.push_back({static_cast<const char*>(buffer.untyped_data()),
                           shape.size() > axes ? int(shape[axes]) : 1,
                           shape.size() > axes ? int(shape.back()) : 1});
      int64_t bytes = buffer.size_bytes();
      for (size_t axis = 0; axis < axes; axis++) {
        bytes /= std::max<int64_t>(shape[axis], 1);
        strides_.push_back(shape[axis] > 1 ? bytes : 0);
        shares_problem_ &= shape[axis] <= 1 || operand >= problem_fields;
      }
    }
  }

  // These return the lengths of an operand's own axes, which come after the group axes.
  int first_length(int operand) const { return operands_[operand].first_length; }
  int last_length(int operand) const { return operands_[operand].last_length; }

  // Returns an operand's data for one group, broadcasting its axes of length 1.
  template <class T>
  const T* find(int operand, int64_t group) const {
    const char* data = operands_[operand].data;
    for (size_t axis = lengths_.size(); axis-- > 0; group /= lengths_[axis])
      data += group % lengths_[axis] * strides_[operand * lengths_.size() + axis];
    return reinterpret_cast<const T*>(data);
  }

  // Returns the group whose problem serves a group.
  int64_t owner_of_problem(int64_t group) const { return shares_problem_ ? 0 : group; }

  Problem problem(int64_t group) const {
    auto floats = [&](ProblemField field) { return find<float>(field, group); };
    auto ints = [&](ProblemField field) { return find<int32_t>(field, group); };
    return {ints(kKind),    floats(kStock),    floats(kDemand),
            floats(kUnmet), floats(kUrgency),  floats(kUrgentFrom),
            ints(kRoad),    floats(kTime),     find<bool>(kUnknown, group),
            ints(kStart),   floats(kCapacity), floats(kCargo),
            floats(kReady), *floats(kHorizon)};
  }

 private:
  struct Operand {
    const char* data;
    int first_length, last_length;
  };
  std::vector<Operand> operands_;
  std::vector<int64_t> lengths_, strides_;
  bool shares_problem_ = true;
};

}  // namespace jaxpdel::kernels
