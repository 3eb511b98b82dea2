// The decoder's input for one candidate, computed by one lane. kernels/reference_features.go
// defines and explains the features.
#pragma once

#include "jobshop_state.cuh"

constexpr int kFeatures = 64;

// One instruction, where a division takes several to handle subnormal numbers.
DEVICE float approximate_reciprocal(float x) {
#ifdef __CUDACC__
  asm("rcp.approx.ftz.f32 %0, %0;" : "+f"(x));
  return x;
#else
  return 1 / x;
#endif
}

template <class Time>
class Candidate {
  using State = ScheduleState<Time>;
  using Machine = typename State::Machine;
  using Job = typename State::Job;
  using Operation = typename State::Operation;

 public:
  // Finds the candidate with a rank in the state's current step, and sums over its rivals.
  DEVICE Candidate(const State& state, int rank)
      : state_(state),
        header_(load_record(state.header)),
        machine_(load_record(state.machines[header_.machine])) {
#pragma unroll 1
    for (int i = machine_.first_job; i != kNone;) {
      const Job job = load_record(state.jobs[i]);
      if (State::is_candidate(job, machine_.free, header_.first_end)) {
        const Time start = max(job.ready, machine_.free);
        now_ = min(now_, start);
        contending_ += job.duration;
        if (count_++ == rank) {
          job_index_ = i;
        } else {
          rival_work_ = max(rival_work_, job.work);
          rival_lead_ += float(header_.first_end - start);
        }
      }
      i = job.next;
    }
    job_ = load_record(state.jobs[job_index_]);
    start_ = max(job_.ready, machine_.free);
    end_ = start_ + job_.duration;
    max_load_ = state.machines[header_.bottleneck].load;
    route_ = state.all_operations + get_operation();
    after_ = int(route_->after);
  }

  // Its number in the whole batch.
  DEVICE int get_operation() const { return header_.first_operation + job_.operation; }

  DEVICE void compute_features(float (&x)[kFeatures]) const {
    compute_route_features(x + kRouteOffset);
    compute_blocking_features(x + kBlockingOffset);
    compute_step_and_job_features(x);
#pragma unroll
    for (int k = 1; k <= kNextMachines; ++k) compute_next_features(x + kNextOffset + (k - 1) * kNextWidth, k);
#pragma unroll
    for (float& value : x) value *= approximate_reciprocal(fmaf(fabsf(value), 0.25f, 1));
  }

 private:
  static constexpr int kBlockingOffset = 23, kRouteOffset = 25, kNextOffset = 37, kNextWidth = 9;
  static constexpr int kQueueLength = 8, kRouteLength = 16;

  // The time in units of the mean duration, times a power of two. Sums of products are explicit
  // fmaf calls in this class, so that the compiler cannot round two instantiations differently.
  DEVICE float to_units(Time time, float scale = 1) const {
    return __fmul_rn(float(time), header_.unit * scale);
  }

  DEVICE void compute_step_and_job_features(float* x) const {
    const Machine& bottleneck = state_.machines[header_.bottleneck];
    const Time bottleneck_free = max(bottleneck.free, now_), machine_bound = bottleneck_free + max_load_;
    const Time bound = max(header_.job_bound, machine_bound);
    const float live_jobs = float(header_.live_jobs);
    x[0] = float(2 * header_.placed_count) * approximate_reciprocal(float(header_.operation_count));
    x[1] = float(count_) * 0.25f;
    x[2] = live_jobs * approximate_reciprocal(float(2 * header_.machine_count));
    x[3] = to_units(header_.job_bound - machine_bound, 0.125f);
    x[4] = to_units(max_load_ - machine_.load, 0.25f);
    x[5] = float(2 * machine_.load) * approximate_reciprocal(float(max(max_load_, Time(1))));
    x[6] = to_units(machine_.queued - contending_, 0.5f);
    x[7] = to_units(machine_.inbound, 0.5f);
    x[8] = to_units(machine_.approaching, 0.25f);
    x[9] = to_units(bottleneck_free - now_ + bottleneck.queued, 0.25f);
    x[10] = to_units(bound - now_, 0.03125f);

    x[11] = to_units(job_.duration);
    x[12] = to_units(start_ - now_, 2);
    x[13] = to_units(end_ - header_.first_end);
    x[14] = to_units(start_ - job_.ready, 0.25f);
    x[15] = to_units(job_.work - job_.duration, 0.125f);
    x[16] = 4 * approximate_reciprocal(float(2 + after_));
    x[17] = to_units(rival_work_ - job_.work, 0.5f);
    x[18] = float(2 * job_.work) * approximate_reciprocal(float(max(bound - now_, Time(1))));
    x[19] = to_units(header_.job_bound - start_ - job_.work, 0.25f);
    x[20] = fmaf(to_units(header_.live_work, -0.25f), approximate_reciprocal(live_jobs),
                 to_units(job_.work, 0.25f));
    x[21] = fmaf(rival_lead_ * header_.unit, approximate_reciprocal(float(count_ - 1)), x[13]);
    x[22] = to_units(end_ + rival_work_ - bound, 0.25f);
  }

  DEVICE void compute_blocking_features(float* x) const {
    const float inverse_mean_work =
        float(header_.live_jobs) * approximate_reciprocal(float(max(header_.live_work, Time(1))));
    float delay = 0;
    Time late_work = -1;
#pragma unroll 1
    for (int i = machine_.first_job; i != kNone;) {
      const Job other = load_record(state_.jobs[i]);
      if (i != job_index_ && other.ready < end_) {
        const float urgency = float(other.work) * inverse_mean_work;
        delay = fmaf(float(end_ - max(other.ready, machine_.free)), urgency * urgency, delay);
        if (other.ready >= header_.first_end) late_work = max(late_work, other.work);
      }
      i = other.next;
    }
    x[0] = delay * (header_.unit * 0.5f);
    x[1] = late_work < 0 ? 0 : fmaxf(0, 2 + to_units(late_work - job_.work, 0.25f));
  }

  DEVICE void compute_route_features(float* x) const {
    const float unit = header_.unit,
                slack_scale = unit * approximate_reciprocal(to_units(max_load_, 0.25f) + 2);
    float sums[12] = {}, distance = 0;
    Operation following = load_record(route_[1]);
#pragma unroll 1
    for (int k = 1; k <= min(after_, kRouteLength); ++k) {
      const Operation operation = following;
      following = load_record(route_[k + 1]);
      const Machine machine = load_record(state_.machines[operation.machine]);
      const float length = to_units(operation.duration);
      const float critical = fmaxf(0, fmaf(float(machine.load - max_load_), slack_scale, 1));
      const float steep = __fmul_rn(critical, critical), sharp = steep * steep, steep_length = steep * length;
      const float soon = approximate_reciprocal(fmaf(distance, 1.0f / 3, 1)), soon_squared = soon * soon;
      const float starving =
          soon_squared * approximate_reciprocal(fmaf(float(2 * machine.queued + machine.inbound), unit, 1));
      const Time in_sight = max(machine.free - now_, Time(0)) + machine.queued + machine.inbound +
                            machine.approaching - (k <= kNextMachines ? operation.duration : 0);
      const float backlog = fmaxf(0, fmaf(float(in_sight), unit, -distance));
      const float shortage = approximate_reciprocal(2 + backlog);
      const float nearness =
          approximate_reciprocal(fmaf(float(operation.work - operation.duration), unit, 3));
      sums[0] = fmaf(critical, length, sums[0]);
      sums[1] = fmaf(critical * length, soon, sums[1]);
      sums[2] = fmaf(steep, steep_length, sums[2]);
      sums[3] = fmaf(steep * steep_length, soon_squared, sums[3]);
      sums[4] += steep;
      sums[5] = fmaf(steep_length, nearness, sums[5]);
      sums[6] = fmaf(float(machine.queued), soon, sums[6]);
      sums[7] = fmaf(backlog, soon, sums[7]);
      sums[8] = fmaf(steep_length * soon, shortage * shortage, sums[8]);
      sums[9] = fmaf(starving, length, sums[9]);
      sums[10] = fmaf(starving, steep_length, sums[10]);
      sums[11] = fmaf(starving, sharp * sharp, sums[11]);
      distance += length;
    }
    const float scales[12] = {0.25f, 0.5f, 0.5f, 1, 0.25f, 1.5f, unit * 0.125f, 0.125f, 4, 0.75f, 3, 3};
#pragma unroll
    for (int i = 0; i < 12; ++i) x[i] = sums[i] * scales[i];
  }

  DEVICE void compute_next_features(float* x, int k) const {
#pragma unroll
    for (int i = 0; i < kNextWidth; ++i) x[i] = 0;
    if (k > after_) return;
    const Operation operation = load_record(route_[k]);
    const Machine machine = load_record(state_.machines[operation.machine]);
    const Time arrival = start_ + job_.work - operation.work, free = max(machine.free, now_);
    const bool has_queue = machine.first_job != kNone;
    const Time first_work = has_queue ? state_.jobs[machine.first_job].work : 0;
    Time busy = free;
#pragma unroll 1
    for (int i = machine.first_job, position = 0; i != kNone && position < kQueueLength; ++position) {
      const Job other = load_record(state_.jobs[i]);
      if (other.ready < arrival) busy = max(busy, other.ready) + other.duration;
      i = other.next;
    }
    x[0] = to_units(operation.duration);
    x[1] = to_units(max_load_ - machine.load, 0.25f);
    x[2] = to_units(machine.queued, 0.5f);
    x[3] = to_units(machine.inbound, 0.5f);
    x[4] = to_units(machine.approaching, 0.25f);
    x[5] = to_units(busy - arrival);
    x[6] = to_units(free - arrival, 0.5f);
    x[7] = has_queue ? fminf(6, to_units(machine.earliest_end - arrival, 0.5f)) : 6;
    x[8] = to_units(operation.work - first_work, 0.25f);
  }

  const State& state_;
  const typename State::Header header_;
  const Machine machine_;
  Job job_;
  const Operation* route_;
  int job_index_ = 0, after_, count_ = 0;
  Time start_, end_, max_load_, now_ = State::kNever, contending_ = 0, rival_work_ = 0;
  float rival_lead_ = 0;  // the sum of the times by which the rivals can start before first_end
};
