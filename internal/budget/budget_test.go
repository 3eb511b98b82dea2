package budget

import (
	"context"
	"testing"
	"time"

	"github.com/lionet-opt/lionet/models/stop"
)

func TestTheFirstLimitEndsASearch(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	past, future := time.Now().Add(-time.Second), time.Now().Add(1000*time.Hour)
	for name, c := range map[string]struct {
		meter    *Meter
		reason   stop.Reason
		fraction float64
	}{
		"no limit":    {New(t.Context(), 0, time.Time{}), stop.Finished, 0},
		"work left":   {New(t.Context(), 20, future), stop.Finished, 0.5},
		"work spent":  {New(t.Context(), 10, future), stop.Iterations, 1},
		"overspent":   {New(t.Context(), 7, time.Time{}), stop.Iterations, 1},
		"late":        {New(t.Context(), 20, past), stop.TimeLimit, 1},
		"interrupted": {New(cancelled, 40, future), stop.Interrupted, 0.25},
	} {
		m := c.meter
		m.Spend(10)
		if m.Reason() != c.reason || m.Done() != (c.reason != stop.Finished) || m.Fraction() != c.fraction {
			t.Errorf("%s: reason %s, done %v, fraction %v; want %s and %v", name, m.Reason(), m.Done(), m.Fraction(), c.reason, c.fraction)
		}
	}
}
