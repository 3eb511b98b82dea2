package shopfile_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/gantt"
	"github.com/lionet-opt/lionet/internal/shopfile"
	"github.com/lionet-opt/lionet/models/jobshop"
)

func drawInstance(t *rapid.T) *jobshop.Instance {
	spec := jobshop.Spec{Machines: rapid.IntRange(1, 4).Draw(t, "machines")}
	operation := rapid.Custom(func(t *rapid.T) jobshop.Operation {
		duration := rapid.OneOf(rapid.Int64Range(0, 3), rapid.Int64Range(0, 1e14))
		return jobshop.Operation{Machine: rapid.IntRange(0, spec.Machines-1).Draw(t, "machine"), Duration: duration.Draw(t, "duration")}
	})
	spec.Jobs = rapid.SliceOfN(rapid.SliceOfN(operation, 1, 4), 1, 5).Draw(t, "jobs")
	in, err := jobshop.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

// listSchedule places operations as early as it can. choose picks among n unfinished jobs.
func listSchedule(in *jobshop.Instance, choose func(n int) int) jobshop.Schedule {
	schedule := make(jobshop.Schedule, in.Jobs())
	jobFree, machineFree := make([]int64, in.Jobs()), map[int]int64{}
	var open []int
	for job := range in.Jobs() {
		open, jobFree[job] = append(open, job), in.JobRelease(job)
	}
	for len(open) > 0 {
		at := choose(len(open))
		job := open[at]
		op := in.Operation(job, len(schedule[job]))
		start := max(jobFree[job], machineFree[op.Machine], in.MachineRelease(op.Machine))
		jobFree[job], machineFree[op.Machine] = start+op.Duration, start+op.Duration
		if schedule[job] = append(schedule[job], start); len(schedule[job]) == in.JobLength(job) {
			open = slices.Delete(open, at, at+1)
		}
	}
	return schedule
}

func drawSchedule(t *rapid.T, in *jobshop.Instance) jobshop.Schedule {
	return listSchedule(in, func(n int) int { return rapid.IntRange(0, n-1).Draw(t, "job") })
}

func TestStandardFormatRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := drawInstance(t)
		var text strings.Builder
		if err := shopfile.WriteStandard(&text, in); err != nil {
			t.Fatal(err)
		}
		if p := readOne(t, text.String(), shopfile.Options{Layout: "pairs"}); !reflect.DeepEqual(p.Instance, in) {
			t.Fatalf("read %s from\n%s", describeProblem(p), &text)
		}
	})
}

var awkwardNames = []string{"=1+1", "'=1+1", "+x", "-y", "@z", `5" pipe`, "a,b", "c:d", "two\nlines", "<b>&", "#7", "旋盤", "tab\tbed"}

// drawTable writes an instance as a planner might, with rows and columns in any order.
func drawTable(t *rapid.T, in *jobshop.Instance) (text string, expected []string) {
	jobs, machines := rapid.Permutation(awkwardNames).Draw(t, "job names"), rapid.Permutation(awkwardNames).Draw(t, "machine names")
	write := rapid.SampledFrom([]func(int64) string{
		func(n int64) string { return fmt.Sprint(n) },
		func(n int64) string {
			return strings.TrimSuffix(strings.TrimRight(fmt.Sprintf("%d.%02d", n/100, n%100), "0"), ".")
		},
		func(n int64) string { return fmt.Sprintf("%d:%02d", n/60%1e9, n%60) },
	}).Draw(t, "notation")
	var rows [][]string
	for job := range in.Jobs() {
		for position := range in.JobLength(job) {
			op := in.Operation(job, position)
			rows = append(rows, []string{jobs[job], fmt.Sprint(5 * (position + 1)), machines[op.Machine], write(op.Duration)})
			expected = append(expected, fmt.Sprint(jobs[job], position, machines[op.Machine], " ", write(op.Duration)))
		}
	}
	rows = append([][]string{{"Job ID", "Seq", "Resource", "Processing time"}}, rapid.Permutation(rows).Draw(t, "rows")...)
	columns := rapid.Permutation([]int{0, 1, 2, 3}).Draw(t, "columns")
	var buffer strings.Builder
	out := csv.NewWriter(&buffer)
	out.Comma, out.UseCRLF = rapid.SampledFrom([]rune(",;\t|")).Draw(t, "separator"), rapid.Bool().Draw(t, "crlf")
	for _, row := range rows {
		_ = out.Write([]string{row[columns[0]], row[columns[1]], row[columns[2]], row[columns[3]]})
	}
	out.Flush()
	return buffer.String(), expected
}

func TestTablesAndSchedulesRoundTrip(t *testing.T) {
	path := writeFile(t, "schedule.csv", "")
	rapid.Check(t, func(t *rapid.T) {
		text, expected := drawTable(t, drawInstance(t))
		p := readOne(t, text, shopfile.Options{})
		var got []string
		for job := range p.Instance.Jobs() {
			for position := range p.Instance.JobLength(job) {
				op := p.Instance.Operation(job, position)
				got = append(got, fmt.Sprint(p.JobID(job), position, p.MachineID(op.Machine), " ", p.Unit.Format(op.Duration)))
			}
		}
		if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(expected))) {
			t.Fatalf("read %q, expected %q", got, expected)
		}
		schedule := drawSchedule(t, p.Instance)
		written := writeAndReadBack(t, p, schedule, path)
		rows, err := csv.NewReader(bytes.NewReader(written)).ReadAll()
		if err != nil || slices.ContainsFunc(slices.Concat(rows...), func(cell string) bool { return strings.ContainsAny(cell[:1], "=+-@") }) {
			t.Fatalf("a spreadsheet would run a formula in, or fail (%v) on\n%s", err, written)
		}
		plan, warnings, err := p.ReadPlan(path)
		if err != nil || warnings != nil {
			t.Fatalf("ReadPlan warns %q, with the error %v", warnings, err)
		}
		before, _ := jobshop.Check(p.Instance, schedule)
		if after, err := jobshop.Check(p.Instance, plan); err != nil || after > before {
			t.Fatalf("the plan's makespan went from %d to %d, with the error %v", before, after, err)
		}
	})
}

func writeAndReadBack(t failer, p *shopfile.Problem, schedule jobshop.Schedule, path string) []byte {
	t.Helper()
	var written bytes.Buffer
	if err := p.WriteSchedule(&written, schedule); err != nil {
		t.Fatalf("%v", err)
	}
	if err := os.WriteFile(path, written.Bytes(), 0o600); err != nil {
		t.Fatalf("%v", err)
	}
	if checked, err := p.ReadSchedule(path); err != nil || !reflect.DeepEqual(checked.Schedule, schedule) {
		t.Fatalf("read back %v, with the error %v, from\n%s", checked.Schedule, err, &written)
	}
	return written.Bytes()
}

func TestCriticalPathAccountsForTheMakespan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := drawInstance(t)
		schedule := drawSchedule(t, in)
		var bars []gantt.Bar
		for job, starts := range schedule {
			for position, start := range starts {
				op := in.Operation(job, position)
				bars = append(bars, gantt.Bar{Row: op.Machine, Job: job, Step: position, Start: start, End: start + op.Duration})
			}
		}
		var previous gantt.Bar
		for i, index := range gantt.FindCriticalPath(bars, in.Machines()) {
			bar := bars[index]
			if bar.Start != previous.End || i > 0 && bar.Row != previous.Row && (bar.Job != previous.Job || bar.Step != previous.Step+1) {
				t.Fatalf("%+v does not follow %+v", bar, previous)
			}
			previous = bar
		}
		if makespan, _ := jobshop.Check(in, schedule); previous.End != makespan {
			t.Fatalf("the path ends at %d, and the schedule at %d", previous.End, makespan)
		}
	})
}
