// Package logei is the default method: the logarithm of the expected improvement,
// times the chances that the constraints hold and that the trial does not fail.
package logei

import (
	"context"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/sampling"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/acquire"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/domain"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/surrogate"
)

// The search ranks random points and points near the leading trials, and
// descends from the best of each kind.
const (
	randomPoints, randomStarts = 768, 10
	nearbyPoints, nearbyStarts = 256, 6
	leadingTrials              = 4
)

// New returns the method.
func New(backend kernels.Gaussian) domain.Method {
	return func(ctx context.Context, h *domain.History, count int) error {
		m := &models{History: h, best: math.Inf(1)}
		if err := m.fit(ctx, backend); err != nil {
			return err
		}
		for unseen := h.Pending; count > 0 && ctx.Err() == nil; count-- {
			if err := m.believe(unseen); err != nil {
				return err
			}
			x, err := m.choose(ctx)
			if err != nil {
				return err
			}
			if x = h.Propose(x); x == nil {
				break
			}
			unseen = [][]float64{x}
		}
		return ctx.Err()
	}
}

type models struct {
	*domain.History
	objective *surrogate.Process
	limits    []*surrogate.Process // each must be at most 0
	best      float64              // the lowest mean at a feasible point, or +Inf
	leaders   [][]float64
	doubts    int // how often the objective's length scales were shortened
}

func (m *models) fit(ctx context.Context, backend kernels.Gaussian) (err error) {
	x, y := domain.Split(m.Done)
	prior := surrogate.Matern(m.Space)
	for c := range m.Done[0].Constraints {
		values := make([]float64, len(x))
		for i, o := range m.Done {
			values[i] = o.Constraints[c]
		}
		limit, err := surrogate.Fit(ctx, backend, prior, x, values, m.Effort)
		if err != nil {
			return err
		}
		m.limits = append(m.limits, limit)
	}
	prior.Bend = surrogate.Belief{Mean: 0, Deviation: 2, Low: -4, High: 12}
	if m.objective, err = surrogate.Fit(ctx, backend, prior, x, y, m.Effort); err != nil {
		return err
	}
	if err := m.rank(x); err != nil {
		return err
	}
	return m.avoidFailures(ctx, backend, x)
}

// rank finds the incumbent by the posterior mean, which a lucky draw of noise moves little.
func (m *models) rank(x [][]float64) error {
	means, err := m.objective.Means(x)
	noneIsAllowed := !slices.ContainsFunc(x, m.Space.IsAllowed)
	for _, i := range indices.Rising[int](means) {
		if m.Done[i].Feasible() && (noneIsAllowed || m.Space.IsAllowed(x[i])) && len(m.leaders) < leadingTrials {
			m.best, m.leaders = min(m.best, means[i]), append(m.leaders, x[i])
		}
	}
	if m.leaders == nil {
		m.leaders = x
	}
	return err
}

// avoidFailures takes a failed trial as no improvement, and adds a limit that is 1
// at failures and −1 elsewhere. If failures strike at random, that process puts
// them down to noise and changes little.
func (m *models) avoidFailures(ctx context.Context, backend kernels.Gaussian, x [][]float64) error {
	const mostBelieved = 300
	if len(m.Failed) == 0 {
		return nil
	}
	for _, failed := range m.Failed[max(len(m.Failed)-mostBelieved, 0):] {
		if _, err := m.objective.Believe(failed, min(m.best, 0)); err != nil {
			return err
		}
	}
	labels := append(slices.Repeat([]float64{-1}, len(x)), slices.Repeat([]float64{1}, len(m.Failed))...)
	prior := surrogate.Matern(m.Space)
	prior.Noise = surrogate.Log(0.05, 2, 1e-4, 2)
	limit, err := surrogate.Fit(ctx, backend, prior, slices.Concat(x, m.Failed), labels, m.Effort)
	m.limits = append(m.limits, limit)
	return err
}

// believe has each pending trial give what the models expect of it. Nothing is
// then left to gain at or near it.
func (m *models) believe(pending [][]float64) error {
	for _, x := range pending {
		value, err := m.objective.Believe(x, math.Inf(-1))
		if err != nil {
			return err
		}
		for _, limit := range m.limits {
			excess, err := limit.Believe(x, math.Inf(-1))
			if err != nil {
				return err
			}
			if excess > limit.Scale.To(0) {
				value = math.Inf(1)
			}
		}
		m.best = min(m.best, value)
	}
	return nil
}

// choose guards against a model that is too smooth, which can be sure of a false
// minimum and spend every trial there. While the best point all but repeats a trial,
// it shortens the length scales. At a constraint's edge such small steps are wanted.
func (m *models) choose(ctx context.Context) ([]float64, error) {
	const repeatRadius, shortening, mostDoubts = 3e-4, 0.4, 3
	for ; ; m.doubts++ {
		x, err := m.search()
		if x == nil || err != nil || m.doubts == mostDoubts || len(m.Done[0].Constraints) > 0 || sampling.Nearest(x, m.Points()) > repeatRadius {
			return x, err
		}
		if err := m.objective.Shorten(ctx, shortening); err != nil {
			return nil, err
		}
	}
}

// search looks only for feasibility until there is an incumbent.
func (m *models) search() ([]float64, error) {
	var terms []acquire.Term
	if !math.IsInf(m.best, 1) {
		terms = append(terms, acquire.Improvement(m.objective, m.best))
	}
	for _, limit := range m.limits {
		terms = append(terms, acquire.Below(limit, limit.Scale.To(0)))
	}
	search := acquire.Search{History: m.History, Cost: acquire.Sum(terms...), Separation: m.getSeparation()}
	if all := m.Space.All(4 * randomPoints); all != nil {
		best, err := search.Lowest(all, 1)
		return append(best, nil)[0], err
	}
	far, err := search.Lowest(m.Space.Draw(m.Random, randomPoints), randomStarts)
	if err != nil {
		return nil, err
	}
	near, err := search.Lowest(acquire.Around(m.History, m.leaders, nearbyPoints), nearbyStarts)
	if err != nil {
		return nil, err
	}
	best, err := search.Best(append(far, near...))
	if best == nil && err == nil { // every descent ended at a trial, or too near a pending one
		starts, err := search.Lowest(append(far, near...), 1)
		return append(starts, nil)[0], err
	}
	return best, err
}

// getSeparation keeps a batch's points apart. Believing a pending point does not: under noise or at the edge of a
// constraint, much is left to gain right beside it. Many pending points in few dimensions get less room each.
func (m *models) getSeparation() float64 {
	const maxSeparation = 0.05
	if len(m.Pending) == 0 {
		return 0
	}
	return min(maxSeparation, 0.25*math.Pow(float64(len(m.Pending)+1), -1/float64(len(m.Space.Axes))))
}
