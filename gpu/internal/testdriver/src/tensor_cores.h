// The float16 instructions of kernels/cuda/jobshop_tensor.cuh, with the operand layout that the PTX
// manual gives. cuda_on_host.h includes this.
#pragma once

#include <immintrin.h>

// Conversions in software would take most of a rollout's time.
#define WITH_F16C __attribute__((target("avx,f16c"), no_sanitize("bounds", "alignment")))

WITH_F16C inline unsigned pack_halves(float low, float high) {
  return _mm_cvtsi128_si32(_mm_cvtps_ph(_mm_setr_ps(low, high, 0, 0), _MM_FROUND_TO_NEAREST_INT));
}

WITH_F16C inline float2 unpack_halves(unsigned pair) {
  const __m128 values = _mm_cvtph_ps(_mm_cvtsi32_si128(pair));
  return {values[0], values[1]};
}

struct WarpProduct {
  unsigned short a[16][16], b[16][8];
  float product[16][8];
  unsigned arrival_count;

  WITH_F16C void multiply() {
    const auto load = [](const unsigned short* halves)
                          WITH_F16C { return _mm_loadu_si128(reinterpret_cast<const __m128i*>(halves)); };
    alignas(32) float wide_a[16][16];
    __m256 sums[16] = {};
    for (int i = 0; i < 32; ++i)
      _mm256_store_ps(wide_a[i / 2] + i % 2 * 8, _mm256_cvtph_ps(load(a[i / 2] + i % 2 * 8)));
    for (int k = 0; k < 16; ++k) {
      const __m256 row = _mm256_cvtph_ps(load(b[k]));
      for (int i = 0; i < 16; ++i) sums[i] += wide_a[i][k] * row;
    }
    memcpy(product, sums, sizeof product);
  }
};

// c += a b for a 16 x 16 matrix a and a 16 x 8 matrix b, whose elements are spread over the warp.
__attribute__((no_sanitize("bounds", "alignment"))) inline void mma_m16n8k16(float (&c)[4],
                                                                             const unsigned (&a)[4],
                                                                             unsigned b0, unsigned b1) {
  static WarpProduct products[testdriver::kMostThreads / 32];
  WarpProduct& warp = products[threadIdx.x / 32];
  const int row = own_lane() / 4, column = own_lane() % 4 * 2;
  for (int i = 0; i < 4; ++i) {
    memcpy(&warp.a[row + i % 2 * 8][column + i / 2 * 8], &a[i], sizeof a[i]);
    warp.b[column + i / 2 * 8 + i % 2][row] = (i < 2 ? b0 : b1) >> i % 2 * 16;
  }
  // The last lane multiplies. No lane can finish the next product before all have read this one.
  if (++warp.arrival_count % 32 == 0) warp.multiply();
  __syncwarp();
  for (int i = 0; i < 4; ++i) c[i] += warp.product[row + i / 2 * 8][column + i % 2];
}
