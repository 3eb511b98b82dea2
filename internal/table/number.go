package table

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Notation is the way in which the numbers of a column are written.
type Notation struct {
	// mark is the decimal mark, or 0 if the file does not show it.
	mark byte
	// ambiguousMarks lists the marks that could also be grouping thousands, if mark is 0.
	ambiguousMarks string
	// isTyped is set for a workbook, which stores numbers with a point in every locale.
	isTyped bool
}

// PointNotation has a decimal point.
var PointNotation = Notation{mark: '.'}

// HasDecimal reports whether the user named the decimal mark.
func (g *Grid) HasDecimal() bool { return g.options.Decimal == "point" || g.options.Decimal == "comma" }

// ErrNotNumber is the error for a cell that is no number in any notation.
var ErrNotNumber = errors.New("is not a number")

// Notation infers the decimal mark from the cells of some columns, or with
// no columns, of all.
func (g *Grid) Notation(columns ...int) Notation {
	isTyped := g.Separator == 0
	switch g.options.Decimal {
	case "point":
		return PointNotation
	case "comma":
		return Notation{mark: ',', isTyped: isTyped}
	}
	var hasPoints, hasCommas bool
	inspect := func(cell string) {
		if cell == "" || cell[0]|0x20 >= 'a' && cell[0]|0x20 <= 'z' {
			return
		}
		if hasPoint, hasComma := strings.IndexByte(cell, '.') >= 0, strings.IndexByte(cell, ',') >= 0; hasPoint && (!hasPoints || strings.Count(cell, ".") > 1) || hasComma && (!hasCommas || hasPoint) {
			mark := inferDecimalMark(strings.TrimRightFunc(foldNumber(Unadorned(cell)), isUnitRune))
			hasPoints, hasCommas = hasPoints || mark == '.', hasCommas || mark == ','
		}
	}
	for _, row := range g.Rows {
		for _, column := range columns {
			inspect(row.Cell(column))
		}
		for i := 0; len(columns) == 0 && i < len(row.Cells); i++ {
			inspect(row.Cells[i])
		}
	}
	switch {
	case isTyped && hasCommas:
		return Notation{mark: ',', isTyped: true}
	case isTyped:
		return Notation{ambiguousMarks: ","}
	case hasPoints && hasCommas:
		return Notation{ambiguousMarks: ".,"}
	case hasPoints:
		return PointNotation
	case hasCommas:
		return Notation{mark: ','}
	case g.Separator == ';': // the separator of the locales that write 1.234 for 1234
		return Notation{ambiguousMarks: ".,"}
	}
	return Notation{ambiguousMarks: ","}
}

func isUnitRune(r rune) bool { return unicode.IsLetter(r) || strings.ContainsRune("°/²³", r) }

// Plain rewrites a number as strconv reads it: "1.234,5" becomes "1234.5". The
// error completes a sentence that starts with the cell.
func (n Notation) Plain(cell string) (string, error) {
	if markIndex, ok := scanSimpleDecimal(cell); ok && (markIndex < 0 || cell[markIndex] == '.' && (n.hasDecimalPoint() || len(cell)-markIndex != len(".250"))) {
		return cell, nil
	} else if ok && cell[markIndex] == ',' && (n.mark == ',' || len(cell)-markIndex != len(",250")) {
		return cell[:markIndex] + "." + cell[markIndex+1:], nil
	}
	number := foldNumber(cell)
	mark := inferDecimalMark(number)
	if index := strings.IndexAny(number, ".,"); mark == 0 && index >= 0 {
		mark = number[index]
		if _, ok := normalizeNumber(number, mark); ok && strings.IndexByte(n.ambiguousMarks, mark) >= 0 {
			return "", fmt.Errorf("is ambiguous: the %q may mark decimals or thousands; set --decimal point or --decimal comma", mark)
		}
		if n.mark != 0 && (mark != '.' || !n.isTyped) {
			mark = n.mark
		}
	}
	normalized, ok := normalizeNumber(number, mark)
	if !ok {
		return "", ErrNotNumber
	}
	return normalized, nil
}

// hasDecimalPoint reports whether 1.250 is 1.25.
func (n Notation) hasDecimalPoint() bool {
	return n.mark == '.' || n.isTyped || n.mark == 0 && !strings.Contains(n.ambiguousMarks, ".")
}

// scanSimpleDecimal accepts digits with an optional minus sign and one mark between them, whose index it returns, or -1.
func scanSimpleDecimal(cell string) (markIndex int, ok bool) {
	markIndex = -1
	for i := range len(cell) {
		switch c := cell[i]; {
		case c >= '0' && c <= '9':
			ok = true
		case (c == '.' || c == ',') && ok && markIndex < 0:
			markIndex, ok = i, false
		case c != '-' || i > 0:
			return -1, false
		}
	}
	return markIndex, ok
}

// IsNumber reports whether a cell is a number in some notation.
func IsNumber(cell string) bool {
	if _, ok := scanSimpleDecimal(cell); ok {
		return true
	}
	if !strings.ContainsFunc(cell, unicode.IsDigit) {
		return false
	}
	number := foldNumber(cell)
	_, withPoint := normalizeNumber(number, '.')
	_, withComma := normalizeNumber(number, ',')
	return withPoint || withComma
}

// inferDecimalMark returns the decimal mark if a number can be read with only one of
// the two, and otherwise 0.
func inferDecimalMark(number string) byte {
	if !strings.ContainsAny(number, ".,") {
		return 0
	}
	_, withPoint := normalizeNumber(number, '.')
	_, withComma := normalizeNumber(number, ',')
	switch {
	case withPoint == withComma:
		return 0
	case withPoint:
		return '.'
	}
	return ','
}

// normalizeNumber reads sign, grouped digits, fraction and exponent, given the decimal mark.
func normalizeNumber(number string, mark byte) (normalized string, ok bool) {
	sign, number := cutSign(strings.TrimRight(number, " "))
	exponent := ""
	if index := findExponent(number); index >= 0 {
		exponentSign, digits := cutSign(number[index+1:])
		if !allDigits(digits) {
			return "", false
		}
		number, exponent = number[:index], "e"+exponentSign+digits
	}
	integerPart, fraction := number, ""
	if index := strings.IndexByte(number, mark); index >= 0 && mark != 0 {
		integerPart, fraction = number[:index], number[index+1:]
	}
	integerPart, ok = removeGroupMarks(integerPart)
	if !ok || !allDigits(integerPart+fraction) {
		return "", false
	}
	if fraction != "" {
		fraction = "." + fraction
	}
	return sign + integerPart + fraction + exponent, true
}

// findExponent also knows Fortran's 1.5D+03, which has a point and a sign.
func findExponent(number string) int {
	index := strings.IndexAny(number, "eEdD")
	if index >= 0 && number[index]|0x20 == 'd' && (strings.IndexAny(number[index:], "+-") != 1 || !strings.Contains(number, ".")) {
		return -1
	}
	return index
}

func cutSign(number string) (sign, rest string) {
	if rest, negative := strings.CutPrefix(number, "-"); negative {
		return "-", rest
	}
	return "", strings.TrimPrefix(number, "+")
}

// removeGroupMarks removes thousands marks, which must divide the digits into threes, or
// as in India's 12,34,567.
func removeGroupMarks(integerPart string) (string, bool) {
	index := strings.IndexAny(integerPart, ".,' ")
	if index < 0 {
		return integerPart, true
	}
	groups := strings.Split(integerPart, integerPart[index:index+1])
	isIndian := integerPart[index] == ',' && index <= 2 && len(groups[1]) == 2
	for i, group := range groups[1:] {
		if isPair := isIndian && i < len(groups)-2; isPair && len(group) != 2 || !isPair && len(group) != 3 {
			return "", false
		}
	}
	return strings.Join(groups, ""), index >= 1 && index <= 3 && integerPart[0] != '0'
}

// foldNumber replaces full-width and typographic characters by plain ones.
func foldNumber(cell string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r < utf8.RuneSelf:
			return r
		case r >= '！' && r <= '～':
			return r - '！' + '!'
		case r == '−':
			return '-'
		case r == '’':
			return '\''
		case unicode.IsSpace(r):
			return ' '
		}
		return r
	}, cell)
}

func allDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return text != ""
}
