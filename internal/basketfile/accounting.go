package basketfile

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

var (
	// descriptiveWord matches the words of column names whose values cannot change which products an order has.
	descriptiveWord = regexp.MustCompile(`^(id|index|name|title|description|desc|notes?|comments?|remarks?|customer|client|member|user|email|phone|` +
		`date|time|timestamp|day|weekday|week|month|year|hour|created|price|amount|total|subtotal|revenue|sales|cost|profit|discount|tax|taxes|vat|currency|payment|` +
		`country|region|city|zip|address|billing|shipping|brand|category|department|vendor|supplier|unit|uom|line|position|cart|reordered|` +
		`bemerkung|notiz|kommentar|kunde|datum|preis|betrag|remarque|prix|fecha|precio)\d*$`)
	reversalWord = regexp.MustCompile(`^(cancel|void|refund|return|storn|annul|retour)`)
)

func isDescriptive(columnName string) bool {
	words := table.HeadingWords(columnName)
	return slices.ContainsFunc(words, descriptiveWord.MatchString) && !slices.ContainsFunc(words, reversalWord.MatchString)
}

// checkColumns returns one error for all columns that have values and are not used, descriptive or excluded.
func (s *source) checkColumns(f *form, rows []table.Row, exclude []string, isUsed func(column int) bool) error {
	var names []string
	arguments := slices.Clone(exclude)
	for column, name := range f.header.Cells {
		isIdentifier := name == "" && column == 0 || orderNames.rank(name) >= 0 || productNames.rank(name) >= 0 || labelNames.rank(name) >= 0
		if isUsed(column) || f.isSkipped[column] || isIdentifier || isDescriptive(name) ||
			!slices.ContainsFunc(rows, func(row table.Row) bool { return !table.IsMissing(row.Cell(column)) }) {
			continue
		}
		if names = append(names, f.describe(column)); name == "" || isPosition(name) || strings.ContainsAny(name, `,'"`) {
			name = strconv.Itoa(column + 1)
		}
		arguments = append(arguments, name)
	}
	if names == nil {
		return nil
	}
	return s.Errorf(f.header.Line, "these columns would be ignored, and may change the result: %s; if they do not matter, add --exclude '%s'",
		strings.Join(names, ", "), strings.Join(arguments, ","))
}

// findBasketColumns skips the columns that a header marks as other than products.
func (s *source) findBasketColumns(f *form, rows []table.Row, o *Options) error {
	header := f.header.Cells
	if getCommonWidth(rows) == 1 {
		f.listSeparator = findListSeparator(rows, 0)
	}
	if s.Separator == ' ' && !hasDigit(rows[0].Cell(0)) {
		s.Notef(0, "spaces divide the products; set --separator comma if they are part of names")
	}
	if f.hasFloatIDs = table.NumberedColumns(header) > 2; f.hasFloatIDs && header[0] == "" {
		f.isSkipped[0] = true
	}
	if len(header) == 0 && o.Header != "no" && f.listSeparator == 0 {
		return cmp.Or(s.checkTitle(f), s.checkSeparateColumns(f))
	}
	if isTitle := slices.ContainsFunc(rows, func(row table.Row) bool { return len(row.Cells) > len(header) }); isTitle && !isNumbered(header) || len(header) == 1 {
		return nil
	}
	hasNumberedNames := isNumbered(header)
	isProduct := func(column int) bool {
		name := header[column]
		if hasNumberedNames {
			return numbered.MatchString(key(name))
		}
		return productNames.rank(strings.TrimRight(name, digits)) >= 0 || !isDescriptive(name) && orderNames.rank(name) < 0
	}
	err := s.checkColumns(f, rows, o.Exclude, isProduct)
	for column := range header {
		f.isSkipped[column] = f.isSkipped[column] || !isProduct(column)
	}
	return err
}

// checkTitle rejects first or last lines that share no product with other lines, in a file where nearly all lines do.
// Titles above an empty line are skipped.
func (s *source) checkTitle(f *form) error {
	const maxTitleCount, minOrderCount = 5, 3
	isShared := findSharedRows(s.Rows)
	first, last := slices.Index(isShared, true), len(isShared)-1
	unsharedCount := 0
	for _, shared := range isShared[max(first, 0):] {
		if !shared {
			unsharedCount++
		}
	}
	switch orderCount := len(isShared) - first; {
	case first < 0 || orderCount < minOrderCount || 4*unsharedCount > orderCount:
	case first > 0 && first <= maxTitleCount && s.Rows[first].Line > s.Rows[first-1].Line+1 && s.Rows[first+1].Line == s.Rows[first].Line+1 &&
		!slices.ContainsFunc(s.Rows[:first], func(row table.Row) bool { return len(row.Cells) > 1 }):
		f.header.Line = s.Rows[first-1].Line
		s.Notef(f.header.Line, "left out %.40q, which is a title above an empty line; --header no reads it as an order", s.Rows[first-1].Cell(0))
	case first > 0 && first <= maxTitleCount:
		line := s.Rows[first-1].Line
		return s.Errorf(line, "nothing on the line occurs again, so %.40q may be a title or a product; set --header %d for a title, or --header no for an order", s.Rows[first-1].Cell(0), line)
	case unsharedCount == 1 && !isShared[last] && len(isShared) >= minPatternRows && len(isShared) < sampleRows:
		return s.Errorf(s.Rows[last].Line, "nothing on the last line occurs again, so %.40q may be a footer or a product; delete a footer, or set --header no for an order", s.Rows[last].Cell(0))
	}
	return nil
}

// findExcluded marks the columns that exclude names. Other names may belong to another file of the command.
func (s *source) findExcluded(header table.Row, exclude []string) map[int]bool {
	isExcluded := map[int]bool{}
	for _, name := range exclude {
		if column, err := s.findColumn(header, name); err == nil {
			isExcluded[column] = true
		}
	}
	return isExcluded
}

// checkWidth rejects a row with more cells than the header, if there is one.
func (s *source) checkWidth(header, row table.Row) error {
	if len(header.Cells) == 0 || len(row.Cells) <= len(header.Cells) {
		return nil
	}
	return s.Errorf(row.Line, "the row has %d cells, but the header has %d; name every column, and quote a cell that contains the separator", len(row.Cells), len(header.Cells))
}

// checkSeparateColumns rejects a column that is apart from the baskets: an empty cell precedes one of its values,
// and no other column has any of them.
func (s *source) checkSeparateColumns(f *form) error {
	columnOf, isProduct := map[string]int{}, map[int]bool{}
	for _, row := range s.Rows {
		for column, cell := range row.Cells {
			if other, isKnown := columnOf[cell]; !isKnown {
				columnOf[cell] = column
			} else if other != column && !table.IsMissing(cell) {
				isProduct[column], isProduct[other] = true, true
			}
		}
	}
	for _, row := range s.Rows {
		for column, cell := range row.Cells {
			if column > 1 && row.Cells[column-1] == "" && !isProduct[column] && !f.isSkipped[column] && !table.IsMissing(cell) {
				return s.Errorf(row.Line, "column %d stands apart from the baskets, so %.40q may be a remark or a product; set --exclude %[1]d for remarks, or --header no for products", column+1, cell)
			}
		}
	}
	return nil
}
