package basketfile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// findTableColumns completes the form of a table.
func (s *source) findTableColumns(f *form, rows []table.Row, o *Options) error {
	header := slices.Clone(f.header.Cells)
	for column := range header {
		if f.isSkipped[column] {
			header[column] = ""
		}
	}
	guessed := len(f.order) == 0
	if column := findOrderColumn(header); guessed && column != absent {
		f.order = []int{column}
	}
	if f.product == absent {
		f.product = fullest(rows, slices.DeleteFunc(f.productColumns(rows), func(column int) bool { return f.isSkipped[column] }))
	}
	if max(len(header), getCommonWidth(rows)) == 2 || len(header) == 0 {
		if len(f.order) == 0 {
			if f.order = []int{0}; f.product == 0 {
				f.order[0] = 1
			}
		}
		if f.product == absent {
			f.product = max(0, 1-f.order[0])
		}
	}
	switch {
	case len(f.order) == 0, guessed && f.doubtsOrder(rows):
		return s.Errorf(f.header.Line, "which of the columns %q tells the orders apart? Set --order-column; it may list several, such as a customer and a date", header)
	case f.product == absent:
		return s.Errorf(f.header.Line, "which of the columns %q has the product? Set --product-column", header)
	case slices.Contains(f.order, f.product):
		return s.Errorf(f.header.Line, "column %d cannot be both the order and the product", f.product+1)
	}
	for _, column := range append([]int{f.product}, f.order...) {
		if !slices.ContainsFunc(rows, func(row table.Row) bool { return row.Cell(column) != "" }) {
			return s.Errorf(f.header.Line, "column %d is empty or missing", column+1)
		}
	}
	if f.quantity, f.status = quantityNames.column(header), statusNames.column(header); f.holdsLists(rows) {
		f.listSeparator = findListSeparator(rows, f.product)
	}
	if len(header) != 2 || findOrderColumn(header) == absent {
		s.Notef(f.header.Line, "read as a table with the order in %s and the product in %s; --order-column and --product-column choose others",
			f.describe(f.order...), f.describe(f.product))
	}
	return s.checkColumns(f, rows, o.Exclude, func(column int) bool {
		return slices.Contains(f.order, column) || column == f.product || column == f.quantity || column == f.status
	})
}

// doubtsOrder reports whether the column taken for the order has quantities, or
// numbers the rows while another with a likely name does not.
func (f *form) doubtsOrder(rows []table.Row) bool {
	if quantityNames.rank(f.header.Cell(f.order[0])) >= 0 {
		return true
	}
	repeats := func(column int) bool { return !areDistinct(rows, column) }
	return len(rows) >= minPatternRows && !repeats(f.order[0]) && !f.holdsLists(rows) && slices.ContainsFunc(orderNames.columns(f.header.Cells), repeats)
}

// productColumns returns those with a likely name. It leaves out the ones that tell
// lines apart, as "Item" and "item_id" often do.
func (f *form) productColumns(rows []table.Row) []int {
	columns := productNames.columns(f.header.Cells)
	if len(f.order) == 0 || len(f.header.Cells) == 2 {
		return columns
	}
	columns = slices.DeleteFunc(columns, func(column int) bool { return f.countsLines(rows, column) })
	repeating := slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return areDistinct(rows, column) })
	if len(rows) >= minPatternRows && len(repeating) > 0 && !areDistinct(rows, f.order[0]) {
		return repeating
	}
	return columns
}

// countsLines reports whether a column runs 1, 2, 3 or 10, 20, 30 within nearly every order.
func (f *form) countsLines(rows []table.Row, column int) bool {
	numbers, order := map[string][]int{}, ""
	for _, row := range rows {
		if row.Cell(f.order[0]) != "" {
			order = f.orderOf(row)
		}
		number, _ := strconv.Atoi(row.Cell(column))
		numbers[order] = append(numbers[order], number)
	}
	counting := 0
	for _, own := range numbers {
		slices.Sort(own)
		if step := own[0]; (step == 1 || step == 10) && own[len(own)-1] == step*len(own) {
			counting++
		}
	}
	return len(numbers) > 2 && 5*counting >= 4*len(numbers)
}

// fullest returns the first column that has about as many values as any other.
func fullest(rows []table.Row, columns []int) int {
	best, most := absent, -1
	for _, column := range columns {
		filled := 0
		for _, row := range rows {
			if !table.IsMissing(row.Cell(column)) {
				filled++
			}
		}
		if filled > most+most/100 {
			best, most = column, filled
		}
	}
	return best
}

// holdsLists reports whether a table has a row for each order, with all its products in one column.
func (f *form) holdsLists(rows []table.Row) bool {
	seen := map[string]bool{}
	for _, row := range rows {
		seen[f.orderOf(row)] = true
	}
	return len(seen) == len(rows) && (listNames.rank(f.header.Cell(f.product)) >= 0 || arePrintedLists(rows, f.product))
}

func arePrintedLists(rows []table.Row, column int) bool {
	return !slices.ContainsFunc(rows, func(row table.Row) bool { return row.Cell(column) != "" && !table.IsPrintedList(row.Cell(column)) })
}

// takesRest reports whether the products run on past the header, as under "order,items".
func (f *form) takesRest() bool {
	return f.product == len(f.header.Cells)-1 && listNames.rank(f.header.Cell(f.product)) >= 0
}

// findListSeparator returns what divides at least a fifth of a column's cells, or 0.
func findListSeparator(rows []table.Row, column int) byte {
	for _, separator := range []byte("\n|;,") {
		divided := 0
		for _, row := range rows {
			if strings.IndexByte(row.Cell(column), separator) >= 0 {
				divided++
			}
		}
		if 5*divided >= len(rows) {
			return separator
		}
	}
	if arePrintedLists(rows, column) {
		if slices.ContainsFunc(rows, func(row table.Row) bool { return strings.Trim(row.Cell(column), "[] "+digits) != "" }) {
			return ','
		}
		return ' ' // as NumPy prints numbers
	}
	return 0
}

func (f *form) describe(columns ...int) string {
	var names []string
	for _, column := range columns {
		if name := f.header.Cell(column); name != "" {
			names = append(names, strconv.Quote(name))
		} else {
			names = append(names, "column "+strconv.Itoa(column+1))
		}
	}
	return strings.Join(names, " with ")
}
