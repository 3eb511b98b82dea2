package transport

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/sinkhorn"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/models/transport/internal/exact"
)

// entropic minimises Σ PᵢⱼCᵢⱼ + ε·KL(P | a⊗b), plus ρ times the divergence of
// each marginal if it is unbalanced (Peyré and Cuturi, "Computational Optimal
// Transport", 2019, chapters 4 and 10).
type entropic struct {
	kernels.Scaling // G is log b + g/ε
	kernel          kernels.Transport
	options         *Options
	meter           *budget.Meter
	rho             float64 // 0 if it is balanced
	hottest         float64 // an ε at which a few sweeps are enough
	mass            float64 // what the marginal error is a share of
	needsFloat64    bool    // sweeps in reduced precision have failed their verification
}

const defaultSweepCount = 20_000

// maxPlottedDimension is the dimension up to which a result holds its barycentric map, for a chart.
const maxPlottedDimension = 2

// grace is how long the passes that make a result may go on after the context has ended.
const grace = time.Second

func (r *Result) solveBySinkhorn(ctx context.Context, o *Options) error {
	patient, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace, giveUp) })()
	err := r.sweepAndMeasure(ctx, patient, o)
	if err != nil && patient.Err() != nil {
		return ctx.Err()
	}
	return err
}

// sweepAndMeasure sweeps until ctx ends. There is no result without the passes that run under patient.
func (r *Result) sweepAndMeasure(ctx, patient context.Context, o *Options) error {
	p, kernel := r.problem, r.kernel
	if err := p.checkFeasible(ctx, kernel, o); err != nil {
		return err
	}
	if backend, ok := kernel.(kernels.TransportSessions); ok {
		session := backend.OpenTransportSession()
		defer session.Close()
		kernel = session
	}
	mean, err := p.computeCostScale(patient, kernel, o)
	if err != nil {
		return err
	}
	mean = cmp.Or(mean, 1) // with all costs 0, any ε gives the same plan
	e := newEntropic(kernel, p, o, mean)
	deadline, err := e.reserveFinalPasses(patient, o.Deadline)
	if err != nil {
		return err
	}
	e.meter = budget.New(ctx, cmp.Or(o.Iterations, defaultSweepCount), deadline)
	limited, cancel := until(ctx, deadline)
	defer cancel()
	for err = e.anneal(limited, o.Tolerance); err == nil; err = e.converge(limited, o.Tolerance/2) {
		before := e.mass
		if err = e.describe(patient, r); err != nil || r.Converged || e.meter.Done() {
			break
		}
		if e.mass > 0.9*before { // so it is the sweeps' rounding that has hidden some error
			e.Memory, e.needsFloat64 = 0, true
		}
	}
	r.Stop, r.Iterations = stop.Finished, e.meter.Spent()
	if !r.Converged {
		r.Stop = e.meter.Reason()
	}
	if err == nil && o.Divergence {
		err = e.debias(limited, r)
	}
	return err
}

// checkFeasible finds out whether forbidden pairs leave a plan, which sweeps would never tell.
func (p *Problem) checkFeasible(ctx context.Context, kernel kernels.Transport, o *Options) error {
	if !p.forbids {
		return nil
	}
	if o.Unbalanced == 0 {
		_, err := Solve(ctx, kernel, p, Options{Method: Exact, Deadline: o.Deadline})
		return err
	}
	for _, g := range []kernels.Ground{p.ground, p.ground.T()} {
		for i := range g.Rows {
			j := 0
			for j < g.Columns && g.At(i, j) >= exact.Forbidden {
				j++
			}
			if j == g.Columns {
				return ErrInfeasible
			}
		}
	}
	return nil
}

func newEntropic(kernel kernels.Transport, p *Problem, o *Options, meanCost float64) *entropic {
	e := &entropic{kernel: kernel, options: o, rho: o.Unbalanced * meanCost, hottest: meanCost / 5, mass: 1}
	e.Ground, e.Epsilon, e.Memory = p.ground, o.Epsilon*meanCost, max(0, o.Memory)
	e.LogA, e.LogB = logarithms(p.from.shares()), logarithms(p.to.shares())
	if e.rho > 0 {
		e.LogA, e.LogB, e.mass = logarithms(p.from.sortedWeights), logarithms(p.to.sortedWeights), p.meanTotal()
	}
	e.resetG()
	e.setEpsilon(e.Epsilon)
	return e
}

// resetG makes g the constant at which both marginals have one mass. Sweeps would take some ρ/ε to get there.
func (e *entropic) resetG() {
	e.G = slices.Clone(e.LogB)
	if e.rho > 0 {
		floats.AddConst(e.rho/e.Epsilon*(floats.LogSumExp(e.LogB)-floats.LogSumExp(e.LogA))/2, e.G)
	}
}

// isOnDevice reports whether the sweeps run in a backend's own memory, where each call has a fixed cost.
func (e *entropic) isOnDevice() bool {
	_, ok := e.kernel.(kernels.TransportSession)
	return ok
}

// reserveFinalPasses moves a deadline earlier by the time of the passes that make a result, as a sample of rows predicts it.
func (e *entropic) reserveFinalPasses(ctx context.Context, deadline time.Time) (time.Time, error) {
	const minSampleSize, passCount, maxDeviceSampleRatio = 256, 3, 32
	if deadline.IsZero() || e.Matrix != nil || e.Rows < 4*minSampleSize {
		return deadline, nil
	}
	sample := e.Gibbs
	if sample.Rows = minSampleSize; e.isOnDevice() {
		sample.Rows = max(minSampleSize, e.Rows/maxDeviceSampleRatio)
	}
	sample.X = sample.X[:sample.Rows*sample.Dimension]
	out := kernels.Conditionals{LogSums: make([]float64, sample.Rows)}
	if e.isOnDevice() { // the first call also uploads the points and loads the kernels
		if e.Dimension <= maxPlottedDimension {
			out.Images = make([]float64, len(sample.X))
		}
		if err := e.kernel.Condition(ctx, out, sample); err != nil {
			return deadline, err
		}
	}
	startTime := time.Now()
	err := e.kernel.Condition(ctx, out, sample)
	return deadline.Add(-time.Since(startTime) * time.Duration(passCount*e.Rows/sample.Rows)), err
}

// converge improves G until the error is within a tolerance, or a limit is reached.
func (e *entropic) converge(ctx context.Context, tolerance float64) error {
	if e.meter.Done() {
		return nil
	}
	if e.Tolerance = tolerance * e.mass; e.needsFloat64 {
		e.Tolerance = 0
	}
	sweeper, err := e.kernel.NewSinkhorn(e.Scaling)
	if err != nil {
		return err
	}
	defer sweeper.Close()
	residual, err := e.relax(ctx, sweeper, tolerance)
	if err == nil || errors.Is(err, ctx.Err()) {
		err = cmp.Or(sweeper.Potentials(nil, e.G, nil), err)
	}
	if err == nil && residual > tolerance && !e.meter.Done() {
		err = e.runAscent(ctx, sweeper, tolerance)
	}
	if errors.Is(err, ctx.Err()) {
		return nil
	}
	return err
}

// relax sweeps in batches, between which nothing leaves the device. Unless the
// user has fixed the factor, it gives up after a few batches: they end an easy
// problem, and start a hard one for runAscent.
func (e *entropic) relax(ctx context.Context, sweeper kernels.Sinkhorn, tolerance float64) (residual float64, err error) {
	const longestBatch, opening = 10, 8
	factor, fixed := max(1, e.options.Relaxation), e.options.Relaxation > 0
	for done, count := 0, 1; !e.meter.Done() && (fixed || done < opening); {
		count = int(min(int64(count), e.meter.Left()))
		before := residual
		if residual, err = sweeper.Sweep(ctx, count, factor); err != nil {
			return 0, err
		}
		e.meter.Spend(int64(count))
		if residual /= e.mass; residual <= tolerance {
			break
		}
		e.report(residual)
		rate := math.Pow(residual/before, 1/float64(count))
		if done += count; done == 1 {
			continue
		}
		if done == 2 && !fixed { // the best factor for a plain rate (Young, 1950)
			factor = 2 / (1 + math.Sqrt(1-min(rate, 0.9)))
		}
		if count = longestBatch; !fixed {
			count = opening - done
		}
		if rate < 1 {
			count = int(min(float64(count), max(1, math.Ceil(math.Log(tolerance/residual)/math.Log(rate)))))
		}
	}
	return residual, nil
}

func (e *entropic) report(residual float64) {
	e.options.Progress(max(e.meter.Fraction(), min(1, math.Log(residual)/math.Log(min(0.5, e.options.Tolerance)))))
}

// describe fits the rows to G, and measures that plan in float64, whatever the sweeps have stored.
func (e *entropic) describe(ctx context.Context, r *Result) error {
	rows := kernels.Conditionals{LogSums: make([]float64, e.Rows), Costs: make([]float64, e.Rows)}
	if e.Matrix == nil && e.Dimension <= maxPlottedDimension {
		r.images = make([]float64, len(e.X))
		rows.Images = r.images
	}
	if err := e.kernel.Condition(ctx, rows, e.Gibbs); err != nil {
		return err
	}
	r.Epsilon, r.logU, r.logV, r.sent = e.Epsilon, make([]float64, e.Rows), e.G, make([]float64, e.Rows)
	for i, logSum := range rows.LogSums {
		r.logU[i] = sinkhorn.Rest(e.LogA[i], logSum, e.Damping)
		r.sent[i] = math.Exp(e.LogA[i] + (1-e.Damping)*logSum)
	}
	r.Cost, r.f, r.g = floats.Dot(r.sent, rows.Costs), e.potentials(r.logU, e.LogA), e.potentials(e.G, e.LogB)
	if e.rho > 0 {
		// A plan that moves little would be within any tolerance of the weights' totals.
		r.Mass = floats.Sum(r.sent)
		e.mass = max(min(r.problem.meanTotal(), r.Mass), 1e-200*r.problem.meanTotal())
	}
	columns := kernels.Conditionals{LogSums: make([]float64, e.Columns)}
	err := e.kernel.Condition(ctx, columns, kernels.Gibbs{Ground: e.T(), Epsilon: e.Epsilon, G: r.logU})
	r.MarginalError = e.residual(e.G, e.LogB, columns.LogSums)
	r.Converged = r.MarginalError <= e.options.Tolerance
	return err
}

func (e *entropic) residual(logScales, logWeights, logSums []float64) (sum float64) {
	for i, logScale := range logScales {
		sum += sinkhorn.Residual(logScale, logWeights[i], logSums[i], e.Damping)
	}
	return sum / e.mass
}

func (e *entropic) potentials(logScales, logWeights []float64) []float64 {
	f := floats.SubTo(make([]float64, len(logScales)), logScales, logWeights)
	floats.Scale(e.Epsilon, f)
	return f
}
