// A batch of job shops in device memory. gpu/jobshop_layout.go mirrors these structs and fills them in.
#pragma once

#include "common.cuh"

struct Shop {
  u64 key;
  i64 work;
  int first_operation, operations, first_job, jobs, first_machine, machines;
  float unit;  // 1 / the mean duration
  int has_job_releases;
};

// Time is int if every shop of the batch is small enough, and otherwise i64.
template <class Time>
struct alignas(16) OperationRecord {
  Time duration, work;  // work includes the job's later operations
  Time machine;
  Time after;  // the number of operations that follow in the job
};

struct JobStart {
  i64 release;
  int operation;  // its first, numbered within the shop
  int shop;
};

struct MachineStart {
  i64 release, load;
};

// Copies a record with 16-byte loads, where the compiler would load each field.
template <class Record>
DEVICE Record load_record(const Record& source) {
  uint4 vectors[sizeof(Record) / sizeof(uint4)];
#pragma unroll
  for (int i = 0; i < int(sizeof(Record) / sizeof(uint4)); ++i) {
    vectors[i] = reinterpret_cast<const uint4*>(&source)[i];
  }
  Record record;
  memcpy(&record, vectors, sizeof(Record));
  return record;
}
