package table

import (
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// NameIn returns the name of a product, a vertex or the like in a cell. Text from a web page has no-break spaces.
func NameIn(cell string) string { return strings.ReplaceAll(Untext(cell), "\u00a0", " ") }

var shortenedNumber = regexp.MustCompile(`^\d[.,]\d{1,5}E\+[1-9]\d$`)

// CheckName refuses a long number, such as a barcode, of which a spreadsheet has saved
// only the first digits, as different ones have become the same.
func CheckName(name string) error {
	if strings.Contains(name, "E+") && shortenedNumber.MatchString(name) {
		return fmt.Errorf("%q is a long number that a spreadsheet has rounded, so it may stand for several; "+
			"use the original export, or format the column as text before saving", name)
	}
	return nil
}

// Lookalikes returns two names that may be one that was typed in two ways, or empty ones.
func Lookalikes(names []string) (a, b string) {
	const maxNameCount = 100_000 // a longer list was written by a program
	spellings := map[string]string{}
	for _, name := range names[:min(len(names), maxNameCount)] {
		normalized := strings.TrimRight(strings.ToLower(strings.Join(strings.Fields(norm.NFKC.String(name)), " ")), ".")
		if other, seen := spellings[normalized]; seen {
			return other, name
		}
		spellings[normalized] = name
	}
	return "", ""
}

// WholeID turns 12.0 into 12. pandas writes ids so in a column that has gaps, and without the fraction in the others.
func WholeID(cell string) string {
	if id, found := strings.CutSuffix(cell, ".0"); found && allDigits(id) {
		return id
	}
	return cell
}
