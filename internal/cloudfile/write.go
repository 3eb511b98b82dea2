package cloudfile

import (
	"cmp"
	"context"
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/transport"
)

// sheetWriter writes CSV rows of some texts and then some numbers.
type sheetWriter struct {
	*csv.Writer
	cells []string
}

func newSheet(w io.Writer, header ...string) *sheetWriter {
	s := &sheetWriter{Writer: csv.NewWriter(w)}
	s.row(header)
	return s
}

// row leaves the cell of a number that is not finite empty.
func (s *sheetWriter) row(texts []string, numbers ...float64) {
	s.cells = s.cells[:0]
	for _, text := range texts {
		s.cells = append(s.cells, table.Text(text))
	}
	for _, x := range numbers {
		if !finite.Is(x) {
			x = math.NaN()
		}
		s.cells = append(s.cells, table.FormatNumber(x))
	}
	_ = s.Write(s.cells) // close reports it
}

func (s *sheetWriter) close() error {
	s.Flush()
	return s.Error()
}

// besides returns the names of axes, with input_ before any that an output column has.
func besides(axes []string, taken ...string) []string {
	axes = slices.Clone(axes)
	for k := range axes {
		if slices.Contains(taken, axes[k]) {
			axes[k] = "input_" + axes[k]
		}
	}
	return axes
}

// WritePoints writes a row for each point, and the weights unless they are nil.
func WritePoints(w io.Writer, axes []string, points, weights []float64) error {
	d := len(axes)
	if weights != nil {
		axes = append(besides(axes, "weight"), "weight")
	}
	s := newSheet(w, axes...)
	for i := range len(points) / d {
		values := points[i*d:][:d:d]
		if weights != nil {
			values = append(values, weights[i])
		}
		s.row(nil, values...)
	}
	return s.close()
}

// WritePlan writes a row for each move, with points numbered from 0. A plan that is
// computed as it is written stops when ctx ends.
func WritePlan(ctx context.Context, w io.Writer, r *transport.Result) error {
	s := newSheet(w, "from", "to", "mass")
	moves := r.Moves()
	if r.Method == transport.Exact {
		moves = slices.Values(slices.SortedFunc(moves, func(a, b transport.Move) int {
			return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
		}))
	}
	for m := range moves {
		if r.Method != transport.Exact && ctx.Err() != nil {
			return ctx.Err()
		}
		s.row(nil, float64(m.From), float64(m.To), m.Mass)
	}
	return s.close()
}

// WritePotentials writes those of the source, and then those of the target.
func WritePotentials(w io.Writer, f, g []float64) error {
	s := newSheet(w, "side", "point", "potential")
	for side, potentials := range [][]float64{f, g} {
		for i, potential := range potentials {
			s.row([]string{"from", "to"}[side:side+1], float64(i), potential)
		}
	}
	return s.close()
}

// Pair is what is kept of the solution between two of many distributions.
type Pair struct {
	From, To                   int
	Method                     transport.Method
	Converged                  bool
	Cost, Distance, Divergence float64
}

// WritePairs writes a row for each pair.
func WritePairs(w io.Writer, names []string, pairs []Pair) error {
	s := newSheet(w, "from", "to", "method", "converged", "cost", "distance", "divergence")
	for _, p := range pairs {
		s.row([]string{names[p.From], names[p.To], string(p.Method), strconv.FormatBool(p.Converged)}, p.Cost, p.Distance, p.Divergence)
	}
	return s.close()
}

// WriteMatrix writes the costs of the pairs that converged. If mirror is set, each stands for its reverse too.
func WriteMatrix(w io.Writer, names []string, pairs []Pair, mirror bool) error {
	n := len(names)
	costs := slices.Repeat([]float64{math.NaN()}, n*n)
	for _, p := range pairs {
		if !p.Converged {
			continue
		}
		if costs[p.From*n+p.To] = p.Cost; mirror {
			costs[p.To*n+p.From] = p.Cost
		}
	}
	s := newSheet(w, append([]string{"name"}, names...)...)
	for i := range names {
		s.row(names[i:i+1], costs[i*n:][:n]...)
	}
	return s.close()
}
