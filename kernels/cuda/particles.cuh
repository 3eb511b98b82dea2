// The description and the state of a filter, which gpu/particle_layout.go mirrors, and what its phases share.
#pragma once

#include "particles_draws.cuh"

constexpr int kThreads = 256;  // the maximum; small filters are launched with fewer
constexpr int kWarps = kThreads / kWarp;
constexpr int kBins = 1024;  // kernels.HistogramBins

DEVICE int get_warp_index() { return threadIdx.x / kWarp; }

DEVICE int get_warp_count() { return blockDim.x / kWarp; }

// A phase is one pass over the particles.
enum Phase {
  kDone,
  kAdvance,
  kSum,
  kHistogram,
  kSumMasses,
  kDrawSpacings,
  kSumSpacings,
  kAssignOffspring,
  kSampleBackward,
};

enum Failure { kNoFailure, kZeroWeights, kInvalidWeight, kStateNotFinite };

// kernels.ResamplingScheme.
enum Scheme { kSystematic, kStratified, kResidual, kMultinomial, kCIR };

// A pointer that is read from memory. The conversion tells the compiler that it is to global memory.
template <class T>
struct GlobalPointer {
  u64 address;

  DEVICE operator T*() const {
#ifdef __CUDACC__
    return static_cast<T*>(__cvta_global_to_generic(address));
#else
    return reinterpret_cast<T*>(address);
#endif
  }
};

struct Observation {
  double constant;               // of the log-density; NaN for a missing observation
  double squared_return;         // negative if there is no return
  i64 coefficients, intercepts;  // of the residuals, as indices in Filter::inputs
  i64 row_count;
};

// kernels.Filter. An output that is not requested has the address 0. With a step_count of 0, the
// log-weights in slot 0 are only summed and, if min_ess is positive, resampled.
struct Filter {
  GlobalPointer<const double> inputs, start, move, transition, levels;
  GlobalPointer<const Observation> observations;
  GlobalPointer<double> centers;  // of the moments, by component
  GlobalPointer<u64> histogram;   // zero between phases
  GlobalPointer<double> step_results, filtered, smoothed, part_sums, zoom_starts;
  GlobalPointer<i64> points;
  GlobalPointer<double> slots;
  i64 slot_length;
  u64 key, resampling_stream;
  double min_ess, log_count;
  double low_deviations, high_deviations;  // the distances of a histogram's ends from the mean
  int count, padded_count, dimension, step_count, part_count, part_length;
  int start_variates, move_variates, transition_rows, backward_moves, level_count, scheme;
};

// What changes from phase to phase. A slot holds the particles after one step.
struct State {
  int phase, failure, step, is_backward;
  int slot, scheme, source_slot, is_resampled;
  double log_likelihood, log_sum, ess;
  double log_scale, sum, max_log_weight;  // sum is that of exp(log_weight - log_scale)
  int is_recentered;

  int heaviest, point_count;  // the resampling in progress
  i64 heaviest_drawn, heaviest_fixed;
  double point_scale;

  int component, level, zoom_count, has_zoom;  // the histogram in progress; level -1 stands for all
  double low, width, unzoomed_width;
};

// Each block's copies.
__shared__ Filter filter;
__shared__ State state;

struct Slot {
  double* log_weights;
  double* states;  // by component, filter.padded_count apart
  int* parents;

  DEVICE double* get_component(int j) const { return states + i64(j) * filter.padded_count; }
};

DEVICE Slot get_slot(int index) {
  double* const first = filter.slots + index * filter.slot_length;
  return {first, first + filter.padded_count,
          reinterpret_cast<int*>(first + i64(filter.dimension + 1) * filter.padded_count)};
}

// Returns a row with one 8-byte value for each part.
template <class T>
DEVICE T* get_part_sums(int row) {
  return reinterpret_cast<T*>(filter.part_sums + row * filter.part_count);
}

// Returns the output for a component at this step: its mean, deviation and quantiles.
DEVICE double* get_estimate(int component) {
  return (state.is_backward ? filter.smoothed : filter.filtered) +
         (i64(state.step) * filter.dimension + component) * (2 + filter.level_count);
}

DEVICE bool needs_estimates() { return state.is_backward || filter.filtered.address != 0; }

// The streams of kernels.Filter.
constexpr int kBackwardStream = 1, kNoiseStream = 1 << 8;

// The volatile read keeps the compiler from holding Philox's 20 round keys in registers across a loop.
DEVICE Draws get_step_draws(int step, u64 stream) {
  return {*const_cast<volatile u64*>(&filter.key), (u64(step) << 32) + stream};
}

// The particles that one block processes in a phase. Both ends are multiples of kDrawGroup;
// the particles from filter.count on are padding, of weight zero.
struct Part {
  int index, begin, end;

  // Calls visit with the first particle of each of this thread's quads. Odd steps run in reverse,
  // and so start with the particles that the step before has left in the L2 cache.
  template <class Visit>
  DEVICE void visit_quads(Visit visit) const {
    const int quad_count = (end - begin) / kQuad;
    const bool is_reversed = filter.part_count > 1 && state.step % 2 == 1;
    FOR_ROLLED (int quad = threadIdx.x; quad < quad_count; quad += blockDim.x) {
      visit(begin + get_quad_first(is_reversed ? quad_count - 1 - quad : quad));
    }
  }
};

DEVICE Part get_part(int index) {
  return {index, index * filter.part_length, min(filter.padded_count, (index + 1) * filter.part_length)};
}

__shared__ i64 warp_totals[kWarps];

// Returns carry plus the values of the lower threads, and adds all values to carry.
// The whole block must call it.
DEVICE i64 scan_block_exclusive(i64 value, i64& carry) {
  const i64 inclusive = warp_prefix_sum(value);
  if (lane() == kWarp - 1) warp_totals[get_warp_index()] = inclusive;
  __syncthreads();
  i64 prefix = inclusive - value;
  FOR_ROLLED (int warp = 0; warp < get_warp_count(); ++warp) {
    if (warp == get_warp_index()) prefix += carry;
    carry += warp_totals[warp];
  }
  __syncthreads();
  return prefix;
}

// Returns the first index in [low, high) whose value is at least key, or high.
template <class T>
DEVICE int find_lower_bound(const T* values, int low, int high, T key) {
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (values[middle] < key) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}
