// The pass over all pairs of two clouds under the squared distance, with float16 operands on tensor cores
// and float32 sums. A coordinate is high + low, two float16 values. A coarse pass multiplies the high parts
// (11 bits), and a split pass adds both cross products (22 bits).
//
// Given reference potentials whose log sums are known more precisely, a pass also takes the mean of
// expm1(reference_j - g_j) over each row. That corrects the known log sum, with an error in proportion to
// the distance from the reference, so reduced precision does not limit the accuracy that sweeps reach.
// Also compiled for compute_80.
#include "sinkhorn_partials.cuh"

constexpr int kThreads = 256, kPassThreads = 128, kRowTiles = 2;
constexpr float kPaddingExponent = -3e38f, kInitialShift = -1e37f, kMaxExponent = 1e36f;

// Writes multiplier * (point - center) as float16 tiles, with a thread to a 32-bit word. Padding is 0.
extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_pack_half(const double* points, const double* center, i64 point_count, int dimension,
                       int step_count, double multiplier, i64 word_count, unsigned* high_tiles,
                       unsigned* low_tiles) {
  const i64 index = thread_in_grid(), tile = index / 128;
  if (index >= word_count) return;
  const int word = index % 128;
  const i64 point = tile / step_count * 16 + word % 4 / 2 * 8 + word / 16;
  unsigned high = 0, low = 0;
#pragma unroll
  for (int h = 0; h < 2; ++h) {
    const int k = tile % step_count * 16 + word / 4 % 4 * 4 + word % 2 * 2 + h;
    if (point >= point_count || k >= dimension) continue;
    const double value = multiplier * (points[k * point_count + point] - center[k]);
    const unsigned rounded = encode_half(value);
    high |= rounded << 16 * h;
    low |= encode_half(value - decode_half(rounded)) << 16 * h;
  }
  high_tiles[index] = high;
  low_tiles[index] = low;
}

// Writes each column's part of the exponent, relative to that of base_column, and its factor in the
// weighted sum. Each 16 columns take 32 floats, in the order in which lanes read them. A thread to a
// column, padding included. reference_potentials may be null.
extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_prepare_columns(const double* potentials, const double* reference_potentials,
                             const double* terms, i64 column_count, i64 base_column, double scale,
                             float* column_values) {
  const i64 j = thread_in_grid();
  if (j >= (column_count + 15) / 16 * 16) return;
  float exponent = kPaddingExponent, factor = 0;
  if (j < column_count) {
    const double relative = potentials[j] - potentials[base_column] - scale * (terms[j] - terms[base_column]);
    exponent = max(-kMaxExponent, min(float(relative * kLog2E), kMaxExponent));
    // Past e^30 a term that underflows could matter, so a NaN turns the correction off.
    const double difference = reference_potentials ? reference_potentials[j] - potentials[j] : 0;
    factor = difference < 30 ? float(expm1(difference)) : __int_as_float(0x7fffffff);
  }
  const i64 index = j / 16 * 32 + j % 8 / 2 * 4 + j % 16 / 8 * 2 + j % 2;
  column_values[index] = exponent;
  column_values[index + 16] = factor;
}

DEVICE float approximate_exp2(float exponent) {
#ifdef __CUDA_ARCH__
  asm("ex2.approx.ftz.f32 %0, %0;" : "+f"(exponent));
  return exponent;
#else
  return exp2f(exponent);
#endif
}

// Adds a lane's four columns of a tile to each of its rows.
DEVICE void accumulate_tile(RowSum<float> (&sums)[2 * kRowTiles], const float (&products)[kRowTiles][2][4],
                            float scale, float4 column_exponents, float4 factors, bool has_factors) {
  const float offsets[4] = {column_exponents.x, column_exponents.y, column_exponents.z, column_exponents.w};
  float exponents[2 * kRowTiles][4], masses[2 * kRowTiles][4], totals[2 * kRowTiles], max_total = 0;
  const auto exponentiate = [&](int r) {
#pragma unroll
    for (int c = 0; c < 4; ++c) masses[r][c] = approximate_exp2(exponents[r][c] - sums[r].shift);
    totals[r] = (masses[r][0] + masses[r][1]) + (masses[r][2] + masses[r][3]);
  };
#pragma unroll
  for (int r = 0; r < 2 * kRowTiles; ++r) {
#pragma unroll
    for (int c = 0; c < 4; ++c) exponents[r][c] = fmaf(products[r / 2][r % 2][c], scale, offsets[c]);
    exponentiate(r);
    max_total = max(max_total, totals[r]);
  }
  // The shift follows the maximum only where a term exceeds 2^64, which is rare.
  if (max_total > 0x1p64f) {
#pragma unroll
    for (int r = 0; r < 2 * kRowTiles; ++r) {
      const float* row = exponents[r];
      const float shift = max(sums[r].shift, ceilf(max(max(row[0], row[1]), max(row[2], row[3]))));
      const float ratio = approximate_exp2(sums[r].shift - shift);
      sums[r] = {shift, sums[r].sum * ratio, sums[r].weighted_sum * ratio};
      exponentiate(r);
    }
  }
#pragma unroll
  for (int r = 0; r < 2 * kRowTiles; ++r) sums[r].sum += totals[r];
  if (!has_factors) return;
#pragma unroll
  for (int r = 0; r < 2 * kRowTiles; ++r) {
    const float* row = masses[r];
    sums[r].weighted_sum =
        fmaf(row[0], factors.x,
             fmaf(row[1], factors.y, fmaf(row[2], factors.z, fmaf(row[3], factors.w, sums[r].weighted_sum))));
  }
}

// kSteps tiles of 16 coordinates for each of kTiles groups of 16 points.
template <int kTiles, int kSteps, bool kSplit>
struct Operand {
  HalfTile high[kTiles][kSteps], low[kTiles][kSteps];

  DEVICE void load(const uint4* high_tiles, const uint4* low_tiles, int tile_stride) {
#pragma unroll
    for (int t = 0; t < kTiles; ++t) {
#pragma unroll
      for (int step = 0; step < kSteps; ++step) {
        high[t][step].load(high_tiles + (t * tile_stride + step) * kWarp);
        if (kSplit) low[t][step].load(low_tiles + (t * tile_stride + step) * kWarp);
      }
    }
  }

  // The small products come first, as a tensor core truncates each sum to the size of its largest term.
  DEVICE void accumulate_product(float (&sums)[kTiles][2][4],
                                 const Operand<1, kSteps, kSplit>& columns) const {
#pragma unroll
    for (int part = kSplit ? 0 : 2; part < 3; ++part) {
#pragma unroll
      for (int step = 0; step < kSteps; ++step) {
#pragma unroll
        for (int t = 0; t < kTiles; ++t) {
          (part == 0 ? low : high)[t][step].accumulate_product(
              sums[t], (part == 1 ? columns.low : columns.high)[0][step]);
        }
      }
    }
  }
};

struct HalfPass {
  const uint4 *row_high, *row_low, *column_high, *column_low;
  const float4* column_values;
  i64 row_count, column_count;
  int step_count;
  float scale;
  int has_reference, slice_length;
  double* partials;

  // A warp keeps 16 * kRowTiles rows in registers, unless kStreamsRows, and reads a slice of the columns
  // through the L1 cache, which the block's warps share. There is no barrier, so one warp's products overlap
  // another's exponentials.
  template <int kSteps, bool kSplit, bool kStreamsRows = false>
  DEVICE void run() const {
    const i64 row_offset = thread_in_grid() / kWarp * 16 * kRowTiles;
    if (row_offset >= row_count) return;
    const int steps = kStreamsRows ? step_count : kSteps, first_tile = blockIdx.y * (slice_length / 16);
    const int tile_count = min(slice_length / 16, int((column_count + 15) / 16) - first_tile);
    RowSum<float> sums[2 * kRowTiles];
#pragma unroll
    for (int r = 0; r < 2 * kRowTiles; ++r) sums[r] = {kInitialShift, 0, 0};
    Operand<kRowTiles, kSteps, kSplit> rows;
    Operand<1, kSteps, kSplit> columns;
    const i64 row_word = row_offset / 16 * steps * kWarp, column_word = i64(first_tile) * steps * kWarp;
    const uint4 *high = column_high + column_word, *low = column_low + column_word;
    if (!kStreamsRows) {
      rows.load(row_high + row_word, row_low + row_word, steps);
      columns.load(high, low, 0);
    }
    const float4* values = column_values + i64(first_tile) * 8 + get_quad_lane();
#pragma unroll 1
    for (int remaining = tile_count; remaining > 0; --remaining) {
      const float4 exponents = values[0], factors = values[4];
      float products[kRowTiles][2][4] = {};
      if (kStreamsRows) {
#pragma unroll 1
        for (int word = 0; word < steps * kWarp; word += kSteps * kWarp) {
          rows.load(row_high + row_word + word, row_low + row_word + word, steps);
          columns.load(high + word, low + word, 0);
          rows.accumulate_product(products, columns);
        }
      } else {
        rows.accumulate_product(products, columns);
        // The next tile arrives during the exponentials. After the last comes one of padding.
        columns.load(high + steps * kWarp, low + steps * kWarp, 0);
      }
      accumulate_tile(sums, products, scale, exponents, factors, has_reference);
      high += steps * kWarp;
      low += steps * kWarp;
      values += 8;
    }
#pragma unroll
    for (int r = 0; r < 2 * kRowTiles; ++r) {
      store_partial(partials, row_count, blockIdx.y, row_offset + 8 * r + get_quad(), sums[r]);
    }
  }
};

// The number in a kernel's name is the dimension, padding included.
extern "C" __global__ void __launch_bounds__(kPassThreads, 5)
    sinkhorn_pass_split_16(const uint4* row_high, const uint4* row_low, const uint4* column_high,
                           const uint4* column_low, const float4* column_values, i64 row_count,
                           i64 column_count, int step_count, float scale, int has_reference, int slice_length,
                           double* partials) {
  HalfPass{row_high,     row_low,    column_high, column_low,    column_values, row_count,
           column_count, step_count, scale,       has_reference, slice_length,  partials}
      .run<1, true>();
}

extern "C" __global__ void __launch_bounds__(kPassThreads, 4)
    sinkhorn_pass_split_32(const uint4* row_high, const uint4* row_low, const uint4* column_high,
                           const uint4* column_low, const float4* column_values, i64 row_count,
                           i64 column_count, int step_count, float scale, int has_reference, int slice_length,
                           double* partials) {
  HalfPass{row_high,     row_low,    column_high, column_low,    column_values, row_count,
           column_count, step_count, scale,       has_reference, slice_length,  partials}
      .run<2, true>();
}

extern "C" __global__ void __launch_bounds__(kPassThreads, 3)
    sinkhorn_pass_split_64(const uint4* row_high, const uint4* row_low, const uint4* column_high,
                           const uint4* column_low, const float4* column_values, i64 row_count,
                           i64 column_count, int step_count, float scale, int has_reference, int slice_length,
                           double* partials) {
  HalfPass{row_high,     row_low,    column_high, column_low,    column_values, row_count,
           column_count, step_count, scale,       has_reference, slice_length,  partials}
      .run<4, true>();
}

extern "C" __global__ void __launch_bounds__(kPassThreads, 4)
    sinkhorn_pass_split_any(const uint4* row_high, const uint4* row_low, const uint4* column_high,
                            const uint4* column_low, const float4* column_values, i64 row_count,
                            i64 column_count, int step_count, float scale, int has_reference,
                            int slice_length, double* partials) {
  HalfPass{row_high,     row_low,    column_high, column_low,    column_values, row_count,
           column_count, step_count, scale,       has_reference, slice_length,  partials}
      .run<2, true, true>();
}

extern "C" __global__ void __launch_bounds__(kPassThreads, 4)
    sinkhorn_pass_coarse_64(const uint4* row_high, const uint4* row_low, const uint4* column_high,
                            const uint4* column_low, const float4* column_values, i64 row_count,
                            i64 column_count, int step_count, float scale, int has_reference,
                            int slice_length, double* partials) {
  HalfPass{row_high,     row_low,    column_high, column_low,    column_values, row_count,
           column_count, step_count, scale,       has_reference, slice_length,  partials}
      .run<4, false>();
}

extern "C" __global__ void __launch_bounds__(kPassThreads, 4)
    sinkhorn_pass_coarse_any(const uint4* row_high, const uint4* row_low, const uint4* column_high,
                             const uint4* column_low, const float4* column_values, i64 row_count,
                             i64 column_count, int step_count, float scale, int has_reference,
                             int slice_length, double* partials) {
  HalfPass{row_high,     row_low,    column_high, column_low,    column_values, row_count,
           column_count, step_count, scale,       has_reference, slice_length,  partials}
      .run<2, false, true>();
}

// A thread to a row. reference_log_sums may be null. A row whose sum has grown a hundredfold since the
// reference is not corrected, as 1 + mean would lose too many digits.
extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_merge_half(const double* partials, i64 row_count, int slice_count, const double* row_terms,
                        const double* column_terms, const double* potentials, i64 base_column, double scale,
                        const double* reference_log_sums, double* log_sums) {
  const i64 i = thread_in_grid();
  if (i >= row_count) return;
  const RowSum<double> total = merge_partials(partials, row_count, slice_count, i);
  const double mean = total.weighted_sum / total.sum;
  if (reference_log_sums && mean > -0.99 && mean < 1e20) {
    log_sums[i] = reference_log_sums[i] - log1p(mean);
  } else {
    const double base = potentials[base_column] - scale * (row_terms[i] + column_terms[base_column]);
    log_sums[i] = base + total.shift * kLn2 + log(total.sum);
  }
}
