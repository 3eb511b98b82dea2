// The routines of cuBLAS and cuSOLVER that lionet calls, written from their definitions in BLAS and
// LAPACK. The libraries' sonames are links to this driver. Matrices are column-major.
#include <cmath>
#include <initializer_list>

#include "state.h"

namespace testdriver {
namespace {

constexpr int kLower = 0, kLeft = 0, kNonUnit = 0, kReal64 = 1;

struct Handle {
  const CUctx_st* context;
  CUstream stream;
};

// An operand with `rows` and `columns` after the transposition, if there is one.
struct Operand {
  const double* values;
  int64_t leading_dimension, rows, columns;
  int is_transposed;
  int access = PROT_READ;

  double& operator()(int64_t i, int64_t j) const {
    return const_cast<double*>(values)[is_transposed ? j + i * leading_dimension : i + j * leading_dimension];
  }
  bool is_valid() const {
    return rows > 0 && columns > 0 && leading_dimension >= (is_transposed ? columns : rows);
  }
  size_t count_bytes() const { return sizeof(double) * (&(*this)(rows - 1, columns - 1) + 1 - values); }
};

// Checks the handle and the operands, and runs the routine with access to their buffers.
int run_routine(const char* name, const Handle* handle, std::initializer_list<Operand> operands,
                const std::function<void()>& routine) {
  return context_call(name, [&](CUctx_st& context) {
    if (handle->context != &context || !holds(context.streams, handle->stream)) {
      return reject(CUDA_ERROR_INVALID_HANDLE,
                    std::string(name) + ": the handle has no stream of this context");
    }
    std::map<const GuardedMemory*, int> access;
    for (const Operand& operand : operands) {
      const GuardedMemory* memory =
          operand.is_valid() ? find_memory(context, CUdeviceptr(operand.values), operand.count_bytes())
                             : nullptr;
      if (!memory)
        return reject(CUDA_ERROR_INVALID_VALUE, std::string(name) + ": an operand is not within a buffer");
      access[memory] |= operand.access;
    }
    for (const auto& [memory, rights] : access) memory->allow(rights);
    routine();
    for (const auto& [memory, rights] : access) memory->allow(PROT_NONE);
    record("launch", name);
    handle->stream->busy = true;
    return CUDA_SUCCESS;
  });
}

// Sets c = alpha a b + beta c, on and below the diagonal if is_lower_only. a and b return entries.
void multiply(const Operand& c, double alpha, auto a, auto b, int64_t k, double beta, bool is_lower_only) {
  for (int64_t j = 0; j < c.columns; ++j) {
    for (int64_t i = is_lower_only ? j : 0; i < c.rows; ++i) {
      double sum = 0;
      for (int64_t t = 0; t < k; ++t) sum += a(i, t) * b(t, j);
      c(i, j) = alpha * sum + (beta == 0 ? 0 : beta * c(i, j));
    }
  }
}

// Returns 0, or the order of the first leading minor that is not positive. NaN passes, as it may in cuSOLVER.
int factor_lower(const Operand& a) {
  for (int64_t j = 0; j < a.columns; ++j) {
    for (int64_t i = j; i < a.rows; ++i) {
      for (int64_t t = 0; t < j; ++t) a(i, j) -= a(i, t) * a(j, t);
      if (i == j && a(j, j) <= 0) return j + 1;
      a(i, j) = i == j ? std::sqrt(a(j, j)) : a(i, j) / a(j, j);
    }
  }
  return 0;
}

int create_handle(const char* name, Handle** handle) {
  return context_call(name, [&](CUctx_st& context) {
    *handle = new Handle{&context, nullptr};
    return CUDA_SUCCESS;
  });
}

int destroy_handle(const char* name, Handle* handle) {
  const std::unique_ptr<Handle> owned(handle);
  return context_call(name, [](CUctx_st&) { return CUDA_SUCCESS; });
}

int set_stream(Handle* handle, CUstream stream) {
  handle->stream = stream;
  return 0;
}

int get_version_part(int* value) { return *value = 0; }

}  // namespace
}  // namespace testdriver

using namespace testdriver;

#define EXPORT extern "C" __attribute__((visibility("default"))) int

EXPORT cublasCreate_v2(Handle** handle) { return create_handle(__func__, handle); }
EXPORT cusolverDnCreate(Handle** handle) { return create_handle(__func__, handle); }
EXPORT cusolverDnCreateParams(Handle** params) { return create_handle(__func__, params); }
EXPORT cublasDestroy_v2(Handle* handle) { return destroy_handle(__func__, handle); }
EXPORT cusolverDnDestroy(Handle* handle) { return destroy_handle(__func__, handle); }
EXPORT cusolverDnDestroyParams(Handle* params) { return destroy_handle(__func__, params); }
EXPORT cublasSetStream_v2(Handle* handle, CUstream stream) { return set_stream(handle, stream); }
EXPORT cusolverDnSetStream(Handle* handle, CUstream stream) { return set_stream(handle, stream); }
EXPORT cublasGetProperty(int, int* value) { return get_version_part(value); }
EXPORT cusolverGetProperty(int, int* value) { return get_version_part(value); }

EXPORT cublasDgemm_v2(Handle* handle, int transa, int transb, int m, int n, int k, const double* alpha,
                      const double* a, int lda, const double* b, int ldb, const double* beta, double* c,
                      int ldc) {
  const Operand left = {a, lda, m, k, transa}, right = {b, ldb, k, n, transb},
                result = {c, ldc, m, n, 0, kReadWrite};
  return run_routine(__func__, handle, {left, right, result},
                     [&] { multiply(result, *alpha, left, right, k, *beta, false); });
}

EXPORT cublasDsyrk_v2(Handle* handle, int uplo, int trans, int n, int k, const double* alpha, const double* a,
                      int lda, const double* beta, double* c, int ldc) {
  const Operand left = {a, lda, n, k, trans}, right = {a, lda, k, n, !trans};
  const Operand result = {c, ldc, n, n, uplo != kLower, kReadWrite};
  return run_routine(__func__, handle, {left, result},
                     [&] { multiply(result, *alpha, left, right, k, *beta, true); });
}

EXPORT cublasDtrmm_v2(Handle* handle, int side, int uplo, int trans, int diag, int m, int n,
                      const double* alpha, const double* a, int lda, const double* b, int ldb, double* c,
                      int ldc) {
  const int order = side == kLeft ? m : n;
  const Operand square = {a, lda, order, order, trans}, other = {b, ldb, m, n, 0},
                result = {c, ldc, m, n, 0, kReadWrite};
  const auto triangle = [&](int64_t i, int64_t j) {
    if (i == j) return diag == kNonUnit ? square(i, j) : 1;
    return (i > j) == ((uplo == kLower) != bool(trans)) ? square(i, j) : 0;
  };
  return run_routine(__func__, handle, {square, other, result}, [&] {
    if (side == kLeft) return multiply(result, *alpha, triangle, other, order, 0, false);
    multiply(result, *alpha, other, triangle, order, 0, false);
  });
}

EXPORT cusolverDnXpotrf_bufferSize(Handle*, Handle*, int, int64_t n, int, const void*, int64_t, int,
                                   size_t* device_bytes, size_t* host_bytes) {
  *device_bytes = *host_bytes = n * sizeof(double);
  return 0;
}

EXPORT cusolverDnXpotrf(Handle* handle, Handle* params, int uplo, int64_t n, int data_type, double* a,
                        int64_t lda, int compute_type, double* device_buffer, size_t device_bytes,
                        void* host_buffer, size_t host_bytes, int* info) {
  if (!params || data_type != kReal64 || compute_type != kReal64 || !host_buffer ||
      std::min(device_bytes, host_bytes) < n * sizeof(double)) {
    return reject(CUDA_ERROR_INVALID_VALUE, "cusolverDnXpotrf: a type or a buffer is wrong");
  }
  const Operand matrix = {a, lda, n, n, uplo != kLower, kReadWrite}, workspace = {device_buffer, n, n, 1, 0};
  int result = 0;
  const int status =
      run_routine(__func__, handle, {matrix, workspace}, [&] { result = factor_lower(matrix); });
  return status ? status : context_call("info", [&](CUctx_st& context) {
    const GuardedMemory* memory = find_memory(context, CUdeviceptr(info), sizeof *info);
    if (!memory) return reject(CUDA_ERROR_INVALID_VALUE, "cusolverDnXpotrf: info is not within a buffer");
    memory->allow(kReadWrite);
    *info = result;
    memory->allow(PROT_NONE);
    return CUDA_SUCCESS;
  });
}
