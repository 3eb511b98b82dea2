package tasks

import (
	"io"
	"strconv"

	"github.com/lionet-opt/lionet/internal/atomicfile"
	"github.com/lionet-opt/lionet/internal/studyfile"
	"github.com/lionet-opt/lionet/models/bayesopt"
	"github.com/lionet-opt/lionet/pipelines"
)

// open reads what the journal has beyond the start.
func (s *search) open(u *pipelines.Unit) (err error) {
	var given []studyfile.Entry
	for i, t := range s.start {
		given = append(given, studyfile.NewEntry(i, t))
	}
	identity := []any{s.command.Words, s.options.Method, s.options.Goals, given}
	if s.function != nil {
		identity = []any{u.Workspace().Key}
	}
	if s.journal, err = openJournal(u, s.study, journalOptions{identity: identity, command: s.command, retrying: s.RetryFailed}); err != nil {
		return err
	}
	if resumed := len(s.journal.Entries); resumed > len(given) {
		u.Note("resumed after %d trials from %s", resumed, s.journal.Path)
	}
	for i := len(s.journal.Entries); i < len(given) && err == nil; i++ {
		err = s.journal.Add(given[i])
	}
	for i, e := range s.journal.Entries {
		t := e.Trial()
		if s.RetryFailed && t.Err != nil && s.study.Allows(t.Point) && err == nil {
			t = bayesopt.Trial{Point: t.Point}
			err = s.journal.Add(studyfile.NewEntry(i, t))
		}
		s.trials = append(s.trials, t)
	}
	return err
}

// keepTable writes the trials beside their journal, where another search does not replace them.
func (s *search) keepTable() error {
	if s.function != nil {
		return nil
	}
	return atomicfile.Write(studyfile.TablePath(s.journal.Path), atomicfile.Options{}, func(w io.Writer) error {
		return s.study.WriteTrials(w, s.trials, s.leadingColumns(), commandColumns(s.journal))
	})
}

func (s *search) leadingColumns() []studyfile.Extra {
	return []studyfile.Extra{
		{Name: "trial", Cell: func(i int) string { return strconv.Itoa(i + 1) }},
		{Name: "status", Cell: func(i int) string { return studyfile.Status(s.trials[i]) }},
	}
}

// writeHistory adds a column with a measure of the search after each trial.
func (s *search) writeHistory(u *pipelines.Unit, measure string, curve []float64) error {
	var after []studyfile.Extra
	if len(s.options.Constraints) > 0 {
		after = append(after, studyfile.Extra{Name: "feasible", Cell: func(i int) string { return strconv.FormatBool(s.optimizer.Feasible(s.trials[i])) }})
	}
	after = append(after, studyfile.Extra{Name: measure, Cell: func(i int) string { return studyfile.Measured(curve[i]) }})
	if s.function == nil {
		after = append(after, commandColumns(s.journal)...)
	}
	return u.WriteFile("history", "history.csv", func(w io.Writer) error { return s.study.WriteTrials(w, s.trials, s.leadingColumns(), after) })
}

func commandColumns(journal *searchJournal) []studyfile.Extra {
	return []studyfile.Extra{
		{Name: "seconds", Cell: func(i int) string { return studyfile.Number(journal.Entries[i].Seconds) }},
		{Name: "error", Cell: func(i int) string { return journal.Entries[i].Error }},
	}
}

// counting returns 1, 2, … n.
func counting(n int) []float64 {
	numbers := make([]float64, n)
	for i := range numbers {
		numbers[i] = float64(i + 1)
	}
	return numbers
}
