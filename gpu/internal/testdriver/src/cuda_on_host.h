// The part of CUDA C that lionet's kernels use, for a C++ compiler on the host.
// A kernel that needs more of it fails to compile here: add it then.
#pragma once

#include <bit>
#include <cmath>
#include <cstring>

#include "block.h"
#include "registry.h"

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __align__(bytes) __attribute__((aligned(bytes)))
// Blocks run one at a time, and each finds this section full of garbage.
#define __shared__ static __attribute__((section("static_shared")))

#define threadIdx (testdriver::running.thread)
#define blockIdx (testdriver::running.block)
#define blockDim (testdriver::running.block_size)
#define gridDim (testdriver::running.grid_size)

struct alignas(16) float4 {
  float x, y, z, w;
};

struct alignas(16) uint4 {
  unsigned x, y, z, w;
};

struct alignas(16) double2 {
  double x, y;
};

struct alignas(8) float2 {
  float x, y;
};

inline char* dynamic_shared() { return testdriver::running.dynamic_shared; }

template <class T>
T min(T a, T b) {
  return b < a ? b : a;
}

template <class T>
T max(T a, T b) {
  return a < b ? b : a;
}

inline float min(float a, float b) { return fminf(a, b); }
inline float max(float a, float b) { return fmaxf(a, b); }
inline float __fdividef(float a, float b) { return a / b; }
inline float __expf(float x) { return expf(x); }
inline float __fmul_rn(float a, float b) { return a * b; }
inline float __fsub_rn(float a, float b) { return a - b; }
inline float __int_as_float(int bits) { return std::bit_cast<float>(bits); }
inline float __uint_as_float(unsigned bits) { return std::bit_cast<float>(bits); }
inline int __float_as_int(float value) { return std::bit_cast<int>(value); }
inline unsigned __float_as_uint(float value) { return std::bit_cast<unsigned>(value); }
inline double __longlong_as_double(long long bits) { return std::bit_cast<double>(bits); }
inline long long __double_as_longlong(double value) { return std::bit_cast<long long>(value); }
inline void __threadfence() {}
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __ffs(int bits) { return __builtin_ffs(bits); }
inline int __clz(int bits) { return bits ? __builtin_clz(bits) : 32; }

// The line tells barriers apart, so that threads at different ones do not meet.
inline void __syncthreads(int line = __builtin_LINE()) { testdriver::meet_block(line); }

inline int own_lane() { return testdriver::running.lane; }

inline void __syncwarp(unsigned mask = ~0u, int line = __builtin_LINE()) {
  testdriver::meet_warp(mask, 0, own_lane(), line);
}

inline unsigned __ballot_sync(unsigned mask, bool vote, int line = __builtin_LINE()) {
  return testdriver::meet_warp(mask, vote, testdriver::kBallot, line);
}

inline bool __any_sync(unsigned mask, bool vote, int line = __builtin_LINE()) {
  return __ballot_sync(mask, vote, line) != 0;
}

inline bool __all_sync(unsigned mask, bool vote, int line = __builtin_LINE()) {
  return __ballot_sync(mask, vote, line) == mask;
}

template <class T>
T __shfl_sync(unsigned mask, T value, int source, int line = __builtin_LINE()) {
  static_assert(sizeof(T) == 4 || sizeof(T) == 8);
  uint64_t bits = 0;
  memcpy(&bits, &value, sizeof value);
  bits = testdriver::meet_warp(mask, bits, source & 31, line);
  memcpy(&value, &bits, sizeof value);
  return value;
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int flip, int line = __builtin_LINE()) {
  return __shfl_sync(mask, value, own_lane() ^ flip, line);
}

template <class T>
T __shfl_up_sync(unsigned mask, T value, int distance, int line = __builtin_LINE()) {
  return __shfl_sync(mask, value, own_lane() >= distance ? own_lane() - distance : own_lane(), line);
}

template <class T>
T __shfl_down_sync(unsigned mask, T value, int distance, int line = __builtin_LINE()) {
  return __shfl_sync(mask, value, own_lane() + distance < 32 ? own_lane() + distance : own_lane(), line);
}

// Threads change places only at barriers, so a plain update is atomic.
template <class T>
T atomicAdd(T* sum, T term) {
  const T old = *sum;
  *sum = old + term;
  return old;
}

template <class T>
T atomicMax(T* maximum, T value) {
  return std::exchange(*maximum, max(*maximum, value));
}

template <class T>
T atomicMin(T* minimum, T value) {
  return std::exchange(*minimum, min(*minimum, value));
}

// Each reading advances the clock by one.
inline long long clock64() {
  static long long clock;
  return ++clock;
}

#include "tensor_cores.h"
