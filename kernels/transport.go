package kernels

import (
	"cmp"
	"context"
	"fmt"
	"math"
)

// Transport is the arithmetic of optimal transport, in float64. No method needs
// memory for all pairs. Each is fastest when near points have near numbers.
type Transport interface {
	// Cheapest lists, for each row i in turn, the count columns j with the least
	// Cᵢⱼ − potentialsⱼ, in rising order. The count is at most 32. Ties may fall either way.
	Cheapest(ctx context.Context, out []int32, ground Ground, potentials []float64, count int) error
	// Condition describes each row of a Gibbs kernel as a distribution over the columns.
	Condition(ctx context.Context, out Conditionals, kernel Gibbs) error
	// NewSinkhorn starts to scale a kernel. It may keep the slices that it is given, and changes none.
	NewSinkhorn(problem Scaling) (Sinkhorn, error)
	// Project sets row l of out to the product of each point with direction l.
	Project(out, points, directions []float64, dimension int) error
}

// Ground is the cost Cᵢⱼ of moving a unit of mass from row i to column j. It is
// |xᵢ − yⱼ|^Power, unless there is a Matrix. Costs are finite.
type Ground struct {
	Rows, Columns int // at least 1

	X, Y      []float64 // a point after another
	Dimension int
	Power     float64

	Matrix     []float64
	Transposed bool // Matrix lists a column after another
}

// T returns the costs from the columns to the rows.
func (g Ground) T() Ground {
	g.Rows, g.Columns, g.X, g.Y, g.Transposed = g.Columns, g.Rows, g.Y, g.X, !g.Transposed
	return g
}

// At returns Cᵢⱼ.
func (g *Ground) At(i, j int) float64 {
	if g.Matrix != nil {
		if g.Transposed {
			return g.Matrix[j*g.Rows+i]
		}
		return g.Matrix[i*g.Columns+j]
	}
	squared, y := 0.0, g.Y[j*g.Dimension:][:g.Dimension]
	for k, x := range g.X[i*g.Dimension:][:g.Dimension] {
		squared += (x - y[k]) * (x - y[k])
	}
	if g.Power == 2 {
		return squared
	}
	return math.Pow(squared, g.Power/2)
}

func (g *Ground) check() error {
	switch {
	case min(g.Rows, g.Columns) < 1 || max(g.Rows, g.Columns) > math.MaxInt32:
		return fmt.Errorf("kernels: costs cannot be %d×%d", g.Rows, g.Columns)
	case g.Matrix != nil:
		return checkLength("the matrix of costs", g.Matrix, g.Rows*g.Columns)
	case g.Dimension < 1 || !(g.Power > 0):
		return fmt.Errorf("kernels: costs cannot have %d dimensions and the power %v", g.Dimension, g.Power)
	}
	return cmp.Or(checkLength("X", g.X, g.Rows*g.Dimension), checkLength("Y", g.Y, g.Columns*g.Dimension))
}

func checkLength[T any](name string, values []T, want int) error {
	if len(values) != want {
		return fmt.Errorf("kernels: %s has %d values where %d are needed", name, len(values), want)
	}
	return nil
}

// CheckCheapest reports whether the arguments of Cheapest fit each other.
func (g *Ground) CheckCheapest(out []int32, potentials []float64, count int) error {
	if count < 1 || count > min(g.Columns, 32) {
		return fmt.Errorf("kernels: cannot list %d of %d columns", count, g.Columns)
	}
	return cmp.Or(g.check(), checkLength("the list of potentials", potentials, g.Columns), checkLength("the result", out, g.Rows*count))
}

// CheckProjection reports whether the arguments of Project fit each other.
func CheckProjection(out, points, directions []float64, dimension int) error {
	if dimension < 1 || len(points)%dimension != 0 || len(directions)%dimension != 0 {
		return fmt.Errorf("kernels: %d and %d values are not vectors of %d dimensions", len(points), len(directions), dimension)
	}
	return checkLength("the result", out, len(points)/dimension*(len(directions)/dimension))
}

// Gibbs is the kernel Kᵢⱼ = exp(Gⱼ − Cᵢⱼ/Epsilon). G is finite, and Epsilon is positive and may be infinite.
type Gibbs struct {
	Ground
	Epsilon float64
	G       []float64
}

func (k *Gibbs) check() error {
	if !(k.Epsilon > 0) {
		return fmt.Errorf("kernels: epsilon cannot be %v", k.Epsilon)
	}
	return cmp.Or(k.Ground.check(), checkLength("G", k.G, k.Columns))
}

// Conditionals has the results of Condition. The means are over j, with the
// probabilities Kᵢⱼ/Σⱼ Kᵢⱼ. Those that are left nil are not computed.
type Conditionals struct {
	LogSums   []float64 // log Σⱼ Kᵢⱼ
	Costs     []float64 // the mean of Cᵢⱼ
	Images    []float64 // the mean of yⱼ: the barycentric map
	Gradients []float64 // the mean of ∂Cᵢⱼ/∂xᵢ, which counts as 0 where xᵢ = yⱼ
}

// Check reports whether the results fit a kernel.
func (c Conditionals) Check(k Gibbs) error {
	err := cmp.Or(k.check(), checkLength("LogSums", c.LogSums, k.Rows))
	if c.Costs != nil {
		err = cmp.Or(err, checkLength("Costs", c.Costs, k.Rows))
	}
	for _, vectors := range [][]float64{c.Images, c.Gradients} {
		if vectors != nil && k.Matrix != nil {
			return fmt.Errorf("kernels: a matrix of costs has no images or gradients")
		} else if vectors != nil {
			err = cmp.Or(err, checkLength("a result of vectors", vectors, k.Rows*k.Dimension))
		}
	}
	return err
}

// Scaling asks for the plan Pᵢⱼ = exp(Fᵢ + Gⱼ − Cᵢⱼ/Epsilon) whose marginals are A and B.
type Scaling struct {
	Gibbs                // with the G to start from
	LogA, LogB []float64 // finite
	// Damping is 1, or ρ/(ρ + Epsilon) where the marginals may stray at a price of
	// ρ times their Kullback-Leibler divergence.
	Damping float64
	// Memory is the most bytes in which to store the kernel. What is stored may be
	// rounded and truncated, by 10⁻⁷ of the mass. With 0 nothing is stored.
	Memory int
	// Tolerance is the residual that the caller needs. Above 0, a backend may compute sums in reduced
	// precision, with an estimated error below half of Tolerance or of the residual, whichever is larger.
	// That estimate is added to the residual. It is no bound, so verify the result with Condition.
	Tolerance float64
}

// Check reports whether the parts of the problem fit each other.
func (s *Scaling) Check() error {
	if !(s.Damping > 0 && s.Damping <= 1) {
		return fmt.Errorf("kernels: the damping cannot be %v", s.Damping)
	}
	return cmp.Or(s.check(), checkLength("LogA", s.LogA, s.Rows), checkLength("LogB", s.LogB, s.Columns))
}

// Sinkhorn holds F and G on a device. It serves one goroutine.
type Sinkhorn interface {
	// Sweep updates G and then F, count times, over-relaxed by a factor from 1 to
	// below 2. The first sweep of all only sets F, without relaxation. It returns the
	// L1 distance of both marginals from those at which the updates would rest.
	// If ctx ends, the potentials are left finite.
	Sweep(ctx context.Context, count int, relaxation float64) (float64, error)
	// Potentials copies F, G, and log Σᵢ exp(Fᵢ − Cᵢⱼ/Epsilon) for each column, after a sweep.
	// It skips a nil slice.
	Potentials(f, g, logSums []float64) error
	// Restart replaces G, and keeps what is stored. The next sweep counts as the first.
	Restart(g []float64) error
	// NewAscent starts L-BFGS from the present G. Its residuals, and tolerance, are fractions of mass.
	// It uses this Sinkhorn for its sweeps, and is valid until Close.
	NewAscent(mass, tolerance float64) (Ascent, error)
	// Close frees the memory.
	Close()
}

// Ascent maximizes the dual objective as a function of G by L-BFGS, with one sweep for each gradient.
// Its vectors stay on the device.
type Ascent interface {
	// Step moves G along a search direction, in 1 to maxSweepCount sweeps, and returns the residual there.
	// The first step only evaluates G. sweepCount is valid after an error too.
	Step(ctx context.Context, maxSweepCount int64) (residual float64, sweepCount int64, err error)
	// UpdatePreconditioner measures the Hessian's diagonal, after a step.
	UpdatePreconditioner(ctx context.Context) error
	// CopyG copies the G of the last step that succeeded, or that of the start.
	CopyG(g []float64) error
}

// TransportSessions is implemented by a backend with its own memory.
type TransportSessions interface {
	// OpenTransportSession returns kernels that upload each X, Y and Matrix only once.
	// Those slices must not change until the session is closed.
	OpenTransportSession() TransportSession
}

// TransportSession serves one goroutine.
type TransportSession interface {
	Transport
	// Close frees the memory, after that of each Sinkhorn of the session.
	Close()
}
