// The disjunctive graph of one schedule, in the shared memory of one warp. kernels.TabuLayout
// numbers its slots. The whole warp calls every method.
#pragma once

#include "common.cuh"

using u16 = unsigned short;

constexpr int kSlotBits = 12;
constexpr unsigned kSlotMask = (1u << kSlotBits) - 1;
constexpr int kStale = -1;  // a head or tail that is not computed yet
constexpr u16 kNoArc = 0xffff;

// The two directions of the graph: kForward computes heads, and kBackward tails.
constexpr int kForward = 0, kBackward = 1;

// gpu/tabu_layout.go mirrors these three structs.
struct TabuShop {
  u64 key;
  int slot_count, first_terminal, row_count, operation_count;
  int first_row, tenure, target, padding;
};

// Five words, so that consecutive slots are in different banks.
struct Slot {
  // The longest path through the operation from each end of the schedule: its end time, and its
  // duration plus its tail. A separator or terminal has a release and 0.
  int reach[2];
  // The duration, and in the low bits the slot of the job's previous and next operation. A
  // separator links to slot 0, which is always stale, so that a cursor stops there.
  unsigned link[2];
  u16 home;     // identifies the operation
  u16 arc_row;  // the row, if this slot and the next hold operations; it stays with the slot
};

struct Row {
  u16 begin, end;
  u16 cursor[2];  // the first stale slot in each direction
};

static_assert(sizeof(TabuShop) == 40 && sizeof(Slot) == 20 && sizeof(Row) == 8, "see gpu/tabu_layout.go");

// A move takes the operation in `low` to `high` if `later` is set, and else that in `high` to `low`.
struct Move {
  int low, high;
  bool later;

  DEVICE int source() const { return later ? low : high; }
};

DEVICE int get_duration(unsigned link) { return link >> kSlotBits; }

DEVICE unsigned relink_slot(unsigned link, int slot) { return (link & ~kSlotMask) | slot; }

// One lane's progress along one row, in one direction. It holds an offset and not a pointer, which
// the compiler would widen to a generic address.
template <int kSide>
struct Cursor {
  static constexpr int kStep = kSide == kForward ? 1 : -1;
  int offset;                // in bytes, of the first stale slot
  unsigned link, next_link;  // the next is loaded early, to shorten the chain of dependent loads
  int time, job_reach;

  DEVICE Cursor(int slot) : offset(slot * sizeof(Slot)) {
    link = get_slot()->link[kSide];
    time = get_slot()[-kStep].reach[kSide];
  }

  DEVICE Slot* get_slot() const { return reinterpret_cast<Slot*>(dynamic_shared() + offset); }

  DEVICE int get_index() const { return unsigned(offset) / sizeof(Slot); }

  DEVICE void read(const Slot* slots) {
    job_reach = slots[link & kSlotMask].reach[kSide];
    next_link = get_slot()[kStep].link[kSide];
  }

  // Completes the slot if its neighbour in the job was complete, and reports whether it was.
  DEVICE bool advance() {
    const bool ready = job_reach != kStale;
    time = max(time, job_reach) + (ready ? get_duration(link) : 0);
    if (ready) get_slot()->reach[kSide] = time;
    link = ready ? next_link : link;
    if (ready) offset += kStep * int(sizeof(Slot));
    return ready;
  }
};

struct Graph {
  Slot* slots;  // at the start of the dynamic shared memory
  Row* rows;
  int row_count, first_terminal;

  // Fills the slots from the home arrangement and the operation in each slot.
  DEVICE void load(const TabuShop& shop, const Slot* home_slots, const Row* home_rows, const u16* sequence,
                   u16* positions) {
    for (int s = lane(); s < shop.slot_count; s += kWarp) positions[s < first_terminal ? sequence[s] : s] = s;
    for (int r = lane(); r < row_count; r += kWarp) rows[r] = home_rows[r];
    __syncwarp();
    for (int s = lane(); s < shop.slot_count; s += kWarp) {
      Slot slot = home_slots[s < first_terminal ? sequence[s] : s];
      slot.link[kForward] = relink_slot(slot.link[kForward], positions[slot.link[kForward] & kSlotMask]);
      slot.link[kBackward] = relink_slot(slot.link[kBackward], positions[slot.link[kBackward] & kSlotMask]);
      slot.arc_row = home_slots[s].arc_row;
      slots[s] = slot;
    }
    __syncwarp();
  }

  // Rearranges the slots. Heads and tails stay where they were.
  DEVICE void apply(const Move& move) {
    const int from = move.source(), to = move.low + move.high - from, shift = move.later ? -1 : 1;
    const auto is_inside = [&](int s) { return unsigned(s - move.low) <= unsigned(move.high - move.low); };
    const auto remap = [&](int s) { return s == from ? to : s + shift; };
    const int source = min(move.low + lane(), move.high), destination = remap(source);
    const Slot slot = slots[source];
    __syncwarp();
    if (move.low + lane() <= move.high) {
      slots[destination].home = slot.home;
#pragma unroll
      for (int side = 0; side < 2; ++side) {
        const int neighbor = slot.link[side] & kSlotMask;
        slots[destination].link[side] =
            is_inside(neighbor) ? relink_slot(slot.link[side], remap(neighbor)) : slot.link[side];
        if (!is_inside(neighbor) && neighbor < first_terminal) {
          slots[neighbor].link[1 - side] = relink_slot(slots[neighbor].link[1 - side], destination);
        }
      }
    }
    __syncwarp();
  }

  // Recomputes the heads from min_head and the tails from min_tail upwards. Returns the makespan,
  // or kStale if the graph has a cycle.
  //
  // Each lane follows one row for as long as the jobs allow, so the number of rounds is the depth
  // of the stale part of the graph and not its size. Rows beyond the warp's width take turns.
  DEVICE int update_paths(int min_head, int min_tail) {
    for (int first = 0; first < row_count; first += kWarp) {
      const bool active = first + lane() < row_count;
      const Row row = active ? rows[first + lane()] : Row{1, 1, {}};
      const int stale_heads = invalidate<kForward>(row.end - 1, row.end - row.begin, min_head);
      const int stale_tails = invalidate<kBackward>(row.begin, row.end - row.begin, min_tail);
      if (active)
        rows[first + lane()] = {
            row.begin, row.end, {u16(row.end - stale_heads), u16(row.begin + stale_tails - 1)}};
    }
    __syncwarp();
    unsigned makespan;  // kStale is the largest
    for (bool advanced = true; advanced;) {
      advanced = false;
      makespan = 0;
      for (int first = 0; first < row_count; first += kWarp) {
        const bool active = first + lane() < row_count;
        Row& row = rows[active ? first + lane() : 0];
        // Slot 1 is a separator, at which an idle lane waits.
        const int forward_start = active ? row.cursor[kForward] : 1,
                  backward_start = active ? row.cursor[kBackward] : 1;
        Cursor<kForward> forward(forward_start);
        Cursor<kBackward> backward(backward_start);
        advance_until_blocked(forward, backward);
        if (active) makespan = max(makespan, unsigned(slots[row.end - 1].reach[kForward]));
        if (row_count > kWarp) {
          advanced |= __any_sync(
              kAllLanes, forward.get_index() != forward_start || backward.get_index() != backward_start);
          if (active)
            row.cursor[kForward] = forward.get_index(), row.cursor[kBackward] = backward.get_index();
        }
      }
    }
    return int(~warp_min(~makespan));
  }

 private:
  static constexpr int kUnroll = 4;

  // Marks the reaches of at least `threshold` as stale, which are a run from the far end of a row
  // with `length` slots, and returns their count.
  template <int kSide>
  DEVICE int invalidate(int far_end, int length, int threshold) {
    constexpr int kStep = Cursor<kSide>::kStep;
    int count = 0;
    for (bool more = true; more;) {
      Slot* const slot = slots + far_end - kStep * count;
      const int remaining = length - count;
      bool stale[kUnroll];
#pragma unroll
      for (int i = 0; i < kUnroll; ++i)
        stale[i] = i < remaining && unsigned(slot[-kStep * i].reach[kSide]) >= unsigned(threshold);
#pragma unroll
      for (int i = 0; i < kUnroll; ++i) {
        if (stale[i]) slot[-kStep * i].reach[kSide] = kStale, ++count;
      }
      more = __any_sync(kAllLanes, stale[kUnroll - 1]);
    }
    return count;
  }

  // The two directions share rounds for as long as both advance, so that their loads overlap.
  DEVICE void advance_until_blocked(Cursor<kForward>& forward, Cursor<kBackward>& backward) {
    bool forward_open, backward_open;
    do {
#pragma unroll
      for (int i = 0; i < kUnroll; ++i) {
        forward.read(slots);
        backward.read(slots);
        __syncwarp();
        forward_open = forward.advance();
        backward_open = backward.advance();
        __syncwarp();
      }
      forward_open = __any_sync(kAllLanes, forward_open);
      backward_open = __any_sync(kAllLanes, backward_open);
    } while (forward_open && backward_open);
    if (forward_open) advance_until_blocked(forward);
    if (backward_open) advance_until_blocked(backward);
  }

  template <int kSide>
  DEVICE void advance_until_blocked(Cursor<kSide>& cursor) {
    bool open;
    do {
#pragma unroll
      for (int i = 0; i < kUnroll; ++i) {
        cursor.read(slots);
        __syncwarp();
        open = cursor.advance();
        __syncwarp();
      }
    } while (__any_sync(kAllLanes, open));
  }
};
