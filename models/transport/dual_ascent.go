package transport

import (
	"cmp"
	"context"

	"github.com/lionet-opt/lionet/kernels"
)

// runAscent runs L-BFGS on the dual objective. No factor of over-relaxation suits both the bulk of
// a cloud and the small groups in its tails that exchange little mass with it; L-BFGS learns those.
func (e *entropic) runAscent(ctx context.Context, sweeper kernels.Sinkhorn, tolerance float64) error {
	const firstUpdateDelay, updateInterval = 10, 50 // in sweeps, of which a preconditioner can cost ten
	ascent, err := sweeper.NewAscent(e.mass, tolerance)
	if err != nil {
		return err
	}
	takeStep := func() (float64, error) {
		residual, sweepCount, err := ascent.Step(ctx, e.meter.Left())
		e.meter.Spend(sweepCount)
		return residual, err
	}
	residual, err := takeStep()
	for nextUpdate := e.meter.Spent() + firstUpdateDelay; err == nil && residual > tolerance && !e.meter.Done(); {
		if e.meter.Spent() >= nextUpdate {
			nextUpdate = e.meter.Spent() + updateInterval
			if err = ascent.UpdatePreconditioner(ctx); err != nil {
				break
			}
		}
		if residual, err = takeStep(); err == nil {
			e.report(residual)
		}
	}
	return cmp.Or(ascent.CopyG(e.G), err)
}
