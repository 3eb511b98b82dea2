package statespace

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/models/smc"
)

// The built-in models.
const (
	LocalLevel     = "local-level"
	LinearGaussian = "linear-gaussian"
	Volatility     = "stochastic-volatility"
)

var parameterNames = map[string][]string{
	LocalLevel:     {"state_var", "obs_var", "init_mean", "init_var"},
	LinearGaussian: {"transition", "observation", "state_var", "obs_var", "init_mean", "init_var", "drift", "offset"},
	Volatility:     {"mu", "rho", "sigma"},
}

// mostUnknowns is as many as a random walk can explore.
const mostUnknowns = 50

// Model is a built-in model, of which some numbers may be unknown.
type Model struct {
	Name      string
	Dimension int
	// Unknowns are in the order of the values that the methods take, and Priors shows the prior of each.
	Unknowns        []smc.Parameter
	Priors          []string
	Notes, Warnings []string

	params   *Params
	estimate []string
	matrices map[string][][]cell
}

// cell is a number, or stands for one of the unknowns.
type cell struct {
	value   float64
	unknown int // from 1; 0 for a number
}

// Check refuses what no table could mend, so that it is found before one is read.
func Check(name string, p *Params, estimate []string) error {
	if name == LinearGaussian { // its shapes depend on the columns
		return (&Model{Name: name, params: p, estimate: estimate}).checkNames()
	}
	_, err := newModel(name, p, estimate, []scales{{square: 1, variance: 1, change: 1}})
	return err
}

// HasUnknowns reports whether a model will need chains, whatever its table.
func HasUnknowns(name string, p *Params, estimate []string) bool {
	isUnknown := func(e entry) bool { return e.unknown }
	needed := parameterNames[name]
	if name != Volatility {
		needed = []string{"state_var", "obs_var"}
	}
	return len(estimate) > 0 || slices.ContainsFunc(needed, func(name string) bool { return p.find(name) == nil }) ||
		slices.ContainsFunc(p.given, func(a assignment) bool { return slices.ContainsFunc(slices.Concat(a.rows...), isUnknown) })
}

// newModel takes the names under estimate as unknown, even if they have values.
func newModel(name string, p *Params, estimate []string, columns []scales) (*Model, error) {
	m := &Model{Name: name, Dimension: 1, params: p, estimate: estimate, matrices: map[string][][]cell{}}
	if err := m.checkNames(); err != nil {
		return nil, err
	}
	if name != LinearGaussian && len(columns) > 1 {
		return nil, fmt.Errorf("%s takes one column, not %d; %s takes several", name, len(columns), LinearGaussian)
	}
	define := m.defineLinear
	if name == Volatility {
		define = m.defineVolatility
	}
	if err := define(columns); err != nil {
		return nil, err
	}
	_, err := m.At(m.Initial())
	return m, p.errorAt(0, err)
}

func (m *Model) checkNames() error {
	for _, a := range m.params.given {
		if err := m.checkName(a.name); err != nil {
			return m.params.errorAt(a.line, err)
		}
	}
	for _, name := range m.estimate {
		if err := m.checkName(plainName(name)); err != nil {
			return fmt.Errorf("estimate: %w", err)
		}
	}
	return nil
}

func (m *Model) checkName(name string) error {
	if slices.Contains(parameterNames[m.Name], name) {
		return nil
	}
	for _, other := range slices.Sorted(maps.Keys(parameterNames)) {
		if slices.Contains(parameterNames[other], name) {
			return fmt.Errorf("%s belongs to the model %s; --model is %s, which has %s", name, other, m.Name, strings.Join(parameterNames[m.Name], ", "))
		}
	}
	return fmt.Errorf("%s has no parameter %.40q; %s", m.Name, name, hint.For(name, parameterNames[m.Name]))
}

// Initial returns where the chains start.
func (m *Model) Initial() (values []float64) {
	for _, u := range m.Unknowns {
		values = append(values, u.Initial)
	}
	return values
}

func (m *Model) matrix(name string, values []float64) [][]float64 {
	rows := make([][]float64, len(m.matrices[name]))
	for i, cells := range m.matrices[name] {
		rows[i] = make([]float64, len(cells))
		for j, c := range cells {
			if rows[i][j] = c.value; c.unknown > 0 {
				rows[i][j] = values[c.unknown-1]
			}
		}
	}
	return rows
}

// At returns the model in which the unknowns have these values.
func (m *Model) At(values []float64) (smc.Model, error) {
	get := func(name string) [][]float64 { return m.matrix(name, values) }
	if m.Name == Volatility {
		return smc.StochasticVolatility(smc.VolatilityParams{Mu: get("mu")[0][0], Rho: get("rho")[0][0], Sigma: get("sigma")[0][0]})
	}
	return smc.LinearGaussian(smc.LinearGaussianParams{
		Transition: get("transition"), StateVar: get("state_var"), Observation: get("observation"), ObsVar: get("obs_var"),
		InitMean: get("init_mean")[0], InitVar: get("init_var"), Drift: get("drift")[0], Offset: get("offset")[0],
	})
}

// StartIsFixed reports whether the first state is known exactly.
func (m *Model) StartIsFixed(values []float64) bool {
	return m.Name != Volatility && slices.Max(slices.Concat(m.matrix("init_var", values)...)) == 0
}

// Assignments returns every parameter as name=value, which [ParseParams] reads back exactly.
func (m *Model) Assignments(values []float64) (lines []string) {
	for _, name := range parameterNames[m.Name] {
		lines = append(lines, name+"="+formatMatrix(m.matrix(name, values), -1))
	}
	return lines
}

func formatMatrix(rows [][]float64, digits int) string {
	texts := make([]string, len(rows))
	for i, row := range rows {
		texts[i] = "[" + joinNumbers(row, digits) + "]"
	}
	switch {
	case len(rows) > 1:
		return "[" + strings.Join(texts, ", ") + "]"
	case len(rows[0]) > 1:
		return texts[0]
	}
	return joinNumbers(rows[0], digits)
}

func joinNumbers(values []float64, digits int) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = strconv.FormatFloat(cmp.Or(value, 0), 'g', digits, 64) // not −0
	}
	return strings.Join(texts, ", ")
}
