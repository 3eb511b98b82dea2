package transport

import (
	"context"
	"errors"
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/models/transport/internal/exact"
)

// Result is a solution of a [Problem]. A figure that its method does not give is NaN.
type Result struct {
	Method Method
	Solver string // of Exact: "network simplex", "assignment" or "sorting"
	// Cost is Σ PᵢⱼCᵢⱼ for the plan P, without entropy or root. Of Sliced it is the mean over the lines.
	Cost float64
	// Converged says that the plan is optimal, that its marginals are within the
	// tolerance, or that all lines were taken. A plan of Exact moves all mass even if not.
	Converged  bool
	Stop       stop.Reason
	Iterations int64

	LowerBound    float64 // of Exact: no plan costs less
	Epsilon       float64 // of Sinkhorn, in the unit of the costs; else 0
	MarginalError float64 // of Sinkhorn: the L1 error of both marginals, as a share of the mass; else 0
	Mass          float64 // that the plan moves: 1 unless it is unbalanced
	Divergence    float64 // of Sinkhorn, if it was asked for
	StandardError float64 // of the cost of Sliced

	problem *Problem
	kernel  kernels.Transport
	// These are in the clouds' sorted order.
	moves      []exact.Move
	f, g       []float64 // the potentials
	logU, logV []float64 // of Sinkhorn: Pᵢⱼ = exp(logUᵢ + logVⱼ − Cᵢⱼ/ε)
	sent       []float64 // of Sinkhorn: the rows' masses
	images     []float64 // of Sinkhorn, where they came at little cost
}

// Move is an entry of a plan.
type Move struct {
	From, To int
	Mass     float64
}

// Moves yields the entries of the plan, with those of one point together. Of
// Sinkhorn's it leaves out those below 10⁻¹⁶ of their point's mass. Sliced has none.
func (r *Result) Moves() iter.Seq[Move] {
	from, to, ground := r.problem.from.order, r.problem.to.order, &r.problem.ground
	return func(yield func(Move) bool) {
		for _, m := range r.moves {
			if !yield(Move{int(from[m.From]), int(to[m.To]), m.Mass}) {
				return
			}
		}
		for i, logU := range r.logU {
			least := math.Log(1e-16 * r.sent[i])
			for j, logV := range r.logV {
				logMass := logU + logV - ground.At(i, j)/r.Epsilon
				if logMass > least && !yield(Move{int(from[i]), int(to[j]), math.Exp(logMass)}) {
					return
				}
			}
		}
	}
}

// Potentials returns the dual variables, with NaN for points of weight 0, or nil if
// there are none. Of Exact, fᵢ + gⱼ ≤ Cᵢⱼ; of Sinkhorn, Pᵢⱼ = aᵢbⱼ·exp((fᵢ + gⱼ − Cᵢⱼ)/ε).
func (r *Result) Potentials() (f, g []float64) {
	if r.f == nil {
		return nil, nil
	}
	return r.problem.from.scatter(r.f, 1, math.NaN()), r.problem.to.scatter(r.g, 1, math.NaN())
}

var errNoMap = errors.New("transport: maps and gradients need points and a plan")

// Map returns the barycentric map: for each point, the mean of those that its
// mass goes to. A point of weight 0 gets NaN.
func (r *Result) Map(ctx context.Context) ([]float64, error) {
	g := r.problem.ground
	if g.Matrix != nil || r.Method == Sliced {
		return nil, errNoMap
	}
	d, images := g.Dimension, make([]float64, len(g.X))
	if r.images != nil {
		return r.problem.from.scatter(r.images, d, math.NaN()), nil
	}
	if r.Method == Sinkhorn {
		err := r.condition(ctx, kernels.Conditionals{Images: images})
		return r.problem.from.scatter(images, d, math.NaN()), err
	}
	sent := make([]float64, g.Rows)
	for _, m := range r.moves {
		sent[m.From] += m.Mass
	}
	for _, m := range r.moves {
		floats.AddScaled(images[m.From*d:][:d], m.Mass/sent[m.From], g.Y[m.To*d:][:d])
	}
	return r.problem.from.scatter(images, d, math.NaN()), nil
}

// Gradient differentiates the optimal value in the coordinates of the first
// cloud: the cost of Exact, or that of Sinkhorn with its entropy, at a fixed ε.
func (r *Result) Gradient(ctx context.Context) ([]float64, error) {
	g := r.problem.ground
	if g.Matrix != nil || r.Method == Sliced {
		return nil, errNoMap
	}
	d, gradient := g.Dimension, make([]float64, len(g.X))
	if r.Method == Sinkhorn {
		if err := r.condition(ctx, kernels.Conditionals{Gradients: gradient}); err != nil {
			return nil, err
		}
		for i, mass := range r.sent {
			floats.Scale(mass, gradient[i*d:][:d])
		}
	}
	for _, m := range r.moves {
		x, y := g.X[m.From*d:][:d], g.Y[m.To*d:][:d]
		if squared := squaredDistance(x, y); squared > 0 {
			slope := m.Mass * g.Power * math.Pow(squared, g.Power/2-1)
			for k := range d {
				gradient[m.From*d+k] += slope * (x[k] - y[k])
			}
		}
	}
	return r.problem.from.scatter(gradient, d, 0), nil
}

func (r *Result) condition(ctx context.Context, out kernels.Conditionals) error {
	out.LogSums = make([]float64, len(r.logU))
	return r.kernel.Condition(ctx, out, kernels.Gibbs{Ground: r.problem.ground, Epsilon: r.Epsilon, G: r.logV})
}
