package cloudfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/dataset"
)

// Histogram is a weight for each bin.
type Histogram struct {
	Name    string
	Weights []float64
	Labels  []string // of the bins, or nil
	Note    string   // on a column of numbers that was passed over, if any

	numbered bool // the labels are ids, not words
}

// ReadHistograms returns each column of weights in a table. A table of one row is one histogram.
func ReadHistograms(source Source, layout Layout) (histograms []Histogram, err error) {
	if layout.Weight != "" {
		layout.Columns, layout.Weight = []string{layout.Weight}, ""
	}
	s, err := layout.sort(source, new([]string))
	if err != nil {
		return nil, err
	}
	if s.Rows() == 1 {
		h := Histogram{Name: s.Name}
		if s.Named {
			h.Labels = dataset.Names(s.axes)
		}
		for _, c := range s.axes {
			w, err := weight(c, 0)
			if h.Weights = append(h.Weights, w); err != nil {
				return nil, err
			}
		}
		if slices.Max(h.Weights) == 0 {
			return nil, s.axes[0].Errorf(0, "this and all other weights of its distribution are 0")
		}
		return []Histogram{h}, nil
	}
	bins := s.bins(layout)
	for _, c := range s.axes {
		h := bins
		h.Name = c.Name
		if h.Weights, err = weights(c, s.AllRows()); err != nil {
			return nil, err
		}
		if histograms = append(histograms, h); len(s.axes) == 1 {
			histograms[0].Name = s.Name
		}
	}
	return histograms, nil
}

// bins returns a histogram with only its labels: the first column of words, or else of ids.
func (s *sheet) bins(layout Layout) (h Histogram) {
	words := slices.IndexFunc(s.Columns, func(c *dataset.Column) bool { return c.Kind == dataset.Textual })
	ids := slices.IndexFunc(s.Columns, func(c *dataset.Column) bool {
		return !slices.Contains(s.axes, c) && (c.IsID() || strings.EqualFold(c.Name, "bin"))
	})
	if ids >= 0 && len(layout.Columns) == 0 {
		h.Note = s.Errorf("%s is read as the bins' ids; --weight names the column of weights", s.Columns[ids]).Error()
	}
	if words >= 0 {
		h.Labels = texts(s.Columns[words], s.Rows())
	} else if ids >= 0 {
		h.Labels, h.numbered = texts(s.Columns[ids], s.Rows()), true
	}
	return h
}

func texts(c *dataset.Column, rows int) []string {
	cells := make([]string, rows)
	for row := range cells {
		cells[row] = c.Text(row)
	}
	return cells
}

// Like returns the histogram with its bins in the order of another's.
func (h Histogram) Like(other Histogram) (Histogram, error) {
	if len(h.Weights) != len(other.Weights) {
		return h, fmt.Errorf("there are %d bins, but %s has %d", len(h.Weights), other.Name, len(other.Weights))
	}
	places, err := other.find(h.Labels)
	like := Histogram{Name: h.Name, Labels: other.Labels, numbered: other.numbered}
	for _, at := range places {
		like.Weights = append(like.Weights, h.Weights[at])
	}
	return like, err
}

// find returns the place of each bin among as many labels: by name, or by position if no name says otherwise.
func (h Histogram) find(labels []string) ([]int, error) {
	places, byName := make([]int, len(h.Weights)), map[string]int{}
	for at := range places {
		places[at] = at
	}
	for at, label := range labels {
		byName[fold(label)] = at
	}
	if len(byName) < len(places) { // labels that repeat are no names
		return places, nil
	}
	named, taken, moved, stranger := slices.Clone(places), map[int]bool{}, false, -1
	for bin, label := range h.Labels {
		if at, found := byName[fold(label)]; found && !taken[at] {
			named[bin], taken[at], moved = at, true, moved || at != bin
		} else {
			stranger = bin
		}
	}
	switch {
	case h.numbered && stranger >= 0: // as when one counts from 0, and the other from 1
		return places, nil
	case h.numbered && moved && (countsFromZero(labels) || countsFromZero(h.Labels)): // pandas's index may or may not follow the bins
		return nil, fmt.Errorf("the bins have other numbers than those of %s, row for row; sort both alike, or name the bins in words", h.Name)
	case moved && stranger >= 0:
		return nil, fmt.Errorf("the bins are not in the order of %s, and none is left for its %q; give both the same names", h.Name, h.Labels[stranger])
	}
	return named, nil
}

func countsFromZero(labels []string) bool {
	for at, label := range labels {
		if label != strconv.Itoa(at) {
			return false
		}
	}
	return true
}

// isShuffled reports whether the labels are those of the bins, in another order.
func (h Histogram) isShuffled(labels []string) bool {
	return len(labels) == len(h.Labels) && h.isIn(labels) && !slices.EqualFunc(labels, h.Labels, func(a, b string) bool { return fold(a) == fold(b) })
}

func fold(label string) string { return strings.Join(strings.Fields(strings.ToLower(label)), " ") }
