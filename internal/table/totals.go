package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// sumWords are the labels that people and pivot tables in several locales write beside a sum.
const sumWords = `(grand |sub-? ?)?totals?|sum|summe|gesamt(summe|ergebnis)?|zwischensumme|totale( complessivo)?|total (général|general|geral)|` +
	`(eind)?totaal|итого|общий итог|合計|合计|総計|总计`

var (
	exactLabel   = regexp.MustCompile(`(?i)^(` + sumWords + `)( ?\(.*\))? ?:?$`)
	partialLabel = regexp.MustCompile(`(?i)^(` + sumWords + `|all|overall)($|[^\pL\d]+)|\s((sub-?)?total|ergebnis):?$`)
	labelStems   = []string{"tota", "sum", "gesamt", "ergebnis", "итог", "計", "计"}
)

// mayBeLabel is a fast filter for the label patterns.
func mayBeLabel(cell string) bool {
	const maxLength = 200
	if len(cell) < 3 || len(cell) > maxLength || cell[0] <= '9' && allDigits(cell[len(cell)-1:]) {
		return false
	}
	if cell[0] < utf8.RuneSelf && strings.IndexByte("aegostz", cell[0]|0x20) < 0 && strings.IndexByte("ls:", cell[len(cell)-1]|0x20) < 0 {
		return false // no label starts or ends with these letters
	}
	cell = strings.ToLower(cell)
	return strings.HasPrefix(strings.TrimPrefix(cell, "over"), "all") || slices.ContainsFunc(labelStems, func(stem string) bool { return strings.Contains(cell, stem) })
}

// IsTotal reports whether a cell is only the label of a sum, as "Grand Total" and "Summe:" are.
// A product may have such a name too, so callers also check the numbers.
func IsTotal(cell string) bool { return mayBeLabel(cell) && exactLabel.MatchString(cell) }

// labelledRow is a row with the label of a total in one of its first cells.
type labelledRow struct {
	index, column int
	isExact       bool // the label has no other words
	match         sumMatch
}

func (t *Table) findLabelledRows() (rows []labelledRow) {
	const maxLabelColumns = 4
	for index, row := range t.Rows {
		start := max(0, slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" }))
		for column := start; column < min(len(row.Cells), start+maxLabelColumns); column++ {
			if cell := row.Cells[column]; mayBeLabel(cell) && partialLabel.MatchString(cell) {
				rows = append(rows, labelledRow{index: index, column: column, isExact: exactLabel.MatchString(cell)})
				break
			}
		}
	}
	return rows
}

// dropTotals removes each row that is labelled as a total and whose numbers are the sums of its group.
// A row that may be a total, and cannot be distinguished from data, is an error.
func (t *Table) dropTotals() error {
	if t.options.Totals == "keep" || len(t.Rows) < 2 {
		return nil
	}
	labelled := t.findLabelledRows()
	isTotal := make([]bool, len(t.Rows))
	var ambiguous []int
	// Rows with partial labels go first, because those that are data count towards the other totals.
	for _, isExact := range []bool{false, true} {
		isExcluded := slices.Clone(isTotal)
		var candidates []labelledRow
		for _, row := range labelled {
			if isExcluded[row.index] = isExcluded[row.index] || row.isExact || !isExact; row.isExact == isExact {
				candidates = append(candidates, row)
			}
		}
		groups := groupFinder{Table: t, isExcluded: isExcluded, byKey: map[string]map[string]*rowGroup{}}
		for i := range candidates {
			candidates[i].match = groups.matchBestGroup(candidates[i])
		}
		ambiguous = append(ambiguous, t.classifyTotals(candidates, len(labelled), isExcluded, isTotal)...)
	}
	ambiguous = append(ambiguous, t.findUnlabelledSummaries(isTotal)...)
	if len(ambiguous) > 0 && t.options.Totals != "drop" {
		row := t.Rows[slices.Min(ambiguous)]
		others := ""
		if len(ambiguous) > 1 {
			others = fmt.Sprintf(", and so may %d more", len(ambiguous)-1)
		}
		return t.Errorf(row.Line, "%s may be a total of other rows or data%s; set --totals drop or --totals keep", row.formatExcerpt(), others)
	}
	for _, index := range ambiguous {
		isTotal[index] = true
	}
	if !slices.Contains(isTotal, true) {
		return nil
	}
	var lines []int
	rows := make([]Row, 0, len(t.Rows))
	for index, row := range t.Rows {
		if isTotal[index] {
			lines = append(lines, row.Line)
		} else {
			rows = append(rows, row)
		}
	}
	t.Rows = rows
	reportLines(t.Warnf, lines, "left out a total; --totals keep reads it as data")
	return nil
}

// classifyTotals sets isTotal for the candidates that are totals, and returns those that are ambiguous. One sum
// among many labelled rows, or a row that equals a single neighbour, may be chance.
func (t *Table) classifyTotals(candidates []labelledRow, labelledCount int, isExcluded, isTotal []bool) (ambiguous []int) {
	sumCount, hasLongSum, isCategory := 0, false, map[string]bool{}
	footerStart := len(t.Rows)
	for footerStart > 0 && isExcluded[footerStart-1] {
		footerStart--
	}
	for _, row := range candidates {
		if row.match.isComplete() {
			sumCount, hasLongSum = sumCount+1, hasLongSum || row.match.termCount > 1
		} else if row.index < footerStart {
			isCategory[t.Rows[row.index].Cells[row.column]] = true
		}
	}
	areTotals := hasLongSum && 2*sumCount >= len(candidates) || labelledCount > 1 && sumCount == len(candidates)
	for _, row := range candidates {
		label := t.Rows[row.index].Cells[row.column]
		isFooter := row.index >= footerStart && !isCategory[label]
		mayBeCoincidental := isCategory[label] && row.match.termCount == 1
		isFirstCell := cmp.Or(t.Rows[row.index].Cells[:row.column]...) == ""
		switch {
		case row.match.isComplete() && (areTotals || row.isExact && isFooter || row.match.isGrandTotal && row.match.termCount > 1 && (isFooter || row.index == 0)):
			isTotal[row.index] = true
		case row.isExact && (isFooter || areTotals || row.match.equalCount > 0 && !mayBeCoincidental || t.hasUnusualGap(row.index)),
			areTotals && sumCount > 1,
			isFooter && (row.match.equalCount > 0 && row.match.termCount > 1 || row.match.numberCount > 0 && isFirstCell && t.hasUnusualGap(row.index)):
			ambiguous = append(ambiguous, row.index)
		}
	}
	return ambiguous
}

// hasUnusualGap reports whether a row has an empty cell in a column in which the rows before it have none.
func (t *Table) hasUnusualGap(index int) bool {
	const windowSize = 20
	previous := t.Rows[max(0, index-windowSize):index]
	return index > 0 && slices.ContainsFunc(t.Columns, func(c *Column) bool {
		isEmpty := func(row Row) bool { return row.Cell(c.Index) == "" }
		return isEmpty(t.Rows[index]) && !slices.ContainsFunc(previous, isEmpty)
	})
}
