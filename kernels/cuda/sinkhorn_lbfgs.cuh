// L-BFGS on the dual objective, as kernels/reference_ascent.go defines it. The two loops run on the inner
// products of the history, so that a direction takes two rounds of reductions, not one for each stored pair.
#pragma once

#include "sinkhorn.cuh"

constexpr int kHistoryLength = 20;
// The layout of a workspace: the scalars, and then vectors with an entry for each column.
constexpr int kGramOffset = 0, kDotOffset = kHistoryLength * kHistoryLength;
constexpr int kAlphaOffset = kDotOffset + kHistoryLength + 1, kScalarCount = 448;
enum Vector { kPoint, kGradient, kPlainStep, kDirection, kStiffness, kScaledChange, kHistory };
constexpr int kVectorCount = kHistory + 2 * kHistoryLength;

struct DotProduct {
  const double *a, *b;
  double* result;
};

// The history is a ring of pair_count pairs from oldest_slot on: a step, and the gradient's decrease along
// it.
struct Lbfgs {
  double* workspace;
  i64 column_count;
  int oldest_slot, pair_count;

  DEVICE double* get_vector(int index) const { return workspace + kScalarCount + index * column_count; }
  DEVICE int get_slot(int k) const { return (oldest_slot + k) % kHistoryLength; }
  DEVICE double* get_step(int k) const { return get_vector(kHistory + 2 * get_slot(k)); }
  DEVICE double* get_change(int k) const { return get_step(k) + column_count; }

  // The product of step k and change l, for k <= l.
  DEVICE double& get_gram(int k, int l) const {
    return workspace[kGramOffset + get_slot(k) * kHistoryLength + get_slot(l)];
  }

  // Moves column j to a new point. With stores_pair, that step becomes the newest pair, which pair_count
  // includes.
  DEVICE void accept_point(i64 j, double potential, double log_weight, double log_sum, double damping,
                           bool stores_pair) const {
    const double gradient = compute_gradient(potential, log_weight, log_sum, damping);
    if (stores_pair) {
      get_step(pair_count - 1)[j] = potential - get_vector(kPoint)[j];
      get_change(pair_count - 1)[j] = get_vector(kGradient)[j] - gradient;
    }
    get_vector(kPoint)[j] = potential;
    get_vector(kGradient)[j] = gradient;
    get_vector(kPlainStep)[j] = compute_fixed_point(log_weight, log_sum, damping) - potential;
  }

  // Round 0 comes before run_first_loop, and round 1 before run_second_loop.
  DEVICE int count_dot_products(int round) const { return round == 0 ? 2 * pair_count : pair_count + 1; }

  DEVICE DotProduct get_dot_product(int round, int k) const {
    const int newest = pair_count - 1;
    double* dots = workspace + kDotOffset;
    if (k < pair_count) {
      return {round == 0 ? get_step(k) : get_change(k), get_vector(round == 0 ? kGradient : kDirection),
              dots + k};
    }
    if (round == 0) return {get_step(k - pair_count), get_change(newest), &get_gram(k - pair_count, newest)};
    return {get_vector(kScaledChange), get_change(newest), dots + pair_count};
  }

  // Lane k holds the values of pair k. A pair without positive curvature gets the factor 0.
  DEVICE double get_inverse_curvature() const {
    return lane() < pair_count && get_gram(lane(), lane()) > 0 ? 1 / get_gram(lane(), lane()) : 0;
  }

  DEVICE double estimate_inverse_hessian(i64 j, double log_weight, bool has_stiffness) const {
    const double plain_step = get_vector(kPlainStep)[j];
    double scale = plain_step / get_vector(kGradient)[j];
    if (!(fabs(plain_step) > 1e-8 && scale > 0)) scale = exp(-log_weight);
    scale = min(scale, 1e100);
    return has_stiffness ? scale / min(1.0, max(max(get_vector(kStiffness)[j], fabs(plain_step)), 1e-5))
                         : scale;
  }

  // Whole warps must call both loops, with consecutive columns, which may exceed column_count.
  DEVICE void run_first_loop(i64 j, const double* log_weights, bool has_stiffness) const {
    const i64 column = min(j, column_count - 1);
    const double inverse_curvature = get_inverse_curvature();
    double dot = lane() < pair_count ? workspace[kDotOffset + lane()] : 0,
           value = get_vector(kGradient)[column];
#pragma unroll 4
    for (int k = pair_count - 1; k >= 0; --k) {
      const double alpha = __shfl_sync(kAllLanes, dot * inverse_curvature, k);
      if (lane() < k) dot -= alpha * get_gram(lane(), k);
      value -= alpha * get_change(k)[column];
    }
    if (j < pair_count) workspace[kAlphaOffset + j] = dot * inverse_curvature;
    if (j >= column_count) return;
    const double scale = estimate_inverse_hessian(j, log_weights[j], has_stiffness);
    get_vector(kDirection)[j] = scale * value;
    get_vector(kScaledChange)[j] = scale * get_change(pair_count - 1)[j];
  }

  // Stores and returns the direction, which is the plain step without a history.
  // A column below min_log_weight stays within 1 of its plain step.
  DEVICE double run_second_loop(i64 j, const double* log_weights, double min_log_weight) const {
    const bool is_column = j < column_count;
    const double plain_step = is_column ? get_vector(kPlainStep)[j] : 0;
    double value = plain_step;
    if (pair_count > 0) {
      const double gamma = get_gram(pair_count - 1, pair_count - 1) / workspace[kDotOffset + pair_count];
      const double inverse_curvature = get_inverse_curvature();
      const double alpha = lane() < pair_count ? workspace[kAlphaOffset + lane()] : 0;
      double dot = lane() < pair_count ? gamma * workspace[kDotOffset + lane()] : 0;
      value = is_column ? gamma * get_vector(kDirection)[j] : 0;
#pragma unroll 4
      for (int k = 0; k < pair_count; ++k) {
        const double coefficient = __shfl_sync(kAllLanes, alpha - dot * inverse_curvature, k);
        if (lane() > k && lane() < pair_count) dot += coefficient * get_gram(k, lane());
        value += coefficient * get_step(k)[min(j, column_count - 1)];
      }
    }
    if (!is_column) return 0;
    if (log_weights[j] < min_log_weight) value = plain_step + max(-1.0, min(1.0, value - plain_step));
    return get_vector(kDirection)[j] = value;
  }
};
