// Package itemfile reads and writes knapsack and set partitioning problems: the
// formats of the benchmarks, and tables of items or of sets as planners keep them.
// docs/selection.md describes them. A file has at most [table.MaxBytes].
package itemfile

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/internal/tokens"
)

// Options settle what a file leaves open. The zero value detects everything.
type Options struct {
	Table table.Options
	// Columns gives roles to columns, as in "value=Margin".
	Columns []string
	// Exclude names the columns to ignore.
	Exclude []string
	// Format is table, pairs, pisinger or orlib, or empty if the first lines select it.
	Format string
	// Capacity replaces that of a knapsack's file.
	Capacity string
}

// Source is what both kinds of problem keep of their files.
type Source struct {
	Name string // empty if the file's will do
	table.Remarks
	// Known is the objective of the solution that came with the problem, if HasKnown.
	Known    int64
	HasKnown bool

	descriptions table.Descriptions // of the items or sets
}

func (s *Source) warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

func (s *Source) notef(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// names are those of items, sets or elements. Without any, things are numbered from first.
type names struct {
	given []string
	first int
}

func (n names) of(i int) string {
	if n.given == nil {
		return strconv.Itoa(n.first + i)
	}
	return n.given[i]
}

// decodeText returns a scanner of the file, which is empty for a binary table, and checks the limits on its lines.
func decodeText(file string, data []byte, options Options, maxLineCount int) (*tokens.Scanner, error) {
	if table.IsBinary(data) {
		return tokens.New(file, ""), nil
	}
	text, err := table.DecodeText(file, data, options.Table.Encoding)
	s := tokens.New(file, text)
	maxLineMegabytes := table.LongestLine
	if !startsWithCount(*s) {
		maxLineMegabytes = 8 // of a table
	}
	if lineCount := strings.Count(text, "\n"); lineCount > maxLineCount {
		err = fmt.Errorf("%s: %d lines exceed the limit of %d", file, lineCount, maxLineCount)
	}
	return s, cmp.Or(err, table.CheckLines(file, text, maxLineMegabytes))
}

// startsWithCount reports whether a file starts with a whole number, and has no word in that line.
func startsWithCount(s tokens.Scanner) bool {
	line, _ := s.ContentLine("#")
	_, err := strconv.ParseUint(line.Peek(), 10, 64)
	return err == nil && !strings.ContainsFunc(line.Rest(), func(r rune) bool { return r >= 'A' && r != 'e' })
}

func refuseColumns(file string, options Options) error {
	if len(options.Columns) > 0 {
		return fmt.Errorf("%s: columns is for a table with a header, and this file is in a benchmark's format", file)
	}
	return nil
}
