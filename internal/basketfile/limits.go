package basketfile

import (
	"fmt"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// The limits on a file, which keep reading it under 2 GB.
const (
	maxLineMegabytes = 4 // MB, with room for the header of a matrix of 100,000 products
	maxLines         = 25_000_000
	maxOrders        = 5_000_000
	maxProducts      = 1_000_000
)

func checkText(file, text string) error {
	if lines := strings.Count(text, "\n"); lines > maxLines {
		return fmt.Errorf("%s: the file has %d lines, and the limit is %d", file, lines, maxLines)
	}
	return table.CheckLines(file, text, maxLineMegabytes)
}

// checkCounts runs after each row. Counting the products of baskets takes a sort, so that is done ever more seldom.
func (r *orderReader) checkCounts(row table.Row) error {
	products := len(r.productIDs.names)
	if r.listed > maxProducts+r.listedAtCount*3/2 {
		products, r.listedAtCount = len(r.orders.Products()), r.listed
	}
	switch {
	case max(r.added, len(r.orderIDs.names)) > maxOrders:
		return r.Errorf(row.Line, "the orders are past the limit of %d in a file; divide it, and continue from each part with --counts", maxOrders)
	case products > maxProducts:
		return r.Errorf(row.Line, "the products are past the limit of %d", maxProducts)
	}
	return nil
}
