package pipelines

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/device"
	"github.com/lionet-opt/lionet/internal/display"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/report"
	"github.com/lionet-opt/lionet/internal/store"
)

// runner is one run of a config.
type runner struct {
	config.Settings
	config   *config.Config
	display  display.Display
	started  time.Time
	steps    []*step
	planHash string
	tables   map[string]*store.Table // by step
	builders map[string]*sync.Pool   // of *segmentBuilder, by step
	folder   *store.Folder
	devices  *device.Pool

	awaitFirstStep func() (*expansion, error) // nil unless it is being read

	abort     context.CancelCauseFunc
	abandoned atomic.Bool // a task is still running past its time-out
	stranded  int         // units that wait for a job that was lost
}

func newRunner(c *config.Config, settings config.Settings, d display.Display) (r *runner, err error) {
	r = &runner{Settings: settings, config: c, display: d, started: time.Now(), tables: map[string]*store.Table{}, builders: map[string]*sync.Pool{}}
	if r.steps, err = plan(c, settings); err != nil {
		return nil, err
	}
	for _, s := range r.steps {
		r.tables[s.ID], r.builders[s.ID] = s.table(s.axes), new(sync.Pool)
		r.tables[s.ID].Step.Units = r.leastUnits(s)
	}
	r.planHash, err = r.hashPlan()
	return r, err
}

// Run checks a config, runs the units that are not done yet and stores their
// results. It serves the lionet command, and its arguments' types are internal.
//
// Units that fail are shown on the display, and are no error. A config.Error
// is a fault of the config, the settings or the output folder.
func Run(ctx context.Context, c *config.Config, settings config.Settings, d display.Display) (err error) {
	r, err := newRunner(c, settings, d)
	if err != nil {
		return err
	}
	if r.Job.Step == "" {
		warnOfMissing(r.steps[1:], d.Warn)
		noteIneffectivePacked(settings, r.steps, d.Note)
	}
	if r.DryRun {
		return r.preview(ctx)
	}
	r.prefetchFirstStep(ctx)
	if r.devices, err = device.Open(r.Device, d.Note); err != nil {
		return config.Errorf("%w", err)
	}
	defer func() {
		if !r.abandoned.Load() { // or else a device may still be in use
			err = errors.Join(err, r.devices.Close())
		}
	}()
	if err = r.runInFolder(ctx); store.DiskFull(err) {
		return fmt.Errorf("the disk of %s is full, or its quota is used up; finished units are kept, "+
			"so make room and run the same command again", r.Out)
	}
	return err
}

func (r *runner) runInFolder(ctx context.Context) (err error) {
	if r.folder, err = store.Open(r.Out, r.config.StepIDs(), r.team(), r.display.Warn); err != nil {
		return config.Errorf("%w", err)
	}
	r.folder.Threads, r.folder.Note = r.Threads, r.display.Note
	if err := r.folder.Begin(r.record().Manifest, r.team() != ""); err != nil {
		return errors.Join(err, r.folder.Close(nil))
	}
	ctx, r.abort = context.WithCancelCause(ctx)
	defer r.abort(nil)
	for i := 0; i < len(r.steps) && err == nil; i++ {
		if s := r.steps[i]; r.Job.Step == "" || r.Job.Step == s.ID {
			err = r.runStep(ctx, s)
		}
	}
	if cause := context.Cause(ctx); store.DiskFull(cause) {
		err = cause
	}
	if err == nil && r.stranded > 0 {
		err = fmt.Errorf("%d units wait for units of an earlier step that have not finished; submit again", r.stranded)
	}
	return errors.Join(err, r.folder.Close(r.gather))
}

// team names the processes that may share the folder with this one.
func (r *runner) team() string {
	if r.Shard.Count == 0 {
		return ""
	}
	return cmp.Or(r.Job.Submission, fmt.Sprint(r.planHash, "/", r.Shard.Count))
}

// gather writes what sums up the run, once this process is the last in the folder.
func (r *runner) gather() error {
	switch {
	case r.Job.Step != "":
		return nil // the last job of the submission does
	case r.Shard.Count > 0:
		_, _, err := report.Gather(r.folder)
		return err
	}
	path, err := report.WritePage(r.folder, r.record())
	if err == nil && r.config.Path != "" {
		r.display.Note("the report is " + path)
	}
	return err
}

func (r *runner) runStep(ctx context.Context, s *step) error {
	if r.Job.Step != "" {
		if err := r.readNeeds(s); err != nil {
			return err
		}
	}
	x, err := r.getExpansion(ctx, s)
	if err != nil {
		return err
	}
	r.tables[s.ID] = x.table
	if err := r.folder.BeginStep(x.table); err != nil {
		return err
	}
	if r.Shard.Count > 0 {
		return r.runShard(ctx, x)
	}
	if err := r.adoptDone(x, x.entries, r.folder.Resume); err != nil {
		return err
	}
	r.runEntries(ctx, x, x.entries)
	return cmp.Or(r.folder.Exclusively(func() error { return report.WriteTables(r.folder, x.table) }), ctx.Err())
}

// runEntries runs those of the entries that are not done, and shows them all.
func (r *runner) runEntries(ctx context.Context, x *expansion, entries []*entry) {
	r.display.Begin(x.table.Part(resultsOf(entries)))
	defer r.display.End()
	var waiting []*entry
	var failures []outcome
	var cached []int
	for i, e := range entries {
		switch e.index = i; {
		case errors.Is(e.err, errUnfinished):
			r.stranded++
		case e.err != nil:
			e.result.Device = r.devices.CPU()
			failures = append(failures, outcome{entry: e, failure: e.err})
		case e.result.Cached:
			cached = append(cached, e.index)
		default:
			waiting = append(waiting, e)
			e.retainInputs()
		}
	}
	r.commit(1, failures...)
	for chunk := range slices.Chunk(cached, 4*maxBatchUnits) { // bounds the JSON lines in memory
		r.display.Done(chunk...)
	}
	r.schedule(ctx, x.step, waiting)
}

// adoptDone takes over the stored results of the entries that are done, unless the run is forced.
// It looks for a unit with a directory through find.
func (r *runner) adoptDone(x *expansion, entries []*entry, find func(*store.Result) (*store.Result, error)) error {
	if !x.hasPackedResults() {
		r.lookUp(entries, find, r.Force)
		return nil
	}
	var candidates []*store.Result
	for _, e := range entries {
		if e.forced = r.Force; e.err == nil && !e.forced {
			candidates = append(candidates, e.result)
		}
	}
	if err := r.folder.AdoptPacked(x.table, candidates, true); err != nil {
		return config.Errorf("%w", err)
	}
	return nil
}

// lookUp takes over the stored results that find returns, unless force is set.
func (r *runner) lookUp(entries []*entry, find func(*store.Result) (*store.Result, error), force bool) {
	parallel.For(r.Threads, len(entries), func(_, i int) {
		e := entries[i]
		if e.forced = force; e.err != nil {
			return
		}
		var stored *store.Result
		if stored, e.err = find(e.result); stored != nil && e.err == nil && !force && e.at.hasSameCommandFiles(stored) {
			e.result.Adopt(stored)
			e.result.Cached, e.parts = true, nil
			r.folder.RestrictResult(e.result)
		}
	})
}
