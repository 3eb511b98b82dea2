package pipelines

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/params"
)

const seedKey = "seed"

// axis is one key of a step's with or sweep. A step's points are the product
// of its axes.
type axis struct {
	key     string
	param   *params.Param // nil for the seed
	swept   bool
	choices []choice
}

// choice is one value on an axis.
type choice struct {
	label  string
	values []any   // from params.Param.Parse or config.ParseSeed, or references
	origin *origin // set if it is a file of an earlier step
	err    error   // why that file is missing
}

func (s *step) checkParams(c *config.Config) error {
	for i, entry := range slices.Concat(s.With, s.Sweep) {
		a := axis{key: entry.Key, param: s.task.spec.Find(entry.Key), swept: i >= len(s.With)}
		if a.param == nil && a.key != seedKey {
			return s.unknownKey(entry)
		}
		if s.given(a.key) {
			return entry.At.Errorf("%s is both in with and in sweep; keep one", a.key)
		}
		seen := map[string]bool{}
		for _, value := range entry.Values {
			values, err := s.parse(c, a, value)
			if err != nil && a.swept && len(entry.Values) == 1 && !value.List && !value.Nested && strings.Contains(value.String(), ",") {
				err = fmt.Errorf("%w; write several values as [%s]", err, value)
			}
			if err != nil {
				return value.At.Errorf("%s %w", value.At.Name(a.key), err)
			}
			if seen[value.String()] {
				return value.At.Errorf("the sweep over %s has %s twice", a.key, value)
			}
			seen[value.String()] = true
			a.choices = append(a.choices, choice{label: a.getLabel(value), values: values})
		}
		s.axes = append(s.axes, a)
	}
	for _, param := range s.task.spec.Params {
		if param.Required && !s.given(param.Key) {
			return s.At.Errorf("%s needs %s: %s", s.Task, s.At.Name(param.Key), param.Help)
		}
	}
	return nil
}

func (s *step) given(key string) bool {
	return slices.ContainsFunc(s.axes, func(a axis) bool { return a.key == key })
}

func (s *step) unknownKey(entry config.Entry) error {
	if slices.Contains(config.UnitKeys, entry.Key) {
		return entry.At.Errorf("%s is not a parameter of the task; put it beside task:, for each unit of the step, or at the top of the config", entry.Key)
	}
	if slices.Contains(config.SettingKeys, entry.Key) {
		return entry.At.Errorf("%s is a setting of the whole run; move it to the top of the config", entry.Key)
	}
	keys := append(s.task.spec.Keys(), seedKey)
	return entry.At.Errorf("%s has no parameter %q; %s", s.Task, entry.Key, hint.For(entry.Key, keys))
}

// parse converts one value. An error reads on from the key's name.
func (s *step) parse(c *config.Config, a axis, value config.Value) ([]any, error) {
	switch compound := value.List || value.Nested; {
	case compound && a.param != nil && a.param.Kind == params.Inline:
		return []any{params.TextOrFile{Text: strings.Join(value.Texts, "\n")}}, nil
	case value.Nested:
		return nil, errors.New("takes a plain value here, not a mapping or a list of lists")
	case a.param != nil && a.param.Kind == params.Program && value.List:
		return []any{params.Command{Words: value.Texts, Dir: value.Dir}}, nil
	case a.param != nil && a.param.Kind == params.Program:
		return []any{params.Command{Line: value.String(), Dir: value.Dir}}, nil
	}
	if value.List && (a.param == nil || !a.param.List) {
		return nil, errors.New("takes one value, not a list; to try several, put it under sweep")
	}
	if a.param == nil {
		seed, err := config.ParseSeed(value.String())
		return []any{seed}, err
	}
	texts := value.Texts
	if !value.List {
		texts = a.param.Split(value.String())
	}
	if !a.param.ReadsFiles() {
		if i := slices.IndexFunc(texts, func(text string) bool { return namesStep(c, text) }); i >= 0 {
			return nil, fmt.Errorf("does not take a file, so it cannot be %s", texts[i])
		}
		return a.param.Parse(texts)
	}
	parsed, err := a.param.Parse(texts)
	if err != nil {
		return nil, err
	}
	return s.locateAll(c, a.param, value, parsed)
}

// locateAll finds the files among a parameter's values. A list takes patterns too.
func (s *step) locateAll(c *config.Config, param *params.Param, value config.Value, parsed []any) (values []any, _ error) {
	for _, one := range parsed {
		text := params.PathOf(one)
		value.Texts, value.List = []string{text}, false
		switch {
		case text == "":
			values = append(values, one)
		case param.List && !isReference(c, text) && isPattern(c, value):
			matches, err := s.matching(c, value)
			if err != nil {
				return nil, err
			}
			for _, match := range matches {
				values = append(values, param.WithPath(match.path))
			}
		default:
			located, err := s.locate(c, param, value, text)
			if err != nil {
				return nil, err
			}
			values = append(values, located)
		}
	}
	return values, nil
}

// locate returns a reference, or the parameter's value for a file that exists.
func (s *step) locate(c *config.Config, param *params.Param, value config.Value, text string) (any, error) {
	if isReference(c, text) {
		return s.refer(c, text, value.At)
	}
	path := value.Resolve(text)
	_, err := statFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && param.Kind == params.Either && !strings.ContainsAny(text, `./\`):
		return nil, fmt.Errorf("%q is neither a known name nor a file; %s", text, hint.For(text, param.Enum))
	case err != nil:
		return nil, fmt.Errorf("cannot be read: %w", err)
	}
	return param.WithPath(path), nil
}
