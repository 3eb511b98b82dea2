package basketfile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/baskets"
)

// Options settle what a file of orders leaves open. The zero value detects everything.
type Options struct {
	table.Options
	Format  string   // auto, baskets, table or matrix
	Order   []string // the columns that tell orders apart, by name or number
	Product string
	Exclude []string // columns to ignore
}

// ReadOrders reads a file of up to [table.MaxBytes].
func ReadOrders(path string, options Options) (_ *baskets.Orders, _ table.Remarks, _ error) {
	data, err := table.ReadFile(path)
	if err != nil {
		return nil, table.Remarks{}, err
	}
	return ParseOrders(path, data, options)
}

// ParseOrders is ReadOrders for the content of a file.
func ParseOrders(file string, data []byte, options Options) (*baskets.Orders, table.Remarks, error) {
	s, err := open(file, data, options.Options, options.isHeader)
	if err != nil {
		return nil, table.Remarks{}, err
	}
	f, err := s.findForm(&options)
	if err != nil {
		return nil, table.Remarks{}, err
	}
	r := &orderReader{source: s, form: f, orders: &baskets.Orders{}}
	read := map[string]func(table.Row) error{formBaskets: r.basket, formTable: r.line, formMatrix: r.flags}[f.kind]
	for row, err := range s.all {
		if err == nil && row.Line > f.header.Line && !f.isCommentRow(row) && !slices.Equal(row.Cells, f.header.Cells) && (len(row.Cells) > 1 || !rowCountFooter.MatchString(row.Cell(0))) {
			err = cmp.Or(read(row), r.checkCounts(row))
		}
		if err != nil {
			return nil, table.Remarks{}, err
		}
	}
	if r.gather(); r.orders.Len() == 0 {
		return nil, table.Remarks{}, s.Errorf(0, "the file has no orders")
	}
	if r.largest == 1 && r.orders.Len() >= minPatternRows {
		return nil, table.Remarks{}, s.Errorf(0, "no order has two products, so every layout costs the same; check --order-column and --separator, "+
			"and name a column that lists whole baskets \"products\"")
	}
	r.reportRows()
	return r.orders, s.Remarks, nil
}

type orderReader struct {
	*source
	*form
	orders   *baskets.Orders
	products []string // of one row

	// The lines of a table, whose orders need not be contiguous.
	orderIDs, productIDs numbering
	lines                []line
	orderCells           []string // the last that were filled
	lastOrder            string
	lastNumber           int32

	blank, continued, returned, totals, cancelled occurrences
	placeholder                                   string // the first word, such as NA, that stood for no product
	largest                                       int    // the most products in an order
	statusOrder                                   int32  // the order of the last status, which later rows without one inherit
	lastStatus                                    string
	isLastStatusCancelled                         bool

	added, listed, listedAtCount int // orders and their products, for the limits
}

type line struct{ order, product int32 }

// numbering numbers names as they come.
type numbering struct {
	numbers map[string]int32
	names   []string
}

func (n *numbering) of(name string) int32 {
	number, known := n.numbers[name]
	if !known {
		if n.numbers == nil {
			n.numbers = map[string]int32{}
		}
		number = int32(len(n.names))
		n.numbers[name], n.names = number, append(n.names, name)
	}
	return number
}

// collect adds the products of a cell to r.products.
func (r *orderReader) collect(cell string) {
	if r.listSeparator == 0 {
		r.collectName(cell)
		return
	}
	for _, name := range table.SplitList(cell, strings.Trim(string(r.listSeparator), " ")) {
		r.collectName(quantityPrefix.ReplaceAllString(name, ""))
	}
}

func (r *orderReader) collectName(name string) {
	if r.hasFloatIDs {
		name = table.WholeID(name)
	}
	if !table.IsMissing(name) && name != "(blank)" { // as a pivot table has it
		r.products = append(r.products, table.NameIn(name))
	} else if r.placeholder == "" {
		r.placeholder = name
	}
}

func (r *orderReader) checkDigits(row table.Row, names []string) error {
	for _, name := range names {
		if err := table.CheckName(name); err != nil {
			return r.Errorf(row.Line, "%w", err)
		}
	}
	return nil
}

func (r *orderReader) basket(row table.Row) error {
	r.products = r.products[:0]
	for column, cell := range row.Cells {
		if !r.isSkipped[column] {
			r.collect(cell)
		}
	}
	r.add()
	return r.checkDigits(row, r.products)
}

// add makes an order of r.products.
func (r *orderReader) add() {
	r.orders.Add(r.products...)
	r.added, r.listed, r.largest = r.added+1, r.listed+len(r.products), max(r.largest, len(r.products))
}

func (r *orderReader) flags(row table.Row) error {
	if first := row.Cell(0); table.IsTotal(first) || first == "All" && r.hasSumColumn {
		r.totals.add(row)
		return nil
	}
	r.products = r.products[:0]
	for column, cell := range row.Cells {
		switch bought, ok := parseFlag(cell); {
		case r.isSkipped[column]:
		case !ok:
			return r.Errorf(row.Line, "%s has %q, which is no flag or quantity; if the column is not a product, list it in --exclude", r.describe(column), cell)
		case bought && r.header.Cell(column) == "":
			return r.Errorf(row.Line, "%s has no product's name in the header", r.describe(column))
		case bought:
			r.products = append(r.products, table.NameIn(r.header.Cell(column)))
		}
	}
	r.add()
	return nil
}

func (f *form) orderOf(row table.Row) string {
	id := row.Cell(f.order[0])
	for _, column := range f.order[1:] {
		id += "\x00" + row.Cell(column)
	}
	return id
}

// line reads a row of a table.
func (r *orderReader) line(row table.Row) error {
	r.products = r.products[:0]
	r.collect(row.Cell(r.product))
	if width := len(r.header.Cells); width > 0 && len(row.Cells) > width {
		if !r.takesRest() {
			return r.checkWidth(r.header, row)
		}
		for _, cell := range row.Cells[width:] {
			r.collect(cell)
		}
	}
	switch id := row.Cell(r.order[0]); {
	case table.IsTotal(id) && (len(r.products) == 0 || table.IsNumber(r.products[0])):
		r.totals.add(row)
		return nil
	case id == "" && len(r.products) > 0 && table.IsTotal(cmp.Or(row.Cells...)):
		return r.Errorf(row.Line, "the row may be a total, or a line of the order above; delete it, or write its order")
	}
	if err := cmp.Or(r.checkDigits(row, r.products), r.findOrder(row)); err != nil {
		return err
	}
	switch {
	case len(r.products) == 0:
		r.blank.add(row)
	case isReturn(row.Cell(r.quantity)):
		r.returned.add(row)
	case r.isCancelled(row):
		r.cancelled.add(row)
	default:
		for _, product := range r.products {
			r.lines = append(r.lines, line{r.lastNumber, r.productIDs.of(product)})
		}
	}
	return nil
}

// isCancelled reports whether the status of a row, or else that of its order's previous row, is a cancellation.
func (r *orderReader) isCancelled(row table.Row) bool {
	status := row.Cell(r.status)
	if status != r.lastStatus && (status != "" || r.statusOrder != r.lastNumber) {
		r.lastStatus, r.isLastStatusCancelled = status, cancelledStatus.MatchString(status)
	}
	r.statusOrder = r.lastNumber
	return r.isLastStatusCancelled
}

// isCommentRow spares a complete row of a table whose first cell only looks like a comment.
func (f *form) isCommentRow(row table.Row) bool {
	return isComment(row) && (f.kind != formTable || f.order[0] == 0 && len(row.Cells) == 1 || len(row.Cells) < len(f.header.Cells))
}

var (
	cancelledStatus = regexp.MustCompile(`(?i)^(wc-|order )?(cancel|void|failed|storn|annul|anulad|reject|declined|deleted)`)
	quantityPrefix  = regexp.MustCompile(`^\d+ ?× `)        // as WooCommerce lists an order: "2× Jam, 1× Tea"
	rowCountFooter  = regexp.MustCompile(`^\(\d+ rows?\)$`) // as database clients print it
)

// findOrder sets r.lastNumber to the order of a line. Empty cells repeat those
// above, as under merged cells, or in an export that names an order only once.
func (r *orderReader) findOrder(row table.Row) error {
	if r.orderCells == nil {
		r.orderCells = make([]string, len(r.order))
	}
	repeated := false
	for i, column := range r.order {
		repeated = repeated || row.Cell(column) == "" && r.orderCells[i] != ""
		r.orderCells[i] = cmp.Or(row.Cell(column), r.orderCells[i])
	}
	if repeated && len(r.products) > 0 {
		r.continued.add(row)
	}
	switch id := strings.Join(r.orderCells, "\x00"); {
	case strings.Trim(id, "\x00") == "":
		if len(r.products) > 0 {
			return r.Errorf(row.Line, "the row has no order in %s", r.describe(r.order...))
		}
	case id == r.lastOrder:
	case table.IsMissing(id):
		r.products = r.products[:0]
	default:
		r.lastOrder, r.lastNumber = id, r.orderIDs.of(id)
		return r.checkDigits(row, r.orderCells)
	}
	return nil
}

// gather turns the lines into orders, by a counting sort.
func (r *orderReader) gather() {
	ends := make([]int32, len(r.orderIDs.names)+1)
	r.orderIDs = numbering{}
	for _, l := range r.lines {
		ends[l.order+1]++
	}
	for order := range ends[1:] {
		ends[order+1] += ends[order]
	}
	products := make([]int32, len(r.lines))
	for _, l := range r.lines {
		products[ends[l.order]] = l.product
		ends[l.order]++
	}
	r.lines = nil
	start := int32(0)
	for _, end := range ends[:len(ends)-1] {
		r.products = r.products[:0]
		for _, product := range products[start:end] {
			r.products = append(r.products, r.productIDs.names[product])
		}
		r.add()
		start = end
	}
}
