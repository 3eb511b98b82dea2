package cpu

import (
	"context"

	"github.com/lionet-opt/lionet/internal/cloudparts"
	"github.com/lionet-opt/lionet/kernels"
)

// cloud takes 8·Dimension + 20 bytes for a particle, and 8 more while it draws sorted points.
type cloud struct {
	kernels.CloudCourse
	particleWeights
	states  [][]float64 // by component
	parents []float64   // holds int32 values
	history []float64

	// The step under way is kept here, and advanceBlock as a value, so that a step allocates nothing.
	step      *kernels.CloudStep
	result    *kernels.CloudSummary
	scheme    kernels.ResamplingScheme
	advancing func(*particleBench, particleSpan)
}

// RunFilter implements [kernels.Particles].
func (b *Backend) RunFilter(ctx context.Context, f *kernels.Filter) (*kernels.FilterResult, error) {
	return f.RunOnCloud(ctx, b)
}

// NewCloud implements [kernels.Clouds].
func (b *Backend) NewCloud(shape kernels.CloudShape) (kernels.Cloud, error) {
	if err := shape.Check(); err != nil {
		return nil, err
	}
	padded := paddedParticles(shape.Particles)
	c := &cloud{
		CloudCourse: kernels.CloudCourse{Shape: shape}, particleWeights: b.newParticleWeights(shape.Particles, shape.Dimension),
		parents: takeDoubles(padded / 2),
	}
	c.history, c.advancing = takeDoubles(shape.History*c.recordSize()), c.advanceBlock
	for range shape.Dimension {
		c.states = append(c.states, takeDoubles(padded))
	}
	c.eachBlock(c.n, func(_ *particleBench, s particleSpan) {
		for _, component := range c.states {
			clear(s.of(component))
		}
		clear(s.of(c.logWeights))
		c.weigh(s)
	})
	return c, c.join(new(kernels.CloudSummary))
}

func (c *cloud) Close() {
	if c.CloudCourse.Close(); c.states == nil {
		return
	}
	c.release()
	for _, memory := range append(c.states, c.parents, c.history) {
		giveDoubles(memory)
	}
	c.states, c.parents, c.history, c.particleWeights = nil, nil, nil, particleWeights{}
}

func (c *cloud) Advance(result *kernels.CloudSummary, step *kernels.CloudStep) error {
	if err := c.BeginAdvance(result, step); err != nil {
		return err
	}
	if c.step, c.result = step, result; step.Resampling != nil {
		c.scheme = c.resample(integersIn[int32](c.parents), *step.Resampling)
		c.gatherSurvivors()
	}
	c.eachBlock(c.n, c.advancing)
	return c.End(c.join(result))
}

func (c *cloud) advanceBlock(bench *particleBench, s particleSpan) {
	resampled := c.step.Resampling != nil
	if resampled {
		c.resetWeights(s, c.scheme)
	}
	c.moveAndWeigh(bench, s, c.step)
	c.weigh(s)
	c.sumMoments(s, c.result)
	if c.Shape.History > 0 {
		c.remember(s, resampled)
	}
}

// gatherSurvivors copies each component into the memory of the weights, which
// are used up, and hands its own memory on.
func (c *cloud) gatherSurvivors() {
	parents := integersIn[int32](c.parents)
	for j, component := range c.states {
		c.eachBlock(c.n, func(_ *particleBench, s particleSpan) { pick(s.of(c.weights), component, parents[s.from:s.end]) })
		c.states[j], c.weights = c.weights, component
	}
}

func pick(to, from []float64, indices []int32) {
	to = to[:len(indices)]
	for i, index := range indices {
		to[i] = from[index]
	}
}

func (c *cloud) moveAndWeigh(bench *particleBench, s particleSpan, step *kernels.CloudStep) {
	d, arguments := len(c.states), len(c.states)
	if len(step.Move) > 0 {
		arguments = len(step.Move[0]) - 1
	}
	rows := bench.spareRows(arguments+d, s)
	states, results, logWeights := rows[:d], rows[arguments:], s.of(c.logWeights)
	for j, component := range c.states {
		states[j] = s.of(component)
	}
	for j, variates := range rows[d:arguments] {
		c.uniforms(variates, step.Noise.Key, step.Noise.Plus(j).Stream, s.from)
		c.boxMuller(variates)
	}
	if len(step.Move) == 1 {
		c.affine(states[0], step.Move[0], rows[:arguments])
	} else {
		for j, coefficients := range step.Move {
			c.affine(results[j], coefficients, rows[:arguments])
		}
		for j := range step.Move {
			copy(states[j], results[j])
		}
	}
	for _, component := range states {
		clear(component[s.size():]) // padding must stay finite
	}
	c.lessResiduals(logWeights, results[0], step.Residuals, states)
	if y := step.Return; y != nil {
		c.lessVolatility(logWeights, states[0], *y**y)
	}
	if step.Visit != nil {
		step.Visit(kernels.ParticleBatch{First: s.from, States: unpadded(states, s), LogWeights: logWeights[:s.size():s.size()]})
	}
}

// unpadded shortens rows in place, for a model written in Go.
func unpadded(rows [][]float64, s particleSpan) [][]float64 {
	for j, row := range rows {
		rows[j] = row[:s.size():s.size()]
	}
	return rows[:len(rows):len(rows)]
}

// affine evaluates a row of a [kernels.Affine]. Out may be the first argument.
func (r *particleRoutines) affine(out, coefficients []float64, arguments [][]float64) {
	constant := coefficients[len(arguments)]
	if len(arguments) == 1 {
		r.combine(out, arguments[0], arguments[0], coefficients[0], 0, constant)
		return
	}
	r.combine(out, arguments[0], arguments[1], coefficients[0], coefficients[1], constant)
	for j := 2; j < len(arguments); j++ {
		if coefficients[j] != 0 {
			r.combine(out, out, arguments[j], 1, coefficients[j], 0)
		}
	}
}

func (r *particleRoutines) lessResiduals(logDensities, spare []float64, residuals kernels.Affine, arguments [][]float64) {
	for _, coefficients := range residuals {
		r.affine(spare, coefficients, arguments)
		r.lessSquares(logDensities, spare)
	}
}

// sumMoments takes the variance about the block's own mean, so that nothing cancels.
func (c *cloud) sumMoments(s particleSpan, result *kernels.CloudSummary) {
	sums, weights := c.sums[s.block*c.stride:], s.of(c.weights)
	for j := range result.Mean {
		mean, _ := c.deviations(s.of(c.states[j]), weights, 0)
		mean /= max(sums[cloudparts.Sum], 1) // the sum is 0, or includes a weight of 1
		_, squares := c.deviations(s.of(c.states[j]), weights, mean)
		sums[cloudparts.Moments+2*j], sums[cloudparts.Moments+2*j+1] = mean, squares
	}
}

func (c *cloud) Histogram(shares *[kernels.HistogramBins]float64, component int, low, width float64) error {
	if err := c.CheckHistogram(component, low, width); err != nil {
		return err
	}
	for _, bench := range c.benches {
		clear(bench.histogram[:])
	}
	c.eachBlock(c.n, func(bench *particleBench, s particleSpan) {
		bins, masses := bench.drawn[:s.padded()], bench.fixed[:s.padded()]
		c.bins(bins, masses, s.of(c.states[component]), s.of(c.weights), low, 1/width, c.factors[s.block])
		tallyBins(&bench.histogram, bins, masses)
	})
	total := &c.benches[0].histogram
	for _, bench := range c.benches[1:] {
		for bin, mass := range &bench.histogram {
			total[bin] += mass
		}
	}
	for bin, mass := range total {
		shares[bin] = float64(mass) / cloudparts.HistogramUnit
	}
	return nil
}

func tallyBins(histogram *[kernels.HistogramBins]int64, bins, masses []int64) {
	const last = kernels.HistogramBins - 1
	for i := 0; i+4 <= len(bins); i += 4 {
		bin, mass := (*[4]int64)(bins[i:]), (*[4]int64)(masses[i:])
		histogram[bin[0]&last] += mass[0]
		histogram[bin[1]&last] += mass[1]
		histogram[bin[2]&last] += mass[2]
		histogram[bin[3]&last] += mass[3]
	}
}

func (c *cloud) Download(states, logWeights []float64) error {
	if err := c.CheckDownload(states, logWeights); err != nil {
		return err
	}
	for j, component := range c.states {
		copy(states[j*c.n:], component[:c.n])
	}
	copy(logWeights, c.logWeights)
	return nil
}
