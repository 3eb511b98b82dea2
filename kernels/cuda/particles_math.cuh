// Float64 functions for the arguments that particle filters have, to a few ulp. Unlike CUDA's,
// they do not branch on special cases, so the compiler interleaves the calls of one thread.
#pragma once

#include "common.cuh"

constexpr double kMaxDouble = 1.7976931348623157e308;
constexpr double kTwoPow32 = 4294967296.0;
constexpr double kLog2High = 6.93147180369123816490e-01;  // its low 21 bits are zero
constexpr double kLog2Low = 1.90821492927058770002e-10;

DEVICE double get_negative_infinity() { return __longlong_as_double(i64(0xfff0000000000000ull)); }

DEVICE bool is_finite(double x) { return fabs(x) <= kMaxDouble; }

// Estimates with about 20 correct bits.
#ifdef __CUDACC__
DEVICE double estimate_reciprocal(double x) {
  asm("rcp.approx.ftz.f64 %0, %0;" : "+d"(x));
  return x;
}

DEVICE double estimate_reciprocal_sqrt(double x) {
  asm("rsqrt.approx.ftz.f64 %0, %0;" : "+d"(x));
  return x;
}
#else
DEVICE double estimate_reciprocal(double x) { return (1 + 1e-6) / x; }
DEVICE double estimate_reciprocal_sqrt(double x) { return (1 + 1e-6) / sqrt(x); }
#endif

// x must be positive, finite and not subnormal, here and in compute_sqrt and compute_log.
DEVICE double compute_reciprocal(double x) {
  const double estimate = estimate_reciprocal(x), error = 1 - x * estimate;
  return estimate + estimate * (error + error * error);
}

DEVICE double compute_sqrt(double x) {
  const double estimate = estimate_reciprocal_sqrt(x), root = x * estimate, error = 1 - root * estimate;
  return root + root * error * (0.5 + 0.375 * error);
}

// The coefficients start with the constant term.
template <class... Coefficients>
DEVICE double evaluate_polynomial(double x, double constant, Coefficients... higher) {
  if constexpr (sizeof...(higher) > 0) constant += x * evaluate_polynomial(x, higher...);
  return constant;
}

// Returns 0 for x < -708 and NaN for NaN. The result for x > 709 is undefined.
DEVICE double compute_exp(double x) {
  constexpr double kRoundingShift = 6755399441055744.0;  // adding it leaves an integer in the low bits
  const double shifted = x * 1.4426950408889634 + kRoundingShift, exponent = shifted - kRoundingShift;
  const double remainder = x - exponent * kLog2High - exponent * kLog2Low;
  const double series =
      evaluate_polynomial(remainder, 1.0, 1.0, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040,
                          1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600);
  const double result = series * __longlong_as_double(i64((u64(__double_as_longlong(shifted)) + 1023) << 52));
  return x < -708 ? 0 : result;
}

DEVICE double compute_log(double x) {
  const i64 bits = __double_as_longlong(x);
  const int exponent = (int(bits >> 32) - 0x3fe6a09e) >> 20;  // leaves a mantissa in [sqrt(1/2), sqrt(2))
  const double mantissa = __longlong_as_double(bits - i64(u64(i64(exponent)) << 52));
  const double ratio = (mantissa - 1) * compute_reciprocal(mantissa + 1);
  const double series = evaluate_polynomial(ratio * ratio, 2.0, 2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9, 2.0 / 11,
                                            2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19);
  return exponent * (kLog2High + kLog2Low) + ratio * series;
}

// Returns radius times the cosine (x) and the sine (y) of 2 pi ((word + 1/2) / 2^32 - 1/2).
DEVICE double2 convert_polar(double radius, unsigned word) {
  const unsigned turn = word ^ 0x80000000u, quadrant = (turn + (1u << 29)) >> 30;
  const double angle = (int(turn - (quadrant << 30)) + 0.5) * (6.283185307179586 / kTwoPow32);
  const double square = angle * angle;
  const double sine = angle * evaluate_polynomial(square, 1.0, -1.0 / 6, 1.0 / 120, -1.0 / 5040, 1.0 / 362880,
                                                  -1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000);
  const double cosine =
      evaluate_polynomial(square, 1.0, -1.0 / 2, 1.0 / 24, -1.0 / 720, 1.0 / 40320, -1.0 / 3628800,
                          1.0 / 479001600, -1.0 / 87178291200, 1.0 / 20922789888000);
  if (quadrant & 2) radius = -radius;
  return {radius * (quadrant & 1 ? -sine : cosine), radius * (quadrant & 1 ? cosine : sine)};
}
