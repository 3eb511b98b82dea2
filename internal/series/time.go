package series

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/internal/dataset"
)

// arrangeSteps sorts the rows by time, and inserts a step for each time that the table skips.
func (s *Series) arrangeSteps(timeOption string) error {
	isNamed := timeOption != ""
	if !isNamed {
		s.Time = s.guessTime()
	}
	if s.Time == nil {
		return nil
	}
	times, err := s.readTimes()
	switch {
	case err != nil && s.Time.Kind == dataset.Textual:
		if isNamed || timeName.MatchString(s.Time.Name) || hasYear.MatchString(s.Time.Text(0)) {
			s.notef("%s only labels the steps, as it is not read as times; the rows must run from the oldest to the newest", s.Time)
		}
		return nil
	case err != nil:
		if s.steps = s.layOutAmbiguousDates(); s.steps == nil {
			return fmt.Errorf("%w; --time %s takes each row as one step, in the order of the file", err, NoTime)
		}
	default:
		if times, err = s.applyCode(times, isNamed); err != nil {
			return err
		}
		if s.steps, err = s.layOutTimes(times, isNamed); err != nil {
			return err
		}
		for _, at := range s.steps {
			s.Times = append(s.Times, at.time)
		}
	}
	s.noteRearrangement()
	return nil
}

func (s *Series) noteRearrangement() {
	var rows []int
	for _, at := range s.steps {
		if !at.isInserted {
			rows = append(rows, at.row)
		}
	}
	switch {
	case slices.IsSorted(rows):
	case slices.IsSortedFunc(rows, func(a, b int) int { return b - a }):
		s.notef("%s falls, so the rows are taken from the last to the first; --time %s keeps their order", s.Time, NoTime)
	default:
		s.notef("sorted the rows by %s; --time %s keeps their order", s.Time, NoTime)
	}
	if first := slices.IndexFunc(s.steps, isInserted); first >= 0 {
		row := s.steps[first].row
		s.Notes = append(s.Notes, s.Time.Errorf(row, "%.40s follows the first gap; the %d steps without a row are missing observations, and --time %s omits them",
			s.Time.Text(row), len(s.steps)-len(rows), NoTime).Error())
	}
}

func isInserted(at step) bool { return at.isInserted }

// readTimes returns NaN for a row without a time.
func (s *Series) readTimes() (times []float64, err error) {
	if times = periods(s.Time, s.Table.Rows()); times != nil {
		s.calendar = true
	} else if times, err = s.Time.Numbers(); err != nil {
		return nil, err
	} else if s.Time.Kind == dataset.Dates {
		s.calendar = !slices.ContainsFunc(s.steps, func(at step) bool { return clockOnly.MatchString(s.Time.Text(at.row)) })
		s.addClock(times)
	} else {
		s.addPartOfYear(times)
	}
	return times, nil
}

// layOutTimes sorts and fills only by a column that surely holds times: isNamed, or by its name or its values.
func (s *Series) layOutTimes(times []float64, isNamed bool) ([]step, error) {
	rows, missing := s.Table.AllRows(), slices.IndexFunc(times, math.IsNaN)
	isCyclic := !s.calendar && (s.Time.Kind == dataset.Dates || s.code != nil && s.code.isClock || cyclicName.MatchString(s.Time.Name))
	switch {
	case missing >= 0 && (len(known(times)) < 2 || !rises(times) && !falls(times)):
		return nil, s.Time.Errorf(missing, "the time is missing; fill it in, or --time %s takes each row as one step, in the order of the file", NoTime)
	case rises(times):
	case falls(times):
		slices.Reverse(rows)
	case isCyclic && !isNamed:
		row := 1
		for times[row] >= times[row-1] {
			row++
		}
		return nil, s.newTimeError(row, "is less than the time above, which may be disorder or a new cycle; --time %d sorts the rows", s.Time.Number)
	default:
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
	}
	steps, err := s.layOutSteps(rows, times)
	if gap := slices.IndexFunc(steps, isInserted); gap >= 0 && !isNamed && !s.calendar && s.Time.Kind != dataset.Dates && !looksLikeTime(s.Time, known(times)) {
		return nil, s.newTimeError(steps[gap].row, "follows a gap, but the column may not hold times; --time %d makes the gaps missing observations", s.Time.Number)
	}
	return steps, err
}

// layOutAmbiguousDates serves dates that may have the day or the month first. It returns
// the steps that every reading gives, or else that every reading without gaps or disorder gives, or nil.
func (s *Series) layOutAmbiguousDates() []step {
	s.calendar = true
	var all, regular [][]step
	for _, days := range s.Time.DateReadings() {
		steps, err := s.layOutTimes(days, true)
		if all = append(all, steps); err == nil && (rises(days) || falls(days)) && !slices.ContainsFunc(steps, isInserted) {
			regular = append(regular, steps)
		}
	}
	for _, readings := range [][][]step{all, regular} {
		differs := func(steps []step) bool {
			return !slices.EqualFunc(steps, readings[0], func(a, b step) bool { return a.row == b.row && a.isInserted == b.isInserted })
		}
		if len(readings) > 0 && !slices.ContainsFunc(readings, differs) {
			return readings[0]
		}
	}
	return nil
}

// addPartOfYear converts years that repeat to days, if the next column numbers their months or quarters.
func (s *Series) addPartOfYear(years []float64) {
	next := s.Table.Columns[min(s.Time.Number, len(s.Table.Columns)-1)]
	monthCount := map[string]float64{"month": 1, "quarter": 3}[strings.ToLower(next.Name)]
	parts, err := next.Numbers()
	if monthCount == 0 || err != nil || !areWholeWithin(years, firstYear, lastYear) || !areWholeWithin(parts, 1, 12/monthCount) {
		return
	}
	for row, year := range years {
		years[row] = float64(time.Date(int(year), time.Month(1+monthCount*(parts[row]-1)), 1, 0, 0, 0, 0, time.UTC).Unix()) / secondsPerDay
	}
	s.calendar = true
}

// addClock adds the times of day that the next column may hold to dates that repeat.
func (s *Series) addClock(days []float64) {
	const hoursPerDay = 24
	next := s.Table.Columns[min(s.Time.Number, len(s.Table.Columns)-1)]
	if !s.calendar || next.Kind != dataset.Dates || !clockOnly.MatchString(next.Text(0)) || len(slices.Compact(slices.Clone(days))) == len(days) {
		return
	}
	if hours, err := next.Numbers(); err == nil {
		for row := range days {
			days[row] += hours[row] / hoursPerDay
		}
	}
}

// interpolate puts each NaN on the line through the nearest two numbers.
func interpolate(times []float64) {
	var rows []int
	for row, t := range times {
		if !math.IsNaN(t) {
			rows = append(rows, row)
		}
	}
	for row, t := range times {
		if math.IsNaN(t) {
			next, _ := slices.BinarySearch(rows[1:len(rows)-1], row)
			a, b := rows[next], rows[next+1]
			times[row] = times[a] + (times[b]-times[a])*float64(row-a)/float64(b-a)
		}
	}
}

func known(times []float64) []float64 { return slices.DeleteFunc(slices.Clone(times), math.IsNaN) }

func rises(times []float64) bool { return slices.IsSorted(known(times)) }

func falls(times []float64) bool {
	return slices.IsSortedFunc(known(times), func(a, b float64) int { return cmp.Compare(b, a) })
}

var (
	timeName   = regexp.MustCompile(`(?i)^(t|time(stamp)?|date(time)?|year|quarter|month|week|day|hour|step|period|datum|zeit|jahr|monat|fecha|année|año)\b`)
	cyclicName = regexp.MustCompile(`(?i)^(quarter|month|week|day|hour|period|monat)\b`)
	// absoluteName excludes the names that may stand for a measurement, such as t or time.
	absoluteName = regexp.MustCompile(`(?i)^(timestamp|date(time)?|year|step|datum|jahr|fecha|année|año)$`)
	hasYear      = regexp.MustCompile(`\b(19|20)\d\d\b`)
)

// guessTime takes falling numbers for times only if their name or their values say so.
func (s *Series) guessTime() *dataset.Column {
	others := slices.DeleteFunc(slices.Clone(s.Table.Columns), func(c *dataset.Column) bool { return slices.Contains(s.Columns, c) })
	if i := slices.IndexFunc(others, func(c *dataset.Column) bool { return c.Kind == dataset.Dates }); i >= 0 {
		return others[i]
	}
	for _, c := range others {
		if s.countsTime(c) {
			return c
		}
	}
	if len(others) > 0 && others[0].Number == 1 && others[0].Kind != dataset.Empty && (others[0].Kind == dataset.Textual || timeName.MatchString(others[0].Name)) {
		return others[0]
	}
	return nil
}

// countsTime recognises periods, and numbers without a repeat that look like times or count on in the first column.
func (s *Series) countsTime(c *dataset.Column) bool {
	if days := periods(c, s.Table.Rows()); days != nil && (c.Kind == dataset.Textual || rises(days) || falls(days) || timeName.MatchString(c.Name)) {
		return true
	}
	if c.Kind != dataset.Numeric {
		return false
	}
	times, err := c.Numbers()
	if times = known(times); err != nil || 2*len(times) <= s.Table.Rows() || len(slices.Compact(slices.Clone(times))) < len(times) {
		return false
	}
	isOrdered := rises(times) || falls(times)
	return looksLikeTime(c, times) && (isOrdered || c.Number == 1 || absoluteName.MatchString(c.Name)) || rises(times) && c.Number == 1
}

func looksLikeTime(c *dataset.Column, numbers []float64) bool {
	return timeName.MatchString(c.Name) || areYears(numbers) || c.Number == 1 && areUnixTimes(numbers)
}

// IsCalendar reports whether the times are days since 1970, and not hours or plain numbers.
func (s *Series) IsCalendar() bool {
	return s.Times != nil && s.calendar
}

var clockOnly = regexp.MustCompile(`^\d+:`)
