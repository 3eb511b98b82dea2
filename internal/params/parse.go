package params

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/internal/hint"
)

// Split cuts one piece of text into the values that Parse takes: at commas for
// a list, and not at all otherwise.
func (p *Param) Split(text string) []string {
	if !p.List {
		return []string{text}
	}
	if text == "" {
		return nil
	}
	return SplitList(text)
}

// SplitList cuts text at its commas, except those of a pattern's {a,b}.
func SplitList(text string) (parts []string) {
	start, depth := 0, 0
	for i, c := range text {
		switch {
		case c == '{':
			depth++
		case c == '}' && depth > 0:
			depth--
		case c == ',' && depth == 0:
			parts, start = append(parts, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return append(parts, strings.TrimSpace(text[start:]))
}

// Parse converts and checks a parameter's values, of which only a list may
// have other than one. An error reads on from the parameter's name.
func (p *Param) Parse(texts []string) ([]any, error) {
	if !p.List && len(texts) != 1 {
		return nil, fmt.Errorf("takes one value, not %d", len(texts))
	}
	values := make([]any, len(texts))
	for i, text := range texts {
		var err error
		if values[i], err = p.parse(text); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (p *Param) parse(text string) (any, error) {
	if p.Kind == Text && slices.Contains(p.Enum, YesOrNo(text)) {
		return YesOrNo(text), nil
	}
	switch {
	case p.Kind == Bool:
		return ParseBool(text)
	case p.Kind == Either && slices.Contains(p.Enum, text):
		return NameOrFile{Name: text}, nil
	case p.Kind == Program:
		return Command{Line: text}, nil
	case p.Kind == Inline && isInline(text):
		return TextOrFile{Text: text}, nil
	case p.ReadsFiles() && text == "":
		return nil, errors.New("is empty; write a file's path")
	case p.ReadsFiles():
		return p.WithPath(text), nil
	case p.Kind == Text && len(p.Enum) > 0 && !slices.Contains(p.Enum, text):
		return nil, fmt.Errorf("%q is not known; %s", text, hint.For(text, p.Enum))
	case p.Kind == Text:
		return text, nil
	}
	value, err := p.number(strings.TrimSpace(text))
	if err != nil {
		return nil, err
	}
	if !p.inRange(value) {
		return nil, fmt.Errorf("%s is out of range; it must be %s", text, p.limits())
	}
	return value, nil
}

// isInline tells a description, such as "x=0..1" or "{x: 3}", from a path.
func isInline(text string) bool {
	isFile := slices.Contains([]string{".yaml", ".yml", ".json", ".txt"}, strings.ToLower(filepath.Ext(text)))
	return !isFile && (strings.ContainsAny(text, "=\n") || strings.Contains(text, ": ") || strings.Contains(text, `":`))
}

// ParseBool accepts the usual spellings of true and false.
func ParseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", text)
}

// number returns an int64, a float64 or a time.Duration.
func (p *Param) number(text string) (any, error) {
	switch p.Kind {
	case Int:
		return parseInt(text)
	case Duration:
		return ParseDuration(text)
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !finite.Is(x) {
		return nil, fmt.Errorf("%q is not a finite number; write one such as 0.5 or 1e-3", text)
	}
	return x, nil
}

func parseInt(text string) (int64, error) {
	n, err := strconv.ParseInt(strings.ReplaceAll(text, "_", ""), 10, 64)
	if err == nil {
		return n, nil
	}
	x, err := strconv.ParseFloat(text, 64) // as in 1e6
	switch {
	case err != nil || x != math.Trunc(x):
		return 0, fmt.Errorf("%q is not a whole number", text)
	case math.Abs(x) >= 1<<53:
		return 0, fmt.Errorf("%s is too large", text)
	}
	return int64(x), nil
}

// ParseDuration reads a duration, which needs a unit.
func ParseDuration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
	if err == nil && d >= 0 {
		return d, nil
	}
	if err == nil {
		return 0, fmt.Errorf("%s is negative", text)
	}
	if _, err := time.ParseDuration(text + "s"); err == nil && strings.Trim(text, "0123456789.") == "" {
		return 0, fmt.Errorf("%s has no unit; write %[1]ss for seconds or %[1]sm for minutes", text)
	}
	return 0, fmt.Errorf("%q is not a duration; write one such as 500ms, 30s, 5m or 1h30m", text)
}

func (p *Param) inRange(value any) bool {
	less := func(a, b any) bool {
		switch a := a.(type) {
		case int64:
			return a < b.(int64)
		case time.Duration:
			return a < b.(time.Duration)
		}
		return a.(float64) < b.(float64)
	}
	limit := func(text string) any {
		bound, _ := p.number(text) // Of has checked it
		return bound
	}
	return (p.Min == "" || !less(value, limit(p.Min))) &&
		(p.Above == "" || less(limit(p.Above), value)) &&
		(p.Max == "" || !less(limit(p.Max), value))
}
