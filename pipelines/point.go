package pipelines

import (
	"encoding/json"
	"fmt"
	"maps"
	"sync"
	"sync/atomic"

	"github.com/lionet-opt/lionet/internal/params"
	"github.com/lionet-opt/lionet/internal/store"
)

// point is one combination of a step's parameters and seed.
type point struct {
	params  any // a *P
	seed    uint64
	sweep   map[string]string // the label of each swept key
	suffix  string            // the same, for the names of its units' folders
	origins []*origin         // the files of earlier steps that it sweeps over
	packed  bool              // as its step is
	command params.Command    // the user's program, if the task runs one
	err     error             // fails all its units

	variant int            // the same for points that differ only in their seed
	shown   map[string]any // the parameters, for result.json
	hash    string         // of the task and the parameters, with contents in place of paths
	request string         // the same of the given parameters alone, as a later release may add others
	files   []*file        // those of its parameters

	loaded  sync.Map     // for Once
	pending atomic.Int64 // units still to run; loaded is emptied after the last
}

// points returns the product of the axes, of which the last varies fastest.
func (s *step) points(axes []axis, seed uint64) []*point {
	count := 1
	for _, a := range axes {
		count *= len(a.choices)
	}
	points := make([]*point, count)
	for n := range points {
		at := &point{params: s.newParams(), seed: seed, packed: s.packed}
		stride := count
		for _, a := range axes {
			stride /= len(a.choices)
			chosen := n / stride % len(a.choices)
			if at.apply(a, a.choices[chosen]); a.param != nil {
				at.variant += chosen * stride
			}
		}
		if s.packed && !s.hasPackedResults() {
			at.suffix += packedSuffix
		}
		if at.err == nil {
			at.err = guard(func() error { return s.task.validate(at.params, s.isSet) })
		}
		points[n] = at
	}
	return points
}

func (at *point) apply(a axis, c choice) {
	if a.swept {
		if at.sweep == nil {
			at.sweep = map[string]string{}
		}
		at.sweep[a.key] = c.label
		at.suffix += "_" + a.key + "=" + c.label
		if c.origin != nil {
			at.origins = append(at.origins, c.origin)
		}
	}
	if c.err != nil {
		at.err = c.err
	}
	if a.param == nil {
		at.seed = c.values[0].(uint64)
		return
	}
	values := make([]any, len(c.values))
	for i, value := range c.values {
		if ref, unresolved := value.(reference); unresolved { // while the config is checked
			value = a.param.WithPath(ref.String())
		}
		if command, isCommand := value.(params.Command); isCommand {
			at.command = command
		}
		values[i] = value
	}
	a.param.Set(at.params, values)
}

// describeAll fills in shown, hash, request and files, which the seeds of one variant share.
func (s *step) describeAll(points []*point, files *fileSet) {
	firsts := map[int]*point{}
	for _, at := range points {
		if first := firsts[at.variant]; first != nil {
			at.shown, at.hash, at.request, at.files, at.err = first.shown, first.hash, first.request, first.files, first.err
			continue
		}
		at.describe(s, files)
		firsts[at.variant] = at
	}
}

func (at *point) describe(s *step, files *fileSet) {
	at.shown = map[string]any{}
	hashed := map[string]any{}
	for _, param := range s.task.spec.Params {
		at.shown[param.Key] = showParam(&param, at.params)
		hashed[param.Key] = param.Get(at.params, func(path string) string {
			at.files = append(at.files, files.get(path))
			sum, err := files.get(path).hash()
			if err != nil && at.err == nil {
				at.err = fmt.Errorf("%s: %w", param.Key, err)
			}
			return sum
		})
	}
	at.hash = at.digest(s.task, hashed) + at.hashScripts(files)
	if at.packed {
		at.hash += packedSuffix
	}
	maps.DeleteFunc(hashed, func(key string, _ any) bool { return !s.given(key) })
	at.request = at.digest(s.task, hashed)
}

// hashScripts makes an edit to the user's program a change of the work.
func (at *point) hashScripts(files *fileSet) (sums string) {
	for _, path := range at.getCommand().Scripts() {
		if sum, err := files.get(path).hash(); err == nil { // a program may be run without being readable
			at.files, sums = append(at.files, files.get(path)), sums+sum
		}
	}
	return sums
}

// digest names stored checkpoints, so what it hashes is part of the output folder's format.
func (at *point) digest(t *task, values map[string]any) string {
	text, err := json.Marshal(values)
	if at.err == nil {
		at.err = err
	}
	return store.HashText(fmt.Sprintf("%s %s", t.name, text))
}

// verify fails if a parameter's file is no longer what was hashed, which may be hours ago.
func (at *point) verify() error {
	for _, f := range at.files {
		if err := f.verify(); err != nil {
			return err
		}
	}
	return nil
}
