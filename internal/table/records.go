package table

import (
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"regexp"
	"strings"
)

// wideGap is the separator of aligned text whose cells contain single spaces.
const wideGap = 1

var (
	wideGapPattern = regexp.MustCompile(`\s{2,}|\t`)
	quotePadding   = regexp.MustCompile(`(^|[,;|\t]) +"|" +([,;|\t\n]|$)`)
	errOpenQuote   = errors.New(`a quotation mark opens a cell and does not close it; write a quotation mark inside a quoted cell as ""`)
)

// record is one row of a text. Its cells are valid until the next record.
type record struct {
	Row
	source string // the text of the row, without the empty lines before it
}

// scanRecords yields the records of text, whose first line has the number firstLine. It continues after an error.
func scanRecords(text string, firstLine int, separator byte) iter.Seq2[record, error] {
	if separator == ' ' || separator == wideGap {
		return scanAlignedRecords(text, firstLine, separator)
	}
	return func(yield func(record, error) bool) {
		reader := newCSVReader(text, separator)
		for {
			start := reader.InputOffset()
			cells, err := reader.Read()
			if errors.Is(err, io.EOF) {
				return
			}
			line, source := 1, strings.TrimLeft(text[start:reader.InputOffset()], "\n")
			if parseError, ok := errors.AsType[*csv.ParseError](err); ok {
				line = parseError.StartLine
				cells, err = parseIrregularQuotes(source, separator)
			} else if err == nil {
				line, _ = reader.FieldPos(0)
			}
			if !yield(record{Row{firstLine + line - 1, cells}, source}, err) {
				return
			}
		}
	}
}

func newCSVReader(text string, separator byte) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.ReuseRecord = rune(separator), -1, true
	reader.TrimLeadingSpace = separator != '\t'
	return reader
}

// parseIrregularQuotes parses one record with spaces around quoted cells, or with a quotation mark inside
// an unquoted cell, as in 5" pipe. LazyQuotes on a whole text would merge all rows after an unclosed quote.
func parseIrregularQuotes(source string, separator byte) ([]string, error) {
	source = quotePadding.ReplaceAllString(strings.TrimSuffix(source, "\n")+"\n", `$1"$2`)
	cells, err := newCSVReader(source, separator).Read()
	if errors.Is(err, csv.ErrBareQuote) {
		reader := newCSVReader(source, separator)
		reader.LazyQuotes = true
		cells, err = reader.Read()
	}
	if err != nil || strings.HasSuffix(cells[len(cells)-1], "\n") {
		return nil, errOpenQuote
	}
	return cells, nil
}

func scanAlignedRecords(text string, firstLine int, separator byte) iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		r := record{Row: Row{Line: firstLine}}
		for r.source = range strings.Lines(text) {
			r.Cells = r.Cells[:0]
			if separator == wideGap {
				r.Cells = wideGapPattern.Split(trimCell(r.source), -1)
			} else if strings.Contains(r.source, `"`) {
				r.Cells, _ = parseIrregularQuotes(trimCell(strings.ReplaceAll(r.source, "\t", " ")), ' ') // on failure, quotes are text
			}
			if len(r.Cells) == 0 {
				for field := range strings.FieldsSeq(r.source) {
					r.Cells = append(r.Cells, field)
				}
			}
			if !yield(r, nil) {
				return
			}
			r.Line++
		}
	}
}

// Stream yields the rows of text from [DecodeText] as [Split] would, but stores none, so
// their number has no limit. A row's cells are valid until the next.
func Stream(file, text string, separator byte) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		grid := &Grid{File: file, Separator: separator}
		if err := grid.checkCounts(text, false); err != nil {
			yield(Row{}, err)
			return
		}
		_, text, firstLine := cutSeparatorLine(text)
		for r, err := range scanRecords(text, firstLine, separator) {
			if err != nil {
				yield(Row{}, grid.Errorf(r.Line, "%w", err))
				return
			}
			if r.Cells = normalizeCells(r.Cells); len(r.Cells) > 0 && !yield(r.Row, nil) {
				return
			}
		}
	}
}
