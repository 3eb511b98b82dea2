package pipelines

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/hint"
)

// The most units in one step, and that a config may list in all.
const (
	maxUnits       = 100_000
	maxPackedUnits = 1_000_000
	maxConfigUnits = 1_000_000
)

// step is a config's step, checked as far as it can be before anything runs.
type step struct {
	*config.Step
	task   *task
	out    string // the run's output folder
	packed bool
	axes   []axis
	inputs []input
	needs  []reference
}

// plan checks the whole config, and returns its steps in an order in which they
// can run. It reports the first fault of every step.
func plan(c *config.Config, settings config.Settings) ([]*step, error) {
	steps := make([]*step, len(c.Steps))
	faults := make([]error, len(c.Steps))
	units := 0.0
	for i, written := range c.Steps {
		steps[i] = &step{Step: written, task: registry[written.Task], out: settings.Out}
		steps[i].setPacked(settings.Packed)
		if faults[i] = steps[i].check(c); faults[i] == nil {
			units += steps[i].size(steps[i].axes, len(steps[i].inputs))
		}
		if units > maxConfigUnits { // an alias repeats a large sweep in a few bytes
			return nil, written.At.Errorf("with step %s the config has over %d units, which is the limit; split it into several configs", written.ID, maxConfigUnits)
		}
	}
	for i, s := range steps {
		if faults[i] == nil {
			faults[i] = s.checkPoints()
		}
	}
	if err := errors.Join(faults...); err != nil {
		return nil, err
	}
	if err := checkPackedReferences(steps); err != nil {
		return nil, err
	}
	return inOrder(steps)
}

func (s *step) check(c *config.Config) error {
	if s.task == nil {
		return s.TaskAt.Errorf("there is no task %q; %s", s.Task, hint.For(s.Task, catalog.Names()))
	}
	if err := s.checkParams(c); err != nil {
		return err
	}
	if err := s.checkInputs(c); err != nil {
		return err
	}
	return s.checkSize(s.axes, len(s.inputs))
}

func (s *step) checkPoints() error {
	for _, at := range s.points(s.axes, 0) {
		if at.err != nil {
			return s.At.Errorf("%w", at.err)
		}
	}
	return nil
}

// size counts units in floating point, which cannot overflow.
func (s *step) size(axes []axis, inputs int) float64 {
	units := 1.0
	if s.task.mode == EachInput {
		units = float64(inputs)
	}
	for _, a := range axes {
		units *= float64(len(a.choices))
	}
	return units
}

// checkSize refuses a sweep before anything is allocated for it.
func (s *step) checkSize(axes []axis, inputs int) error {
	if units := s.size(axes, inputs); units > float64(s.getMaxUnits()) {
		return s.newUnitLimitError(fmt.Sprintf("%.6g", units))
	}
	return nil
}

// inOrder keeps the order of the file, except that a step follows those it needs.
func inOrder(steps []*step) ([]*step, error) {
	byID := map[string]*step{}
	for _, s := range steps {
		byID[s.ID] = s
	}
	var ordered []*step
	var visit func(s *step, path []string) error
	visit = func(s *step, path []string) error {
		if slices.Contains(ordered, s) {
			return nil
		}
		path = append(path, s.ID)
		for _, need := range s.needs {
			if first := slices.Index(path, need.step); first >= 0 {
				return need.at.Errorf("%s makes a cycle: %s needs %s", need, strings.Join(path[first:], " needs "), need.step)
			}
			if err := visit(byID[need.step], path); err != nil {
				return err
			}
		}
		ordered = append(ordered, s)
		return nil
	}
	for _, s := range steps {
		if err := visit(s, nil); err != nil {
			return nil, err
		}
	}
	return ordered, nil
}
