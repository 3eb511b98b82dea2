// Package studyfile reads and writes the files of a black-box search: its space, its
// tables of trials, and the journal from which it resumes.
package studyfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/params"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/bayesopt"
)

// ReadSpace reads a space from a YAML or JSON file, or from lines of name=range.
func ReadSpace(path string) (*bayesopt.Space, error) {
	text, err := table.ReadText(path, "a space", 1)
	if err != nil {
		return nil, err
	}
	r := &spaceReader{file: path}
	return r.read(text, !strings.Contains(firstEntry(text), "="))
}

// ParseSpace reads a space that is written in place: as JSON or YAML in brackets,
// or as name=range between commas.
func ParseSpace(text string) (*bayesopt.Space, error) {
	text = strings.TrimSpace(text)
	return (&spaceReader{}).read(text, strings.HasPrefix(text, "{") || strings.HasPrefix(text, "["))
}

// firstEntry returns the first line that is no comment, up to any colon or bracket.
func firstEntry(text string) string {
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			return line[:strings.IndexAny(strings.Replace(line, "- ", ":", 1)+":", ":{[")]
		}
	}
	return ""
}

type spaceReader struct {
	file      string // "" for a space that is written in place
	variables []bayesopt.Variable
	names     map[string]bool
	levels    int // of all variables
}

func (r *spaceReader) errorAt(line int, err error) error {
	switch {
	case err == nil:
		return nil
	case r.file == "":
		return fmt.Errorf("space: %w", err)
	case line == 0:
		return fmt.Errorf("%s: %w", r.file, err)
	}
	return fmt.Errorf("%s:%d: %w", r.file, line, err)
}

func (r *spaceReader) read(text string, isYAML bool) (*bayesopt.Space, error) {
	read := r.entries
	if r.names = map[string]bool{}; isYAML {
		read = r.document
	}
	if err := read(strings.ReplaceAll(text, "\u00a0", " ")); err != nil {
		return nil, err
	}
	space, err := bayesopt.NewSpace(r.variables...)
	return space, r.errorAt(0, err)
}

func (r *spaceReader) entries(text string) error {
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n") {
		line, _, _ = strings.Cut(" "+line, " #")
		for _, entry := range splitEntries(line) {
			if err := r.errorAt(i+1, r.entry(entry)); err != nil {
				return err
			}
		}
	}
	return nil
}

// splitEntries cuts at the commas and semicolons that are outside brackets.
func splitEntries(line string) (entries []string) {
	depth, from := 0, 0
	for i, c := range line + "," {
		switch {
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		case (c == ',' || c == ';') && depth <= 0 || i == len(line):
			if entry := strings.TrimSpace(line[from:i]); entry != "" {
				entries = append(entries, entry)
			}
			from = i + 1
		}
	}
	return entries
}

func (r *spaceReader) entry(text string) error {
	at := strings.IndexAny(text, "=:")
	if at < 0 {
		return fmt.Errorf("%.60q is not name=range; write, with decimal points: x=0..1.5, n=int 1..8, kind=a|b", text)
	}
	node := &yaml.Node{Kind: yaml.ScalarNode, Value: strings.TrimSpace(text[at+1:])}
	if strings.IndexAny(node.Value, "[{") == 0 {
		if err := yaml.Unmarshal([]byte(node.Value), node); err != nil {
			return fmt.Errorf("%.60q has brackets that do not match", text)
		}
		node = node.Content[0]
	}
	return r.add(strings.TrimSpace(text[:at]), node)
}

// parseYAML returns the top node of a text's one document, or nil.
func (r *spaceReader) parseYAML(text string) (top *yaml.Node, _ error) {
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var root yaml.Node
		switch err := decoder.Decode(&root); {
		case errors.Is(err, io.EOF):
			return top, nil
		case err != nil && strings.HasPrefix(text, "```"):
			return nil, r.errorAt(1, errors.New("not valid YAML; remove the ``` lines, which belong to Markdown"))
		case err != nil:
			line := 1 // which the parser does not name
			_, _ = fmt.Sscanf(err.Error(), "yaml: line %d", &line)
			return nil, r.errorAt(line, fmt.Errorf("not valid YAML (%s)", strings.TrimPrefix(strings.TrimPrefix(err.Error(), "yaml: "), fmt.Sprintf("line %d: ", line))))
		case len(root.Content) == 0 || root.Content[0].Tag == "!!null":
		case top != nil:
			return nil, r.errorAt(root.Line, errors.New("a second YAML document starts here; a space is one document"))
		default:
			top = root.Content[0]
		}
	}
}

func (r *spaceReader) document(text string) error {
	top, err := r.parseYAML(text)
	if top == nil {
		return err
	}
	if top.Kind == yaml.MappingNode && len(top.Content) == 2 && top.Content[0].Value == "space" { // cut from a config
		top = top.Content[1]
	}
	if top.Kind == yaml.ScalarNode {
		return r.errorAt(top.Line, r.entry(top.Value))
	}
	if top.Kind == yaml.MappingNode {
		return r.mapping(top)
	}
	for _, item := range top.Content {
		var err error
		switch name := member(item, "name"); {
		case name != nil:
			err = r.errorAt(item.Line, r.add(name.Value, item))
		case item.Kind == yaml.MappingNode:
			err = r.mapping(item)
		default:
			err = r.errorAt(item.Line, r.entry(item.Value))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *spaceReader) mapping(node *yaml.Node) error {
	for pair := range slices.Chunk(node.Content, 2) {
		if err := r.add(pair[0].Value, pair[1]); err != nil {
			return r.errorAt(pair[0].Line, err)
		}
	}
	return nil
}

func member(node *yaml.Node, key string) *yaml.Node {
	for pair := range slices.Chunk(node.Content, 2) {
		if node.Kind == yaml.MappingNode && pair[0].Value == key {
			return pair[1]
		}
	}
	return nil
}

func (r *spaceReader) add(name string, node *yaml.Node) error {
	if r.names[name] {
		return fmt.Errorf("%s is there twice", name)
	}
	d, err := describe(resolved(node))
	var v bayesopt.Variable
	if err == nil {
		v, err = d.variable(name)
	}
	if err != nil {
		return fmt.Errorf("%s %w", name, err)
	}
	if r.levels += len(v.Levels) + len(v.Choices); r.levels > mostLevels {
		return fmt.Errorf("with %s, the space is past the limit of %d steps and listed values", name, mostLevels)
	}
	r.variables, r.names[name] = append(r.variables, v), true
	_, err = bayesopt.NewSpace(v) // while the line is known
	return err
}

func resolved(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func describe(node *yaml.Node) (d description, err error) {
	switch node.Kind {
	case yaml.ScalarNode:
		return describeText(node.Value)
	case yaml.SequenceNode:
		if d.values, err = scalars(node); len(d.values) == 2 && areNumbers(d.values) {
			d = description{low: d.values[0], high: d.values[1]}
		}
		return d, err
	}
	for pair := range slices.Chunk(node.Content, 2) {
		if err := d.set(pair[0].Value, resolved(pair[1])); err != nil {
			return d, err
		}
	}
	return d, nil
}

func scalars(node *yaml.Node) (texts []string, _ error) {
	for _, item := range node.Content {
		if item = resolved(item); item.Kind != yaml.ScalarNode {
			return nil, errors.New("has a list within a list")
		}
		texts = append(texts, item.Value)
	}
	if node.Kind != yaml.SequenceNode || texts == nil {
		return nil, errors.New("needs a list of values, such as [a, b]")
	}
	return texts, nil
}

func (d *description) set(key string, node *yaml.Node) (err error) {
	on := false
	switch key {
	case "name":
	case "low", "min", "lower":
		d.low = node.Value
	case "high", "max", "upper":
		d.high = node.Value
	case "step":
		d.step = node.Value
	case "type", "scale":
		err = d.qualify(node.Value)
	case "log", "integer":
		if on, err = params.ParseBool(node.Value); on {
			err = d.qualify(key)
		}
	case "choices", "levels", "values":
		d.categorical = d.categorical || key == "choices"
		d.values, err = scalars(node)
	default:
		err = fmt.Errorf("has no key %q; %s", key, hint.For(key, []string{"low", "high", "log", "integer", "step", "levels", "choices"}))
	}
	return err
}
