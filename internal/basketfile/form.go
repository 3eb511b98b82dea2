package basketfile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// The values of Options.Format.
const (
	formBaskets = "baskets" // a row has an order's products
	formTable   = "table"   // a row has an order's id and a product
	formMatrix  = "matrix"  // a row has a flag for each product of the header
)

// form describes the columns of a file of orders.
type form struct {
	kind   string
	header table.Row // or zero
	order  []int     // the columns that identify a table's orders
	// isSkipped marks the columns of baskets or a matrix that hold no products. Of a table, it marks the excluded ones.
	isSkipped                 map[int]bool
	product, quantity, status int
	listSeparator             byte // divides a cell into products, unless it is 0
	hasFloatIDs               bool // pandas wrote 12 as 12.0
	hasSumColumn              bool
}

// isHeader matches the names that the user gave, or else the standard ones.
func (o *Options) isHeader(cells []string) bool {
	names := slices.DeleteFunc(append([]string{o.Product}, o.Order...), func(name string) bool { return name == "" || isPosition(name) })
	if len(names) > 0 {
		return slices.ContainsFunc(names, func(name string) bool { return findName(cells, name) != absent })
	}
	return findOrderColumn(cells) != absent && (productNames.column(cells) != absent || isNumbered(cells))
}

// findOrderColumn also accepts Shopify's "Name", and "id" beside a single other column.
func findOrderColumn(header []string) int {
	if name := findName(header, "Name"); name != absent && findName(header, "Lineitem name") != absent {
		return name
	}
	if column := orderNames.column(header); column != absent || len(header) != 2 {
		return column
	}
	return findName(header, "id")
}

// isNumbered matches a header such as "Item 1,Item 2". Unlike products with such names, its numbers count up from the start.
func isNumbered(cells []string) bool {
	var numbers []int
	for _, cell := range cells {
		if match := numbered.FindStringSubmatch(key(cell)); match != nil {
			number, _ := strconv.Atoi(match[2])
			if numbers = append(numbers, number); numbers[0] > 2 || number != numbers[0]+len(numbers)-1 {
				return false
			}
		}
	}
	return len(cells) > 2 && len(numbers) > 1 && (len(numbers) >= len(cells)-1 || productNames.column(cells) == absent)
}

// findForm applies the options, and takes the rest from the header.
func (s *source) findForm(o *Options) (*form, error) {
	f := &form{kind: strings.TrimPrefix(o.Format, "auto"), product: absent, quantity: absent, status: absent}
	headerIndex, err := s.findHeader(o, f.kind)
	if err != nil {
		return nil, err
	}
	rows := s.Rows[headerIndex+1:]
	if headerIndex >= 0 {
		f.header = s.Rows[headerIndex]
	}
	if len(rows) == 0 {
		return nil, s.Errorf(f.header.Line, "there are no orders under the header")
	}
	if s.Separator == ' ' && headerIndex >= 0 && getCommonWidth(rows) == len(f.header.Cells)+1 && rows[0].Cell(0) == "1" && areDistinct(rows, 0) {
		f.header.Cells = slices.Concat([]string{""}, f.header.Cells) // R's write.table omits the name of the row numbers
	}
	f.isSkipped = s.findExcluded(f.header, o.Exclude)
	for _, name := range o.Order {
		column, err := s.findColumn(f.header, name)
		if err != nil {
			return nil, err
		}
		f.order = append(f.order, column)
	}
	if o.Product != "" {
		if f.product, err = s.findColumn(f.header, o.Product); err != nil {
			return nil, err
		}
	}
	if f.kind == "" {
		if f.kind, err = s.selectKind(f, rows); err != nil {
			return nil, err
		}
	}
	if f.kind == formTable {
		return f, s.findTableColumns(f, rows, o)
	}
	for _, column := range f.order {
		f.isSkipped[column] = true
	}
	switch {
	case o.Product != "":
		return nil, s.Errorf(0, "product_column belongs to the format table, not %s", f.kind)
	case f.kind == formMatrix:
		return f, s.findMatrixColumns(f, rows, o)
	}
	return f, s.findBasketColumns(f, rows, o)
}

// findHeader returns the index of the header among the sampled rows, or -1.
func (s *source) findHeader(o *Options, kind string) (int, error) {
	index, first := findRow(s.Rows, o.isHeader), s.Rows[0].Cells
	switch line, err := strconv.Atoi(o.Header); {
	case o.Header == "no":
		return -1, nil
	case err == nil:
		if index = slices.IndexFunc(s.Rows, func(row table.Row) bool { return row.Line == line }); index < 0 {
			return 0, s.Errorf(0, "header is %d, but there is no row on that line", line)
		}
		return index, nil
	case o.Header == "yes":
		return max(index, 0), nil
	case o.Header != "" && o.Header != "auto":
		return 0, s.Errorf(0, "header is %q; write auto, yes, no or the number of a line", o.Header)
	case index >= 0:
		return index, nil
	}
	if index = findMatrixHeader(s.Rows); index >= 0 {
		return index, nil
	}
	if kind == formMatrix || len(first) == 1 && listNames.rank(first[0]) >= 0 ||
		table.NumberedColumns(first) > 2 && (first[0] == "" || !slices.ContainsFunc(s.Rows[1:], func(row table.Row) bool { return slices.Contains(first, row.Cell(0)) })) {
		return 0, nil
	}
	// Otherwise a header names a product or an order column, and none of its cells is a product of another row.
	isShared := findSharedRows(s.Rows)
	for index, row := range s.Rows[:min(len(s.Rows), headerRows)] {
		hasName := productNames.column(row.Cells) != absent || orderNames.column(row.Cells) != absent || isNumbered(row.Cells)
		isAboveIDs := len(row.Cells) == 2 && !hasDigit(row.Cell(0)) && len(s.Rows) > index+3 &&
			!slices.ContainsFunc(s.Rows[index+1:], func(other table.Row) bool { return !hasDigit(other.Cell(0)) || len(other.Cells) != 2 })
		if isShared[index] {
			break
		} else if hasName && len(row.Cells) > 1 || isAboveIDs {
			return index, nil
		}
	}
	return -1, nil
}

// findSharedRows reports for each row whether one of its cells is in another row too.
func findSharedRows(rows []table.Row) []bool {
	firstRow, isShared := map[string]int{}, make([]bool, len(rows))
	for index, row := range rows {
		for _, cell := range row.Cells {
			if other, isKnown := firstRow[cell]; !isKnown {
				firstRow[cell] = index
			} else if other != index && cell != "" {
				isShared[index], isShared[other] = true, true
			}
		}
	}
	return isShared
}

// selectKind returns the format that the header implies. Rows without one are baskets, unless they start with ids.
func (s *source) selectKind(f *form, rows []table.Row) (string, error) {
	header, width := f.header.Cells, getCommonWidth(rows)
	hasProduct := f.product != absent || productNames.column(header) != absent
	switch {
	case f.product == absent && (isNumbered(header) || len(header) == 1 || table.NumberedColumns(header) > 2 && !isMatrix(header, rows)):
		return formBaskets, nil
	case !hasProduct && isMatrix(header, rows):
		return formMatrix, nil
	case hasProduct, width > 0 && len(f.order) > 0 && !areDistinct(rows, f.order[0]):
		return formTable, nil
	case len(f.order) > 0 || !startsWithIDs(rows, width):
		return formBaskets, nil
	case width == 2 && !areDistinct(rows, 0) && !hasDigit(rows[len(rows)-1].Cell(1)) && (len(header) > 0 || hasDigit(rows[0].Cell(0))):
		return formTable, nil
	}
	return "", s.Errorf(rows[0].Line, "the first cell of a line may be an order's id or a product; for ids set --order-column 1, "+
		"with --product-column if a line has one product and --header yes below column names, and for products set --format baskets")
}

// startsWithIDs reports whether the first cells differ in kind from the others: they occur in no other
// column and are numbers or fill rows of one width, or they run in blocks like the lines of orders.
func startsWithIDs(rows []table.Row, commonWidth int) bool {
	isFirst, isLater, runCount, laterCount, digitCount := map[string]bool{}, map[string]bool{}, 0, 0, 0
	for index, row := range rows {
		if isFirst[row.Cells[0]] = true; index == 0 || row.Cells[0] != rows[index-1].Cells[0] {
			runCount++
		}
		for _, cell := range row.Cells[1:] {
			isLater[cell] = true
		}
		if laterCount += len(row.Cells) - 1; hasDigit(row.Cells[0]) {
			digitCount++
		}
	}
	sharedCount := 0
	for cell := range isFirst {
		if isLater[cell] {
			sharedCount++
		}
	}
	haveDigits := digitCount >= len(rows)-1 && len(rows) > 2
	if haveDigits && commonWidth > 1 && runCount == len(isFirst) && runCount < len(rows) && runCount > 2 && !hasRepeatedRows(rows) {
		return true
	}
	const minRowCount = 8
	isSeparate := 2*sharedCount < len(isFirst) && laterCount >= len(rows) && len(isLater) < laterCount && !hasRepeatedRows(rows)
	return isSeparate && (haveDigits || commonWidth > 1 && len(rows) >= minRowCount)
}

// hasRepeatedRows reports whether three rows in ten repeat another, which the lines of orders do not.
func hasRepeatedRows(rows []table.Row) bool {
	distinct := map[string]bool{}
	for _, row := range rows {
		distinct[strings.Join(row.Cells, "\x00")] = true
	}
	return 10*len(distinct) <= 7*len(rows)
}

// getCommonWidth returns the width of nine rows in ten, or 0.
func getCommonWidth(rows []table.Row) int {
	counts := map[int]int{}
	for _, row := range rows {
		if counts[len(row.Cells)]++; 10*counts[len(row.Cells)] >= 9*len(rows) {
			return len(row.Cells)
		}
	}
	return 0
}

func areDistinct(rows []table.Row, column int) bool {
	seen := map[string]bool{}
	for _, row := range rows {
		seen[row.Cell(column)] = true
	}
	return len(seen) == len(rows)
}

func hasDigit(cell string) bool { return strings.ContainsAny(cell, digits) }
