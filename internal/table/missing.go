package table

import (
	"regexp"
	"strings"
)

// IsMissing reports whether a cell is one of the spellings of a missing value.
func IsMissing(cell string) bool {
	if cell != "" && (allDigits(cell[:1]) || cell[0] != '#' && allDigits(cell[len(cell)-1:])) {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "n.a.", "nan", "-nan", "nat", "<na>", "null", `\n`, "none", "missing", "?", ".", "..", "...", "…", ":", "k.a.", "-", "--", "–", "—":
		return true
	}
	return IsError(cell)
}

// formulaError matches #REF! and #NAME? in every language, and the common translations of #N/A.
var formulaError = regexp.MustCompile(`^#([¡¿]?\p{Lu}[\p{Lu}/.0]{2,14}[!?]|N/[ABD]|NV|Н/Д)$`)

// IsError reports whether a cell is the error value of a spreadsheet formula.
func IsError(cell string) bool { return cell != "" && cell[0] == '#' && formulaError.MatchString(cell) }
