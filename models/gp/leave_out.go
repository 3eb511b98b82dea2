package gp

import (
	"context"
	"errors"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
)

// hostLeftOutColumns is how many columns of U⁻ᵀ a CPU holds at once.
const hostLeftOutColumns = 384

// LeaveOneOut returns the mean and variance of each observation, noise included, given
// all the others, under the same hyperparameters. The data must be those that the model
// has seen, or for a sparse model any of them. It takes about as long as one
// factorisation, and little memory.
func (m *Model) LeaveOneOut(ctx context.Context, seen Data) (mean, variance []float64, err error) {
	if err := seen.check(); err != nil {
		return nil, nil, err
	}
	if seen.dimensions() != m.Dimension() || m.Inducing() == 0 && !slices.Equal(seen.Y, m.data.Y) {
		return nil, nil, errors.New("gp: these are not the observations that the model has seen")
	}
	if m.partition != nil {
		return m.leaveOutOfCells(ctx, indices.Below[int](len(m.partition.cells)))
	}
	a, leave := &algebra{backend: m.backend}, m.leaveOutOfExact
	if m.Inducing() > 0 {
		leave = m.leaveOutOfSparse
	}
	n, noise := len(seen.Y), seen.noise(m.hyper)
	blockSize := getLimits(m.backend).getBlockSize(m.points.Rows, hostLeftOutColumns)
	for from := 0; from < n && a.err == nil; from += blockSize {
		if a.err = ctx.Err(); a.err == nil {
			a.scoped(func() {
				residuals, variances := leave(a, seen, noise, from, min(from+blockSize, n))
				for k, residual := range residuals {
					mean = append(mean, seen.Y[from+k]-residual)
				}
				variance = append(variance, variances...)
			})
		}
	}
	return mean, variance, a.close()
}

// leaveOutOfExact is equation 5.12 of Rasmussen and Williams. The diagonal of K⁻¹ has
// the squared lengths of the columns of U⁻ᵀ, which are zero above their own row.
func (m *Model) leaveOutOfExact(a *algebra, seen Data, _ []float64, from, to int) (residuals, variances []float64) {
	rest, count := len(seen.Y)-from, to-from
	columns := a.product(a.constant(rest, 0), a.constant(count, 0).T()) // zeros, without copying them to the device
	a.add(columns.Diagonal(), 1, a.constant(count, 1), 0)
	a.whiten(columns, m.factor.Block(from, from, rest, rest))
	residuals, variances = a.download(m.weights.Block(from, 0, count, 1)), a.columnSquares(columns)
	for k, precision := range variances {
		residuals[k], variances[k] = residuals[k]/precision, 1/precision
	}
	return residuals, variances
}

// leaveOutOfSparse takes a row's term out of B by Sherman and Morrison's formula. With s
// the variance that the doubt about the inducing points gives at the row, its leverage
// is h = s/λ, and both its residual and s grow by 1/(1 − h).
func (m *Model) leaveOutOfSparse(a *algebra, seen Data, noise []float64, from, to int) (residuals, variances []float64) {
	const leastKept = 1e-12 // rounding can make a leverage 1
	e := m.embedding
	features := e.embed(seen.X[from*e.dimensions() : to*e.dimensions()])
	cross := a.cross(e.pairs(m.points, a.upload(features, to-from, e.width)))
	residuals, variances = m.mean(a, cross), e.variances(features, to-from)
	explained, regained := m.explain(a, cross)
	less, doubt := a.columnSquares(explained), a.columnSquares(regained)
	for k := range residuals {
		own := max(noise[from+k], m.leastNoise)
		kept := max(1-doubt[k]/own, leastKept)
		residuals[k], variances[k] = (seen.Y[from+k]-residuals[k])/kept, max(variances[k]-less[k], 0)+doubt[k]/kept+own
	}
	return residuals, variances
}
