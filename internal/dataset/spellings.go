package dataset

import (
	"slices"
	"strings"
	"unicode"

	"github.com/lionet-opt/lionet/internal/table"
)

// mergeSpellings keeps only the most frequent of the levels that are one word in different case or with a final period.
// [Input.levelOf] maps the others to it.
func (c *Column) mergeSpellings(levels []string) []string {
	if (Input{Levels: levels}).Lookalikes() == nil {
		return levels
	}
	countByLevel := map[string]int{}
	for row := range c.table.rows {
		countByLevel[c.level(row)]++
	}
	return slices.DeleteFunc(slices.Clone(levels), func(level string) bool {
		return isWord(level) && slices.ContainsFunc(levels, func(other string) bool {
			return sameLevel(other, level) && (countByLevel[other] > countByLevel[level] || countByLevel[other] == countByLevel[level] && other < level)
		})
	})
}

// isWord distinguishes words from the codes in which case has a meaning: symbols such as mM, and genotypes such as AaBb.
func isWord(level string) bool {
	letters := slices.DeleteFunc([]rune(strings.ToLower(level)), func(r rune) bool { return !unicode.IsLetter(r) })
	_, isBoolean := table.Flag(string(letters))
	return len(letters) > 1 && isBoolean || len(letters) > 2 && 2*len(slices.Compact(slices.Clone(letters))) > len(letters)
}
