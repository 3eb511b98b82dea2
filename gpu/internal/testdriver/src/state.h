// What the driver calls share. docs/gpu.md lists the settings.
#pragma once

#pragma GCC visibility push(default)
#include <cuda.h>
#pragma GCC visibility pop

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "guarded_memory.h"
#include "registry.h"

struct CUfunc_st {
  std::string name;
  const testdriver::HostKernel* host;
  size_t most_threads, static_shared_bytes;
  std::optional<size_t> shared_bytes_limit = {};  // dynamic, as cuFuncSetAttribute set it
};

struct CUmod_st {
  std::list<CUfunc_st> functions;
};

struct CUstream_st {
  bool busy;
};

struct CUevent_st {
  long transfer_count;  // of the context, when it was recorded
};

// An asynchronous copy that nothing has waited for yet.
struct Transfer {
  long number;
  bool is_upload;
  char* host;
  std::vector<char> bytes;
};

struct CUctx_st {
  int device;
  bool destroyed;
  // A kernel's fault shows only once something waits for it, and then for ever.
  CUresult pending, sticky;
  std::map<CUdeviceptr, std::unique_ptr<testdriver::GuardedMemory>> memory;
  std::list<CUmod_st> modules;
  std::list<CUstream_st> streams;
  std::map<std::string, long> calls;
  std::list<CUevent_st> events;
  std::list<std::vector<char>> pinned;
  std::list<Transfer> transfers;
  long transfer_count;
};

namespace testdriver {

// The number in the environment variable TESTDRIVER_<name>.
long setting(const std::string& name, long fallback);

inline size_t total_memory() { return setting("MEMORY", 1L << 30); }
inline int capability() { return setting("CAPABILITY", 86); }

// The shared memory that one block can opt in to.
inline size_t max_shared_bytes() {
  switch (capability()) {
    case 70:
      return 96 << 10;
    case 75:
      return 64 << 10;
    case 80:
      return 163 << 10;
    case 90:
      return 227 << 10;
    default:
      return 99 << 10;
  }
}

// Appends "DEVICE EVENT DETAIL" to the file that TESTDRIVER_LOG names.
void record(const char* event, const std::string& detail);

// Records why a call is refused, and returns the result.
CUresult reject(CUresult result, const std::string& why);

// Run the body of a driver call, one at a time, unless it is to fail: by request,
// for want of cuInit or of a context on this thread, or after a kernel's fault.
CUresult driver_call(const char* name, const std::function<CUresult()>& body);
CUresult context_call(const char* name, const std::function<CUresult(CUctx_st&)>& body);

// Waits for the context's kernels, and returns their fault.
CUresult drain(CUctx_st& context);

// Completes the asynchronous copies up to the one with last_number.
void complete_transfers(CUctx_st& context, long last_number);

// The buffer that holds so many bytes from an address, or null.
const GuardedMemory* find_memory(const CUctx_st& context, CUdeviceptr address, size_t bytes);

template <class T>
bool holds(const std::list<T>& objects, const T* handle) {
  return std::any_of(objects.begin(), objects.end(), [&](const T& object) { return &object == handle; });
}

}  // namespace testdriver
