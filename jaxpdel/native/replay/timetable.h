// This points to the arrays of a timetable, which model/timetable.py explains. Only their shapes
// have been checked, so they may hold any values.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace jaxpdel::replay {

// clang-format off
enum Field {
  kHorizon, kNow, kTolerance, kWorkday, kRoute,
  kRoad, kPace, kOffset, kStaying, kNotBefore, kGoodsFrom, kLatest, kHours,
  kDemand, kHeld, kWorth, kUrgency, kUrgentFrom, kChangeRow, kChangeMoment, kChangeGain, kBegins, kEnds,
  kQueueRow, kQueueMoment, kQueueGain, kWanted,
  kFields
};
// clang-format on

constexpr int kNone = -1;

// The quick path for the paper's model keeps this many scenarios side by side.
constexpr size_t kBlock = 4;
using Lanes = float __attribute__((vector_size(kBlock * sizeof(float))));

// This is one array, with the lengths of its first and last axes.
struct Array {
  const void* data;
  size_t length, width;
};

struct Timetable {
  std::array<Array, kFields> fields;
  size_t roads;

  size_t rows() const { return fields[kRoad].length; }
  double number(Field field, size_t at = 0) const {
    return static_cast<const float*>(fields[field].data)[at];
  }
  // An index that is out of range counts as padding.
  int index(Field field, size_t at, size_t below) const {
    const int32_t value = static_cast<const int32_t*>(fields[field].data)[at];
    return size_t(value) < below ? value : kNone;
  }
};

}  // namespace jaxpdel::replay
