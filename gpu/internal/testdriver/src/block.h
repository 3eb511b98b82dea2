// Runs a grid with a fiber for each thread of a block.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

namespace testdriver {

constexpr unsigned char kGarbage = 0xff;          // NaN as a float, and -1 as an index
constexpr size_t kDefaultSharedBytes = 48 << 10;  // of a block, until cuFuncSetAttribute
constexpr size_t kMaxSharedBytes = 227 << 10;
constexpr int kMostThreads = 1024;

struct Dim3 {
  unsigned x, y, z;

  uint64_t count() const { return uint64_t(x) * y * z; }
  Dim3 at(uint64_t i) const { return {unsigned(i % x), unsigned(i / x % y), unsigned(i / x / y)}; }
};

// What the thread that is running sees.
struct Running {
  Dim3 thread, block, block_size, grid_size;
  int lane;
  char* dynamic_shared;
};

extern Running running;

struct Fault {
  enum Kind { kNone, kAddress, kBarrier } kind;
  std::string message;
};

// Runs the blocks one after another, and the threads of each in turns that end at
// a barrier, all in an order drawn from the seed. One grid may run at a time.
Fault run_grid(Dim3 grid, Dim3 block, size_t shared_bytes, uint64_t seed,
               const std::function<void()>& thread);

void meet_block(int line);

// Waits for the lanes of the mask, and returns the value that lane `source` gave,
// or for kBallot a bit for each lane whose value is not 0.
constexpr int kBallot = -1;
uint64_t meet_warp(unsigned mask, uint64_t value, int source, int line);

}  // namespace testdriver
