package itemfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/setpartition"
)

const maxListBytes = 4 << 20

var elementWords = strings.Fields("element member item row flight leg trip task job stop customer order")

// setTable reads the four layouts of a table of sets: a list of elements in a cell,
// a row per element of a set, a column per position, or a column of booleans per element.
type setTable struct {
	*table.Binding
	list                       setList
	setIndices, elementIndices map[string]int
	separator                  string          // of a list; white space if empty
	firstElements              map[string]bool // built on demand
	isLong                     bool            // a set has a row per element
}

func readSetTable(file string, data []byte, options Options) (*setList, error) {
	cost := newAmountField("cost", "costs price weight distance kosten preis coût prix costo coste")
	cost.NotEmpty = false // the later rows of a set need none
	schema := &table.Schema{Exclude: options.Exclude, Fields: []table.Field{
		cost,
		{Name: "elements", Aliases: strings.Fields("members items rows covers flights legs trips tasks jobs stops customers orders shifts")},
		{Name: "set", Aliases: strings.Fields("name id subset column pairing route duty tour shift roster crew team group bundle option")},
		{Name: "element"},
		idField,
	}}
	grid, err := loadGrid(file, data, options, schema)
	if err != nil {
		return nil, err
	}
	source, err := findTable(grid, schema, &schema.Fields[2], "cost,elements")
	if err != nil {
		return nil, err
	}
	declareElements(schema, source)
	t := setTable{setIndices: map[string]int{}, elementIndices: map[string]int{}}
	if t.Binding, err = source.Bind(schema); err != nil {
		return nil, err
	}
	switch t.isLong = len(t.GetAll("element")) == 1; {
	case cmp.Or(t.Get("elements"), t.Get("element"), t.Get("booleans")) == nil:
		return nil, t.Errorf(t.Header.Line, "there is no column for the elements; name it elements, or set --columns elements=NAME")
	case t.isLong && t.Get("set") == nil:
		return nil, t.Errorf(t.Header.Line, "a table with a row per element needs a column for the set; name it set, or set --columns set=NAME")
	case t.Get("elements") != nil:
		t.findSeparator()
	}
	descriptions := t.GetDescriptions()
	t.list.Remarks, t.list.descriptions.Names = t.Remarks, descriptions.Names
	for row := range t.Rows {
		if err := t.readRow(row); err != nil {
			return nil, err
		}
		if d := &t.list.descriptions; descriptions.Rows != nil && len(d.Rows) < len(t.list.members) {
			d.Rows = append(d.Rows, descriptions.Rows[row])
		}
	}
	t.list.count = len(t.list.elements.given)
	return &t.list, cmp.Or(t.checkSets(), t.checkElementNames())
}

// declareElements adds the columns of single elements or of booleans to schema, unless the table has lists.
func declareElements(schema *table.Schema, t *table.Table) {
	elementField := &schema.Fields[3]
	if (&table.Schema{Fields: schema.Fields[1:2]}).MatchesHeader(t.Header.Cells) && !schema.Fields[1].Descriptive {
		elementField.Unsupported = "the table has lists of elements"
		return
	}
	if elementField.Column != "" {
		return
	}
	isBoolean, stem := map[string]bool{}, ""
	var booleans []*table.Column
	for _, c := range t.Columns {
		booleanCount := 0
		for row := range t.Rows {
			if _, ok := table.Flag(c.Text(row)); ok {
				booleanCount++
			}
		}
		// The majority decides, so that a typing error is reported and does not lose the element.
		if isOther := (&table.Schema{Fields: schema.Fields[:3]}).MatchesHeader([]string{c.Name}); !isOther && t.Header.Cell(c.Index) != "" && 2*booleanCount >= len(t.Rows) {
			isBoolean[c.Name], booleans = true, append(booleans, c)
		}
		if key := strings.Join(getWords(c.Name), ""); stem == "" && slices.Contains(elementWords, key) && !isBoolean[c.Name] {
			stem = key
		}
	}
	if stem != "" {
		elementField.Repeated, elementField.Match = true, func(name string) bool { return strings.Join(getWords(name), "") == stem }
		return
	}
	for _, c := range booleans { // unlike an element that is named Total, a column of sums is never 0
		hasZero := slices.ContainsFunc(t.Rows, func(row table.Row) bool { isSet, ok := table.Flag(row.Cell(c.Index)); return ok && !isSet })
		isBoolean[c.Name] = hasZero || !table.IsTotal(c.Name)
	}
	schema.Fields = append(schema.Fields, table.Field{Name: "booleans", Match: func(name string) bool { return isBoolean[name] }, Type: table.TypeBoolean, Repeated: true})
}

// getElementNames returns the elements in a row.
func (t *setTable) getElementNames(row int) (names []string) {
	for _, c := range t.GetAll("booleans") {
		if c.Values[row] == 1 {
			names = append(names, c.Name)
		}
	}
	for position, c := range t.GetAll("element") {
		// Programs pad short rows with NA, which is a name only if some row starts with it.
		if cell := c.Text(row); position == 0 || !c.IsMissing(row) || t.isFirstElement(cell) {
			names = append(names, table.WholeID(cell))
		}
	}
	if c := t.Get("elements"); c != nil {
		for _, name := range table.SplitList(c.Text(row), t.separator) {
			names = append(names, table.Unbracketed(name))
		}
	}
	return names
}

func (t *setTable) isFirstElement(name string) bool {
	if t.firstElements == nil {
		t.firstElements = map[string]bool{}
		for row := range t.Rows {
			t.firstElements[t.Get("element").Text(row)] = true
		}
	}
	return t.firstElements[name]
}

// findSet returns the index of a row's set, which it adds if it is new. In a long table, a row without a name continues the set above.
func (t *setTable) findSet(row int) (index int, isNew bool, err error) {
	name, list := "", &t.list
	if c := t.Get("set"); c != nil {
		name = table.NameIn(c.Text(row))
	}
	index, isKnown := t.setIndices[name]
	if isKnown && !t.isLong {
		return 0, false, t.Errorf(t.Rows[row].Line, "set %.40q is in line %d too; for a row per element, name their column element", name, list.costs[index].line)
	}
	if !isKnown {
		index = len(list.members)
		list.members, list.sets.given = append(list.members, setpartition.Set{}), append(list.sets.given, cmp.Or(name, strconv.Itoa(index)))
	}
	if t.isLong {
		t.setIndices[""] = index
	}
	if name != "" {
		t.setIndices[name] = index
	}
	return index, !isKnown, nil
}

func (t *setTable) readRow(row int) error {
	index, isNew, err := t.findSet(row)
	if err != nil {
		return err
	}
	list, line := &t.list, t.Rows[row].Line
	if c := t.Get("cost"); isNew && c.IsMissing(row) {
		return c.Errorf(row, "the cost is missing")
	} else if !c.IsMissing(row) {
		switch cost, err := readDecimal(t.Binding, c, row); {
		case err != nil:
			return err
		case isNew:
			list.costs = append(list.costs, cost)
		case !cost.equals(list.costs[index]):
			return t.Errorf(line, "set %.40q has another cost in line %d; give the cost of the whole set", list.sets.given[index], list.costs[index].line)
		}
	}
	if c := t.Get("elements"); c != nil && len(c.Text(row)) > maxListBytes {
		return t.Errorf(line, "the list of elements is past the limit of %d MB", maxListBytes>>20)
	}
	set := &list.members[index]
	for _, name := range t.getElementNames(row) {
		if name = table.NameIn(strings.TrimSpace(name)); name != "" {
			set.Elements = append(set.Elements, t.addElement(name))
		}
	}
	if max(len(t.elementIndices), len(set.Elements)) > setpartition.MaxElements {
		return t.Errorf(line, "the elements are past the limit of %d", setpartition.MaxElements)
	}
	return nil
}

// addElement returns the index of an element, which it adds if it is new.
func (t *setTable) addElement(name string) int {
	index, isKnown := t.elementIndices[name]
	if !isKnown {
		index = len(t.elementIndices)
		t.elementIndices[name], t.list.elements.given = index, append(t.list.elements.given, name)
	}
	return index
}

func (t *setTable) checkSets() error {
	lastSet := make([]int, t.list.count) // from 1
	for index, set := range t.list.members {
		line, name := int(t.list.costs[index].line), t.list.sets.given[index]
		if len(set.Elements) == 0 {
			return t.Errorf(line, "set %.40q has no elements", name)
		}
		for _, element := range set.Elements {
			if lastSet[element] == index+1 {
				return t.Errorf(line, "set %.40q has %.40q twice", name, t.list.elements.given[element])
			}
			lastSet[element] = index + 1
		}
	}
	return nil
}
