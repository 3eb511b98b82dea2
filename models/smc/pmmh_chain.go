package smc

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/kernels"
)

// place is a point of a chain.
type place struct {
	Draw
	unbound  []float64
	logPrior float64 // of the unbound values
}

type chain struct {
	*sampler
	random  *rand.Rand
	here    place
	places  []place
	outside int
	noise   float64 // the variance of the log-likelihood, as last measured
}

// errOutside marks values that a chain cannot take.
var errOutside = errors.New("these values are impossible")

// visit estimates the likelihood of a point.
func (c *chain) visit(unbound []float64) (place, error) {
	p := place{Draw: Draw{Values: make([]float64, len(unbound))}, unbound: unbound}
	for j, z := range unbound {
		x, logPrior := c.Parameters[j].bound(z)
		p.Values[j], p.logPrior = x, p.logPrior+logPrior
	}
	if !finite.Is(p.logPrior) {
		return p, errOutside
	}
	model, err := c.Model(slices.Clone(p.Values))
	if err != nil {
		return p, fmt.Errorf("%w: %w", errOutside, err)
	}
	p.LogLikelihood, err = c.computeLikelihood(model)
	if errors.Is(err, kernels.ErrZeroWeights) || errors.Is(err, kernels.ErrInvalidWeight) || errors.Is(err, errLikelihoodNotFinite) {
		err = fmt.Errorf("%w: %w", errOutside, err)
	}
	return p, err
}

func (c *chain) computeLikelihood(model Model) (float64, error) {
	if c.Exact {
		return computeExactLikelihood(c.ctx, model, c.observations)
	}
	f := filter{backend: c.backend, model: model, observations: c.observations}
	output, err := f.run(c.ctx, f.newPass(c.filterOptions(c.random.Uint64())))
	if err != nil {
		return 0, err
	}
	return output.LogLikelihood, nil
}

// start scatters the chains, so that their agreement later means something.
func (c *chain) start(centre []float64) (err error) {
	scattered := slices.Clone(centre)
	for j := range scattered {
		scattered[j] += 0.5 * c.random.NormFloat64()
	}
	if c.here, err = c.visit(scattered); errors.Is(err, errOutside) {
		c.here, err = c.visit(centre)
	}
	if errors.Is(err, errOutside) {
		return fmt.Errorf("the chains cannot start at %v: %w", c.here.Values, err)
	}
	return err
}

func (c *chain) iterate() error {
	offer, err := c.visit(c.walk.step(c.here.unbound, c.random, c.warm))
	c.here.Accepted = false
	switch {
	case errors.Is(err, errOutside):
		c.outside++
	case err != nil:
		return err
	case math.Log(c.random.Float64()) < offer.LogLikelihood+offer.logPrior-c.here.LogLikelihood-c.here.logPrior:
		c.here = offer
		c.here.Accepted = true
	}
	c.places = append(c.places, c.here)
	return nil
}

func (c *chain) refresh() error {
	again, err := c.visit(c.here.unbound)
	if errors.Is(err, errOutside) {
		return nil
	}
	if err == nil {
		c.here = again
	}
	return err
}

func (c *chain) measureNoise(filters int) error {
	estimates := make([]float64, filters)
	for i := range estimates {
		again, err := c.visit(c.here.unbound)
		if errors.Is(err, errOutside) {
			c.noise = math.Inf(1)
			return nil
		}
		if err != nil {
			return err
		}
		estimates[i] = again.LogLikelihood
	}
	c.noise = stat.Variance(estimates, nil)
	return nil
}

// walk is a normal random walk in the shape of the posterior (Haario, Saksman and Tamminen, 2001).
type walk struct {
	covariance, root [][]float64
}

func newWalk(d int) (w walk) {
	for j := range d {
		w.covariance = append(w.covariance, make([]float64, d))
		w.covariance[j][j] = 0.3 * 0.3
	}
	w.root, _ = squareRoot("", w.covariance)
	return w
}

// step is now and then much shorter, which lets a walk that is too wide move and so learn.
func (w *walk) step(from []float64, random *rand.Rand, warm bool) []float64 {
	scale, shortSteps := 2.2/math.Sqrt(float64(len(from))), 0.25
	if warm {
		shortSteps = 0.05
	}
	if random.Float64() < shortSteps {
		scale *= math.Pow(0.01, random.Float64())
	}
	to := slices.Clone(from)
	for k := range w.root[0] {
		z := scale * random.NormFloat64()
		for j := range to {
			to[j] += w.root[j][k] * z
		}
	}
	return to
}

// learn pools the covariances within the later half of each chain. The old
// covariance counts as some more draws, so the new one is never singular.
func (w *walk) learn(chains []*chain) {
	const oldDraws, mostDraws = 40, 2000
	length := len(chains[0].places)
	from := max(length/2, length-mostDraws)
	total := float64(oldDraws + len(chains)*(length-from))
	for _, row := range w.covariance {
		for k := range row {
			row[k] *= oldDraws / total
		}
	}
	for _, c := range chains {
		traces := make([][]float64, len(w.covariance))
		for j := range traces {
			traces[j] = c.trace(j, from)
			for k := range j + 1 {
				w.covariance[j][k] += stat.Covariance(traces[j], traces[k], nil) * float64(length-from) / total
				w.covariance[k][j] = w.covariance[j][k]
			}
		}
	}
	if root, err := squareRoot("", w.covariance); err == nil && len(root[0]) == len(root) {
		w.root = root
	}
}

// trace returns a parameter's unbound values from some iteration on.
func (c *chain) trace(parameter, from int) (values []float64) {
	for _, p := range c.places[from:] {
		values = append(values, p.unbound[parameter])
	}
	return values
}
