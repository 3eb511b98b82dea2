// Covariance functions and their gradients; kernels/gaussian.go defines them. A thread takes
// one point of z against kStripRows points of x at a time, whose values stay in registers.
#include "matrix.cuh"

constexpr int kStripRows = 8;
constexpr int kPairThreads = 128;

using StripValues = double[kStripRows];

enum Profile { kSquaredExponential, kMatern12, kMatern32, kMatern52, kLinear };

// The factors of all terms form one list. A term without factors has one linear factor of no features.
struct Factor {
  double variance;  // of its term
  int profile, from, to;
  int remaining_factors;  // of its term, this one included
};

// Points as gaussian_pack_points stores them: x and then z, with a row for each feature.
struct PackedPoints {
  const double *x, *z;  // at the strip's first point, and at the thread's point
  i64 pitch;

  DEVICE void load_strip(StripValues& values, int feature) const {
#pragma unroll
    for (int r = 0; r < kStripRows; r += 2) {
      const double2 pair = *reinterpret_cast<const double2*>(x + feature * pitch + r);
      values[r] = pair.x;
      values[r + 1] = pair.y;
    }
  }
};

// Row blockIdx.y and every gridDim.y-th after it get one feature of x, zeros up to z_offset, that feature
// of z, and zeros up to pitch.
extern "C" __global__ void __launch_bounds__(kThreads)
    gaussian_pack_points(double* packed, i64 pitch, i64 z_offset, const double* x, i64 x_row, i64 x_column,
                         const double* z, i64 z_row, i64 z_column, i64 x_count, i64 z_count, int features) {
  const i64 i = thread_in_grid(), j = i - z_offset;
  for (int k = blockIdx.y; k < features && i < pitch; k += gridDim.y) {
    packed[k * pitch + i] = i < x_count             ? x[i * x_row + k * x_column]
                            : j >= 0 && j < z_count ? z[j * z_row + k * z_column]
                                                    : 0;
  }
}

// Sets a factor's values, and its derivatives: the gradient in z is derivative (x - z), or
// derivative x for the linear profile.
DEVICE void evaluate_factor(StripValues& values, StripValues& derivatives, const PackedPoints& points,
                            const Factor& f) {
#pragma unroll
  for (int r = 0; r < kStripRows; ++r) {
    values[r] = f.from == f.to;
    derivatives[r] = 1;
  }
  StripValues x;
  if (f.profile == kLinear) {
#pragma unroll 1
    for (int k = f.from; k < f.to; ++k) {
      points.load_strip(x, k);
#pragma unroll
      for (int r = 0; r < kStripRows; ++r) values[r] += x[r] * points.z[k * points.pitch];
    }
    return;
  }
#pragma unroll 2
  for (int k = f.from; k < f.to; ++k) {
    points.load_strip(x, k);
    const double z = points.z[k * points.pitch];
#pragma unroll
    for (int r = 0; r < kStripRows; ++r) values[r] += (x[r] - z) * (x[r] - z);
  }
  // Each profile is (1 + linear s + quadratic s^2) exp(-s). Matern's s^2 is 1, 3 or 5 squared distances.
  const double linear = f.profile >= kMatern32, quadratic = f.profile == kMatern52 ? 1.0 / 3 : 0;
  const double derivative_constant = f.profile == kMatern52 ? 5.0 / 3 : f.profile == kMatern32 ? 3 : 1;
  const double derivative_linear = f.profile == kMatern52 ? 5.0 / 3 : 0;
#pragma unroll
  for (int r = 0; r < kStripRows; ++r) {
    const double s = f.profile == kSquaredExponential ? values[r] / 2 : sqrt((2 * f.profile - 1) * values[r]);
    const double decay = exp(-s);
    values[r] = (1 + s * (linear + s * quadratic)) * decay;
    derivatives[r] = (derivative_constant + derivative_linear * s) * decay;
    if (f.profile == kMatern12) derivatives[r] = s > 0 ? decay / s : 0;
  }
}

// A block takes kPairThreads points of z, and slice blockIdx.y of slice_rows points of x.
extern "C" __global__ void __launch_bounds__(kPairThreads, 4)
    gaussian_covariances(double* c, i64 c_row, const Factor* factors, int factor_count, const double* packed,
                         i64 pitch, i64 z_offset, i64 rows, i64 columns, i64 slice_rows, int is_upper_only) {
  const i64 j = thread_in_grid(), begin = blockIdx.y * slice_rows;
  const i64 end = min(min(rows, begin + slice_rows), is_upper_only ? j + 1 : rows);
  for (i64 i = begin; i < end && j < columns; i += kStripRows) {
    const PackedPoints points = {packed + i, packed + z_offset + j, pitch};
    StripValues sums = {}, products, values, derivatives;
    bool starts_term = true;
#pragma unroll 1
    for (int number = 0; number < factor_count; ++number) {
      const Factor f = factors[number];
      evaluate_factor(values, derivatives, points, f);
#pragma unroll
      for (int r = 0; r < kStripRows; ++r) {
        products[r] = (starts_term ? f.variance : products[r]) * values[r];
        if (f.remaining_factors == 1) sums[r] += products[r];
      }
      starts_term = f.remaining_factors == 1;
    }
#pragma unroll
    for (int r = 0; r < kStripRows; ++r) {
      if (i + r < end) c[(i + r) * c_row + j] = sums[r];
    }
  }
}

// Adds the gradient of a weighted term through its factor number `differentiated` to out[feature * stride],
// and returns the term's weighted sum.
DEVICE double differentiate_factor(double* out, i64 stride, const PackedPoints& points,
                                   const StripValues& weights, const Factor* factors, int differentiated) {
  const int factor_count = factors[0].remaining_factors;
  StripValues coefficients, values, derivatives;
#pragma unroll
  for (int r = 0; r < kStripRows; ++r) coefficients[r] = weights[r] * factors[0].variance;
#pragma unroll 1
  for (int count = 1;; ++count) {  // the differentiated factor comes last
    const int number = differentiated + count;
    evaluate_factor(values, derivatives, points,
                    factors[number < factor_count ? number : number - factor_count]);
    if (count == factor_count) break;
#pragma unroll
    for (int r = 0; r < kStripRows; ++r) coefficients[r] *= values[r];
  }
  double term_sum = 0;
#pragma unroll
  for (int r = 0; r < kStripRows; ++r) {
    term_sum += coefficients[r] * values[r];
    coefficients[r] *= derivatives[r];
  }
  const Factor f = factors[differentiated];
#pragma unroll 1
  for (int k = f.from; k < f.to; ++k) {
    const double previous = out[k * stride], z = f.profile == kLinear ? 0 : points.z[k * points.pitch];
    points.load_strip(values, k);
    double sum = 0;
#pragma unroll
    for (int r = 0; r < kStripRows; ++r) sum += coefficients[r] * (values[r] - z);
    out[k * stride] = previous + sum;
  }
  return term_sum;
}

// The grid is that of gaussian_covariances. Each slice gives a (features + terms) x columns matrix of its
// own, for dense_column_sums to add. Either w or left may be null.
extern "C" __global__ void __launch_bounds__(kPairThreads, 3)
    gaussian_contract(double* out, const Factor* factors, int terms, int features, const double* packed,
                      i64 pitch, i64 z_offset, const double* w, i64 w_row, i64 w_column, const double* left,
                      i64 left_row, const double* right, i64 right_row, i64 rows, i64 columns,
                      i64 slice_rows) {
  const i64 j = thread_in_grid(), begin = blockIdx.y * slice_rows, end = min(rows, begin + slice_rows);
  if (j >= columns) return;
  out += i64(blockIdx.y) * (features + terms) * columns + j;
  for (int k = 0; k < features + terms; ++k) out[k * columns] = 0;
  const double right_weight = left ? right[j * right_row] : 0;
  for (i64 i = begin; i < end; i += kStripRows) {
    const PackedPoints points = {packed + i, packed + z_offset + j, pitch};
    StripValues weights;
#pragma unroll
    for (int r = 0; r < kStripRows; ++r) {
      weights[r] = w && i + r < end ? w[(i + r) * w_row + j * w_column] : 0;
      if (left && i + r < end) weights[r] += left[(i + r) * left_row] * right_weight;
    }
    const Factor* term = factors;
#pragma unroll 1
    for (int t = 0; t < terms; ++t, term += term->remaining_factors) {
      double term_sum = 0;
#pragma unroll 1
      for (int number = 0; number < term->remaining_factors; ++number) {
        term_sum = differentiate_factor(out, columns, points, weights, term, number);
      }
      out[(features + t) * columns] += term_sum;
    }
  }
}
