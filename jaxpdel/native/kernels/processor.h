// This finds out which vectors an x86 processor and its operating system support.
//
// __builtin_cpu_supports would do, but ziglang cannot link it into a shared library.
#pragma once

#include <cpuid.h>

namespace jaxpdel::kernels {

// This asks the processor, with the CPUID instruction, when it is made.
struct Processor {
  bool avx2 = false, avx512 = false;

  Processor() {
    unsigned a = 0, b = 0, c = 0, d = 0, saved = 0;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_POPCNT)) return;
    __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));  // the registers that the system saves
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) return;
    constexpr unsigned kYmm = 0x06, kZmm = 0xe6, kParts = bit_AVX512F | bit_AVX512VL | bit_AVX512DQ;
    avx2 = (saved & kYmm) == kYmm && (b & bit_AVX2);
    avx512 = avx2 && (saved & kZmm) == kZmm && (b & kParts) == kParts;
  }
};

}  // namespace jaxpdel::kernels
