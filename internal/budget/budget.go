// Package budget is the stop rule that searches share: a count of work, a
// deadline and a context, whichever ends first.
package budget

import (
	"context"
	"math"
	"sync/atomic"
	"time"

	"github.com/lionet-opt/lionet/models/stop"
)

// Meter counts the work of one search, and is safe for concurrent use.
//
// Threads that race for the last iterations make a result depend on timing. For
// a repeatable one, run a fixed number of lanes in rounds: divide [Meter.Left]
// among them before a round, let them poll only [Meter.Expired], and
// [Meter.Spend] their work after it.
type Meter struct {
	ctx             context.Context
	iterations      int64
	start, deadline time.Time
	spent           atomic.Int64
}

// New starts a meter. Iterations of 0 and a zero deadline mean no limit.
func New(ctx context.Context, iterations int64, deadline time.Time) *Meter {
	return &Meter{ctx: ctx, iterations: iterations, start: time.Now(), deadline: deadline}
}

// Spend records work.
func (m *Meter) Spend(iterations int64) { m.spent.Add(iterations) }

// Spent returns the work so far.
func (m *Meter) Spent() int64 { return m.spent.Load() }

// Left returns the work that remains, which is MaxInt64 without a limit.
func (m *Meter) Left() int64 {
	if m.iterations == 0 {
		return math.MaxInt64
	}
	return max(0, m.iterations-m.Spent())
}

// Expired reports whether the deadline has passed or the context has ended. It
// reads the clock, so call it every few microseconds of work at most.
func (m *Meter) Expired() bool {
	return m.ctx.Err() != nil || !m.deadline.IsZero() && time.Until(m.deadline) <= 0
}

// Done reports whether any limit is reached.
func (m *Meter) Done() bool { return m.Left() == 0 || m.Expired() }

// Fraction returns the share of the nearest limit that is used, from 0 to 1.
func (m *Meter) Fraction() (used float64) {
	if m.iterations > 0 {
		used = float64(m.Spent()) / float64(m.iterations)
	}
	if !m.deadline.IsZero() {
		used = max(used, float64(time.Since(m.start)+1)/float64(max(1, m.deadline.Sub(m.start))))
	}
	return min(used, 1)
}

// Reason returns the limit that is reached, or [stop.Finished] if none is. A
// search checks for its optimum and its target first.
func (m *Meter) Reason() stop.Reason {
	switch {
	case m.Left() == 0:
		return stop.Iterations
	case m.ctx.Err() != nil:
		return stop.Interrupted
	case m.Expired():
		return stop.TimeLimit
	}
	return stop.Finished
}
