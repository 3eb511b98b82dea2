// Philox4x32-10, word for word the generator of internal/philox.
#pragma once

#include "common.cuh"

DEVICE uint4 philox_block(u64 key, u64 stream, u64 position) {
  uint4 c = {unsigned(position), unsigned(position >> 32), unsigned(stream), unsigned(stream >> 32)};
  unsigned k0 = unsigned(key), k1 = unsigned(key >> 32);
#pragma unroll
  for (int round = 0; round < 10; ++round) {
    const u64 p0 = u64(c.x) * 0xD2511F53u, p1 = u64(c.z) * 0xCD9E8D57u;
    c = {unsigned(p1 >> 32) ^ c.y ^ k0, unsigned(p1), unsigned(p0 >> 32) ^ c.w ^ k1, unsigned(p0)};
    k0 += 0x9E3779B9u;
    k1 += 0xBB67AE85u;
  }
  return c;
}

// The word of a stream with an index.
DEVICE unsigned philox_word(u64 key, u64 stream, u64 word) {
  const uint4 block = philox_block(key, stream, word / 4);
  return word & 2 ? (word & 1 ? block.w : block.z) : (word & 1 ? block.y : block.x);
}

// The top 24 bits of a stream's word, as a number in [0, 1).
DEVICE float philox_float(u64 key, u64 stream, u64 word) {
  return float(philox_word(key, stream, word) >> 8) * (1.0f / (1 << 24));
}
