// The inputs of the encoder's layers. kernels/jobshop_encoder.go defines them.
#pragma once

#include "jobshop_shop.cuh"

constexpr int kOperationFeatures = 16;
constexpr int kMessages = 5;
constexpr int kLookaheadOperations = 4;

// gpu/jobshop_layout.go mirrors these two.
struct ShopProfile {
  double unit;
  float max_job_length, max_load, bound, padding;
};

struct MachineProfile {
  float load, mean_duration, mean_head, mean_tail, min_head, min_tail;
  int first, end;  // its entries in the batch's list of operations by machine
};

// A batch's operations, in either width.
struct Operations {
  const void* records;
  int is_wide;

  DEVICE OperationRecord<i64> operator[](i64 index) const {
    if (is_wide) return load_record(static_cast<const OperationRecord<i64>*>(records)[index]);
    const OperationRecord<int> record = load_record(static_cast<const OperationRecord<int>*>(records)[index]);
    return {record.duration, record.work, record.machine, record.after};
  }
};

// `position` is the operation's index in its job, and `head` the earliest that the job lets it start.
DEVICE void compute_operation_features(float (&x)[kOperationFeatures], const OperationRecord<i64>& operation,
                                       int position, i64 head, const ShopProfile& shop,
                                       const MachineProfile& m) {
  const auto to_units = [&](i64 time) { return float(double(time) * shop.unit); };
  const float duration = to_units(operation.duration), before = to_units(head);
  const float after = to_units(operation.work - operation.duration), work = before + duration + after;
  x[0] = duration;
  x[1] = duration - m.mean_duration;
  x[2] = before / 8;
  x[3] = after / 8;
  x[4] = __fdividef(2 * float(position), float(position + 1 + int(operation.after)));
  x[5] = __fdividef(2, float(1 + position));
  x[6] = __fdividef(2, float(1 + int(operation.after)));
  x[7] = __fdividef(2 * work, shop.max_job_length);
  x[8] = __fdividef(2 * work, shop.bound);
  x[9] = __fdividef(2 * m.load, shop.max_load);
  x[10] = (shop.max_load - m.load) / 4;
  x[11] = (shop.bound - (m.min_head + m.load + m.min_tail)) / 4;
  x[12] = (before - m.mean_head) / 4;
  x[13] = (after - m.mean_tail) / 4;
  x[14] = (before - m.min_head) / 4;
  x[15] = (after - m.min_tail) / 4;
#pragma unroll
  for (float& value : x) value = __fdividef(value, 1 + fabsf(value) / 4);
}

// The mean of value_at(first), ..., value_at(end - 1), or 0 if there are none.
template <class ValueAt>
DEVICE float compute_mean(int first, int end, ValueAt value_at) {
  const float weight = __fdividef(1, float(end - first));
  float sum = 0;
#pragma unroll 4
  for (int i = first; i < end; ++i) sum = fmaf(weight, value_at(i), sum);
  return sum;
}
