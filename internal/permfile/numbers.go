package permfile

import (
	"math"
	"strings"

	"github.com/lionet-opt/lionet/internal/tokens"
)

func startsWithNumber(word string) bool {
	word = strings.TrimLeft(word, "+-.")
	return word != "" && word[0] >= '0' && word[0] <= '9'
}

// nextNumberLine consumes the next line only if it starts with a number.
func nextNumberLine(s *tokens.Scanner) (tokens.Scanner, bool) {
	lookahead := *s
	line, _ := lookahead.ContentLine("#")
	if !startsWithNumber(line.Peek()) {
		return line, false
	}
	*s = lookahead
	return line, true
}

// skipTitles returns the next line that starts with a number.
func skipTitles(s *tokens.Scanner) (tokens.Scanner, bool) {
	for {
		if line, ok := s.ContentLine("#"); !ok || startsWithNumber(line.Peek()) {
			return line, ok
		}
	}
}

func readNumber(s *tokens.Scanner, description string) (float64, error) {
	x, err := s.Float(description)
	if math.Abs(x) > maxNumber {
		return 0, s.Errorf("%s is %g, but the limit is %g", description, x, maxNumber)
	}
	return x, err
}

func readNonNegative(s *tokens.Scanner, description string) (float64, error) {
	x, err := readNumber(s, description)
	if x < 0 {
		return 0, s.Errorf("%s is %.10g, but cannot be negative", description, x)
	}
	return x, err
}

func readCount(s *tokens.Scanner, description string, limit int) (int, error) {
	n, err := s.Int(description, 1, int64(limit))
	return int(n), err
}

// readNumbers reads all numbers up to the next line that starts with a word.
func readNumbers(s *tokens.Scanner, description string) (values []float64, err error) {
	for line, ok := nextNumberLine(s); ok; line, ok = nextNumberLine(s) {
		for line.Rest() != "" {
			x, err := readNumber(&line, description)
			if err != nil {
				return nil, err
			}
			if values = append(values, x); len(values) > maxMatrixRows*maxMatrixRows {
				return nil, line.Errorf("the numbers exceed the limit of %d", maxMatrixRows*maxMatrixRows)
			}
		}
	}
	return values, nil
}

// newCountError describes a block of the wrong length, at the line that ends it.
func newCountError(s *tokens.Scanner, description string, actual int, expected string) error {
	lookahead := *s
	if line, ok := lookahead.ContentLine("#"); ok {
		return line.Errorf("before %s there are %d %s, but %s", tokens.Quote(line.Peek()), actual, description, expected)
	}
	return s.Errorf("the file ends after %d %s, but %s; is it truncated, or is the size wrong?", actual, description, expected)
}

func expectEndOfLine(line *tokens.Scanner) error {
	if word := line.Peek(); word != "" && word[0] != '#' {
		return line.Errorf("%s is one value too many on this line", tokens.Quote(word))
	}
	return nil
}
