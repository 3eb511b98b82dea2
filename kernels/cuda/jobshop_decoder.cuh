// A decoder of any shape, in scalar arithmetic. One warp runs it on kGroup candidates at a time, so
// that a weight that is loaded once serves all of them.
#pragma once

#include "jobshop_features.cuh"

// gpu/jobshop_plan.go mirrors this.
struct DecoderLayer {
  int in, out, relu;
};

struct ScalarDecoder {
  static constexpr int kGroup = 8;

  const DecoderLayer* __restrict__ layers;
  int depth, width;  // width is the largest DecoderLayer::in
  const float* parameters;
  const float* __restrict__ embedding;  // may be null

  // Sets scores[i] for each lane i < row_count, from that lane's features and row of the embedding.
  // The whole warp calls this. `scratch` holds 2 * width * kGroup floats.
  DEVICE void compute_scores(float* scores, const float (&features)[kFeatures], const int* embedding_rows,
                             int row_count, float* scratch) const {
#pragma unroll 1
    for (int first = 0; first < row_count; first += kGroup) {
      float *x = scratch, *y = x + width * kGroup;
      if (lane() / kGroup == first / kGroup) {
#pragma unroll
        for (int i = 0; i < kFeatures; ++i) x[i * kGroup + lane() % kGroup] = features[i];
      }
      __syncwarp();
      const float *weights = parameters, *row_bias = embedding;
#pragma unroll 1
      for (int i = 0; i < depth - 1; ++i) {
        const DecoderLayer layer = layers[i];
        run_hidden_layer(y, x, layer, weights, row_bias, embedding_rows + first);
        __syncwarp();
        float* const input = x;
        x = y;
        y = input;
        weights += (layer.in + 1) * i64(layer.out);
        row_bias = nullptr;
      }
      const float score = run_last_layer(x, layers[depth - 1], weights,
                                         row_bias ? row_bias[embedding_rows[first + lane() % kGroup]] : 0.0f);
      if (lane() < kGroup) scores[first + lane()] = score;
      __syncwarp();
    }
  }

 private:
  // Lanes take the outputs in turn: a row of weights is read without bank conflicts, and an input
  // is broadcast.
  static DEVICE void run_hidden_layer(float* y, const float* x, const DecoderLayer& layer,
                                      const float* weights, const float* row_bias, const int* rows) {
#pragma unroll 1
    for (int column = lane(); column < layer.out; column += kWarp) {
      float sums[kGroup];
#pragma unroll
      for (int c = 0; c < kGroup; ++c)
        sums[c] = row_bias ? row_bias[i64(rows[c]) * layer.out + column] : 0.0f;
      const float* weight = weights + column;
#pragma unroll 2
      for (int k = 0; k < layer.in; ++k, weight += layer.out) {
        const float4 *vectors = reinterpret_cast<const float4*>(x + k * kGroup), a = vectors[0],
                     b = vectors[1];
        const float inputs[kGroup] = {a.x, a.y, a.z, a.w, b.x, b.y, b.z, b.w};
#pragma unroll
        for (int c = 0; c < kGroup; ++c) sums[c] = fmaf(inputs[c], *weight, sums[c]);
      }
#pragma unroll
      for (float& sum : sums) sum = layer.relu ? rectify(sum + *weight) : sum + *weight;
      float4* const outputs = reinterpret_cast<float4*>(y + column * kGroup);
      outputs[0] = {sums[0], sums[1], sums[2], sums[3]};
      outputs[1] = {sums[4], sums[5], sums[6], sums[7]};
    }
  }

  // There is one output, so lanes share the terms of its sum. Lane i gets that of candidate i % kGroup.
  static DEVICE float run_last_layer(const float* x, const DecoderLayer& layer, const float* weights,
                                     float row_bias) {
    float sum = 0;
#pragma unroll 1
    for (int i = lane(); i < layer.in * kGroup; i += kWarp) sum = fmaf(x[i], weights[i / kGroup], sum);
#pragma unroll
    for (int distance = kGroup; distance < kWarp; distance *= 2)
      sum += __shfl_xor_sync(kAllLanes, sum, distance);
    sum += weights[layer.in] + row_bias;
    return layer.relu ? rectify(sum) : sum;
  }
};
