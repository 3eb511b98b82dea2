// The kernels that run before and after job-shop rollouts.
#include "jobshop_encoder.cuh"

constexpr int kThreads = 256;

// A thread writes an operation's row of features. `owners` gives each operation's job in the batch.
extern "C" __global__ void __launch_bounds__(kThreads)
    jobshop_operation_features(float4* __restrict__ features, const Shop* __restrict__ shops,
                               const void* records, int is_wide, const JobStart* __restrict__ jobs,
                               const int* __restrict__ owners, i64 operation_count,
                               const ShopProfile* __restrict__ shop_profiles,
                               const MachineProfile* __restrict__ machine_profiles) {
  const i64 index = thread_in_grid();
  if (index >= operation_count) return;
  const Operations operations = {records, is_wide};
  const JobStart job = jobs[owners[index]];
  const Shop& shop = shops[job.shop];
  const int first = shop.first_operation + job.operation;
  const OperationRecord<i64> operation = operations[index];
  float x[kOperationFeatures];
  compute_operation_features(x, operation, int(index - first),
                             job.release + operations[first].work - operation.work, shop_profiles[job.shop],
                             machine_profiles[shop.first_machine + operation.machine]);
#pragma unroll
  for (int i = 0; i < kOperationFeatures; i += 4) {
    features[(index * kOperationFeatures + i) / 4] = {x[i], x[i + 1], x[i + 2], x[i + 3]};
  }
}

// Writes the mean of x over the operations of each machine of the batch, then of each job. A thread
// has one of the `width` columns.
extern "C" __global__ void __launch_bounds__(kThreads)
    jobshop_means(float* __restrict__ means, const float* __restrict__ x, i64 width,
                  const Shop* __restrict__ shops, const void* records, int is_wide,
                  const JobStart* __restrict__ jobs, i64 job_count,
                  const MachineProfile* __restrict__ machine_profiles, i64 machine_count,
                  const int* __restrict__ by_machine) {
  const i64 row = thread_in_grid() / width;
  const float* const column = x + (thread_in_grid() - row * width);
  if (row < machine_count) {
    const MachineProfile& machine = machine_profiles[row];
    means[thread_in_grid()] =
        compute_mean(machine.first, machine.end, [&](int i) { return column[by_machine[i] * width]; });
  } else if (row < machine_count + job_count) {
    const JobStart job = jobs[row - machine_count];
    const int first = shops[job.shop].first_operation + job.operation;
    const int end = first + 1 + int(Operations{records, is_wide}[first].after);
    means[thread_in_grid()] = compute_mean(first, end, [&](int i) { return column[i * width]; });
  }
}

// Writes the kMessages rows that reach each operation. A thread has one of the `width` columns.
extern "C" __global__ void __launch_bounds__(kThreads)
    jobshop_messages(float* __restrict__ messages, const float* __restrict__ x, i64 width,
                     const Shop* __restrict__ shops, const void* records, int is_wide,
                     const JobStart* __restrict__ jobs, const int* __restrict__ owners, i64 operation_count,
                     const float* __restrict__ means, i64 machine_count) {
  const i64 index = thread_in_grid() / width, column = thread_in_grid() - index * width;
  if (index >= operation_count) return;
  const OperationRecord<i64> operation = Operations{records, is_wide}[index];
  const int job = owners[index], after = int(operation.after);
  const auto value_at = [&](int k) { return x[(index + k) * width + column]; };
  float* const out = messages + index * kMessages * width + column;
  out[0] = value_at(0);
  out[width] = after > 0 ? value_at(1) : 0;
  out[2 * width] = compute_mean(2, min(after, 1 + kLookaheadOperations) + 1, value_at);
  out[3 * width] = means[(shops[jobs[job].shop].first_machine + operation.machine) * width + column];
  out[4 * width] = means[(machine_count + job) * width + column];
}

// A warp finds the first of a shop's best rollouts, and copies its order if all were kept.
extern "C" __global__ void __launch_bounds__(kThreads)
    jobshop_best(int* __restrict__ best, int* __restrict__ best_orders, const Shop* __restrict__ shops,
                 i64 shop_count, int count, const i64* __restrict__ makespans,
                 const int* __restrict__ orders) {
  const i64 s = thread_in_grid() / kWarp;
  if (s >= shop_count) return;
  const int index = warp_least(count, [&](int i) { return makespans[s * count + i]; }).index;
  if (lane() == 0) best[s] = index;
  if (!orders) return;
  const Shop& shop = shops[s];
  const int* order = orders + i64(shop.first_operation) * count + i64(index) * shop.operations;
  for (int i = lane(); i < shop.operations; i += kWarp) best_orders[shop.first_operation + i] = order[i];
}
