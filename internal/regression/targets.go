package regression

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/lionet-opt/lionet/models/smc"
)

// Target returns the posterior. A state has the intercept and then a coefficient for each standardised input.
func (m *Model) Target() smc.Target {
	if m.logistic {
		return logistic{normalPrior{1 + len(m.inputs), m.priorScale}, m}
	}
	return linear{normalPrior{2 + len(m.inputs), m.priorScale}, m, m.triangle()}
}

// normalPrior has independent components around 0.
type normalPrior struct {
	dimension int
	sd        float64
}

func (p normalPrior) Dimension() int { return p.dimension }

func (p normalPrior) DrawPrior(b *smc.Batch) {
	for _, component := range b.States {
		floats.ScaleTo(component, p.sd, b.Normals())
	}
}

func (p normalPrior) LogPrior(logDensities []float64, states [][]float64) {
	clear(logDensities)
	for _, component := range states {
		addSquares(logDensities, -0.5/(p.sd*p.sd), component)
	}
}

func addSquares(sums []float64, factor float64, values []float64) {
	for i, value := range values {
		sums[i] += factor * value * value
	}
}

// linear has the state (β/σ, 1/σ), for coefficients β and a noise σ. The conjugate prior is then
// normal, cut off at 1/σ = 0, and every tempered law is log-concave: there is no funnel to mix in.
type linear struct {
	normalPrior
	*Model
	factor *mat.Dense // from triangle
}

// triangle returns a matrix whose upper triangle is R of [1 X −y] = QR, so that |R·state| is the length of the
// residuals over σ, at a cost that is free of the rows. Unlike XᵀX, it keeps its digits under collinear columns.
func (m *Model) triangle() *mat.Dense {
	width := 2 + len(m.inputs)
	a := mat.NewDense(max(m.Rows(), width), width, nil)
	for i, y := range m.target.values {
		row := a.RawRowView(i)
		row[0], row[width-1] = 1, -y
		for j, in := range m.inputs {
			row[1+j] = in.values[i]
		}
	}
	lapack64.Geqrf(a.RawMatrix(), make([]float64, width), make([]float64, width), width)
	return mat.DenseCopyOf(a.Slice(0, width, 0, width))
}

func (l linear) DrawPrior(b *smc.Batch) {
	l.normalPrior.DrawPrior(b)
	for i, inverseNoise := range b.States[l.dimension-1] {
		b.States[l.dimension-1][i] = math.Abs(inverseNoise)
	}
}

func (l linear) LogPrior(logDensities []float64, states [][]float64) {
	l.normalPrior.LogPrior(logDensities, states)
	for i, inverseNoise := range states[l.dimension-1] {
		if inverseNoise <= 0 {
			logDensities[i] = math.Inf(-1)
		}
	}
}

// LogLikelihood is that of the target in the table's unit.
func (l linear) LogLikelihood(logDensities []float64, states [][]float64) {
	for i, inverseNoise := range states[l.dimension-1] {
		logDensities[i] = float64(l.Rows()) * math.Log(inverseNoise/(l.target.sd*math.Sqrt(2*math.Pi)))
	}
	residuals := make([]float64, len(logDensities))
	for row := range states {
		clear(residuals)
		for j := row; j < len(states); j++ {
			floats.AddScaled(residuals, l.factor.At(row, j), states[j])
		}
		addSquares(logDensities, -0.5, residuals)
	}
}

type logistic struct {
	normalPrior
	*Model
}

// LogLikelihood sums min(z, 0) − log(1 + exp −|z|), for the log-odds z of each row's own class.
func (l logistic) LogLikelihood(logDensities []float64, states [][]float64) {
	const rowsPerLogarithm = 1000 // a product of so many factors up to 2 is finite
	logOdds, products := make([]float64, len(logDensities)), make([]float64, len(logDensities))
	clear(logDensities)
	for first := 0; first < l.Rows(); first += rowsPerLogarithm {
		for i := range products {
			products[i] = 1
		}
		for row := first; row < min(first+rowsPerLogarithm, l.Rows()); row++ {
			sign := 2*l.target.values[row] - 1
			floats.ScaleTo(logOdds, sign, states[0])
			for j, in := range l.inputs {
				floats.AddScaled(logOdds, sign*in.values[row], states[1+j])
			}
			for i, z := range logOdds {
				size := math.Abs(z)
				logDensities[i] += (z - size) / 2
				products[i] *= 1 + math.Exp(-size)
			}
		}
		for i, product := range products {
			logDensities[i] -= math.Log(product)
		}
	}
}
