package construct

import (
	"time"

	"github.com/lionet-opt/lionet/models/stop"
)

// Problem is an instance together with a path of choices, which starts empty.
// A choice is a number of the problem's own, such as an item to pack. A solution
// is a set of choices: two paths with the same choices count as one example.
type Problem interface {
	// Choices appends to dst the choices that may extend the path. At the root
	// their order is the greedy one, and open is nil.
	//
	// Elsewhere open holds the choices of the parent that rank behind the one
	// taken. Where the order of choices does not matter, filter open and keep its
	// order: no set is then built twice. Other problems ignore it, and list their
	// choices in greedy order.
	//
	// Only solutions better than bar are wanted, so a choice that cannot lead to
	// one may be left out. Bar is infinite until a round has a solution.
	Choices(dst, open []int, bar float64) []int
	// Push extends the path, and Pop undoes the last Push. Both are called for
	// every choice that is ranked, so they should be cheap.
	Push(choice int)
	Pop()
	// Features appends the features of a path that is not empty to dst. They are
	// finite, and always equally many. Means serve well, because they are
	// comparable between a part of a solution and the whole.
	Features(dst []float64) []float64
	// Objective is asked of a path without choices. It returns false at a dead end.
	Objective() (value float64, isSolution bool)
}

// Order is the order in which a search visits the tree.
type Order string

// The orders.
const (
	// DepthFirst backtracks to the last choice.
	DepthFirst Order = "dfs"
	// LimitedDiscrepancy allows 0, 1, 2, ... departures from the ranking, early
	// ones first (Harvey and Ginsberg, 1995). Passing over a choice is one departure.
	LimitedDiscrepancy Order = "lds"
	// Restarting is the paper's modified depth-first search: after each better
	// solution it goes on with the next choice at the root. It proves nothing.
	Restarting Order = "mdfs"
)

// Options configure [Search]. The zero value is a guided depth-first search
// for the least objective, without a limit.
type Options struct {
	Order    Order
	Maximize bool
	// Unguided keeps the greedy order, and gives the whole budget to one search.
	Unguided bool
	// Rounds is the number of guided searches, 12 by default. They share six
	// sevenths of the budget, and the search for the first examples has the rest.
	Rounds int
	// Examples is the most solutions to learn from, 25 by default.
	Examples int
	// Iterations is the most nodes to visit, or 0 for no limit.
	Iterations int64
	Deadline   time.Time
}

// Result is the best solution of a search.
type Result struct {
	Found     bool
	Choices   []int // in the order in which they were made
	Objective float64
	// Stop is [stop.Optimal] if a whole tree was searched: without a solution,
	// that proves that there is none. It is [stop.Finished] after the last round,
	// or one without a new solution, which the next would only repeat.
	Stop       stop.Reason
	Iterations int64
}
