package shopfile_test

import (
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/shopfile"
)

// formatSchedule returns the CSV of a schedule that takes the jobs in order.
func formatSchedule(t *testing.T, p *shopfile.Problem) string {
	t.Helper()
	return string(writeAndReadBack(t, p, listSchedule(p.Instance, func(int) int { return 0 }), writeFile(t, "schedule.csv", "")))
}

func TestOneErrorListsEveryUnknownColumn(t *testing.T) {
	names := []string{
		"State", "Release kg", "Stage", "Assembly of", "Pinned at", "Also possible", "Window", "Promised", "Material Date", "Customer due", "Operator name",
		"Resource", "Lot", "Machine (backup)", "Machine 2", "Operation (predecessor)", "Setup (min/pc)", "Zeit je Stück",
	}
	text := "Job,Op,Machine,Duration," + strings.Join(names, ",") + ",Unused\nA,10,Saw,3" + strings.Repeat(",7", len(names)) + ",\n"
	_, err := shopfile.Read("in.csv", []byte(text), shopfile.Options{})
	assertError(t, err, "in.csv:1: …--exclude '"+strings.Join(names, ",")+"'")
	if actual := describeProblem(readOne(t, text, shopfile.Options{Exclude: names})); actual != "A: Saw 3" {
		t.Errorf("with the columns excluded, read %q", actual)
	}
}

func TestColumnsMayBeSelectedByNumber(t *testing.T) {
	p := readOne(t, "job,machine,a,b\nA,Mill,4,2\nA,Saw,3,1\n", shopfile.Options{Columns: []string{"duration=3", "operation=4"}})
	if actual := describeProblem(p); actual != "A: Saw 3, Mill 4" {
		t.Errorf("read %q", actual)
	}
}

func TestTimePerPieceIsNoDuration(t *testing.T) {
	for _, text := range []string{
		"Job,Machine,Time (s/piece)\nA,Saw,3\n",
		"Job,Machine,Duration [h per 100]\nA,Saw,3\n",
		"Job,Machine,Minutes each\nA,Saw,3\n",
		"Job,Machine,run_time_per_unit\nA,Saw,3\n",
		"Job,Machine,Dauer (min/Stk)\nA,Saw,3\n",
	} {
		_, err := shopfile.Read("in.csv", []byte(text), shopfile.Options{})
		assertError(t, err, "in.csv:1: …a time per piece")
	}
	for text, expected := range map[string]string{
		"Job,Machine,Time,Unit\nA,Saw,3,min/pc\n": "in.csv:2: …not a unit of time",
		"Job,Machine,Time\nA,Saw,3 min/pc\n":      "in.csv:2: …not a duration",
		"Job,Machine,Time (h/kg)\nA,Saw,3\n":      "in.csv:2: …a rate",
	} {
		_, err := shopfile.Read("in.csv", []byte(text), shopfile.Options{})
		assertError(t, err, expected)
	}
}

func TestDescriptiveColumnsReachTheSchedule(t *testing.T) {
	const text = "Work order,Part No,Seq,Operation,Machine,Work center,Duration,Remarks,Colour\n" +
		"W1,007,20,Face,Mill 1,Milling,4,\"=1+1\",red\nW1,007,10,Cut,Saw,Sawing,3,\"a,b\",\n"
	const expected = "job,operation,machine,start,end,Part No,input Operation,Work center,Remarks,Colour\n" +
		"W1,0,Saw,0,3,007,Cut,Sawing,\"a,b\",\nW1,1,Mill 1,3,7,007,Face,Milling,'=1+1,red\n"
	if actual := formatSchedule(t, readOne(t, text, shopfile.Options{Columns: []string{"note=Colour"}})); actual != expected {
		t.Errorf("got %q, expected %q", actual, expected)
	}
}

func TestEveryKeyIsAccountedFor(t *testing.T) {
	const matrices = `"duration_matrix": [[3]], "machines_matrix": [[0]]`
	for text, keys := range map[string]string{
		`{` + matrices + `, "due": [9], "horizon": 0, "year": 1988, "unused": null}`:           "due,horizon",
		`{` + matrices + `, "metadata": {"optimum": 3, "weights": [2]}}`:                       "metadata.weights",
		`{` + matrices + `, "release_dates_matrix": [[1]]}`:                                    "release_dates_matrix",
		`{"data": [{"job": 0, "machine": 0, "duration": 3}], "machines": [{"down": [1, 2]}]}`:  "machines",
		`[{"job": 0, "machine": 0, "duration": 3, "tool": "T1", "after": ["B"]}]`:              "tool,after",
		"n_jobs = 1; job_task_machine = [0]; job_task_duration = [3]; due = [9]; horizon = 4;": "due,horizon",
	} {
		_, err := shopfile.Read("in", []byte(text), shopfile.Options{})
		assertError(t, err, "in:1: …--exclude '"+keys+"'")
		if actual := describeProblem(readOne(t, text, shopfile.Options{Exclude: strings.Split(keys, ",")})); actual != "0: 0 3" {
			t.Errorf("%s: with the keys excluded, read %q", text, actual)
		}
	}
	p := readOne(t, `{"comment": "rush", "data": [{"job": "A", "machine": "Saw", "duration": 3, "customer": "Ada"}]}`, shopfile.Options{})
	if actual, expected := formatSchedule(t, p), "job,operation,machine,start,end,customer,comment\nA,0,Saw,0,3,Ada,rush\n"; actual != expected {
		t.Errorf("got %q, expected %q", actual, expected)
	}
}

func TestTotalsAreNotScheduled(t *testing.T) {
	const rows = plainHeader + "X,Press,5\nX,Oven,2\nY,Oven,6\nY,Press,4\n"
	for _, totals := range []string{"Total,Press,9\nTotal,Oven,8\n", "Total,All,17\n", "Sum,,17\n", "Total,Press,9\nTotal,Oven,8\nGrand total,,17\n"} {
		if actual := describeProblem(readOne(t, rows+totals, shopfile.Options{})); actual != "X: Press 5, Oven 2; Y: Oven 6, Press 4" {
			t.Errorf("%q: read %q", totals, actual)
		}
	}
	_, err := shopfile.Read("in.csv", []byte(rows+"Total,Press,30\n"), shopfile.Options{})
	assertError(t, err, "in.csv:6: …--totals")
}

func TestReleaseThatMayBeADateIsAnError(t *testing.T) {
	const header = "Job,Machine,Duration (min),"
	for _, text := range []string{
		header + "Release\nA,Saw,30,20261224\n",
		header + "Release\nA,Saw,90000000,20261224\n",
		header + "Release\nA,Saw,30,261224\n",
		header + "Release\nA,Saw,30,24.12.2026\n",
		header + "Release date\nA,Saw,9000,46380.5\n",
		header + "Earliest start\nA,Saw,30,1798070400\n",
		header + "Busy until\nA,Saw,30,202612240800\n",
	} {
		_, err := shopfile.Read("in.csv", []byte(text), shopfile.Options{})
		assertError(t, err, "in.csv:2: …a date")
	}
	for text, expected := range map[string]string{
		header + "Release date\nA,Saw,30,1440\n":      "A@1440: Saw 30min",
		header + "Release (min)\nA,Saw,30,20261224\n": "A@20261224: Saw 30min",
		header + "Release\nA,Saw,9000,46380\n":        "A@46380: Saw 9000min",
	} {
		if actual := describeProblem(readOne(t, text, shopfile.Options{})); actual != expected {
			t.Errorf("read %q, expected %q", actual, expected)
		}
	}
}

func TestMachineStartTable(t *testing.T) {
	const shop = plainHeader + "A,Lathe,3\nA,Mill 1,4\n"
	for _, idle := range []string{"Drill", "Mill 2", "Laser", "Mill B"} {
		p := readOne(t, shop, shopfile.Options{MachineStart: writeFile(t, "m.csv", "machine,start\nLathe,2\n"+idle+",50\n")})
		if actual := describeProblem(p); actual != "A: Lathe@2 3, Mill 1 4" || !strings.Contains(strings.Join(p.Notes, ""), "has no work") {
			t.Errorf("%s: read %q with the notes %q", idle, actual, p.Notes)
		}
	}
	for content, expected := range map[string]string{
		"machine,start\nLahte,2\n":            "m.csv:2: …did you mean Lathe?",
		"machine,start\nMILL-01,2\n":          `m.csv:2: …did you mean "Mill 1"?`,
		"machine,start,end\nLathe,20,26\n":    `m.csv:1: …"end"…downtime`,
		"machine,from,until\nLathe,20,26\n":   `m.csv:1: …"until"…downtime`,
		"machine,start,minutes\nLathe,20,6\n": `m.csv:1: …"minutes"…downtime`,
	} {
		_, err := shopfile.Read("in.csv", []byte(shop), shopfile.Options{MachineStart: writeFile(t, "m.csv", content)})
		assertError(t, err, expected)
	}
}
