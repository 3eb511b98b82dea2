package table

import (
	"strings"
	"unicode"
)

// HeadingWords returns the words of a column's name in lower case, without a unit or
// remark in brackets: "stopLat (deg)" has stop and lat. A name that is all in brackets keeps them.
func HeadingWords(columnName string) (words []string) {
	const maxLength = 200
	columnName = Unbracketed(columnName[:min(len(columnName), maxLength)])
	start, depth, previous := -1, 0, ' '
	for at, r := range columnName + " " {
		inWord := depth == 0 && (unicode.IsLetter(r) || unicode.IsDigit(r))
		if start >= 0 && (!inWord || unicode.IsLower(previous) && unicode.IsUpper(r)) {
			words, start = append(words, strings.ToLower(columnName[start:at])), -1
		}
		switch previous = r; {
		case inWord && start < 0:
			start = at
		case r == '(' || r == '[':
			depth++
		case r == ')' || r == ']':
			depth = max(0, depth-1)
		}
	}
	return words
}

// HeadingKey joins the [HeadingWords], so that "Order No." and "order_no" are alike.
func HeadingKey(columnName string) string { return strings.Join(HeadingWords(columnName), "") }
