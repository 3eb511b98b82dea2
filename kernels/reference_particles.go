package kernels

import (
	"math"
	"slices"
)

// Uniforms implements [Particles].
func (Reference) Uniforms(out []float64, d Draws, first int) error {
	return d.fill(out, first, d.Uniform)
}

// Normals implements [Particles].
func (Reference) Normals(out []float64, d Draws, first int) error {
	return d.fill(out, first, d.Normal)
}

func (d Draws) fill(out []float64, first int, number func(int) float64) error {
	if err := d.CheckRange(first, len(out)); err != nil {
		return err
	}
	for i := range out {
		out[i] = number(first + i)
	}
	return nil
}

// generation is the particles after a step.
type generation struct {
	states     [][]float64 // by particle
	logWeights []float64
	parents    []int32
}

type referenceCloud struct {
	CloudCourse
	generation
	history []generation
}

// NewCloud implements [Clouds].
func (Reference) NewCloud(shape CloudShape) (Cloud, error) {
	if err := shape.Check(); err != nil {
		return nil, err
	}
	c := &referenceCloud{CloudCourse: CloudCourse{Shape: shape}}
	c.states = slices.Repeat([][]float64{make([]float64, shape.Dimension)}, shape.Particles)
	c.logWeights = make([]float64, shape.Particles)
	return c, nil
}

func (a Affine) apply(x []float64) []float64 {
	results := make([]float64, len(a))
	for i, row := range a {
		results[i] = row[len(x)]
		for j := range x {
			results[i] += row[j] * x[j]
		}
	}
	return results
}

func (a Affine) logDensity(x []float64) (sum float64) {
	for _, residual := range a.apply(x) {
		sum -= residual * residual / 2
	}
	return sum
}

func (c *referenceCloud) Advance(result *CloudSummary, step *CloudStep) error {
	if err := c.BeginAdvance(result, step); err != nil {
		return err
	}
	next := generation{logWeights: slices.Clone(c.logWeights)}
	for i := range c.states {
		next.parents = append(next.parents, int32(i))
	}
	if step.Resampling != nil {
		if err := (Reference{}).Resample(next.parents, next.logWeights, *step.Resampling); err != nil {
			return c.End(err)
		}
	}
	for i, parent := range next.parents {
		x := step.move(slices.Clone(c.states[parent]), i)
		next.states = append(next.states, x)
		next.logWeights[i] += step.Residuals.logDensity(x)
		if y := step.Return; y != nil {
			next.logWeights[i] -= (x[0] + *y**y*math.Exp(min(-x[0], 709))) / 2 // never 0·∞
		}
	}
	if step.Visit != nil {
		batch := ParticleBatch{States: transposed(next.states), LogWeights: next.logWeights}
		step.Visit(batch)
		next.states = transposed(batch.States)
	}
	if c.generation = next; c.Shape.History > 0 {
		c.history = append(c.history, next)
	}
	return c.End(c.describe(result))
}

func (s *CloudStep) move(x []float64, particle int) []float64 {
	if len(s.Move) == 0 {
		return x
	}
	for j := range len(s.Move[0]) - 1 - len(x) {
		x = append(x, s.Noise.Plus(j).Normal(particle))
	}
	return s.Move.apply(x)
}

func transposed(rows [][]float64) [][]float64 {
	columns := make([][]float64, len(rows[0]))
	for _, row := range rows {
		for j, value := range row {
			columns[j] = append(columns[j], value)
		}
	}
	return columns
}

func (c *referenceCloud) Retreat(result *CloudSummary, step *CloudRetreat) error {
	if err := c.BeginRetreat(result, step); err != nil {
		return err
	}
	earlier, n := c.history[c.Steps-1], c.Shape.Particles
	back := generation{logWeights: c.logWeights}
	for i, at := range c.parents {
		target := func(k int32) float64 { return earlier.logWeights[k] + step.logDensity(earlier.states[k], c.states[i]) }
		for move := range step.Moves {
			offer := int32((i + step.Shift(move, n)) % n)
			if math.Log(step.Draws.Plus(1+move).Uniform(i)) < target(offer)-target(at) {
				at = offer
			}
		}
		back.states, back.parents = append(back.states, earlier.states[at]), append(back.parents, earlier.parents[at])
	}
	c.generation = back
	return c.End(c.describe(result))
}

func (r *CloudRetreat) logDensity(from, to []float64) float64 {
	density := []float64{r.Residuals.logDensity(slices.Concat(from, to))}
	if r.Density != nil {
		r.Density(density, transposed([][]float64{from}), transposed([][]float64{to}))
	}
	return density[0]
}

func (c *referenceCloud) describe(result *CloudSummary) (err error) {
	if result.WeightTotals, err = (Reference{}).TotalWeights(c.logWeights); err != nil {
		return err
	}
	weights, n := expectedOffspring(c.logWeights), float64(c.Shape.Particles)
	for j := range result.Mean {
		var mean, variance float64
		for i, x := range c.states {
			mean += weights[i] / n * x[j]
		}
		for i, x := range c.states {
			variance += weights[i] / n * (x[j] - mean) * (x[j] - mean)
		}
		result.Mean[j], result.Variance[j] = mean, variance
	}
	return nil
}

func (c *referenceCloud) Histogram(shares *[HistogramBins]float64, component int, low, width float64) error {
	if err := c.CheckHistogram(component, low, width); err != nil {
		return err
	}
	clear(shares[:])
	for i, weight := range expectedOffspring(c.logWeights) {
		bin := 0
		if position := (c.states[i][component] - low) * (1 / width); position > 0 {
			bin = int(math.RoundToEven(min(position, HistogramBins-1)))
		}
		shares[bin] += weight / float64(c.Shape.Particles)
	}
	return nil
}

func (c *referenceCloud) Download(states, logWeights []float64) error {
	if err := c.CheckDownload(states, logWeights); err != nil {
		return err
	}
	copy(states, slices.Concat(transposed(c.states)...))
	copy(logWeights, c.logWeights)
	return nil
}
