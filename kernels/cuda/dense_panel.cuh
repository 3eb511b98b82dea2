// Cholesky elimination and substitution on panels of kPanel rows, in registers.
#pragma once

#include "matrix.cuh"

constexpr int kPanel = 64;
constexpr int kRowGroups = kThreads / kPanel;
constexpr int kRowsPerThread = kPanel / kRowGroups;

// A thread's entries of a kPanel x kPanel block: entry q is at get_panel_row(q), get_panel_column().
using PanelEntries = double[kRowsPerThread];

DEVICE int get_row_group() { return threadIdx.x / kPanel; }
DEVICE int get_panel_row(int q) { return q * kRowGroups + get_row_group(); }
DEVICE int get_panel_column() { return threadIdx.x % kPanel; }

// Eliminates the first n rows of a symmetric block, of which `diagonal` holds the upper
// triangle, and applies the same row operations to `side`. Row i of the Cholesky factor is
// then row i of both, divided by the square root of pivots[i].
static DEVICE void eliminate_panel(PanelEntries& diagonal, PanelEntries& side, double* pivots, int n) {
  __shared__ double pivot_rows[2][2 * kPanel];
  const int column = get_panel_column();
#pragma unroll
  for (int q = 0; q < kRowsPerThread; ++q) {
#pragma unroll 1
    for (int group = 0; group < min(kRowGroups, n - q * kRowGroups); ++group) {
      const int i = q * kRowGroups + group;
      double* const pivot_row = pivot_rows[group % 2];
      if (get_row_group() == group) {
        pivot_row[column] = diagonal[q];
        pivot_row[kPanel + column] = side[q];
        if (column == i) pivots[i] = diagonal[q];
      }
      __syncthreads();
      const double reciprocal = 1 / pivot_row[i];
      const double diagonal_ratio = pivot_row[column] * reciprocal,
                   side_ratio = pivot_row[kPanel + column] * reciprocal;
#pragma unroll
      for (int p = q; p < kRowsPerThread; ++p) {
        if (p == q && get_row_group() <= group) continue;
        const double multiplier = pivot_row[get_panel_row(p)];
        diagonal[p] -= multiplier * diagonal_ratio;
        side[p] -= multiplier * side_ratio;
      }
    }
  }
}

// A lower triangle in shared memory, with the reciprocals of its diagonal on the diagonal.
using SharedTriangle = double[kPanel][kPanel + 1];

// Loads the lower triangle of the first n rows of t, and zeros elsewhere. It ends with a barrier.
DEVICE void load_triangle(SharedTriangle& triangle, Matrix t, int n) {
  const bool is_row_contiguous = t.column_step == 1 || t.column_step == -1;
  PanelEntries entries;
#pragma unroll
  for (int q = 0; q < kRowsPerThread; ++q) {
    const int i = is_row_contiguous ? get_panel_row(q) : get_panel_column();
    const int k = is_row_contiguous ? get_panel_column() : get_panel_row(q);
    entries[q] = k <= i && i < n ? t(i, k) : 0;
  }
#pragma unroll
  for (int q = 0; q < kRowsPerThread; ++q) {
    (is_row_contiguous ? triangle[get_panel_row(q)][get_panel_column()]
                       : triangle[get_panel_column()][get_panel_row(q)]) = entries[q];
  }
  __syncthreads();
  if (int(threadIdx.x) < n) triangle[threadIdx.x][threadIdx.x] = 1 / triangle[threadIdx.x][threadIdx.x];
  __syncthreads();
}

// Replaces the first n rows of x by the solution of triangle * solution = x.
static DEVICE void substitute_panel(PanelEntries& x, const SharedTriangle& triangle, int n) {
  __shared__ double solved_rows[2][kPanel];
#pragma unroll
  for (int q = 0; q < kRowsPerThread; ++q) {
#pragma unroll 1
    for (int group = 0; group < min(kRowGroups, n - q * kRowGroups); ++group) {
      const int i = q * kRowGroups + group;
      if (get_row_group() == group) solved_rows[group % 2][get_panel_column()] = x[q] *= triangle[i][i];
      __syncthreads();
      const double solved = solved_rows[group % 2][get_panel_column()];
#pragma unroll
      for (int p = q; p < kRowsPerThread; ++p) {
        if (p > q || get_row_group() > group) x[p] -= triangle[get_panel_row(p)][i] * solved;
      }
    }
  }
}

// The same for one vector in one warp. A lane holds the rows lane() and kWarp + lane().
DEVICE void substitute_vector(double (&x)[2], const SharedTriangle& triangle, int n) {
#pragma unroll
  for (int half = 0; half < 2; ++half) {
#pragma unroll 8
    for (int source = 0; source < min(kWarp, n - half * kWarp); ++source) {
      const int i = half * kWarp + source;
      const double solved = __shfl_sync(kAllLanes, x[half], source) * triangle[i][i];
      const double updated = x[half] - triangle[half * kWarp + lane()][i] * solved;
      x[half] = lane() > source ? updated : lane() == source ? solved : x[half];
      if (half == 0) x[1] -= triangle[kWarp + lane()][i] * solved;
    }
  }
}
