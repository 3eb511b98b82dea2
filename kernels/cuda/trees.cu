// The likelihood of a population of decision trees (kernels.Trees). The first three
// kernels list the rows of each leaf, and the last two score and probe those lists.
// A list's order depends on timing, but every sum over one is of integers.
#include "common.cuh"

constexpr int kLeaf = -1;
constexpr int kCodes = 256;  // and the threads of a block: a probe has one for each cut
constexpr int kWarps = kCodes / kWarp;
constexpr int kMostClasses = 128;

struct Node {
  int feature, cut, size;
};

struct Probe {
  int node, feature;
  float power, uniform;
};

struct Probed {
  double log_total, score;
  i64 cut;
};

// A leaf's rows are `count` entries of the list, from `start` on. All fields begin at 0.
struct Segment {
  int count, start, filled;
};

// kernels.LeafTerms, without its tables.
struct Leaves {
  double unit, shrinkage, degrees, scale, impossible;
  int marginal, classes, min_rows, padding;
};

DEVICE double regression_score(const Leaves& l, const double* by_rows, i64 rows, i64 sum, i64 squares) {
  const double n = rows, s = sum * l.unit, q = squares * l.unit * l.unit;
  if (!l.marginal) return by_rows[rows] - (q - s * s / max(n, 1.0));
  return by_rows[rows] -
         (l.degrees + n) / 2 * log(l.degrees * l.scale + max(0.0, q - s * s / (l.shrinkage + n)));
}

// The node at which this thread's row ends in the tree of the grid's y, or -1 if it is not to be listed.
DEVICE int leaf_of_row(const Node* nodes, const int* roots, const unsigned char* codes, i64 rows) {
  const i64 row = thread_in_grid();
  if (row >= rows) return -1;
  int at = roots[blockIdx.y];
  while (nodes[at].feature >= 0) {
    at += codes[nodes[at].feature * rows + row] <= nodes[at].cut ? 1 : 1 + nodes[at + 1].size;
  }
  return nodes[at].feature == kLeaf ? at : -1;
}

extern "C" __global__ void __launch_bounds__(kCodes)
    trees_count(Segment* segments, const Node* nodes, const int* roots, const unsigned char* codes,
                i64 rows) {
  const int leaf = leaf_of_row(nodes, roots, codes, rows);
  if (leaf >= 0) atomicAdd(&segments[leaf].count, 1);
}

// Gives each of the nodes from `first` to `end` - 1 its part of the list.
extern "C" __global__ void __launch_bounds__(kCodes)
    trees_reserve(Segment* segments, int* used, int first, int end) {
  const i64 node = first + thread_in_grid();
  if (node < end && segments[node].count > 0) segments[node].start = atomicAdd(used, segments[node].count);
}

extern "C" __global__ void __launch_bounds__(kCodes)
    trees_list(int* list, Segment* segments, const Node* nodes, const int* roots, const unsigned char* codes,
               i64 rows) {
  const int leaf = leaf_of_row(nodes, roots, codes, rows);
  if (leaf >= 0) list[segments[leaf].start + atomicAdd(&segments[leaf].filled, 1)] = thread_in_grid();
}

// A block of one warp scores each node from `first` on.
extern "C" __global__ void __launch_bounds__(kWarp)
    trees_score(double* scores, const Node* nodes, int first, const int* list, const Segment* segments,
                const int* targets, const Leaves* leaves, const double* by_rows, const double* by_class,
                const int* class_start) {
  __shared__ int counts[kMostClasses];
  const int node = first + blockIdx.x, classes = leaves->classes;
  const Segment own = segments[node];
  double score = 0;
  if (nodes[node].feature == kLeaf && classes > 0) {
    for (int k = lane(); k < classes; k += kWarp) counts[k] = 0;
    __syncthreads();
    for (int i = lane(); i < own.count; i += kWarp) atomicAdd(&counts[targets[list[own.start + i]]], 1);
    __syncthreads();
    for (int k = lane(); k < classes; k += kWarp) score += by_class[class_start[k] + counts[k]];
    score = by_rows[own.count] + warp_sum(score);
  } else if (nodes[node].feature == kLeaf) {
    i64 sum = 0, squares = 0;
    for (int i = lane(); i < own.count; i += kWarp) {
      const i64 target = targets[list[own.start + i]];
      sum += target;
      squares += target * target;
    }
    sum = warp_sum(sum);
    squares = warp_sum(squares);
    score = regression_score(*leaves, by_rows, own.count, sum, squares);
  }
  if (lane() == 0) scores[node] = score;
}

// Sums by code, for as many channels as a block has warps. Negative terms wrap around.
struct Histograms {
  u64 sums[kWarps][kCodes];

  // Calls add_row(i) for each of `count` rows, and then makes the first `channels` cumulative.
  template <class AddRow>
  DEVICE void fill(int channels, int count, AddRow add_row) {
    constexpr int kEach = kCodes / kWarp;
    __syncthreads();
    for (int c = 0; c < channels; c++) sums[c][threadIdx.x] = 0;
    __syncthreads();
    for (int i = threadIdx.x; i < count; i += kCodes) add_row(i);
    __syncthreads();
    if (const int channel = threadIdx.x / kWarp; channel < channels) {
      u64* own = &sums[channel][lane() * kEach];
      for (int j = 1; j < kEach; j++) own[j] += own[j - 1];
      const u64 below = warp_prefix_sum(own[kEach - 1]) - own[kEach - 1];
      for (int j = 0; j < kEach; j++) own[j] += below;
    }
    __syncthreads();
  }

  DEVICE i64 left(int channel) const { return sums[channel][threadIdx.x]; }
  DEVICE i64 right(int channel) const { return sums[channel][kCodes - 1] - sums[channel][threadIdx.x]; }
};

// The first warp draws from the scores of the cuts, each lane from a run of them.
DEVICE void draw_cut(Probed* answer, const double* scores, const Probe& probe, double impossible) {
  constexpr int kEach = kCodes / kWarp;
  const double* own = scores + lane() * kEach;
  double best = impossible, weights[kEach], mass = 0;
  for (int j = 0; j < kEach; j++) best = max(best, own[j]);
  best = warp_max(best);
  for (int j = 0; j < kEach; j++) {
    weights[j] = own[j] > impossible ? exp(probe.power * (own[j] - best)) : 0;
    mass += weights[j];
  }
  double below = warp_prefix_sum(mass) - mass;
  const double total = warp_sum(mass);
  int cut = kCodes;
  for (int j = 0; j < kEach; j++) {
    below += weights[j];
    if (weights[j] > 0 && below > probe.uniform * total) cut = min(cut, lane() * kEach + j);
  }
  cut = warp_min(cut);
  if (lane() != 0) return;
  *answer = cut == kCodes ? Probed{impossible, impossible, 0}
                          : Probed{probe.power * best + log(total), scores[cut], cut};
}

// A block answers each probe from `first` on.
extern "C" __global__ void __launch_bounds__(kCodes)
    trees_probe(Probed* answers, const Probe* probes, int first, const unsigned char* codes, i64 rows,
                const int* list, const Segment* segments, const int* targets, const Leaves* leaves,
                const double* by_rows, const double* by_class, const int* class_start) {
  __shared__ Histograms h;
  __shared__ double scores[kCodes];
  const Probe probe = probes[first + blockIdx.x];
  const Leaves l = *leaves;
  const int count = segments[probe.node].count;
  const int* own = list + segments[probe.node].start;
  const unsigned char* code = codes + probe.feature * rows;
  i64 left = 0;
  double score = 0;
  for (int from = 0; from < l.classes; from += kWarps) {
    const int channels = min(kWarps, l.classes - from);
    h.fill(channels, count, [&](int i) {
      const int channel = targets[own[i]] - from;
      if (channel >= 0 && channel < channels) atomicAdd(&h.sums[channel][code[own[i]]], u64(1));
    });
    for (int c = 0; c < channels; c++) {
      const double* terms = by_class + class_start[from + c];
      left += h.left(c);
      score += terms[h.left(c)] + terms[h.right(c)];
    }
  }
  if (l.classes > 0) {
    score += by_rows[left] + by_rows[count - left];
  } else {
    h.fill(3, count, [&](int i) {
      const i64 target = targets[own[i]];
      atomicAdd(&h.sums[0][code[own[i]]], u64(1));
      atomicAdd(&h.sums[1][code[own[i]]], u64(target));
      atomicAdd(&h.sums[2][code[own[i]]], u64(target * target));
    });
    left = h.left(0);
    score = regression_score(l, by_rows, left, h.left(1), h.left(2)) +
            regression_score(l, by_rows, h.right(0), h.right(1), h.right(2));
  }
  scores[threadIdx.x] = min(left, count - left) >= max(1, l.min_rows) ? score : l.impossible;
  __syncthreads();
  if (threadIdx.x < kWarp) draw_cut(&answers[first + blockIdx.x], scores, probe, l.impossible);
}
