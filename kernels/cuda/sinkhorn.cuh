// The formulas of internal/sinkhorn for one point, and the arithmetic that the Sinkhorn kernels share.
#pragma once

#include "common.cuh"

constexpr double kLog2E = 1.4426950408889634, kLn2 = 0.6931471805599453;

// Returns the optimal potential of a point while the other side is fixed.
DEVICE double compute_fixed_point(double log_weight, double log_sum, double damping) {
  return log_weight - damping * log_sum;
}

// Returns the mass of a point in the plan. The clamp keeps sums finite.
DEVICE double compute_mass(double potential, double log_sum) { return exp(min(potential + log_sum, 600.0)); }

// Returns the derivative of the dual objective in a point's potential.
DEVICE double compute_gradient(double potential, double log_weight, double log_sum, double damping) {
  const double log_target = log_weight - (potential - log_weight) * (1 - damping) / damping;
  return exp(min(log_target, 600.0)) - compute_mass(potential, log_sum);
}

DEVICE int get_high_word(double value) { return __double_as_longlong(value) >> 32; }

// Returns 2^exponent for exponent < 1000, with a relative error below 5e-16, or 0 below 2^-1000.
// It takes 13 float64 operations and no branch. The coefficients are a Chebyshev fit on [-1/2, 1/2].
DEVICE double compute_exp2(double exponent) {
  constexpr double kRoundingConstant = 6755399441055744.0;  // 1.5 * 2^52
  constexpr unsigned kUnderflowHighWord = 0xc08f4000u;      // of -1000.0
  const double rounded = exponent + kRoundingConstant, fraction = exponent - (rounded - kRoundingConstant);
  double power = 7.074194562613101e-09;
  power = fma(power, fraction, 1.0208690835930362e-07);
  power = fma(power, fraction, 1.3215432534254118e-06);
  power = fma(power, fraction, 1.5252657257186041e-05);
  power = fma(power, fraction, 0.00015403530463727982);
  power = fma(power, fraction, 0.0013333558230170627);
  power = fma(power, fraction, 0.009618129107587253);
  power = fma(power, fraction, 0.05550410866444768);
  power = fma(power, fraction, 0.24022650695910158);
  power = fma(power, fraction, 0.69314718055995);
  power = fma(power, fraction, 1.0);
  const u64 bits = u64(__double_as_longlong(power)) + (u64(__double_as_longlong(rounded)) << 52);
  return unsigned(get_high_word(exponent)) > kUnderflowHighWord ? 0 : __longlong_as_double(bits);
}

// Returns distance^power.
DEVICE double compute_cost(double squared_distance, double power) {
  if (power == 2) return squared_distance;
  return power == 1 ? sqrt(squared_distance) : exp(power / 2 * log(squared_distance));
}

// Reduces nonnegative values, or sums any values, over a block in a fixed order.
// All threads must call it, and all get the result.
template <class Combine>
static DEVICE double reduce_block(double value, Combine combine) {
  __shared__ double warp_results[kWarp];
  value = warp_reduce(value, combine);
  __syncthreads();
  if (lane() == 0) warp_results[threadIdx.x / kWarp] = value;
  __syncthreads();
  return warp_reduce(lane() < int(blockDim.x) / kWarp ? warp_results[lane()] : 0, combine);
}

DEVICE double sum_block(double value) {
  return reduce_block(value, [](double a, double b) { return a + b; });
}

DEVICE double find_block_max(double value) {
  return reduce_block(value, [](double a, double b) { return max(a, b); });
}
