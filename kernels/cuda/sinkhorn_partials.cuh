// The partial sums of a pass over all pairs. The columns are cut into slices so that the grid fills the
// GPU, and a second kernel merges the slices of each row in a fixed order.
#pragma once

#include "sinkhorn.cuh"
#include "sinkhorn_tiles.cuh"

// The sum of 2^(exponent - shift) over some columns of a row, and the same sum with a factor for each term.
template <class T>
struct RowSum {
  T shift, sum, weighted_sum;

  DEVICE void raise_shift(T candidate) {
    if (!(candidate > shift)) return;
    const T ratio = compute_exp2(double(shift) - candidate);
    shift = candidate;
    sum *= ratio;
    weighted_sum *= ratio;
  }
};

// Merges the sums of the four lanes that share a row, and stores them in a buffer of 3 * row_count
// values for each slice. The whole warp must call it.
template <class T>
DEVICE void store_partial(double* partials, i64 row_count, int slice, i64 row, RowSum<T> part) {
  T shift = max(part.shift, __shfl_xor_sync(kAllLanes, part.shift, 1));
  part.raise_shift(max(shift, __shfl_xor_sync(kAllLanes, shift, 2)));
  double sum = part.sum, weighted_sum = part.weighted_sum;
#pragma unroll
  for (int distance = 1; distance < 4; distance *= 2) {
    sum += __shfl_xor_sync(kAllLanes, sum, distance);
    weighted_sum += __shfl_xor_sync(kAllLanes, weighted_sum, distance);
  }
  if (row < row_count && get_quad_lane() < 3) {
    const int field = get_quad_lane();
    partials[(3 * slice + field) * row_count + row] = field == 0   ? part.shift
                                                      : field == 1 ? sum
                                                                   : weighted_sum;
  }
}

DEVICE RowSum<double> merge_partials(const double* __restrict__ partials, i64 row_count, int slice_count,
                                     i64 row) {
  RowSum<double> total = {partials[row], 0, 0};
#pragma unroll 4
  for (int slice = 1; slice < slice_count; ++slice) {
    total.shift = max(total.shift, partials[3 * slice * row_count + row]);
  }
#pragma unroll 4
  for (int slice = 0; slice < slice_count; ++slice) {
    const double* part = partials + 3 * slice * row_count + row;
    const double ratio = compute_exp2(part[0] - total.shift);
    total.sum += ratio * part[row_count];
    total.weighted_sum += ratio * part[2 * row_count];
  }
  return total;
}
