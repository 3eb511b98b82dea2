// Linear algebra in float64. gpu/dense_blocks.go builds the blocked Cholesky factorisation,
// solve and inverse from these kernels, and repeats the constants. Every sum has a fixed order.
// Also compiled for compute_80.
// Also compiled for compute_90.
#include "dense_panel.cuh"
#include "dense_product.cuh"

constexpr int kSide = 16;  // the elementwise kernels arrange a block's threads as kSide x kSide

// c = alpha a + beta c, in tiles of 2 kSide x 2 kSide. With is_symmetric, a is the symmetric
// matrix that its upper triangle defines.
extern "C" __global__ void __launch_bounds__(kThreads)
    dense_add(double* c, i64 c_row, const double* a, i64 a_row, i64 a_column, i64 rows, i64 columns,
              double alpha, double beta, int is_symmetric) {
  const unsigned tile_columns = unsigned((columns + 2 * kSide - 1) / (2 * kSide));
  const i64 first_row = i64(blockIdx.x / tile_columns) * 2 * kSide + threadIdx.x / kSide;
  const i64 first_column = i64(blockIdx.x % tile_columns) * 2 * kSide + threadIdx.x % kSide;
  const Matrix source = {a, a_row, a_column};
  double values[4];
#pragma unroll
  for (int e = 0; e < 4; ++e) {
    const i64 i = first_row + e / 2 * kSide, j = first_column + e % 2 * kSide;
    if (i >= rows || j >= columns) continue;
    values[e] = alpha * (is_symmetric && j < i ? source(j, i) : source(i, j));
    if (beta != 0) values[e] += beta * c[i * c_row + j];
  }
#pragma unroll
  for (int e = 0; e < 4; ++e) {
    const i64 i = first_row + e / 2 * kSide, j = first_column + e % 2 * kSide;
    if (i < rows && j < columns) c[i * c_row + j] = values[e];
  }
}

extern "C" __global__ void __launch_bounds__(kThreads) dense_clear_counters(int* counters, int count) {
  if (thread_in_grid() < count) counters[thread_in_grid()] = 0;
}

// The sum of each column of a, or of its squares. A block takes kSide columns.
extern "C" __global__ void __launch_bounds__(kThreads)
    dense_column_sums(double* c, i64 c_row, const double* a, i64 a_row, i64 a_column, i64 rows, i64 columns,
                      int is_squared) {
  __shared__ double partial_sums[kSide][kSide];
  const int row_group = threadIdx.x / kSide, column = threadIdx.x % kSide;
  const i64 j = i64(blockIdx.x) * kSide + column;
  double sum = 0;
#pragma unroll 8
  for (i64 i = j < columns ? row_group : rows; i < rows; i += kSide) {
    const double value = a[i * a_row + j * a_column];
    sum += is_squared ? value * value : value;
  }
  partial_sums[row_group][column] = sum;
  __syncthreads();
  if (row_group > 0 || j >= columns) return;
  for (int group = 1; group < kSide; ++group) sum += partial_sums[group][column];
  c[j * c_row] = sum;
}

// c = alpha a b + beta c, for a batch as in multiply_batch, in tiles of 64 x 64.
extern "C" __global__ void __launch_bounds__(128, 3)
    dense_product(double* c, i64 c_row, const double* a, i64 a_row, i64 a_column, const double* b, i64 b_row,
                  i64 b_column, int m, int n, int k, double alpha, double beta, int structure, i64 batch_step,
                  int last_n) {
  multiply_batch<64>({c, c_row, {a, a_row, a_column}, {b, b_row, b_column}, m, n, k, alpha, beta, structure},
                     batch_step, last_n);
}

// The same in tiles of 128 x 128.
extern "C" __global__ void __launch_bounds__(256, 1)
    dense_product_large(double* c, i64 c_row, const double* a, i64 a_row, i64 a_column, const double* b,
                        i64 b_row, i64 b_column, int m, int n, int k, double alpha, double beta,
                        int structure, i64 batch_step, int last_n) {
  multiply_batch<128>({c, c_row, {a, a_row, a_column}, {b, b_row, b_column}, m, n, k, alpha, beta, structure},
                      batch_step, last_n);
}

// Replaces a panel of n <= kPanel rows, which starts on the diagonal, by those rows of the Cholesky
// factor. Each block factors the diagonal block itself, and solves kPanel of the columns after it.
// *finished_blocks is 0 before and after. A pivot that is not positive leaves NaN on the diagonal.
extern "C" __global__ void __launch_bounds__(kThreads, 1)
    dense_factor_panel(double* a, i64 a_row, int n, int columns, int* finished_blocks) {
  __shared__ double scales[kPanel];
  __shared__ bool is_last_block;
  const int column = get_panel_column(), side_column = n + blockIdx.x * kPanel + column;
  PanelEntries diagonal, side;
#pragma unroll
  for (int q = 0; q < kRowsPerThread; ++q) {
    const int row = get_panel_row(q);
    diagonal[q] = row <= column && column < n ? a[row * a_row + column] : 0;
    side[q] = row < n && side_column < columns ? a[row * a_row + side_column] : 0;
  }
  eliminate_panel(diagonal, side, scales, n);
  if (int(threadIdx.x) < n) scales[threadIdx.x] = 1 / sqrt(scales[threadIdx.x]);
  // Every block reads the diagonal block, so only the last to finish may overwrite it.
  if (threadIdx.x == kThreads - 1) {
    __threadfence();
    is_last_block = atomicAdd(finished_blocks, 1) == int(gridDim.x) - 1;
    if (is_last_block) *finished_blocks = 0;
  }
  __syncthreads();
#pragma unroll
  for (int q = 0; q < kRowsPerThread; ++q) {
    const int row = get_panel_row(q);
    if (row < n && side_column < columns) a[row * a_row + side_column] = side[q] * scales[row];
    if (is_last_block && row <= column && column < n) a[row * a_row + column] = diagonal[q] * scales[row];
  }
}

// Sets *is_indefinite if an entry on the diagonal of a factor is not positive.
extern "C" __global__ void __launch_bounds__(kThreads)
    dense_check_pivots(const double* u, i64 u_row, i64 n, int* is_indefinite) {
  if (thread_in_grid() < n && !(u[thread_in_grid() * (u_row + 1)] > 0)) *is_indefinite = 1;
}

// Forward substitution with the lower triangle of t, for n <= kPanel rows. A block takes kPanel columns of b.
extern "C" __global__ void __launch_bounds__(kThreads)
    dense_solve_panel(double* b, i64 b_row, const double* t, i64 t_row, i64 t_column, int n, i64 columns) {
  __shared__ SharedTriangle triangle;
  const i64 column = i64(blockIdx.x) * kPanel + get_panel_column();
  PanelEntries x;
#pragma unroll
  for (int q = 0; q < kRowsPerThread; ++q) {
    x[q] = get_panel_row(q) < n && column < columns ? b[get_panel_row(q) * b_row + column] : 0;
  }
  load_triangle(triangle, {t, t_row, t_column}, n);
  substitute_panel(x, triangle, n);
#pragma unroll
  for (int q = 0; q < kRowsPerThread; ++q) {
    if (get_panel_row(q) < n && column < columns) b[get_panel_row(q) * b_row + column] = x[q];
  }
}

// Forward substitution with the lower triangle of t for any n, in one launch. A block takes kPanel rows
// of one column of b. counters[0] numbers the blocks as they start, so a block waits only for blocks that
// are running; counters[1 + j] counts the solved panels of column j. All must start at 0.
extern "C" __global__ void __launch_bounds__(kThreads)
    dense_solve_vectors(double* b, i64 b_row, const double* t, i64 t_row, i64 t_column, int n, int columns,
                        int* counters) {
  __shared__ SharedTriangle triangle;
  __shared__ double partial_sums[kRowGroups][kPanel];
  __shared__ int block_number;
  if (threadIdx.x == 0) block_number = atomicAdd(counters, 1);
  __syncthreads();
  const int panel = block_number / columns, first_row = panel * kPanel,
            row_count = min(kPanel, n - first_row);
  volatile double* const x = b + block_number % columns;
  volatile int* const solved_panels = counters + 1 + block_number % columns;
  const Matrix rows = {t + first_row * t_row, t_row, t_column};
  load_triangle(triangle, {rows.values + first_row * t_column, t_row, t_column}, row_count);

  const bool is_row_contiguous = t_column == 1 || t_column == -1;
  const int row = is_row_contiguous ? threadIdx.x / kRowGroups : get_panel_column();
  const int part = is_row_contiguous ? threadIdx.x % kRowGroups : get_row_group();
  double sum = part == 0 && row < row_count ? x[(first_row + row) * b_row] : 0;
  __shared__ double solved[2][kPanel];
  for (int earlier = 0, known_panels = 0; earlier < panel; ++earlier) {
    PanelEntries entries;
#pragma unroll
    for (int q = 0; q < kRowsPerThread; ++q) {
      entries[q] = row < row_count ? rows(row, earlier * kPanel + q * kRowGroups + part) : 0;
    }
    if (threadIdx.x < kPanel) {
      if (known_panels <= earlier) {
        while (known_panels <= earlier) known_panels = *solved_panels;
        __threadfence();
      }
      solved[earlier % 2][threadIdx.x] = x[(earlier * kPanel + int(threadIdx.x)) * b_row];
    }
    __syncthreads();
#pragma unroll
    for (int q = 0; q < kRowsPerThread; ++q) sum -= entries[q] * solved[earlier % 2][q * kRowGroups + part];
  }
  partial_sums[part][row] = sum;
  __syncthreads();
  if (threadIdx.x >= kWarp) return;

  double residuals[2] = {};
#pragma unroll
  for (int e = 0; e < 2 * kRowGroups; ++e) residuals[e % 2] += partial_sums[e / 2][e % 2 * kWarp + lane()];
  substitute_vector(residuals, triangle, row_count);
#pragma unroll
  for (int half = 0; half < 2; ++half) {
    if (half * kWarp + lane() < row_count) x[(first_row + half * kWarp + lane()) * b_row] = residuals[half];
  }
  __threadfence();
  __syncwarp();
  if (lane() == 0) *solved_panels = panel + 1;
}

// Inverts each kPanel x kPanel diagonal block of the upper triangular u in place, and clears the lower
// triangle of each diagonal block of twice that size, which a product's tiles read.
extern "C" __global__ void __launch_bounds__(kThreads) dense_invert_blocks(double* u, i64 u_row, int n) {
  __shared__ SharedTriangle triangle;
  const int size = min(kPanel, n - int(blockIdx.x) * kPanel), column = get_panel_column();
  double* const block = u + i64(blockIdx.x) * kPanel * (u_row + 1);
  load_triangle(triangle, {block, 1, u_row}, size);
  PanelEntries x;
#pragma unroll
  for (int q = 0; q < kRowsPerThread; ++q) x[q] = get_panel_row(q) == column;
  substitute_panel(x, triangle, size);
#pragma unroll
  for (int q = 0; q < kRowsPerThread; ++q) {
    const int row = get_panel_row(q);
    if (row < size && column < size) block[column * u_row + row] = x[q];
    if (row < size && blockIdx.x % 2 == 1) block[row * u_row + column - kPanel] = 0;
  }
}
