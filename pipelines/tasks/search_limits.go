package tasks

import (
	"time"

	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/pipelines"
)

// searchLimits has the parameters that end a search. A task's help says what it counts as an iteration.
type searchLimits struct {
	TimeLimit  time.Duration `param:"time_limit" default:"10s" above:"0s" help:"The time for each input, reading and writing included. With iterations there is no limit unless one is given."`
	Iterations int64         `param:"iterations" min:"1" help:"The most work of the search. Without a time limit the result is repeatable."`
}

// stopMetrics are those that reportStop sets.
var stopMetrics = []pipelines.Metric{
	{Name: "stop", Help: "Why the search ended: optimal, target, iterations, time_limit, interrupted, or finished without a proof.", Detail: true},
	{Name: "iterations", Help: "The work that the search did.", Detail: true},
}

// settle drops the default time limit if there is a budget in work. Call it
// from Validate, after a method has set its own default of Iterations.
func (l *searchLimits) settle(given func(string) bool) {
	if l.Iterations > 0 && !given("time_limit") {
		l.TimeLimit = 0
	}
}

// deadlineFor returns when a unit's search must end to leave time for checking
// and writing its result, or zero if there is no time limit.
func (l *searchLimits) deadlineFor(u *pipelines.Unit, writing time.Duration) time.Time {
	if l.TimeLimit == 0 {
		return time.Time{}
	}
	return u.Started().Add(l.TimeLimit - 5*time.Millisecond - writing)
}

func reportStop(u *pipelines.Unit, reason stop.Reason, iterations int64) {
	u.Set("stop", string(reason))
	u.Set("iterations", iterations)
}
