// Whole particle filters in one launch, with one filter for each blockIdx.y.
//
// A filter is a state machine of phases, each split into a fixed number of parts. Blocks claim
// parts from a counter. The block that completes a phase's last part joins the parts' results in
// a fixed order, selects the next phase and publishes it. A block waits only for parts that
// running blocks have claimed, so neither progress nor the result depends on which blocks run.
#include "particles_quantiles.cuh"
#include "resampling.cuh"

constexpr int kBlocksPerMultiprocessor = 2;  // filterBlocksPerMultiprocessor in gpu/particle_layout.go

// A filter's state in global memory. The counters have their own cache lines, and are 0 at a launch.
struct Control {
  State state;
  char state_padding[256 - sizeof(State)];
  u64 part_counters;  // the low half counts claimed parts, and the high half completed ones
  char counter_padding[120];
  unsigned completed_phases;
  char phase_padding[124];
};

#ifdef __CUDACC__
DEVICE u64 add_acquire_release(u64* address, u64 term) {
  u64 old;
  asm volatile("atom.acq_rel.gpu.global.add.u64 %0, [%1], %2;"
               : "=l"(old)
               : "l"(__cvta_generic_to_global(address)), "l"(term)
               : "memory");
  return old;
}

DEVICE unsigned load_acquire(const unsigned* address) {
  unsigned value;
  asm volatile("ld.acquire.gpu.global.u32 %0, [%1];"
               : "=r"(value)
               : "l"(__cvta_generic_to_global(address))
               : "memory");
  return value;
}

DEVICE void store_release(unsigned* address, unsigned value) {
  asm volatile("st.release.gpu.global.u32 [%0], %1;"
               :
               : "l"(__cvta_generic_to_global(address)), "r"(value)
               : "memory");
}
#else
DEVICE u64 add_acquire_release(u64* address, u64 term) { return atomicAdd(address, term); }
DEVICE unsigned load_acquire(const unsigned* address) { return *address; }
DEVICE void store_release(unsigned* address, unsigned value) { *address = value; }
#endif

template <class T>
DEVICE void copy_by_first_warp(T& to, const T& from) {
  static_assert(sizeof(T) <= kWarp * sizeof(u64));
  if (threadIdx.x < sizeof(T) / sizeof(u64)) {
    reinterpret_cast<u64*>(&to)[threadIdx.x] = reinterpret_cast<const u64*>(&from)[threadIdx.x];
  }
}

__shared__ u64 old_counters;

// Adds term to the part counters, and returns their old value. The whole block must call it.
DEVICE u64 add_to_counters(Control& control, u64 term) {
  if (threadIdx.x == 0) old_counters = add_acquire_release(&control.part_counters, term);
  __syncthreads();
  return old_counters;
}

DEVICE void run_part(Part part) {
  switch (state.phase) {
    case kAdvance:
      if (is_scalar_step()) return ForwardStep().advance_scalars(part);
      ForwardStep().advance_vectors(part);
      break;
    case kSampleBackward:
      sample_backward(part);
      break;
    case kHistogram:
      return fill_histogram(part);
    case kSumMasses:
      return sum_masses(part);
    case kDrawSpacings:
      return draw_spacings(part);
    case kSumSpacings:
      return sum_spacings(part);
    case kAssignOffspring:
      return assign_offspring(part);
  }
  sum_part(part);
}

// Updates the state after a phase. Only the first warp writes to it.
DEVICE void finish_phase(int phase) {
  bool is_step_summed = false;
  int next_component = 0;
  switch (phase) {
    case kSumMasses:
      if (get_warp_index() == 0) plan_resampling();
      break;
    case kDrawSpacings:
      if (get_warp_index() == 0) finish_spacings();
      break;
    case kSumSpacings:
      if (threadIdx.x == 0) state.phase = kAssignOffspring;
      break;
    case kAssignOffspring:
      if (threadIdx.x == 0) finish_resampling();
      break;
    case kHistogram:
      finish_histogram();
      is_step_summed = threadIdx.x == 0 && !begin_zoom();
      if (is_step_summed) next_component = state.component + 1;
      break;
    default:
      is_step_summed = finish_sums();
  }
  if (is_step_summed && !begin_quantiles(next_component)) begin_next_step();
}

// Runs each filter until it is done, or for max_phase_count phases. The filters point into the arena,
// which is a parameter so that the test driver grants access to it.
extern "C" __global__ void __launch_bounds__(kThreads, kBlocksPerMultiprocessor)
    particles_filter(double* /* arena */, const Filter* filters, Control* controls, int max_phase_count) {
  Control& control = controls[blockIdx.y];
  copy_by_first_warp(filter, filters[blockIdx.y]);
  __syncthreads();
  const unsigned part_count = filter.part_count;
  if (blockIdx.x >= part_count) return;
  const bool is_only_block = gridDim.x == 1 || part_count == 1;
  unsigned ticket = is_only_block ? 0 : unsigned(add_to_counters(control, 1));
  for (int loaded_index = -1;;) {
    const int phase_index = ticket / part_count;
    if (phase_index >= max_phase_count) return;
    if (phase_index != loaded_index) {
      if (get_warp_index() == 0) {
        while (load_acquire(&control.completed_phases) < unsigned(phase_index)) continue;
        copy_by_first_warp(state, control.state);
      }
      __syncthreads();
      loaded_index = phase_index;
    }
    const int phase = state.phase;
    if (phase == kDone) return;
    run_part(get_part(ticket - phase_index * part_count));
    __syncthreads();
    const u64 counters =
        is_only_block ? u64(ticket) << 32 | (ticket + 1) : add_to_counters(control, 1ull << 32 | 1);
    ticket = unsigned(counters);
    if (unsigned(counters >> 32) + 1 != (phase_index + 1) * part_count) continue;
    finish_phase(phase);
    __syncthreads();
    ++loaded_index;
    if (get_warp_index() > 0 || (is_only_block && state.phase != kDone && loaded_index < max_phase_count))
      continue;
    copy_by_first_warp(control.state, state);
    __syncwarp();
    if (threadIdx.x == 0) store_release(&control.completed_phases, loaded_index);
  }
}

// Sets out[i] to number first + i of a stream, with a thread for each quad.
extern "C" __global__ void __launch_bounds__(kThreads)
    particles_draw(double* out, int count, u64 key, u64 stream, int first, int is_normal) {
  const int offset = get_quad_first(unsigned(thread_in_grid()));
  double numbers[kQuad];
  if (is_normal) {
    Draws{key, stream}.generate_normals(numbers, first + offset);
  } else {
    Draws{key, stream}.generate_uniforms(numbers, first + offset);
  }
  FOR_QUAD (q) {
    if (offset + q * kQuadStride < count) out[offset + q * kQuadStride] = numbers[q];
  }
}
