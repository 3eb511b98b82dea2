package statespace

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/series"
	"github.com/lionet-opt/lionet/kernels"
)

// scales describe a column, so that what is not given suits its unit.
type scales struct {
	first, mean float64
	// These are above 0: the mean square of the values, their variance, and the mean square of their changes.
	square, variance, change float64
}

func scalesOf(values []float64) scales {
	const least = 1e-200
	s, n := scales{first: values[0]}, float64(len(values))
	s.mean, s.variance = stat.PopMeanVariance(values, nil)
	s.square = max(cmp.Or(floats.Dot(values, values)/n, 1), least)
	s.variance = max(cmp.Or(s.variance, s.square), least)
	distance := floats.Distance(values[1:], values[:len(values)-1], 2)
	s.change = max(cmp.Or(distance*distance/max(n-1, 1), s.variance), least)
	return s
}

// New returns a model for a series. What the user has not given is unknown, or
// is set from the series with a note. So is what estimate names, which starts at its value.
func New(name string, p *Params, estimate []string, s *series.Series) (*Model, error) {
	var columns []scales
	for j := range s.Columns {
		columns = append(columns, scalesOf(s.Observed(j)))
	}
	m, err := newModel(name, p, estimate, columns)
	if err == nil && name == Volatility {
		err = m.checkReturns(s, columns[0])
	}
	return m, err
}

func unknownEntry(int, int) entry { return entry{unknown: true} }

func always(p *prior) func(int, int) *prior { return func(int, int) *prior { return p } }

// defineVolatility has priors that let the returns' deviation be about 50 times more or less than it looks.
func (m *Model) defineVolatility(columns []scales) error {
	scalar := func(name string, low, high float64, p *prior) slot {
		return slot{name: name, rows: 1, columns: 1, low: low, high: high, usual: unknownEntry, prior: always(p)}
	}
	return m.placeAll(
		scalar("mu", math.Inf(-1), math.Inf(1), newPrior("normal", math.Log(columns[0].square), 4)),
		scalar("rho", -1, 1, newPrior("beta", 5, 1.5, -1, 1)),
		scalar("sigma", 0, math.Inf(1), newPrior("half-normal", 1)))
}

func (m *Model) placeAll(slots ...slot) error {
	for _, s := range slots {
		if err := m.place(s); err != nil {
			return err
		}
	}
	return nil
}

// checkReturns rejects prices in place of returns. It warns of values that may be
// prices, of a mu for another unit, and of stale prices, whose likelihood grows without limit with sigma.
func (m *Model) checkReturns(s *series.Series, column scales) error {
	const enough, farOff, manyZeros, minPriceCount = 10, 5, 0.05, 30
	mu, looks := m.matrices["mu"][0][0], math.Log(column.square)
	values := s.Observed(0)
	isPositive := !s.Transform.IsReturn() && slices.Min(values) > 0
	priceErr := s.Table.Errorf("%s is always above 0, but the model is of returns about 0; for prices, add --transform %s or %s",
		s.Columns[0], series.LogReturn, series.PercentLogReturn)
	// Absolute returns are positive too, but their changes have about twice their variance.
	if isPositive && len(values) >= minPriceCount && column.change < column.variance/2 {
		return priceErr
	}
	switch zeros := floats.Count(func(y float64) bool { return y == 0 }, values); {
	case m.matrices["sigma"][0][0].unknown > 0 && float64(zeros) > manyZeros*float64(len(values)):
		m.Warnings = append(m.Warnings, s.Table.Errorf("%d of %d returns are exactly 0, which drives the estimate of sigma up; leave out the rows that repeat a stale price",
			zeros, len(values)).Error())
	case len(values) < enough:
	case isPositive:
		m.Warnings = append(m.Warnings, priceErr.Error())
	case mu.unknown == 0 && math.Abs(mu.value-looks) > farOff:
		m.Warnings = append(m.Warnings, s.Table.Errorf("mu is %g, but the returns' variance has the logarithm %.3g; under %s, mu is 9.21 more than under %s",
			mu.value, looks, series.PercentLogReturn, series.LogReturn).Error())
	}
	return nil
}

func diagonal(e func(i int) entry) func(i, j int) entry {
	return func(i, j int) entry {
		if i != j {
			return entry{}
		}
		return e(i)
	}
}

// defineLinear serves the local level too, which is its default of one component.
func (m *Model) defineLinear(columns []scales) error {
	n, anywhere := len(columns), math.Inf(1)
	if a := m.params.find("transition"); a != nil {
		m.Dimension = len(a.rows[0])
	} else if m.Name == LinearGaussian {
		return m.params.errorAt(0, errors.New("linear-gaussian needs transition, such as transition=0.9 or transition=[[1, 1], [0, 1]]"))
	}
	d := m.Dimension
	switch {
	case max(d, n) > kernels.MaxStateDimension:
		return fmt.Errorf("the state has %d components and the observation %d, and the limit is %d", d, n, kernels.MaxStateDimension)
	case n > d && m.params.find("observation") == nil:
		return m.params.errorAt(0, fmt.Errorf("%d columns of a state of %d need observation, a matrix of %[1]d by %[2]d", n, d))
	}
	identity, zero := diagonal(func(int) entry { return entry{value: 1} }), func(int, int) entry { return entry{} }
	err := m.placeAll(
		slot{name: "transition", rows: d, columns: d, square: true, low: -anywhere, high: anywhere, usual: identity, prior: always(newPrior("normal", 0.5, 1))},
		slot{name: "observation", rows: n, columns: d, square: n == d, low: -anywhere, high: anywhere, usual: identity, prior: always(newPrior("normal", 1, 1))},
		slot{name: "offset", rows: 1, columns: n, low: -anywhere, high: anywhere, usual: zero, prior: func(_, j int) *prior {
			return newPrior("normal", columns[j].mean, 2*math.Sqrt(columns[j].variance))
		}})
	if err != nil {
		return err
	}
	return m.defineNoise(columns, m.stateScales(columns))
}

// stateScales judges each component by the column that shows it best. One that
// no column shows starts at 0, on the scale of the first.
func (m *Model) stateScales(columns []scales) []scales {
	observation, offset := m.matrix("observation", m.Initial()), m.matrix("offset", m.Initial())[0]
	components := slices.Repeat([]scales{{square: columns[0].square, change: columns[0].change}}, m.Dimension)
	explained := make([]bool, len(columns))
	for j := range components {
		best, bestSignal := -1, 0.0
		for i, row := range observation {
			if signal := math.Abs(row[j]) / math.Sqrt(columns[i].change); signal > bestSignal {
				best, bestSignal = i, signal
			}
		}
		if best < 0 {
			continue
		}
		gain := observation[best][j]
		components[j].change = min(max(columns[best].change/gain/gain, 1e-200), 1e200)
		if !explained[best] { // of a level and a season that add up, the first takes the whole value
			components[j].first, explained[best] = (columns[best].first-offset[best])/gain, true
		}
	}
	return components
}

// defineNoise goes by the changes, whose mean square under a local level is
// state_var + 2·obs_var. The first state is vague beside one observation, but
// no vaguer, as particles far from it would be wasted.
func (m *Model) defineNoise(columns, components []scales) error {
	const vagueness = 4
	d, anywhere := m.Dimension, math.Inf(1)
	variances := func(name string, of []scales, usual func(i int) entry) slot {
		return slot{name: name, rows: len(of), columns: len(of), square: true, covariance: true, high: anywhere, usual: diagonal(usual),
			prior: func(i, _ int) *prior { return newPrior("log-normal", math.Log(of[i].change/4), 2) }}
	}
	unknown := func(int) entry { return entry{unknown: true} }
	err := m.placeAll(
		variances("state_var", components, unknown), variances("obs_var", columns, unknown),
		variances("init_var", components, func(i int) entry { return entry{value: vagueness * components[i].change} }),
		slot{name: "init_mean", rows: 1, columns: d, low: -anywhere, high: anywhere,
			usual: func(_, j int) entry { return entry{value: components[j].first} },
			prior: func(_, j int) *prior {
				return newPrior("normal", components[j].first, math.Sqrt(vagueness*components[j].change))
			}},
		slot{name: "drift", rows: 1, columns: d, low: -anywhere, high: anywhere,
			usual: func(int, int) entry { return entry{} },
			prior: func(_, j int) *prior {
				return newPrior("normal", 0, math.Abs(components[j].first)+math.Sqrt(components[j].change))
			}})
	for _, name := range []string{"init_mean", "init_var"} {
		if err == nil && m.params.find(name) == nil && m.matrices[name][0][0].unknown == 0 {
			m.Notes = append(m.Notes, fmt.Sprintf("%s is not given, so it is set from the data to %.200s", name, formatMatrix(m.matrix(name, m.Initial()), 6)))
		}
	}
	return err
}
