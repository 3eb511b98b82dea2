package table

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// markupPrefix matches the start of HTML, XML, JSON and ARFF, which would otherwise split into cells.
var markupPrefix = regexp.MustCompile(`(?i)^\s*(<(\?xml|!doctype|html|table[ >])|(\[\s*)?\{\s*"[^"]*"\s*:|(%.*\s+)*@relation\s)`)

// splitChunkBytes is the part of a text that one thread splits.
var splitChunkBytes = 1 << 20

// Split cuts text from [DecodeText] into rows and cells.
func Split(file, text string, options Options) (*Grid, error) {
	grid := &Grid{File: file, options: options, Unterminated: !strings.HasSuffix(strings.TrimRight(text, " \t"), "\n")}
	if markupPrefix.MatchString(text[:min(len(text), sampleBytes)]) {
		return nil, grid.Errorf(0, "the file is JSON, HTML, XML or ARFF; %w", errUnsupportedFormat)
	}
	declared, body, firstLine := cutSeparatorLine(text)
	separator, err := chooseSeparator(body, declared, options)
	if err != nil {
		return nil, grid.Errorf(0, "%w", err)
	}
	if grid.Separator = separator; separator == wideGap {
		grid.Separator = ' '
	}
	if err := grid.checkCounts(text, true); err != nil {
		return nil, err
	}
	if err := grid.splitChunks(body, firstLine, separator); err != nil {
		return nil, err
	}
	if len(grid.Rows) == 0 {
		return nil, grid.Errorf(0, "the file is empty")
	}
	return grid, nil
}

// splitChunks splits text concurrently where no cell can span lines: at white space, or without quotes.
func (g *Grid) splitChunks(text string, firstLine int, separator byte) error {
	if g.options.Threads <= 1 || g.Separator != ' ' && strings.Contains(text, `"`) {
		return g.addRecords(text, firstLine, separator)
	}
	var chunks []record
	for text != "" {
		chunk := text
		if length := strings.IndexByte(text[min(splitChunkBytes, len(text)):], '\n'); length >= 0 {
			chunk = text[:splitChunkBytes+length+1]
		}
		chunks = append(chunks, record{Row{Line: firstLine}, chunk})
		text, firstLine = text[len(chunk):], firstLine+strings.Count(chunk, "\n")
	}
	parts, errs := make([]Grid, len(chunks)), make([]error, len(chunks))
	parallel.For(g.options.Threads, len(chunks), func(_, i int) {
		parts[i].File = g.File
		errs[i] = parts[i].addRecords(chunks[i].source, chunks[i].Line, separator)
	})
	for _, part := range parts {
		if len(g.Rows) == 0 {
			g.syntax = part.syntax
		}
		g.Rows, g.emptyLines = append(g.Rows, part.Rows...), append(g.emptyLines, part.emptyLines...)
	}
	return cmp.Or(errs...)
}

func (g *Grid) addRecords(text string, firstLine int, separator byte) error {
	builder := gridBuilder{grid: g}
	g.syntax, g.Rows = map[int]rowSyntax{}, make([]Row, 0, min(strings.Count(text, "\n")+1, maxRows))
	for r, err := range scanRecords(text, firstLine, separator) {
		if err != nil {
			return g.Errorf(r.Line, "%w", err)
		}
		rowCount, syntax := len(g.Rows), rowSyntax{len(r.Cells), strings.HasPrefix(r.source, `"`)}
		if err := builder.addRow(r.Line, r.Cells); err != nil {
			return err
		}
		switch {
		case len(g.Rows) > rowCount && rowCount < sampleRows:
			g.syntax[r.Line] = syntax
		case len(g.Rows) == rowCount && (syntax.fieldCount > 1 || syntax.startsQuoted) && cmp.Or(r.Cells...) == "":
			g.emptyLines = append(g.emptyLines, r.Line)
		}
	}
	return nil
}
