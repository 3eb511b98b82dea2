package poseidon

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/pareto"
	"github.com/lionet-opt/lionet/internal/sampling"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/domain"
)

// objectiveWeight is the weight of MDOS against MDDS.
const objectiveWeight = 0.5

// round chooses the points of one parallel iteration, one after another.
type round struct {
	*domain.History
	front  []domain.Observation // feasible and nondominated; without any, this is phase I
	chosen []domain.Observation // pending, with predicted values
	spans  []float64            // of the objectives, which make their distances comparable
	units  []float64            // of the constraints, likewise
	used   int                  // centres so far
}

func newRound(h *domain.History) *round {
	r := &round{History: h, used: len(h.Pending)}
	r.front = nondominated(slices.DeleteFunc(slices.Clone(h.Done), func(o domain.Observation) bool { return !o.Feasible() }))
	if r.front == nil {
		r.units = spans(h.Done, func(o domain.Observation) []float64 { return o.Constraints })
	} else if basis := r.front; len(basis) > 1 {
		r.spans = spans(basis, objectives)
	} else {
		r.spans = spans(h.Done, objectives)
	}
	return r
}

func objectives(o domain.Observation) []float64 { return o.Objectives }

func spans(set []domain.Observation, of func(domain.Observation) []float64) []float64 {
	low, high := slices.Clone(of(set[0])), slices.Clone(of(set[0]))
	for _, o := range set {
		for j, value := range of(o) {
			low[j], high[j] = min(low[j], value), max(high[j], value)
		}
	}
	for j := range high {
		if high[j] -= low[j]; high[j] == 0 {
			high[j] = 1
		}
	}
	return high
}

func nondominated(set []domain.Observation) (front []domain.Observation) {
	vectors := make([][]float64, len(set))
	for i, o := range set {
		vectors[i] = o.Objectives
	}
	for _, i := range pareto.Front(vectors) {
		front = append(front, set[i])
	}
	return front
}

func (r *round) scaled(set []domain.Observation) (vectors [][]float64) {
	for _, o := range set {
		vectors = append(vectors, floats.DivTo(make([]float64, len(r.spans)), o.Objectives, r.spans))
	}
	return vectors
}

// centre returns the point to search around. Under osd the centres of a round are
// the most isolated, in order.
func (r *round) centre(strategy string) []float64 {
	if r.front == nil {
		return r.leastViolating(r.Done).X
	}
	r.used++
	merits, rank := make([]float64, len(r.front)), 0
	switch strategy {
	case "osd":
		vectors := r.scaled(r.front)
		for i, v := range vectors {
			merits[i] = -min(sampling.Nearest(v, vectors[:i]), sampling.Nearest(v, vectors[i+1:]))
		}
		rank = (r.used - 1) % len(merits)
	case "eov":
		objective := r.Random.IntN(len(r.spans))
		for i, o := range r.front {
			merits[i] = o.Objectives[objective]
		}
	default:
		rank = r.Random.IntN(len(merits))
	}
	return r.front[indices.Rising[int](merits)[rank]].X
}

func violations(o domain.Observation) (count int) {
	for _, value := range o.Constraints {
		if value > 0 {
			count++
		}
	}
	return count
}

// leastViolating is phase I's order: by the total violation, and then by the margin of the tightest constraint.
func (r *round) leastViolating(set []domain.Observation) (best domain.Observation) {
	least := []float64{math.Inf(1)}
	for _, o := range set {
		total, tightest := 0.0, math.Inf(-1)
		for j, value := range o.Constraints {
			total, tightest = total+max(value/r.units[j], 0), max(tightest, value/r.units[j])
		}
		if key := []float64{total, tightest}; slices.Compare(key, least) < 0 {
			best, least = o, key
		}
	}
	return best
}

// choose returns the trial point to evaluate, or nil if none is new. It is hopeless if
// it is predicted to be infeasible, or dominated by the front.
func (r *round) choose(candidates []domain.Observation) (_ *domain.Observation, hopeless bool) {
	if r.front == nil {
		if candidates = slices.DeleteFunc(candidates, r.known); len(candidates) == 0 {
			return nil, false
		}
		best := r.leastViolating(candidates)
		return &best, false
	}
	eligible := nondominated(r.fewestViolations(candidates))
	if len(eligible) == 0 {
		return nil, false
	}
	promising := slices.DeleteFunc(slices.Clone(eligible), func(o domain.Observation) bool {
		return slices.ContainsFunc(r.front, func(f domain.Observation) bool { return pareto.Covers(f.Objectives, o.Objectives) })
	})
	if hopeless = len(promising) == 0 || violations(eligible[0]) > 0; len(promising) == 0 {
		promising = eligible
	}
	others := slices.Concat(r.front, r.chosen)
	points, _ := domain.Split(others)
	vectors := r.scaled(others)
	mdos, mdds := make([]float64, len(promising)), make([]float64, len(promising))
	for i, v := range r.scaled(promising) {
		mdos[i], mdds[i] = sampling.Nearest(v, vectors), sampling.Nearest(promising[i].X, points)
	}
	scores := make([]float64, len(promising))
	floats.AddScaled(scores, objectiveWeight, unitRange(mdos))
	floats.AddScaled(scores, 1-objectiveWeight, unitRange(mdds))
	return &promising[floats.MaxIdx(scores)], hopeless
}

// known also keeps a search of real variables from creeping up to a failed trial again and again.
func (r *round) known(o domain.Observation) bool {
	return r.Tried(o.X) || sampling.Nearest(o.X, r.Failed) < 0.03
}

func (r *round) fewestViolations(candidates []domain.Observation) (eligible []domain.Observation) {
	fewest := math.MaxInt
	for _, o := range candidates {
		if count := violations(o); count <= fewest && !r.known(o) {
			if count < fewest {
				fewest, eligible = count, eligible[:0]
			}
			eligible = append(eligible, o)
		}
	}
	return eligible
}

// unitRange scales values onto [0, 1].
func unitRange(values []float64) []float64 {
	floats.AddConst(-floats.Min(values), values)
	if highest := floats.Max(values); highest > 0 {
		floats.Scale(1/highest, values)
	}
	return values
}
