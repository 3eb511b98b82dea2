package table

import (
	"fmt"
	"slices"
)

// Remarks tell the user what a reader left out. --quiet still prints the warnings.
type Remarks struct{ Notes, Warnings []string }

// All returns the notes and then the warnings.
func (r Remarks) All() []string { return slices.Concat(r.Notes, r.Warnings) }

// Notef adds a note that starts with [Grid.FormatLocation].
func (g *Grid) Notef(line int, format string, args ...any) {
	g.Notes = append(slices.Clip(g.Notes), g.FormatLocation(line)+": "+fmt.Sprintf(format, args...))
}

// Warnf adds a warning that starts with [Grid.FormatLocation].
func (g *Grid) Warnf(line int, format string, args ...any) {
	g.Warnings = append(slices.Clip(g.Warnings), g.FormatLocation(line)+": "+fmt.Sprintf(format, args...))
}

// reportLines calls report, which is [Grid.Notef] or [Grid.Warnf], once for all the lines that message applies to.
func reportLines(report func(line int, format string, args ...any), lines []int, message string) {
	if len(lines) == 1 {
		report(lines[0], "%s", message)
	} else if len(lines) > 1 {
		report(lines[0], "%s (%d rows, from this line on)", message, len(lines))
	}
}
