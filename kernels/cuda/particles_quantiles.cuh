// Quantiles from histograms, as kernels/filter_quantiles.go finds them. Weights are added in fixed
// point, where the order of the atomics does not matter.
#pragma once

#include "particles_step.cuh"

constexpr double kHistogramUnit = 4503599627370496.0;  // cloudparts.HistogramUnit
constexpr int kInnerBins = kBins - 2;
constexpr double kMaxBinWeight = 0.05;
constexpr int kMaxZoomCount = 6;

// Shared memory has native atomics of 32 bits only, so a block adds to the halves of a bin separately.
__shared__ union {
  unsigned halves[2][kBins];
  double cumulative_weights[kBins];
} bins;

DEVICE void fill_histogram(Part part) {
  FOR_ROLLED (int bin = threadIdx.x; bin < kBins; bin += blockDim.x)
    bins.halves[0][bin] = bins.halves[1][bin] = 0;
  __syncthreads();
  const Slot slot = get_slot(state.slot);
  const double* const states = slot.get_component(state.component);
  const double first_center = state.low - state.width / 2, inverse_width = 1 / state.width;
  const double log_scale = state.log_scale, unit = kHistogramUnit / state.sum;
  part.visit_quads([&](int first) {
    double positions[kQuad];
    u64 masses[kQuad];
    FOR_QUAD (q) {
      const int i = first + q * kQuadStride;
      positions[q] = (states[i] - first_center) * inverse_width;
      masses[q] = llrint(compute_exp(slot.log_weights[i] - log_scale) * unit);
    }
    FOR_QUAD (q) {
      const int bin = positions[q] > 0 ? int(rint(positions[q] < kBins - 1 ? positions[q] : kBins - 1)) : 0;
      const unsigned low_half = unsigned(masses[q]);
      const bool has_carry = atomicAdd(&bins.halves[0][bin], low_half) > ~low_half;
      const unsigned high_half = unsigned(masses[q] >> 32) + has_carry;
      if (high_half != 0) atomicAdd(&bins.halves[1][bin], high_half);
    }
  });
  __syncthreads();
  FOR_ROLLED (int bin = threadIdx.x; bin < kBins; bin += blockDim.x) {
    const u64 mass = u64(bins.halves[1][bin]) << 32 | bins.halves[0][bin];
    if (mass != 0) atomicAdd(filter.histogram + bin, mass);
  }
}

// Selects a histogram from low to high, for one level or all. If that range is too narrow, it
// writes the quantiles and returns false.
DEVICE bool begin_histogram(int level, double low, double high) {
  state.phase = kHistogram, state.level = level, state.has_zoom = false;
  state.low = low, state.width = (high - low) / kInnerBins;
  if (state.width > 1e-290) return true;
  double* const quantiles = get_estimate(state.component) + 2;
  FOR_ROLLED (int i = max(level, 0); i < (level < 0 ? filter.level_count : level + 1); ++i)
    quantiles[i] = low;
  return false;
}

// Selects the first histogram of the components from first_component on, if any needs one.
// One thread calls it.
DEVICE bool begin_quantiles(int first_component) {
  if (filter.level_count == 0 || !needs_estimates()) return false;
  FOR_ROLLED (state.component = first_component; state.component < filter.dimension; ++state.component) {
    const double* const estimate = get_estimate(state.component);
    const double mean = estimate[0], deviation = estimate[1];
    if (begin_histogram(-1, mean - deviation * filter.low_deviations,
                        mean + deviation * filter.high_deviations)) {
      state.zoom_count = 0, state.unzoomed_width = state.width;
      return true;
    }
  }
  return false;
}

// Selects the histogram of the next level whose bin has too much weight, if there is one.
// One thread calls it.
DEVICE bool begin_zoom() {
  if (state.level < 0 && !state.has_zoom) return false;
  const int current_level = state.level;
  FOR_ROLLED (int level = max(current_level, 0); level < filter.level_count; ++level) {
    const double start = filter.zoom_starts[level];
    if (!is_finite(start)) continue;
    state.zoom_count = level == current_level ? state.zoom_count + 1 : 1;
    const double width = level == current_level ? state.width : state.unzoomed_width;
    if (begin_histogram(level, start, start + width)) return true;
  }
  return false;
}

// Reads quantiles from the histogram, and clears it. The whole block must call it.
DEVICE void finish_histogram() {
  u64* const histogram = filter.histogram;
  i64 carry = 0;
  FOR_ROLLED (int tile = 0; tile < kBins; tile += kQuad * blockDim.x) {
    const int first = tile + kQuad * threadIdx.x;
    i64 masses[kQuad], total = 0;
    FOR_QUAD (q) total += masses[q] = first < kBins ? histogram[first + q] : 0;
    total = scan_block_exclusive(total, carry);
    if (first >= kBins) continue;
    FOR_QUAD (q) {
      bins.cumulative_weights[first + q] = (total += masses[q]) / kHistogramUnit;
      histogram[first + q] = 0;
    }
  }
  __syncthreads();
  const double* const sums = bins.cumulative_weights;
  const int end_level = state.level < 0 ? filter.level_count : state.level + 1;
  FOR_ROLLED (int i = max(state.level, 0) + threadIdx.x; i < end_level; i += blockDim.x) {
    const double level = filter.levels[i];
    const int bin = find_lower_bound(sums, 1, kInnerBins, level) - 1;
    const double start = state.low + bin * state.width, weight = sums[bin + 1] - sums[bin];
    get_estimate(state.component)[2 + i] =
        start + state.width * fmin(1.0, fmax(0.0, level - sums[bin]) / fmax(weight, 1e-300));
    const bool needs_zoom = weight > kMaxBinWeight && state.zoom_count < kMaxZoomCount;
    filter.zoom_starts[i] = needs_zoom ? start : get_negative_infinity();
    if (needs_zoom) atomicMax(&state.has_zoom, 1);
  }
  __syncthreads();
}
