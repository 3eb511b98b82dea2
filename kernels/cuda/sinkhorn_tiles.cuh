// The layouts in which points are operands of tensor cores, and the products of those tiles.
// Each product has a portable form that reads the same layout.
#pragma once

#include "common.cuh"

// In a product, a lane holds the columns 2 * get_quad_lane() and the next, of the row get_quad().
DEVICE int get_quad() { return lane() / 4; }
DEVICE int get_quad_lane() { return lane() % 4; }

// A float64 tile is 8 points by 4 coordinates, in row-major order.
struct DoubleTile {
#if __CUDA_ARCH__ >= 800
  double value;

  DEVICE void load(const double* tile) { value = tile[lane()]; }

  DEVICE void accumulate_product(double (&sums)[2], const DoubleTile& columns) const {
    asm volatile("mma.sync.aligned.m8n8k4.row.col.f64.f64.f64.f64 {%0, %1}, {%2}, {%3}, {%0, %1};"
                 : "+d"(sums[0]), "+d"(sums[1])
                 : "d"(value), "d"(columns.value));
  }
#else
  const double* values;

  DEVICE void load(const double* tile) { values = tile; }

  DEVICE void accumulate_product(double (&sums)[2], const DoubleTile& columns) const {
#pragma unroll 1
    for (int k = 0; k < 4; ++k) {
      sums[0] += values[4 * get_quad() + k] * columns.values[8 * get_quad_lane() + k];
      sums[1] += values[4 * get_quad() + k] * columns.values[8 * get_quad_lane() + 4 + k];
    }
  }
#endif
};

constexpr float kHalfBiasFactor =
    0x1p112f;  // 2 to the difference of the exponent biases of float32 and float16

// Rounds a value below 65504 to float16.
DEVICE unsigned encode_half(float value) {
  const unsigned bits = __float_as_uint(value / kHalfBiasFactor);
  return (bits >> 16 & 0x8000u) | ((bits & 0x7fffffffu) + 0x1000u) >> 13;
}

// Converts the float16 in the low 16 bits.
DEVICE float decode_half(unsigned bits) {
  return __uint_as_float((bits & 0x8000u) << 16 | (bits & 0x7fffu) << 13) * kHalfBiasFactor;
}

// A float16 tile is 16 points by 16 coordinates, as a uint4 for each lane: x and y hold four
// coordinates of the point get_quad(), and z and w those of the point 8 + get_quad().
struct HalfTile {
#if __CUDA_ARCH__ >= 800
  uint4 words;

  DEVICE void load(const uint4* tile) { words = tile[lane()]; }

  // sums[r][c] is the row 8r + get_quad(), and the column 8(c / 2) + 2 get_quad_lane() + c % 2.
  DEVICE void accumulate_product(float (&sums)[2][4], const HalfTile& columns) const {
#pragma unroll
    for (int c = 0; c < 4; c += 2) {
      asm volatile(
          "mma.sync.aligned.m16n8k16.row.col.f32.f16.f16.f32 {%0, %1, %2, %3}, {%4, %5, %6, %7}, {%8, %9}, "
          "{%0, %1, %2, %3};"
          : "+f"(sums[0][c]), "+f"(sums[0][c + 1]), "+f"(sums[1][c]), "+f"(sums[1][c + 1])
          : "r"(words.x), "r"(words.z), "r"(words.y), "r"(words.w),
            "r"(c ? columns.words.z : columns.words.x), "r"(c ? columns.words.w : columns.words.y));
    }
  }
#else
  const unsigned* words;

  DEVICE void load(const uint4* tile) { words = reinterpret_cast<const unsigned*>(tile); }

  DEVICE float get_coordinate(int point, int k) const {
    return decode_half(words[point % 8 * 16 + k / 4 * 4 + point / 8 * 2 + k % 4 / 2] >> k % 2 * 16);
  }

  DEVICE void accumulate_product(float (&sums)[2][4], const HalfTile& columns) const {
#pragma unroll 1
    for (int k = 0; k < 16; ++k) {
      const float upper = get_coordinate(get_quad(), k), lower = get_coordinate(8 + get_quad(), k);
#pragma unroll
      for (int c = 0; c < 4; ++c) {
        const float column = columns.get_coordinate(c / 2 * 8 + 2 * get_quad_lane() + c % 2, k);
        sums[0][c] += upper * column;
        sums[1][c] += lower * column;
      }
    }
  }
#endif
};
