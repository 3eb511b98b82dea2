package trees

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// poissonSampler is the sampler of papers 12 and 15. Its leaves predict their rows' mean or
// frequencies, and may be empty: were such trees forbidden, the first draws would mostly be void.
type poissonSampler struct {
	*population
	meanSplits float64
}

// logPrior is, up to a constant, that of a tree with a Poisson number m ≥ 1 of splits (paper 12,
// equation 11) that was grown at uniform leaves. Of the m! orders of growth, m!/Π mᵥ lead to a
// given shape, where mᵥ counts the splits in the branch of split v.
func (s poissonSampler) logPrior(t tree) (logPrior float64) {
	count := 0.0
	for _, n := range t {
		if n.Feature >= 0 {
			count++
			logPrior += s.logRule[n.Feature] + math.Log(s.meanSplits/(count*float64(n.Size/2)))
		}
	}
	return logPrior
}

func (s poissonSampler) logPosterior(p particle) float64 {
	return s.logLikelihood(p) + s.logPrior(p.tree)
}

// start draws trees from the prior, but for their features, and weighs them by equation 1b.
func (s poissonSampler) start(count int, features featureOdds) error {
	s.leastSplits, s.logWeights = 1, make([]float64, count)
	s.clearForest()
	for i := range count {
		t := tree{leaf}
		for range s.drawSplits() {
			feature := features.draw(s.random)
			s.logWeights[i] -= features.logExcess[feature]
			t = t.with(t.nth(s.random.IntN(t.splits()+1), leafSize, leafSize), tree{s.rule(feature, twigSize), leaf, leaf})
		}
		s.particles, s.forest.Nodes = append(s.particles, particle{tree: t}), append(s.forest.Nodes, t...)
	}
	if err := s.score(); err != nil {
		return err
	}
	scores := slices.Clone(s.forest.Scores)
	for i := range s.particles {
		p := &s.particles[i]
		p.scores, scores = scores[:len(p.tree)], scores[len(p.tree):]
		s.logWeights[i] += s.logLikelihood(*p)
	}
	return nil
}

// drawSplits is Poisson, given at least 1: the first event of a process in [0, 1], and those after it.
func (s poissonSampler) drawSplits() int {
	rest := s.meanSplits + math.Log1p(s.random.Float64()*math.Expm1(-s.meanSplits))
	return 1 + int(distuv.Poisson{Lambda: max(rest, 0), Src: s.random}.Rand())
}

// iterate resamples under N/2, makes every move that is drawn, and weighs it by equation 2b.
func (s poissonSampler) iterate() error {
	if err := s.resampleUnder(0.5, s.particles, s.logWeights); err != nil {
		return err
	}
	return s.propose([]func(tree) move{s.grow, s.prune, s.change, s.swap}, func(i int, m move, scores []float64) {
		old := s.particles[i]
		s.particles[i] = old.after(m, scores)
		s.accepted++
		s.logWeights[i] += s.logPosterior(s.particles[i]) - s.logPosterior(old) + m.logBack
	})
}
