package kernels

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/sinkhorn"
)

// Cheapest implements [Transport].
func (Reference) Cheapest(ctx context.Context, out []int32, ground Ground, potentials []float64, count int) error {
	if err := ground.CheckCheapest(out, potentials, count); err != nil {
		return err
	}
	columns, reduced := make([]int32, ground.Columns), make([]float64, ground.Columns)
	for i := range ground.Rows {
		for j := range columns {
			columns[j], reduced[j] = int32(j), ground.At(i, j)-potentials[j]
		}
		slices.SortStableFunc(columns, func(a, b int32) int { return cmp.Compare(reduced[a], reduced[b]) })
		copy(out[i*count:], columns[:count])
	}
	return ctx.Err()
}

// Condition implements [Transport].
func (Reference) Condition(ctx context.Context, out Conditionals, k Gibbs) error {
	if err := out.Check(k); err != nil {
		return err
	}
	clear(out.Costs)
	clear(out.Images)
	clear(out.Gradients)
	logs := make([]float64, k.Columns)
	for i := range k.Rows {
		for j := range logs {
			logs[j] = k.G[j] - k.At(i, j)/k.Epsilon
		}
		top, sum := slices.Max(logs), 0.0
		for _, l := range logs {
			sum += math.Exp(l - top)
		}
		out.LogSums[i] = top + math.Log(sum)
		for j, l := range logs {
			out.addPair(k.Ground, i, j, math.Exp(l-top)/sum)
		}
	}
	return ctx.Err()
}

func (c Conditionals) addPair(g Ground, i, j int, probability float64) {
	cost, d := g.At(i, j), g.Dimension
	if c.Costs != nil {
		c.Costs[i] += probability * cost
	}
	for k := range d {
		if c.Images != nil {
			c.Images[i*d+k] += probability * g.Y[j*d+k]
		}
		if c.Gradients != nil && cost > 0 {
			c.Gradients[i*d+k] += probability * g.Power * math.Pow(cost, 1-2/g.Power) * (g.X[i*d+k] - g.Y[j*d+k])
		}
	}
}

// Project implements [Transport].
func (Reference) Project(out, points, directions []float64, dimension int) error {
	if err := CheckProjection(out, points, directions, dimension); err != nil {
		return err
	}
	count := len(points) / dimension
	for at := range out {
		out[at] = 0
		for k := range dimension {
			out[at] += directions[at/count*dimension+k] * points[at%count*dimension+k]
		}
	}
	return nil
}

type referenceSinkhorn struct {
	Scaling
	f, rowSums, columnSums []float64
	started                bool
}

// NewSinkhorn implements [Transport].
func (Reference) NewSinkhorn(problem Scaling) (Sinkhorn, error) {
	if err := problem.Check(); err != nil {
		return nil, err
	}
	problem.G = slices.Clone(problem.G)
	n, m := problem.Rows, problem.Columns
	return &referenceSinkhorn{Scaling: problem, f: make([]float64, n), rowSums: make([]float64, n), columnSums: make([]float64, m)}, nil
}

func (s *referenceSinkhorn) Sweep(ctx context.Context, count int, relaxation float64) (residual float64, err error) {
	for ; count > 0 && err == nil; count-- {
		factor := 1.0
		if s.started {
			factor = relaxation
			s.update(s.G, s.LogB, s.columnSums, factor)
		}
		err = Reference{}.Condition(ctx, Conditionals{LogSums: s.rowSums}, s.Gibbs)
		s.update(s.f, s.LogA, s.rowSums, factor)
		err = cmp.Or(err, Reference{}.Condition(ctx, Conditionals{LogSums: s.columnSums}, Gibbs{s.T(), s.Epsilon, s.f}))
		s.started = true
	}
	for i, f := range s.f {
		residual += sinkhorn.Residual(f, s.LogA[i], s.rowSums[i], s.Damping)
	}
	for j, g := range s.G {
		residual += sinkhorn.Residual(g, s.LogB[j], s.columnSums[j], s.Damping)
	}
	return residual, err
}

func (s *referenceSinkhorn) update(potentials, logWeights, logSums []float64, relaxation float64) {
	for i, potential := range potentials {
		potentials[i] = sinkhorn.Relax(potential, sinkhorn.Rest(logWeights[i], logSums[i], s.Damping), relaxation)
	}
}

func (s *referenceSinkhorn) Potentials(f, g, logSums []float64) error {
	copy(f, s.f)
	copy(g, s.G)
	copy(logSums, s.columnSums)
	return nil
}

func (s *referenceSinkhorn) Restart(g []float64) error {
	copy(s.G, g)
	s.started = false
	return nil
}

func (s *referenceSinkhorn) NewAscent(mass, tolerance float64) (Ascent, error) {
	return NewHostAscent(Reference{}, s, s.Scaling, mass, tolerance)
}

func (*referenceSinkhorn) Close() {}
