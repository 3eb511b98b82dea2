package pipelines

import (
	"context"
	"fmt"
	"reflect"
	"regexp"
	"strings"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/params"
)

// task is a Task without its type parameter: p is always a *P.
type task struct {
	name    string
	spec    *params.Spec
	mode    InputMode
	metrics []Metric
	files   []Output
	batched bool

	inputHelp string

	read     func(path string, p any, threads int) ([]Item, error)
	builtin  func(pattern string) ([]Item, error)
	validate func(p any, given func(string) bool) error
	demand   func(p any, item Item) Demand
	run      func(ctx context.Context, b *Batch, p any) error
}

var (
	registry        = map[string]*task{}
	taskNamePattern = regexp.MustCompile(`^[a-z][a-z0-9]*\.[a-z][a-z0-9-]*$`)
)

// Register adds a task to the program. Call it from an init function. It
// panics if the declaration is faulty.
func Register[P any](t Task[P]) {
	spec, err := params.Of(reflect.TypeFor[P]())
	switch {
	case err != nil:
		panic(fmt.Sprintf("pipelines: task %s: %v", t.Name, err))
	case !taskNamePattern.MatchString(t.Name) || registry[t.Name] != nil:
		panic(fmt.Sprintf("pipelines: task name %q is taken, or is not FAMILY.VERB", t.Name))
	case (t.Run == nil) == (t.RunBatch == nil):
		panic(fmt.Sprintf("pipelines: task %s needs exactly one of Run and RunBatch", t.Name))
	}
	registry[t.Name] = t.erase(spec)
	catalog.Add(t.describe(spec))
}

func (t *Task[P]) erase(spec *params.Spec) *task {
	return &task{
		name: t.Name, spec: spec, mode: t.Inputs.Mode, metrics: t.Metrics, files: t.Files,
		batched: t.RunBatch != nil, builtin: t.Builtin, inputHelp: t.Inputs.Help,
		read: func(path string, p any, threads int) ([]Item, error) {
			if t.ReadParallel != nil {
				return t.ReadParallel(path, p.(*P), threads)
			}
			if t.Read == nil {
				return []Item{{}}, nil
			}
			return t.Read(path, p.(*P))
		},
		validate: func(p any, given func(string) bool) error {
			if t.Validate == nil {
				return nil
			}
			return t.Validate(p.(*P), given)
		},
		demand: func(p any, item Item) Demand {
			if t.Demand == nil {
				return Demand{Alone: true}
			}
			return t.Demand(p.(*P), item)
		},
		run: func(ctx context.Context, b *Batch, p any) error {
			if t.RunBatch != nil {
				return t.RunBatch(ctx, b, p.(*P))
			}
			return t.Run(ctx, b.units[0], p.(*P))
		},
	}
}

func (t *Task[P]) describe(spec *params.Spec) catalog.Task {
	entry := catalog.Task{
		Name: t.Name, Summary: t.Summary, Help: t.Help, Examples: t.Examples,
		InputHelp: t.Inputs.Help, Params: spec.Params,
		InputUsage: map[InputMode]string{EachInput: "INPUT...", AllInputs: "[INPUT...]"}[t.Inputs.Mode],
	}
	for _, metric := range t.Metrics {
		entry.Metrics = append(entry.Metrics, catalog.Metric(metric))
	}
	for _, file := range t.Files {
		entry.Files = append(entry.Files, catalog.File(file))
	}
	return entry
}

func (t *task) verb() string {
	_, verb, _ := strings.Cut(t.name, ".")
	return verb
}

// output returns the declaration of the named file, or nil.
func (t *task) output(name string) *Output {
	for i := range t.files {
		if t.files[i].Name == name {
			return &t.files[i]
		}
	}
	return nil
}

func (t *task) outputNames() []string {
	names := make([]string, len(t.files))
	for i, file := range t.files {
		names[i] = file.Name
	}
	return names
}
