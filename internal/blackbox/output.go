package blackbox

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Output is what a command reported.
type Output struct {
	Values   []float64
	Class    string
	Boundary float64
}

// Parse reads the values with the given names from the end of what a command
// printed. That is a line of numbers in order, a line of name=number, or a JSON
// object or array, which may span lines. A name that is repeated is printed once.
// If classified, a class and a boundary distance follow the values.
func Parse(printed string, names []string, classified bool) (Output, error) {
	var wanted []string
	for _, name := range names {
		if !slices.Contains(wanted, name) {
			wanted = append(wanted, name)
		}
	}
	distinct := len(wanted)
	if classified {
		wanted = append(wanted, "class", "boundary")
	}
	cells, err := pick(strings.TrimSpace(strings.TrimPrefix(printed, "\ufeff")), wanted)
	if err != nil {
		return Output{}, err
	}
	var out Output
	numbers := make([]float64, len(cells))
	for i, cell := range cells {
		if i == distinct {
			out.Class = cell
		} else if numbers[i], err = strconv.ParseFloat(fortranExponent.ReplaceAllString(cell, "${1}e$2"), 64); err != nil {
			return Output{}, fmt.Errorf("it printed %s for %s, which is not a number", excerpt(cell), wanted[i])
		}
	}
	for _, name := range names {
		out.Values = append(out.Values, numbers[slices.Index(wanted, name)])
	}
	if classified {
		out.Boundary = numbers[distinct+1]
	}
	return out, nil
}

var (
	fortranExponent = regexp.MustCompile(`([\d.])[dD]([-+]?\d)`)
	label           = regexp.MustCompile(`([^\s=:,;]+)\s*[=:]\s*`)
	// firstValue runs on over the gaps of "1,5" and "1 234.5", which must not pass for 1.
	firstValue = regexp.MustCompile(`^[^\s,;]*(?:(?:,|\s+)\d[^\s,;]*)*`)
	// Python's json module writes these, which JSON does not have.
	notFinite = regexp.MustCompile(`([:,\[]\s*)(NaN|-?Infinity)\b`)
)

// pick returns the text of each wanted value.
func pick(printed string, wanted []string) (cells []string, err error) {
	if printed == "" {
		return nil, errors.New("it printed nothing")
	}
	line := lastLine(printed)
	value, isJSON := finalJSON(printed)
	switch object, isObject := value.(map[string]any); {
	case isObject:
		cells, err = pickMembers(object, wanted)
	case isJSON:
		cells = flatten(nil, value)
	case label.MatchString(line):
		cells, err = pickLabelled(line, wanted)
	default:
		cells = strings.FieldsFunc(line, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",;[]()", r) })
	}
	if err == nil && len(cells) != len(wanted) {
		err = fmt.Errorf("its last line is %s, but must give %s: as numbers, as name=number or as JSON", excerpt(line), strings.Join(wanted, ", "))
	}
	return cells, err
}

// pickLabelled reads a line of name=number. It leaves out the names that the line lacks.
func pickLabelled(line string, wanted []string) ([]string, error) {
	named, texts := map[string]string{}, label.Split(line, -1)[1:]
	for i, match := range label.FindAllStringSubmatch(line, -1) {
		name, cell := strings.Trim(match[1], `{'"`), strings.Trim(firstValue.FindString(texts[i]), `}'"`) // as Python prints a dict
		if earlier, found := named[name]; found && earlier != cell && slices.Contains(wanted, name) {
			return nil, fmt.Errorf("it printed both %s and %s for %s; give each value a name of its own, without spaces", excerpt(earlier), excerpt(cell), name)
		}
		named[name] = cell
	}
	return lookUp(named, wanted), nil
}

func lookUp(named map[string]string, wanted []string) (cells []string) {
	for _, name := range wanted {
		if cell, found := named[name]; found {
			cells = append(cells, cell)
		}
	}
	return cells
}

// pickMembers reads a JSON object. The general keys stand in only for the names that it lacks.
func pickMembers(object map[string]any, wanted []string) ([]string, error) {
	named, ordered := members(object)
	if _, found := object["constraints"]; found && len(ordered) > len(wanted) {
		return nil, errors.New("it printed more constraints than were declared; list them under constraints")
	}
	if cells := lookUp(named, wanted); len(cells) == len(wanted) || len(ordered) != len(wanted) {
		return cells, nil
	}
	_, hasValue := named["value"]
	_, hasTarget := named[wanted[0]]
	for _, key := range slices.Sorted(maps.Keys(object)) {
		if _, isNumber := object[key].(float64); isNumber && hasValue && !hasTarget && !slices.Contains(generalKeys, key) && !slices.Contains(wanted, key) {
			return nil, fmt.Errorf("it printed %s and value, but no %s; set the target to the one that is meant", excerpt(key), wanted[0])
		}
	}
	for i, name := range wanted {
		ordered[i] = cmp.Or(named[name], ordered[i])
	}
	return ordered, nil
}

var generalKeys = []string{"value", "values", "objective", "objectives", "constraints", "class", "boundary"}

// finalJSON looks for an object or array that starts a line and ends the text.
func finalJSON(text string) (value any, found bool) {
	const mostStarts = 50
	if !strings.HasSuffix(text, "}") && !strings.HasSuffix(text, "]") {
		return nil, false
	}
	text = notFinite.ReplaceAllString(text, `$1"$2"`)
	for at, tries := len(text), 0; at >= 0 && tries < mostStarts; {
		at = strings.LastIndexAny(text[:at], "\r\n")
		if rest := text[at+1:]; rest[0] == '{' || rest[0] == '[' {
			if tries++; json.Unmarshal([]byte(rest), &value) == nil {
				return value, true
			}
		}
	}
	return nil, false
}

// members returns an object's scalars by name, and in order what it has under the general keys.
func members(object map[string]any) (named map[string]string, ordered []string) {
	named = map[string]string{}
	for key, member := range object {
		if cells := flatten(nil, member); len(cells) == 1 {
			named[key] = cells[0]
		}
	}
	for _, key := range generalKeys {
		if member, found := object[key]; found {
			ordered = flatten(ordered, member)
		}
	}
	return named, ordered
}

// flatten appends the scalars of a value to cells.
func flatten(cells []string, value any) []string {
	switch v := value.(type) {
	case []any:
		for _, element := range v {
			cells = flatten(cells, element)
		}
		return cells
	case nil:
		return append(cells, "NaN")
	}
	return append(cells, fmt.Sprint(value))
}

func lastLine(text string) string {
	text = strings.TrimSpace(text)
	return strings.TrimSpace(text[strings.LastIndexAny(text, "\r\n")+1:])
}

func excerpt(text string) string { return fmt.Sprintf("%.200q", text) }
