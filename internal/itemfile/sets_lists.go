package itemfile

import (
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// listSeparators are in order of trust. A bare dash comes last, as it is also part of names such as LHR-JFK.
var listSeparators = []string{";", "|", ",", " -> ", " → ", " > ", " - ", " + ", " / ", " ", "\n", "\t", "->", "→", ">", "+", "/", "-"}

// findSeparator selects the first separator that any list contains.
func (t *setTable) findSeparator() {
	const standardCount = 3 // which need no note
	column := t.Get("elements").Index
	index := slices.IndexFunc(listSeparators, func(separator string) bool {
		return slices.ContainsFunc(t.Rows, func(row table.Row) bool { return strings.Contains(row.Cell(column), separator) })
	})
	if index >= 0 && strings.TrimSpace(listSeparators[index]) != "" {
		if t.separator = listSeparators[index]; index >= standardCount {
			t.Notef(t.Header.Line, "split the lists of elements at %q", t.separator)
		}
	}
}

// checkElementNames rejects a name that is a list of other elements with another separator.
func (t *setTable) checkElementNames() error {
	if a, b := table.Lookalikes(t.list.elements.given); a != "" {
		t.list.warnf("%s: %.40q and %.40q count as two elements", t.FormatLocation(t.Header.Line), a, b)
	}
	isUnknown := func(name string) bool { _, isKnown := t.elementIndices[name]; return !isKnown }
	for _, name := range t.list.elements.given {
		parts := strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune(";|, \t\n", r) })
		if len(parts) > 1 && !slices.ContainsFunc(parts, isUnknown) {
			return t.Errorf(t.Header.Line, "%.40q may be one element or a list of others; use one separator in all lists, or rename the element", name)
		}
	}
	return nil
}
