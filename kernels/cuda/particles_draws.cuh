// kernels.Draws, number for number. One Philox block serves a quad: the four particles at
// first + q * kQuadStride, which one thread processes together.
#pragma once

#include "particles_math.cuh"
#include "philox.cuh"

constexpr int kQuad = 4;
constexpr int kQuadStride = 16;
constexpr int kDrawGroup = kQuad * kQuadStride;  // kernels.DrawGroup

// A loop over the particles of a quad, unrolled so that arrays indexed by q stay in registers.
#define FOR_QUAD(q) _Pragma("unroll") for (int q = 0; q < kQuad; ++q)

// A loop that is not unrolled. All phases share one kernel, whose size sets the driver's compile time.
#define FOR_ROLLED(...) _Pragma("unroll 1") for (__VA_ARGS__)

DEVICE int get_quad_first(unsigned quad) { return quad / kQuadStride * kDrawGroup + quad % kQuadStride; }

DEVICE double convert_to_uniform(unsigned word) { return (word + 0.5) * (1 / kTwoPow32); }

DEVICE double convert_to_radius(unsigned word) {
  return compute_sqrt(-2 * compute_log(convert_to_uniform(word)));
}

struct Draws {
  u64 key, stream;

  DEVICE uint4 generate_block(unsigned index) const {
    return philox_block(key, stream, index / kDrawGroup * kQuadStride + index % kQuadStride);
  }

  DEVICE unsigned generate_word(int index) const {
    const uint4 block = generate_block(index);
    return index & 32 ? (index & 16 ? block.w : block.z) : (index & 16 ? block.y : block.x);
  }

  DEVICE void generate_uniforms(double (&uniforms)[kQuad], int first) const {
    const uint4 block = generate_block(first);
    const unsigned words[kQuad] = {block.x, block.y, block.z, block.w};
    FOR_QUAD (q) uniforms[q] = convert_to_uniform(words[q]);
  }

  DEVICE void generate_normals(double (&normals)[kQuad], int first) const {
    const uint4 block = generate_block(first);
    const double2 even = convert_polar(convert_to_radius(block.x), block.z);
    const double2 odd = convert_polar(convert_to_radius(block.y), block.w);
    normals[0] = even.x, normals[1] = odd.x, normals[2] = even.y, normals[3] = odd.y;
  }
};
