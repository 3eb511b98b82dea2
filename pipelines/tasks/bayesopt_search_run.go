package tasks

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/lionet-opt/lionet/internal/blackbox"
	"github.com/lionet-opt/lionet/internal/studyfile"
	"github.com/lionet-opt/lionet/models/bayesopt"
	"github.com/lionet-opt/lionet/pipelines"
)

// run searches, and calls report if there are trials to show, even after an interrupt.
func (s *search) run(ctx context.Context, u *pipelines.Unit, report func() error) error {
	if err := s.open(u); err != nil {
		return err
	}
	err := s.evaluate(ctx, u)
	if failure := s.keepTable(); failure != nil {
		u.Warn("the table beside the journal could not be written: %v", failure)
	}
	err = s.journal.finish(err)
	if err != nil && ctx.Err() == nil || len(s.trials) == 0 {
		return err
	}
	if err == nil {
		s.warnOfFullBudget(u)
	}
	if err == nil && len(s.trials) < s.options.Budget {
		u.Note("the space has no more points after %d trials", len(s.trials))
	}
	if err == nil && len(s.optimizer.Best(s.trials)) == 0 {
		u.Warn("no trial within the space meets the constraints; raise the budget, or give a feasible point under trials")
	}
	noteJitter(u, s.optimizer)
	u.Set("trials", len(s.trials))
	if err = errors.Join(err, report()); err == nil && s.function != nil {
		err = os.Remove(s.journal.Path) // the history has it all, and it cost little
	}
	return err
}

func noteJitter(u *pipelines.Unit, o *bayesopt.Optimizer) {
	if jitter := o.Effort().Jitter; jitter > 0 {
		u.Note("trials lie so close together that a jitter of %.0e of the variance was added", jitter)
	}
}

func (s *search) evaluate(ctx context.Context, u *pipelines.Unit) (err error) {
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	var seconds sync.Map
	box := func(ctx context.Context, index int, point bayesopt.Point) bayesopt.Trial {
		began := time.Now()
		t := runTrial(ctx, s.command, s.study, index, point)
		if seconds.Store(index, time.Since(began).Round(time.Millisecond).Seconds()); errors.Is(t.Err, blackbox.ErrStart) {
			abort(t.Err)
		}
		return t
	}
	if s.function != nil {
		box = s.function.evaluate
	}
	progress, watch := &searchProgress{search: s, leader: math.NaN()}, &failureWatch{unit: u}
	for i, t := range s.trials {
		progress.add(t)
		watch.trusted = watch.trusted || t.Values != nil && (i >= len(s.start) || s.start[i].Values == nil)
	}
	s.trials, err = s.optimizer.Run(ctx, box, bayesopt.RunOptions{
		Trials: s.trials, Workers: s.Workers, Lockstep: s.Lockstep || s.function != nil,
		Record: func(index int, t bayesopt.Trial) error {
			e := studyfile.NewEntry(index, t)
			if took, found := seconds.LoadAndDelete(index); found {
				e.Seconds = took.(float64)
			}
			progress.add(t)
			u.Progress(float64(progress.ended)/float64(s.options.Budget), progress.String())
			if err := s.journal.Add(e); err != nil || t.Pending() {
				return err
			}
			return watch.see(index, t.Err)
		},
	})
	return err
}

// warnOfFullBudget says so if the table leaves no room for a new point.
func (s *search) warnOfFullBudget(u *pipelines.Unit) {
	pending := 0
	for _, t := range s.trials {
		if t.Pending() {
			pending++
		}
	}
	switch {
	case pending > 0:
		u.Warn("%d trials were not run, as the budget of %d is spent; raise it", pending, s.options.Budget)
	case s.Trials != "" && len(s.start) >= s.options.Budget:
		u.Warn("no new point was tried, as the table's %d trials count towards the budget of %d; raise it", len(s.start), s.options.Budget)
	}
}

type searchProgress struct {
	*search
	ended, failed int
	leader        float64 // the best feasible value of the first objective
}

func (p *searchProgress) add(t bayesopt.Trial) {
	if !t.Pending() {
		p.ended++
	}
	if t.Err != nil {
		p.failed++
	}
	if p.optimizer.Feasible(t) && (math.IsNaN(p.leader) || t.Values[0] > p.leader == (p.options.Goals[0] == bayesopt.Maximize)) {
		p.leader = t.Values[0]
	}
}

func (p *searchProgress) String() string {
	parts := []string{fmt.Sprintf("%d of %d trials", p.ended, p.options.Budget)}
	if p.failed > 0 {
		parts = append(parts, fmt.Sprintf("%d failed", p.failed))
	}
	if !math.IsNaN(p.leader) {
		parts = append(parts, fmt.Sprintf("best %s %.6g", p.study.Outputs[0], p.leader))
	}
	return strings.Join(parts, ", ")
}
