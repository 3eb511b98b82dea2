// The vector operations of Sinkhorn's sweeps and of their acceleration, with a thread to a point.
// A reduction writes one value for each block, and the host adds those.
#include "sinkhorn_lbfgs.cuh"

constexpr int kThreads = 256, kDotThreads = 1024;

extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_update(double* potentials, const double* log_weights, const double* log_sums, i64 count,
                    double damping, double relaxation) {
  const i64 i = thread_in_grid();
  if (i >= count) return;
  const double fixed_point = compute_fixed_point(log_weights[i], log_sums[i], damping);
  const double step = relaxation == 1 ? 0 : fixed_point - potentials[i];
  potentials[i] = fixed_point + (relaxation - 1) * copysign(log1p(fabs(step)), step);
}

// out = start + length * direction, or a copy of start if direction is null.
extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_add_scaled(const double* start, const double* direction, double length, i64 count, double* out) {
  const i64 i = thread_in_grid();
  if (i < count) out[i] = direction ? start[i] + length * direction[i] : start[i];
}

// The vectors list the rows and then the columns, but direction lists only the columns. It and the
// references may be null. Each block writes the fields of sweepTotals in gpu/sinkhorn.go.
extern "C" __global__ void __launch_bounds__(kThreads, 1)
    sinkhorn_totals(const double* potentials, const double* log_weights, const double* log_sums,
                    i64 row_count, i64 count, double damping, const double* double_reference,
                    const double* latest_reference, const double* direction, double* out) {
  const i64 i = thread_in_grid();
  double totals[5] = {};
  if (i < count) {
    const double gradient = compute_gradient(potentials[i], log_weights[i], log_sums[i], damping);
    const double mass = compute_mass(potentials[i], log_sums[i]);
    totals[0] = fabs(gradient);
    totals[1] = mass;
    totals[2] = double_reference ? mass * min(fabs(potentials[i] - double_reference[i]), 1.0) : mass;
    totals[3] = latest_reference ? mass * min(fabs(potentials[i] - latest_reference[i]), 1.0) : mass;
    totals[4] = direction && i >= row_count ? gradient * direction[i - row_count] : 0;
  }
#pragma unroll
  for (int k = 0; k < 5; ++k) {
    const double total = sum_block(totals[k]);
    if (threadIdx.x == 0) out[5 * blockIdx.x + k] = total;
  }
}

extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_accept_point(double* workspace, i64 column_count, int oldest_slot, int pair_count,
                          const double* potentials, const double* log_weights, const double* log_sums,
                          double damping, int stores_pair) {
  const Lbfgs lbfgs = {workspace, column_count, oldest_slot, pair_count};
  const i64 j = thread_in_grid();
  if (j < column_count)
    lbfgs.accept_point(j, potentials[j], log_weights[j], log_sums[j], damping, stores_pair);
}

// A block to a product.
extern "C" __global__ void __launch_bounds__(kDotThreads)
    sinkhorn_dot_products(double* workspace, i64 column_count, int oldest_slot, int pair_count, int round) {
  const DotProduct product =
      Lbfgs{workspace, column_count, oldest_slot, pair_count}.get_dot_product(round, blockIdx.x);
  double sum = 0;
#pragma unroll 8
  for (i64 j = threadIdx.x; j < column_count; j += blockDim.x) sum += product.a[j] * product.b[j];
  sum = sum_block(sum);
  if (threadIdx.x == 0) *product.result = sum;
}

extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_first_loop(double* workspace, i64 column_count, int oldest_slot, int pair_count,
                        const double* log_weights, int has_stiffness) {
  Lbfgs{workspace, column_count, oldest_slot, pair_count}.run_first_loop(thread_in_grid(), log_weights,
                                                                         has_stiffness);
}

// Each block writes the fields of directionTotals in gpu/sinkhorn_ascent.go.
extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_second_loop(double* workspace, i64 column_count, int oldest_slot, int pair_count,
                         const double* log_weights, double min_log_weight, double* out) {
  const Lbfgs lbfgs = {workspace, column_count, oldest_slot, pair_count};
  const i64 j = thread_in_grid();
  const double direction = lbfgs.run_second_loop(j, log_weights, min_log_weight);
  const double gradient = j < column_count ? lbfgs.get_vector(kGradient)[j] : 0;
  const double plain_step = j < column_count ? lbfgs.get_vector(kPlainStep)[j] : 0;
  const double totals[4] = {sum_block(gradient * direction), sum_block(gradient * plain_step),
                            find_block_max(fabs(direction)), find_block_max(fabs(plain_step))};
#pragma unroll
  for (int k = 0; k < 4; ++k) {
    if (threadIdx.x == 0) out[4 * blockIdx.x + k] = totals[k];
  }
}

// The potentials with which the rows' entries, at twice the scale, are P_ij^2 over the row's mass.
extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_square_potentials(const double* potentials, const double* log_weights, i64 count, double damping,
                               double* out) {
  const i64 i = thread_in_grid();
  if (i < count) out[i] = potentials[i] + (potentials[i] - log_weights[i]) / damping;
}

// Turns the log sums of the squared entries into the stiffness, in place.
extern "C" __global__ void __launch_bounds__(kThreads)
    sinkhorn_stiffness(const double* potentials, const double* log_sums, i64 count, double damping,
                       double* stiffness) {
  const i64 j = thread_in_grid();
  if (j < count) stiffness[j] = 1 - damping * damping * exp(potentials[j] + stiffness[j] - log_sums[j]);
}
