package gpu

import (
	"math"
	"slices"
	"sort"

	"github.com/lionet-opt/lionet/kernels"
)

var (
	treesCountKernel   = kernel{"trees", "trees_count"}
	treesReserveKernel = kernel{"trees", "trees_reserve"}
	treesListKernel    = kernel{"trees", "trees_list"}
	treesScoreKernel   = kernel{"trees", "trees_score"}
	treesProbeKernel   = kernel{"trees", "trees_probe"}
)

// treeLeaves is Leaves in trees.cu.
type treeLeaves struct {
	unit, shrinkage, degrees, scale, impossible float64
	marginal, classes, minRows, _               int32
}

// treeTable is a [kernels.HeldTable].
type treeTable struct {
	owner          *Backend
	rows, features int
	codes          address
	scoring        []any // the last arguments of the kernels that score
	leases         []lease
}

// holdIn uploads values that stay until the table is closed.
func holdIn[T any](t *treeTable, c *call, values []T) address {
	a := upload(c, values)
	if a != null {
		t.leases = append(t.leases, c.pool.lend(a))
	}
	return a
}

// HoldTable implements [kernels.Trees].
func (b *Backend) HoldTable(table kernels.TreeTable) (kernels.HeldTable, error) {
	if err := table.Check(); err != nil {
		return nil, err
	}
	t, l := &treeTable{owner: b, rows: len(table.Targets), features: len(table.Cuts)}, table.Terms()
	leaves := treeLeaves{
		unit: l.Unit, shrinkage: l.Shrinkage, degrees: l.Degrees, scale: l.Scale, impossible: math.Inf(-1),
		classes: int32(len(l.Classes)), minRows: int32(min(l.MinRows, t.rows+1)),
	}
	if l.Marginal {
		leaves.marginal = 1
	}
	err := b.dense(nil, func(d denseCall) {
		c := d.call
		c.load(treesCountKernel, treesReserveKernel, treesListKernel, treesScoreKernel, treesProbeKernel)
		t.codes = holdIn(t, c, table.Codes)
		t.scoring = []any{
			holdIn(t, c, table.Targets), holdIn(t, c, []treeLeaves{leaves}),
			holdIn(t, c, l.ByRows), holdIn(t, c, l.ByClass), holdIn(t, c, l.ClassStart),
		}
	})
	if err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

func (t *treeTable) Close() {
	for _, l := range t.leases {
		t.owner.returns.add(l)
	}
	t.leases = nil
}

// Likelihoods takes the trees in groups, whose lists of rows share one buffer.
func (t *treeTable) Likelihoods(f kernels.Forest) error {
	const mostListed, mostTrees = 1 << 26, 1 << 12
	return t.owner.dense(f.Check(t.features), func(d denseCall) {
		c, roots := d.call, f.Roots(nil)
		trees := len(roots) - 1
		group := min(trees, mostTrees, mostListed/t.rows)
		nodes, probes, segments := upload(c, f.Nodes), upload(c, f.Probes), upload(c, make([][3]int32, len(f.Nodes)))
		scores, probed, list := allocate[float64](c, len(f.Nodes)), allocate[kernels.Probed](c, len(f.Probes)), allocate[int32](c, group*t.rows)
		lists := slices.Concat([]any{list, segments}, t.scoring)
		probeAt := func(node int32) int {
			return sort.Search(len(f.Probes), func(i int) bool { return f.Probes[i].Node >= node })
		}
		for from := 0; from < trees; from += group {
			to := min(from+group, trees)
			first, end := roots[from], roots[to]
			routes := []any{segments, nodes, upload(c, roots[from:to]), t.codes, t.rows}
			eachRow := shape{blocks: ceilDiv(t.rows, blockThreads), slices: to - from, threads: blockThreads}
			c.launch(treesCountKernel, eachRow, routes...)
			c.launch(treesReserveKernel, perThread(int(end-first)), segments, upload(c, []int32{0}), first, end)
			c.launch(treesListKernel, eachRow, append([]any{list}, routes...)...)
			c.launch(treesScoreKernel, shape{blocks: int(end - first), slices: 1, threads: warpSize}, append([]any{scores, nodes, first}, lists...)...)
			c.launch(treesProbeKernel, shape{blocks: probeAt(end) - probeAt(first), slices: 1, threads: blockThreads},
				append([]any{probed, probes, int32(probeAt(first)), t.codes, t.rows}, lists...)...)
		}
		download(c, f.Scores, scores)
		download(c, f.Probed, probed)
	})
}
