package statespace

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lionet-opt/lionet/models/smc"
)

// slot is the place of one parameter in a model. A vector is a matrix of one row.
type slot struct {
	name          string
	rows, columns int
	// In a square matrix, a list is the diagonal and a number stands all along it.
	// A covariance matrix can have unknowns only there.
	square, covariance bool
	low, high          float64 // the limits of an unknown
	// usual is an entry if the parameter is not given, and prior that of an unknown without its own.
	usual func(i, j int) entry
	prior func(i, j int) *prior
}

// place fills a slot with what the user gave, or with its usual entries.
func (m *Model) place(s slot) error {
	given, at := m.params.find(s.name), s.usual
	if given == nil {
		return m.params.errorAt(0, m.fill(s, at, false))
	}
	at, err := s.spread(given)
	if err == nil {
		err = m.fill(s, at, given.depth == 0)
	}
	return m.params.errorAt(given.line, err)
}

// spread returns the entries of the whole matrix that an assignment stands for.
func (s slot) spread(a *assignment) (func(i, j int) entry, error) {
	rows, columns := len(a.rows), len(a.rows[0])
	switch {
	case rows == s.rows && columns == s.columns:
		return func(i, j int) entry { return a.rows[i][j] }, nil
	case s.square && (a.depth == 0 || a.depth == 1 && columns == s.columns):
		return func(i, j int) (e entry) {
			if i == j {
				e = a.rows[0][min(j, columns-1)]
			}
			return e
		}, nil
	case a.depth == 0 && s.rows == 1 && s.name != "observation":
		return func(int, int) entry { return a.rows[0][0] }, nil
	case a.depth == 1 && s.columns == 1 && columns == s.rows:
		return func(i, _ int) entry { return a.rows[0][i] }, nil
	case s.rows*s.columns == 1:
		return nil, fmt.Errorf("%s takes one number here, not %d", s.name, rows*columns)
	}
	return nil, fmt.Errorf("%s is %d by %d, and must be %d by %d for this state and these columns", s.name, rows, columns, s.rows, s.columns)
}

// fill makes the cells. If one entry was given for all, they share one unknown.
func (m *Model) fill(s slot, at func(i, j int) entry, shared bool) error {
	freed := slices.ContainsFunc(m.estimate, func(name string) bool { return plainName(name) == s.name })
	cells, first := slices.Collect(slices.Chunk(make([]cell, s.rows*s.columns), s.columns)), len(m.Unknowns)
	for place := range s.rows * s.columns {
		i, j := place/s.columns, place%s.columns
		e := at(i, j)
		isStructure := e.value == 0 && s.rows*s.columns > 1 || s.covariance && i != j
		switch {
		case !e.unknown && (!freed || isStructure):
			cells[i][j].value = e.value
			continue
		case s.covariance && i != j:
			return fmt.Errorf("%s can have unknowns only on its diagonal", s.name)
		case !shared || len(m.Unknowns) == first:
			if err := m.addUnknown(s, e, i, j, shared); err != nil {
				return err
			}
		}
		cells[i][j].unknown = len(m.Unknowns)
	}
	if m.matrices[s.name] = cells; freed && len(m.Unknowns) == first {
		return fmt.Errorf("%s has only zeros, which estimate leaves alone in a list; write unknown in their place", s.name)
	}
	return nil
}

func (s slot) entryName(i, j int, shared bool) string {
	switch {
	case shared || s.rows*s.columns == 1:
		return s.name
	case s.rows == 1 || s.covariance:
		return fmt.Sprintf("%s_%d", s.name, j+1)
	}
	return fmt.Sprintf("%s_%d_%d", s.name, i+1, j+1)
}

// addUnknown starts it at its value if it has one. Otherwise the middle of the
// usual prior is a better guess than that of a vague prior of the user's.
func (m *Model) addUnknown(s slot, e entry, i, j int, shared bool) error {
	if len(m.Unknowns) == mostUnknowns {
		return fmt.Errorf("there are over %d unknowns; give values to some", mostUnknowns)
	}
	usual := s.prior(i, j).within(s.low, s.high)
	name, p := s.entryName(i, j, shared), cmp.Or(e.prior, usual).within(s.low, s.high)
	if p.isEmpty() {
		return fmt.Errorf("%s lies between %g and %g, where %s has no weight", name, s.low, s.high, p.text)
	}
	u := smc.Parameter{Name: name, Low: p.low, High: p.high, LogPrior: p.LogProb, Initial: e.value}
	if e.unknown {
		if u.Initial = usual.quantile(0.5); !p.allows(u.Initial) {
			u.Initial = p.quantile(0.5)
		}
	}
	if !(p.low < u.Initial && u.Initial < p.high) {
		return fmt.Errorf("%s would start at %g, and to be estimated it must lie strictly between %g and %g", name, u.Initial, p.low, p.high)
	}
	u.Scale = min(usual.quantile(0.7)-usual.quantile(0.3), p.quantile(0.7)-p.quantile(0.3))
	m.Unknowns, m.Priors = append(m.Unknowns, u), append(m.Priors, p.text)
	return nil
}
