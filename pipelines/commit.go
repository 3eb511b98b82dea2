package pipelines

import (
	"errors"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/store"
)

var errInterrupted = errors.New("interrupted")

// outcome is a unit that has ended.
type outcome struct {
	*entry
	failure error // nil, errInterrupted, or why it failed
	stage   *store.Stage
	rows    []pendingRows
}

// commit stores the outcomes, which are of one step, and shows them.
func (r *runner) commit(threads int, outcomes ...outcome) {
	for _, o := range outcomes {
		switch o.result.Host = store.Host(); {
		case o.failure == nil:
			o.result.Status = store.OK
		case errors.Is(o.failure, errInterrupted):
			o.result.Status = store.Interrupted
		default:
			setFailed(o.result, o.failure)
		}
	}
	if len(outcomes) > 0 && outcomes[0].result.Packed {
		r.commitPacked(threads, outcomes)
		return
	}
	parallel.For(threads, len(outcomes), func(_, i int) {
		r.commitDirectory(outcomes[i])
		r.display.Done(outcomes[i].index)
	})
}

func setFailed(result *store.Result, cause error) {
	result.Status, result.Error, result.Metrics, result.Files = store.Failed, cause.Error(), nil, nil
}

// commitDirectory stores a unit's result, with the files on its stage unless it failed.
func (r *runner) commitDirectory(o outcome) {
	if o.result.Status == store.Interrupted && o.stage.Empty() {
		return // nothing to keep, and an earlier result may be in its directory
	}
	if o.result.Status != store.Failed {
		err := o.stage.Commit(o.result)
		if err == nil {
			r.removeCheckpoint(o.result)
			return
		}
		setFailed(o.result, err)
	}
	o.stage.Discard()
	r.reportUnrecorded(r.folder.NewStage().Commit(o.result), o.result)
}

// removeCheckpoint removes that of a unit that has succeeded.
func (r *runner) removeCheckpoint(result *store.Result) {
	if result.Status == store.OK {
		_ = r.folder.Checkpoint(result).Remove() // a leftover only repeats the end of the work
	}
}

// reportUnrecorded handles err, if any, from storing a failed result.
func (r *runner) reportUnrecorded(err error, result *store.Result) {
	if store.DiskFull(err) { // the units after it would be computed for nothing
		r.abort(err)
	} else if err != nil && err.Error() != result.Error {
		result.Warnings = append(result.Warnings, "the failure could not be recorded: "+err.Error())
	}
}
