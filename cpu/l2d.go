package cpu

import (
	"context"
	"math"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/tally"
	"github.com/lionet-opt/lionet/kernels"
)

// RolloutL2D implements [kernels.L2D]. A step's graph fills the tiles by itself,
// so a thread runs one rollout at a time.
func (b *Backend) RolloutL2D(ctx context.Context, batch kernels.L2DRollouts) ([]kernels.Outcome, error) {
	if err := batch.Check(); err != nil {
		return nil, err
	}
	tallies := tally.Open(batch.Shops, batch.Decoding)
	parallel.For(b.threads, len(batch.Shops)*batch.Count, func(_, task int) {
		shop, rollout := task/batch.Count, task%batch.Count
		a := actor{ginRunner: b.newGINRunner(batch.Encoder, false), parameters: batch.Actor, chooser: tallies[shop].Chooser(rollout)}
		defer a.memory.release()
		if batch.Episodes != nil {
			a.episode = &batch.Episodes[task]
			*a.episode = kernels.Episode{}
		}
		floor := kernels.NewL2DFloor(batch.Shops[shop])
		for len(floor.Graph().Candidates) > 0 {
			if ctx.Err() != nil {
				return
			}
			floor.Place(a.choose(floor.Graph()))
		}
		tallies[shop].Record(rollout, &a.chooser, floor.Order(), floor.Bound())
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return tally.Outcomes(tallies), nil
}

// actor makes the choices of one rollout.
type actor struct {
	*ginRunner
	parameters []float32
	chooser    kernels.Chooser
	episode    *kernels.Episode // or nil

	rows, hidden, scores []float32
	shared               [kernels.L2DHead]float32 // the mean row's part of the hidden layer
}

func (a *actor) choose(graph kernels.DisjunctiveGraph) int {
	candidates := len(graph.Candidates)
	if candidates == 1 {
		return 0
	}
	if a.episode == nil {
		if chosen, ok := a.chooser.Forced(candidates); ok {
			return chosen
		}
	}
	a.rows = resize(a.rows, (candidates+1)*a.width)
	a.embed(a.rows, graph)
	rows, mean := a.rows[:candidates*a.width], a.rows[candidates*a.width:]
	chosen := a.chooser.Choose(a.score(rows, mean))
	if e := a.episode; e != nil {
		e.Chosen, e.Scores, e.Means = append(e.Chosen, int32(chosen)), append(e.Scores, a.scores...), append(e.Means, mean...)
	}
	return chosen
}

func (a *actor) score(rows, mean []float32) []float32 {
	const head = kernels.L2DHead
	candidates, half := len(rows)/a.width, a.width*head
	a.hidden, a.scores = resize(a.hidden, candidates*head), resize(a.scores, candidates)
	a.affine(a.shared[:], mean, a.parameters[half:2*half], a.parameters[2*half:][:head])
	a.affine(a.hidden, rows, a.parameters[:half], a.shared[:])
	tanh(a.hidden)
	last := a.parameters[2*half+head:]
	a.affine(a.scores, a.hidden, last[:head], last[head:])
	return a.scores
}

// tanh replaces each value by its hyperbolic tangent, to within 2e-7. It is
// Lambert's continued fraction x/(1 + x²/(3 + x²/(5 + ... x²/25))) as one ratio
// of polynomials, which needs no exponential.
func tanh(values []float32) {
	const flat = 8.3 // from here on the fraction errs more than its value here does
	for i, value := range values {
		x := float64(value)
		if math.Abs(x) > flat {
			x = math.Copysign(flat, x)
		}
		s := x * x
		above := 7905853580625 + s*(1159525191825+s*(41247931725+s*(523783260+s*(2552550+s*(4095+s)))))
		below := 7905853580625 + s*(3794809718700+s*(252070693875+s*(5237832600+s*(41351310+s*(120120+s*91)))))
		values[i] = float32(x * above / below)
	}
}
