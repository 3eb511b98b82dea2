package table

import (
	"errors"
	"slices"

	"github.com/xuri/excelize/v2"
)

// ErrFormula completes a sentence that starts with a cell such as =A2*2.
var ErrFormula = errors.New("is a formula without its result; open the file in a spreadsheet and save it")

// IsFormula reports whether a cell of a sheet stands for a formula with no stored result.
func IsFormula(cell string) bool { return len(cell) > 1 && cell[0] == '=' }

// mergedSpan is a merged cell that extends down to lastLine.
type mergedSpan struct {
	text     string
	lastLine int
}

// readSheet adds the stored values of a sheet, since the displayed ones may be rounded.
func (b *workbook) readSheet(builder *gridBuilder) error {
	grid, source := builder.grid, b.sheetXML(builder.grid.Sheet)
	if source == nil {
		return grid.Errorf(0, "%w: its part is missing", errSheetDamaged)
	}
	metadata, err := b.scanSheet(source)
	if err != nil {
		return grid.Errorf(metadata.current.line, "%w", err)
	}
	if len(metadata.cells) == 0 { // which includes a sheet that is a chart
		return nil
	}
	rows, err := b.Rows(grid.Sheet)
	if err != nil {
		return grid.Errorf(0, "%w: %w", errSheetDamaged, err)
	}
	defer func() { _ = rows.Close() }() // Error is checked below
	spans := map[int]mergedSpan{}       // by column from 0
	for line := 1; rows.Next(); line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return grid.Errorf(line, "%w: %w", errSheetDamaged, err)
		}
		if cells, err = metadata.filterHidden(grid, line, metadata.formatRow(line, cells, spans)); err != nil {
			return err
		}
		if err := builder.addRow(line, cells); err != nil {
			return err
		}
	}
	if err := rows.Error(); err != nil {
		return grid.Errorf(0, "%w: %w", errSheetDamaged, err)
	}
	return nil
}

// formatRow converts stored values to text, and fills the cells that a merged cell above spans. It updates spans.
func (s *sheetMetadata) formatRow(line int, cells []string, spans map[int]mergedSpan) []string {
	rowMetadata := s.cells[line]
	for column, stored := range cells[:min(len(cells), len(rowMetadata))] {
		cell := position{column + 1, line}
		if formula, found := s.formulas[cell]; found {
			cells[column] = formula
		} else if stored != "" {
			cells[column] = s.book.formatCell(trimCell(stored), rowMetadata[column], s.hasMixedUnits[cell.column])
		}
		if lastLine := s.merged[cell]; lastLine > 0 && cells[column] != "" {
			spans[column] = mergedSpan{cells[column], lastLine}
		}
	}
	if len(trimEmptyCells(cells)) == 0 {
		return nil
	}
	for column, span := range spans {
		if span.lastLine < line {
			delete(spans, column)
		} else if cells = append(cells, make([]string, max(0, column+1-len(cells)))...); cells[column] == "" {
			cells[column] = span.text
		}
	}
	return cells
}

// filterHidden applies [Options.Hidden] to a row. Without that option, content in a hidden row or column is an error.
func (s *sheetMetadata) filterHidden(grid *Grid, line int, cells []string) ([]string, error) {
	const question = "; set --hidden include if hidden cells count, or --hidden exclude if they do not"
	switch option := grid.options.Hidden; {
	case option == "include" || len(cells) == 0 || !s.hiddenLines[line] && len(s.hiddenColumns) == 0:
		return cells, nil
	case option == "exclude" && s.hiddenLines[line]:
		grid.hiddenLines = append(grid.hiddenLines, line)
		return nil, nil
	case s.hiddenLines[line]:
		return nil, grid.Errorf(line, "the row is hidden or filtered out"+question)
	}
	for column, cell := range slices.Backward(cells) {
		if s.hiddenColumns[column+1] && grid.options.Hidden == "exclude" {
			cells = slices.Delete(cells, column, column+1)
		} else if s.hiddenColumns[column+1] && cell != "" {
			name, _ := excelize.ColumnNumberToName(column + 1)
			return nil, grid.Errorf(line, "column %s, which has %.40q, is hidden"+question, name, cell)
		}
	}
	return cells, nil
}
