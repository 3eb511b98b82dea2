// Populations of tabu searches: kernels.Tabu. gpu/tabu.go launches these kernels.
// Also compiled for compute_80.
//
// Arrays of schedules have `stride` entries for each, indexed by home slot. Walker w of the i-th
// listed shop has the index i * walker_count + w.
#include "philox.cuh"
#include "tabu_walker.cuh"

constexpr int kMaxInt = 0x7fffffff;
constexpr int kMaxPoolSize = 256;
constexpr int kMaxSelectThreads = 1024;
constexpr u64 kWalkStreams = u64(1) << 61, kRelinkStreams = u64(3) << 60;

// What a walk keeps between launches, beside its sequence and its history.
struct WalkState {
  int best, moves, aspiration_from, padding;
};

// gpu/tabu_layout.go mirrors this.
struct Summary {
  i64 makespan, moves;
};

// Gives each operation the key of its position in an order, or in an order of the mirror image.
DEVICE void assign_order_keys(i64* keys, const int* order, int count, const u16* home_of, bool mirrored) {
  for (int i = lane(); i < count; i += kWarp) {
    keys[home_of[mirrored ? count - 1 - order[i] : order[i]]] = mirrored ? -i : i;
  }
}

// Writes the sequence of each walker, one to a block, and resets its state.
//
// A walker starts from orders + order_offsets[walker] if that offset is given and not negative.
// Otherwise it starts from the best of its rollouts if there are seeds, and else between two members.
// seed_offsets has the number of operations before each listed shop.
extern "C" __global__ void __launch_bounds__(kWarp)
    tabu_start(u16* sequences, WalkState* states, TabuRecord* histories, int* move_limits,
               const TabuShop* shops, const Slot* home_slots, const Row* home_rows, const int* listed,
               i64 stride, int walker_count, i64 first_stream, const u16* homes, const int* pool_ends,
               int pool_size, const int* orders, const i64* order_offsets, const i64* seed_offsets,
               const i64* forward_makespans, const int* forward_orders, int forward_count,
               const i64* mirror_makespans, const int* mirror_orders, int mirror_count) {
  const i64 walker = blockIdx.x, i = walker / walker_count, shop_index = listed[i];
  const int w = walker % walker_count;
  const TabuShop shop = shops[shop_index];
  const Slot* const slots = home_slots + shop_index * stride;
  const u16* const home_of = homes + shop_index * stride;
  i64* const keys = reinterpret_cast<i64*>(dynamic_shared());

  if (order_offsets && order_offsets[walker] >= 0) {
    assign_order_keys(keys, orders + order_offsets[walker], shop.operation_count, home_of, false);
  } else if (forward_orders) {
    const int directions = mirror_orders ? 2 : 1, step = (walker_count + directions - 1) / directions;
    const bool mirrored = w % directions;
    const int count = mirrored ? mirror_count : forward_count, first = w / directions % count;
    const i64* const makespans = (mirrored ? mirror_makespans : forward_makespans) + i * count + first;
    const int best = first + step * warp_least((count - first + step - 1) / step, [&](int k) {
                                      return makespans[i64(k) * step];
                                    }).index;
    const i64 offset = seed_offsets[i] * count + i64(best) * shop.operation_count;
    assign_order_keys(keys, (mirrored ? mirror_orders : forward_orders) + offset, shop.operation_count,
                      home_of, mirrored);
  } else {
    constexpr int kScale = 256, kMinWeight = 77, kWeightRange = 103;
    const uint4 words = philox_block(shop.key, kRelinkStreams + first_stream + w, 0);
    const int first = w % pool_size, second = (first + 1 + words.x % max(pool_size - 1, 1)) % pool_size;
    const i64 weight = kMinWeight + words.y % kWeightRange;
    const int* const ends = pool_ends + shop_index * pool_size * stride;
    for (int s = lane(); s < shop.first_terminal; s += kWarp) {
      keys[s] = 2 * ((kScale - weight) * ends[first * stride + s] + weight * ends[second * stride + s]) -
                i64(kScale) * get_duration(slots[s].link[kForward]);
    }
  }

  u16* const sequence = sequences + walker * stride;
  for (int s = lane(); s < shop.first_terminal; s += kWarp) sequence[s] = s;
  __syncwarp();
  for (int r = 0; r < shop.row_count; ++r) {
    const Row row = home_rows[shop.first_row + r];
    for (int s = row.begin + lane(); s < row.end; s += kWarp) {
      const i64 key = keys[s];
      int position = row.begin;
      for (int other = row.begin; other < row.end; ++other) position += keys[other] < key + (other < s);
      sequence[position] = s;
    }
  }
  histories[walker * kWarp + lane()] = {};
  if (lane() == 0) states[walker] = {kMaxInt, 0, 0, 0};
  if (lane() == 0 && w == 0) move_limits[i] = kMaxInt;
}

// Continues each walk, one to a block, until it has made move_count moves.
// move_limits gets the least number of moves after which a walk of the shop was at its target.
// Other walks may stop there, and whether they do has no effect on tabu_select.
extern "C" __global__ void __launch_bounds__(kWarp, 16)
    tabu_walk(u16* sequences, WalkState* states, TabuRecord* histories, int* move_limits,
              const TabuShop* shops, const Slot* home_slots, const Row* home_rows, const int* listed,
              i64 stride, int walker_count, i64 first_stream, int* child_ends, u16* child_slots,
              int move_count) {
  const i64 walker = blockIdx.x, i = walker / walker_count, shop_index = listed[i];
  const TabuShop shop = shops[shop_index];
  Slot* const slots = reinterpret_cast<Slot*>(dynamic_shared());
  Graph graph = {slots, reinterpret_cast<Row*>(slots + shop.slot_count), shop.row_count, shop.first_terminal};
  u16* const scratch = reinterpret_cast<u16*>(graph.rows + shop.row_count);
  u16* const sequence = sequences + walker * stride;
  graph.load(shop, home_slots + shop_index * stride, home_rows + shop.first_row, sequence, scratch);

  WalkState state = states[walker];
  TabuRecord record = histories[walker * kWarp + lane()];
  const int move_limit = __shfl_sync(kAllLanes, lane() == 0 ? atomicMin(move_limits + i, kMaxInt) : 0, 0);
  const int last_move = min(move_count, move_limit), first_move = state.moves;
  unsigned random_word = 0;  // of the move with this lane's number, modulo kWarp
  Move move = {};
  int min_head = 0, min_tail = 0, expiry = 0;
  for (;;) {
    const int makespan = graph.update_paths(min_head, min_tail);
    if (makespan == kStale) {  // undo the move
      move.later = !move.later;
      min_head = min_tail = 0;
      state.aspiration_from = expiry;
    } else {
      if (makespan < state.best) {
        state.best = makespan;
        for (int s = lane(); s < stride; s += kWarp) {
          const int home = s < shop.first_terminal ? slots[s].home : s;
          child_ends[walker * stride + home] = s < shop.first_terminal ? slots[s].reach[kForward] : 0;
          child_slots[walker * stride + home] = s;
        }
      }
      if (state.best <= shop.target || state.moves >= last_move) break;
      if (state.moves % kWarp == 0 || state.moves == first_move) {
        random_word = philox_word(shop.key, kWalkStreams + first_stream + walker % walker_count,
                                  state.moves / kWarp * kWarp + lane());
      }
      const unsigned noise = __shfl_sync(kAllLanes, random_word, state.moves % kWarp) | 1;
      const MoveChooser chooser = {slots,
                                   scratch,
                                   makespan,
                                   state.moves < state.aspiration_from ? 0 : state.best,
                                   noise,
                                   record,
                                   record.expiry > state.moves};
      const u64 key = chooser.choose(shop.first_terminal);
      if (key == kNoMove) break;
      move = decode_move(key);
      TabuRecord made = chooser.describe(move);
      made.expiry = expiry = state.moves + 1 + shop.tenure + ((noise >> 16) * kTenureSpread >> 16);
      if (lane() == state.moves % kWarp) record = made;
      ++state.moves;
      min_head = slots[move.low].reach[kForward];
      min_tail = slots[move.high].reach[kBackward];
    }
    graph.apply(move);
  }

  for (int s = lane(); s < shop.first_terminal; s += kWarp) sequence[s] = slots[s].home;
  histories[walker * kWarp + lane()] = record;
  if (lane() == 0) states[walker] = state;
  if (lane() == 0 && state.best <= shop.target) atomicMin(move_limits + i, state.moves);
}

// The sum of the absolute differences of two schedules' slots. A stride is a multiple of 8.
DEVICE int measure_distance(const u16* a, const u16* b, i64 stride) {
  const auto difference = [](unsigned x, unsigned y) {
    return abs(int(x & 0xffff) - int(y & 0xffff)) + abs(int(x >> 16) - int(y >> 16));
  };
  int distance = 0;
#pragma unroll 2
  for (int k = lane(); k < stride / 8; k += kWarp) {
    const uint4 x = reinterpret_cast<const uint4*>(a)[k], y = reinterpret_cast<const uint4*>(b)[k];
    distance += difference(x.x, y.x) + difference(x.y, y.y) + difference(x.z, y.z) + difference(x.w, y.w);
  }
  return warp_sum(distance);
}

// Replaces the pool of each listed shop, one to a block. old_* are the previous pools, or null
// in the first generation. best_ends gets each shop's best schedule.
extern "C" __global__ void __launch_bounds__(kMaxSelectThreads)
    tabu_select(int* pool_ends, u16* pool_slots, int* pool_makespans, int* mean_distances, int* best_ends,
                Summary* summaries, const WalkState* all_states, const int* move_limits,
                const TabuShop* shops, const int* listed, i64 stride, int walker_count, int pool_size,
                const int* child_ends, const u16* child_slots, const int* old_ends, const u16* old_slots,
                const int* old_makespans, int spacing_fraction) {
  // Candidates are the best child for each member, and then the old members.
  __shared__ int makespans[2 * kMaxPoolSize], nearest[2 * kMaxPoolSize], sources[2 * kMaxPoolSize];
  const i64 i = blockIdx.x, shop_index = listed[i], first_child = i * walker_count,
            first_member = shop_index * pool_size;
  const int warp = threadIdx.x / kWarp, warp_count = blockDim.x / kWarp, move_limit = move_limits[i];
  const WalkState* const states = all_states + first_child;

  i64 moves = 0;
  for (int w = lane(); w < walker_count; w += kWarp) moves += min(states[w].moves, move_limit);
  moves = warp_sum(moves);
  if (move_limit < kMaxInt) {
    const int target = shops[shop_index].target;
    const int winner = warp_least(walker_count, [&](int w) {
                         return states[w].best <= target ? i64(states[w].moves) : kLargest;
                       }).index;
    for (int s = threadIdx.x; s < stride; s += blockDim.x)
      best_ends[shop_index * stride + s] = child_ends[(first_child + winner) * stride + s];
    if (threadIdx.x == 0) summaries[i] = {states[winner].best, moves};
    return;
  }

  const int candidate_count = old_ends ? 2 * pool_size : pool_size;
  for (int c = threadIdx.x; c < candidate_count; c += blockDim.x) {
    int source = c % pool_size;
    for (int w = source; c < pool_size && w < walker_count; w += pool_size) {
      if (states[w].best < states[source].best) source = w;
    }
    sources[c] = source;
    makespans[c] = c < pool_size ? states[source].best : old_makespans[first_member + source];
  }
  __syncthreads();
  const auto get_slots = [&](int c) {
    return c < pool_size ? child_slots + (first_child + sources[c]) * stride
                         : old_slots + (first_member + sources[c]) * stride;
  };
  const auto get_ends = [&](int c) {
    return c < pool_size ? child_ends + (first_child + sources[c]) * stride
                         : old_ends + (first_member + sources[c]) * stride;
  };

  i64 mean_distance = 0;
  if (old_ends) {
    mean_distance = mean_distances[shop_index];
  } else {
    for (int c = warp; c < pool_size; c += warp_count) {
      const int distance = measure_distance(get_slots(c), get_slots((c + 1) % pool_size), stride);
      if (lane() == 0) nearest[c] = distance;
    }
    __syncthreads();
    for (int c = lane(); c < pool_size; c += kWarp) mean_distance += nearest[c];
    mean_distance = warp_sum(mean_distance) / pool_size;
    if (threadIdx.x == 0) mean_distances[shop_index] = int(mean_distance);
    __syncthreads();
  }
  // Distances above the spacing count the same, and a selected candidate has -1.
  for (int c = threadIdx.x; c < candidate_count; c += blockDim.x)
    nearest[c] = int(mean_distance * spacing_fraction >> 16) + 1;
  __syncthreads();

  for (int member = 0; member < pool_size; ++member) {
    const int selected =
        warp_least(candidate_count, [&](int c) { return makespans[c] - (i64(nearest[c] + 1) << 32); }).index;
    __syncthreads();
    const u16* const selected_slots = get_slots(selected);
    for (int c = warp; c < candidate_count; c += warp_count) {
      const int known = nearest[c];
      const int distance =
          known > 0 && c != selected ? measure_distance(selected_slots, get_slots(c), stride) : known;
      __syncwarp();
      if (lane() == 0) nearest[c] = c == selected ? -1 : min(known, distance);
    }
    const int* const selected_ends = get_ends(selected);
    for (int s = threadIdx.x; s < stride; s += blockDim.x) {
      pool_slots[(first_member + member) * stride + s] = selected_slots[s];
      pool_ends[(first_member + member) * stride + s] = selected_ends[s];
      if (member == 0) best_ends[shop_index * stride + s] = selected_ends[s];
    }
    if (threadIdx.x == 0) pool_makespans[first_member + member] = makespans[selected];
    if (threadIdx.x == 0 && member == 0) summaries[i] = {makespans[selected], moves};
    __syncthreads();
  }
}
