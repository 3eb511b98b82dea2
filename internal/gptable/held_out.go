package gptable

import (
	"context"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/kernels"
)

// The streams of random numbers under one seed. Package gp has those from 0, and the folds have 100.
const (
	leftOutStream = 101 + iota
	relevanceStream
	donorStream
	mixtureStream
)

// maxLeftOutRows score a sparse model as well as more would.
const maxLeftOutRows = 20_000

// selectLeftOutRows returns the rows to leave out, of those that the model has seen. Any other model scores them all.
func (m *Model) selectLeftOutRows(seen []int, seed uint64) []int {
	if len(seen) <= maxLeftOutRows || m.Inducing() == 0 {
		return seen
	}
	rows := slices.Clone(seen)
	philox.New(seed, leftOutStream).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	return rows[:maxLeftOutRows]
}

// LeaveOneOut forecasts the training rows, or 20,000 of a sparse model's, from the others, under the model's hyperparameters.
// It is not widened, as the widening was chosen to cover these very rows.
func (m *Model) LeaveOneOut(ctx context.Context, training *Rows, seed uint64) (supervised.Forecast, error) {
	if m.leftOut != nil {
		return m.leftOut, nil
	}
	return m.leaveOut(ctx, training, m.selectLeftOutRows(training.Known(), seed))
}

// calibrate takes the quantile of the left-out errors that conformal prediction would.
// Learned hyperparameters are taken as certain, and noise as the same everywhere, so
// the bands of a process tend to be too narrow. They are never narrowed, and are left
// alone if they hold 95% already: of few rows, that quantile is the one worst error.
func (m *Model) calibrate(ctx context.Context, training *Rows, known []int) (err error) {
	const leastWidening = 1.05 // less is within the quantile's own error
	rank := (95*(len(known)+1) + 99) / 100
	if rank > len(known) {
		return nil
	}
	if m.leftOut, err = m.leaveOut(ctx, training, known); err != nil {
		return err
	}
	needed := make([]float64, len(known))
	for i, row := range known {
		needed[i] = math.Abs(training.Y[row]-m.leftOut[row].Mean) / (supervised.BandDeviations * m.leftOut[row].SD)
	}
	slices.Sort(needed)
	if holds := needed[(95*len(known)+99)/100-1] <= 1; !holds && needed[rank-1] >= leastWidening {
		m.Widening = needed[rank-1]
	}
	return nil
}

func (m *Model) leaveOut(ctx context.Context, training *Rows, known []int) (supervised.Forecast, error) {
	noise := m.Hyperparameters().Noise
	mean, variance, err := m.Model.LeaveOneOut(ctx, training.data(known))
	if err != nil {
		return nil, err
	}
	f := supervised.EmptyForecast(len(training.Y))
	for i, row := range known {
		latent := variance[i] - noise
		if training.Variance != nil {
			latent -= training.Variance[row]
		}
		f[row] = supervised.Estimate{Mean: mean[i], SD: math.Sqrt(variance[i]), LatentSD: math.Sqrt(max(latent, 0))}
	}
	return f, m.allowForUnknownInputs(ctx, training, known, f)
}

// CrossValidate deals the training rows into folds at random, and forecasts each fold
// from a whole new fit to the others. It takes 2 folds or more, and no more than rows.
func (r *Rows) CrossValidate(ctx context.Context, backend kernels.Gaussian, folds int, options Options) (supervised.Forecast, error) {
	f, progress := supervised.EmptyForecast(len(r.Y)), options.Progress
	for number, fold := range r.Folds(folds, options.Seed) {
		if progress != nil {
			options.Progress = func(done float64) { progress((float64(number) + done) / float64(folds)) }
		}
		m, err := r.fit(ctx, backend, fold.Others, options)
		if err != nil {
			return nil, err
		}
		held := r.data(fold.Held)
		estimates, err := m.forecast(ctx, held.X, held.Noise)
		if err != nil {
			return nil, err
		}
		for i, row := range fold.Held {
			f[row] = estimates[i]
		}
		if err := m.allowForUnknownInputs(ctx, r, fold.Held, f); err != nil {
			return nil, err
		}
	}
	return f, nil
}
