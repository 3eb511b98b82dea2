// The twin of kernels.Chooser, for one warp or one thread. gpu/decoding.go makes its arguments.
#pragma once

#include "common.cuh"
#include "philox.cuh"

enum Scheme { kSample, kDeviateBySampling, kDeviateToSecond, kGuided };

// What one rollout has of its own.
struct Steering {
  i64 guide;  // where its prefix starts in Decoding::guides; the barred candidates follow
  i64 path;   // where its choices go in Decoding::paths
  int prefix, barred;
  int allowance, unused;
};

struct Choice {
  int index;  // -1 ends a path
  float chance, rest;
};

// A kernel takes these seven as arguments, in this order.
struct Decoding {
  int first, count;
  float temperature;
  int scheme;
  const Steering* steerings;  // per rollout, shop after shop; null under kSample
  const int* guides;
  Choice* paths;
};

struct ChooserState {
  int choice_count, deviation_count;
};

// kLanes is 1 or kWarp. That many lanes must call each method together, and get the same result.
template <int kLanes>
class LaneChooser {
 public:
  // `rollout` counts from 0 within its shop.
  DEVICE LaneChooser(const Decoding& decoding, int shop, int rollout, ChooserState state)
      : decoding_(decoding), shop_(shop), rollout_(rollout), state_(state) {}

  // `task` counts from 0 through the whole batch, shop after shop.
  DEVICE LaneChooser(const Decoding& decoding, i64 task)
      : LaneChooser(decoding, int(task / decoding.count), int(task % decoding.count), {}) {}

  DEVICE ChooserState get_state() const { return state_; }

  // Whether the next choice is in the prefix, so that choose() reads no score.
  DEVICE bool forced() const {
    return decoding_.scheme == kGuided && state_.choice_count < get_steering().prefix;
  }

  // score_at(i) gives the score of a candidate. A lane asks only for those with i % kLanes == get_lane().
  template <class ScoreAt>
  DEVICE int choose(u64 key, int count, ScoreAt score_at) {
    const int chosen =
        forced() ? min(decoding_.guides[get_steering().guide + state_.choice_count], count - 1)
                 : draw_candidate(count, score_at,
                                  philox_float(key, decoding_.first + rollout_, state_.choice_count));
    ++state_.choice_count;
    return chosen;
  }

  // Must be called after the last choice.
  DEVICE void finish() const {
    if (decoding_.scheme == kGuided) record_choice({-1, 0, 0});
  }

 private:
  static constexpr float kLowest = -3.402823466e38f;

  static DEVICE int get_lane() { return kLanes == 1 ? 0 : lane(); }

  DEVICE const Steering& get_steering() const {
    return decoding_.steerings[i64(shop_) * decoding_.count + rollout_];
  }

  DEVICE void record_choice(const Choice& choice) const {
    const Steering& steering = get_steering();
    if (get_lane() == 0)
      decoding_.paths[steering.path + max(state_.choice_count - steering.prefix, 0)] = choice;
  }

  template <class ScoreAt>
  DEVICE int draw_candidate(int count, ScoreAt score_at, float u) {
    bool is_greedy = decoding_.first + rollout_ == 0;
    int skipped = -1;
    if (!is_greedy && (decoding_.scheme == kDeviateBySampling || decoding_.scheme == kDeviateToSecond)) {
      const float remaining = float(get_steering().allowance - state_.deviation_count);
      u *= float(get_steering().allowance);
      is_greedy = u >= remaining;
      if (!is_greedy) {
        ++state_.deviation_count;
        u /= remaining;
        if (decoding_.scheme == kDeviateToSecond) {
          skipped = find_highest(count, score_at, [](int) { return true; });
          is_greedy = true;
        }
      }
    }
    float max_score = kLowest;
#pragma unroll 1
    for (int i = get_lane(); i < count; i += kLanes) max_score = fmaxf(max_score, score_at(i));
    if constexpr (kLanes > 1) max_score = warp_max(max_score);
    const float inverse_temperature = 1 / decoding_.temperature;
    const auto weight_at = [&](int i) {
      const float x = (score_at(i) - max_score) * inverse_temperature;
      return x >= -80 ? __expf(x) : 0.0f;
    };
    if (decoding_.scheme != kGuided) {
      return is_greedy ? find_highest(count, score_at, [&](int i) { return i != skipped; })
                       : invert_distribution(count, weight_at, u);
    }

    const Steering& steering = get_steering();
    const int barred_count = state_.choice_count == steering.prefix ? steering.barred : 0;
    const int* const barred = decoding_.guides + steering.guide + steering.prefix;
    const auto is_allowed = [&](int candidate) {
#pragma unroll 1
      for (int i = 0; i < barred_count; ++i) {
        if (barred[i] == candidate) return false;
      }
      return true;
    };
    const auto allowed_weight_at = [&](int i) { return is_allowed(i) ? weight_at(i) : 0.0f; };
    const int chosen = is_greedy ? find_highest(count, score_at, is_allowed)
                                 : invert_distribution(count, allowed_weight_at, u);
    const float total = sum_values(count, weight_at);
    record_choice(
        {chosen, sum_values(count, [&](int i) { return i == chosen ? allowed_weight_at(i) : 0.0f; }) / total,
         sum_values(count, [&](int i) { return i != chosen ? allowed_weight_at(i) : 0.0f; }) / total});
    return chosen;
  }

  template <class ValueAt>
  static DEVICE float sum_values(int count, ValueAt value_at) {
    float sum = 0;
#pragma unroll 1
    for (int i = get_lane(); i < count; i += kLanes) sum += value_at(i);
    if constexpr (kLanes > 1) sum = warp_sum(sum);
    return sum;
  }

  // The first of the highest scores that are allowed, or else the last.
  template <class ScoreAt, class IsAllowed>
  static DEVICE int find_highest(int count, ScoreAt score_at, IsAllowed is_allowed) {
    float max_score = kLowest;
    int best = count;
#pragma unroll 1
    for (int i = get_lane(); i < count; i += kLanes) {
      const float score = fmaxf(score_at(i), kLowest);
      if (is_allowed(i) && (best == count || score > max_score)) max_score = score, best = i;
    }
    if constexpr (kLanes > 1) best = warp_min(max_score == warp_max(max_score) ? best : count);
    return min(best, count - 1);
  }

  // The index at which the weights' distribution function passes u.
  template <class WeightAt>
  static DEVICE int invert_distribution(int count, WeightAt weight_at, float u) {
    float remaining = __fmul_rn(u, sum_values(count, weight_at));
    int last = count - 1;
#pragma unroll 1
    for (int first = 0; first < count && remaining >= 0; first += kLanes) {
      const float weight = first + get_lane() < count ? weight_at(first + get_lane()) : 0.0f;
      if constexpr (kLanes == 1) {
        if (weight > 0) last = first;
        remaining -= weight;
      } else {
        const float cumulative = warp_prefix_sum(weight);
        const unsigned positive = __ballot_sync(kAllLanes, weight > 0);
        const unsigned exceeding = __ballot_sync(kAllLanes, cumulative > remaining) & positive;
        if (exceeding) return first + __ffs(exceeding) - 1;
        if (positive) last = first + kWarp - 1 - __clz(positive);
        remaining -= __shfl_sync(kAllLanes, cumulative, kWarp - 1);
      }
    }
    return last;
  }

  const Decoding& decoding_;
  int shop_, rollout_;
  ChooserState state_;
};

using Chooser = LaneChooser<kWarp>;
