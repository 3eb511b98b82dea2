// The float64 pass over all pairs of two clouds: log sum_j exp(g_j - scale * C_ij) and the mean cost of
// each row. Each cloud is centered, so that |x_i - y_j|^2 = term_i + term_j - 2 x_i . y_j loses no digits
// to an offset.
//
// Also compiled for compute_80.
#include "sinkhorn_partials.cuh"

constexpr int kThreads = 256;

// Writes the centered points as float64 tiles, with a thread to an entry. Padding is 0.
extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_pack_double(const double* points, const double* center, i64 point_count, int dimension,
                         i64 entry_count, double* tiles) {
  const i64 index = thread_in_grid(), step_count = (dimension + 3) / 4;
  if (index >= entry_count) return;
  const i64 point = index / kWarp / step_count * 8 + get_quad();
  const int k = index / kWarp % step_count * 4 + get_quad_lane();
  tiles[index] = point < point_count && k < dimension ? points[k * point_count + point] - center[k] : 0;
}

// With x a centered point and offset = center - other_center: |x|^2 + 2 x . offset + |offset|^2 / 2.
extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_point_terms(const double* points, const double* center, const double* other_center,
                         i64 point_count, int dimension, double* terms) {
  const i64 i = thread_in_grid();
  if (i >= point_count) return;
  double term = 0;
#pragma unroll 8
  for (int k = 0; k < dimension; ++k) {
    const double x = points[k * point_count + i] - center[k], offset = center[k] - other_center[k];
    term += x * (x + 2 * offset) + offset * offset / 2;
  }
  terms[i] = term;
}

constexpr int kPassThreads = 128, kRowTiles = 4;
constexpr double kPaddingExponent = -1e300, kInitialShift = -1e299;
constexpr int kMaxExponentHighWord = 0x40700000;  // of 256.0

struct DoublePass {
  const double *row_tiles, *column_tiles, *row_terms, *column_terms, *potentials;
  i64 row_count, column_count;
  int dimension;
  double scale;
  int slice_length, slice_count;
  double* partials;

  // A block takes 64 rows and two slices, so that its warps share both operands through the L1 cache.
  // convert_distance(i, j, term_i, squared_distance) returns the cost.
  template <int kColumnTiles, class ConvertDistance>
  DEVICE void run(ConvertDistance convert_distance) const {
    const int warp = threadIdx.x / kWarp, slice = 2 * blockIdx.y + warp / 2, step_count = (dimension + 3) / 4;
    const i64 row_offset = (2 * blockIdx.x + warp % 2) * 8 * kRowTiles;
    if (row_offset >= row_count || slice >= slice_count) return;
    RowSum<double> sums[kRowTiles];
    double terms[kRowTiles];
#pragma unroll
    for (int r = 0; r < kRowTiles; ++r) {
      sums[r] = {kInitialShift, 0, 0};
      terms[r] = row_terms[min(row_offset + 8 * r + get_quad(), row_count - 1)];
    }
    const i64 end = min(i64(slice + 1) * slice_length, column_count);
    for (i64 column_offset = i64(slice) * slice_length; column_offset < end;
         column_offset += 8 * kColumnTiles) {
      double products[kRowTiles][kColumnTiles][2] = {};
      multiply_tiles(products, row_tiles + row_offset * step_count * 4,
                     column_tiles + column_offset * step_count * 4, step_count);
#pragma unroll
      for (int c = 0; c < kColumnTiles; ++c) {
        double costs[kRowTiles][2], exponents[kRowTiles][2];
        int max_high_word = 0;
#pragma unroll
        for (int h = 0; h < 2; ++h) {
          const i64 column = column_offset + 8 * c + 2 * get_quad_lane() + h,
                    j = min(column, column_count - 1);
          const double potential = column < column_count ? potentials[j] * kLog2E : kPaddingExponent;
          const double column_term = column_terms[j];
#pragma unroll
          for (int r = 0; r < kRowTiles; ++r) {
            const double squared_distance = fma(products[r][c][h], -2.0, terms[r] + column_term);
            costs[r][h] = convert_distance(row_offset + 8 * r + get_quad(), j, terms[r], squared_distance);
            exponents[r][h] = fma(costs[r][h], -scale * kLog2E, potential);
            max_high_word = max(max_high_word, get_high_word(exponents[r][h] - sums[r].shift));
          }
        }
        // The shift follows the maximum only where a term would exceed 2^256, which is rare.
        if (max_high_word > kMaxExponentHighWord) {
#pragma unroll
          for (int r = 0; r < kRowTiles; ++r) sums[r].raise_shift(max(exponents[r][0], exponents[r][1]));
        }
#pragma unroll
        for (int r = 0; r < kRowTiles; ++r) {
#pragma unroll
          for (int h = 0; h < 2; ++h) {
            const double mass = compute_exp2(exponents[r][h] - sums[r].shift);
            sums[r].sum += mass;
            sums[r].weighted_sum += mass * costs[r][h];
          }
        }
      }
    }
#pragma unroll
    for (int r = 0; r < kRowTiles; ++r) {
      store_partial(partials, row_count, slice, row_offset + 8 * r + get_quad(), sums[r]);
    }
  }

  template <int kColumnTiles>
  static DEVICE void multiply_tiles(double (&products)[kRowTiles][kColumnTiles][2], const double* x,
                                    const double* y, int step_count) {
#pragma unroll 2
    for (int step = 0; step < step_count; ++step) {
      DoubleTile rows[kRowTiles], columns[kColumnTiles];
#pragma unroll
      for (int r = 0; r < kRowTiles; ++r) rows[r].load(x + (r * step_count + step) * kWarp);
#pragma unroll
      for (int c = 0; c < kColumnTiles; ++c) columns[c].load(y + (c * step_count + step) * kWarp);
#pragma unroll
      for (int c = 0; c < kColumnTiles; ++c) {
#pragma unroll
        for (int r = 0; r < kRowTiles; ++r) rows[r].accumulate_product(products[r][c], columns[c]);
      }
    }
  }
};

// For the squared distance, where its absolute rounding error times scale is negligible.
extern "C" __global__ void __launch_bounds__(kPassThreads, 3)
    sinkhorn_pass_squared(const double* row_tiles, const double* column_tiles, const double* row_terms,
                          const double* column_terms, const double* potentials, i64 row_count,
                          i64 column_count, int dimension, double scale, int slice_length, int slice_count,
                          double* partials) {
  const DoublePass pass = {row_tiles,    column_tiles, row_terms, column_terms, potentials,  row_count,
                           column_count, dimension,    scale,     slice_length, slice_count, partials};
  pass.run<4>([](i64, i64, double, double squared_distance) { return squared_distance; });
}

// For any power and scale. A distance that has lost more than 8 bits to cancellation is computed
// again from the coordinates x and y. squared_offset is the squared distance of the clouds' centers.
extern "C" __global__ void __launch_bounds__(kPassThreads, 3)
    sinkhorn_pass_general(const double* row_tiles, const double* column_tiles, const double* row_terms,
                          const double* column_terms, const double* potentials, i64 row_count,
                          i64 column_count, int dimension, double scale, int slice_length, int slice_count,
                          double* partials, const double* x, i64 x_stride, const double* y,
                          double squared_offset, double power) {
  const DoublePass pass = {row_tiles,    column_tiles, row_terms, column_terms, potentials,  row_count,
                           column_count, dimension,    scale,     slice_length, slice_count, partials};
  pass.run<2>([=](i64 i, i64 j, double row_term, double squared_distance) {
    if (squared_distance <= (fabs(row_term) + squared_offset) / 128) {
      squared_distance = 0;
#pragma unroll 1
      for (int k = 0; k < dimension; ++k) {
        const double difference = x[k * x_stride + min(i, row_count - 1)] - y[k * column_count + j];
        squared_distance += difference * difference;
      }
    }
    return compute_cost(squared_distance, power);
  });
}

// A thread to a row. mean_costs may be null.
extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_merge_double(const double* partials, i64 row_count, int slice_count, double* log_sums,
                          double* mean_costs) {
  const i64 i = thread_in_grid();
  if (i >= row_count) return;
  const RowSum<double> total = merge_partials(partials, row_count, slice_count, i);
  log_sums[i] = total.shift * kLn2 + log(total.sum);
  if (mean_costs) mean_costs[i] = max(total.weighted_sum / total.sum, 0.0);
}
