// This defines SIMD vectors, and the few operations on them that depend on the instruction set.
// A lane is one element of a vector.
//
// Code that is compiled for several instruction sets keeps to its own namespace and uses no
// standard container: the linker would keep one copy of it, whichever set that copy needs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <new>

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace jaxpdel::kernels::INSTRUCTIONS {

constexpr float kInfinity = std::numeric_limits<float>::infinity();

// Trucks always go by eights, so that every instruction set lists and sums in the same order.
constexpr int kLanes = 8;
using FloatLanes = float __attribute__((vector_size(4 * kLanes)));
using IntLanes = int32_t __attribute__((vector_size(4 * kLanes)));  // as a mask: -1 or 0
using UnsignedLanes = uint32_t __attribute__((vector_size(4 * kLanes)));
constexpr IntLanes kLaneIndex = {0, 1, 2, 3, 4, 5, 6, 7};

// Scenarios never meet, so they take the widest vectors.
#if defined(__AVX512F__)
constexpr int kScenarioLanes = 16;
#elif defined(__AVX2__)
constexpr int kScenarioLanes = 8;
#else
constexpr int kScenarioLanes = 4;
#endif
using ScenarioLanes = float __attribute__((vector_size(4 * kScenarioLanes)));

template <class Vector, class T>
Vector load(const T* from) {
  Vector vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}
inline FloatLanes load(const float* from) { return load<FloatLanes>(from); }
inline IntLanes load(const int32_t* from) { return load<IntLanes>(from); }

template <class T, class Vector>
void store(T* to, Vector vector) {
  std::memcpy(to, &vector, sizeof vector);
}

template <class T>
T minimum(T a, T b) {
  return a < b ? a : b;
}
template <class T>
T maximum(T a, T b) {
  return a > b ? a : b;
}

#ifdef __AVX2__  // the same, which GCC would spell as a comparison and a blend
inline FloatLanes minimum(FloatLanes a, FloatLanes b) { return _mm256_min_ps(a, b); }
inline FloatLanes maximum(FloatLanes a, FloatLanes b) { return _mm256_max_ps(a, b); }
#endif
#ifdef __AVX512F__
inline ScenarioLanes minimum(ScenarioLanes a, ScenarioLanes b) {
  return _mm512_maskz_min_ps(0xFFFF, a, b);
}
inline ScenarioLanes maximum(ScenarioLanes a, ScenarioLanes b) {
  return _mm512_maskz_max_ps(0xFFFF, a, b);
}
#endif

// Returns the values where the mask is set, and 0 elsewhere.
inline FloatLanes masked(IntLanes mask, FloatLanes values) {
  return FloatLanes(mask & IntLanes(values));
}
// The same for one number. GCC would turn a product or a choice into a branch, which is hard to
// predict.
inline float masked(bool keep, float value) {
  const int32_t bits = load<int32_t>(&value) & -int32_t(keep);
  return load<float>(&bits);
}
template <class Vector>
Vector blend(IntLanes mask, Vector yes, Vector no) {
#ifdef __AVX2__
  return Vector(_mm256_blendv_ps(__m256(no), __m256(yes), __m256(mask)));
#else
  return Vector((mask & IntLanes(yes)) | (~mask & IntLanes(no)));
#endif
}
inline IntLanes within(IntLanes index, int size) { return UnsignedLanes(index) < unsigned(size); }

inline int sum(IntLanes values) {
  int total = 0;
  for (int lane = 0; lane < kLanes; lane++) total += values[lane];
  return total;
}

// Returns one bit for each lane of a mask.
inline unsigned to_bits(IntLanes mask) {
#ifdef __AVX2__
  return _mm256_movemask_ps(__m256(mask));
#else
  return sum(mask & (1 << kLaneIndex));
#endif
}

// This holds indices in memory, to read tables with lane by lane. That is up to five times as fast
// as the gather instruction under today's microcode, and reading the lanes back beats extracting
// them.
class StoredIndices {
 public:
  explicit StoredIndices(IntLanes index) : lanes_(index) { asm("" : "+m"(lanes_)); }
  size_t operator[](int lane) const { return uint32_t(lanes_[lane]); }

 private:
  IntLanes lanes_;
};

// Returns `table[index]` where `mask` is set, and 0 elsewhere, where `table[0]` is read.
template <class T>
[[gnu::always_inline]] inline auto gather(const T* table, IntLanes index, IntLanes mask) {
  const StoredIndices at(index & mask);
  using Vector = decltype(load(table));
  const Vector values = {table[at[0]], table[at[1]], table[at[2]], table[at[3]],
                         table[at[4]], table[at[5]], table[at[6]], table[at[7]]};
  return Vector(IntLanes(values) & mask);
}

[[gnu::always_inline]] inline void transpose(const IntLanes (&rows)[kLanes],
                                             IntLanes (&columns)[kLanes]) {
  IntLanes pairs[kLanes], fours[kLanes];
  for (int i = 0; i < kLanes; i += 2) {
    pairs[i] = __builtin_shufflevector(rows[i], rows[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
    pairs[i + 1] = __builtin_shufflevector(rows[i], rows[i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
  }
  for (int i = 0; i < kLanes; i += 2) {
    const IntLanes a = pairs[i / 4 * 4 + i / 2 % 2], b = pairs[i / 4 * 4 + i / 2 % 2 + 2];
    fours[i] = __builtin_shufflevector(a, b, 0, 1, 8, 9, 4, 5, 12, 13);
    fours[i + 1] = __builtin_shufflevector(a, b, 2, 3, 10, 11, 6, 7, 14, 15);
  }
  for (int i = 0; i < kLanes / 2; i++) {
    columns[i] = __builtin_shufflevector(fours[i], fours[i + 4], 0, 1, 2, 3, 8, 9, 10, 11);
    columns[i + 4] = __builtin_shufflevector(fours[i], fours[i + 4], 4, 5, 6, 7, 12, 13, 14, 15);
  }
}

// For each set of lanes, this lists their numbers in a row, and then those of the other lanes.
struct CompressTable {
  alignas(32) int32_t lanes[1 << kLanes][kLanes]{};
  constexpr CompressTable() {
    for (int set = 0; set < 1 << kLanes; set++)
      for (int lane = 0, inside = 0, outside = kLanes; lane < kLanes; lane++)
        lanes[set][set >> lane & 1 ? inside++ : --outside] = lane;
  }
};
inline constexpr CompressTable kCompressTable;

// Writes the `chosen` lanes side by side, and the other lanes after them.
template <class T, class Vector>
void compress_store(T* to, Vector values, unsigned chosen) {
#ifdef __AVX2__
  store(to,
        _mm256_permutevar8x32_epi32(__m256i(values), __m256i(load(kCompressTable.lanes[chosen]))));
#else
  for (int lane = 0; lane < kLanes; lane++) to[lane] = values[kCompressTable.lanes[chosen][lane]];
#endif
}

// This memory is aligned, uninitialised, and one vector longer than asked, for `compress_store`.
template <class T>
class AlignedBuffer {
 public:
  explicit AlignedBuffer(size_t size) { reserve(size); }
  AlignedBuffer(const AlignedBuffer&) = delete;
  ~AlignedBuffer() { ::operator delete(data_, kAlignment); }

  // Forgets the content if it has to grow.
  void reserve(size_t size) {
    if (data_ && size <= size_) return;
    size_ = maximum(size, 2 * size_);
    void* larger = ::operator new((size_ + kLanes) * sizeof(T), kAlignment);
    ::operator delete(data_, kAlignment);
    data_ = static_cast<T*>(larger);
  }
  void fill(size_t count, T value) {
    for (size_t i = 0; i < count; i++) data_[i] = value;
  }
  operator T*() const { return data_; }

 private:
  static constexpr std::align_val_t kAlignment{64};
  T* data_ = nullptr;
  size_t size_ = 0;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
