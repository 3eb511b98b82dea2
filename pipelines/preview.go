package pipelines

import (
	"cmp"
	"context"
	"slices"

	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/store"
)

// Survey checks a config, and lists its units with those that are done, as far
// as they can be known before anything runs. It writes nothing. Like [Run], it
// serves the lionet command.
func Survey(ctx context.Context, c *config.Config, settings config.Settings, warn func(text string)) (*store.Run, error) {
	r, err := newRunner(c, settings, nil)
	if err == nil {
		warnOfMissing(r.steps, warn)
		err = r.survey(ctx)
	}
	if err != nil {
		return nil, err
	}
	return r.record(), nil
}

// preview shows what a run would do, and writes nothing.
func (r *runner) preview(ctx context.Context) error {
	if err := r.survey(ctx); err != nil {
		return err
	}
	for _, s := range r.steps {
		t := r.tables[s.ID]
		if r.Shard.Count > 0 {
			t = t.Part(store.Deal(t.Results, t.Results, slices.Index(r.steps, s), r.Shard.Count)[r.Shard.Index])
		}
		r.display.Begin(t)
		r.display.Done(indices.Below[int](len(t.Results))...)
		r.display.End()
	}
	return nil
}

func (r *runner) survey(ctx context.Context) (err error) {
	if r.folder, err = store.Inspect(r.Out, r.config.StepIDs(), nil); err != nil {
		return config.Errorf("%w", err)
	}
	for _, s := range r.steps {
		if i := slices.IndexFunc(s.needs, r.unfinished); i >= 0 {
			r.tables[s.ID].Awaits, r.tables[s.ID].Step.Units = s.needs[i].step, r.leastUnits(s)
		} else if r.tables[s.ID], err = r.surveyStep(ctx, s); err != nil {
			return err
		}
		r.tables[s.ID].Likely = cmp.Or(len(r.tables[s.ID].Results), r.likelyUnits(s))
	}
	return nil
}

// likelyUnits guesses the units of a step that waits for others, on the high side.
func (r *runner) likelyUnits(s *step) int {
	files := func(value any) float64 {
		const manyFiles = 100
		ref, isRef := value.(reference)
		switch {
		case !isRef:
			return 1
		case registry[r.tables[ref.step].Step.Task].output(ref.file).Many:
			return manyFiles * float64(r.tables[ref.step].Likely)
		}
		return float64(r.tables[ref.step].Likely)
	}
	units := 1.0
	if s.task.mode == EachInput {
		units = float64(len(s.inputs))
		for _, in := range s.inputs {
			if in.reference != nil {
				units += files(*in.reference) - 1
			}
		}
	}
	for _, a := range s.axes {
		choices := 0.0
		for _, c := range a.choices {
			if choices++; a.param != nil && !a.param.List {
				choices += files(c.values[0]) - 1
			}
		}
		units *= choices
	}
	return int(min(units, maxUnits))
}

func (r *runner) surveyStep(ctx context.Context, s *step) (*store.Table, error) {
	x, err := r.getExpansion(ctx, s)
	if err != nil {
		return nil, err
	}
	if err := r.adoptDone(x, x.entries, r.folder.Reusable); err != nil {
		return nil, err
	}
	for _, e := range x.entries {
		if e.err != nil {
			e.result.Status, e.result.Error = store.Failed, e.err.Error()
		}
	}
	return x.table, nil
}

func (r *runner) unfinished(ref reference) bool {
	t := r.tables[ref.step]
	return t.Awaits != "" || t.Count().Waiting > 0
}
