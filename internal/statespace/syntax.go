// Package statespace stands between a user and the filters of package smc: it
// reads a model's parameters and priors, fills in those that are not given, and
// writes the results as tables and charts.
package statespace

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/lionet-opt/lionet/internal/table"
)

// Params are the parameters as a user has written them.
type Params struct {
	file  string // "" if they were written in place
	given []assignment
}

// assignment is name=value. A number has one row of one entry, and a list one row.
type assignment struct {
	name  string
	line  int
	rows  [][]entry
	depth int // 0 for a number, 1 for a list, 2 for a matrix
}

// entry is a number, or an unknown with or without a prior of its own.
type entry struct {
	value   float64
	unknown bool
	prior   *prior
}

// ReadParams reads a file of what [ParseParams] takes.
func ReadParams(path string) (*Params, error) {
	text, err := table.ReadText(path, "a file of parameters", 4)
	if err != nil {
		return nil, err
	}
	p := &Params{file: path}
	return p, p.parse(text)
}

// ParseParams reads name=value between commas or on lines of their own, or a mapping in YAML or JSON.
func ParseParams(text string) (*Params, error) {
	p := new(Params)
	return p, p.parse(text)
}

func (p *Params) errorAt(line int, err error) error {
	switch {
	case err == nil:
		return nil
	case p.file == "":
		return fmt.Errorf("params: %w", err)
	case line == 0:
		return fmt.Errorf("%s: %w", p.file, err)
	}
	return fmt.Errorf("%s:%d: %w", p.file, line, err)
}

func (p *Params) find(name string) *assignment {
	if i := slices.IndexFunc(p.given, func(a assignment) bool { return a.name == name }); i >= 0 {
		return &p.given[i]
	}
	return nil
}

func (p *Params) parse(text string) error {
	lines := strings.Split(strings.NewReplacer("\u00a0", " ", "−", "-").Replace(text), "\n")
	for i := range lines {
		lines[i], _, _ = strings.Cut(lines[i], "#")
	}
	text = strings.Join(lines, "\n")
	if !strings.Contains(text, "=") && strings.ContainsAny(text, ":{") {
		return p.parseYAML(text)
	}
	line := 1
	for _, part := range splitOutsideBrackets(text, ",;\n") {
		if err := p.assign(part, line); err != nil {
			return err
		}
		line += strings.Count(part, "\n")
	}
	return nil
}

// parseYAML writes each pair as name=value. That also mends a prior that YAML has cut at its commas.
func (p *Params) parseYAML(text string) error {
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		return p.errorAt(0, err)
	}
	if len(document.Content) == 0 || document.Content[0].Kind != yaml.MappingNode {
		return p.errorAt(0, errors.New("write name=value between commas, as in mu=-1,rho=0.95"))
	}
	for pairs := document.Content[0].Content; len(pairs) > 0; {
		line, pair := pairs[0].Line, pairs[0].Value+"="+flatten(pairs[1])
		for pairs = pairs[2:]; len(pairs) > 0 && strings.LastIndex(pair, "(") > strings.LastIndex(pair, ")"); pairs = pairs[2:] {
			pair += "," + pairs[0].Value
		}
		if err := p.assign(pair, line); err != nil {
			return err
		}
	}
	return nil
}

func flatten(node *yaml.Node) string {
	if node.Kind != yaml.SequenceNode {
		return node.Value
	}
	elements := make([]string, len(node.Content))
	for i, element := range node.Content {
		elements[i] = flatten(element)
	}
	return "[" + strings.Join(elements, ",") + "]"
}

// splitOutsideBrackets leaves each separator at the end of its part.
func splitOutsideBrackets(text, separators string) (parts []string) {
	start, depth := 0, 0
	for i, c := range text {
		switch {
		case c == '[' || c == '(':
			depth++
		case c == ']' || c == ')':
			depth--
		case depth == 0 && strings.ContainsRune(separators, c):
			parts, start = append(parts, text[start:i+1]), i+1
		}
	}
	return append(parts, text[start:])
}

func trim(part string) string {
	return strings.TrimFunc(part, func(c rune) bool { return c == ',' || c == ';' || unicode.IsSpace(c) })
}

// items returns the parts that are not empty, without their separators.
func items(text, separators string) (found []string) {
	for _, part := range splitOutsideBrackets(text, separators) {
		if part = trim(part); part != "" {
			found = append(found, part)
		}
	}
	return found
}

func (p *Params) assign(text string, line int) error {
	if text = trim(text); text == "" {
		return nil
	}
	name, value, found := strings.Cut(text, "=")
	a := assignment{name: plainName(name), line: line}
	switch {
	case !found:
		return p.errorAt(line, fmt.Errorf("%.40q is not name=value; numbers have a decimal point, and lists stand in brackets", text))
	case p.find(a.name) != nil:
		return p.errorAt(line, fmt.Errorf("%.40s is given twice", a.name))
	case len(p.given) == mostNames:
		return p.errorAt(line, fmt.Errorf("there are over %d names", mostNames))
	}
	if err := a.parseValue(strings.TrimSpace(value)); err != nil {
		return p.errorAt(line, fmt.Errorf("%.40s: %w", a.name, err))
	}
	p.given = append(p.given, a)
	return nil
}

const mostNames = 100

func plainName(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_")
}

func inBrackets(text string) (inside string, found bool) {
	if len(text) < 2 || text[0] != '[' || text[len(text)-1] != ']' {
		return text, false
	}
	return strings.TrimSpace(text[1 : len(text)-1]), true
}

// parseValue takes a matrix as [[1, 1], [0, 1]] or as [1 1; 0 1].
func (a *assignment) parseValue(text string) error {
	inside, isList := inBrackets(text)
	if !isList {
		e, err := parseEntry(text)
		a.rows = [][]entry{{e}}
		return err
	}
	rows := items(inside, ";")
	if a.depth = min(len(rows), 2); strings.HasPrefix(inside, "[") {
		rows, a.depth = items(inside, ",;\n "), 2
	}
	for _, row := range rows {
		row, _ = inBrackets(row)
		var entries []entry
		for _, item := range items(row, ", \t\n") {
			e, err := parseEntry(item)
			if err != nil {
				return err
			}
			entries = append(entries, e)
		}
		if a.rows = append(a.rows, entries); len(entries) != len(a.rows[0]) {
			return fmt.Errorf("row %d has %d values, and the first has %d", len(a.rows), len(entries), len(a.rows[0]))
		}
	}
	if len(a.rows) == 0 || len(a.rows[0]) == 0 {
		return errors.New("the list is empty")
	}
	return nil
}

func parseEntry(text string) (e entry, err error) {
	switch {
	case text == "?" || strings.EqualFold(text, "unknown"):
		e.unknown = true
	case strings.Contains(text, "(") && !strings.HasPrefix(text, "["):
		e.unknown = true
		e.prior, err = parsePrior(text)
	default:
		e.value, err = parseNumber(text)
	}
	return e, err
}

// largest is the square of a table's largest number.
const largest = 1e200

func parseNumber(text string) (float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case strings.Contains(text, "="):
		return 0, fmt.Errorf("%.40q is not a number; put commas between the parameters, and close every bracket", text)
	case err != nil && !errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("%.40q is not a number; write one such as 0.5, a list such as [1, 2], a prior such as normal(0, 1), or unknown", text)
	case !(math.Abs(value) <= largest):
		return 0, fmt.Errorf("%.40s is not a number within ±%g", text, largest)
	}
	return value, nil
}
