package smc

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// LocalLevelParams describe a random walk that is seen through noise:
//
//	x₀ ~ N(InitMean, InitVar),  xₜ ~ N(xₜ₋₁, StateVar),  yₜ ~ N(xₜ, ObsVar)
type LocalLevelParams struct {
	StateVar, ObsVar  float64
	InitMean, InitVar float64
}

// LocalLevel returns the model. Only ObsVar may not be 0.
func LocalLevel(p LocalLevelParams) (Model, error) {
	return LinearGaussian(LinearGaussianParams{
		Transition: [][]float64{{1}}, StateVar: [][]float64{{p.StateVar}}, Observation: [][]float64{{1}}, ObsVar: [][]float64{{p.ObsVar}},
		InitMean: []float64{p.InitMean}, InitVar: [][]float64{{p.InitVar}},
	})
}

// LinearGaussianParams describe the model of the Kalman filter. Matrices are lists of rows.
//
//	x₀ ~ N(InitMean, InitVar)
//	xₜ ~ N(Drift + Transition·xₜ₋₁, StateVar)
//	yₜ ~ N(Offset + Observation·xₜ, ObsVar)
type LinearGaussianParams struct {
	Transition, StateVar [][]float64
	Observation, ObsVar  [][]float64
	InitMean             []float64
	InitVar              [][]float64
	Drift, Offset        []float64 // nil means zero
}

// LinearGaussian returns the model. It is [Smoothable] unless StateVar is
// singular. ObsVar must be positive definite. Any part of an observation may be missing.
func LinearGaussian(p LinearGaussianParams) (Model, error) {
	d, observed := len(p.Transition), len(p.Observation)
	if d < 1 || d > kernels.MaxStateDimension || observed < 1 {
		return nil, fmt.Errorf("transition needs 1 to %d rows, and observation at least one", kernels.MaxStateDimension)
	}
	drift, offset := zerosIfNil(p.Drift, d), zerosIfNil(p.Offset, observed)
	if err := cmp.Or(
		checkMatrix("transition", p.Transition, d, d), checkMatrix("observation", p.Observation, observed, d),
		checkMatrix("state_var", p.StateVar, d, d), checkMatrix("obs_var", p.ObsVar, observed, observed), checkMatrix("init_var", p.InitVar, d, d),
		checkMatrix("init_mean", [][]float64{p.InitMean}, 1, d), checkMatrix("drift", [][]float64{drift}, 1, d), checkMatrix("offset", [][]float64{offset}, 1, observed),
	); err != nil {
		return nil, err
	}
	initRoot, initErr := squareRoot("init_var", p.InitVar)
	stateRoot, stateErr := squareRoot("state_var", p.StateVar)
	sensor, sensorErr := newSensor(p.Observation, offset, p.ObsVar)
	if err := cmp.Or(initErr, stateErr, sensorErr); err != nil {
		return nil, err
	}
	m := &builtin{sensor: sensor}
	var surprise kernels.Affine // xₜ − Transition·xₜ₋₁ − Drift
	for j := range d {
		m.start = append(m.start, slices.Concat(make([]float64, d), initRoot[j], p.InitMean[j:j+1]))
		m.move = append(m.move, slices.Concat(p.Transition[j], stateRoot[j], drift[j:j+1]))
		surprise = append(surprise, slices.Concat(p.Transition[j], make([]float64, d), drift[j:j+1]))
		surprise[j][d+j] = -1
	}
	if len(stateRoot[0]) < d {
		return m, nil
	}
	whiten(surprise, stateRoot)
	return &smoothableBuiltin{m, surprise}, nil
}

// VolatilityParams describe returns y whose log-variance x is a stationary autoregression:
//
//	x₀ ~ N(Mu, Sigma²/(1 − Rho²)),  xₜ ~ N(Mu + Rho·(xₜ₋₁ − Mu), Sigma²),  yₜ ~ N(0, exp xₜ)
type VolatilityParams struct {
	Mu, Rho, Sigma float64
}

// StochasticVolatility returns the model.
func StochasticVolatility(p VolatilityParams) (Model, error) {
	switch {
	case !(math.Abs(p.Mu) < 700):
		return nil, fmt.Errorf("mu is %g; as the logarithm of a variance, it must lie between -700 and 700", p.Mu)
	case !(math.Abs(p.Rho) < 1):
		return nil, fmt.Errorf("rho is %g; it must lie strictly between -1 and 1", p.Rho)
	case !(p.Sigma > 0 && p.Sigma < 700):
		return nil, fmt.Errorf("sigma is %g; it must lie strictly between 0 and 700", p.Sigma)
	}
	drift := p.Mu * (1 - p.Rho)
	return &smoothableBuiltin{
		&builtin{start: kernels.Affine{{0, p.Sigma / math.Sqrt(1-p.Rho*p.Rho), p.Mu}}, move: kernels.Affine{{p.Rho, p.Sigma, drift}}},
		kernels.Affine{{p.Rho / p.Sigma, -1 / p.Sigma, drift / p.Sigma}},
	}, nil
}

// builtin is a model that the kernels can run by themselves. Its methods serve
// users who embed it in a model of their own.
type builtin struct {
	start, move kernels.Affine
	sensor      *sensor // nil for returns
}

type smoothableBuiltin struct {
	*builtin
	surprise kernels.Affine // the standardised noise of a move
}

// asBuiltin goes by the type itself, so that a model that embeds one keeps its own methods.
func asBuiltin(m Model) *builtin {
	if smoothable, ok := m.(*smoothableBuiltin); ok {
		return smoothable.builtin
	}
	plain, _ := m.(*builtin)
	return plain
}

func (m *builtin) Dimension() int { return len(m.move) }

// observed returns the length of an observation.
func (m *builtin) observed() int {
	if m.sensor == nil {
		return 1
	}
	return len(m.sensor.rows)
}

// observe makes a step weigh by y, and returns the constant that its log-density leaves out.
func (m *builtin) observe(step *kernels.CloudStep, y []float64) float64 {
	if m.sensor == nil {
		step.Return = &y[0]
		return -logRootTwoPi
	}
	return m.sensor.observe(step, y)
}

func (m *builtin) Start(b *Batch) { moveBatch(b, m.start) }

func (m *builtin) Move(b *Batch, _ int) { moveBatch(b, m.move) }

func moveBatch(b *Batch, move kernels.Affine) {
	var arguments [][]float64
	for _, component := range b.States {
		arguments = append(arguments, append(b.spare()[:0], component...))
	}
	for len(arguments) < len(move[0])-1 {
		arguments = append(arguments, b.Normals())
	}
	for j, component := range b.States {
		for i := range component {
			component[i] = evaluate(move[j], arguments, i)
		}
	}
}

// evaluate applies a row of an affine function to particle i.
func evaluate(row []float64, arguments [][]float64, i int) float64 {
	sum := row[len(arguments)]
	for j, argument := range arguments {
		sum += row[j] * argument[i]
	}
	return sum
}

func setNormalDensities(logDensities []float64, constant float64, residuals kernels.Affine, arguments [][]float64) {
	for i := range logDensities {
		logDensities[i] = constant
		for _, row := range residuals {
			residual := evaluate(row, arguments, i)
			logDensities[i] -= residual * residual / 2
		}
	}
}

func (m *builtin) Weigh(logDensities []float64, states [][]float64, _ int, y []float64) {
	var step kernels.CloudStep
	constant := m.observe(&step, y)
	setNormalDensities(logDensities, constant, step.Residuals, states)
	if step.Return != nil {
		for i, x := range states[0] {
			logDensities[i] -= (x + y[0]*y[0]*math.Exp(min(-x, 709))) / 2
		}
	}
}

func (m *smoothableBuiltin) LogTransition(logDensities []float64, from, to [][]float64, _ int) {
	setNormalDensities(logDensities, 0, m.surprise, slices.Concat(from, to))
}
