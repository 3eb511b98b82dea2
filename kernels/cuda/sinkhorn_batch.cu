// Whole solutions of many small problems in float64, with a block to a pair of clouds: the costs, the stages
// of epsilon, L-BFGS and the divergence, as in models/transport. kernels/sinkhorn_batch.go defines it.
#include "sinkhorn_lbfgs.cuh"

constexpr int kThreads = 256;

// Points are stored a coordinate after another.
struct Cloud {
  const double *points, *weights, *log_weights;
  int size;
};

// A warp takes a row at a time. It holds the row's exponentials in shared memory until their sum is known,
// and then adds them to its own sums of the columns, so a sweep takes one exponential for a pair.
struct Plan {
  double* costs;  // row-major, in global memory
  const Cloud &rows, &columns;
  double scale;
  double *potentials, *row_log_sums, *warp_buffers;  // in shared memory

  static DEVICE int count_warps() { return blockDim.x / kWarp; }

  // Stores the costs, and returns their mean.
  DEVICE double compute_costs(int dimension, double power) const {
    double mean = 0;
    for (int i = threadIdx.x / kWarp; i < rows.size; i += count_warps()) {
      for (int j = lane(); j < columns.size; j += kWarp) {
        double squared_distance = 0;
        for (int k = 0; k < dimension; ++k) {
          const double difference = rows.points[k * rows.size + i] - columns.points[k * columns.size + j];
          squared_distance += difference * difference;
        }
        const double cost = costs[i * columns.size + j] = compute_cost(squared_distance, power);
        mean += rows.weights[i] * columns.weights[j] * cost;
      }
    }
    return sum_block(mean);
  }

  // Fits the rows to the potentials, and sums get_term(i, j, P_ij / a_i) * a_i over each column.
  template <bool kStoresLogSums, class GetTerm>
  DEVICE void sweep(GetTerm get_term) const {
    const int warp = threadIdx.x / kWarp, size = columns.size;
    double *sums = warp_buffers + 2 * warp * size, *values = sums + size;
    __syncthreads();
    for (int j = lane(); j < size; j += kWarp) sums[j] = 0;
    for (int i = warp; i < rows.size; i += count_warps()) {
      double shift = -1e300, sum = 0;
#pragma unroll 4
      for (int j = lane(); j < size; j += kWarp) {
        const double exponent = values[j] = potentials[j] - scale * costs[i * size + j];
        shift = exponent > shift ? exponent : shift;
      }
      shift = warp_reduce(shift, [](double a, double b) { return a > b ? a : b; });
#pragma unroll 2
      for (int j = lane(); j < size; j += kWarp)
        sum += values[j] = compute_exp2((values[j] - shift) * kLog2E);
      sum = warp_sum(sum);
      if (kStoresLogSums && lane() == 0) row_log_sums[i] = shift + log(sum);
      const double inverse_sum = 1 / sum, weight = rows.weights[i];
#pragma unroll 2
      for (int j = lane(); j < size; j += kWarp) sums[j] += weight * get_term(i, j, values[j] * inverse_sum);
    }
    __syncthreads();
  }

  DEVICE double get_column_sum(int j) const {
    double sum = 0;
    for (int warp = 0; warp < count_warps(); ++warp) sum += warp_buffers[2 * warp * columns.size + j];
    return sum;
  }

  // After a sweep of the masses. The floor keeps the log sum finite.
  DEVICE double get_column_log_sum(int j) const {
    return log(max(get_column_sum(j), 1e-300)) - potentials[j];
  }
};

// All threads of the block follow the same control flow, as every branch depends on block-wide reductions.
struct Ascent {
  Plan plan;
  Lbfgs lbfgs;
  int sweep_count, max_sweep_count;
  double residual, derivative;

  DEVICE void evaluate(const double* direction, double length) {
    const int size = plan.columns.size;
    for (int j = threadIdx.x; j < size; j += blockDim.x) {
      if (direction) plan.potentials[j] = lbfgs.get_vector(kPoint)[j] + length * direction[j];
    }
    plan.sweep<false>([](int, int, double probability) { return probability; });
    residual = derivative = 0;
    for (int j = threadIdx.x; j < size; j += blockDim.x) {
      const double gradient = plan.columns.weights[j] - plan.get_column_sum(j);
      residual += fabs(gradient);
      derivative += direction ? gradient * direction[j] : 0;
    }
    residual = sum_block(residual);
    derivative = sum_block(derivative);
    ++sweep_count;
  }

  DEVICE void accept_point(bool stores_pair) {
    if (stores_pair && lbfgs.pair_count == kHistoryLength) {
      lbfgs.oldest_slot = lbfgs.get_slot(1);
    } else if (stores_pair) {
      ++lbfgs.pair_count;
    }
    for (int j = threadIdx.x; j < plan.columns.size; j += blockDim.x) {
      lbfgs.accept_point(j, plan.potentials[j], plan.columns.log_weights[j], plan.get_column_log_sum(j), 1,
                         stores_pair);
    }
  }

  DEVICE void update_preconditioner() const {
    double* stiffness = lbfgs.get_vector(kStiffness);
    for (int j = threadIdx.x; j < plan.columns.size; j += blockDim.x) stiffness[j] = plan.get_column_sum(j);
    plan.sweep<false>([](int, int, double probability) { return probability * probability; });
    for (int j = threadIdx.x; j < plan.columns.size; j += blockDim.x) {
      stiffness[j] = 1 - plan.get_column_sum(j) / max(stiffness[j], 1e-300);
    }
  }

  DEVICE void compute_dot_products(int round) const {
    __syncthreads();
    for (int k = threadIdx.x / kWarp; k < lbfgs.count_dot_products(round); k += Plan::count_warps()) {
      const DotProduct product = lbfgs.get_dot_product(round, k);
      double sum = 0;
#pragma unroll 4
      for (int j = lane(); j < plan.columns.size; j += kWarp) sum += product.a[j] * product.b[j];
      sum = warp_sum(sum);
      if (lane() == 0) *product.result = sum;
    }
    __syncthreads();
  }

  DEVICE void compute_direction(bool has_stiffness) const {
    const int size = plan.columns.size;
    if (lbfgs.pair_count > 0) {
      compute_dot_products(0);
      for (int j = threadIdx.x; j - lane() < size; j += blockDim.x) {
        lbfgs.run_first_loop(j, plan.columns.log_weights, has_stiffness);
      }
      compute_dot_products(1);
    }
    for (int j = threadIdx.x; j - lane() < size; j += blockDim.x) {
      lbfgs.run_second_loop(j, plan.columns.log_weights, log(1e-6 / size));
    }
  }

  // Follows LineSearch in internal/sinkhorn. Its last trial is the plain step.
  DEVICE void search_line(double tolerance) {
    const double *direction = lbfgs.get_vector(kDirection), *plain_step = lbfgs.get_vector(kPlainStep);
    double start = 0, plain_start = 0, norm = 0, plain_norm = 0;
    for (int j = threadIdx.x; j < plan.columns.size; j += blockDim.x) {
      start += lbfgs.get_vector(kGradient)[j] * direction[j];
      plain_start += lbfgs.get_vector(kGradient)[j] * plain_step[j];
      norm = max(norm, fabs(direction[j]));
      plain_norm = max(plain_norm, fabs(plain_step[j]));
    }
    start = sum_block(start);
    norm = find_block_max(norm);
    double length = min(1.0, max(10.0, find_block_max(plain_norm)) / norm);
    for (int trial = 0;; ++trial) {
      const bool is_plain = !(trial < 6 && start > 0 && length > 0 && sweep_count + 1 < max_sweep_count);
      if (is_plain) start = sum_block(plain_start);
      evaluate(is_plain ? plain_step : direction, is_plain ? 1 : length);
      if (is_plain || residual <= tolerance || derivative >= -0.8 * start) break;
      length *= max(0.1, start / (start - derivative));
    }
    accept_point(derivative < start);
  }

  // Returns whether the residual has reached the tolerance.
  DEVICE bool converge(double tolerance) {
    constexpr int kFirstUpdateDelay = 10, kUpdateInterval = 20;  // a preconditioner costs one sweep here
    if (sweep_count >= max_sweep_count) return false;
    lbfgs.oldest_slot = lbfgs.pair_count = 0;
    evaluate(nullptr, 0);
    accept_point(false);
    bool has_stiffness = false;
    for (int next_update = sweep_count + kFirstUpdateDelay;
         residual > tolerance && sweep_count < max_sweep_count;) {
      if (sweep_count >= next_update) {
        next_update = sweep_count + kUpdateInterval;
        has_stiffness = true;
        update_preconditioner();
      }
      compute_direction(has_stiffness);
      search_line(tolerance);
    }
    return residual <= tolerance;
  }

  // Starts from the potential 0 at about a fifth of the mean cost, and divides epsilon by 4 in each stage.
  DEVICE bool anneal(double relative_epsilon, double mean_cost, double tolerance) {
    double stage_epsilon = relative_epsilon;
    while (stage_epsilon * 4 <= 0.2) stage_epsilon *= 4;
    const double* log_weights = plan.columns.log_weights;
    for (int j = threadIdx.x; j < plan.columns.size; j += blockDim.x) plan.potentials[j] = log_weights[j];
    for (;; stage_epsilon /= 4) {
      const bool is_last = stage_epsilon <= relative_epsilon;
      plan.scale = 1 / (stage_epsilon * mean_cost);
      const bool converged = converge(is_last ? tolerance : max(tolerance, 0.05 * sqrt(stage_epsilon / 0.2)));
      if (is_last || !converged) return converged;
      for (int j = threadIdx.x; j < plan.columns.size; j += blockDim.x) {
        plan.potentials[j] = log_weights[j] + 4 * (plan.potentials[j] - log_weights[j]);
      }
    }
  }
};

// Returns the dual value over epsilon of a cloud against itself, or NaN if max_sweep_count sweeps are too
// few.
DEVICE double solve_symmetric(const Plan& pair, const Cloud& cloud, int dimension, double power,
                              double tolerance, int max_sweep_count) {
  const Plan plan = {pair.costs,       cloud, cloud, pair.scale, pair.potentials, pair.row_log_sums,
                     pair.warp_buffers};
  plan.compute_costs(dimension, power);
  for (int j = threadIdx.x; j < cloud.size; j += blockDim.x) plan.potentials[j] = cloud.log_weights[j];
  for (int sweep = 0; sweep < max_sweep_count; ++sweep) {
    plan.sweep<true>([](int, int, double) { return 0.0; });
    double residual = 0, value = 0;
    for (int j = threadIdx.x; j < cloud.size; j += blockDim.x) {
      const double potential = plan.potentials[j], mass = compute_mass(potential, plan.row_log_sums[j]);
      residual += fabs(cloud.weights[j] - mass);
      value += 2 * cloud.weights[j] * (potential - cloud.log_weights[j]) - mass;
      plan.potentials[j] =
          (potential + compute_fixed_point(cloud.log_weights[j], plan.row_log_sums[j], 1)) / 2;
    }
    if (sum_block(residual) <= sqrt(tolerance) / 100) return sum_block(value);
  }
  return __longlong_as_double(-1);
}

// Cloud c has the points from starts[c] to starts[c + 1]. Each block takes pairs from next_pair, which starts
// at 0, and has workspace_length values of workspaces. It needs (2 + 2 * warps) * max_size values of shared
// memory. A result is the number of sweeps (0 unless converged), the cost and the divergence.
extern "C" __global__ void __launch_bounds__(kThreads, 2)
    sinkhorn_solve_pairs(const double* points, const double* weights, const double* log_weights,
                         const int* starts, int dimension, double power, double relative_epsilon,
                         double tolerance, int has_divergence, const int* pairs, int pair_count, int max_size,
                         int max_sweep_count, int* next_pair, double* workspaces, i64 workspace_length,
                         double* results) {
  __shared__ int shared_index;
  __shared__ Cloud clouds[2];  // which saves registers
  double *workspace = workspaces + blockIdx.x * workspace_length,
         *shared = reinterpret_cast<double*>(dynamic_shared());
  for (;;) {
    __syncthreads();
    if (threadIdx.x == 0) shared_index = atomicAdd(next_pair, 1);
    __syncthreads();
    const int index = shared_index;
    if (index >= pair_count) return;
    if (threadIdx.x < 2) {
      const int cloud = pairs[2 * index + threadIdx.x], start = starts[cloud];
      clouds[threadIdx.x] = {points + i64(start) * dimension, weights + start, log_weights + start,
                             starts[cloud + 1] - start};
    }
    __syncthreads();
    const Cloud &rows = clouds[0], &columns = clouds[1];
    Ascent ascent = {{workspace + kScalarCount + kVectorCount * max_size, rows, columns, 0, shared,
                      shared + max_size, shared + 2 * max_size},
                     {workspace, columns.size, 0, 0},
                     0,
                     max_sweep_count,
                     0,
                     0};
    const Plan& plan = ascent.plan;
    const double mean_cost = plan.compute_costs(dimension, power);
    const bool converged = ascent.anneal(relative_epsilon, mean_cost == 0 ? 1 : mean_cost, tolerance);
    double cost = 0, divergence = 0;
    if (converged) {
      plan.sweep<true>(
          [&](int i, int j, double probability) { return probability * plan.costs[i * columns.size + j]; });
      for (int j = threadIdx.x; j < columns.size; j += blockDim.x) {
        cost += plan.get_column_sum(j);
        divergence += columns.weights[j] * (plan.potentials[j] - columns.log_weights[j]);
      }
      for (int i = threadIdx.x; i < rows.size; i += blockDim.x)
        divergence -= rows.weights[i] * plan.row_log_sums[i];
      cost = sum_block(cost);
      divergence = sum_block(divergence) - 1;
#pragma unroll 1
      for (int side = 0; side < 2 && has_divergence; ++side) {
        divergence -=
            solve_symmetric(plan, clouds[side], dimension, power, tolerance, max(max_sweep_count / 4, 50)) /
            2;
      }
    }
    if (threadIdx.x == 0) {
      results[3 * index] = converged && divergence == divergence ? ascent.sweep_count : 0;
      results[3 * index + 1] = cost;
      results[3 * index + 2] = max(divergence / plan.scale, 0.0);
    }
  }
}
