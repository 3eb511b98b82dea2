// Devices, contexts and streams; and the failures that a test asks for.
#include <fstream>
#include <mutex>
#include <sstream>

#include "state.h"

namespace testdriver {
namespace {

std::mutex lock;
bool initialised;
std::list<CUctx_st>& contexts = *new std::list<CUctx_st>;  // never freed: threads may outlive exit
thread_local CUctx_st* current;

// TESTDRIVER_FAIL is "CALL RESULT [AFTER [DEVICE]]": the call succeeds AFTER times
// in a context, and then always gives RESULT.
CUresult injected(const std::string& name) {
  const char* request = getenv("TESTDRIVER_FAIL");
  std::istringstream words(request ? request : "");
  std::string call;
  long result = 0, after = 0, device = -1;
  words >> call >> result >> after >> device;
  if (call != name.substr(0, name.find("_v"))) return CUDA_SUCCESS;
  if (current && (current->calls[call]++ < after || (device >= 0 && device != current->device))) {
    return CUDA_SUCCESS;
  }
  if (current && (result == CUDA_ERROR_LAUNCH_FAILED || result == CUDA_ERROR_ILLEGAL_ADDRESS)) {
    current->sticky = CUresult(result);
  }
  return CUresult(result);
}

CUresult device_call(const char* name, CUdevice device, const std::function<CUresult()>& body) {
  return driver_call(name, [&] {
    return device >= 0 && device < setting("DEVICES", 1) ? body() : CUDA_ERROR_INVALID_DEVICE;
  });
}

template <class T, class Value>
CUresult give(T* to, Value value) {
  *to = value;
  return CUDA_SUCCESS;
}

CUresult stream_call(const char* name, CUstream stream, const std::function<CUresult(CUctx_st&)>& body) {
  return context_call(name, [&](CUctx_st& context) {
    if (holds(context.streams, stream)) return body(context);
    return reject(CUDA_ERROR_INVALID_HANDLE, "the stream is not of this context");
  });
}

}  // namespace

long setting(const std::string& name, long fallback) {
  const char* text = getenv(("TESTDRIVER_" + name).c_str());
  return text && *text ? atol(text) : fallback;
}

void record(const char* event, const std::string& detail) {
  if (const char* path = getenv("TESTDRIVER_LOG")) {
    std::ofstream(path, std::ios::app)
        << (current ? current->device : -1) << ' ' << event << ' ' << detail << '\n';
  }
}

CUresult reject(CUresult result, const std::string& why) {
  record("rejected", why);
  return result;
}

CUresult driver_call(const char* name, const std::function<CUresult()>& body) {
  const std::lock_guard guard(lock);
  if (!initialised) return reject(CUDA_ERROR_NOT_INITIALIZED, "cuInit was not called");
  const CUresult failure = injected(name);
  return failure ? failure : body();
}

CUresult context_call(const char* name, const std::function<CUresult(CUctx_st&)>& body) {
  return driver_call(name, [&] {
    if (!current) return reject(CUDA_ERROR_INVALID_CONTEXT, "this thread has no context");
    if (current->destroyed) return reject(CUDA_ERROR_CONTEXT_IS_DESTROYED, "the context was destroyed");
    return current->sticky ? current->sticky : body(*current);
  });
}

CUresult drain(CUctx_st& context) {
  for (CUstream_st& stream : context.streams) stream.busy = false;
  complete_transfers(context, context.transfer_count);
  return context.sticky = context.pending;
}

}  // namespace testdriver

using namespace testdriver;

CUresult cuInit(unsigned flags) {
  const std::lock_guard guard(lock);
  if (flags) return CUDA_ERROR_INVALID_VALUE;
  record("init", "");
  if (const CUresult failure = injected(__func__)) return failure;
  initialised = setting("DEVICES", 1) > 0;
  return initialised ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE;
}

CUresult cuDriverGetVersion(int* version) { return give(version, setting("VERSION", 12060)); }

CUresult cuDeviceGetCount(int* count) {
  return driver_call(__func__, [&] { return give(count, setting("DEVICES", 1)); });
}

CUresult cuDeviceGet(CUdevice* device, int ordinal) {
  return device_call(__func__, ordinal, [&] { return give(device, ordinal); });
}

CUresult cuDeviceGetName(char* name, int length, CUdevice device) {
  return device_call(__func__, device, [&] {
    // By this name, lionet devices --check knows not to show timings.
    snprintf(name, length, "lionet test driver");
    return CUDA_SUCCESS;
  });
}

CUresult cuDeviceTotalMem(size_t* bytes, CUdevice device) {
  return device_call(__func__, device, [&] { return give(bytes, total_memory()); });
}

CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute attribute, CUdevice device) {
  return device_call(__func__, device, [&] {
    switch (attribute) {
      case CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT:
        return give(value, setting("MULTIPROCESSORS", 8));
      case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR:
        return give(value, capability() / 10);
      case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR:
        return give(value, capability() % 10);
      case CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN:
        return give(value, max_shared_bytes());
      default:
        return reject(CUDA_ERROR_NOT_SUPPORTED, "the test driver lacks this attribute");
    }
  });
}

CUresult cuCtxCreate(CUcontext* context, unsigned flags, CUdevice device) {
  return device_call(__func__, device, [&] {
    if (flags & ~CU_CTX_FLAGS_MASK) return reject(CUDA_ERROR_INVALID_VALUE, "unknown flags");
    current = &contexts.emplace_back();
    current->device = device;
    return give(context, current);
  });
}

CUresult cuCtxSetCurrent(CUcontext context) {
  return driver_call(__func__, [&] {
    if (context && !holds(contexts, context)) return reject(CUDA_ERROR_INVALID_CONTEXT, "no such context");
    return give(&current, context);
  });
}

CUresult cuCtxDestroy(CUcontext context) {
  return driver_call(__func__, [&] {
    if (!holds(contexts, context) || context->destroyed) {
      return reject(CUDA_ERROR_INVALID_CONTEXT, "no such context");
    }
    context->destroyed = true;
    context->memory.clear();
    context->transfers.clear();
    context->pinned.clear();
    if (current == context) current = nullptr;
    return CUDA_SUCCESS;
  });
}

CUresult cuStreamCreate(CUstream* stream, unsigned flags) {
  return context_call(__func__, [&](CUctx_st& context) {
    if (flags) return reject(CUDA_ERROR_NOT_SUPPORTED, "a non-blocking stream would race with the copies");
    return give(stream, &context.streams.emplace_back());
  });
}

CUresult cuStreamSynchronize(CUstream stream) { return stream_call(__func__, stream, drain); }

// A kernel is never done when first asked.
CUresult cuStreamQuery(CUstream stream) {
  return stream_call(__func__, stream, [&](CUctx_st& context) {
    return std::exchange(stream->busy, false) ? CUDA_ERROR_NOT_READY : drain(context);
  });
}
