// Checks a launch, and runs it at once.
#include <malloc.h>

#include <span>

#include "state.h"

namespace testdriver {
namespace {

using Access = std::map<const GuardedMemory*, int>;

bool owns(const CUctx_st& context, CUfunction function) {
  return std::any_of(context.modules.begin(), context.modules.end(),
                     [&](const CUmod_st& module) { return holds(module.functions, function); });
}

// The API does not say how many arguments there are. But gorgonia.org/cu mallocs
// a table for each launch, which points at consecutive 8-byte slots. The table is
// cleared here, so that none of it is counted again when the memory is reused.
// For the same reason the copy is never on the heap.
std::span<void*> take_arguments(void** table, std::span<void*> slots) {
  const size_t max_count = std::min(malloc_usable_size(table) / sizeof(void*), slots.size());
  size_t count = 0;
  for (; count < max_count && (count == 0 || table[count] == static_cast<char*>(slots[0]) + 8 * count);
       ++count) {
    slots[count] = std::exchange(table[count], nullptr);
  }
  return slots.first(count);
}

// Returns what is wrong with the shape of a launch, or null.
const char* check_shape(const CUfunc_st& function, Dim3 grid, Dim3 block, size_t shared_bytes) {
  if (grid.count() == 0 || grid.x > 0x7fffffff || grid.y > 65535 || grid.z > 65535) {
    return "the grid is empty or too large";
  }
  if (block.count() == 0 || block.count() > function.most_threads || block.z > 64) {
    return "the block is empty or has too many threads";
  }
  if (shared_bytes > function.shared_bytes_limit.value_or(kDefaultSharedBytes - function.static_shared_bytes))
    return "too much shared memory";
  return nullptr;
}

// Returns what is wrong with the arguments, or null; and notes the buffers that they name.
const char* check_arguments(const CUctx_st& context, const HostKernel& kernel, std::span<void*> slots,
                            Access& access) {
  // The spare word that malloc leaves after a table may hold any old pointer, such as the end of a
  // freed vector that lay where the slots now are. So one surplus argument proves nothing.
  const size_t count = kernel.parameters.size();
  if (slots.size() < count || slots.size() > count + 1) return "the number of arguments is not the PTX's";
  for (size_t i = 0; i < count; ++i) {
    const Parameter& parameter = kernel.parameters[i];
    const uint64_t value = argument<uint64_t>(slots[i]);
    if (parameter.type.ends_with("32") && value >> 32) return "an argument is wider than the PTX's";
    if (!parameter.pointer || value == 0) continue;
    const GuardedMemory* memory = find_memory(context, value, 1);
    if (!memory) return "a pointer is not into a live buffer of this context";
    access[memory] |= parameter.writable ? kReadWrite : PROT_READ;
  }
  return nullptr;
}

// A kernel can reach only the buffers that it is given.
CUresult run(const CUfunc_st& function, Dim3 grid, Dim3 block, size_t shared_bytes, void** slots,
             const Access& access) {
  static uint64_t launches = 0;
  for (const auto& [memory, rights] : access) memory->allow(rights);
  const uint64_t seed = setting("SEED", 0) << 32 | launches++;
  Fault fault = run_grid(grid, block, shared_bytes, seed, [&] { function.host->run(slots); });
  for (const auto& [memory, rights] : access) {
    if (memory->written_before_begin())
      fault = {Fault::kAddress, "a write is out of bounds, before a buffer"};
    memory->allow(PROT_NONE);
  }
  if (fault.kind == Fault::kNone) return CUDA_SUCCESS;
  return reject(fault.kind == Fault::kAddress ? CUDA_ERROR_ILLEGAL_ADDRESS : CUDA_ERROR_LAUNCH_FAILED,
                function.name + ": " + fault.message);
}

}  // namespace
}  // namespace testdriver

using namespace testdriver;

CUresult cuLaunchKernel(CUfunction function, unsigned grid_x, unsigned grid_y, unsigned grid_z,
                        unsigned block_x, unsigned block_y, unsigned block_z, unsigned shared_bytes,
                        CUstream stream, void** table, void** extra) {
  void* slot_storage[128];
  const std::span<void*> slots = take_arguments(table, slot_storage);
  return context_call(__func__, [&](CUctx_st& context) {
    if (!owns(context, function) || (stream && !holds(context.streams, stream))) {
      return reject(CUDA_ERROR_INVALID_HANDLE, "the kernel or the stream is not of this context");
    }
    if (extra) return reject(CUDA_ERROR_NOT_SUPPORTED, "the test driver takes no packed arguments");
    const Dim3 grid = {grid_x, grid_y, grid_z}, block = {block_x, block_y, block_z};
    Access access;
    const char* problem = check_shape(*function, grid, block, shared_bytes);
    if (!problem) problem = check_arguments(context, *function->host, slots, access);
    if (problem) return reject(CUDA_ERROR_INVALID_VALUE, function->name + ": " + problem);
    record("launch", function->name);
    if (stream) stream->busy = true;
    if (!context.pending) context.pending = run(*function, grid, block, shared_bytes, slots.data(), access);
    return CUDA_SUCCESS;
  });
}

CUresult cuFuncSetAttribute(CUfunction function, CUfunction_attribute attribute, int value) {
  return context_call(__func__, [&](CUctx_st& context) {
    if (!owns(context, function) || attribute != CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES) {
      return reject(CUDA_ERROR_INVALID_VALUE, "no such kernel or attribute");
    }
    if (value < 0 || function->static_shared_bytes + value > max_shared_bytes()) {
      return reject(CUDA_ERROR_INVALID_VALUE, function->name + ": too much shared memory");
    }
    function->shared_bytes_limit = value;
    return CUDA_SUCCESS;
  });
}

// For a kernel of 128 registers.
CUresult cuOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, CUfunction function, int threads,
                                                     size_t shared_bytes) {
  return context_call(__func__, [&](CUctx_st& context) {
    if (!owns(context, function) || threads < 1)
      return reject(CUDA_ERROR_INVALID_VALUE, "no such kernel or block");
    *blocks = std::min<int>(
        512 / threads, (max_shared_bytes() + 1024) / (function->static_shared_bytes + shared_bytes + 1024));
    return CUDA_SUCCESS;
  });
}
