package itemfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/knapsack"
)

var capacityAliases = strings.Fields("budget totalbudget totalcapacity knapsackcapacity maxweight weightlimit kapazität capacité capacidad")

func newItemSchema(exclude []string) *table.Schema {
	return &table.Schema{Exclude: exclude, Fields: []table.Field{
		{Name: "item", Aliases: strings.Fields("items name project product article id sku label description title artikel nom nombre")},
		{Name: "capacity", Aliases: capacityAliases[1:], Type: table.TypeNumber},
		newAmountField("value", "values v p profit profits benefit revenue gain margin utility score points npv return price wert nutzen gewinn valeur valor valore"),
		newAmountField("weight", "weights w wt cost size mass volume kg hours effort investment gewicht kosten poids coût peso"),
		{Name: "quantity", Type: table.TypeInteger, NotEmpty: true, Aliases: strings.Fields(`quantities qty count copies pieces pcs stock instock onhand
			quantityavailable qtyavailable availablequantity availableqty unitsavailable maxquantity maxqty anzahl menge stück stückzahl bestand quantité qté cantidad`)},
		idField,
	}}
}

func readItemTable(file string, data []byte, options Options) (*packingList, error) {
	schema := newItemSchema(options.Exclude)
	grid, err := loadGrid(file, data, options, schema)
	if err != nil {
		return nil, err
	}
	if len(grid.Rows) > knapsack.MaxItems+100 { // allowing for a header and titles
		return nil, grid.Errorf(0, "%d rows exceed the limit of %d items", len(grid.Rows), knapsack.MaxItems)
	}
	capacityCells, err := extractSettings(grid, schema, options.Exclude)
	if err != nil {
		return nil, err
	}
	t, err := findTable(grid, schema, &schema.Fields[0], "value,weight")
	if err != nil {
		return nil, err
	}
	b, err := t.Bind(schema)
	if err != nil {
		return nil, err
	}
	d := &packingList{Source: Source{Remarks: b.Remarks, descriptions: b.GetDescriptions()}, weightUnit: cmp.Or(b.Get("weight").Unit(), b.Get("weight").GetKnownHeaderUnit())}
	notation := b.Get("weight").Notation()
	if b.HasDecimal() {
		d.notation = &notation
	}
	for row := range b.Rows {
		value, valueErr := readDecimal(b, b.Get("value"), row)
		weight, weightErr := readDecimal(b, b.Get("weight"), row)
		if err := cmp.Or(valueErr, weightErr); err != nil {
			return nil, err
		}
		name := strconv.Itoa(row)
		if c := b.Get("item"); c != nil {
			name = cmp.Or(table.NameIn(c.Text(row)), name)
		}
		d.items.given, d.values, d.weights = append(d.items.given, name), append(d.values, value), append(d.weights, weight)
		if c := b.Get("capacity"); c != nil && !c.IsMissing(row) {
			capacityCells = append(capacityCells, table.Row{Line: b.Rows[row].Line, Cells: []string{c.Text(row), c.GetKnownHeaderUnit()}})
		}
	}
	if err := d.readQuantities(b); err != nil || options.Capacity != "" {
		return d, err
	}
	for _, cell := range capacityCells {
		capacity, err := d.parseCapacity(cell.Cell(0), cell.Cell(1), notation, cell.Line)
		if err != nil {
			return nil, b.Errorf(cell.Line, "%w", err)
		}
		if d.capacity != nil && !d.capacity.equals(capacity) {
			return nil, b.Errorf(cell.Line, "the capacity differs from that in line %d; a knapsack has one", d.capacity.line)
		}
		d.capacity = &capacity
	}
	return d, nil
}

// extractSettings removes the rows such as "capacity,500" from grid, and returns their values.
// Any other label with a number above the header may be a constraint, and is an error.
func extractSettings(grid *table.Grid, schema *table.Schema, exclude []string) (values []table.Row, err error) {
	var unknown []string
	isAboveHeader, firstUnknownLine := schema.HasHeader(grid), 0
	grid.Rows = slices.DeleteFunc(grid.Rows, func(row table.Row) bool {
		isAboveHeader = isAboveHeader && !schema.MatchesHeader(row.Cells)
		label := slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" })
		last := len(row.Cells) - 1
		if label < 0 || label == last || strings.Join(row.Cells[label+1:last], "") != "" || strings.HasPrefix(row.Cells[label], "#") {
			return false
		}
		if number, _ := table.CutUnit(row.Cells[last]); !table.IsNumber(number) || table.IsNumber(row.Cells[label]) {
			return false
		}
		key := table.HeadingKey(row.Cells[label])
		switch {
		case isAboveHeader && slices.ContainsFunc(exclude, func(name string) bool { return table.HeadingKey(name) == key }):
		case key == "capacity" || slices.Contains(capacityAliases, key) || isAboveHeader && (strings.HasSuffix(key, "capacity") || strings.HasSuffix(key, "budget")):
			values = append(values, table.Row{Line: row.Line, Cells: row.Cells[last:]})
			return true
		case isAboveHeader && strings.ContainsAny(row.Cells[label], "0123456789"): // a title with a comma, such as "January 8, 2027"
		case isAboveHeader:
			unknown, firstUnknownLine = append(unknown, row.Cells[label]), cmp.Or(firstUnknownLine, row.Line)
		}
		return false
	})
	if unknown != nil {
		return nil, grid.Errorf(firstUnknownLine, "these settings would be ignored, and may change the result: %q; if they do not matter, add --exclude '%s'",
			unknown, strings.Join(slices.Concat(exclude, unknown), ","))
	}
	return values, nil
}

// readQuantities reads how many pieces of each row may be taken.
func (d *packingList) readQuantities(b *table.Binding) error {
	c := b.Get("quantity")
	if c == nil {
		return nil
	}
	for _, amount := range []*table.Column{b.Get("value"), b.Get("weight")} {
		if slices.Contains(getWords(amount.Name), "total") {
			return b.Errorf(b.Header.Line, "there are quantities, but %s is not that of one piece; rename it, or set --columns quantity=none to take each row whole", amount)
		}
	}
	for row, pieces := range c.Values {
		if d.quantities = append(d.quantities, int64(pieces)); pieces < 0 || pieces > maxPieces {
			return c.Errorf(row, "the quantity %.40q must be from 0 to %d", c.Text(row), maxPieces)
		}
	}
	d.notef("%s: %s has the pieces that may be taken, each with the row's value and weight; --columns quantity=none takes each row whole", b.FormatLocation(b.Header.Line), c)
	return nil
}
