package basketfile

import "github.com/lionet-opt/lionet/internal/table"

// occurrences counts the rows that a message is about.
type occurrences struct{ count, firstLine int }

func (o *occurrences) add(row table.Row) {
	if o.count++; o.count == 1 {
		o.firstLine = row.Line
	}
}

// reportRows lists the rows that were left out or completed, and the names that may be misspelled.
func (r *orderReader) reportRows() {
	for _, message := range []struct {
		occurrences
		text string
	}{
		{r.blank, "left out for a missing order or product"},
		{r.returned, "left out for a quantity of 0 or less"},
		{r.totals, "left out as a total"},
		{r.cancelled, "left out for the status of a cancelled order; --exclude with that column counts all"},
		{r.continued, "without an order, taken to continue the one above"},
	} {
		if message.count == 1 {
			r.Warnf(message.firstLine, "a row %s", message.text)
		} else if message.count > 1 {
			r.Warnf(message.firstLine, "the first of %d rows %s", message.count, message.text)
		}
	}
	if r.placeholder != "" && r.kind == formBaskets {
		r.Warnf(0, "%q was taken for an empty cell, and not for a product", r.placeholder)
	}
	if a, b := table.Lookalikes(r.orders.Products()); a != "" {
		r.Notef(0, "names that look alike, such as %q and %q, are different products", a, b)
	}
}
