package eda

import (
	"math"
	"slices"
)

// arm is a model with its record.
type arm struct {
	model
	kind        Kind
	pulls, wins int64
}

// bound is the upper confidence bound of equation 2, or if tuned of equation 5.
func (a *arm) bound(logTurn float64, tuned bool) float64 {
	if a.pulls == 0 {
		return math.Inf(1)
	}
	pulls := float64(a.pulls)
	mean, spread := float64(a.wins)/pulls, math.Sqrt(2*logTurn/pulls)
	if tuned {
		spread = math.Sqrt(logTurn / pulls * min(0.25, mean*(1-mean)+spread)) // rewards are 0 or 1
	}
	return mean + spread
}

func (e *engine) mostPromising() *arm {
	logTurn := math.Log(float64(e.samples + 1))
	best, highest := 0, math.Inf(-1)
	for i := range e.arms {
		if bound := e.arms[i].bound(logTurn, e.Rule == UCB1Tuned); bound > highest {
			best, highest = i, bound
		}
	}
	return &e.arms[best]
}

func (e *engine) drawArm(shares []float64) *arm {
	e.pool = e.pool[:0]
	for i := range e.arms {
		e.pool = append(e.pool, i)
	}
	return &e.arms[e.draw(shares, 0)]
}

// posterior returns a multiple of each model's chance given the population, from equal priors (section 6.1).
func (e *engine) posterior() []float64 {
	logs := make([]float64, len(e.arms))
	for i, a := range e.arms {
		for _, order := range e.population {
			if e.run.Expired() {
				break
			}
			logs[i] += a.logLikelihood(order)
		}
	}
	highest := slices.Max(logs)
	for i := range logs {
		logs[i] = math.Exp(logs[i] - highest)
	}
	return logs
}

// step makes the children of one turn of the rule.
func (e *engine) step() {
	template := e.random.IntN(len(e.population))
	switch e.Rule {
	case Mix:
		e.offer(e.breed(e.drawArm(e.Shares), template))
	case UCB1, UCB1Tuned:
		e.offer(e.breed(e.mostPromising(), template))
	case Enumeration:
		e.enumerate(template)
	case Bayesian:
		e.generation()
	}
}

// enumerate is algorithm 1: the best child of all models competes.
func (e *engine) enumerate(template int) {
	best := e.breed(&e.arms[0], template)
	for i := 1; i < len(e.arms) && !e.ended(); i++ {
		other := e.breed(&e.arms[i], template)
		if other.cost < best.cost {
			best, other = other, best
		}
		e.spare = append(e.spare, other.order)
	}
	e.offer(best)
}

// generation is algorithm 2: each member is a template once, and the models change only after that.
func (e *engine) generation() {
	shares := e.posterior()
	children := make([]child, 0, len(e.population))
	for template := 0; template < len(e.population) && !e.ended(); template++ {
		children = append(children, e.breed(e.drawArm(shares), template))
	}
	for _, c := range children {
		if !e.run.Expired() {
			e.offer(c)
		}
	}
}
