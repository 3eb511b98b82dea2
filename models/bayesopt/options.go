package bayesopt

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Method names a way to choose the next points.
type Method string

// The methods. Only LogEI, Poseidon and Random take constraints, and only the last
// two several objectives.
const (
	// LogEI maximises the logarithm of the expected improvement, under a Matern 5/2 process.
	LogEI Method = "log-ei"
	// MLEFree minimises the mean of the smoothest process whose kernel matrix can be inverted.
	MLEFree Method = "mle-free"
	// GPLCB minimises a lower confidence bound.
	GPLCB Method = "gp-lcb"
	// ClassBO learns the pieces of a function from [Trial.Class] and [Trial.Boundary].
	ClassBO Method = "classbo"
	// TuRBO samples a process within a trust region.
	TuRBO Method = "turbo"
	// Poseidon searches around the Pareto front with radial basis functions. It suits hundreds of variables.
	Poseidon Method = "poseidon"
	// Random draws uniform points.
	Random Method = "random"
)

// Goal says which way an objective is better.
type Goal int

// The goals.
const (
	Minimize Goal = iota
	Maximize
)

// Limits is the range in which a constrained output must lie.
type Limits struct{ Low, High float64 }

// AtMost returns the limits of an output that has only an upper one.
func AtMost(high float64) Limits { return Limits{math.Inf(-1), high} }

// AtLeast returns the limits of an output that has only a lower one.
func AtLeast(low float64) Limits { return Limits{low, math.Inf(1)} }

// Center is how [Poseidon] picks the point of the front to search around.
type Center string

// The centre strategies.
const (
	RandomCenter   Center = "rnd" // any
	IsolatedCenter Center = "osd" // the most isolated in the objectives
	ExtremeCenter  Center = "eov" // the best in one objective
)

// Options configures an [Optimizer]. The zero value minimises one objective by [LogEI].
type Options struct {
	// Method is by default [LogEI] for one objective, and [Poseidon] for several.
	Method Method
	// Goals has an entry for each objective, and Constraints for each further value of a trial.
	Goals       []Goal
	Constraints []Limits
	// InitialPoints is the number of trials that fill the space before any model is
	// fitted; 0 chooses it from the number of variables and the budget.
	InitialPoints int
	// Budget is the number of trials at which [Optimizer.Run] stops.
	Budget int
	Seed   uint64

	// DirectCondition has [MLEFree] estimate condition numbers from the matrix,
	// in place of its regression.
	DirectCondition bool
	// Center is by default [RandomCenter].
	Center Center
	// FixedCycle has [Poseidon] keep to its cycle of neighbourhoods, as in the paper,
	// even when no point of one is predicted to be feasible and nondominated.
	FixedCycle bool
}

func (o Options) withDefaults(s *Space) Options {
	o.Goals, o.Constraints = slices.Clone(o.Goals), slices.Clone(o.Constraints)
	if len(o.Goals) == 0 {
		o.Goals = []Goal{Minimize}
	}
	if len(o.Goals) > 1 {
		o.Method = cmp.Or(o.Method, Poseidon)
	}
	o.Method, o.Center = cmp.Or(o.Method, LogEI), cmp.Or(o.Center, RandomCenter)
	d := len(s.coding.Axes)
	initial := min(max(d+1, 5), 20)
	switch o.Method {
	case LogEI:
		if o.Budget > 0 { // a wider start ends in a local minimum less often, if there are trials to spare
			initial = min(3*d+1, 20)
		}
	case MLEFree, GPLCB:
		initial = 5 * d
	case TuRBO:
		initial = 2 * d
	case Poseidon:
		initial = s.coding.Width + 1 // the least that settles the linear tail
	}
	if o.Budget > 0 {
		initial = min(initial, o.Budget-o.Budget/2)
	}
	o.InitialPoints = cmp.Or(o.InitialPoints, max(initial, 1))
	return o
}

// Check reports whether the options suit each other and the space.
func (o Options) Check(s *Space) error {
	o = o.withDefaults(s)
	takesSeveral := o.Method == Poseidon || o.Method == Random
	switch {
	case !slices.Contains([]Method{LogEI, MLEFree, GPLCB, ClassBO, TuRBO, Poseidon, Random}, o.Method):
		return fmt.Errorf("the method %q is not known", o.Method)
	case !slices.Contains([]Center{RandomCenter, IsolatedCenter, ExtremeCenter}, o.Center):
		return fmt.Errorf("the center %q is not known", o.Center)
	case slices.Min(o.Goals) < Minimize || slices.Max(o.Goals) > Maximize:
		return fmt.Errorf("the goals are %v, and each must be Minimize or Maximize", o.Goals)
	case o.InitialPoints < 0 || o.Budget < 0:
		return errors.New("the budget and the number of initial trials cannot be negative")
	case len(o.Goals) > 1 && !takesSeveral:
		return fmt.Errorf("%s takes one objective; use %s", o.Method, Poseidon)
	case len(o.Constraints) > 0 && !takesSeveral && o.Method != LogEI:
		return fmt.Errorf("%s takes no constraints; use %s", o.Method, LogEI)
	case (o.Method == ClassBO || o.Method == TuRBO) && s.coding.HasCategories():
		return fmt.Errorf("%s takes no categorical variables; use %s", o.Method, LogEI)
	}
	for i, l := range o.Constraints {
		if !(l.Low <= l.High) || !isUsable(l.Low) && !math.IsInf(l.Low, -1) || !isUsable(l.High) && !math.IsInf(l.High, 1) {
			return fmt.Errorf("constraint %d cannot lie between %v and %v", i+1, l.Low, l.High)
		}
	}
	return nil
}
