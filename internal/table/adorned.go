package table

import (
	"regexp"
	"strings"
)

// Signs are the percent and currency signs that a number may carry.
const Signs = "%$€£¥₹₩₽"

const padding = Signs + " \u00a0\u202f"

// bracketed is an accountant's negative. Its cents tell it from a pair, and from the number of a footnote.
var bracketed = regexp.MustCompile(`^\(([\d,]+\.\d\d|[\d.]+\.\d{3},\d\d)\)$`)

// Unadorned returns a cell without a percent or currency sign. It puts a minus in
// front for the other ways in which accounts show one: -$5, ($5), (5.00) and 5,00-.
func Unadorned(cell string) string {
	bare := strings.Trim(cell, padding)
	if bare == "" {
		return bare
	}
	hasSign := func() bool { return strings.ContainsAny(cell, Signs) }
	switch first, last := bare[0], bare[len(bare)-1]; {
	case bare == "-" && hasSign() && !strings.Contains(cell, "%"): // the accounting format's zero
		return "0"
	case first == '-' && hasSign():
		return "-" + strings.TrimLeft(bare[1:], padding)
	case first == '(' && last == ')' && (hasSign() || bracketed.MatchString(bare)):
		return "-" + strings.Trim(bare[1:len(bare)-1], padding)
	case last == '-' && strings.ContainsAny(bare, ".,") && IsNumber(bare[:len(bare)-1]) && !strings.HasSuffix(bare, ",-") && !strings.HasSuffix(bare, ".-"):
		return "-" + bare[:len(bare)-1]
	}
	return bare
}
