// The state of one rollout: a job shop with some of its operations placed. kernels/jobshop.go
// states the rule. One lane updates a state, and any lane of its warp may read it.
#pragma once

#include "jobshop_shop.cuh"

constexpr int kNone = -1;
constexpr int kNextMachines = 3;
constexpr int kVisibleJobs = 32;

// The types that go with a Time. gpu/jobshop_layout.go checks that a shop fits them.
template <class Time>
struct TimeTraits {
  using Index = int;
  static constexpr Time kNever = kLargest;
};

template <>
struct TimeTraits<int> {
  using Index = short;
  static constexpr int kNever = 0x7fffffff;
};

template <class Time>
struct ScheduleState {
  using Index = typename TimeTraits<Time>::Index;
  using Operation = OperationRecord<Time>;
  static constexpr Time kNever = TimeTraits<Time>::kNever;

  // No record has padding, which load_record would read uninitialised. So some indices are Times.
  struct alignas(16) Header {
    Time live_work, job_bound;
    Time first_end;  // of the current step, as are machine and bottleneck
    Time first_operation;
    int machine, bottleneck, placed_count, live_jobs;
    int operation_count, machine_count;
    float unit;
    int first_released_job;  // Shop::first_job, or kNone if no job has a release time
  };

  struct alignas(16) Machine {
    Time free, queued, inbound, approaching, load, earliest_end;
    Time first_job;  // of the visible jobs, which are a list in order of priority
    Index visible_count;
    Index backlog;  // the root of a skew heap of the other waiting jobs
  };

  // A job and its next operation. In a backlog, `next` and `duration` are its left and right child.
  struct alignas(16) Job {
    Time ready, duration, work;
    Index operation, next;
  };

  Header& header;
  Machine* machines;
  Job* jobs;
  const Operation* __restrict__ all_operations;
  const JobStart* __restrict__ job_starts;

  DEVICE const Operation* get_operations() const { return all_operations + header.first_operation; }

  static DEVICE bool is_candidate(const Job& job, Time free, Time first_end) {
    return max(job.ready, free) + min(job.duration, Time(1)) <= first_end;
  }

  // Returns the number of the step's candidates, and sets job_index to the one with the given rank.
  DEVICE int find_candidate(int rank, int& job_index) const {
    const Machine& machine = machines[header.machine];
    const Time free = machine.free, first_end = header.first_end;
    int count = 0;
#pragma unroll 1
    for (int i = machine.first_job; i != kNone;) {
      const Job job = load_record(jobs[i]);
      if (is_candidate(job, free, first_end) && count++ == rank) job_index = i;
      i = job.next;
    }
    return count;
  }

  // Adds a job's first operations to their machines' totals. The first must then be enqueued.
  DEVICE void announce_job(int operation_index) const {
    const Operation* route = get_operations() + operation_index;
#pragma unroll 1
    for (int k = min(int(route->after), kNextMachines); k >= 0; --k) {
      const Operation operation = load_record(route[k]);
      Machine& machine = machines[operation.machine];
      (k == 0 ? machine.queued : k == 1 ? machine.inbound : machine.approaching) += operation.duration;
    }
  }

  // Schedules a candidate of the step, and returns its end. Unless it is the last of its job, the
  // following operation must then be enqueued.
  DEVICE Time place_job(int job_index, bool& is_last) const {
    const Job job = load_record(jobs[job_index]);
    // The host pads the operations, so these loads need not wait for `after`.
    const Operation* route = get_operations() + job.operation;
    const int after = int(route->after);
    const Operation first = load_record(route[1]), second = load_record(route[2]);
    const Operation last = load_record(route[kNextMachines + 1]);
    Machine& machine = machines[header.machine];
    const Time end = max(job.ready, machine.free) + job.duration;
    machine.free = end;
    machine.load -= job.duration;
    machine.queued -= job.duration;
    dequeue_job(machine, job_index, job.next, end);
    if (after >= 1) {
      machines[first.machine].queued += first.duration;
      machines[first.machine].inbound -= first.duration;
    }
    if (after >= 2) {
      machines[second.machine].inbound += second.duration;
      machines[second.machine].approaching -= second.duration;
    }
    if (after > kNextMachines) machines[last.machine].approaching += last.duration;
    is_last = after == 0;
    header.live_jobs -= is_last;
    header.live_work -= job.duration;
    header.job_bound = max(header.job_bound, end);
    ++header.placed_count;
    return end;
  }

  // Makes an operation wait for its machine.
  DEVICE void enqueue_job(int job_index, int operation_index, Time ready) const {
    const Operation operation = load_record(get_operations()[operation_index]);
    Machine& machine = machines[operation.machine];
    Job job = {ready, operation.duration, operation.work, Index(operation_index), kNone};
    const int first_released_job = header.first_released_job;
    const Time priority = get_priority(job, job_index, first_released_job);
    int previous = kNone, following = machine.first_job;
#pragma unroll 1
    while (following != kNone) {
      const Job other = load_record(jobs[following]);
      if (precedes(priority, job_index, get_priority(other, following, first_released_job), following)) break;
      previous = following;
      following = other.next;
    }
    job.next = Index(following);
    jobs[job_index] = job;
    link_job(machine, previous, job_index);
    header.job_bound = max(header.job_bound, ready + job.work);
    if (machine.visible_count == kVisibleJobs) return hide_last_job(machine);
    ++machine.visible_count;
    machine.earliest_end = min(machine.earliest_end, max(ready, machine.free) + job.duration);
  }

 private:
  DEVICE Time get_priority(const Job& job, int job_index, int first_released_job) const {
    const bool is_held = first_released_job != kNone && job.ready > 0 &&
                         job.operation == job_starts[first_released_job + job_index].operation;
    return is_held ? -job.ready : job.work;
  }

  static DEVICE bool precedes(Time priority, int job_index, Time other_priority, int other_index) {
    return priority > other_priority || (priority == other_priority && job_index < other_index);
  }

  DEVICE void link_job(Machine& machine, int previous, int job_index) const {
    if (previous == kNone) {
      machine.first_job = job_index;
    } else {
      jobs[previous].next = Index(job_index);
    }
  }

  DEVICE void dequeue_job(Machine& machine, int job_index, int following, Time free) const {
    Time earliest_end = kNever;
    int previous = kNone, last = kNone;
#pragma unroll 1
    for (int i = machine.first_job; i != kNone;) {
      const Job job = load_record(jobs[i]);
      if (i == job_index) {
        previous = last;
      } else {
        earliest_end = min(earliest_end, max(job.ready, free) + job.duration);
        last = i;
      }
      i = job.next;
    }
    link_job(machine, previous, following);
    if (const int promoted = machine.backlog; promoted == kNone) {
      --machine.visible_count;
    } else {
      Job& job = jobs[promoted];
      merge_heaps(&machine.backlog, job.next, int(job.duration));
      job.duration = get_operations()[job.operation].duration;
      job.next = kNone;
      link_job(machine, last, promoted);
      earliest_end = min(earliest_end, max(job.ready, free) + job.duration);
    }
    machine.earliest_end = earliest_end;
  }

  // Moves the last of kVisibleJobs + 1 listed jobs to the backlog.
  DEVICE void hide_last_job(Machine& machine) const {
    Time earliest_end = kNever;
    int last = kNone, hidden = machine.first_job;
#pragma unroll 1
    for (int i = 0; i < kVisibleJobs; ++i) {
      const Job job = load_record(jobs[hidden]);
      earliest_end = min(earliest_end, max(job.ready, machine.free) + job.duration);
      last = hidden;
      hidden = job.next;
    }
    machine.earliest_end = earliest_end;
    jobs[last].next = kNone;
    jobs[hidden].duration = kNone;
    merge_heaps(&machine.backlog, machine.backlog, hidden);
  }

  // Joins two skew heaps in amortised logarithmic time (Sleator and Tarjan, "Self-Adjusting
  // Heaps", 1986). Unlike a binary heap for each machine, they need memory for each job only.
  DEVICE void merge_heaps(Index* root, int a, int b) const {
#pragma unroll 1
    while (a != kNone && b != kNone) {
      const int released = header.first_released_job;
      const int first =
          precedes(get_priority(jobs[a], a, released), a, get_priority(jobs[b], b, released), b) ? a : b;
      b = first == a ? b : a;
      Job& node = jobs[first];
      *root = Index(first);
      a = int(node.duration);
      node.duration = node.next;
      root = &node.next;
    }
    *root = Index(a != kNone ? a : b);
  }
};
