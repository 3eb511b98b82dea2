// A decoder with two hidden layers, on tensor cores: 16 candidates at a time. Each float is split
// into two float16 terms, and three products of those keep 22 bits. gpu/jobshop_plan.go decides
// whether a decoder has the shape and the range for this.
//
// Of each 16 inputs or outputs of a layer, lane l holds those from 4 * (l % 4) to 4 * (l % 4) + 3,
// for the rows l / 4 and l / 4 + 8. The weights are permuted to match the instruction's own layout, so a
// layer's output is the next one's input without a shuffle.
#pragma once

#include "jobshop_features.cuh"

#if __CUDA_ARCH__ >= 800
// The test driver has its own forms of these three.
DEVICE unsigned pack_halves(float low, float high) {
  unsigned pair;
  asm("cvt.rn.f16x2.f32 %0, %1, %2;" : "=r"(pair) : "f"(high), "f"(low));
  return pair;
}

DEVICE float2 unpack_halves(unsigned pair) {
  float2 values;
  asm("{.reg .f16 low, high; mov.b32 {low, high}, %2; cvt.f32.f16 %0, low; cvt.f32.f16 %1, high;}"
      : "=f"(values.x), "=f"(values.y)
      : "r"(pair));
  return values;
}

DEVICE void mma_m16n8k16(float (&c)[4], const unsigned (&a)[4], unsigned b0, unsigned b1) {
  asm volatile(
      "mma.sync.aligned.m16n8k16.row.col.f32.f16.f16.f32 {%0,%1,%2,%3}, {%4,%5,%6,%7}, {%8,%9}, "
      "{%0,%1,%2,%3};"
      : "+f"(c[0]), "+f"(c[1]), "+f"(c[2]), "+f"(c[3])
      : "r"(a[0]), "r"(a[1]), "r"(a[2]), "r"(a[3]), "r"(b0), "r"(b1));
}
#endif

#if __CUDA_ARCH__ >= 800 || !defined(__CUDACC__)
#define HAS_TENSOR_DECODER

class TensorDecoder {
 public:
  // `memory` is the block's shared memory. first_width is a multiple of kChunk, up to kFirstWidth.
  DEVICE TensorDecoder(char* memory, int first_width, const float* embedding)
      : parameters_(*reinterpret_cast<Parameters*>(memory)),
        first_width_(first_width),
        embedding_(embedding) {}

  // The whole block converts the parameters, and pads each layer with zeros.
  DEVICE void load_parameters(const float* first_layer, int second_width) const {
    const float* const second_layer = first_layer + (kFeatures + 1) * first_width_;
    const float* const last_layer = second_layer + (first_width_ + 1) * second_width;
#pragma unroll 1
    for (int i = threadIdx.x; i < kFirstWidth; i += blockDim.x) {
      parameters_.first_bias[i] = i < first_width_ ? first_layer[kFeatures * first_width_ + i] : 0;
      if (i < kSecondWidth) {
        parameters_.second_bias[i] = i < second_width ? second_layer[first_width_ * second_width + i] : 0;
        parameters_.last_weights[i] = i < second_width ? last_layer[i] : 0;
      }
      if (i == 0) parameters_.last_bias = last_layer[second_width];
    }
    load_weights(parameters_.first_weights, first_layer, kFeatures, first_width_);
    load_weights(parameters_.second_weights, second_layer, first_width_, second_width);
  }

  // Sets scores[i] for each lane i < row_count, from that lane's features and row embedding_rows[i]
  // of the embedding. The whole warp calls this. `scratch` holds kWarp * kChunk floats.
  DEVICE void compute_scores(float* scores, const float (&features)[kFeatures], const int* embedding_rows,
                             int row_count, float4* scratch) const {
    Operand upper[kInputChunks], lower[kInputChunks];
#pragma unroll
    for (int k = 0; k < kInputChunks; ++k)
      transpose_chunk(upper[k], lower[k], features + k * kChunk, scratch);
    // Registers would spill with both tiles at once, or with all of the lower one's inputs.
    uint4* const stored = reinterpret_cast<uint4*>(scratch) + lane();
#pragma unroll
    for (int k = 0; k < kStoredChunks; ++k) lower[k].store(stored + 2 * k * kWarp);
#pragma unroll 1
    for (int first = 0; first < row_count; first += kRows) {
      score_rows(scores + first, upper, embedding_rows + first);
#pragma unroll
      for (int k = 0; k < kInputChunks; ++k) {
        upper[k] = k < kStoredChunks ? Operand::load(stored + 2 * k * kWarp) : lower[k];
      }
    }
    __syncwarp();
  }

 private:
  static constexpr int kRows = 16, kChunk = 16, kFirstWidth = 64, kSecondWidth = 32;
  static constexpr int kInputChunks = kFeatures / kChunk, kFirstChunks = kFirstWidth / kChunk;
  static constexpr int kSecondChunks = kSecondWidth / kChunk, kStoredChunks = 2;

  // kChunk x kChunk weights, as two tiles of 16 x 8.
  using Weights = uint4[2][kWarp];

  struct Parameters {
    Weights first_weights[kInputChunks][kFirstChunks], second_weights[kFirstChunks][kSecondChunks];
    float first_bias[kFirstWidth], second_bias[kSecondWidth], last_weights[kSecondWidth], last_bias;
  };
  static_assert(sizeof(Parameters) == 25104, "gpu/jobshop_plan.go relies on this size");

  template <int kDown, int kAcross>
  static DEVICE void load_weights(Weights (&to)[kDown][kAcross], const float* from, int height, int width) {
#pragma unroll 1
    for (int i = threadIdx.x / kWarp; i < kDown * kAcross * 2; i += blockDim.x / kWarp) {
      const int k = i / 2 / kAcross, n = i / 2 % kAcross;
      const int row = k * kChunk + lane() % 4 * 4,
                column = n * kChunk + lane() / 8 * 4 + i % 2 * 2 + lane() / 4 % 2;
      float4 weights = {};
      if (row < height && column < width) {
        const float* first = from + row * width + column;
        weights = {first[0], first[width], first[2 * width], first[3 * width]};
      }
      to[k][n][i % 2][lane()] = split_floats(weights);
    }
  }

  static DEVICE float4 add_vectors(const float4& a, const float4& b) {
    return {a.x + b.x, a.y + b.y, a.z + b.z, a.w + b.w};
  }

  static DEVICE float4 apply_relu(const float4& x) {
    return {fmaxf(x.x, 0), fmaxf(x.y, 0), fmaxf(x.z, 0), fmaxf(x.w, 0)};
  }

  // Returns two pairs of high terms, then the two pairs of low terms.
  static DEVICE uint4 split_floats(const float4& x) {
    const unsigned first = pack_halves(x.x, x.y), second = pack_halves(x.z, x.w);
    const float2 a = unpack_halves(first), b = unpack_halves(second);
    return {first, second, pack_halves(__fsub_rn(x.x, a.x), __fsub_rn(x.y, a.y)),
            pack_halves(__fsub_rn(x.z, b.x), __fsub_rn(x.w, b.y))};
  }

  // kRows rows of kChunk inputs.
  struct Operand {
    unsigned high[4], low[4];

    static DEVICE Operand load(const uint4* from) {
      const uint4 h = from[0], l = from[kWarp];
      return {{h.x, h.y, h.z, h.w}, {l.x, l.y, l.z, l.w}};
    }

    DEVICE void store(uint4* to) const {
      to[0] = {high[0], high[1], high[2], high[3]};
      to[kWarp] = {low[0], low[1], low[2], low[3]};
    }

    DEVICE void set_row(int i, const float4& x) {
      const uint4 terms = split_floats(x);
      high[i] = terms.x, high[i + 2] = terms.y, low[i] = terms.z, low[i + 2] = terms.w;
    }
  };

  // kRows rows of kChunks * kChunk outputs, as tiles of 16 x 8.
  template <int kChunks>
  struct Sums {
    float tiles[kChunks][2][4];

    DEVICE void set_row(int chunk, int i, const float4& x) {
      float *left = tiles[chunk][0] + 2 * i, *right = tiles[chunk][1] + 2 * i;
      left[0] = x.x, left[1] = x.y, right[0] = x.z, right[1] = x.w;
    }

    DEVICE float4 get_row(int chunk, int i) const {
      const float *left = tiles[chunk][0] + 2 * i, *right = tiles[chunk][1] + 2 * i;
      return {left[0], left[1], right[0], right[1]};
    }

    DEVICE void add_product(const Operand& a, const Weights (&weights)[kChunks]) {
#pragma unroll
      for (int i = 0; i < 2 * kChunks; ++i) {
        const uint4 b = load_record(weights[i / 2][i % 2][lane()]);
        mma_m16n8k16(tiles[i / 2][i % 2], a.low, b.x, b.y);
        mma_m16n8k16(tiles[i / 2][i % 2], a.high, b.z, b.w);
        mma_m16n8k16(tiles[i / 2][i % 2], a.high, b.x, b.y);
      }
    }
  };

  DEVICE void score_rows(float* scores, const Operand (&inputs)[kInputChunks],
                         const int* embedding_rows) const {
    Sums<kFirstChunks> first = {};
#pragma unroll
    for (int i = 0; i < 2; ++i) {
      const float* const row = embedding_ + i64(embedding_rows[lane() / 4 + 8 * i]) * first_width_;
#pragma unroll
      for (int k = 0; k < kFirstChunks; ++k) {
        if (embedding_ && k * kChunk < first_width_) first.set_row(k, i, get_vector(row, k));
      }
    }
#pragma unroll
    for (int k = 0; k < kInputChunks; ++k) first.add_product(inputs[k], parameters_.first_weights[k]);
    Sums<kSecondChunks> second = {};
#pragma unroll
    for (int k = 0; k < kFirstChunks; ++k) {
      Operand hidden;
#pragma unroll
      for (int i = 0; i < 2; ++i) {
        const float4 bias = get_vector(parameters_.first_bias, k);
        hidden.set_row(i, apply_relu(add_vectors(first.get_row(k, i), bias)));
      }
      second.add_product(hidden, parameters_.second_weights[k]);
    }
#pragma unroll
    for (int i = 0; i < 2; ++i) {
      float sum = 0;
#pragma unroll
      for (int n = 0; n < kSecondChunks; ++n) {
        const float4 y =
            apply_relu(add_vectors(second.get_row(n, i), get_vector(parameters_.second_bias, n)));
        const float4 w = get_vector(parameters_.last_weights, n);
        sum = fmaf(y.w, w.w, fmaf(y.z, w.z, fmaf(y.y, w.y, fmaf(y.x, w.x, sum))));
      }
      sum += __shfl_xor_sync(kAllLanes, sum, 1);
      sum += __shfl_xor_sync(kAllLanes, sum, 2);
      if (lane() % 4 == 0) scores[lane() / 4 + 8 * i] = sum + parameters_.last_bias;
    }
  }

  // The swizzle keeps both the stores and the loads free of bank conflicts.
  static DEVICE void transpose_chunk(Operand& upper, Operand& lower, const float* x, float4* scratch) {
#pragma unroll
    for (int i = 0; i < 4; ++i) {
      scratch[lane() * 4 + (i ^ lane() / 2 % 4)] = {x[4 * i], x[4 * i + 1], x[4 * i + 2], x[4 * i + 3]};
    }
    __syncwarp();
#pragma unroll
    for (int i = 0; i < 4; ++i) {
      (i < 2 ? upper : lower).set_row(i % 2, load_record(scratch[i * kWarp + (lane() ^ lane() / 8)]));
    }
    __syncwarp();
  }

  // This lane's four values of a chunk.
  static DEVICE float4 get_vector(const float* values, int chunk) {
    return (reinterpret_cast<const float4*>(values) + lane() % 4)[chunk * 4];
  }

  Parameters& parameters_;
  int first_width_;
  const float* __restrict__ embedding_;  // may be null
};
#endif
