package gp

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/optimize"
)

// Options configures [Fit]. The zero value maximises the likelihood of a Matérn
// 5/2 kernel with a length scale for each input, from one start.
type Options struct {
	// Start gives the kernel's form, and the values from which the first search
	// starts; zeros are chosen from the data. A fitted model's make a warm start.
	Start Hyperparameters
	// Fixed says which of Start's values are kept. A fixed noise may be 0.
	Fixed Fixed
	// LearnMean fits the constant mean too. Otherwise it is the target's average,
	// or Start's under [FixMean].
	LearnMean bool
	Priors    Priors
	// RawInputs and RawTarget take 1 as the unit of starting values and priors,
	// in place of the standard deviation of each input and of the target.
	RawInputs, RawTarget bool

	// Restarts is the number of further searches, from random starts. Beyond 500
	// rows they run on 250, and only one that finds something new goes on with more.
	Restarts int
	Seed     uint64
	// Iterations caps each search's steps; 0 means 200.
	Iterations int64
	// Tolerance ends a search when three steps together gain less than this in
	// the log-likelihood, or a step of Newton's method promises half of it; 0 means 0.01.
	Tolerance float64
	// LineSearch is used by one search at a time; nil means [optimize.MoreThuente].
	LineSearch optimize.Linesearcher

	// NoJitter accepts any factor that Cholesky's method gives, however ill
	// conditioned, and otherwise fails with [ErrSingular]. It is for exact models.
	NoJitter bool

	Method Method
	// Inducing is the most inducing points of a sparse model; 0 means 1,024.
	Inducing int
	// Progress, if not nil, is called after each step with the share of the work
	// that is done, as far as that can be told.
	Progress func(done float64)
}

// Fixed is a set of the kinds of hyperparameter.
type Fixed uint

// The kinds of hyperparameter.
const (
	FixLengthScales Fixed = 1 << iota
	FixVariances
	FixPeriods
	FixNoise
	FixMean
	// FixGiven keeps each value of Start's kernel that is not 0, whatever its kind.
	FixGiven

	FixAll = ^Fixed(0)
)

// Method says how the posterior is computed.
type Method string

// The methods, for n observations and m inducing points. The zero value means Auto.
const (
	Auto   Method = "auto"   // Exact up to 4,000 observations, or up to 20,000 on a fast GPU, and beyond that the better of Sparse and Local
	Exact  Method = "exact"  // n³ time and n² memory
	Sparse Method = "sparse" // nm² time and m² memory
	Local  Method = "local"  // an exact model of the nearest observations for each point: time and memory in proportion to n
)

// defaultMinLengthScale is relative to the unit of an input.
const defaultMinLengthScale = 1e-4

// Priors turn maximum likelihood into maximum a posteriori. Each applies to every
// value of its kind, in the units that [Options.RawInputs] describes.
type Priors struct {
	LengthScale Prior // by default within 0.0001 and 10,000
	Variance    Prior // by default within 0.000001 and 100,000
	Period      Prior // by default within 0.0001 and 1,000
	Noise       Prior // of the variance; by default within 0.000001 and 10
}

// Prior is a belief about a positive value. The zero value is flat.
type Prior struct {
	// Low and High bound the value; 0 leaves the default.
	Low, High float64
	// LogDensity, if not nil, returns log p(v) up to a constant, and its
	// derivative in log v.
	LogDensity func(v float64) (value, slope float64)
}

// LogNormal returns the prior under which log v has mean mu and deviation sigma.
func LogNormal(mu, sigma float64) Prior {
	return Prior{LogDensity: func(v float64) (float64, float64) {
		z := (math.Log(v) - mu) / sigma
		return -z*z/2 - math.Log(v), -z/sigma - 1
	}}
}

// Gamma returns the prior with a density proportional to v^(shape−1)·exp(−rate·v).
func Gamma(shape, rate float64) Prior {
	return Prior{LogDensity: func(v float64) (float64, float64) {
		return (shape-1)*math.Log(v) - rate*v, shape - 1 - rate*v
	}}
}

// Within returns the prior with bounds.
func (p Prior) Within(low, high float64) Prior {
	p.Low, p.High = low, high
	return p
}

func (p Prior) orWithin(low, high float64) Prior {
	return p.Within(cmp.Or(p.Low, low), cmp.Or(p.High, high))
}

func (o Options) withDefaults(d Data, limits deviceLimits) Options {
	if len(o.Start.Kernel) == 0 {
		o.Start.Kernel = NewKernel(Matern52, 0)
	}
	o.Start = o.Start.clone()
	o.Start.Kernel.complete(d.dimensions())
	if o.Fixed&FixMean == 0 && (!o.LearnMean || o.Start.Mean == 0) {
		o.Start.Mean = average(d.Y)
	}
	if !o.LearnMean {
		o.Fixed |= FixMean
	}
	if d.Noise != nil {
		o.Fixed |= FixNoise
	}
	o.Priors = Priors{
		LengthScale: o.Priors.LengthScale.orWithin(defaultMinLengthScale, 1e4),
		Variance:    o.Priors.Variance.orWithin(1e-6, 1e5),
		Period:      o.Priors.Period.orWithin(1e-4, 1e3),
		Noise:       o.Priors.Noise.orWithin(1e-6, 10),
	}
	o.Iterations, o.Tolerance, o.Inducing = cmp.Or(o.Iterations, 200), cmp.Or(o.Tolerance, 0.01), cmp.Or(o.Inducing, 1024)
	if o.Method = cmp.Or(o.Method, Auto); o.Method == Auto && len(d.Y) <= limits.getAutoExactRows() {
		o.Method = Exact
	}
	if o.LineSearch == nil {
		o.LineSearch = &optimize.MoreThuente{DecreaseFactor: 1e-4, CurvatureFactor: 0.9}
	}
	if o.Progress == nil {
		o.Progress = func(float64) {}
	}
	return o
}
