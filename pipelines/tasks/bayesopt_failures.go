package tasks

import (
	"errors"
	"fmt"

	"github.com/lionet-opt/lionet/pipelines"
)

// unreadableError is the failure of a command that exited with status 0.
type unreadableError struct{ error }

// mostUnreadable first trials show that the fault is the command's, and not the points'.
const mostUnreadable = 3

var errMisprints = fmt.Errorf("stopped, as the first %d trials exited with status 0 but gave no values", mostUnreadable)

// failureWatch shows each failure as it happens.
type failureWatch struct {
	unit       *pipelines.Unit
	trusted    bool // the command has given values, or has failed in another way
	unreadable int
}

// see takes the outcome of a trial that has ended, and returns an error if the search should stop.
func (w *failureWatch) see(index int, failure error) error {
	if failure != nil {
		w.unit.Alert("trial %d failed: %v", index+1, failure)
	}
	if w.trusted = w.trusted || !errors.As(failure, &unreadableError{}); w.trusted {
		return nil
	}
	if w.unreadable++; w.unreadable < mostUnreadable {
		return nil
	}
	return fmt.Errorf("%w: %w", errMisprints, failure)
}
