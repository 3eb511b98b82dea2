package table

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
)

// profile describes the columns in the first rows of a grid.
type profile struct {
	*Grid
	sample    []Row
	width     int    // the most frequent number of cells
	isNumeric []bool // by column: most cells are values
}

func newProfile(g *Grid, start int) profile {
	p := profile{Grid: g, sample: g.Rows[start:min(len(g.Rows), start+sampleRows)]}
	countByWidth := map[int]int{}
	var balance []int
	for _, row := range p.sample {
		if p.isComment(row) {
			continue
		}
		width := len(row.Cells)
		if countByWidth[width]++; cmp.Or(countByWidth[width]-countByWidth[p.width], width-p.width) > 0 {
			p.width = width
		}
		balance = append(balance, make([]int, max(0, min(width, MaxColumns)-len(balance)))...)
		for column, cell := range row.Cells[:min(width, MaxColumns)] {
			if isData(cell) {
				balance[column] += 2 // one row of data outweighs its header
			} else if !IsMissing(cell) {
				balance[column]--
			}
		}
	}
	for _, sum := range balance {
		p.isNumeric = append(p.isNumeric, sum > 0)
	}
	return p
}

func isData(cell string) bool {
	return IsValue(cell) || IsFormula(cell) || slices.Contains([]string{"inf", "infinity", "∞"}, strings.ToLower(strings.TrimLeft(cell, "+-")))
}

// isComment reports whether a row would be a comment above the header: it starts with an unquoted #, and
// is not a row such as "#5,1,2", in which the # starts an id.
func (g *Grid) isComment(row Row) bool {
	first := row.Cell(0)
	isID := len(first) > 1 && len(row.Cells) > 1 && (first[1] != ' ' || allDigits(first[2:])) && IsValue(row.Cell(len(row.Cells)-1))
	return strings.HasPrefix(first, "#") && !IsError(first) && !isID && !g.syntax[row.Line].startsQuoted
}

// uncomment removes the # that NumPy writes before a header.
func (g *Grid) uncomment(row Row) Row {
	switch {
	case !g.isComment(row):
	case row.Cells[0] != "#":
		row.Cells = slices.Concat([]string{trimCell(row.Cells[0][1:])}, row.Cells[1:])
	case g.Separator == ' ':
		row.Cells = row.Cells[1:]
	}
	return row
}

// countKinds returns the number of values and of words that a row has in the numeric columns.
func (p profile) countKinds(row Row) (valueCount, wordCount int) {
	for column, cell := range row.Cells[:min(len(row.Cells), len(p.isNumeric))] {
		switch {
		case !p.isNumeric[column] || IsMissing(cell):
		case isData(cell):
			valueCount++
		default:
			wordCount++
		}
	}
	return valueCount, wordCount
}

// locateHeader returns the index of the header row and true, or else the index of the first row of data.
func (g *Grid) locateHeader(schema *Schema) (index int, isHeader bool, err error) {
	option := cmp.Or(g.options.Header, "auto")
	if g.isParquet || g.startsWithData {
		return 0, g.isParquet, nil
	}
	if option != "auto" && option != "yes" && option != "no" {
		if index = slices.IndexFunc(g.Rows, func(row Row) bool { return strconv.Itoa(row.Line) == option }); index < 0 {
			return 0, false, g.Errorf(0, "--header is %.40q; write auto, yes, no, or the number from 1 of a line that is not blank", option)
		}
		return index, true, nil
	}
	if index = schema.findHeader(g); index >= 0 && option != "no" {
		return index, true, nil
	}
	p := newProfile(g, 0)
	start := p.findDataStart()
	if option == "no" {
		return start, false, nil
	}
	if index, err = p.chooseHeader(start); index >= 0 || err != nil {
		return index, true, err
	}
	if start == len(g.Rows) {
		return start, false, nil
	}
	if isHeader = option == "yes"; !isHeader {
		isHeader, err = p.isFirstRowHeader(start)
	}
	return start, isHeader, err
}

// findDataStart returns the index of the first row after the comments, titles and rows of names.
func (p profile) findDataStart() int {
	start, hasNumbers, settingCount := -1, slices.Contains(p.isNumeric, true), p.countSettingRows()
	for index, row := range p.sample {
		valueCount, wordCount := p.countKinds(row)
		isFull := len(row.Cells) >= p.width
		switch {
		case p.isComment(row) || index < settingCount:
		case isFull && wordCount == 0 && (valueCount > 0 || !hasNumbers):
			if start < 0 {
				return index
			}
			return start
		case valueCount == 0 && wordCount > 0 && isFull:
			start = -1 // a row above names is a title even if it has a number
		case start < 0 && valueCount > 0 && (wordCount == 0 || len(row.Cells) == p.width) && !isUnitsRow(row),
			start < 0 && isFull && !slices.ContainsFunc(row.Cells, func(cell string) bool { return !IsMissing(cell) }):
			start = index
		}
	}
	if start < 0 {
		return len(p.sample)
	}
	return start
}

// countSettingRows returns the number of leading rows such as "Created,2024-01-05" that an empty line separates
// from a row of names, or 0. The first of them must have a value, since it is otherwise a header itself.
func (p profile) countSettingRows() int {
	const maxCount = 10
	for index, row := range p.sample[:min(len(p.sample)/2+1, len(p.sample), maxCount)] {
		valueCount, wordCount := p.countKinds(row)
		if IsValue(row.Cell(0)) || index == 0 && valueCount == 0 {
			break
		}
		if index > 0 && row.Line > p.sample[index-1].Line+1 && valueCount == 0 && wordCount > 0 && len(row.Cells) >= p.width {
			return index
		}
	}
	return 0
}

// chooseHeader returns the index of the row above end that has the most distinct names, or -1. Of two
// such rows, the lower one is the header only if the upper one is a comment or can be a title.
func (p profile) chooseHeader(end int) (best int, err error) {
	best, maxNameCount := -1, 0
	for index, source := range p.sample[:end] {
		row, isLast := p.uncomment(source), index == end-1
		valueCount, wordCount := p.countKinds(row)
		isShort := len(row.Cells) == p.width-1 && isLast && (p.hasRowLabels(index) || len(row.Cells) > 1 && p.Separator != ' ')
		fits := len(row.Cells) == p.width || len(row.Cells) > p.width && p.Separator != ' ' || isShort
		if !fits || valueCount > wordCount || p.isComment(source) && (!isLast || best >= 0) || best >= 0 && isUnitsRow(row) {
			continue
		}
		names := slices.DeleteFunc(slices.Clone(row.Cells), func(cell string) bool { return cell == "" || IsNumber(cell) })
		nameCount := len(slices.Compact(slices.Sorted(slices.Values(names))))
		switch {
		case nameCount > maxNameCount:
			best, maxNameCount, err = index, nameCount, nil
		case nameCount < maxNameCount || best < 0 || slices.Equal(row.Cells, p.sample[best].Cells):
		case p.Separator == ' ' || nameCount == 1 || row.Line > p.sample[index-1].Line+1:
			best, err = index, nil
		default:
			err = p.Errorf(row.Line, "line %d and this line can both be the header; set --header %[1]d or --header %d", p.sample[best].Line, row.Line)
		}
	}
	return best, err
}

// hasRowLabels recognises the output of R's write.table, whose header, at index, has no cell above the row labels.
func (p profile) hasRowLabels(index int) bool {
	header, rows := p.uncomment(p.sample[index]), p.sample[index+1:]
	if len(rows) == 0 || p.Separator == 0 || len(header.Cells) != p.width-1 || p.syntax[header.Line].fieldCount >= p.width {
		return false
	}
	if p.syntax[header.Line].startsQuoted && p.syntax[rows[0].Line].startsQuoted {
		return p.width > 2 || p.Separator == ' ' || rows[0].Cell(0) == "1"
	}
	first, _ := strconv.Atoi(rows[0].Cell(0))
	for offset, row := range rows {
		if row.Cell(0) != strconv.Itoa(first+offset) {
			return false
		}
	}
	return first <= 1 && len(rows) > 1 && p.width > 2
}

// isUnitsRow reports whether at least half of a row's cells are units, and the others are not values. The unit of a pure number is 1.
func isUnitsRow(row Row) bool {
	unitCount, otherCount := 0, 0
	for _, cell := range row.Cells {
		switch {
		case cell == "" || cell == "1":
		case isData(cell):
			return false
		case isUnit(cell) || Unbracketed(cell) != cell || strings.Trim(cell, "-–—") == "":
			unitCount++
		default:
			otherCount++
		}
	}
	return unitCount > otherCount || unitCount > 1 && unitCount == otherCount
}

// isFirstRowHeader decides on the row at index, which has the same kinds of cells as the rows below it.
func (p profile) isFirstRowHeader(index int) (bool, error) {
	row, below := p.sample[index], p.sample[index+1:]
	valueCount, wordCount := p.countKinds(row)
	isRepeatedBelow := slices.ContainsFunc(below, func(other Row) bool {
		for column, cell := range row.Cells {
			if cell != "" && cell == other.Cell(column) {
				return true
			}
		}
		return false
	})
	hasEmptyCorner := row.Cell(0) == "" && len(row.Cells) > 1 && !slices.Contains(row.Cells[1:], "") && len(below) > 0 &&
		!slices.ContainsFunc(below, func(other Row) bool { return other.Cell(0) == "" })
	switch {
	case valueCount == 0:
		return !isRepeatedBelow && !slices.Contains(p.isNumeric, true), nil
	case NumberedColumns(row.Cells) > 2 || wordCount >= valueCount || wordCount > 0 && !isData(row.Cell(0)):
		return true, nil
	case hasEmptyCorner && (!p.isNumeric[0] || p.syntax[row.Line].startsQuoted):
		return true, nil
	case wordCount > 0 || isAxis(row, below):
		return false, p.Errorf(row.Line, "%s may be the header or data; set --header yes or --header no", row.formatExcerpt())
	}
	return false, nil
}

// isAxis reports whether the numbers of a row may be column names, such as years or wavelengths: they
// are evenly spaced, and each is further from the range of its column than that range is wide.
func isAxis(row Row, below []Row) bool {
	const minRowCount, minYear, maxYear = 5, 1900, 2100
	var ticks []float64
	areYears, areOutliers := len(below) > 0, len(below) >= minRowCount
	for column, cell := range row.Cells {
		tick, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			continue
		}
		low, high := math.Inf(1), math.Inf(-1)
		for _, other := range below {
			if value, err := strconv.ParseFloat(strings.Replace(other.Cell(column), ",", ".", 1), 64); err == nil && !math.IsNaN(value) {
				low, high = min(low, value), max(high, value)
			}
		}
		areYears = areYears && allDigits(cell) && tick >= minYear && tick <= maxYear && (low < minYear/2 || high > 2*maxYear)
		areOutliers = areOutliers && low <= high && max(low-tick, tick-high) > high-low
		if ticks = append(ticks, tick); !areYears && !areOutliers {
			return false
		}
		if n := len(ticks); n > 2 && math.Abs(tick-ticks[n-2]-ticks[1]+ticks[0]) > 1e-6*math.Abs(ticks[1]-ticks[0]) {
			areOutliers = false
		}
	}
	return len(ticks) > 1 && ticks[0] != ticks[1] && (areYears || areOutliers && len(ticks) > 2)
}

// NumberedColumns returns n for the cells 0, 1, ..., n-1, which pandas writes for columns without
// names, perhaps after the empty name of the index. For any other cells it returns 0.
func NumberedColumns(cells []string) int {
	if len(cells) > 0 && cells[0] == "" {
		cells = cells[1:]
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return 0
		}
	}
	return len(cells)
}
