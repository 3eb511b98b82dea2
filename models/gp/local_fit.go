package gp

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/philox"
)

// A local model's hyperparameters are fitted to tuningCellCount cells, and it is compared with the sparse model on validationCellCount.
const tuningCellCount, validationCellCount = 12, 12

// fitLargeModel fits a sparse model, whose inducing points cannot hold detail at short distances, and then
// local ones. Under [Auto] it takes the best of those only if that predicts left-out rows clearly better.
func (f fitting) fitLargeModel(ctx context.Context) (*Model, error) {
	const minGainPerRow = 0.02 // nats
	best, err := f.sparseModel(ctx)
	if err != nil || f.options.Method == Sparse {
		return best, err
	}
	sparse, bestGain := best, minGainPerRow
	if f.options.Method == Local {
		bestGain = math.Inf(-1)
	}
	starts, err := f.listLocalStarts(sparse)
	for i := 0; i < len(starts) && err == nil; i++ {
		var local *Model
		var gain float64
		if local, err = f.fitLocalModel(ctx, starts[i]); err == nil {
			gain, err = measureGain(ctx, local, sparse)
		}
		if err == nil && gain > bestGain {
			best, bestGain = local, gain
		} else if errors.Is(err, ErrSingular) && f.options.Method == Auto {
			err = nil
		}
	}
	if err == nil && best != sparse {
		err = best.sumCellLikelihoods(ctx)
	}
	return best.unless(err)
}

// listLocalStarts returns functions that give a short length scale for an input, or 0 for none. One is a few times
// the spacing of the rows in all inputs. The other finds detail along a few of many, in the sparse model's residuals.
func (f fitting) listLocalStarts(sparse *Model) ([]func(input int) float64, error) {
	const spacingsPerLengthScale = 6
	n, d := len(f.data.Y), f.data.dimensions()
	bySpacing, byResiduals := make([]float64, d), make([]float64, d)
	for input := range d {
		_, deviation := spread(f.data.column(input))
		bySpacing[input] = deviation * math.Sqrt(float64(d)) * min(1, spacingsPerLengthScale*math.Pow(float64(n), -1/float64(d)))
	}
	starts := []func(int) float64{func(input int) float64 { return bySpacing[input] }}
	if d == 1 {
		return starts, nil
	}
	residuals, order := make([]float64, n), philox.New(f.options.Seed, tieStream).Perm(n)
	if err := sparse.Predict(Prediction{Mean: residuals}, f.data.X); err != nil {
		return nil, err
	}
	floats.Sub(residuals, f.data.Y)
	for input := range d {
		byResiduals[input] = likenessLength(f.data.column(input), residuals, order)
	}
	if floats.Max(byResiduals) > 0 {
		starts = append(starts, func(input int) float64 { return byResiduals[input] })
	}
	return starts, nil
}

// fitLocalModel maximises the summed likelihood of some cells. The cells follow the length scales, so it does so twice.
func (f fitting) fitLocalModel(ctx context.Context, getShortLength func(input int) float64) (_ *Model, err error) {
	const minLengthScale, tolerance = 1e-8, 0.5 // a series of a million rows needs 1e-6
	options := f.options
	if options.Priors.LengthScale.Low == defaultMinLengthScale {
		options.Priors.LengthScale.Low = minLengthScale
	}
	options.Progress, options.Tolerance = func(float64) {}, max(options.Tolerance, tolerance)
	if f.space, err = newSpace(f.current.clone(), f.scales, options); err != nil {
		return nil, err
	}
	f.restartFrom(f.selectShorterLengths(getShortLength))
	for round := 0; round < min(2, f.data.dimensions()) && len(f.free) > 0 && err == nil; round++ {
		a, p := f.algebra(), newPartition(newEmbedding(f.current.Kernel, f.scales.centre), f.data.X, defaultCellRows)
		var cells []*likelihood
		for _, i := range p.sampleCells(tuningCellCount, 0.25) {
			cells = append(cells, newLikelihood(a, f.data.pick(p.cells[i].rows), f.current.Kernel, f.scales.centre))
		}
		err = cmp.Or(f.search(f.sumLikelihoods(cells), 0, 0).run(ctx, 0), a.close())
	}
	return newLocalModel(f.algebra(), f.data.clone(), f.current, f.scales.centre, defaultCellRows), err
}

func (s *space) sumLikelihoods(parts []*likelihood) objective {
	return func(h Hyperparameters) (sum float64, gradient Hyperparameters, _ error) {
		gradient = h.zeroed()
		totals := parameters(&gradient, s.scales, s.options.Priors)
		for _, part := range parts {
			value, partGradient, err := part.evaluate(h)
			if err != nil {
				return 0, gradient, err
			}
			sum += value
			for i, p := range parameters(&partGradient, s.scales, s.options.Priors) {
				*totals[i].value += *p.value
			}
		}
		return sum, gradient, nil
	}
}

// measureGain returns the mean log density that the local model gives left-out rows, less that of
// the sparse model and two standard errors.
func measureGain(ctx context.Context, local, sparse *Model) (float64, error) {
	cellIndices := local.partition.sampleCells(validationCellCount, 0.75)
	var rows []int
	for _, i := range cellIndices {
		rows = append(rows, local.partition.cells[i].rows...)
	}
	localMean, localVariance, localErr := local.leaveOutOfCells(ctx, cellIndices)
	sparseMean, sparseVariance, sparseErr := sparse.LeaveOneOut(ctx, local.data.pick(rows))
	if err := cmp.Or(localErr, sparseErr); err != nil {
		return 0, err
	}
	gains := make([]float64, len(rows))
	for k, row := range rows {
		getLogDensity := func(mean, variance float64) float64 {
			residual := local.data.Y[row] - mean
			return -(residual*residual/variance + math.Log(variance)) / 2
		}
		gains[k] = getLogDensity(localMean[row], localVariance[row]) - getLogDensity(sparseMean[k], sparseVariance[k])
	}
	if len(gains) == 1 {
		return gains[0], nil
	}
	mean, deviation := stat.MeanStdDev(gains, nil)
	return mean - 2*stat.StdErr(deviation, float64(len(gains))), nil
}
