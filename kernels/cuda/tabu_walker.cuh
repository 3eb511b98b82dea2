// The choice of a move of tabu search, by one warp. kernels/reference_tabu_walk.go specifies it.
#pragma once

#include "tabu_graph.cuh"

constexpr int kMaxMoveDistance = 31;
constexpr int kTenureSpread = 6;
constexpr int kMoveCodeBits = 18;
constexpr unsigned kTabuEstimate = 0x7fffffff;
constexpr u64 kNoMove = ~u64(0);
// A lane has two moves towards each end of its block, and the swap of its arc, ranked as tabu.
constexpr int kKeyCount = 5;

// One of the last kWarp moves. Each lane holds one, so the tabu list needs no memory.
struct TabuRecord {
  u64 passed;  // a bit for each operation: its home slot modulo 64
  int expiry;
  u16 moved, row;
};

// A key orders moves by estimate, then at random, and ends with the move itself.
DEVICE u64 encode_move(const Move& move, int estimate, unsigned noise) {
  const unsigned code = move.low << 6 | (move.high - move.low) << 1 | move.later;
  return u64(estimate) << 32 | ((code * noise) >> kMoveCodeBits << kMoveCodeBits | code);
}

DEVICE Move decode_move(u64 key) {
  const int low = unsigned(key) >> 6 & kSlotMask;
  return {low, low + int(unsigned(key) >> 1 & kMaxMoveDistance), bool(key & 1)};
}

DEVICE u64 warp_min_key(u64 key) {
  const unsigned high = warp_min(unsigned(key >> 32));
  return u64(high) << 32 | warp_min(unsigned(key >> 32) == high ? unsigned(key) : ~0u);
}

// A run of operations in a critical block, which has no idle time. `head` is the largest amount by
// which a job's arrival exceeds its operation's start (never above 0), `tail` the same at the other
// end, and `across` the largest sum of a head and the tail of the same or a later operation.
struct Run {
  int head, tail, across;

  DEVICE Run append(const Run& next) const {
    return {max(head, next.head), max(tail, next.tail), max(max(across, next.across), head + next.tail)};
  }
};

// The run of the lane `distance` further in a direction.
template <int kSide>
DEVICE Run shift_run(const Run& run, int distance) {
  const auto shift = [&](int value) {
    return kSide == kForward ? __shfl_down_sync(kAllLanes, value, distance)
                             : __shfl_up_sync(kAllLanes, value, distance);
  };
  return {shift(run.head), shift(run.tail), shift(run.across)};
}

// A critical operation as seen in one direction, in which `start` and `end` ascend.
template <int kSide>
struct CriticalOperation {
  int end, duration, start, job_head, job_tail;
  const Slot *previous, *next;  // in its job

  DEVICE CriticalOperation(const Slot* slots, const Slot& slot)
      : end(slot.reach[kSide]),
        duration(get_duration(slot.link[kSide])),
        start(end - duration),
        previous(slots + (slot.link[kSide] & kSlotMask)),
        next(slots + (slot.link[1 - kSide] & kSlotMask)) {
    job_head = previous->reach[kSide];
    job_tail = next->reach[1 - kSide];
  }

  DEVICE Run as_run(int makespan) const {
    const int head = job_head - start, tail = job_tail - (makespan - end);
    return {head, tail, head + tail};
  }
};

struct MoveChooser {
  const Slot* slots;
  u16* arcs;  // scratch: the slots at which a critical arc starts
  int makespan;
  int aspiration;  // a tabu move passes with an estimate below this
  unsigned noise;
  TabuRecord record;  // this lane's; `active` if it has not expired
  bool active;

  // Returns the key of the best move, or kNoMove.
  //
  // A window of kWarp critical arcs has an arc for each lane. It ends with a block where it can,
  // and a longer block has a window at each of its ends.
  DEVICE u64 choose(int first_terminal) const {
    const int arc_count = list_critical_arcs(first_terminal);
    const auto ends_block = [&](int i) { return i + 1 >= arc_count || arcs[i + 1] != arcs[i] + 1; };
    u64 chosen = kNoMove;
    for (int first = 0; first < arc_count;) {
      const int i = first + lane(), arc = arcs[min(i, arc_count - 1)];
      const unsigned lasts = __ballot_sync(kAllLanes, ends_block(i));
      const unsigned firsts = lasts << 1 | (first == 0 || ends_block(first - 1));
      const unsigned lasts_above = i < arc_count ? lasts >> lane() : 0;
      const unsigned firsts_below = i < arc_count ? firsts << (kWarp - 1 - lane()) : 0;
      u64 keys[kKeyCount];
      const bool can_swap = i < arc_count && int(slots[arc].link[kBackward] & kSlotMask) != arc + 1;
      keys[4] = can_swap ? encode_move({arc, arc + 1, true}, kTabuEstimate, noise) : kNoMove;
      estimate_moves<kForward>(keys, arc, __ffs(lasts_above));
      estimate_moves<kBackward>(keys + 2, arc + 1, firsts_below ? __clz(firsts_below) + 1 : 0);
      chosen = select_move(keys, chosen);

      if (lasts >> (kWarp - 1)) {
        first += kWarp;
      } else if (lasts) {
        first += kWarp - __clz(lasts);
      } else {
        unsigned later_lasts;
        while (!(later_lasts = __ballot_sync(kAllLanes, ends_block(first + kWarp + lane())))) first += kWarp;
        first += __ffs(later_lasts);
      }
    }
    return chosen;
  }

  DEVICE TabuRecord describe(const Move& move) const {
    const int slot = move.low + move.later + lane();
    const u64 bit = lane() < move.high - move.low ? u64(1) << slots[slot].home % 64 : 0;
    const u64 passed = u64(warp_or(unsigned(bit >> 32))) << 32 | warp_or(unsigned(bit));
    return {passed, 0, u16(slots[move.source()].home % 64), slots[move.low].arc_row};
  }

 private:
  DEVICE int list_critical_arcs(int first_terminal) const {
    constexpr int kUnroll = 4;
    int count = 0;
    for (int first = 0; first < first_terminal; first += kUnroll * kWarp) {
      bool critical[kUnroll];
#pragma unroll
      for (int i = 0; i < kUnroll; ++i) {
        const Slot* const slot = slots + min(first + i * kWarp + lane(), first_terminal - 1);  // a separator
        critical[i] =
            (slot[0].reach[kForward] + slot[1].reach[kBackward] == makespan) & (slot->arc_row != kNoArc);
      }
#pragma unroll
      for (int i = 0; i < kUnroll; ++i) {
        const unsigned votes = __ballot_sync(kAllLanes, critical[i]);
        if (critical[i]) arcs[count + __popc(votes & ((1u << lane()) - 1))] = first + i * kWarp + lane();
        count += __popc(votes);
      }
    }
    __syncwarp();
    return count;
  }

  // Writes the keys of two moves: the operation in `slot` passes the end of its block, `distance`
  // slots further in a direction, and that end passes it. A distance of 0 stands for no moves.
  // A scan across the lanes sums up the operations between the two.
  template <int kSide>
  DEVICE void estimate_moves(u64* keys, int slot, int distance) const {
    constexpr int kStep = Cursor<kSide>::kStep;
    const int end_slot = slot + kStep * distance;
    const CriticalOperation<kSide> op(slots, slots[slot]), last(slots, slots[end_slot]);
    const int before = slots[slot - kStep].reach[kSide], beyond = slots[end_slot + kStep].reach[1 - kSide];

    Run with_op = op.as_run(makespan);  // up to, and without, the last
    for (int width = 1; __any_sync(kAllLanes, width < distance); width *= 2) {
      const Run further = shift_run<kSide>(with_op, width);
      if (width < distance) with_op = with_op.append(further);
    }
    const Run between = shift_run<kSide>(with_op, 1);
    const Run with_last = distance > 1 ? between.append(last.as_run(makespan)) : last.as_run(makespan);

    const int early = before - op.end;
    const int op_end = max(last.end + max(early, with_last.head), op.job_head) + op.duration;
    const int op_passes =
        max(makespan + max(with_last.across, early + with_last.tail), op_end + max(op.job_tail, beyond));

    const int last_end = max(before, last.job_head) + last.duration, exit = beyond - (makespan - last.start);
    const int last_passes =
        max(last_end + last.job_tail, makespan + max(max(with_op.across, with_op.head + exit),
                                                     last_end - op.start + max(with_op.tail, exit)));

    const bool useful = distance > 0 && distance <= kMaxMoveDistance && last.end + beyond != makespan &&
                        op.next != slots + end_slot;
    const bool op_acyclic = op.job_tail - get_duration(op.next->link[kSide]) < makespan - last.start;
    const bool last_acyclic = last.job_head - get_duration(last.previous->link[kSide]) < op.end;
    const int low = min(slot, end_slot), high = max(slot, end_slot);
    keys[0] = useful && (distance == 1 || op_acyclic)
                  ? encode_move({low, high, kSide == kForward || distance == 1}, op_passes, noise)
                  : kNoMove;
    keys[1] = useful && distance > 1 && last_acyclic
                  ? encode_move({low, high, kSide != kForward}, last_passes, noise)
                  : kNoMove;
  }

  // Returns the least of `chosen` and all lanes' keys. Only a move that would win is tested for being tabu.
  DEVICE u64 select_move(u64* keys, u64 chosen) const {
    for (;;) {
      const u64 key = warp_min_key(min(min(min(keys[0], keys[1]), min(keys[2], keys[3])), keys[4]));
      if (key >= chosen) return chosen;
      const unsigned estimate = key >> 32;
      if (estimate == kTabuEstimate || int(estimate) < aspiration || !is_tabu(describe(decode_move(key))))
        return key;
#pragma unroll
      for (int i = 0; i < kKeyCount - 1; ++i) {
        if (unsigned(keys[i]) == unsigned(key)) keys[i] = u64(kTabuEstimate) << 32 | unsigned(key);
      }
    }
  }

  DEVICE bool is_tabu(const TabuRecord& move) const {
    const bool same_mover = record.moved == move.moved && (record.passed & move.passed);
    const bool other_mover = (move.passed >> record.moved) & (record.passed >> move.moved) & 1;
    return __any_sync(kAllLanes, active && record.row == move.row && (same_mover || other_mover));
  }
};
