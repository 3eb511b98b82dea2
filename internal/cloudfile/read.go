// Package cloudfile reads point clouds, histograms and costs from tables, and
// writes and draws what optimal transport makes of them.
package cloudfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/arraytable"
	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/transport"
)

// Layout names the columns of tables of points. All may be left empty.
type Layout struct {
	Columns, Exclude []string
	Weight           string
	Group            string // each of its values is a cloud
}

// Source is a table, with the name of the cloud that it holds.
type Source struct {
	Name string
	*dataset.Table
	Whole bool // it is one cloud, even if the layout has a group
}

// Cloud is points as they were read.
type Cloud struct {
	*transport.Cloud
	Name    string
	Axes    []string  // the coordinates' names
	Weights []float64 // as written, or nil if the table has none
}

// sheet is a table with its columns sorted out.
type sheet struct {
	Source
	axes          []*dataset.Column
	weight, group *dataset.Column
}

// Read returns the clouds of some tables, with their coordinates in the order of the first table.
func Read(sources []Source, layout Layout) (clouds []*Cloud, remarks table.Remarks, err error) {
	if err := layout.checkNames(sources); err != nil {
		return nil, remarks, err
	}
	var first sheet
	for i, source := range sources {
		s, err := layout.sort(source, &remarks.Notes)
		if err == nil && len(layout.Columns) == 0 {
			err = s.checkAmbiguousAxes()
		}
		if i == 0 {
			first = s
		} else if err == nil {
			err = s.match(first, &remarks.Warnings)
		}
		for k := 0; k < len(s.axes) && err == nil; k++ {
			err = s.axes[k].CheckUnit(first.axes[k].Unit(), first.Name, &remarks)
		}
		if err != nil {
			return nil, remarks, err
		}
		names, groups, err := s.groups(len(sources) > 1)
		for g := 0; g < len(groups) && err == nil; g++ {
			var c *Cloud
			c, err = s.cloud(names[g], groups[g])
			clouds = append(clouds, c)
		}
		if err != nil {
			return nil, remarks, err
		}
	}
	return clouds, remarks, nil
}

// checkNames allows a weight or an excluded column that only some tables have.
func (l Layout) checkNames(sources []Source) error {
	for _, name := range append([]string{l.Weight}, l.Exclude...) {
		has := func(s Source) bool {
			_, err := s.FindAll([]string{name})
			return err == nil
		}
		if name != "" && !slices.ContainsFunc(sources, has) {
			_, err := sources[0].FindAll([]string{name})
			return err
		}
	}
	return nil
}

func (l Layout) sort(source Source, notes *[]string) (s sheet, err error) {
	note := func(format string, args ...any) { *notes = append(*notes, source.Errorf(format, args...).Error()) }
	if s.Source = source; l.Weight != "" {
		if s.weight, err = s.Find(l.Weight); err != nil {
			note("there is no column %q, so the points have equal weights", l.Weight)
		}
	}
	if l.Group != "" && !s.Whole {
		if s.group, err = s.Find(l.Group); err != nil {
			return s, err
		}
	}
	others := []*dataset.Column{s.weight, s.group}
	for _, name := range l.Exclude {
		excluded, _ := s.FindAll([]string{name}) // another table has it
		others = append(others, excluded...)
	}
	candidates := s.Columns
	if len(l.Columns) > 0 {
		if candidates, err = s.FindAll(l.Columns); err != nil {
			return s, err
		}
	}
	var left []string
	for _, c := range candidates {
		switch {
		case slices.Contains(others, c) || slices.Contains(s.axes, c):
		case len(l.Columns) == 0 && !isCoordinate(s.Table, c):
			left = append(left, c.Name)
		default:
			s.axes = append(s.axes, c)
		}
	}
	if s.axes == nil {
		return s, s.Errorf("no column of %s holds coordinates; --columns names them, and histograms need --costs", dataset.List(dataset.Names(s.Columns)))
	}
	if left != nil {
		note("left out as text, dates, ids or empty: %s", dataset.List(left))
	}
	return s, nil
}

// weightNames are the keys of the headings that usually mean the weight of a point.
var weightNames = []string{"weight", "weights", "wt", "sampleweight", "pointweight", "mass", "probability", "prob", "count", "frequency", "freq"}

// checkAmbiguousAxes rejects coordinates whose names say that they are weights or ids, all in one error.
func (s *sheet) checkAmbiguousAxes() error {
	var causes []string
	for _, c := range s.axes {
		if s.weight == nil && slices.Contains(weightNames, table.HeadingKey(c.Name)) {
			causes = append(causes, fmt.Sprintf("%s may hold the points' weights (--weight %q)", c, c.Name))
		} else if c.NamedAsID() {
			causes = append(causes, fmt.Sprintf("%s may hold ids (--exclude %q)", c, c.Name))
		}
	}
	if causes == nil {
		return nil
	}
	return s.Errorf("%s; to use every number as a coordinate, give --columns %q", strings.Join(causes, "; "), strings.Join(dataset.Names(s.axes), ","))
}

// isAbbreviation reports whether one name starts with the other, as "latitude" does with "lat".
func isAbbreviation(a, b string) bool {
	const minLength = 3
	a, b = table.HeadingKey(a), table.HeadingKey(b)
	return min(len(a), len(b)) >= minLength && (strings.HasPrefix(a, b) || strings.HasPrefix(b, a))
}

// isCoordinate keeps a column that says NaN or inf throughout, so that it gets its error.
func isCoordinate(t *dataset.Table, c *dataset.Column) bool {
	switch c.Kind {
	case dataset.Empty:
		return slices.ContainsFunc(t.AllRows(), func(row int) bool { return strings.EqualFold(c.Text(row), "nan") })
	case dataset.Textual:
		return !slices.ContainsFunc(t.AllRows(), func(row int) bool { return !arraytable.IsInfinite(strings.TrimPrefix(c.Text(row), "-")) })
	default:
		return c.Kind == dataset.Numeric && !c.IsID()
	}
}

// match orders the axes as another table's: by name, or by position if no name says otherwise.
func (s *sheet) match(first sheet, warnings *[]string) error {
	own, wanted := dataset.List(dataset.Names(s.axes)), dataset.List(dataset.Names(first.axes))
	if len(s.axes) != len(first.axes) {
		return fmt.Errorf("%s has %d coordinates (%s), but %s has %d (%s); --columns chooses them, and --weight names a column of weights",
			s.Place(0), len(s.axes), own, first.Place(0), len(first.axes), wanted)
	}
	if !s.Named || !first.Named {
		return nil
	}
	var byName []*dataset.Column
	moved := false
	for k, axis := range first.axes {
		if c := s.Lookup(axis.Name); slices.Contains(s.axes, c) && !slices.Contains(byName, c) {
			byName, moved = append(byName, c), moved || c != s.axes[k]
		} else if !isAbbreviation(s.axes[k].Name, axis.Name) {
			moved = moved || slices.ContainsFunc(s.axes, func(c *dataset.Column) bool { return isAbbreviation(c.Name, axis.Name) })
		}
	}
	switch {
	case len(byName) == len(s.axes):
		s.axes = byName
	case moved:
		return s.Errorf("the coordinates %s match those of %s (%s) neither by name nor by position; rename them, or choose them with --columns", own, first.Name, wanted)
	default:
		*warnings = append(*warnings, s.Errorf("%s are taken for %s, by position", own, wanted).Error())
	}
	return nil
}

// groups returns each cloud's name and rows, in the order in which they first appear.
func (s *sheet) groups(qualify bool) (names []string, rows [][]int, err error) {
	if s.group == nil {
		return []string{s.Name}, [][]int{s.AllRows()}, nil
	}
	numbers := map[string]int{}
	for row := range s.Rows() {
		name := s.group.Text(row)
		if name == "" {
			return nil, nil, s.group.Errorf(row, "the point belongs to no cloud")
		}
		if qualify {
			name = s.Name + "/" + name
		}
		if _, known := numbers[name]; !known {
			numbers[name], names, rows = len(names), append(names, name), append(rows, nil)
		}
		rows[numbers[name]] = append(rows[numbers[name]], row)
	}
	return names, rows, nil
}

func (s *sheet) cloud(name string, rows []int) (c *Cloud, err error) {
	c = &Cloud{Name: name, Axes: dataset.Names(s.axes)}
	points := make([]float64, 0, len(rows)*len(s.axes))
	for _, row := range rows {
		for _, axis := range s.axes {
			x, err := number(axis, row, "coordinate")
			if err != nil {
				return nil, err
			}
			points = append(points, x)
		}
	}
	if s.weight != nil {
		if c.Weights, err = weights(s.weight, rows); err != nil {
			return nil, err
		}
	}
	c.Cloud, err = transport.NewCloud(points, len(s.axes), c.Weights)
	return c, err
}

func number(c *dataset.Column, row int, what string) (float64, error) {
	x, err := c.Value(row)
	if err == nil && math.IsNaN(x) || err != nil && arraytable.IsInfinite(c.Text(row)) {
		err = c.Errorf(row, "the %s is %s, and must be a finite number", what, cmp.Or(c.Text(row), "missing"))
	}
	return x, err
}

func weight(c *dataset.Column, row int) (float64, error) {
	w, err := number(c, row, "weight")
	if err == nil && w < 0 {
		err = c.Errorf(row, "the weight %s is negative", c.Text(row))
	}
	return w, err
}

func weights(c *dataset.Column, rows []int) ([]float64, error) {
	values := make([]float64, len(rows))
	for i, row := range rows {
		w, err := weight(c, row)
		if err != nil {
			return nil, err
		}
		values[i] = w
	}
	if slices.Max(values) == 0 {
		return nil, c.Errorf(rows[0], "this and all other weights of its distribution are 0")
	}
	return values, nil
}
