// What every family of kernels uses. NVRTC has no standard headers.
#pragma once

#define DEVICE __device__ __forceinline__

using i64 = long long;
using u64 = unsigned long long;

constexpr int kWarp = 32;
constexpr unsigned kAllLanes = 0xffffffffu;

#ifdef __CUDACC__
// The shared memory that the launch asked for. The test driver has its own.
DEVICE char* dynamic_shared() {
  extern __shared__ __align__(16) char bytes[];
  return bytes;
}
#endif

DEVICE int lane() { return threadIdx.x % kWarp; }

DEVICE i64 thread_in_grid() { return i64(blockIdx.x) * blockDim.x + threadIdx.x; }

// The whole warp must call a reduction, and every lane gets the same result.
template <class T, class Combine>
DEVICE T warp_reduce(T value, Combine combine) {
#pragma unroll
  for (int distance = kWarp / 2; distance > 0; distance /= 2) {
    value = combine(value, __shfl_xor_sync(kAllLanes, value, distance));
  }
  return value;
}

template <class T>
DEVICE T warp_min(T value) {
  return warp_reduce(value, [](T a, T b) { return min(a, b); });
}

template <class T>
DEVICE T warp_max(T value) {
  return warp_reduce(value, [](T a, T b) { return max(a, b); });
}

template <class T>
DEVICE T warp_sum(T value) {
  return warp_reduce(value, [](T a, T b) { return a + b; });
}

DEVICE unsigned warp_or(unsigned value) {
#if __CUDA_ARCH__ >= 800
  return __reduce_or_sync(kAllLanes, value);
#else
  return warp_reduce(value, [](unsigned a, unsigned b) { return a | b; });
#endif
}

#if __CUDA_ARCH__ >= 800
// One instruction in place of five shuffles.
DEVICE int warp_min(int value) { return __reduce_min_sync(kAllLanes, value); }
DEVICE int warp_max(int value) { return __reduce_max_sync(kAllLanes, value); }
DEVICE int warp_sum(int value) { return __reduce_add_sync(kAllLanes, value); }
DEVICE unsigned warp_min(unsigned value) { return __reduce_min_sync(kAllLanes, value); }
#endif

// The sum over this lane and those below it.
template <class T>
DEVICE T warp_prefix_sum(T value) {
#pragma unroll
  for (int distance = 1; distance < kWarp; distance *= 2) {
    const T below = __shfl_up_sync(kAllLanes, value, distance);
    if (lane() >= distance) value += below;
  }
  return value;
}

constexpr i64 kLargest = 0x7fffffffffffffff;

struct Least {
  i64 value;
  int index;
};

// The first of the least of value_at(0), ..., value_at(count - 1).
template <class ValueAt>
DEVICE Least warp_least(int count, ValueAt value_at) {
  Least own = {kLargest, count};
  for (int i = lane(); i < count; i += kWarp) {
    const i64 value = value_at(i);
    if (value < own.value) own = {value, i};
  }
  const i64 least = warp_min(own.value);
  return {least, warp_min(own.value == least ? own.index : count)};
}

// Unlike fmaxf, this lets NaN through, as the reference does.
DEVICE float rectify(float x) { return x < 0 ? 0 : x; }
