package itemfile

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/internal/tokens"
	"github.com/lionet-opt/lionet/models/setpartition"
)

// Sets is a set partitioning instance with the names and the unit of its file.
type Sets struct {
	Source
	Instance       *setpartition.Instance
	Costs          Scale
	sets, elements names
}

// ReadSets reads OR-Library's format or a table.
func ReadSets(file string, data []byte, options Options) (*Sets, error) {
	s, err := decodeText(file, data, options, table.MaxBytes)
	if err != nil {
		return nil, err
	}
	var d *setList
	if options.Format == "table" || options.Format == "" && !startsWithCount(*s) {
		d, err = readSetTable(file, data, options)
	} else if err = refuseColumns(file, options); err == nil {
		d, err = readORLibrary(s)
	}
	if err != nil {
		return nil, err
	}
	return d.finish(file)
}

// NumberedSets returns an instance as if it were read from OR-Library's format.
func NumberedSets(in *setpartition.Instance) *Sets {
	return &Sets{Instance: in, elements: names{first: 1}}
}

// setList is an instance whose costs are still decimals.
type setList struct {
	Sets
	count   int // of elements
	members []setpartition.Set
	costs   []decimal
}

func (d *setList) finish(file string) (*Sets, error) {
	sets := d.Sets
	costs, scale, err := amounts{"cost", setpartition.MaxCost, false, nearest, nil}.toTicks(file, d.costs, &sets.Source)
	if err != nil {
		return nil, err
	}
	for j, cost := range costs {
		d.members[j].Cost = cost
	}
	sets.Costs = scale
	if sets.Instance, err = setpartition.New(d.count, d.members); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return &sets, nil
}

// readORLibrary reads the numbers of rows and columns, and for each column its
// cost, its size and its rows, from 1. Lines may break anywhere.
func readORLibrary(s *tokens.Scanner) (*setList, error) {
	for strings.HasPrefix(s.Peek(), "#") {
		s.Word()
		s.NextLine()
	}
	rows, err := s.Int("the number of rows", 1, setpartition.MaxElements)
	if err != nil {
		return nil, err
	}
	columns, err := s.Int("the number of columns", 0, setpartition.MaxSets)
	if err != nil {
		return nil, err
	}
	d := &setList{Sets: *NumberedSets(nil), count: int(rows)}
	lastSet := make([]int, rows) // from 1
	for range columns {
		if s.Peek() == "" {
			return nil, s.Errorf("the file ends after %d of its %d columns", len(d.costs), columns)
		}
		if err := d.readColumn(s, lastSet); err != nil {
			return nil, err
		}
	}
	if word := s.Word(); word != "" {
		return nil, s.Errorf("found %s after the %d columns that the file announces", tokens.Quote(word), columns)
	}
	return d, nil
}

func (d *setList) readColumn(s *tokens.Scanner, lastSet []int) error {
	cost, err := scanDecimal(s, "the cost")
	if err != nil {
		return err
	}
	d.costs = append(d.costs, cost)
	size, err := s.Int("the number of a column's rows", 1, int64(d.count))
	if err != nil {
		return err
	}
	elements := make([]int, 0, min(int(size), s.Room()))
	for range size {
		row, err := s.Int("a row of a column", 1, int64(d.count))
		if err != nil {
			return err
		}
		if lastSet[row-1] == len(d.costs) {
			return s.Errorf("the column has row %d twice", row)
		}
		elements, lastSet[row-1] = append(elements, int(row-1)), len(d.costs)
	}
	d.members = append(d.members, setpartition.Set{Elements: elements})
	return nil
}

// Uncovered returns the name of an element that is in no set, or "".
func (p *Sets) Uncovered() string {
	covered := make([]bool, p.Instance.Elements())
	for j := range p.Instance.Len() {
		for _, e := range p.Instance.Set(j).Elements {
			covered[e] = true
		}
	}
	for e, isCovered := range covered {
		if !isCovered {
			return p.elements.of(e)
		}
	}
	return ""
}

// WriteSolution writes the chosen sets as a table.
func (p *Sets) WriteSolution(w io.Writer, chosen []int) error {
	out := csv.NewWriter(w)
	_ = out.Write(p.descriptions.ExtendHeader("set", "cost", "elements")) // the writer keeps its error
	for _, j := range chosen {
		set := p.Instance.Set(j)
		elements := make([]string, len(set.Elements))
		for i, e := range set.Elements {
			elements[i] = p.elements.of(e)
		}
		_ = out.Write(p.descriptions.ExtendRow(j, table.Text(p.sets.of(j)), p.Costs.Format(set.Cost), table.Text(strings.Join(elements, "; "))))
	}
	out.Flush()
	return out.Error()
}

// WriteORLibrary writes an instance in OR-Library's format.
func WriteORLibrary(w io.Writer, in *setpartition.Instance) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, in.Elements(), in.Len())
	for j := range in.Len() {
		set := in.Set(j)
		fmt.Fprint(out, set.Cost, len(set.Elements))
		for _, e := range set.Elements {
			fmt.Fprint(out, " ", e+1)
		}
		fmt.Fprintln(out)
	}
	return out.Flush()
}
