// The float64 matrix product: square tiles, staged through shared memory by asynchronous
// copies and multiplied by tensor cores where the GPU has them.
#pragma once

#include "matrix.cuh"

constexpr int kTileK = 16;  // the terms of each sum in one stage
constexpr int kWarpColumns = 32;

#if __CUDA_ARCH__ >= 800
constexpr int kStageCount = 3;

// Starts to copy *source, or 0 if is_valid is false.
DEVICE void copy_async(double* target, const double* source, bool is_valid) {
  asm volatile(
      "cp.async.ca.shared.global [%0], [%1], 8, %2;" ::"r"(unsigned(__cvta_generic_to_shared(target))),
      "l"(source), "r"(is_valid ? 8 : 0));
}

DEVICE void commit_copies() { asm volatile("cp.async.commit_group;"); }

// Waits until at most kPending of the thread's committed groups are in flight.
template <int kPending>
DEVICE void wait_for_copies() {
  asm volatile("cp.async.wait_group %0;" ::"n"(kPending) : "memory");
}

// Adds a 16 x 4 by 4 x 8 product, in the fragment layout of mma.m16n8k4.
DEVICE void multiply_fragments(double (&c)[2][2], const double (&a)[2], double b) {
#ifdef TARGET_SM90
  asm("mma.sync.aligned.m16n8k4.row.col.f64.f64.f64.f64 {%0, %1, %2, %3}, {%4, %5}, {%6}, {%0, %1, %2, %3};"
      : "+d"(c[0][0]), "+d"(c[0][1]), "+d"(c[1][0]), "+d"(c[1][1])
      : "d"(a[0]), "d"(a[1]), "d"(b));
#else
#pragma unroll
  for (int half = 0; half < 2; ++half) {
    asm("mma.sync.aligned.m8n8k4.row.col.f64.f64.f64.f64 {%0, %1}, {%2}, {%3}, {%0, %1};"
        : "+d"(c[half][0]), "+d"(c[half][1])
        : "d"(a[half]), "d"(b));
  }
#endif
}
#else
constexpr int kStageCount = 2;

DEVICE void copy_async(double* target, const double* source, bool is_valid) {
  *target = is_valid ? *source : 0;
}
DEVICE void commit_copies() {}
template <int kPending>
DEVICE void wait_for_copies() {}
#endif

// One operand's stage is stored as [kTileK][kTile + 1]. With that padding, neither a
// transposing copy nor a read of the terms step, step + 4, step + 8 and step + 12 has a bank conflict.
template <int kTile>
constexpr int kPitch = kTile + 1;

// A thread's part in copying kTile lines (rows of A or columns of B), kTileK terms at a time.
// Consecutive threads read consecutive addresses in either storage order.
template <int kTile>
struct StageLoader {
  static constexpr int kPassCount = kTileK / 2, kLinesPerPass = kTile / kPassCount;

  const double* source;
  i64 pass_stride, stage_stride;
  int target_offset, target_stride;
  int valid_passes;     // within the operand's lines
  int remaining_terms;  // from the thread's first term of the next stage
  bool is_k_contiguous;

  DEVICE StageLoader(Matrix lines, int first_line, int line_count, int k_begin, int k_end) {
    is_k_contiguous = lines.column_step == 1;
    const int line = is_k_contiguous ? threadIdx.x / kTileK : threadIdx.x % kTile;
    const int term = is_k_contiguous ? threadIdx.x % kTileK : threadIdx.x / kTile;
    const int remaining_lines = line_count - first_line - line;
    source = lines.values + (first_line + line) * lines.row_step + (k_begin + term) * lines.column_step;
    pass_stride = is_k_contiguous ? kLinesPerPass * lines.row_step : 2 * lines.column_step;
    stage_stride = kTileK * lines.column_step;
    target_offset = term * kPitch<kTile> + line;
    target_stride = is_k_contiguous ? kLinesPerPass : 2 * kPitch<kTile>;
    valid_passes = is_k_contiguous       ? (remaining_lines + kLinesPerPass - 1) / kLinesPerPass
                   : remaining_lines > 0 ? kPassCount
                                         : 0;
    remaining_terms = k_end - k_begin - term;
  }

  // Entries outside the operand become 0.
  DEVICE void load_next(double* stage) {
    const int pass_count =
        min(valid_passes, (is_k_contiguous ? (remaining_terms > 0) * kPassCount : (remaining_terms + 1) / 2));
#pragma unroll
    for (int pass = 0; pass < kPassCount; ++pass) {
      copy_async(stage + target_offset + pass * target_stride, source + pass * pass_stride,
                 pass < pass_count);
    }
    source += stage_stride;
    remaining_terms -= kTileK;
  }
};

// A warp's kTile / 2 x 32 results. A lane has the rows 16 i + 8 half + lane / 4 and the
// columns 8 j + 2 (lane % 4) + parity, at [i][j][half][parity].
template <int kTile>
using WarpSums = double[kTile / 32][kWarpColumns / 8][2][2];

// Adds the terms step, step + 4, step + 8 and step + 12 of a stage. The pointers are at the warp's first
// line.
template <int kTile>
DEVICE void accumulate_step(WarpSums<kTile>& sums, const double* a, const double* b, int step) {
  const int group = lane() / 4, member = lane() % 4;
#if __CUDA_ARCH__ >= 800
  const int offset = (4 * member + step) * kPitch<kTile> + group;
#pragma unroll
  for (int i = 0; i < kTile / 32; ++i) {
    const double a_fragment[2] = {a[offset + 16 * i], a[offset + 16 * i + 8]};
#pragma unroll
    for (int j = 0; j < kWarpColumns / 8; ++j) multiply_fragments(sums[i][j], a_fragment, b[offset + 8 * j]);
  }
#else
#pragma unroll 1
  for (int offset = step * kPitch<kTile>; offset < kTileK * kPitch<kTile>; offset += 4 * kPitch<kTile>) {
#pragma unroll
    for (int row = 0; row < kTile / 16; ++row) {
#pragma unroll
      for (int column = 0; column < kWarpColumns / 4; ++column) {
        sums[row / 2][column / 2][row % 2][column % 2] +=
            a[offset + 8 * row + group] * b[offset + column / 2 * 8 + 2 * member + column % 2];
      }
    }
  }
#endif
}

// The bits of a product's structure; gpu/dense_product.go repeats them. A triangular operand
// must hold zeros in the other triangle of each diagonal tile.
enum Structure { kUpperResult = 1, kUpperA = 2, kUpperB = 4, kLowerB = 8 };

struct Product {
  double* c;
  i64 c_row;
  Matrix a, b;
  int m, n, k;
  double alpha, beta;
  int structure;
};

struct TileOrigin {
  int row, column;
};

// Maps blockIdx.x to a tile. Concurrent blocks share operands in the L2 cache, and the
// tiles with the longest sums come first.
template <int kTile>
DEVICE TileOrigin locate_tile(int m, int n, int structure) {
  constexpr int kGroupWidth = 8;
  const bool is_row_major = structure & kUpperA;
  const int major_count = ((is_row_major ? m : n) + kTile - 1) / kTile;
  const int minor_count = ((is_row_major ? n : m) + kTile - 1) / kTile;
  const int first_major = int(blockIdx.x) / (kGroupWidth * minor_count) * kGroupWidth;
  const int width = min(kGroupWidth, major_count - first_major),
            index = blockIdx.x - first_major * minor_count;
  const int major = first_major + index % width, minor = index / width;
  if (is_row_major) return {major * kTile, minor * kTile};
  return {minor * kTile, (structure & kUpperB ? major_count - 1 - major : major) * kTile};
}

// Stores alpha sums + beta c. The origin is the warp's.
template <int kTile>
DEVICE void store_sums(const Product& p, const WarpSums<kTile>& sums, TileOrigin origin) {
  constexpr int kCount = kWarpColumns / 4;
#pragma unroll
  for (int r = 0; r < kTile / 16; ++r) {
    const int row = origin.row + 8 * r + lane() / 4, first_column = origin.column + 2 * (lane() % 4);
    const int min_offset = p.structure & kUpperResult ? row - first_column : 0;
    const int end_offset = row < p.m ? p.n - first_column : 0;
    double* const entries = p.c + row * p.c_row + first_column;
    double previous[kCount];
#pragma unroll
    for (int e = 0; e < kCount; ++e) {
      const int offset = e / 2 * 8 + e % 2;
      previous[e] = p.beta != 0 && offset >= min_offset && offset < end_offset ? entries[offset] : 0;
    }
#pragma unroll
    for (int e = 0; e < kCount; ++e) {
      const int offset = e / 2 * 8 + e % 2;
      if (offset < min_offset || offset >= end_offset) continue;
      entries[offset] = p.alpha * sums[r / 2][e / 2][r % 2][e % 2] + p.beta * previous[e];
    }
  }
}

// Computes one tile with 2 kTile threads. Both tile sizes add the terms in the same order.
template <int kTile>
DEVICE void multiply_tile(const Product& p, TileOrigin tile) {
  constexpr int kOperandSize = kTileK * kPitch<kTile>, kStageSize = 2 * kOperandSize;
  if (tile.column >= p.n || (p.structure & kUpperResult && tile.column < tile.row)) return;
  const int k_begin = max(p.structure & kUpperA ? tile.row : 0, p.structure & kLowerB ? tile.column : 0);
  const int k_end = p.structure & kUpperB ? min(p.n, tile.column + kTile) : p.k;
  StageLoader<kTile> a(p.a, tile.row, p.m, k_begin, k_end);
  StageLoader<kTile> b({p.b.values, p.b.column_step, p.b.row_step}, tile.column, p.n, k_begin, k_end);
  double* const stages = reinterpret_cast<double*>(dynamic_shared());
#pragma unroll
  for (int stage = 0; stage < kStageCount - 1; ++stage) {
    a.load_next(stages + stage * kStageSize);
    b.load_next(stages + stage * kStageSize + kOperandSize);
    commit_copies();
  }

  const int warp = threadIdx.x / kWarp, warp_row = warp % 2 * (kTile / 2),
            warp_column = warp / 2 * kWarpColumns;
  WarpSums<kTile> sums = {};
  int read_offset = 0, write_offset = (kStageCount - 1) * kStageSize;
#pragma unroll 1
  for (int term = k_begin; term < k_end; term += kTileK) {
    wait_for_copies<kStageCount - 2>();
    __syncthreads();
    const double *a_stage = stages + read_offset + warp_row,
                 *b_stage = stages + read_offset + kOperandSize + warp_column;
    accumulate_step<kTile>(sums, a_stage, b_stage, 0);
    a.load_next(stages + write_offset);
    accumulate_step<kTile>(sums, a_stage, b_stage, 1);
    b.load_next(stages + write_offset + kOperandSize);
    commit_copies();
    accumulate_step<kTile>(sums, a_stage, b_stage, 2);
    accumulate_step<kTile>(sums, a_stage, b_stage, 3);
    write_offset = read_offset;
    read_offset = read_offset == (kStageCount - 1) * kStageSize ? 0 : read_offset + kStageSize;
  }
  wait_for_copies<0>();
  store_sums<kTile>(p, sums, {tile.row + warp_row, tile.column + warp_column});
}

// Computes a tile of product blockIdx.y of a batch. Its matrices lie batch_step rows and
// columns after those of the previous product, and the last product has last_n columns.
template <int kTile>
DEVICE void multiply_batch(Product p, i64 batch_step, int last_n) {
  const TileOrigin tile = locate_tile<kTile>(p.m, p.n, p.structure);
  const i64 shift = blockIdx.y * batch_step;
  p.c += shift * (p.c_row + 1);
  p.a.values += shift * (p.a.row_step + p.a.column_step);
  p.b.values += shift * (p.b.row_step + p.b.column_step);
  if (blockIdx.y == gridDim.y - 1) p.n = last_n;
  multiply_tile<kTile>(p, tile);
}
