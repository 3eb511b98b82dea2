package trees

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/kernels"
)

// particle is a tree with the score of each leaf. Neither changes, so offspring share them.
type particle struct {
	tree
	scores []float64
}

func (p particle) after(m move, scores []float64) particle {
	return particle{p.with(m.at, m.branch), slices.Concat(p.scores[:m.at], scores, p.scores[m.at+int(p.tree[m.at].Size):])}
}

// population is what both samplers share: weighted trees on a table that a device holds.
// All random numbers are drawn on one thread, so a result does not depend on the threads.
type population struct {
	*table
	*mover
	terms  *kernels.LeafTerms
	held   kernels.HeldTable
	meter  *budget.Meter
	scheme kernels.ResamplingScheme

	batchSize int  // see [fit.batchSize]
	stunted   bool // time ran out in the first batch

	particles  []particle
	logWeights []float64
	forest     kernels.Forest

	proposed, accepted, outside int // moves
}

// score runs the kernel on the forest's nodes and probes.
func (p *population) score() error {
	f := &p.forest
	f.Scores, f.Probed = resized(f.Scores, len(f.Nodes)), resized(f.Probed, len(f.Probes))
	return p.held.Likelihoods(*f)
}

func resized[T any](values []T, length int) []T { return slices.Grow(values[:0], length)[:length] }

func (p *population) clearForest() {
	p.forest.Nodes, p.forest.Probes = p.forest.Nodes[:0], p.forest.Probes[:0]
}

// propose draws a move of one of some kinds for every tree, and scores them all in one call.
// It passes each move that changes something to settle, with the scores of its branch.
func (p *population) propose(kinds []func(tree) move, settle func(i int, m move, scores []float64)) error {
	type pending struct {
		particle, start int
		move
	}
	moves := make([]pending, 0, len(p.particles))
	p.clearForest()
	for i, old := range p.particles {
		if m := kinds[p.random.IntN(len(kinds))](old.tree); m.branch != nil {
			var start int
			p.forest.Nodes, start = old.appendPath(p.forest.Nodes, m.at, m.branch)
			moves = append(moves, pending{i, start, m})
		}
	}
	if err := p.score(); err != nil {
		return err
	}
	p.proposed += len(moves)
	for _, m := range moves {
		m.branch = tree(p.forest.Nodes).branch(m.start)
		settle(m.particle, m.move, p.forest.Scores[m.start:][:len(m.branch)])
	}
	return nil
}

// resampleUnder resamples some particles if their effective sample size is under a share of their number.
// They are too few to be worth a launch, so the reference does it.
func (p *population) resampleUnder(share float64, particles []particle, logWeights []float64) error {
	var host kernels.Reference
	totals, err := host.TotalWeights(logWeights)
	if err != nil {
		return fmt.Errorf("trees: iteration %d: %w", p.meter.Spent(), err)
	}
	if totals.ESS >= share*float64(len(particles)) {
		return nil
	}
	ancestors, parents := make([]int32, len(particles)), slices.Clone(particles)
	err = host.Resample(ancestors, logWeights, kernels.Resampling{Scheme: p.scheme, Draws: kernels.Draws{Key: p.random.Uint64()}})
	for i, parent := range ancestors {
		particles[i] = parents[parent]
	}
	return err
}

// weights sum to 1.
func (p *population) weights() []float64 {
	weights, total := make([]float64, len(p.logWeights)), floats.LogSumExp(p.logWeights)
	for i, logWeight := range p.logWeights {
		weights[i] = math.Exp(logWeight - total)
	}
	return weights
}

// logLikelihood is that of the standardised targets. Plain leaves of a regression share a
// variance, which is put at its most likely value.
func (p *population) logLikelihood(of particle) float64 {
	total := floats.Sum(of.scores)
	if p.classes > 0 || p.terms.Marginal {
		return total
	}
	n := float64(len(p.y))
	return -n / 2 * (1 + math.Log(2*math.Pi*p.sharedVariance(of)))
}

// leastVariance keeps the likelihood of a perfect fit finite.
const leastVariance = 1e-10

func (p *population) sharedVariance(of particle) float64 {
	return max(leastVariance, -floats.Sum(of.scores)/float64(len(p.y)))
}
