// Optimal transport; kernels/transport.go defines it. A warp takes a row, and its lanes share the columns.
// The sweeps between clouds have tiled kernels instead, in sinkhorn_double.cu and sinkhorn_half.cu.
#include "sinkhorn.cuh"

constexpr int kThreads = 256;
constexpr double kHuge = 1.7e308;

// Points are stored a coordinate after another, so that lanes read side by side.
struct Ground {
  const double* stored;  // row-major, or null if costs are computed
  const double *x, *y;
  i64 rows, columns;
  int dimension;
  double power;

  DEVICE double difference(i64 i, i64 j, int k) const { return x[k * rows + i] - y[k * columns + j]; }

  DEVICE double squared(i64 i, i64 j) const {
    double sum = 0;
    for (int k = 0; k < dimension; ++k) sum += difference(i, j, k) * difference(i, j, k);
    return sum;
  }

  DEVICE double operator()(i64 i, i64 j) const {
    return stored ? stored[i * columns + j] : compute_cost(squared(i, j), power);
  }
};

// A launch takes the rows from first_row on, so that a long pass can be interrupted between launches.
DEVICE i64 get_warp_row(i64 first_row) { return first_row + thread_in_grid() / kWarp; }

// Transposes a row-major matrix, with a thread to an entry of the result.
extern "C" __global__ void __launch_bounds__(kThreads)
    transport_transpose(const double* values, i64 row_count, i64 column_count, double* out) {
  const i64 index = thread_in_grid();
  if (index < row_count * column_count)
    out[index] = values[index % row_count * column_count + index / row_count];
}

// Lane k holds the k-th cheapest so far. The scan starts at the diagonal, so that
// rows with many equal costs do not all choose the same columns.
extern "C" __global__ void __launch_bounds__(kThreads)
    transport_cheapest(const double* stored, const double* x, const double* y, i64 rows, i64 columns,
                       int dimension, double power, i64 first_row, const double* potentials, int count,
                       int* out) {
  const Ground cost = {stored, x, y, rows, columns, dimension, power};
  const i64 i = get_warp_row(first_row);
  if (i >= rows) return;
  double held = kHuge, limit = kHuge;
  int held_column = 0;
  for (i64 first = 0; first < columns; first += kWarp) {
    const int j = (i * columns / rows + first + lane()) % columns;
    const double value = first + lane() < columns ? cost(i, j) - potentials[j] : kHuge;
    for (unsigned better = __ballot_sync(kAllLanes, value < limit); better != 0;) {
      const int source = __ffs(better) - 1, column = __shfl_sync(kAllLanes, j, source);
      const double entering = __shfl_sync(kAllLanes, value, source);
      const double below = __shfl_up_sync(kAllLanes, held, 1);
      const int below_column = __shfl_up_sync(kAllLanes, held_column, 1);
      if (entering < held) {
        const bool shifts = lane() > 0 && entering < below;
        held = shifts ? below : entering;
        held_column = shifts ? below_column : column;
      }
      limit = __shfl_sync(kAllLanes, held, count - 1);
      better = __ballot_sync(kAllLanes, lane() > source && value < limit);
    }
  }
  if (lane() < count) out[i * count + lane()] = held_column;
}

// Each lane keeps its sum relative to its largest term, with one exponential for a pair.
extern "C" __global__ void __launch_bounds__(kThreads)
    transport_log_sums(const double* stored, const double* x, const double* y, i64 rows, i64 columns,
                       int dimension, double power, i64 first_row, const double* g, double scale,
                       double* out) {
  const Ground cost = {stored, x, y, rows, columns, dimension, power};
  const i64 i = get_warp_row(first_row);
  if (i >= rows) return;
  double top = -kHuge, sum = 0;
  for (i64 j = lane(); j < columns; j += kWarp) {
    const double term = g[j] - scale * cost(i, j), ratio = exp(-fabs(term - top));
    sum = term > top ? sum * ratio + 1 : sum + ratio;
    top = max(top, term);
  }
  const double highest = warp_max(top), total = warp_sum(sum * exp(top - highest));
  if (lane() == 0) out[i] = highest + log(total);
}

constexpr int kCoordinates = 4;  // of the vectors, for each blockIdx.y

// Any of the three results may be null.
extern "C" __global__ void __launch_bounds__(kThreads)
    transport_means(const double* stored, const double* x, const double* y, i64 rows, i64 columns,
                    int dimension, double power, i64 first_row, const double* g, double scale,
                    const double* log_sums, double* costs, double* images, double* gradients) {
  const Ground cost = {stored, x, y, rows, columns, dimension, power};
  const i64 i = get_warp_row(first_row);
  if (i >= rows) return;
  const int first = blockIdx.y * kCoordinates, count = images || gradients ? dimension - first : 0;
  double total = 0, spent = 0, moved[kCoordinates] = {}, pulled[kCoordinates] = {};
  for (i64 j = lane(); j < columns; j += kWarp) {
    const double squared = stored ? 0 : cost.squared(i, j),
                 c = stored ? cost(i, j) : compute_cost(squared, power);
    const double mass = exp(g[j] - scale * c - log_sums[i]);
    const double slope = power == 2 ? 2 : squared > 0 ? power * c / squared : 0;
    total += mass;
    spent += mass * c;
#pragma unroll
    for (int k = 0; k < kCoordinates; ++k) {
      if (k >= count) continue;
      moved[k] += mass * cost.difference(i, j, first + k);
      pulled[k] += mass * slope * cost.difference(i, j, first + k);
    }
  }
  total = warp_sum(total);  // 1, but for the rounding of a large log_sums
  spent = warp_sum(spent);
  if (costs && lane() == 0 && first == 0) costs[i] = spent / total;
#pragma unroll
  for (int k = 0; k < kCoordinates; ++k) {
    if (k >= count) continue;
    const double move = warp_sum(moved[k]) / total, pull = warp_sum(pulled[k]) / total;
    if (images && lane() == 0) images[i * dimension + first + k] = x[(first + k) * rows + i] - move;
    if (gradients && lane() == 0) gradients[i * dimension + first + k] = pull;
  }
}
