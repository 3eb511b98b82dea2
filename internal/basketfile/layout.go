package basketfile

import (
	"cmp"
	"encoding/csv"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/baskets"
)

// ReadLayout reads a table of product and section. Where several columns could be
// the product, it takes the one with most of the given products, which are sorted.
func ReadLayout(path string, o Options, products []string) (_ baskets.Layout, _ table.Remarks, _ error) {
	data, err := table.ReadFile(path)
	if err != nil {
		return nil, table.Remarks{}, err
	}
	return parseLayout(path, data, o, products)
}

func parseLayout(file string, data []byte, o Options, products []string) (baskets.Layout, table.Remarks, error) {
	isHeader := func(cells []string) bool {
		return productNames.column(cells) != absent && sectionNames.column(cells) != absent
	}
	s, err := open(file, data, o.Options, isHeader)
	if err != nil {
		return nil, table.Remarks{}, err
	}
	f := &form{}
	var product, section int
	if at := findRow(s.Rows, isHeader); at >= 0 {
		f.header = s.Rows[at]
		product, section = mostKnown(s.Rows, productNames.columns(f.header.Cells), products), sectionNames.column(f.header.Cells)
	} else if getCommonWidth(s.Rows) != 2 {
		return nil, table.Remarks{}, s.Errorf(s.Rows[0].Line, "a layout needs a header that names the columns product and section, or just those two columns")
	} else if product = mostKnown(s.Rows, []int{0, 1}, products); looksLikeHeader(s.Rows, product, products) {
		f.header, section = s.Rows[0], 1-product
		s.Notef(f.header.Line, "the row was taken for a header")
	} else {
		section = 1 - product
	}
	f.isSkipped = s.findExcluded(f.header, o.Exclude)
	if err := s.checkColumns(f, s.Rows[slices.IndexFunc(s.Rows, func(row table.Row) bool { return row.Line >= f.header.Line })+1:], o.Exclude,
		func(column int) bool { return column == product || column == section }); err != nil {
		return nil, table.Remarks{}, err
	}
	layout, lines := baskets.Layout{}, map[string]int{}
	for row, err := range s.all {
		if err == nil && row.Line > f.header.Line && !isComment(row) && len(row.Cells) > len(f.header.Cells) {
			err = s.checkWidth(f.header, row)
		}
		if err != nil {
			return nil, table.Remarks{}, err
		}
		name, place := table.NameIn(row.Cell(product)), table.NameIn(row.Cell(section))
		if row.Line <= f.header.Line || isComment(row) || slices.Equal(row.Cells, f.header.Cells) || name == "" || table.IsMissing(place) {
			continue
		}
		if before, listed := layout[name]; listed && before != place {
			return nil, table.Remarks{}, s.Errorf(row.Line, "%q is in %q here, and in %q on line %d; a product has one section", name, place, before, lines[name])
		}
		if layout[name], lines[name] = place, row.Line; len(layout) > maxProducts {
			return nil, table.Remarks{}, s.Errorf(row.Line, "the products are past the limit of %d", maxProducts)
		}
	}
	if !slices.ContainsFunc(products, func(name string) bool { return lines[name] > 0 }) {
		return nil, table.Remarks{}, s.Errorf(0, "the layout has none of the products that were ordered, such as %q", products[:min(len(products), 3)])
	}
	return layout, s.Remarks, nil
}

func isAmong(sorted []string, name string) bool {
	_, found := slices.BinarySearch(sorted, name)
	return found
}

// looksLikeHeader reports whether the first of rows of two cells has an unknown product in a section of its own.
func looksLikeHeader(rows []table.Row, product int, products []string) bool {
	section := rows[0].Cell(1 - product)
	return !isAmong(products, rows[0].Cell(product)) && !slices.ContainsFunc(rows[1:], func(row table.Row) bool { return row.Cell(1-product) == section })
}

func mostKnown(rows []table.Row, columns []int, products []string) int {
	known := func(column int) int {
		found := map[string]bool{}
		for _, row := range rows {
			if isAmong(products, row.Cell(column)) {
				found[row.Cell(column)] = true
			}
		}
		return len(found)
	}
	return slices.MaxFunc(columns, func(a, b int) int { return known(a) - known(b) })
}

// SectionsOf returns a layout's sections, with room for what they hold and for an
// equal share of so many more products. Names that are numbers sort as numbers.
func SectionsOf(layout baskets.Layout, more int) []baskets.Section {
	loads := map[string]int{}
	for _, section := range layout {
		loads[section]++
	}
	names := slices.SortedFunc(maps.Keys(loads), func(a, b string) int {
		return cmp.Or(strings.Compare(strings.TrimRight(a, digits), strings.TrimRight(b, digits)), len(a)-len(b), strings.Compare(a, b))
	})
	sections := make([]baskets.Section, len(names))
	for i, name := range names {
		sections[i] = baskets.Section{Name: name, Size: loads[name] + (more+len(names)-1-i)/len(names)}
	}
	return sections
}

// WriteLayout writes the columns product and section, section by section.
func WriteLayout(w io.Writer, layout baskets.Layout, sections []baskets.Section) error {
	rows := [][]string{{"product", "section"}}
	for _, product := range bySection(layout, sections) {
		rows = append(rows, []string{table.Text(product), table.Text(layout[product])})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteMoves lists the products that change their section, and returns their
// number. A product that is new comes from no section, and is not counted.
func WriteMoves(w io.Writer, before, after baskets.Layout, sections []baskets.Section) (moved int, _ error) {
	rows := [][]string{{"product", "from", "to"}}
	for _, product := range bySection(after, sections) {
		if from, placed := before[product]; from != after[product] {
			if rows = append(rows, []string{table.Text(product), table.Text(from), table.Text(after[product])}); placed {
				moved++
			}
		}
	}
	return moved, csv.NewWriter(w).WriteAll(rows)
}

func bySection(layout baskets.Layout, sections []baskets.Section) []string {
	rank := map[string]int{}
	for i, section := range sections {
		rank[section.Name] = i
	}
	return slices.SortedFunc(maps.Keys(layout), func(a, b string) int { return cmp.Or(rank[layout[a]]-rank[layout[b]], strings.Compare(a, b)) })
}
