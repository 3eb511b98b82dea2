package shopfile_test

import (
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/shopfile"
	"github.com/lionet-opt/lionet/models/jobshop"
)

const (
	exportHeader = "Job,Machine,Time\n"
	exportRows   = exportHeader + "A,Saw,1\nA,Mill,2\nB,Mill,4\n"
	exported     = "A: Saw 1, Mill 2; B: Mill 4"
)

// exports are tables as planners and their systems write them.
var exports = map[string]struct{ text, expected string }{
	"ditto marks":  {exportHeader + "A,Saw,1\n\"\"\"\",Mill,2\nB,Mill,4\n", exported},
	"dashes":       {exportHeader + "A,Saw,1\n-,Mill,2\nB,Mill,4\n", exported},
	"outline":      {exportHeader + "A,,\n,Saw,1\n,Mill,2\nB,,\n,Mill,4\n", exported},
	"no units":     {exportHeader + "-,-,-\nA,Saw,1\nA,Mill,2\nB,Mill,4\n", exported},
	"notes below":  {exportRows + ",,\nNotes:,,\nPrinted by the planning system,,\n", exported},
	"R":            {"job machine time\n1 A Saw 1\n2 A Mill 2\n3 B Mill 4\n", exported},
	"guarded ids":  {exportHeader + "=\"007\",Saw,1\n", "007: Saw 1"},
	"aligned":      {"Job      Machine   Time (h)\nOrder 1  Band saw  1.5\nOrder 2  Mill      2\n", "Order 1: Band saw 1.5h; Order 2: Mill 2h"},
	"French":       {"OF;Opération;Poste de charge;Durée (h)\nA;20;Scie;1,5\nA;10;Tour;2\n", "A: Tour 2h, Scie 1.5h"},
	"Dutch":        {"Order;Bewerking;Machine;Duur (uur)\nA;20;Zaag;1,5\nA;10;Frees;2\n", "A: Frees 2h, Zaag 1.5h"},
	"Polish":       {"Zlecenie;Operacja;Maszyna;Czas [min]\nA;10;Piła;15\n", "A: Piła 15min"},
	"ISO 8601":     {exportHeader + "A,Saw,PT45M\nA,Mill,PT2H\n", "A: Saw 45min, Mill 120min"},
	"parts":        {exportHeader + "A,Saw,1m 30s\nA,Mill,1h 2m 3s\n", "A: Saw 90s, Mill 3723s"},
	"split second": {exportHeader + "A,Saw,0:01:30.5\nA,Mill,0 days 00:00:02.250000\n", "A: Saw 90.5s, Mill 2.25s"},
}

func TestExportsGiveTheRightInstance(t *testing.T) {
	for name, c := range exports {
		if got := describeProblem(readOne(t, c.text, shopfile.Options{})); got != c.expected {
			t.Errorf("%s: read %q, expected %q", name, got, c.expected)
		}
	}
}

func TestAmbiguousExportsAreRejected(t *testing.T) {
	for text, expected := range map[string]string{
		exportHeader + "1.23457E+11,Saw,3\n": "in.txt:2: …a spreadsheet has rounded",
		exportRows + ",,7\n":                 "in.txt:5: …--totals",
		exportRows + ",,5\n":                 "in.txt:5: the row has no job",
		exportRows + "C,,\n":                 "in.txt:5: the row has no machine",
		exportRows + "B,\"\"\"\",3\n":        "in.txt:5: …in place of a machine",
	} {
		_, err := shopfile.Read("in.txt", []byte(text), shopfile.Options{})
		assertError(t, err, expected)
	}
}

func TestScheduleMayEndInItsMakespan(t *testing.T) {
	path := writeFile(t, "plan.csv", "job,machine,start,end\n-,-,-,-\nA,Saw,0,1\nA,Mill,4,6\nB,Mill,0,4\nTotal,,,7\nMakespan,,,6\n")
	if checked, err := readOne(t, exportRows, shopfile.Options{}).ReadSchedule(path); err != nil || checked.Makespan != 6 {
		t.Errorf("got %d and the error %v", checked.Makespan, err)
	}
}

func TestTargetIsReadLikeATime(t *testing.T) {
	for _, c := range []struct{ header, duration, target, expected string }{
		{"Time", "0:45", "10:45", "10:45"},
		{"Time", "0:45", "10.75", "10:45"},
		{"Time", "0:45", "90 min", "1:30"},
		{"Time (mm:ss)", "0:45", "10:30", "10:30"},
		{"Minutes", "45", "1:30", "90"},
		{"Hours", "0.1", "1.19", "1.1"},
		{"Time", "45", "", "0"},
		{"Time", "45", "1:30", "1:30 has a unit, but the durations have none; put theirs in the header, as in duration (h), or write a plain number"},
		{"Time", "45", "-1", "-1 is negative"},
	} {
		p := readOne(t, "Job,Machine,"+c.header+"\nA,Saw,"+c.duration+"\n", shopfile.Options{})
		ticks, err := p.Ticks(c.target)
		got := p.Unit.Format(ticks)
		if err != nil {
			got = err.Error()
		}
		if got != c.expected {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestListsPastTheLimitAreRejectedBeforeTheyAreSplit(t *testing.T) {
	values := strings.Repeat("1,", jobshop.MaxOperations+1)
	for _, text := range []string{
		"[[" + strings.Repeat("[],", jobshop.MaxOperations) + "[]]]",
		`{"duration_matrix": [[` + values + values + "1]]}",
		"n_jobs = 1; job_task_machine = [0]; job_task_duration = [" + values + "];",
	} {
		_, err := shopfile.Read("in.txt", []byte(text), shopfile.Options{})
		assertError(t, err, "in.txt:1: the instance exceeds the limit")
	}
}
