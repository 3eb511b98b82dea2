package gp

import (
	"context"
	"math"
)

// An exact fit climbs a ladder: it starts from a fit to half its rows, whose steps take an
// eighth of the time. These were compared on generated tables.
const (
	// Such a half has at least so many rows, in all and for each coordinate. With fewer,
	// it often leads to a lower peak than a fresh start does.
	lowestRung, rungRowsPerCoordinate = 500, 50
	// rungTolerance, in nats, is enough for a start.
	rungTolerance = 0.5
)

func (f fitting) likelihood(a *algebra, rows int) *likelihood {
	return newLikelihood(a, f.sample(rows), f.current.Kernel, f.scales.centre)
}

// tuneExact fits the hyperparameters to the exact likelihood of so many rows.
func (f fitting) tuneExact(ctx context.Context, rows int, tolerance, from, to float64) (err error) {
	if len(f.free) == 0 {
		return nil
	}
	fifth := (to - from) / 5
	halfIsEnough := !f.warm && rows/2 >= max(lowestRung, rungRowsPerCoordinate*len(f.free))
	switch {
	case halfIsEnough:
		err = f.tuneExact(ctx, rows/2, max(tolerance, rungTolerance), from, from+fifth)
		from += fifth
	case rows > 2*middleRows:
		err = f.tuneExact(ctx, middleRows, tolerance, from, from+fifth)
		f.loosen()
		f.options.Restarts, from = 0, from+fifth
	}
	if err != nil {
		return err
	}
	a := f.algebra()
	defer a.freeFrom(0)
	l := f.likelihood(a, rows)
	whole := f.search(l.evaluate, from, to-fifth)
	switch whole.tolerance = tolerance; {
	case halfIsEnough:
		err = whole.resume(ctx, l)
	case f.options.Restarts == 0 || rows <= 2*pilotRows:
		err = whole.run(ctx, f.options.Restarts)
	default:
		err = whole.runWithPilot(ctx, f.search(f.likelihood(a, pilotRows).evaluate, to-fifth, to), f.options.Restarts)
	}
	if err != nil {
		return err
	}
	return f.lookCloser(ctx, whole, l)
}

// resume climbs l, its objective, by Newton's method from a fit to fewer rows. Those may have
// hidden the effect of an input, whose length scale then lies on a plateau. So if shorter
// ones show promise, it first starts afresh by L-BFGS, which is slower to give an input up.
func (s search) resume(ctx context.Context, l *likelihood) error {
	const telling = 2 // nats, or two standard errors
	informed := s
	informed.curved = l
	at, err := informed.here(ctx)
	promise := math.Inf(1)
	if err == nil && !math.IsInf(at.F, 1) {
		promise, err = l.promise(s.shortened(), s.overlooked())
	}
	if err != nil {
		return err
	}
	if promise > telling {
		if s.loosen(); len(l.data.Y) <= 2*middleRows { // beyond, a whole new start takes too long
			s.rewind()
		}
		if reached, err := s.climb(ctx, s.progress); err != nil || reached.loss <= at.F {
			s.moveTo(reached.point)
			return err
		}
		informed.progress = func(float64) {}
		if err := informed.evaluate(at); err != nil { // the curvature is that of the latest evaluation
			return err
		}
	}
	reached, err := informed.climbFrom(ctx, at, informed.progress)
	informed.moveTo(reached.point)
	return err
}
