package table

import (
	"encoding/json"
	"regexp"
	"strings"
)

var (
	// listMaker is what Python and R print around a list.
	listMaker = regexp.MustCompile(`^(c|list|set|frozenset|array)\(.*\)$`)
	// listedName matches a name in a list as JSON, Python, NumPy, R or PostgreSQL writes it.
	listedName = regexp.MustCompile(`"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^,;|\s][^,;|]*`)
)

// SplitList divides a cell with several names at a separator, or at white space if that is empty.
// It also reads the lists, tuples and sets that programs print, whose quoted names stay whole.
func SplitList(cell, separator string) (names []string) {
	list, isPrinted := openList(Untext(cell))
	switch {
	case isPrinted && strings.ContainsAny(list, `'"`) && (separator == "" && strings.ContainsAny(list[:1], `'"`) || len(separator) == 1 && strings.Contains(",;|\n", separator)):
		names = listedName.FindAllString(list, -1)
	case separator == "":
		names = strings.Fields(list)
	default:
		names = strings.Split(list, separator)
	}
	for i, name := range names {
		names[i] = withoutQuotes(strings.TrimSpace(name))
	}
	return names
}

// IsPrintedList recognises ['a', 'b'], {a,b}, ('a',) and c("a", "b"), but not a remark in round brackets.
func IsPrintedList(cell string) bool {
	list, isPrinted := openList(cell)
	return isPrinted && (cell[0] != '(' || strings.ContainsAny(list, `'",`))
}

func openList(cell string) (list string, isPrinted bool) {
	list = cell
	if strings.HasSuffix(list, ")") && listMaker.MatchString(list) {
		list = list[strings.IndexByte(list, '(')+1 : len(list)-1]
	}
	list = Unbracketed(list)
	return list, len(list) < len(cell)
}

// Unbracketed removes brackets that enclose the whole text, and so leaves "(a) (b)" alone.
func Unbracketed(text string) string {
	for _, pair := range [...]string{"()", "[]", "{}"} {
		last := len(text) - 1
		if last > 0 && text[0] == pair[0] && text[last] == pair[1] && strings.IndexByte(text[1:last], pair[1]) >= strings.IndexByte(text[1:last], pair[0]) {
			text = text[1:last]
		}
	}
	return text
}

func withoutQuotes(name string) string {
	last := len(name) - 1
	if last < 1 || name[0] != name[last] || name[0] != '"' && name[0] != '\'' {
		return name
	}
	bare := strings.ReplaceAll(name[1:last], `\'`, "'")
	if name[0] == '"' && strings.Contains(name, `\`) {
		_ = json.Unmarshal([]byte(name), &bare) // an escape that JSON lacks stays as it is written
	}
	return bare
}
