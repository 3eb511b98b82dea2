// A filter's forward and backward steps, and the sums of their weights and moments.
//
// The sums take one pass, because their scale and center come from the step before: weights are
// exp(log_weight - state.log_scale), and moments are taken about the previous mean. If either
// is too far off, the phase kSum repeats the sums with the exact value.
#pragma once

#include "particles.cuh"

constexpr double kMaxScaleError = 200;          // in the logarithm; squared weights stay in range
constexpr double kMaxSquaredCenterError = 1e4;  // in variances; cancellation costs up to 4 digits
constexpr double kMaxLogSum = 1e9;              // as in kernels/filter_steps.go

enum SumIndex { kMaxLogWeight, kWeights, kSquaredWeights, kFirstMoment, kSecondMoment, kSumCount };

__shared__ double warp_sums[kWarps][kSumCount];

// The sums of this block's last part, or after join_part_sums those of all parts.
__shared__ double block_sums[kSumCount];

DEVICE double get_sum_identity(int index) { return index == kMaxLogWeight ? -kMaxDouble : 0; }

// The maximum ignores a NaN in b.
DEVICE double combine_sums(int index, double a, double b) {
  return index == kMaxLogWeight ? (b > a ? b : a) : a + b;
}

DEVICE double reduce_warp_sums(int index, double value) {
  return warp_reduce(value, [&](double a, double b) { return combine_sums(index, a, b); });
}

// One thread's sums for one component.
struct Sums {
  double log_scale, center;
  double values[kSumCount] = {-kMaxDouble, 0, 0, 0, 0};

  DEVICE void add_particle(double log_weight, double x) {
    const double weight = compute_exp(log_weight - log_scale), deviation = x - center;
    const double moment = weight * deviation;
    values[kMaxLogWeight] = combine_sums(kMaxLogWeight, values[kMaxLogWeight], log_weight);
    values[kWeights] += weight;
    values[kSquaredWeights] += weight * weight;
    values[kFirstMoment] += moment;
    values[kSecondMoment] += moment * deviation;
  }

  // The whole block must call it, and pass a barrier before the next call.
  DEVICE void store_part_sums(Part part, int component) {
#pragma unroll
    for (int index = 0; index < kSumCount; ++index) values[index] = reduce_warp_sums(index, values[index]);
#pragma unroll
    for (int index = 0; index < kSumCount; ++index) {
      if (lane() == 0) warp_sums[get_warp_index()][index] = values[index];
    }
    __syncthreads();
    const int index = threadIdx.x;
    if (index >= kSumCount) return;
    double sum = warp_sums[0][index];
#pragma unroll
    for (int warp = 1; warp < kWarps; ++warp) {
      if (warp < get_warp_count()) sum = combine_sums(index, sum, warp_sums[warp][index]);
    }
    get_part_sums<double>(component * kSumCount + index)[part.index] = block_sums[index] = sum;
  }
};

DEVICE int count_summed_components() { return needs_estimates() ? filter.dimension : 1; }

DEVICE void sum_part(Part part) {
  const Slot slot = get_slot(state.slot);
  FOR_ROLLED (int j = 0; j < count_summed_components(); ++j) {
    const double* const x = needs_estimates() ? slot.get_component(j) : slot.log_weights;
    Sums sums = {state.log_scale, filter.centers[j]};
    part.visit_quads([&](int first) {
      FOR_QUAD (q) sums.add_particle(slot.log_weights[first + q * kQuadStride], x[first + q * kQuadStride]);
    });
    __syncthreads();
    sums.store_part_sums(part, j);
  }
}

DEVICE void join_part_sums(int component) {
  __syncthreads();
  FOR_ROLLED (int index = get_warp_index(); index < kSumCount; index += get_warp_count()) {
    const double* const part_sums = get_part_sums<double>(component * kSumCount + index);
    double sum = get_sum_identity(index);
    constexpr int kLoadsInFlight = 8;
    FOR_ROLLED (int first = lane(); first < filter.part_count; first += kLoadsInFlight * kWarp) {
      double terms[kLoadsInFlight];
#pragma unroll
      for (int k = 0; k < kLoadsInFlight; ++k) {
        const int part = first + k * kWarp;
        terms[k] = part < filter.part_count ? part_sums[part] : get_sum_identity(index);
      }
#pragma unroll
      for (int k = 0; k < kLoadsInFlight; ++k) sum = combine_sums(index, sum, terms[k]);
    }
    sum = reduce_warp_sums(index, sum);
    if (lane() == 0) block_sums[index] = sum;
  }
  __syncthreads();
}

DEVICE int count_variates() { return state.step == 0 ? filter.start_variates : filter.move_variates; }

// A scalar step keeps each particle in registers, and can update a slot in place.
DEVICE bool is_scalar_step() { return filter.dimension == 1 && count_variates() == 1; }

// Gathers, moves and weighs particles from state.source_slot into state.slot.
struct ForwardStep {
  Slot source, target;
  const double *move, *coefficients, *intercepts;
  double squared_return;
  int row_count;

  DEVICE ForwardStep() {
    const Observation& observation = filter.observations[state.step];
    source = get_slot(state.source_slot), target = get_slot(state.slot);
    move = state.step == 0 ? filter.start : filter.move;
    coefficients = filter.inputs + observation.coefficients;
    intercepts = filter.inputs + observation.intercepts;
    squared_return = observation.squared_return, row_count = int(observation.row_count);
  }

  // Loads the parents and the log-weights that a quad starts the step with.
  DEVICE void load_quad(int (&parents)[kQuad], double (&log_weights)[kQuad], int first) const {
    FOR_QUAD (q) parents[q] = first + q * kQuadStride, log_weights[q] = 0;
    if (state.is_resampled) {
      FOR_QUAD (q) {
        const int i = first + q * kQuadStride;
        parents[q] = i < filter.count ? target.parents[i] : 0;
        if (state.scheme == kCIR && i < filter.count) log_weights[q] = target.log_weights[i];
      }
    } else if (state.step > 0) {
      FOR_QUAD (q) log_weights[q] = source.log_weights[first + q * kQuadStride];
    }
    if (!state.is_resampled && filter.smoothed.address != 0) {
      FOR_QUAD (q) target.parents[first + q * kQuadStride] = parents[q];
    }
  }

  // Adds the density of the return, given the first components x, and stores the log-weights.
  DEVICE void store_log_weights(double (&log_weights)[kQuad], const double (&x)[kQuad], int first) const {
    if (squared_return >= 0) {
      FOR_QUAD (q) log_weights[q] -= (x[q] + squared_return * compute_exp(x[q] < -709 ? 709 : -x[q])) / 2;
    }
    FOR_QUAD (q) {
      if (first + q * kQuadStride >= filter.count) log_weights[q] = get_negative_infinity();
      target.log_weights[first + q * kQuadStride] = log_weights[q];
    }
  }

  DEVICE void advance_scalars(Part part) const {
    const double slope = move[0], deviation = move[1], drift = move[2];
    Sums sums = {state.log_scale, *filter.centers};
    part.visit_quads([&](int first) {
      int parents[kQuad];
      double log_weights[kQuad], x[kQuad], normals[kQuad];
      load_quad(parents, log_weights, first);
      FOR_QUAD (q) x[q] = state.step > 0 ? source.states[parents[q]] : 0;
      get_step_draws(state.step, kNoiseStream).generate_normals(normals, first);
      FOR_QUAD (q) {
        target.states[first + q * kQuadStride] = x[q] = slope * x[q] + drift + deviation * normals[q];
      }
      FOR_ROLLED (int row = 0; row < row_count; ++row) {
        FOR_QUAD (q) {
          const double residual = coefficients[row] * x[q] + intercepts[row];
          log_weights[q] -= residual * residual / 2;
        }
      }
      store_log_weights(log_weights, x, first);
      FOR_QUAD (q) sums.add_particle(log_weights[q], x[q]);
    });
    sums.store_part_sums(part, 0);
  }

  DEVICE void move_vectors(const int (&parents)[kQuad], int first) const;
  DEVICE void advance_vectors(Part part) const;
};

// Adds to each sum the product of a row of coefficients with the state at its index.
DEVICE void add_dot_products(double (&sums)[kQuad], const double* row, Slot slot,
                             const int (&indices)[kQuad]) {
  FOR_ROLLED (int j = 0; j < filter.dimension; ++j) {
    const double coefficient = row[j];
    if (coefficient != 0)
      FOR_QUAD (q) sums[q] += coefficient * slot.get_component(j)[indices[q]];
  }
}

DEVICE void ForwardStep::move_vectors(const int (&parents)[kQuad], int first) const {
  const int dimension = filter.dimension, row_length = dimension + count_variates() + 1;
  FOR_ROLLED (int j = 0; j < dimension; ++j) {
    double x[kQuad];
    FOR_QUAD (q) x[q] = move[(j + 1) * row_length - 1];
    if (state.step > 0) add_dot_products(x, move + j * row_length, source, parents);
    FOR_QUAD (q) target.get_component(j)[first + q * kQuadStride] = x[q];
  }
  FOR_ROLLED (int variate = 0; variate < count_variates(); ++variate) {
    double normals[kQuad];
    get_step_draws(state.step, kNoiseStream + variate).generate_normals(normals, first);
    FOR_ROLLED (int j = 0; j < dimension; ++j) {
      const double coefficient = move[j * row_length + dimension + variate];
      double* const x = target.get_component(j) + first;
      if (coefficient != 0)
        FOR_QUAD (q) x[q * kQuadStride] += coefficient * normals[q];
    }
  }
}

DEVICE void ForwardStep::advance_vectors(Part part) const {
  part.visit_quads([&](int first) {
    int indices[kQuad];
    double log_weights[kQuad], values[kQuad];
    load_quad(indices, log_weights, first);
    move_vectors(indices, first);
    FOR_QUAD (q) indices[q] = first + q * kQuadStride;
    FOR_ROLLED (int row = 0; row < row_count; ++row) {
      FOR_QUAD (q) values[q] = intercepts[row];
      add_dot_products(values, coefficients + row * filter.dimension, target, indices);
      FOR_QUAD (q) log_weights[q] -= values[q] * values[q] / 2;
    }
    FOR_QUAD (q) values[q] = target.states[indices[q]];
    store_log_weights(log_weights, values, first);
  });
}

// kernels.CloudRetreat. The paths are in state.slot, whose parents are their indices in the slot of
// state.step. At the last step they only take the states of the particles that resampling chose.
DEVICE void sample_backward(Part part) {
  const Slot paths = get_slot(state.slot), earlier = get_slot(state.step);
  const int count = filter.count, dimension = filter.dimension;
  const bool is_last_step = state.step == filter.step_count - 1;
  const int move_count = is_last_step ? 0 : filter.backward_moves;
  part.visit_quads([&](int first) {
    int indices[kQuad], chosen[kQuad], proposed[kQuad];
    double chosen_densities[kQuad] = {};
    FOR_QUAD (q) {
      indices[q] = first + q * kQuadStride;
      chosen[q] = proposed[q] = indices[q] < count ? paths.parents[indices[q]] : 0;
    }
    // Move -1 evaluates the ancestors themselves.
    FOR_ROLLED (int move = move_count > 0 ? -1 : 0; move < move_count; ++move) {
      double densities[kQuad], values[kQuad];
      if (move >= 0) {
        const int shift =
            int(u64(get_step_draws(state.step + 1, kBackwardStream).generate_word(move)) * count >> 32);
        FOR_QUAD (q) {
          const int shifted = indices[q] < count ? indices[q] + shift : 0;
          proposed[q] = shifted < count ? shifted : shifted - count;
        }
      }
      FOR_QUAD (q) densities[q] = earlier.log_weights[proposed[q]];
      FOR_ROLLED (int r = 0; r < filter.transition_rows; ++r) {
        const double* const row = filter.transition + r * (2 * dimension + 1);
        FOR_QUAD (q) values[q] = row[2 * dimension];
        add_dot_products(values, row, earlier, proposed);
        add_dot_products(values, row + dimension, paths, indices);
        FOR_QUAD (q) densities[q] -= values[q] * values[q] / 2;
      }
      if (move >= 0)
        get_step_draws(state.step + 1, kBackwardStream + 1 + move).generate_uniforms(values, first);
      FOR_QUAD (q) {
        if (move < 0 || compute_log(values[q]) < densities[q] - chosen_densities[q]) {
          chosen[q] = proposed[q], chosen_densities[q] = densities[q];
        }
      }
    }
    FOR_QUAD (q) proposed[q] = earlier.parents[chosen[q]];
    FOR_ROLLED (int j = 0; j < dimension; ++j) {
      double x[kQuad];
      FOR_QUAD (q) x[q] = earlier.get_component(j)[chosen[q]];
      FOR_QUAD (q) paths.get_component(j)[indices[q]] = x[q];
    }
    FOR_QUAD (q) {
      paths.parents[indices[q]] = proposed[q];
      if (is_last_step) paths.log_weights[indices[q]] = indices[q] < count ? 0 : get_negative_infinity();
    }
  });
}

// Selects the first phase of the next step, by the ESS test. One thread calls it.
DEVICE void begin_next_step() {
  if (state.is_backward) {
    state.phase = state.step == 0 ? kDone : kSampleBackward;
    state.step -= state.step > 0;
    return;
  }
  const bool is_after_last = ++state.step >= filter.step_count, has_history = filter.smoothed.address != 0;
  state.is_resampled = state.ess < filter.min_ess || (filter.min_ess > 0 && fabs(state.log_sum) > kMaxLogSum);
  state.scheme = filter.scheme;
  if (is_after_last && filter.step_count > 0) state.is_resampled = has_history, state.scheme = kSystematic;
  state.source_slot = state.slot;
  if (has_history) {
    state.slot = state.step;
  } else if (state.is_resampled || !is_scalar_step()) {
    state.slot ^= 1;
  }
  state.phase = state.is_resampled ? kSumMasses : is_after_last ? kDone : kAdvance;
  if (!state.is_resampled) state.log_scale = state.max_log_weight;
}

// Records the likelihood and the ESS of a forward step. One thread calls it.
DEVICE void record_step(double observation_constant) {
  const double log_sum = state.log_scale + compute_log(state.sum);
  const bool is_observed = observation_constant == observation_constant;
  const double log_likelihood = is_observed ? log_sum - state.log_sum + observation_constant : 0;
  state.ess = state.sum * state.sum / block_sums[kSquaredWeights];
  state.log_sum = log_sum;
  state.log_likelihood += log_likelihood;
  if (filter.step_results.address == 0) return;
  double* const result = filter.step_results + 3 * i64(state.step);
  result[0] = log_likelihood, result[1] = state.ess, result[2] = state.is_resampled;
}

// Joins the sums of the parts. It returns true in thread 0 if they are final and valid, and
// otherwise selects the next phase. The whole block must call it.
DEVICE bool finish_sums() {
  const bool is_leader = threadIdx.x == 0;
  const double observation_constant =
      is_leader && !state.is_backward ? filter.observations[state.step].constant : 0;
  bool is_scaled = true, is_centered = true, are_estimates_finite = true;
  FOR_ROLLED (int j = 0; j < count_summed_components(); ++j) {
    double* const center = filter.centers + j;
    const double old_center = is_leader ? *center : 0;
    if (filter.part_count > 1 || count_summed_components() > 1) join_part_sums(j);
    if (!is_leader) continue;
    const double max_log_weight = block_sums[kMaxLogWeight];
    is_scaled = max_log_weight == state.log_scale || fabs(max_log_weight - state.log_scale) < kMaxScaleError;
    if (!is_scaled || !needs_estimates()) continue;
    const double inverse_sum = 1 / block_sums[kWeights], shift = block_sums[kFirstMoment] * inverse_sum;
    const double variance = block_sums[kSecondMoment] * inverse_sum - shift * shift;
    const double mean = old_center + shift, deviation = variance < 0 ? 0 : sqrt(variance);
    is_centered &= shift * shift <= kMaxSquaredCenterError * variance && is_finite(variance);
    are_estimates_finite &= is_finite(mean + deviation);
    double* const estimate = get_estimate(j);
    estimate[0] = *center = mean, estimate[1] = deviation;
  }
  if (!is_leader) return false;
  state.max_log_weight = block_sums[kMaxLogWeight], state.sum = block_sums[kWeights];
  state.phase = kSum;
  if (!is_scaled) {
    state.log_scale = state.max_log_weight;
    return false;
  }
  state.is_recentered = !is_centered && !state.is_recentered;
  if (state.is_recentered) return false;
  state.failure = !is_finite(state.sum)   ? kInvalidWeight
                  : state.sum == 0        ? kZeroWeights
                  : !are_estimates_finite ? kStateNotFinite
                                          : kNoFailure;
  state.phase = kDone;
  if (state.failure != kNoFailure) return false;
  if (!state.is_backward) record_step(observation_constant);
  return true;
}
