// Resampling on exact masses, as kernels.ResamplingScheme describes it, from the log-weights of
// state.source_slot to the parents of state.slot. A prefix sum takes two phases: the parts total
// their values, and then each continues from the totals of the parts before it.
#pragma once

#include "particles.cuh"

constexpr i64 kOffspringMass = 1ll << 32;

// The rows of get_part_sums.
enum MassRow { kDrawnRow, kFixedRow, kHeaviestRow, kSpacingRow };

// cloudparts.Masses.
struct Masses {
  i64 drawn, fixed;
};

// cloudparts.Cut.
DEVICE Masses split_mass(i64 mass, int scheme) {
  const i64 drawn = scheme == kResidual                        ? mass & (kOffspringMass - 1)
                    : scheme == kCIR && mass >= kOffspringMass ? 0
                                                               : mass;
  return {drawn, mass - drawn};
}

DEVICE bool uses_sorted_points() { return state.scheme == kResidual || state.scheme == kMultinomial; }

DEVICE Draws get_resampling_draws() {
  return get_step_draws(filter.step_count > 0 ? state.step : 0, filter.resampling_stream);
}

struct WeightScale {
  double log_scale = state.log_scale, offspring_per_weight = filter.count / state.sum;

  DEVICE double compute_offspring(double log_weight) const {
    return compute_exp(log_weight - log_scale) * offspring_per_weight;
  }

  DEVICE i64 compute_mass(double log_weight) const {
    return llrint(compute_offspring(log_weight) * kOffspringMass);
  }
};

__shared__ i64 warp_masses[kSpacingRow + 1][kWarps];

// Stores the sum, or for kHeaviestRow the minimum, of the block's values. The whole block must call it.
template <MassRow kRow>
DEVICE void store_part_total(Part part, i64 value) {
  const auto combine = [](i64 a, i64 b) { return kRow == kHeaviestRow ? min(a, b) : a + b; };
  value = warp_reduce(value, combine);
  if (lane() == 0) warp_masses[kRow][get_warp_index()] = value;
  __syncthreads();
  if (threadIdx.x > 0) return;
  FOR_ROLLED (int warp = 1; warp < get_warp_count(); ++warp) value = combine(value, warp_masses[kRow][warp]);
  get_part_sums<i64>(kRow)[part.index] = value;
}

// Returns the total of the parts before end_part. The whole warp must call it.
DEVICE i64 sum_part_totals(MassRow row, int end_part) {
  i64 sum = 0;
  FOR_ROLLED (int part = lane(); part < end_part; part += kWarp) sum += get_part_sums<i64>(row)[part];
  return warp_sum(sum);
}

DEVICE void sum_masses(Part part) {
  const double* const log_weights = get_slot(state.source_slot).log_weights;
  const WeightScale scale = {};
  Masses total = {0, 0};
  int heaviest = filter.count;
  part.visit_quads([&](int first) {
    FOR_QUAD (q) {
      const int i = first + q * kQuadStride;
      const Masses masses = split_mass(scale.compute_mass(log_weights[i]), state.scheme);
      total.drawn += masses.drawn, total.fixed += masses.fixed;
      if (log_weights[i] == state.max_log_weight) heaviest = min(heaviest, i);
    }
  });
  store_part_total<kDrawnRow>(part, total.drawn);
  store_part_total<kFixedRow>(part, total.fixed);
  store_part_total<kHeaviestRow>(part, heaviest);
}

// cloudparts.NewPlan: gives the heaviest particle what rounding leaves over, and corrects its part's
// totals. The first warp must call it.
DEVICE void plan_resampling() {
  i64 *const drawn = get_part_sums<i64>(kDrawnRow), *const fixed = get_part_sums<i64>(kFixedRow);
  Masses total = {0, 0};
  int heaviest = filter.count;
#pragma unroll 4
  for (int part = lane(); part < filter.part_count; part += kWarp) {
    total.drawn += drawn[part], total.fixed += fixed[part];
    heaviest = min(heaviest, int(get_part_sums<i64>(kHeaviestRow)[part]));
  }
  const int scheme = state.scheme;
  const Masses rounded = split_mass(WeightScale().compute_mass(state.max_log_weight), scheme);
  const Masses others = {warp_sum(total.drawn) - rounded.drawn, warp_sum(total.fixed) - rounded.fixed};
  heaviest = warp_min(heaviest);
  const i64 mass = filter.count * kOffspringMass - others.drawn - others.fixed;
  const bool becomes_systematic = scheme == kCIR && mass <= 2 * kOffspringMass;
  Masses corrected = split_mass(mass, becomes_systematic ? kSystematic : scheme);
  if (scheme == kCIR && !becomes_systematic) {
    const i64 alpha = -others.drawn & (kOffspringMass - 1);
    corrected = {alpha, mass - alpha};
  }
  const int heaviest_part = heaviest / filter.part_length;
  if (lane() == heaviest_part % kWarp) {
    drawn[heaviest_part] += corrected.drawn - rounded.drawn;
    fixed[heaviest_part] += corrected.fixed - rounded.fixed;
  }
  FOR_ROLLED (int part = lane(); becomes_systematic && part < filter.part_count; part += kWarp) {
    drawn[part] += fixed[part];
  }
  __syncwarp();
  if (lane() > 0) return;
  if (becomes_systematic) state.scheme = kSystematic;
  state.heaviest = heaviest, state.heaviest_drawn = corrected.drawn, state.heaviest_fixed = corrected.fixed;
  state.point_count = int((others.drawn + corrected.drawn) >> 32);
  state.phase = uses_sorted_points() ? kDrawSpacings : kAssignOffspring;
}

DEVICE i64 convert_to_spacing(double uniform) { return i64(-compute_log(uniform) * kOffspringMass) + 1; }

// Draws the exponential spacings before each of state.point_count sorted points.
DEVICE void draw_spacings(Part part) {
  i64* const points = filter.points;
  i64 total = 0;
  part.visit_quads([&](int first) {
    double uniforms[kQuad];
    get_resampling_draws().generate_uniforms(uniforms, first);
    FOR_QUAD (q) {
      const int i = first + q * kQuadStride;
      total += points[i] = i < state.point_count ? convert_to_spacing(uniforms[q]) : 0;
    }
  });
  store_part_total<kSpacingRow>(part, total);
}

// The first warp must call it.
DEVICE void finish_spacings() {
  const i64 last =
      convert_to_spacing(convert_to_uniform(get_resampling_draws().generate_word(state.point_count)));
  const i64 total = sum_part_totals(kSpacingRow, filter.part_count) + last;
  if (lane() > 0) return;
  state.point_scale = double(state.point_count * kOffspringMass) / double(total);
  state.phase = kSumSpacings;
}

// Turns the spacings into sorted uniform points on the drawn mass.
DEVICE void sum_spacings(Part part) {
  i64* const points = filter.points;
  i64 carry = sum_part_totals(kSpacingRow, part.index);
  FOR_ROLLED (int tile = part.begin; tile < part.end; tile += kQuad * blockDim.x) {
    const int first = tile + kQuad * threadIdx.x;
    i64 spacings[kQuad], sum = 0;
    FOR_QUAD (q) sum += spacings[q] = first < part.end ? points[first + q] : 0;
    sum = scan_block_exclusive(sum, carry);
    if (first >= part.end) continue;
    FOR_QUAD (q) {
      sum += spacings[q];
      points[first + q] = min(i64(double(sum) * state.point_scale), state.point_count * kOffspringMass - 1);
    }
  }
}

// Counts the scheme's points below a drawn mass. One thread's masses must ascend.
struct PointCounter {
  const i64* points;
  unsigned comb_offset;
  int lead = 0;  // the last count of sorted points, less its expected value

  DEVICE int count_below(i64 mass) {
    const int stratum = int(mass >> 32);
    if (state.scheme == kStratified) return int((mass + get_resampling_draws().generate_word(stratum)) >> 32);
    if (!uses_sorted_points()) return int((mass + comb_offset) >> 32);
    // An exponential search around the estimate, which is off by the square root of the distance covered.
    const int point_count = state.point_count;
    int low = min(max(stratum + lead, 0), point_count), high = low;
    FOR_ROLLED (int step = 1; low > 0 && points[low - 1] >= mass; step *= 2)
      high = low - 1, low = max(low - step, 0);
    FOR_ROLLED (int step = 1; high < point_count && points[high] < mass; step *= 2) {
      low = high + 1, high += min(step, point_count - high);
    }
    const int count = find_lower_bound(points, low, high, mass);
    lead = count - stratum;
    return count;
  }
};

// A particle's offspring. Under S-CIR, those from first_weighted on share its weight.
struct Offspring {
  int parent, begin, first_weighted, end;
  double log_weight;

  DEVICE void store(Slot target, int offset, int stride) const {
    FOR_ROLLED (int k = begin + offset; k < end; k += stride) {
      target.parents[k] = parent;
      if (state.scheme == kCIR) target.log_weights[k] = k < first_weighted ? 0 : log_weight;
    }
  }

  // The lanes share the stores of a particle with many offspring. The whole warp must call it.
  DEVICE void store_by_warp(Slot target) const {
    constexpr int kMaxStoresByLane = 12;
    const bool is_large = end - begin > kMaxStoresByLane;
    if (!is_large) store(target, 0, 1);
    FOR_ROLLED (unsigned lanes = __ballot_sync(kAllLanes, is_large); lanes != 0; lanes &= lanes - 1) {
      const auto broadcast = [&](auto value) { return __shfl_sync(kAllLanes, value, __ffs(lanes) - 1); };
      Offspring{broadcast(parent), broadcast(begin), broadcast(first_weighted), broadcast(end),
                broadcast(log_weight)}
          .store(target, lane(), kWarp);
    }
  }
};

DEVICE void assign_offspring(Part part) {
  const double* const log_weights = get_slot(state.source_slot).log_weights;
  const Slot target = get_slot(state.slot);
  const WeightScale scale = {};
  const bool has_fixed = state.scheme == kResidual || state.scheme == kCIR;
  const unsigned fixed_offset = has_fixed ? get_resampling_draws().generate_word(1) : 0;
  PointCounter counter = {filter.points, get_resampling_draws().generate_word(0)};
  Masses carry = {sum_part_totals(kDrawnRow, part.index),
                  has_fixed ? sum_part_totals(kFixedRow, part.index) : 0};
  FOR_ROLLED (int tile = part.begin; tile < part.end; tile += kQuad * blockDim.x) {
    const int first = tile + kQuad * threadIdx.x;
    double expected[kQuad];
    FOR_QUAD (q) expected[q] = first < part.end ? log_weights[first + q] : get_negative_infinity();
    FOR_QUAD (q) expected[q] = scale.compute_offspring(expected[q]);
    const auto compute_masses = [&](int q) {
      const Masses masses = split_mass(llrint(expected[q] * kOffspringMass), state.scheme);
      const bool is_heaviest = first < part.end && first + q == state.heaviest;
      return is_heaviest ? Masses{state.heaviest_drawn, state.heaviest_fixed} : masses;
    };
    Masses sum = {0, 0};
    FOR_QUAD (q) sum.drawn += compute_masses(q).drawn, sum.fixed += compute_masses(q).fixed;
    sum.drawn = scan_block_exclusive(sum.drawn, carry.drawn);
    if (has_fixed) sum.fixed = scan_block_exclusive(sum.fixed, carry.fixed);
    int fixed_end = int((sum.fixed + fixed_offset) >> 32), end = counter.count_below(sum.drawn) + fixed_end;
    FOR_QUAD (q) {
      const int begin = end, fixed_begin = fixed_end;
      sum.drawn += compute_masses(q).drawn, sum.fixed += compute_masses(q).fixed;
      fixed_end = int((sum.fixed + fixed_offset) >> 32), end = counter.count_below(sum.drawn) + fixed_end;
      const int weighted_count = fixed_end - fixed_begin;
      Offspring offspring = {first + q, begin, end - weighted_count, end, 0};
      if (state.scheme == kCIR && weighted_count > 0) {
        const double weight = first + q == state.heaviest ? state.heaviest_fixed / kTwoPow32 : expected[q];
        offspring.log_weight = compute_log(weight / weighted_count);
      }
      offspring.store_by_warp(target);
    }
  }
}

// Selects the phase after resampling. One thread calls it.
DEVICE void finish_resampling() {
  if (filter.step_count == 0) {
    state.phase = kDone;
    return;
  }
  state.log_scale = 0, state.log_sum = filter.log_count;
  state.is_backward = state.step == filter.step_count;
  state.step -= state.is_backward;
  state.phase = state.is_backward ? kSampleBackward : kAdvance;
}
