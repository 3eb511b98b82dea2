package itemfile

import (
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/internal/tokens"
	"github.com/lionet-opt/lionet/models/knapsack"
)

// readPairs reads a count and a capacity, a line of value and weight for each
// item, and perhaps a solution of zeros and ones.
func readPairs(s *tokens.Scanner) (*packingList, error) {
	line, _ := s.ContentLine("#")
	count, err := line.Int("the number of items", 0, knapsack.MaxItems)
	if err != nil {
		return nil, err
	}
	if line.Peek() == "" {
		rest := *s
		if line, _ = s.ContentLine("#"); line.CountWords() == 3 {
			return readTriples(&rest, int(count))
		}
	}
	capacity, err := scanDecimal(&line, "the capacity")
	if err != nil {
		return nil, err
	}
	if line.Peek() != "" {
		return nil, line.Errorf("expected only the number of items and the capacity; a table of items needs a header, such as item,value,weight")
	}
	d := &packingList{capacity: &capacity}
	for range count {
		next, ok := s.ContentLine("#")
		if !ok {
			return nil, line.Errorf("the file ends after %d of its %d items; if its first line is an item, add the header value,weight", len(d.values), count)
		}
		if line = next; line.CountWords() != 2 {
			return nil, line.Errorf("expected the value and the weight of item %d of %d, and found %s", len(d.values)+1, count, tokens.Quote(line.Rest()))
		}
		if err := d.add(&next, next.Word(), next.Word()); err != nil {
			return nil, err
		}
	}
	return d, d.readMarks(s)
}

// readTriples reads what follows the count in the files of Pisinger's generators:
// a line of number, value and weight for each item, and then the capacity.
func readTriples(s *tokens.Scanner, count int) (*packingList, error) {
	d := &packingList{}
	for range count {
		line, _ := s.ContentLine("#")
		if line.CountWords() != 3 {
			return nil, line.Errorf("expected the number, the value and the weight of item %d of %d, and found %s", len(d.values)+1, count, tokens.Quote(line.Rest()))
		}
		d.items.given = append(d.items.given, line.Word())
		if err := d.add(&line, line.Word(), line.Word()); err != nil {
			return nil, err
		}
	}
	line, ok := s.ContentLine("#")
	if !ok {
		return d, nil
	}
	capacity, err := scanDecimal(&line, "the capacity")
	if _, more := s.ContentLine("#"); more || line.Peek() != "" {
		return nil, line.Errorf("expected only the capacity after the %d items that the file announces", count)
	}
	d.capacity = &capacity
	return d, err
}

func (d *packingList) add(line *tokens.Scanner, valueText, weightText string) error {
	value, err := parseDecimal(valueText, neutralNotation, line.Line())
	if err != nil {
		return line.Errorf("the value %v", err)
	}
	weight, err := parseDecimal(weightText, neutralNotation, line.Line())
	if err != nil {
		return line.Errorf("the weight %v", err)
	}
	d.values, d.weights = append(d.values, value), append(d.weights, weight)
	return nil
}

func (d *packingList) readMarks(s *tokens.Scanner) error {
	marks := 0
	for line, ok := s.ContentLine("#"); ok; line, ok = s.ContentLine("#") {
		for word := line.Word(); word != ""; word, marks = line.Word(), marks+1 {
			if word != "0" && word != "1" || marks == len(d.values) {
				return line.Errorf("found %s after the %d items that the file announces; only a solution of zeros and ones may follow", tokens.Quote(word), len(d.values))
			}
			if word == "1" {
				d.solution = append(d.solution, marks)
			}
		}
		if next := *s; marks < len(d.values) && next.Peek() == "" {
			return line.Errorf("the solution has %d zeros and ones for %d items; is the number of items right?", marks, len(d.values))
		}
	}
	return nil
}

// isPisingerCSV recognises a name, and then the line "n COUNT".
func isPisingerCSV(s tokens.Scanner) bool {
	s.ContentLine("#")
	line, _ := s.ContentLine("#")
	words := fieldsOf(&line)
	return len(words) == 2 && words[0] == "n" && table.IsNumber(words[1])
}

// fieldsOf also copes with the separators that a spreadsheet adds on saving.
func fieldsOf(line *tokens.Scanner) []string {
	const longest = 1000 // far more than any of the format's lines
	return strings.FieldsFunc(line.Rest()[:min(len(line.Rest()), longest)], func(r rune) bool { return strings.ContainsRune(",; \t\"", r) })
}

// readPisingerCSV reads instances that each end with a line of dashes.
func readPisingerCSV(file string, s *tokens.Scanner, options Options) (all []*Knapsack) {
	for title, ok := s.ContentLine("#"); ok; title, ok = s.ContentLine("#") {
		name := strings.Join(fieldsOf(&title), " ")
		if name == "" {
			continue
		}
		d, err := readPisingerBlock(s, title)
		k := &Knapsack{}
		if err == nil {
			k, err = d.finish(file, options)
		}
		if err != nil {
			k = &Knapsack{Err: err}
		}
		k.Name, all = name, append(all, k)
	}
	return all
}

// readPisingerBlock reads the lines n, c, z and time, and then "number,value,weight,chosen".
// It goes on to the dashes after a fault.
func readPisingerBlock(s *tokens.Scanner, title tokens.Scanner) (d *packingList, err error) {
	d = &packingList{}
	count := int64(-1)
	for line, ok := s.ContentLine("#"); ok && !strings.HasPrefix(line.Peek(), "---"); line, ok = s.ContentLine("#") {
		switch words := fieldsOf(&line); {
		case err != nil || len(words) == 0 || len(words) == 2 && (words[0] == "z" || words[0] == "time"):
		case len(words) == 2 && words[0] == "n":
			if count, err = tokens.New("", words[1]).Int("n", 0, knapsack.MaxItems); err != nil {
				err = line.Errorf("n %s must be a whole number up to %d", tokens.Quote(words[1]), knapsack.MaxItems)
			}
		case len(words) == 2 && words[0] == "c":
			capacity, cause := parseDecimal(words[1], neutralNotation, line.Line())
			if d.capacity = &capacity; cause != nil {
				err = line.Errorf("the capacity %v", cause)
			}
		case len(words) == 4 && (words[3] == "0" || words[3] == "1"):
			if d.items.given = append(d.items.given, words[0]); words[3] == "1" {
				d.solution = append(d.solution, len(d.values))
			}
			err = d.add(&line, words[1], words[2])
		default:
			err = line.Errorf("expected an item's number, value, weight and 0 or 1, and found %s", tokens.Quote(line.Rest()))
		}
	}
	if err == nil && int(count) != len(d.values) {
		err = title.Errorf("the instance has %d items, which its line n does not say", len(d.values))
	}
	return d, err
}
