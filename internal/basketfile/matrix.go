package basketfile

import (
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// parseFlag parses a cell of a matrix: a boolean, or a quantity, which is a return if it is negative.
func parseFlag(cell string) (isBought, ok bool) {
	if isBought, ok = table.Flag(cell); ok {
		return isBought, true
	}
	if len(cell) == 1 && strings.Contains("tTyYfFnN", cell) {
		return strings.Contains("tTyY", cell), true
	}
	if table.IsNumber(cell) {
		return !isReturn(cell), true
	}
	return false, table.IsMissing(cell)
}

// isReturn reports whether a quantity is 0 or less. Its sign is the same in every notation.
func isReturn(quantity string) bool {
	if quantity == "" || quantity[0] >= '1' && quantity[0] <= '9' && !strings.HasSuffix(quantity, "-") {
		return false
	}
	number, _ := table.CutUnit(quantity)
	mantissa, _, _ := strings.Cut(strings.ToLower(number), "e")
	return table.IsNumber(number) && (strings.Trim(mantissa, "0.,") == "" || strings.TrimLeft(mantissa, "-−") != mantissa)
}

// findTextColumns reports for each column whether most of its non-empty cells are not flags.
func findTextColumns(width int, rows []table.Row) (isText []bool, count int) {
	balance := make([]int, width)
	for _, row := range rows {
		for column, cell := range row.Cells[:min(width, len(row.Cells))] {
			if _, ok := parseFlag(cell); !ok {
				balance[column]++
			} else if cell != "" {
				balance[column]--
			}
		}
	}
	for column, b := range balance {
		if isText = append(isText, b > 0); b > 0 && column > 0 {
			count++
		}
	}
	return isText, count
}

// isMatrix reports whether rows hold flags or quantities, which unlike products repeat within a row.
// A few columns of text may accompany them, if each order has one row.
func isMatrix(header []string, rows []table.Row) bool {
	const maxSampleRows, flagColumnsPerText = 2000, 3
	if rows = rows[:min(len(rows), maxSampleRows)]; len(header) < 3 || len(rows) == 0 {
		return false
	}
	_, textCount := findTextColumns(len(header), rows)
	if textCount > 0 && (flagColumnsPerText*textCount > len(header)-1-textCount || !areDistinct(rows, max(0, orderNames.column(header)))) {
		return false
	}
	repeatingCount := 0
	for _, row := range rows {
		if len(row.Cells) > len(header) {
			return false
		}
		if sorted := slices.Sorted(slices.Values(row.Cells)); sorted[0] == "" || len(slices.Compact(sorted)) < len(row.Cells) {
			repeatingCount++
		}
	}
	return 2*repeatingCount > len(rows)
}

// findMatrixHeader returns the index of a matrix's header, which may be below narrower titles, or -1.
func findMatrixHeader(rows []table.Row) int {
	const maxTitleCount = 5
	for index, row := range rows[:min(len(rows), maxTitleCount+1)] {
		if (index == 0 || !slices.ContainsFunc(row.Cells, table.IsNumber)) && isMatrix(row.Cells, rows[index+1:]) {
			return index
		}
		if len(row.Cells) > 2 {
			break
		}
	}
	return -1
}

// findMatrixColumns skips the columns of ids, text and totals. A name such as "date" is a product if some order lacks it.
func (s *source) findMatrixColumns(f *form, rows []table.Row, o *Options) error {
	header := f.header.Cells
	if len(header) == 0 {
		return s.Errorf(0, "a matrix needs a header with the products")
	}
	isText, _ := findTextColumns(len(header), rows)
	var skipped []string
	for column, name := range header {
		isOrder, isTotal := orderNames.rank(name) >= 0, table.IsTotal(name) || name == "All"
		isLabel := isOrder || labelNames.rank(name) >= 0 || isDescriptive(name)
		start := 0
		if len(rows) > 2 && rows[0].Cell(column) == "0" && rows[2].Cell(column) == "2" { // ids that count from 0
			start = 1
		}
		isAlwaysSet := (isLabel || isTotal) && !slices.ContainsFunc(rows[start:], func(row table.Row) bool {
			isBought, ok := parseFlag(row.Cell(column))
			return ok && !isBought
		})
		isID := column == 0 && len(f.order) == 0 && (name == "" || isOrder || len(rows) > minPatternRows && areDistinct(rows, 0))
		if f.hasSumColumn = f.hasSumColumn || isTotal && isAlwaysSet; isAlwaysSet || isID || column == 0 && isText[0] {
			f.isSkipped[column] = true
		}
		if f.isSkipped[column] || isText[column] {
			skipped = append(skipped, f.describe(column))
		}
	}
	err := s.checkColumns(f, rows, o.Exclude, func(column int) bool { return !isText[column] })
	for column := range header {
		f.isSkipped[column] = f.isSkipped[column] || isText[column]
	}
	if skipped != nil {
		s.Notef(f.header.Line, "read as a matrix, in which these columns are not products: %.300s", strings.Join(skipped, ", "))
	}
	return err
}
