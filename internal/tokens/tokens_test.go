package tokens

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func FuzzWordsAndLinesMatchTheStandardLibrary(f *testing.F) {
	f.Add(" a\tbé\u00a0c\n\n  12 \n")
	f.Add("\n\nlast")
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' && r != '\n' && r != '\t' }) {
			t.Skip("table.Decode refuses such text")
		}
		var want, byWord, byLine []string
		for i, line := range strings.Split(text, "\n") {
			for _, word := range strings.Fields(line) {
				want = append(want, fmt.Sprint(i+1, " ", word))
			}
		}
		collect := func(into []string, s *Scanner) []string {
			for s.Peek() != "" {
				word := s.Word()
				into = append(into, fmt.Sprint(s.Line(), " ", word))
			}
			return into
		}
		byWord = collect(nil, New("f", text))
		s := New("f", text)
		for line, ok := s.NextLine(); ok; line, ok = s.NextLine() {
			byLine = collect(byLine, &line)
		}
		if !slices.Equal(byWord, want) || !slices.Equal(byLine, want) || New("f", text).Room() < len(want) {
			t.Errorf("by word %q, by line %q, want %q", byWord, byLine, want)
		}
	})
}

func TestWholeNumbers(t *testing.T) {
	for text, want := range map[string]string{
		"12": "12", "+1.2e1": "12", "\n007.0": "7",
		"":                     "f:1: n is missing",
		"\n\n1.5":              `f:3: n is "1.5", but must be a whole number`,
		"101":                  "from 0 to 100",
		"99999999999999999999": "from 0 to 100",
		"1e300":                "from 0 to 100",
		"1,5":                  "write a decimal point",
		"NaN":                  "not a finite number",
		"0x1p2":                "not a finite number",
	} {
		n, err := New("f", text).Int("n", 0, 100)
		if err == nil && fmt.Sprint(n) != want || err != nil && (len(want) < 3 || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q gives %d, %v; want %s", text, n, err, want)
		}
	}
}
