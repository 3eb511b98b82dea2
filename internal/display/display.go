// Package display shows a run as it goes: results on standard output, as a
// table or as JSON lines, and progress and remarks on standard error.
package display

import "github.com/lionet-opt/lionet/internal/store"

// Display follows a run. Steps come one after another; between Begin and End
// the other methods may be called concurrently.
type Display interface {
	// Begin starts a step. A result in the table must not be read before its Done or End.
	Begin(*store.Table)
	// Progress reports how far a running unit is, by its index in the table.
	Progress(unit int, fraction float64, text string)
	// Done reports that the units' results are final.
	Done(units ...int)
	// End ends the step. Units without a Done were never started.
	End()
	// Note and Warn report on the run as a whole.
	Note(text string)
	Warn(text string)
}
