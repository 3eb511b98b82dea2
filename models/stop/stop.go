package stop

// Reason says why a search ended. Later releases may add reasons.
type Reason string

// The reasons to stop.
const (
	Optimal     Reason = "optimal" // no better solution exists
	Target      Reason = "target"  // the solution is as good as was asked
	Iterations  Reason = "iterations"
	TimeLimit   Reason = "time_limit"
	Interrupted Reason = "interrupted" // the context ended
	Finished    Reason = "finished"    // the method ran to its own end, without a proof
)
