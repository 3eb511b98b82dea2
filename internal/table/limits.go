package table

import (
	"fmt"
	"strings"
)

// The limits on a file, after decompression.
const (
	MaxBytes    = 256 << 20
	MaxCells    = 30_000_000
	MaxColumns  = 100_000
	maxRows     = 5_000_000
	maxRowCells = 5_000_000 // a benchmark format may have a whole matrix on one line
)

var errTooLarge = fmt.Errorf("the table is past the limit of %d rows or %d cells", maxRows, MaxCells)

// CheckSize rejects a file larger than [MaxBytes], so that callers need not read it.
func CheckSize(file string, size int64) error {
	if size > MaxBytes {
		return fmt.Errorf("%s: the file has %d MB, and the limit is %d MB", file, (size-1)>>20+1, MaxBytes>>20)
	}
	return nil
}

// checkCounts rejects a row of text that is past the limit, and with limitTotal a table that is,
// before memory is allocated for the cells. It also counts the separators inside quotes.
func (g *Grid) checkCounts(text string, limitTotal bool) error {
	if len(text) <= maxRows {
		return nil
	}
	lineNumber, rowCount, cellCount := 0, 0, 0
	for line := range strings.Lines(text) {
		if lineNumber++; len(line) <= 1 || !limitTotal && len(line) < maxRowCells {
			continue
		}
		width := 0
		if g.Separator != ' ' {
			width = 1 + strings.Count(line, string(g.Separator))
		} else {
			for range strings.FieldsSeq(line) {
				width++
			}
		}
		if width > maxRowCells {
			return g.Errorf(lineNumber, "the row is past the limit of %d cells", maxRowCells)
		}
		if rowCount, cellCount = rowCount+1, cellCount+width; limitTotal && (rowCount > maxRows || cellCount > MaxCells) {
			return g.Errorf(lineNumber, "%w", errTooLarge)
		}
	}
	return nil
}

// LongestLine is the default limit for [CheckLines], in megabytes.
const LongestLine = 64

// CheckLines rejects a text with a line longer than maxMegabytes.
func CheckLines(file, text string, maxMegabytes int) error {
	maxLength := maxMegabytes << 20
	for start := 0; len(text)-start > maxLength; {
		end := strings.LastIndexByte(text[start:start+maxLength+1], '\n')
		if end < 0 {
			return fmt.Errorf("%s:%d: the line is past the limit of %d MB", file, 1+strings.Count(text[:start], "\n"), maxMegabytes)
		}
		start += end + 1
	}
	return nil
}
