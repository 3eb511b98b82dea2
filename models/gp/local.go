package gp

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
)

// A local model has no factor of its own. It predicts a point by the exact model of the point's
// cell and the rows around it, which it makes when they are needed.

// defaultCellRows gives neighbourhoods of about 700 rows. A file may state up to maxCellRows.
const defaultCellRows, maxCellRows = 256, 4096

// newLocalModel keeps d, h and centre. Its log-likelihood is not set.
func newLocalModel(a *algebra, d Data, h Hyperparameters, centre []float64, cellRows int) *Model {
	e := newEmbedding(h.Kernel, centre)
	return &Model{backend: a.backend, noJitter: a.noJitter, hyper: h, embedding: e, data: d, partition: newPartition(e, d.X, cellRows)}
}

// withExactModel calls use with the exact model of some rows, and then frees it.
func (m *Model) withExactModel(rows []int, use func(*Model) error) error {
	a, e := &algebra{backend: m.backend, noJitter: m.noJitter}, m.embedding
	part := &Model{backend: m.backend, noJitter: m.noJitter, hyper: m.hyper, embedding: e, data: m.data.pick(rows)}
	part.exact = newExact(len(rows), e.width, a.matrix)
	if part.condition(a, part.data, m.hyper, e, e.embed(part.data.X)); a.err == nil {
		a.err = use(part)
	}
	return a.close()
}

// sumCellLikelihoods sets the log-likelihood, as if the cells were independent, and their largest jitter.
func (m *Model) sumCellLikelihoods(ctx context.Context) (err error) {
	for i := 0; i < len(m.partition.cells) && err == nil; i++ {
		err = cmp.Or(ctx.Err(), m.withExactModel(m.partition.cells[i].rows, func(part *Model) error {
			m.logLikelihood, m.jitter = m.logLikelihood+part.logLikelihood, max(m.jitter, part.jitter)
			return nil
		}))
	}
	return err
}

// groupByCell returns the indices of the points in each cell.
func (m *Model) groupByCell(x []float64) map[int][]int {
	groups := map[int][]int{}
	for i := range len(x) / m.Dimension() {
		cellIndex := m.partition.findCell(m.embedding.embed(row(x, i, m.Dimension())))
		groups[cellIndex] = append(groups[cellIndex], i)
	}
	return groups
}

func (m *Model) predictLocally(into Prediction, x []float64) error {
	d := m.Dimension()
	for cellIndex, group := range m.groupByCell(x) {
		var points []float64
		for _, i := range group {
			points = append(points, row(x, i, d)...)
		}
		var results Prediction
		targets := []*[]float64{&into.Mean, &into.Variance, &into.MeanGradient, &into.VarianceGradient}
		sources, widths := []*[]float64{&results.Mean, &results.Variance, &results.MeanGradient, &results.VarianceGradient}, []int{1, 1, d, d}
		for k, target := range targets {
			if *target != nil {
				*sources[k] = make([]float64, len(group)*widths[k])
			}
		}
		if err := m.withExactModel(m.partition.listNeighborhood(cellIndex), func(part *Model) error { return part.Predict(results, points) }); err != nil {
			return err
		}
		for k, target := range targets {
			for j := 0; j < len(group) && *target != nil; j++ {
				copy(row(*target, group[j], widths[k]), row(*sources[k], j, widths[k]))
			}
		}
	}
	return nil
}

// leaveOutOfCells is [Model.LeaveOneOut] for the rows of some cells. The results have an entry for every row of the model.
func (m *Model) leaveOutOfCells(ctx context.Context, cellIndices []int) (mean, variance []float64, err error) {
	mean, variance = make([]float64, len(m.data.Y)), make([]float64, len(m.data.Y))
	for i := 0; i < len(cellIndices) && err == nil; i++ {
		rows := m.partition.cells[cellIndices[i]].rows
		err = cmp.Or(ctx.Err(), m.withExactModel(m.partition.listNeighborhood(cellIndices[i]), func(part *Model) error {
			a := &algebra{backend: m.backend}
			residuals, variances := part.leaveOutOfExact(a, part.data, nil, 0, len(rows))
			for k, row := range rows {
				mean[row], variance[row] = m.data.Y[row]-residuals[k], variances[k]
			}
			return a.close()
		}))
	}
	return mean, variance, err
}

// withJointModel calls use with a model that has a joint posterior at the points x: m itself,
// or for a local model the exact one of the neighbourhoods of all those points.
func (m *Model) withJointModel(x []float64, use func(*Model) error) error {
	if err := m.checkJoint(x); err != nil {
		return err
	}
	if m.partition == nil {
		return use(m)
	}
	var rows []int
	for cellIndex := range maps.Keys(m.groupByCell(x)) {
		rows = append(rows, m.partition.listNeighborhood(cellIndex)...)
	}
	slices.Sort(rows)
	rows = slices.Compact(rows)
	if limit := getLimits(m.backend).getMaxFitRows(); len(rows) > limit {
		return fmt.Errorf("gp: a joint posterior of a local model takes the %d rows near its points, and the limit is %d; choose points that are closer together", len(rows), limit)
	}
	return m.withExactModel(rows, use)
}
