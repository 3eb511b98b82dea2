package kerneltest

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/lionet-opt/lionet/kernels"
)

type cloudSuite struct{ kernels.Clouds }

// cloudStep is a call to a cloud.
type cloudStep func(c kernels.Cloud, result *kernels.CloudSummary) error

func advancing(step kernels.CloudStep) cloudStep {
	return func(c kernels.Cloud, result *kernels.CloudSummary) error { return c.Advance(result, &step) }
}

// follow takes a cloud of the back end and one of the reference through the same steps.
func (p cloudSuite) follow(shape kernels.CloudShape, steps []cloudStep) error {
	cloud, err := p.NewCloud(shape)
	if err != nil {
		return err
	}
	defer cloud.Close()
	reference, _ := kernels.Reference{}.NewCloud(shape)
	for i, step := range steps {
		got, err := observeCloud(cloud, shape, step)
		want, wantErr := observeCloud(reference, shape, step)
		for what := range want {
			err = cmp.Or(err, particlesAgree(what, got[what], want[what]))
		}
		if err := cmp.Or(err, wantErr); err != nil {
			return fmt.Errorf("step %d: %w", i, err)
		}
	}
	return nil
}

// observeCloud makes a step, and returns all that can be seen of the cloud.
func observeCloud(c kernels.Cloud, shape kernels.CloudShape, step cloudStep) (map[string][]float64, error) {
	s := kernels.CloudSummary{Mean: make([]float64, shape.Dimension), Variance: make([]float64, shape.Dimension)}
	states, logWeights := make([]float64, shape.Particles*shape.Dimension), make([]float64, shape.Particles)
	var shares [kernels.HistogramBins]float64
	err := cmp.Or(step(c, &s), c.Download(states, logWeights), c.Histogram(&shares, shape.Dimension-1, -2, 0.004))
	return map[string][]float64{
		"totals": {s.LogSum, s.ESS}, "mean": s.Mean, "variance": s.Variance, "states": states, "log-weights": logWeights, "histogram": shares[:],
	}, err
}

// filter goes forward with and without resampling, and back again. The number
// of particles picks the dimension, and the schemes.
func (p cloudSuite) filter(n int) error {
	random, d := newRandom(n), 1+n%3
	if n > 10000 {
		d = 1
	}
	affine := func(rows, arguments int) kernels.Affine { return newRandomAffine(random, rows, arguments) }
	draws := func() kernels.Draws { return kernels.Draws{Key: random.Uint64(), Stream: random.Uint64()} }
	y := 0.8
	steps := []cloudStep{
		advancing(kernels.CloudStep{Move: affine(d, 2*d), Noise: draws(), Residuals: affine(2, d)}),
		advancing(kernels.CloudStep{Resampling: &kernels.Resampling{Scheme: allSchemes[n%5], Draws: draws()}, Move: affine(d, d+1), Noise: draws(), Return: &y}),
		advancing(kernels.CloudStep{Move: affine(d, d+2), Noise: draws(), Residuals: affine(1, d), Return: &y}),
		advancing(kernels.CloudStep{Resampling: &kernels.Resampling{Scheme: kernels.CIR, Draws: draws()}}),
	}
	shape := kernels.CloudShape{Particles: n, Dimension: d, History: len(steps)}
	for moves := range len(steps) - 1 {
		back := kernels.CloudRetreat{Moves: moves, Draws: draws(), Residuals: affine(d, 2*d)}
		steps = append(steps, func(c kernels.Cloud, result *kernels.CloudSummary) error { return c.Retreat(result, &back) })
	}
	return p.follow(shape, steps)
}

// extremeStates has a variance that cancellation would lose, and volatilities past the range of exp.
func (p cloudSuite) extremeStates() error {
	shape, zero, one := kernels.CloudShape{Particles: 700, Dimension: 1}, 0.0, 1.0
	return each([]kernels.CloudStep{
		{Move: kernels.Affine{{0, 1, 1e5}}},
		{Move: kernels.Affine{{0, 500, 0}}, Return: &zero},
		{Move: kernels.Affine{{0, 500, 0}}, Return: &one},
		{Move: kernels.Affine{{1, 3}}},
	}, func(step kernels.CloudStep) error { return p.follow(shape, []cloudStep{advancing(step)}) })
}

func (p cloudSuite) checkInvalidCalls() error {
	c, err := p.NewCloud(kernels.CloudShape{Particles: 5, Dimension: 2, History: 1})
	if err != nil {
		return err
	}
	defer c.Close()
	var s kernels.CloudSummary
	var weights [kernels.HistogramBins]float64
	_, emptyErr := p.NewCloud(kernels.CloudShape{Dimension: 1})
	if err := expectErrors(
		emptyErr, c.Advance(&s, &kernels.CloudStep{Resampling: &kernels.Resampling{Scheme: 9}}),
		c.Advance(&s, &kernels.CloudStep{Move: kernels.Affine{{1, 0, 0}}}),
		c.Advance(&s, &kernels.CloudStep{Residuals: kernels.Affine{{1, 0}}}),
		c.Advance(&kernels.CloudSummary{Mean: make([]float64, 2)}, &kernels.CloudStep{}),
		c.Retreat(&s, &kernels.CloudRetreat{}), c.Histogram(&weights, 2, 0, 1), c.Histogram(&weights, 0, 0, 0), c.Download(nil, nil),
	); err != nil {
		return err
	}
	impossible := &kernels.CloudStep{Residuals: kernels.Affine{{0, 0, 1e200}}}
	if err := c.Advance(&s, impossible); !errors.Is(err, kernels.ErrZeroWeights) || c.Histogram(&weights, 0, 0, 1) == nil {
		return fmt.Errorf("a step that leaves no weight gives %q, or the cloud stays in use", fmt.Sprint(err))
	}
	return nil
}
