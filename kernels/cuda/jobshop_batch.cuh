// The parameters of the rollout kernels. gpu/jobshop_launch.go passes them.
#pragma once

#include "chooser.cuh"
#include "jobshop_decoder.cuh"

// The size of a rollout's trace, or where it starts.
struct Extent {
  i64 steps, rows;
};

// gpu/jobshop_launch.go mirrors this. Before the first launch it is {0, 1}.
struct Progress {
  u64 next_task;
  u64 required_launches;
};

// A kernel's parameters. Task t is rollout first + t % count of shop t / count, or with `replayed`,
// rollout first + replayed[t] of shop t. Any result may be null. `extents` receives the size of each
// task's trace, or, with traced_features, says where each starts.
//
// A launch ends after max_clocks, and the next one resumes from `warp_memory`, which has
// warp_bytes for each warp. Shared memory starts with weight_bytes of the decoder's parameters.
// gpu/jobshop_plan.go explains the fields that describe slots.
#define ROLLOUT_PARAMETERS(F)                                                                                \
  F(const Shop*, shops), F(const void*, operations), F(const JobStart*, jobs),                               \
      F(const MachineStart*, machines), F(const DecoderLayer*, layers), F(int, depth), F(int, width),        \
      F(const float*, parameters), F(const float*, embedding), F(int, uses_tensor_cores), F(int, first),     \
      F(int, count), F(float, temperature), F(int, scheme), F(const Steering*, steerings),                   \
      F(const int*, guides), F(Choice*, paths), F(int, weight_bytes), F(int, scratch_bytes),                 \
      F(int, slot_count), F(int, slot_bytes), F(int, jobs_offset), F(i64, warp_bytes), F(int, is_shared),    \
      F(char*, warp_memory), F(i64, max_clocks), F(Progress*, progress), F(i64, launch_index),               \
      F(i64, task_count), F(const int*, replayed), F(i64*, makespans), F(int*, orders), F(Extent*, extents), \
      F(float*, traced_features), F(int*, traced_operations), F(float*, traced_scores),                      \
      F(unsigned char*, traced_candidates), F(unsigned char*, traced_chosen)
#define DECLARE_PARAMETER(type, name) type name
#define PASS_PARAMETER(type, name) name

// The same parameters, in the same order.
struct Batch {
  const Shop* shops;
  const void* operations;
  const JobStart* jobs;
  const MachineStart* machines;
  const DecoderLayer* layers;
  int depth, width;
  const float *parameters, *embedding;
  int uses_tensor_cores;
  Decoding decoding;
  int weight_bytes, scratch_bytes, slot_count, slot_bytes, jobs_offset;
  i64 warp_bytes;
  int is_shared;
  char* warp_memory;
  i64 max_clocks;
  Progress* progress;
  i64 launch_index, task_count;
  const int* replayed;
  i64* makespans;
  int* orders;
  Extent* extents;
  float* traced_features;
  int* traced_operations;
  float* traced_scores;
  unsigned char *traced_candidates, *traced_chosen;
};
