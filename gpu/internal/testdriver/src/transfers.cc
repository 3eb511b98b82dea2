// Pinned memory, asynchronous copies and events.
//
// A copy reaches the device's memory at once, as kernels run at once. The host's side stays open
// until something waits for the copy: a download's bytes are garbage until then, and an upload's
// source must not change.
#include "state.h"

namespace testdriver {
namespace {

bool is_pinned(const CUctx_st& context, const void* pointer, size_t byte_count) {
  const char* const begin = static_cast<const char*>(pointer);
  return std::ranges::any_of(context.pinned, [&](const std::vector<char>& buffer) {
    return begin >= buffer.data() && begin + byte_count <= buffer.data() + buffer.size();
  });
}

CUresult queue_transfer(const char* name, bool is_upload, CUdeviceptr device, const void* host,
                        size_t byte_count, CUstream stream) {
  return context_call(name, [&](CUctx_st& context) {
    const GuardedMemory* memory = find_memory(context, device, byte_count);
    if (!memory || !holds(context.streams, stream) || !is_pinned(context, host, byte_count)) {
      return reject(CUDA_ERROR_INVALID_VALUE,
                    "an asynchronous copy needs a live buffer, a stream and pinned memory");
    }
    char* const host_bytes = static_cast<char*>(const_cast<void*>(host));
    char* const device_bytes = reinterpret_cast<char*>(device);
    memory->allow(kReadWrite);
    if (is_upload) memcpy(device_bytes, host_bytes, byte_count);
    context.transfers.push_back(
        {++context.transfer_count, is_upload, host_bytes, {device_bytes, device_bytes + byte_count}});
    memory->allow(PROT_NONE);
    if (!is_upload) memset(host_bytes, kGarbage, byte_count);
    record(is_upload ? "upload" : "download", std::to_string(byte_count));
    return CUDA_SUCCESS;
  });
}

CUresult event_call(const char* name, CUevent event, const std::function<CUresult(CUctx_st&)>& body) {
  return context_call(name, [&](CUctx_st& context) {
    return holds(context.events, event)
               ? body(context)
               : reject(CUDA_ERROR_INVALID_HANDLE, "the event is not of this context");
  });
}

CUresult wait_for_event(const char* name, CUevent event) {
  return event_call(name, event, [&](CUctx_st& context) {
    complete_transfers(context, event->transfer_count);
    return context.sticky = context.pending;
  });
}

}  // namespace

void complete_transfers(CUctx_st& context, long last_number) {
  for (; !context.transfers.empty() && context.transfers.front().number <= last_number;
       context.transfers.pop_front()) {
    const Transfer& transfer = context.transfers.front();
    if (!transfer.is_upload) {
      std::ranges::copy(transfer.bytes, transfer.host);
    } else if (memcmp(transfer.bytes.data(), transfer.host, transfer.bytes.size())) {
      context.pending =
          reject(CUDA_ERROR_LAUNCH_FAILED, "the source of an upload changed before it was complete");
    }
  }
}

}  // namespace testdriver

using namespace testdriver;

CUresult cuMemHostAlloc(void** pointer, size_t byte_count, unsigned flags) {
  return context_call(__func__, [&](CUctx_st& context) {
    if (flags) return reject(CUDA_ERROR_NOT_SUPPORTED, "the test driver has no flags for pinned memory");
    *pointer = context.pinned.emplace_back(byte_count, char(kGarbage)).data();
    return CUDA_SUCCESS;
  });
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr to, const void* from, size_t byte_count, CUstream stream) {
  return queue_transfer(__func__, true, to, from, byte_count, stream);
}

CUresult cuMemcpyDtoHAsync(void* to, CUdeviceptr from, size_t byte_count, CUstream stream) {
  return queue_transfer(__func__, false, from, to, byte_count, stream);
}

CUresult cuEventCreate(CUevent* event, unsigned) {
  return context_call(__func__, [&](CUctx_st& context) {
    *event = &context.events.emplace_back();
    return CUDA_SUCCESS;
  });
}

CUresult cuEventRecord(CUevent event, CUstream) {
  return event_call(__func__, event, [&](CUctx_st& context) {
    event->transfer_count = context.transfer_count;
    return CUDA_SUCCESS;
  });
}

CUresult cuEventQuery(CUevent event) { return wait_for_event(__func__, event); }

CUresult cuEventSynchronize(CUevent event) { return wait_for_event(__func__, event); }
