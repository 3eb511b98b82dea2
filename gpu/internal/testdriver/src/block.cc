#include "block.h"

#include <signal.h>

#include <algorithm>
#include <csetjmp>
#include <cstring>
#include <numeric>
#include <random>
#include <vector>

#include "fiber.h"
#include "guarded_memory.h"

// The linker marks the ends of the section that holds every __shared__ array.
extern char __start_static_shared[], __stop_static_shared[];

namespace testdriver {

Running running;

namespace {

constexpr int kWarp = 32;
constexpr size_t kStackBytes = 64 << 10;

struct Thread {
  void* stack;
  Dim3 index;
  // What it brought to the warp's meeting, and what it takes away.
  uint64_t value, result;
  unsigned mask;
  int source, line;
};

struct Warp {
  // Lane i has bit i ^ order of `ready`, and the lowest bit runs first. So a new
  // order puts any two lanes either way round.
  unsigned ready, order;
  unsigned waiting;  // by lane: those at a meeting of the warp

  void wake(unsigned lanes) {
    if (lanes == ~0u) ready = lanes;
    for (; ready != ~0u && lanes; lanes &= lanes - 1) ready |= 1u << (__builtin_ctz(lanes) ^ order);
  }
};

struct Block {
  Thread threads[kMostThreads];
  Warp warps[kMostThreads / kWarp];
  int size, current, finished;
  int at_barrier, barrier_line;
  const std::function<void()>* body;
  void* launcher;  // its stack
  std::minstd_rand random;

  int warp_count() const { return (size + kWarp - 1) / kWarp; }
} block;

Fault fault;
sigjmp_buf on_fault;
thread_local bool in_kernel __attribute__((tls_model("initial-exec")));

[[noreturn]] void fail_barrier(const char* what, int line) {
  fault = {Fault::kBarrier, std::string(what) + " at line " + std::to_string(line)};
  siglongjmp(on_fault, 1);
}

// Returns a thread that can run, in the given warp if it has one, or else -1.
int next_thread(int preferred) {
  const int count = block.warp_count();
  for (int i = 0, w = preferred; i < count; ++i, w = w + 1 == count ? 0 : w + 1) {
    Warp& warp = block.warps[w];
    if (!warp.ready) continue;
    const int lane = __builtin_ctz(warp.ready) ^ warp.order;
    warp.ready &= warp.ready - 1;
    return w * kWarp + lane;
  }
  return -1;
}

int any_warp() { return block.random() % block.warp_count(); }

// Gives the turn to another thread, or back to the launcher when all have ended.
void yield(void** stack, int preferred_warp) {
  const int next = next_thread(preferred_warp);
  if (next < 0) {
    if (block.finished == block.size) return switch_stack(stack, block.launcher);
    const Thread* stuck =
        std::find_if(block.threads, block.threads + block.size, [](auto& t) { return t.line; });
    fail_barrier("not all threads reach the barrier", stuck->line);
  }
  Thread& thread = block.threads[next];
  block.current = next;
  running.thread = thread.index;
  running.lane = next % kWarp;
  if (stack != &thread.stack) switch_stack(stack, thread.stack);
}

void wake_block() {
  for (int w = 0; w < block.warp_count(); ++w) {
    const int lanes = std::min(kWarp, block.size - w * kWarp);
    block.warps[w] = {0, unsigned(block.random() % kWarp), 0};
    block.warps[w].wake(~0u >> (kWarp - lanes));
  }
  block.at_barrier = 0;
}

void thread_main() {
  (*block.body)();
  ++block.finished;
  block.threads[block.current].line = 0;
  yield(&block.threads[block.current].stack, block.current / kWarp);
}

void exchange(Thread* lanes, const Thread& last) {
  unsigned votes = 0;
  for (unsigned rest = last.mask; rest; rest &= rest - 1) {
    const int i = __builtin_ctz(rest);
    if (lanes[i].line != last.line || lanes[i].mask != last.mask) {
      fail_barrier("lanes wait at different barriers, one", last.line);
    }
    if (last.source == kBallot) {
      votes |= unsigned(lanes[i].value != 0) << i;
    } else if (last.mask >> lanes[i].source & 1) {
      lanes[i].result = lanes[lanes[i].source].value;
    } else {
      fail_barrier("a shuffle reads a lane outside its mask", last.line);
    }
  }
  for (unsigned rest = last.source == kBallot ? last.mask : 0; rest; rest &= rest - 1) {
    lanes[__builtin_ctz(rest)].result = votes;
  }
}

void run_block() {
  static char* const stacks = map_pages(kMostThreads * kStackBytes, kReadWrite);
  memset(__start_static_shared, kGarbage, __stop_static_shared - __start_static_shared);
  for (int i = 0; i < block.size; ++i) {
    // Staggered, or the tops of all stacks would compete for the same cache lines.
    char* const top = stacks + (i + 1) * kStackBytes - i % 64 * 320;
    block.threads[i].stack = new_stack(top, thread_main);
    block.threads[i].index = running.block_size.at(i);
  }
  block.finished = 0;
  wake_block();
  yield(&block.launcher, any_warp());
}

struct sigaction earlier_action[NSIG];

// SIGSEGV comes from a guard page, and SIGILL from the compiler's checks of array
// bounds and alignment. Outside a kernel they are the Go runtime's business.
void on_signal(int signal, siginfo_t* info, void* context) {
  if (in_kernel) siglongjmp(on_fault, 1);
  if (earlier_action[signal].sa_flags & SA_SIGINFO) {
    earlier_action[signal].sa_sigaction(signal, info, context);
  } else {
    sigaction(signal, &earlier_action[signal], nullptr);
  }
}

bool catch_signals() {
  struct sigaction action = {};
  action.sa_sigaction = on_signal;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART;
  sigfillset(&action.sa_mask);
  for (int signal : {SIGSEGV, SIGBUS, SIGILL}) sigaction(signal, &action, &earlier_action[signal]);
  return true;
}

}  // namespace

void meet_block(int line) {
  Thread& own = block.threads[block.current];
  if (block.at_barrier > 0 && block.barrier_line != line) {
    fail_barrier("threads wait at different barriers, one", line);
  }
  own.line = block.barrier_line = line;
  const bool last = ++block.at_barrier == block.size;
  if (last) wake_block();
  yield(&own.stack, last ? any_warp() : block.current / kWarp);
}

uint64_t meet_warp(unsigned mask, uint64_t value, int source, int line) {
  Thread& own = block.threads[block.current];
  int next_warp = block.current / kWarp;
  Warp& warp = block.warps[next_warp];
  if (!(mask >> running.lane & 1)) fail_barrier("a lane is missing from its own mask", line);
  own.value = value;
  own.mask = mask;
  own.source = source;
  own.line = line;
  warp.waiting |= 1u << running.lane;
  if ((warp.waiting & mask) == mask) {
    exchange(&own - running.lane, own);
    warp.waiting &= ~mask;
    if (!warp.ready) warp.order = block.random() % kWarp;
    warp.wake(mask);
    if (block.random() % 8 == 0) next_warp = any_warp();
  }
  yield(&own.stack, next_warp);
  return own.result;
}

Fault run_grid(Dim3 grid, Dim3 size, size_t shared_bytes, uint64_t seed,
               const std::function<void()>& thread) {
  [[maybe_unused]] static const bool catching = catch_signals();
  static const GuardedMemory shared(kMaxSharedBytes);
  shared.allow(kReadWrite);
  shared_bytes = (shared_bytes + 15) / 16 * 16;
  running = {{}, {}, size, grid, 0, shared.end() - shared_bytes};
  block.size = size.count();
  block.body = &thread;
  block.random.seed(std::mt19937_64(seed)());
  std::vector<uint64_t> order(grid.count());
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), block.random);

  fault = {Fault::kAddress, "an access is out of bounds, misaligned, or to memory that it was not given"};
  if (sigsetjmp(on_fault, 1) == 0) {
    in_kernel = true;
    for (const uint64_t i : order) {
      running.block = grid.at(i);
      memset(running.dynamic_shared, kGarbage, shared.end() - running.dynamic_shared);
      run_block();
    }
    fault = {};
  }
  in_kernel = false;
  return fault;
}

}  // namespace testdriver
