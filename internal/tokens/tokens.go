// Package tokens reads the formats of research benchmarks, which are words and
// numbers between white space, and keeps line numbers for messages.
package tokens

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lionet-opt/lionet/internal/finite"
)

// Scanner reads text from table.Decode by words or by lines. It allocates
// nothing, and a copy of it is a bookmark to look ahead from.
type Scanner struct {
	file, rest string
	next       int // the line on which rest starts
	line       int // of what was read last
}

// New returns a scanner at the start of a text. The file's name serves only for messages.
func New(file, text string) *Scanner { return &Scanner{file: file, rest: text, next: 1, line: 1} }

// File returns the name of the file.
func (s *Scanner) File() string { return s.file }

// Line returns the line of what was read last, from 1.
func (s *Scanner) Line() int { return s.line }

// Errorf returns an error that starts with the file and [Scanner.Line].
func (s *Scanner) Errorf(format string, args ...any) error {
	return s.ErrorfAt(s.line, format, args...)
}

// ErrorfAt is [Scanner.Errorf] for another line.
func (s *Scanner) ErrorfAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", s.file, line, fmt.Errorf(format, args...))
}

// Room returns the most words that the rest can hold. Check a count that a
// file claims against it before allocating.
func (s *Scanner) Room() int { return (len(s.rest) + 1) / 2 }

// NextLine returns a scanner of the rest of the current line, which may be
// blank, and moves past it. At the end of the text it returns false.
func (s *Scanner) NextLine() (line Scanner, ok bool) {
	if s.rest == "" {
		return Scanner{file: s.file, next: s.line, line: s.line}, false
	}
	line = Scanner{file: s.file, next: s.next, line: s.next}
	line.rest, s.rest, _ = strings.Cut(s.rest, "\n")
	s.line, s.next = s.next, s.next+1
	return line, true
}

// ContentLine is [Scanner.NextLine] for the next line that is neither blank nor
// a comment, which starts with one of the marks.
func (s *Scanner) ContentLine(marks string) (line Scanner, ok bool) {
	for {
		line, ok = s.NextLine()
		if rest := line.Rest(); !ok || rest != "" && strings.IndexByte(marks, rest[0]) < 0 {
			return line, ok
		}
	}
}

// CountWords returns how many words are left, and stays in place.
func (s *Scanner) CountWords() (words int) {
	for ahead := *s; ahead.Word() != ""; {
		words++
	}
	return words
}

// With returns a scanner of other text, such as a part of a line, whose messages name the current line.
func (s *Scanner) With(text string) Scanner {
	return Scanner{file: s.file, rest: text, next: s.line, line: s.line}
}

// Rest returns the text that is not read yet, without white space at its ends.
func (s *Scanner) Rest() string { return strings.TrimSpace(s.rest) }

// Peek returns what [Scanner.Word] would, and stays in place.
func (s *Scanner) Peek() string {
	ahead := *s
	return ahead.Word()
}

// Word returns the next word, on whichever line, or "" at the end.
func (s *Scanner) Word() string {
	start := 0
	for start < len(s.rest) {
		width := spaceAt(s.rest, start)
		if width == 0 {
			break
		}
		if s.rest[start] == '\n' {
			s.next++
		}
		start += width
	}
	end := start
	for end < len(s.rest) && spaceAt(s.rest, end) == 0 {
		end++
	}
	word := s.rest[start:end]
	if s.rest = s.rest[end:]; word != "" {
		s.line = s.next
	}
	return word
}

// spaceAt returns the bytes of the white space character at text[i], or 0.
func spaceAt(text string, i int) int {
	if c := text[i]; c <= ' ' {
		return 1
	} else if c < utf8.RuneSelf {
		return 0
	}
	if r, width := utf8.DecodeRuneInString(text[i:]); unicode.IsSpace(r) {
		return width
	}
	return 0
}

// Int reads a whole number from low to high, which may be written as 12.0 or
// 1.2e1. What names it in an error, as in "the number of jobs".
func (s *Scanner) Int(what string, low, high int64) (int64, error) {
	word := s.Word()
	n, err := strconv.ParseInt(word, 10, 64)
	tooLarge := errors.Is(err, strconv.ErrRange)
	if err != nil && !tooLarge {
		x, err := s.number(word, what)
		if err != nil {
			return 0, err
		}
		if x != math.Trunc(x) {
			return 0, s.Errorf("%s is %s, but must be a whole number", what, Quote(word))
		}
		n, tooLarge = int64(x), math.Abs(x) >= 1<<53 // which the float may have rounded
	}
	if tooLarge || n < low || n > high {
		return 0, s.Errorf("%s is %s, but must be from %d to %d", what, Quote(word), low, high)
	}
	return n, nil
}

// Float reads a finite number with a decimal point. What names it in an error.
func (s *Scanner) Float(what string) (float64, error) { return s.number(s.Word(), what) }

func (s *Scanner) number(word, what string) (float64, error) {
	if word == "" {
		return 0, s.Errorf("%s is missing; is the file cut short?", what)
	}
	x, err := strconv.ParseFloat(word, 64)
	if err != nil || !finite.Is(x) || strings.ContainsAny(word, "xX_") {
		advice := ""
		if strings.Contains(word, ",") {
			advice = "; write a decimal point, and only spaces between numbers"
		}
		return 0, s.Errorf("%s is %s, which is not a finite number%s", what, Quote(word), advice)
	}
	return x, nil
}

// Quote returns a word for a message, cut short if it is long.
func Quote(word string) string {
	const longest = 40
	if utf8.RuneCountInString(word) > longest {
		return fmt.Sprintf("%.*q...", longest, word)
	}
	return strconv.Quote(word)
}
