// A partly scheduled shop and its graph, kept by one block in global memory.
// kernels/reference_mas_graph.go defines the features. The whole block must call
// a method that ends with a barrier.
#pragma once

#include "jobshop_shop.cuh"
#include "tile.cuh"

using Operation = OperationRecord<i64>;

// These repeat package internal/transformer.
enum Node { kOperation, kJob, kMachine, kNodes };
enum Relation {
  kOperationSuccessor,
  kOperationMachine,
  kJobOperations,
  kJobMachine,
  kJobJobs,
  kMachineOperations,
  kMachineJobs,
  kMachineMachines,
  kRelations
};
constexpr int kVisibleOperations = 10;
// A row of the first stage's input: the features, those of an edge, and 1.
constexpr int kOperationColumns = 12, kJobColumns = 11, kMachineColumns = 8, kEdgeFeatures = 6;

// gpu/mas_layout.go mirrors these, and fills in the first two.
struct JobState {
  i64 ready;
  int next, end;
};

struct MachineState {
  i64 free, release, busy;
};

struct JobNode : JobState {
  i64 start;  // of its next operation, or kLargest
  int first_visit, visits, machine;
  int waiting, offered;  // entries of two lists of jobs, by machine
  int padding;
};

struct MachineNode : MachineState {
  int visible, waiting, offered;     // counts of operations, jobs and candidates
  int first_visible, first_waiting;  // where its parts of those lists begin
  int live;                          // an entry of the list of machines that have work
};

struct EdgeTimes {
  float duration, idle, end;

  DEVICE void cover(const EdgeTimes& other) {
    duration = max(duration, other.duration), idle = max(idle, other.idle), end = max(end, other.end);
  }

  DEVICE void write(float* to, EdgeTimes largest) const {
    largest.cover({1, 1, 1});
    to[0] = duration, to[1] = idle, to[2] = end;
    to[3] = duration / largest.duration, to[4] = idle / largest.idle, to[5] = end / largest.end;
  }
};

// A visible operation.
struct Visit {
  EdgeTimes edge;
  int job, machine, is_next;
  int visible;  // an entry of the list of visits, by machine
  int padding;
};

// Some nodes: entries of a list that is a field of an array of structs, or without a list, numbers.
struct Neighbours {
  int from, to;
  const int* list;
  int stride;

  DEVICE int at(int i) const { return list ? list[i * stride] : i; }
};

class ShopGraph {
 public:
  JobNode* jobs;
  MachineNode* machines;
  Visit* visits;
  float* inputs;
  const Operation* operations;
  int job_count, machine_count, visit_count = 0, live_jobs = 0, live_machines = 0;
  i64 now = 0;

  DEVICE ShopGraph(const Shop& shop, const Operation* all, char* memory, float* room_for_inputs)
      : jobs(reinterpret_cast<JobNode*>(memory)),
        machines(reinterpret_cast<MachineNode*>(jobs + shop.jobs)),
        visits(reinterpret_cast<Visit*>(machines + shop.machines)),
        inputs(room_for_inputs),
        operations(all + shop.first_operation),
        job_count(shop.jobs),
        machine_count(shop.machines) {}

  DEVICE void open(const JobState* job_states, const MachineState* machine_states) const {
    for (int j = threadIdx.x; j < job_count; j += kThreads) static_cast<JobState&>(jobs[j]) = job_states[j];
    for (int m = threadIdx.x; m < machine_count; m += kThreads) {
      static_cast<MachineState&>(machines[m]) = machine_states[m];
    }
    __syncthreads();
  }

  DEVICE int rows(int node) const {
    return node == kOperation ? visit_count : node == kJob ? job_count : machine_count;
  }

  static DEVICE int columns(int node) {
    return node == kOperation ? kOperationColumns : node == kJob ? kJobColumns : kMachineColumns;
  }

  DEVICE float* input(int node, int row) const {
    const int before =
        (node != kOperation) * visit_count * kOperationColumns + (node == kMachine) * job_count * kJobColumns;
    return inputs + before + row * columns(node);
  }

  // Builds the graph of the present state, which must have something to place.
  DEVICE void describe() {
    time_jobs();
    now = kLargest, visit_count = live_jobs = live_machines = 0;
    for (int j = 0; j < job_count; ++j) {
      now = min(now, jobs[j].start), visit_count += jobs[j].visits, live_jobs += jobs[j].visits > 0;
    }
    for (int j = threadIdx.x; j < job_count; j += kThreads) walk_job(j);
    __syncthreads();
    for (int m = threadIdx.x; m < machine_count; m += kThreads) describe_machine(m);
    __syncthreads();
    for (int m = 0; m < machine_count; ++m) live_machines += machines[m].visible > 0;
    for (int m = threadIdx.x; m < machine_count; m += kThreads) list_machine(m);
    scale_column(threadIdx.x / kWarp, lane());
    __syncthreads();
  }

  // One thread places a job's next operation, and gets its number.
  DEVICE int place(int j) const {
    JobNode& job = jobs[j];
    const i64 duration = operations[job.next].duration;
    machines[job.machine].busy += duration;
    machines[job.machine].free = job.ready = job.start + duration;
    return job.next++;
  }

  DEVICE Neighbours sources(int relation, int target) const {
    switch (relation) {
      case kOperationSuccessor:
        return one(target + 1, target + 1 < visit_count && !visits[target + 1].is_next);
      case kOperationMachine:
        return one(visits[target].machine, true);
      case kJobOperations:
        return {jobs[target].first_visit, jobs[target].first_visit + jobs[target].visits};
      case kJobMachine:
        return one(jobs[target].machine, jobs[target].visits > 0);
      case kJobJobs:
        return listed(0, live_jobs, jobs, &jobs->waiting);
      case kMachineOperations:
        return listed(machines[target].first_visible, machines[target].visible, visits, &visits->visible);
      case kMachineJobs:
        return listed(machines[target].first_waiting, machines[target].waiting, jobs, &jobs->waiting);
      default:
        return listed(0, live_machines, machines, &machines->live);
    }
  }

  // The nodes that hear a source. Gathering from them needs no atomics.
  DEVICE Neighbours targets(int relation, int source) const {
    switch (relation) {
      case kOperationSuccessor:
        return one(source - 1, !visits[source].is_next);
      case kOperationMachine:
        return sources(kMachineOperations, source);
      case kJobOperations:
        return one(visits[source].job, true);
      case kJobMachine:
        return sources(kMachineJobs, source);
      case kJobJobs:
        return {0, jobs[source].visits > 0 ? job_count : 0};
      case kMachineOperations:
        return sources(kOperationMachine, source);
      case kMachineJobs:
        return sources(kJobMachine, source);
      default:
        return {0, machines[source].visible > 0 ? machine_count : 0};
    }
  }

 private:
  static DEVICE Neighbours one(int node, bool exists) { return {node, node + exists}; }

  template <class Owner>
  static DEVICE Neighbours listed(int first, int count, const Owner*, const int* list) {
    return {first, first + count, list, int(sizeof(Owner) / sizeof(int))};
  }

  DEVICE void time_jobs() const {
    for (int j = threadIdx.x; j < job_count; j += kThreads) {
      JobNode& job = jobs[j];
      job.visits = min(job.end - job.next, kVisibleOperations);
      job.machine = job.visits ? operations[job.next].machine : 0;
      job.start = job.visits ? max(job.ready, machines[job.machine].free) : kLargest;
    }
    __syncthreads();
  }

  // Gives a job and its visible operations their own features.
  DEVICE void walk_job(int j) const {
    JobNode& job = jobs[j];
    int first = 0;
    for (int earlier = 0; earlier < j; ++earlier) first += jobs[earlier].visits;
    job.first_visit = first;
    float* const own = input(kJob, j);
    for (int c = 0; c < kJobColumns; ++c) own[c] = c == 0 && job.visits == 0;
    if (job.visits == 0) return;
    own[1] = float(job.ready - now), own[2] = float(job.end - job.next);
    own[3] = float(operations[job.next].work);
    i64 end = job.ready;
    for (int k = 0; k < job.visits; ++k) {
      const Operation& operation = operations[job.next + k];
      const i64 free = machines[operation.machine].free, start = max(end, free);
      end = start + operation.duration;
      const EdgeTimes edge = {float(operation.duration), float(start - free), float(end - now)};
      visits[first + k] = {edge, j, int(operation.machine), k == 0};
      float* const row = input(kOperation, first + k);
      row[0] = k == 0, row[1] = edge.duration, row[2] = float(operation.work);
      row[3] = float(operation.after + 1), row[4] = edge.end;
    }
  }

  // Gives a machine its features, and those of the edges that lead to it.
  DEVICE void describe_machine(int m) const {
    EdgeTimes largest = {}, largest_waiting = {};
    i64 work = 0, shortest = kLargest;
    int visible = 0, waiting = 0;
    for (int v = 0; v < visit_count; ++v) {
      const Visit& visit = visits[v];
      if (visit.machine != m) continue;
      const i64 duration = operations[jobs[visit.job].next + v - jobs[visit.job].first_visit].duration;
      ++visible, work += duration, shortest = min(shortest, duration);
      largest.cover(visit.edge);
      if (visit.is_next) ++waiting, largest_waiting.cover(visit.edge);
    }
    for (int v = 0; v < visit_count; ++v) {
      const Visit& visit = visits[v];
      if (visit.machine != m) continue;
      visit.edge.write(input(kOperation, v + 1) - kEdgeFeatures - 1, largest);
      if (visit.is_next) visit.edge.write(input(kJob, visit.job + 1) - kEdgeFeatures - 1, largest_waiting);
    }
    MachineNode& machine = machines[m];
    machine.visible = visible, machine.waiting = waiting;
    float* const row = input(kMachine, m);
    for (int c = 0; c < kMachineColumns; ++c) row[c] = 0;
    if (visible == 0) return;
    row[0] = float(machine.free - now);
    row[1] = float(machine.busy) / float(max(machine.free - machine.release, i64(1)));
    row[2] = float(visible), row[3] = largest.duration, row[4] = float(shortest);
    row[5] = float(work) / float(visible), row[6] = float(waiting);
  }

  // Enters a machine, its visible operations and its waiting jobs in the lists.
  DEVICE void list_machine(int m) const {
    int visible = 0, waiting = 0, live = 0;
    for (int earlier = 0; earlier < m; ++earlier) {
      visible += machines[earlier].visible, waiting += machines[earlier].waiting;
      live += machines[earlier].visible > 0;
    }
    machines[m].first_visible = visible, machines[m].first_waiting = waiting;
    if (machines[m].visible > 0) machines[live].live = m;
    for (int v = 0; v < visit_count; ++v) {
      if (visits[v].machine != m) continue;
      visits[visible++].visible = v;
      if (visits[v].is_next) jobs[waiting++].waiting = visits[v].job;
    }
  }

  // Maps a column, if there is such a one, onto [0, 1]; or sets the last to 1.
  DEVICE void scale_column(int node, int column) const {
    if (node >= kNodes || column >= columns(node)) return;
    float *const first = input(node, 0) + column, *const end = first + rows(node) * columns(node);
    if (column == columns(node) - 1) {
      for (float* x = first; x < end; x += columns(node)) *x = 1;
      return;
    }
    float least = *first, most = least;
    for (float* x = first; x < end; x += columns(node)) least = min(least, *x), most = max(most, *x);
    for (float* x = first; x < end; x += columns(node)) *x = most > least ? (*x - least) / (most - least) : 0;
  }
};
