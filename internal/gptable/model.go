package gptable

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/gp"
)

// Model is a process with the columns that it reads.
type Model struct {
	*gp.Model
	stored
	leftOut supervised.Forecast // of the training rows, once it is known
}

// stored is what a model's file holds besides the process.
type stored struct {
	*supervised.Layout
	// Widening multiplies every standard deviation of the process; see [Options.Calibrate].
	Widening float64 `json:"widening"`
}

// Options configure a fit.
type Options struct {
	gp.Options
	// Calibrate widens the bands until 95% of the training rows, each left out in turn,
	// are inside. It leaves a model alone whose noise or variances are given.
	Calibrate bool
}

// Fit learns from the rows that have a target.
func (r *Rows) Fit(ctx context.Context, backend kernels.Gaussian, options Options) (*Model, error) {
	return r.fit(ctx, backend, r.Known(), options)
}

func (r *Rows) fit(ctx context.Context, backend kernels.Gaussian, rows []int, o Options) (*Model, error) {
	process, err := gp.Fit(ctx, backend, r.data(rows), o.Options)
	if err != nil {
		return nil, r.Table.Errorf("%w", err)
	}
	m := &Model{Model: process, stored: stored{r.Layout, 1}}
	scaleIsGiven := o.Fixed&gp.FixNoise != 0 || r.Noise != nil || slices.ContainsFunc(o.Start.Kernel, func(t gp.Term) bool { return t.Variance != 0 })
	if o.Calibrate && !scaleIsGiven {
		err = m.calibrate(ctx, r, m.selectLeftOutRows(rows, o.Seed))
	}
	return m, err
}

// WeakPriors keep a fit to few rows from claiming that there is no noise, or no signal.
// Each is log-normal, with its mode at a usual value for standardised data.
func (r *Rows) WeakPriors() gp.Priors {
	about := func(mode, sigma float64) gp.Prior { return gp.LogNormal(math.Log(mode)+sigma*sigma, sigma) }
	return gp.Priors{LengthScale: about(math.Sqrt(float64(r.Features())), 1), Variance: about(1, 1), Noise: about(0.1, 1.5)}
}

// Write stores the model. The version of the file covers the layout too.
func (m *Model) Write(w io.Writer) error {
	layout, err := json.Marshal(m.stored)
	if err != nil {
		return err
	}
	return m.Model.Write(w, string(layout))
}

// ReadModel loads what [Model.Write] stored.
func ReadModel(backend kernels.Gaussian, r io.Reader) (*Model, error) {
	process, layout, err := gp.Read(backend, r)
	if err != nil {
		return nil, err
	}
	m := &Model{Model: process, stored: stored{Layout: &supervised.Layout{}}}
	if json.Unmarshal([]byte(layout), &m.stored) != nil || m.Check() != nil || m.Features() != m.Dimension() || m.UsualNoise < 0 || m.Widening < 1 {
		return nil, errors.New("the model has no sound list of its columns; use one that gp.fit wrote")
	}
	return m, nil
}

// Predict forecasts every row.
func (m *Model) Predict(ctx context.Context, r *Rows) (supervised.Forecast, error) {
	f, err := m.forecast(ctx, r.X, r.Variance)
	if err != nil {
		return nil, err
	}
	return f, m.allowForUnknownInputs(ctx, r, r.Table.AllRows(), f)
}

// forecast takes each point's known noise, or nil. It works in pieces, to heed ctx.
func (m *Model) forecast(ctx context.Context, x, known []float64) (supervised.Forecast, error) {
	width, noise := m.Dimension(), m.Hyperparameters().Noise
	piece := 8192
	if m.GetMethod() == gp.Local { // each piece factors the neighbourhoods of its points again
		piece = 1 << 18
	}
	f := make(supervised.Forecast, 0, len(x)/width)
	for len(x) > 0 {
		count := min(piece, len(x)/width)
		p := gp.Prediction{Mean: make([]float64, count), Variance: make([]float64, count)}
		if err := errors.Join(ctx.Err(), m.Model.Predict(p, x[:count*width])); err != nil {
			return nil, err
		}
		for i, latent := range p.Variance {
			whole := latent + noise
			if known != nil {
				whole += known[len(f)]
			}
			f = append(f, supervised.Estimate{Mean: p.Mean[i], SD: m.Widening * math.Sqrt(whole), LatentSD: m.Widening * math.Sqrt(latent)})
		}
		x = x[count*width:]
	}
	return f, nil
}

// Sample returns joint draws of the function at every row, draw after draw. A row with unknown
// inputs gets an independent normal term as well, so that its draws have the moments of [Model.Predict].
func (m *Model) Sample(ctx context.Context, r *Rows, count int, seed uint64) ([]float64, error) {
	draws, err := m.Model.Sample(r.X, count, seed)
	if err != nil {
		return nil, err
	}
	filled, err := m.forecast(ctx, r.X, r.Variance)
	mixed, random := slices.Clone(filled), philox.New(seed, mixtureStream)
	if err == nil {
		err = m.allowForUnknownInputs(ctx, r, r.Table.AllRows(), mixed)
	}
	if err != nil {
		return nil, err
	}
	for i, draw := range draws {
		before, after := filled[i%len(filled)], mixed[i%len(mixed)]
		addedVariance := max(after.LatentSD*after.LatentSD-before.LatentSD*before.LatentSD, 0)
		draws[i] = after.Mean + m.Widening*(draw-before.Mean) + math.Sqrt(addedVariance)*random.NormFloat64()
	}
	return draws, nil
}
