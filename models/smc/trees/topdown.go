package trees

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/kernels"
)

// topDownSampler is the default. It grows all trees level by level, with splits that are drawn
// from the data, and resamples them within islands (after Lakshminarayanan et al.,
// "Top-down particle filtering for Bayesian decision trees", 2013). Metropolis moves follow.
//
// Its target is Π over the splits of ρ·p(rule), times Π over the leaves of their marginal
// likelihood. While a tree grows, each leaf that may still split has a further factor h.
type topDownSampler struct {
	*population
	odds featureOdds
}

// group is neighbouring particles: an island, or a batch of islands.
type group struct {
	particles  []particle
	logWeights []float64
}

// start grows the islands a batch at a time, so that a deadline leaves fewer trees, not stunted ones.
func (s topDownSampler) start(count, islands int, progress func(done float64)) error {
	s.particles, s.logWeights = slices.Repeat([]particle{{tree{leaf}, nil}}, count), make([]float64, count)
	var batch []group
	for i, done := 0, 0; i < islands; i++ {
		from, to := i*count/islands, (i+1)*count/islands
		batch = append(batch, group{s.particles[from:to], s.logWeights[from:to]})
		if to < count && (to-done)*len(s.y)*featuresTried(len(s.cuts)) < s.batchSize {
			continue
		}
		whole, err := s.growBatch(group{s.particles[done:to], s.logWeights[done:to]}, batch)
		if err != nil {
			return err
		}
		if whole || done == 0 {
			done, batch, s.stunted = to, nil, !whole
		}
		if progress(float64(done) / float64(count)); !whole {
			s.particles, s.logWeights = s.particles[:done], s.logWeights[:done]
			break
		}
	}
	return nil
}

// growBatch reports whether the trees were finished in time. It leaves all islands with the same weight.
func (s topDownSampler) growBatch(batch group, islands []group) (whole bool, err error) {
	for depth, last := 0, false; !last; depth++ {
		late := s.meter.Expired()
		grew, err := s.growLevel(batch, depth, !late)
		if err != nil {
			return false, err
		}
		whole, last = !late, !grew
		share := 0.5
		if last {
			share = 1 // the moves that follow part the copies again
		}
		for _, own := range islands {
			if err := s.resampleUnder(share, own.particles, own.logWeights); err != nil {
				return false, err
			}
		}
	}
	for _, own := range islands {
		floats.AddConst(-floats.LogSumExp(own.logWeights), own.logWeights)
	}
	return whole, nil
}

// growLevel scores the leaves at a depth, and decides on each whether and how it splits.
func (s topDownSampler) growLevel(batch group, depth int, maySplit bool) (grew bool, err error) {
	const enoughProbes = 1 << 20 // for one call, which bounds the memory of a large island
	rows := len(s.y)
	l := level{topDownSampler: s, depth: depth, power: powerAt(rows, depth), promise: logPromise(rows, depth), childPromise: logPromise(rows, depth+1)}
	if maySplit {
		l.width = featuresTried(len(s.cuts))
	}
	for asked, extended := 0, 0; asked < len(batch.particles); {
		s.clearForest()
		for l.open, l.decided = l.open[:0], 0; asked < len(batch.particles) && len(s.forest.Probes) < enoughProbes; asked++ {
			l.ask(batch.particles[asked].tree, 0, 0)
		}
		if err := s.score(); err != nil {
			return false, err
		}
		for ; extended < asked; extended++ {
			next, logWeight := l.extend(batch.particles[extended])
			grew = grew || len(next.tree) > len(batch.particles[extended].tree)
			batch.particles[extended] = next
			batch.logWeights[extended] += logWeight
		}
	}
	return grew, nil
}

// level is one step of the growth. The leaves at its depth are open.
type level struct {
	topDownSampler
	depth, width          int
	power                 float32
	promise, childPromise float64 // log h
	open                  []int32 // their nodes in the forest
	decided               int

	depths  []int // scratch
	logOdds []float64
}

// ask appends a branch to the forest with probes on its open leaves, or reports that it has none.
func (l *level) ask(t tree, at, depth int) (isOpen bool) {
	f := &l.forest
	own := len(f.Nodes)
	f.Nodes = append(f.Nodes, t[at])
	if depth == l.depth {
		l.open = append(l.open, int32(own))
		uniform := l.random.Float32() // one serves all, as at most one is used
		for n := range l.width {
			f.Probes = append(f.Probes, kernels.Probe{Node: int32(own), Feature: int32(l.odds.drawNth(l.random, n)), Power: l.power, Uniform: uniform})
		}
		return true
	}
	if t[at].Feature >= 0 {
		left, right := l.ask(t, at+1, depth+1), l.ask(t, t.right(at), depth+1)
		f.Nodes[own].Size, isOpen = int32(len(f.Nodes)-own), left || right
	}
	if !isOpen {
		f.Nodes = append(f.Nodes[:own], skipped)
	}
	return isOpen
}

// extend decides on the open leaves of the next tree, and returns the factor of its weight.
func (l *level) extend(old particle) (next particle, logWeight float64) {
	if l.depths = old.depths(l.depths); !slices.Contains(l.depths, l.depth) {
		return old, 0
	}
	next = particle{make(tree, 0, 2*len(old.tree)+1), make([]float64, 0, 2*len(old.tree)+1)}
	for at, depth := range l.depths {
		if depth < l.depth {
			next.tree, next.scores = append(next.tree, old.tree[at]), append(next.scores, old.scores[at])
			continue
		}
		node, score, factor := l.decide()
		if logWeight += factor; node == leaf {
			next.tree, next.scores = append(next.tree, leaf), append(next.scores, score)
		} else {
			next.tree, next.scores = append(next.tree, node, leaf, leaf), append(next.scores, 0, 0, 0)
		}
	}
	next.resize()
	return next, logWeight
}

// decide draws the fate of the next open leaf. With β the power and G the ratio of a split's
// likelihood to the leaf's, staying has the odds 1, and a split on one of the w features tried
// has ρh²·G^β/(w·cuts·excess). If Z sums all odds, the weight is Z over the leaf's own h, times G^(1−β) for a split.
func (l *level) decide() (node kernels.TreeNode, score, logWeight float64) {
	probes, answers := l.forest.Probes[l.decided*l.width:][:l.width], l.forest.Probed[l.decided*l.width:][:l.width]
	score, l.decided = l.forest.Scores[l.open[l.decided]], l.decided+1
	power, common := float64(l.power), logSplit+2*l.childPromise+math.Log(float64(len(l.cuts))/float64(l.width))
	l.logOdds = l.logOdds[:0]
	for i, p := range probes {
		l.logOdds = append(l.logOdds, common+l.logRule[p.Feature]-l.odds.logExcess[p.Feature]+answers[i].LogTotal-power*score)
	}
	l.logOdds = append(l.logOdds, 0)
	chosen, logTotal := drawByLogOdds(l.logOdds, l.random.Float64())
	if logWeight = logTotal - l.promise; chosen == l.width {
		return leaf, score, logWeight
	}
	split := kernels.TreeNode{Feature: probes[chosen].Feature, Cut: int32(answers[chosen].Cut)}
	return split, score, logWeight + (1-power)*(answers[chosen].Score-score)
}

// drawByLogOdds overwrites the odds.
func drawByLogOdds(odds []float64, uniform float64) (chosen int, logTotal float64) {
	largest, total := floats.Max(odds), 0.0
	for i := range odds {
		total += math.Exp(odds[i] - largest)
		odds[i] = total
	}
	for chosen < len(odds)-1 && odds[chosen] <= uniform*total {
		chosen++
	}
	return chosen, largest + math.Log(total)
}

func (s topDownSampler) logPrior(t tree) (logPrior float64) {
	for _, n := range t {
		if n.Feature >= 0 {
			logPrior += logSplit + s.logRule[n.Feature]
		}
	}
	return logPrior
}

// iterate offers each tree some Metropolis-Hastings moves, which leave the weights as they are.
func (s topDownSampler) iterate() (err error) {
	kinds := []func(tree) move{s.grow, s.grow, s.prune, s.prune, s.change, s.shift, s.shift, s.swapWithParent}
	for i := 0; i < movesEach && err == nil && len(s.cuts) > 0 && !s.meter.Expired(); i++ {
		err = s.propose(kinds, func(i int, m move, scores []float64) {
			old := s.particles[i]
			branch := old.branch(m.at)
			gain := floats.Sum(scores) + s.logPrior(m.branch) - floats.Sum(old.scores[m.at:][:len(branch)]) - s.logPrior(branch)
			if -s.random.ExpFloat64() < gain+m.logBack {
				s.particles[i] = old.after(m, scores)
				s.accepted++
			} else if math.IsInf(gain, -1) {
				s.outside++
			}
		})
	}
	return err
}
