// Whole job-shop rollouts, several to a warp. gpu/jobshop_launch.go launches them.
//
// Each rollout has a slot: its state, and a group of lanes whose first lane updates that state. A
// rollout advances until it has a choice. Once enough rollouts have one, their candidates are
// scored together, one to a lane. Nothing in a result depends on the slot, or on the other slots.
#pragma once

#include "jobshop_batch.cuh"
#include "jobshop_tensor.cuh"

// A slot starts with this. Its state's header and machines follow, and its jobs are at jobs_offset.
struct alignas(16) Task {
  i64 index;
  i64 order;  // where its order starts
  i64 trace_row;
  int shop, rollout;
  int unqueued_jobs;  // those whose first operation is not yet enqueued, or kIdle or kRetired
  ChooserState chooser;
};

constexpr int kIdle = -1, kRetired = -2;

// A warp's memory starts with this. The decoder's scratch and the slots follow.
struct alignas(16) Tile {
  float scores[kWarp];
  int operations[kWarp];
  unsigned char slots[kWarp], ranks[kWarp];
};

static_assert(sizeof(Task) == 48 && sizeof(Tile) == 320 && sizeof(ScheduleState<int>::Header) == 48 &&
                  sizeof(ScheduleState<i64>::Header) == 64 && sizeof(ScheduleState<int>::Machine) == 32 &&
                  sizeof(ScheduleState<i64>::Machine) == 64 && sizeof(ScheduleState<i64>::Job) == 32,
              "gpu/jobshop_plan.go relies on these sizes");

// The whole warp calls each method, unless its comment names the group's first lane.
template <class Time>
class RolloutWarp {
  using State = ScheduleState<Time>;

 public:
  DEVICE RolloutWarp(const Batch& batch, char* memory)
      : batch_(batch),
        memory_(memory),
        group_bits_(__clz(batch.slot_count - 1) - 27),
        slot_(lane() >> group_bits_),
        member_(lane() - (slot_ << group_bits_)),
        is_leader_(member_ == 0 && slot_ < batch.slot_count),
        task_(get_task(min(slot_, batch.slot_count - 1))),
        state_(get_state(min(slot_, batch.slot_count - 1))) {}

  // Returns true if no task is left, and false after max_clocks.
  DEVICE bool run_tasks() {
    const i64 deadline = clock64() + batch_.max_clocks;
    if (is_leader_ && batch_.launch_index == 0) task_.unqueued_jobs = kIdle;
    int unqueued_jobs = is_leader_ ? task_.unqueued_jobs : kRetired;
    int candidate_count = 0;  // of the current step, or 0 until the step is selected
    for (;;) {
      if (__any_sync(kAllLanes, unqueued_jobs == kIdle)) {
        start_tasks(unqueued_jobs);
        if (__all_sync(kAllLanes, unqueued_jobs == kRetired)) break;
      }
      int job = kNone;
      const bool needs_step = unqueued_jobs == 0 && candidate_count == 0;
      select_machines(needs_step);
      if (needs_step) candidate_count = state_.find_candidate(0, job);

      const bool has_choice = candidate_count > 1;
      const bool needs_scores = has_choice && (batch_.traced_features || !get_chooser().forced());
      const int first_row = score_candidates(needs_scores ? candidate_count : 0, unqueued_jobs != kRetired);
      const bool is_waiting = needs_scores && first_row == kNone;
      if (has_choice) job = is_waiting ? kNone : choose_job(candidate_count, first_row);
      if (job != kNone) candidate_count = 0;
      if (job != kNone || unqueued_jobs > 0) advance_state(job, unqueued_jobs);
      __syncwarp();
      if (__all_sync(kAllLanes, unqueued_jobs == kRetired || clock64() > deadline)) break;
    }
    if (is_leader_) task_.unqueued_jobs = unqueued_jobs;
    __syncwarp();
    return __all_sync(kAllLanes, unqueued_jobs == kRetired);
  }

 private:
  DEVICE Tile& get_tile() const { return *reinterpret_cast<Tile*>(memory_); }

  DEVICE char* get_slot(int slot) const {
    return memory_ + sizeof(Tile) + batch_.scratch_bytes + slot * batch_.slot_bytes;
  }

  DEVICE Task& get_task(int slot) const { return *reinterpret_cast<Task*>(get_slot(slot)); }

  DEVICE State get_state(int slot) const {
    auto* const header = reinterpret_cast<typename State::Header*>(get_slot(slot) + sizeof(Task));
    return {*header, reinterpret_cast<typename State::Machine*>(header + 1),
            reinterpret_cast<typename State::Job*>(get_slot(slot) + batch_.jobs_offset),
            static_cast<const typename State::Operation*>(batch_.operations), batch_.jobs};
  }

  // For a group's first lane.
  DEVICE LaneChooser<1> get_chooser() const {
    return {batch_.decoding, task_.shop, task_.rollout, task_.chooser};
  }

  DEVICE int broadcast_in_group(int value) const {
    return __shfl_sync(kAllLanes, value, slot_ << group_bits_);
  }

  // Gives each idle slot the next task, or retires it.
  DEVICE void start_tasks(int& unqueued_jobs) const {
    int shop_index = kNone;
    if (unqueued_jobs == kIdle) {
      const i64 index = atomicAdd(&batch_.progress->next_task, u64(1));
      unqueued_jobs = kRetired;
      if (index < batch_.task_count) {
        const int count = batch_.decoding.count;
        shop_index = int(batch_.replayed ? index : index / count);
        const int rollout = batch_.replayed ? batch_.replayed[index] : int(index - i64(shop_index) * count);
        const Shop& shop = batch_.shops[shop_index];
        const i64 order = batch_.replayed
                              ? shop.first_operation
                              : i64(shop.first_operation) * count + i64(rollout) * shop.operations;
        task_ = {index, order, batch_.traced_features ? batch_.extents[index].rows : 0, shop_index, rollout,
                 0,     {}};
        state_.header = {Time(shop.work),
                         0,
                         0,
                         shop.first_operation,
                         0,
                         0,
                         0,
                         shop.jobs,
                         shop.operations,
                         shop.machines,
                         shop.unit,
                         shop.has_job_releases ? shop.first_job : kNone};
        unqueued_jobs = shop.jobs;
      }
    }
    shop_index = broadcast_in_group(shop_index);
    if (shop_index != kNone) {
      const Shop& shop = batch_.shops[shop_index];
#pragma unroll 2
      for (int m = member_; m < shop.machines; m += 1 << group_bits_) {
        const MachineStart& start = batch_.machines[shop.first_machine + m];
        state_.machines[m] = {Time(start.release), 0, 0, 0, Time(start.load), State::kNever, kNone, 0, kNone};
      }
    }
    __syncwarp();
  }

  // Finds the first machine with the earliest end, and the first with the highest load.
  DEVICE void select_machines(bool needs_step) const {
    const int machine_count = broadcast_in_group(needs_step ? state_.header.machine_count : 0);
    Time first_end = State::kNever, max_load = -1;
    int machine = 0, bottleneck = 0;
#pragma unroll 4
    for (int m = member_; m < machine_count; m += 1 << group_bits_) {
      const Time load = state_.machines[m].load, end = state_.machines[m].earliest_end;
      if (end < first_end) first_end = end, machine = m;
      if (load > max_load) max_load = load, bottleneck = m;
    }
#pragma unroll 1
    for (int distance = 1; distance < 1 << group_bits_; distance *= 2) {
      const Time end = __shfl_xor_sync(kAllLanes, first_end, distance);
      const Time load = __shfl_xor_sync(kAllLanes, max_load, distance);
      const int end_index = __shfl_xor_sync(kAllLanes, machine, distance);
      const int load_index = __shfl_xor_sync(kAllLanes, bottleneck, distance);
      if (end < first_end || (end == first_end && end_index < machine)) first_end = end, machine = end_index;
      if (load > max_load || (load == max_load && load_index < bottleneck))
        max_load = load, bottleneck = load_index;
    }
    if (needs_step) {
      state_.header.first_end = first_end;
      state_.header.machine = machine;
      state_.header.bottleneck = bottleneck;
    }
    __syncwarp();
  }

  // Scores the candidates of as many slots as fit the tile, unless it pays to wait for more. Returns
  // the row of this slot's first candidate, or kNone.
  DEVICE int score_candidates(int candidate_count, bool is_live) const {
    // Another step costs about a tenth of a tile, and adds about one row for each advancing slot.
    constexpr int kRowsPerStep = 10, kFullRows = 29;
    const int waiting_rows = warp_sum(candidate_count);
    const int advancing_slots = __popc(__ballot_sync(kAllLanes, is_live && candidate_count == 0));
    if (waiting_rows == 0 || (waiting_rows < kFullRows && advancing_slots * kRowsPerStep > waiting_rows)) {
      return kNone;
    }
    const int end_row = warp_prefix_sum(candidate_count), first_row = end_row - candidate_count;
    const bool is_included = candidate_count > 0 && end_row <= kWarp;
    const int row_count = warp_max(is_included ? end_row : 0);
    Tile& tile = get_tile();
#pragma unroll 1
    for (int rank = 0; is_included && rank < candidate_count; ++rank) {
      tile.slots[first_row + rank] = slot_;
      tile.ranks[first_row + rank] = rank;
    }
    __syncwarp();
    // The spare lanes repeat the last row, which costs less than a branch.
    const int row = min(lane(), row_count - 1), slot = tile.slots[row], rank = tile.ranks[row];
    const State state = get_state(slot);
    const Candidate<Time> candidate(state, rank);
    tile.operations[lane()] = candidate.get_operation();
    __syncwarp();
    float features[kFeatures];
    candidate.compute_features(features);
    const bool is_traced = batch_.traced_features && lane() < row_count;
    if (is_traced) {
      const i64 trace_row = get_task(slot).trace_row + rank;
      float4* const traced = reinterpret_cast<float4*>(batch_.traced_features + trace_row * kFeatures);
#pragma unroll
      for (int i = 0; i < kFeatures; i += 4) {
        traced[i / 4] = {features[i], features[i + 1], features[i + 2], features[i + 3]};
      }
      batch_.traced_operations[trace_row] = tile.operations[lane()];
    }
    run_decoder(features, row_count);
    return is_included ? first_row : kNone;
  }

  DEVICE void run_decoder(const float (&features)[kFeatures], int row_count) const {
    char* const scratch = memory_ + sizeof(Tile);
#ifdef HAS_TENSOR_DECODER
    if (batch_.uses_tensor_cores) {
      const TensorDecoder decoder(dynamic_shared(), batch_.layers[0].out, batch_.embedding);
      return decoder.compute_scores(get_tile().scores, features, get_tile().operations, row_count,
                                    reinterpret_cast<float4*>(scratch));
    }
#endif
    const float* const parameters =
        batch_.weight_bytes > 0 ? reinterpret_cast<const float*>(dynamic_shared()) : batch_.parameters;
    const ScalarDecoder decoder = {batch_.layers, batch_.depth, batch_.width, parameters, batch_.embedding};
    decoder.compute_scores(get_tile().scores, features, get_tile().operations, row_count,
                           reinterpret_cast<float*>(scratch));
  }

  // For a group's first lane. A forced choice reads no score.
  DEVICE int choose_job(int candidate_count, int first_row) const {
    const float* const scores = get_tile().scores + first_row;
    LaneChooser<1> chooser = get_chooser();
    const int rank =
        chooser.choose(batch_.shops[task_.shop].key, candidate_count, [&](int i) { return scores[i]; });
    if (batch_.traced_features) {
      const i64 step = batch_.extents[task_.index].steps + task_.chooser.choice_count;
      batch_.traced_candidates[step] = candidate_count;
      batch_.traced_chosen[step] = rank;
#pragma unroll 1
      for (int i = 0; i < candidate_count; ++i) batch_.traced_scores[task_.trace_row + i] = scores[i];
    }
    task_.chooser = chooser.get_state();
    if (batch_.extents) task_.trace_row += candidate_count;
    int job = kNone;
    state_.find_candidate(rank, job);
    return job;
  }

  // For a group's first lane: places a job, or enqueues the first operation of one.
  DEVICE void advance_state(int job, int& unqueued_jobs) const {
    int operation;
    Time ready;
    bool is_last = false;
    if (unqueued_jobs > 0) {
      job = --unqueued_jobs;
      const JobStart start = batch_.jobs[batch_.shops[task_.shop].first_job + job];
      operation = start.operation;
      ready = Time(start.release);
      state_.announce_job(operation);
    } else {
      operation = state_.jobs[job].operation + 1;
      if (batch_.orders) batch_.orders[task_.order + state_.header.placed_count] = operation - 1;
      ready = state_.place_job(job, is_last);
    }
    if (!is_last) {
      state_.enqueue_job(job, operation, ready);
    } else if (state_.header.live_jobs == 0) {
      get_chooser().finish();
      if (batch_.makespans) batch_.makespans[task_.index] = state_.header.job_bound;
      if (batch_.extents && !batch_.traced_features) {
        batch_.extents[task_.index] = {task_.chooser.choice_count, task_.trace_row};
      }
      unqueued_jobs = kIdle;
    }
  }

  const Batch& batch_;
  char* const memory_;
  const int group_bits_, slot_, member_;  // a group has 2^group_bits_ lanes
  const bool is_leader_;
  Task& task_;
  const State state_;
};

DEVICE void copy_in_warp(char* to, const char* from, i64 bytes) {
#pragma unroll 2
  for (int i = lane(); i < int(bytes / sizeof(uint4)); i += kWarp) {
    reinterpret_cast<uint4*>(to)[i] = reinterpret_cast<const uint4*>(from)[i];
  }
  __syncwarp();
}

DEVICE void load_decoder(const Batch& batch) {
#ifdef HAS_TENSOR_DECODER
  if (batch.uses_tensor_cores) {
    const TensorDecoder decoder(dynamic_shared(), batch.layers[0].out, nullptr);
    return decoder.load_parameters(batch.parameters, batch.layers[1].out);
  }
#endif
#pragma unroll 1
  for (int i = threadIdx.x; i < batch.weight_bytes / int(sizeof(float)); i += blockDim.x) {
    reinterpret_cast<float*>(dynamic_shared())[i] = batch.parameters[i];
  }
}

// With is_shared, a warp works on a copy of its memory in shared memory.
template <class Time>
DEVICE void run_rollouts(const Batch& batch, bool is_shared) {
  load_decoder(batch);
  __syncthreads();
  char* const saved = batch.warp_memory + thread_in_grid() / kWarp * batch.warp_bytes;
  const int shared_offset = (batch.weight_bytes + 15) / 16 * 16 + threadIdx.x / kWarp * int(batch.warp_bytes);
  char* const memory = is_shared ? dynamic_shared() + shared_offset : saved;
  if (is_shared && batch.launch_index > 0) copy_in_warp(memory, saved, batch.warp_bytes);
  const bool is_finished = RolloutWarp<Time>(batch, memory).run_tasks();
  if (is_shared) copy_in_warp(saved, memory, batch.warp_bytes);
  if (!is_finished && lane() == 0) atomicMax(&batch.progress->required_launches, u64(batch.launch_index + 2));
}
