package cloudfile

import (
	"io"
	"slices"

	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/models/transport"
)

// Trail records a flow: every objective, and the points at evenly spaced steps and the last.
type Trail struct {
	most       int
	every      int64
	frames     []frame
	objectives []float64
}

type frame struct {
	step   int64
	points []float64
}

// NewTrail keeps at most so many frames, of which there are at least two.
func NewTrail(frames int) *Trail { return &Trail{most: max(2, frames), every: 1} }

// Watch is a [transport.FlowOptions.Watch].
func (t *Trail) Watch(s transport.Step) {
	between := func(f frame) bool { return f.step%t.every != 0 }
	if t.frames = slices.DeleteFunc(t.frames, between); len(t.frames) == t.most {
		t.every *= 2
		t.frames = slices.DeleteFunc(t.frames, between)
	}
	t.frames, t.objectives = append(t.frames, frame{s.Iteration, s.Cloud.Points()}), append(t.objectives, s.Objective)
}

// Objectives returns that of each step, from step 0.
func (t *Trail) Objectives() []float64 { return t.objectives }

// WriteTrajectories writes a row for each point in each frame.
func (t *Trail) WriteTrajectories(w io.Writer, axes []string) error {
	s, d := newSheet(w, append([]string{"step", "point"}, besides(axes, "step", "point")...)...), len(axes)
	for _, f := range t.frames {
		for i := range len(f.points) / d {
			s.row(nil, append([]float64{float64(f.step), float64(i)}, f.points[i*d:][:d]...)...)
		}
	}
	return s.close()
}

// WriteHistory writes a row for each step.
func (t *Trail) WriteHistory(w io.Writer) error {
	s := newSheet(w, "step", "objective")
	for step, objective := range t.objectives {
		s.row(nil, float64(step), objective)
	}
	return s.close()
}

// Curve charts the objective.
func (t *Trail) Curve() plots.Lines {
	var series plots.Series
	for step := 0; step < len(t.objectives); step += 1 + len(t.objectives)/2000 {
		series.X, series.Y = append(series.X, float64(step)), append(series.Y, t.objectives[step])
	}
	return plots.Lines{Title: "The objective along the flow", XLabel: "step", YLabel: "objective", Series: []plots.Series{series}}
}
