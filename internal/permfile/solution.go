package permfile

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/internal/tokens"
)

// SolutionName returns the name of a solution's file.
func (in *Instance) SolutionName() string {
	switch {
	case in.isTour():
		return "solution.tour"
	case in.HasRoutes():
		return "solution.sol"
	case in.Kind == QAP:
		return "solution.sln"
	}
	return "solution.txt"
}

// FormatSolution returns a TSPLIB tour, CVRPLIB's routes, a QAPLIB solution, or else the order on one line.
func (in *Instance) FormatSolution(name string, s Solution, cost float64) []byte {
	var b bytes.Buffer
	list := func(items []int, shift int, separator byte) {
		for i, item := range items {
			if i > 0 {
				b.WriteByte(separator)
			}
			b.Write(strconv.AppendInt(b.AvailableBuffer(), int64(item+shift), 10))
		}
		b.WriteByte('\n')
	}
	switch {
	case in.isTour():
		name = strings.Join(strings.Fields(name), "_")
		fmt.Fprintf(&b, "NAME : %s.tour\nCOMMENT : Length = %s\nTYPE : TOUR\nDIMENSION : %d\nTOUR_SECTION\n", name, Format(cost), in.Size())
		list(s.Order, in.firstNode(), '\n')
		b.WriteString("-1\nEOF\n")
	case in.HasRoutes():
		for i, route := range s.Routes {
			fmt.Fprintf(&b, "Route #%d: ", i+1)
			list(route, 0, ' ')
		}
		fmt.Fprintf(&b, "Cost %s\n", Format(cost))
	case in.Kind == QAP:
		fmt.Fprintf(&b, "%d %s\n", in.Size(), Format(cost))
		fallthrough
	default:
		list(s.Order, 1, ' ')
	}
	return b.Bytes()
}

// ReadSolution is ParseSolution for a file.
func (in *Instance) ReadSolution(path string) (s Solution, stated float64, err error) {
	data, err := table.ReadFile(path)
	if err != nil {
		return s, 0, err
	}
	return in.ParseSolution(path, data)
}

// ParseSolution reads what FormatSolution writes, or a bare order that counts
// from 0 or 1. It also returns the cost that the file states, or NaN. It makes
// sure that each item comes once, and leaves the other rules to Check.
func (in *Instance) ParseSolution(file string, data []byte) (s Solution, stated float64, err error) {
	text, err := table.DecodeText(file, data, "")
	if err != nil {
		return s, 0, err
	}
	items, first := []int(nil), 0
	if scanner := tokens.New(file, text); in.HasRoutes() {
		s.Routes, stated, err = parseRoutes(scanner)
		items, first = slices.Concat(s.Routes...), 1
	} else {
		s.Order, stated, err = in.parseOrder(tokens.New(file, strings.ReplaceAll(text, ",", " ")))
		items = s.Order
	}
	if err != nil {
		return Solution{}, 0, err
	}
	if err := in.checkEachOnce(items, first); err != nil {
		return Solution{}, 0, fmt.Errorf("%s: %w", file, err)
	}
	return s, stated, nil
}

func parseRoutes(s *tokens.Scanner) (routes [][]int, stated float64, err error) {
	stated = math.NaN()
	for line, ok := s.ContentLine("#"); ok && err == nil; line, ok = s.ContentLine("#") {
		switch key, value := splitEntry(line.Rest()); {
		case key == "COST":
			line = line.With(value)
			stated, err = line.Float("the cost")
		case strings.HasPrefix(key, "ROUTE") && key != "ROUTES":
			_, customers, _ := strings.Cut(line.Rest(), ":")
			var route []int
			if route, err = appendItems(nil, line.With(customers), 1); len(route) > 0 {
				routes = append(routes, route)
			}
		}
	}
	if err == nil && routes == nil {
		err = s.Errorf("the file has no line such as \"Route #1: 5 3 7\"")
	}
	return routes, stated, err
}

func appendItems(items []int, line tokens.Scanner, lowest int64) ([]int, error) {
	for line.Peek() != "" && line.Peek() != "EOF" {
		item, err := line.Int("an entry", lowest, maxLocations)
		if err != nil {
			return nil, err
		}
		items = append(items, int(item))
	}
	return items, nil
}

func (in *Instance) parseOrder(s *tokens.Scanner) (order []int, stated float64, err error) {
	stated = math.NaN()
	line, ok := skipTitles(s)
	if in.Kind == QAP && line.CountWords()+s.CountWords() == in.Size()+2 {
		line.Word()
		if stated, err = line.Float("the cost"); err != nil {
			return nil, 0, err
		}
	}
	for ; ok; line, ok = nextNumberLine(s) {
		if order, err = appendItems(order, line, -1); err != nil {
			return nil, 0, err
		}
	}
	if end := slices.Index(order, -1); end >= 0 {
		order = order[:end]
	}
	if in.isTour() && len(order) == in.Size()+1 && order[0] == order[in.Size()] {
		order = order[:in.Size()]
	}
	if !slices.Contains(order, 0) && !in.fromZero {
		for i := range order {
			order[i]--
		}
	}
	return order, stated, nil
}
