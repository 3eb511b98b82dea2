package tasks

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/cloudfile"
	"github.com/lionet-opt/lionet/models/transport"
	"github.com/lionet-opt/lionet/pipelines"
)

// transportInput has the parameters of every task that reads clouds.
type transportInput struct {
	Weight    string        `param:"weight" help:"The column of the points' weights; without it they are equal."`
	Columns   []string      `param:"columns" help:"The coordinates, by name, number or range. By default all other columns of numbers but ids."`
	Exclude   []string      `param:"exclude" help:"Columns that are not coordinates."`
	TimeLimit time.Duration `param:"time_limit" above:"0s" help:"The time for each unit, reading and writing included; by default there is no limit."`
	tableInput
}

const transportTablesHelp = "Tables with a row for each point: CSV, TSV, aligned text, xlsx or .npy."

// read returns the one item of an input file.
func (in *transportInput) read(path string) ([]pipelines.Item, error) {
	return tableItems(cloudfile.Load(path, in.tableOptions()))
}

func (in *transportInput) layout(group string) cloudfile.Layout {
	return cloudfile.Layout{Columns: in.Columns, Exclude: in.Exclude, Weight: in.Weight, Group: group}
}

// deadline leaves time for writing so many numbers, or is zero without a limit.
func (in *transportInput) deadline(u *pipelines.Unit, numbers int) time.Time {
	writing := min(in.TimeLimit/2, 30*time.Millisecond+time.Duration(numbers)*200*time.Nanosecond)
	return (&searchLimits{TimeLimit: in.TimeLimit}).deadlineFor(u, writing)
}

// sources returns a unit's tables, and then those of some parameters that are given.
func (in *transportInput) sources(u *pipelines.Unit, files ...pipelines.File) (sources []cloudfile.Source, err error) {
	for _, item := range u.Inputs() {
		sources = append(sources, cloudfile.Source{Name: item.Name, Table: warnedTable(u, item)})
	}
	for _, file := range files {
		if file == "" {
			continue
		}
		t, err := cloudfile.Load(string(file), in.tableOptions())
		if err != nil {
			return nil, err
		}
		remarkAll(u, t.Remarks)
		sources = append(sources, cloudfile.Source{Name: fileStem(string(file)), Table: t})
	}
	seen := map[string]int{}
	for i, s := range sources {
		if seen[s.Name]++; seen[s.Name] > 1 {
			sources[i].Name = fmt.Sprintf("%s (%d)", s.Name, seen[s.Name])
		}
	}
	return sources, nil
}

// clouds reads a unit's tables, and then those of some parameters.
func (in *transportInput) clouds(u *pipelines.Unit, group string, files ...pipelines.File) ([]*cloudfile.Cloud, error) {
	sources, err := in.sources(u, files...)
	if err != nil {
		return nil, err
	}
	clouds, remarks, err := cloudfile.Read(sources, in.layout(group))
	remarkAll(u, remarks)
	return clouds, err
}

// transportSet is distributions that can be compared: clouds, or histograms under costs.
type transportSet struct {
	names   []string
	weights [][]float64 // as written, or nil
	clouds  []*cloudfile.Cloud
	power   float64
	costs   []float64
	file    pipelines.File // of the costs
}

func transportSetOf(clouds []*cloudfile.Cloud, power float64) *transportSet {
	set := &transportSet{clouds: clouds, power: power}
	for _, c := range clouds {
		set.names, set.weights = append(set.names, c.Name), append(set.weights, c.Weights)
	}
	return set
}

func (s *transportSet) size(i int) int {
	if s.clouds != nil {
		return s.clouds[i].Len()
	}
	return len(s.weights[i])
}

func (s *transportSet) problem(from, to int) (*transport.Problem, error) {
	if s.clouds != nil {
		return transport.NewProblem(s.clouds[from].Cloud, s.clouds[to].Cloud, s.power)
	}
	return transport.NewMatrixProblem(s.weights[from], s.weights[to], s.costs)
}

// blame names the file of the costs in an error that they cause.
func (s *transportSet) blame(err error) error {
	if errors.Is(err, transport.ErrInfeasible) {
		return fmt.Errorf("%s: %w", s.file, err)
	}
	return err
}

// passSeconds estimates the time of one pass over all pairs of points.
func (s *transportSet) passSeconds(from, to int) float64 {
	dimension := 0
	if s.clouds != nil {
		dimension = s.clouds[0].Dimension()
	}
	return transportPassSeconds(s.size(from), s.size(to), dimension)
}

func transportPassSeconds(n, m, dimension int) float64 {
	return 1e-10 * float64(n) * float64(m) * float64(dimension+12)
}

// noteTotals tells of masses that differ by more than rounding.
func (s *transportSet) noteTotals(u *pipelines.Unit) {
	totals := make([]float64, len(s.weights))
	for i, weights := range s.weights {
		if totals[i] = 1; weights != nil {
			totals[i] = floats.SumCompensated(weights)
		}
	}
	if other := slices.IndexFunc(totals, func(t float64) bool { return math.Abs(t/totals[0]-1) > 1e-5 }); other > 0 {
		u.Note("the weights of %s sum to %.8g and those of %s to %.8g; each is scaled to 1", s.names[0], totals[0], s.names[other], totals[other])
	}
}

// transportDemand takes the other cloud to be as large as the item's.
func transportDemand(in *transportInput, item pipelines.Item, passes float64) pipelines.Demand {
	t := tableOf(item)
	seconds := 0.01 + passes*transportPassSeconds(t.Rows(), t.Rows(), len(t.Columns))
	return pipelines.Demand{Alone: in.TimeLimit > 0, Seconds: seconds, Threads: 1 + t.Rows()/200}
}
