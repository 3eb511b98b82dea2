package search

import "math"

// Cooling is an annealing schedule for a budget that is not known in steps.
// It cools in cycles, each twice as long as the last, so that a good solution
// comes early. A cycle that the budget would cut short cools faster.
type Cooling struct {
	Hot, Cold float64
	Cycle     float64 // the steps of the current cycle; +Inf for one cycle over the whole budget

	steps, began float64
}

// Next returns the temperature of the next step, when a share of the budget is used.
func (c *Cooling) Next(used float64) float64 {
	if c.steps++; c.steps > c.Cycle {
		c.steps, c.Cycle, c.began = 0, 2*c.Cycle, used
	}
	if c.Hot <= 0 {
		return 0
	}
	done := max(c.steps/c.Cycle, (used-c.began)/max(1-c.began, 1e-9))
	return c.Hot * math.Exp(done*math.Log(c.Cold/c.Hot))
}
