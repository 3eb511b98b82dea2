package studyfile

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/bayesopt"
)

var lab = Study{
	Variables: []bayesopt.Variable{{Name: "status", Low: 1, High: 9, Log: true}, {Name: "salt", Choices: []string{"none", "=A1", "2.5"}}},
	Outputs:   []string{"yield"},
}

func readLab(text string) (string, error) {
	t, err := dataset.Parse("lab.csv", []byte(text), table.Options{})
	if err != nil {
		return "", err
	}
	trials, warnings, err := lab.ReadTrials(t, false)
	var rows []string
	for _, trial := range trials {
		rows = append(rows, fmt.Sprint(trial.Point, trial.Values, Status(trial)))
	}
	return strings.Join(append(rows, warnings...), "; "), err
}

func TestATableAsALabKeepsIt(t *testing.T) {
	got, err := readLab("Week 12\n\nwho;Yield (%);Salt;Status\nA;1,5;None;2\nB;;2,50;3\nA;#DIV/0!;none;4\nB;failed;none;12\nA;7;none;\n")
	want := "[2 0] [1.5]ok; [3 2] []pending; [4 0] []failed; [12 0] []failed; " +
		"lab.csv: line 7: status is outside its range; the trial informs the model, but cannot be the best; lab.csv: line 8: left out, as status is missing"
	if err != nil || got != want {
		t.Errorf("got %q and %v", got, err)
	}
	for row, want := range map[string]string{
		"2,nine,1": `lab.csv:3: column "salt": "nine" is not among the choices`, "0,none,1": "logarithmic", "2,none,1o": `lab.csv:3: column "yield"`,
	} {
		if _, err := readLab("status,salt,yield\n2,none,1\n" + row); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", row, err, want)
		}
	}
}

func TestAStatusOverrulesAPlaceholder(t *testing.T) {
	got, err := readLab("status,salt,yield,trial_status\n1,none,1,Done\n2,none,0,aborted\n3,none,0,running\n4,none,0,TIMED_OUT\n")
	want := `[1 0] [1]ok; [2 0] []failed; [3 0] []pending; [4 0] []failed; lab.csv: line 4: the values are not used, as the status is "running"`
	if err != nil || got != want {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestAnUnknownStatusIsAnErrorUnlessTheColumnDescribesTheSample(t *testing.T) {
	for text, expected := range map[string]string{
		"trial_status\n1,none,1,ok\n2,none,0,spilled\n": `lab.csv:3: column "trial_status": the status "spilled" is not known`,
		"State\n1,none,1,COMPLETE\n2,none,0,PRUNED\n":   "[1 0] [1]ok; [2 0] []failed",
		"run state\n1,none,1,done\n2,none,0,spilled\n":  `the status "spilled" is not known`,
		"state\n1,none,1,liquid\n2,none,0,solid\n":      "[1 0] [1]ok; [2 0] [0]ok",
	} {
		if actual, err := readLab("status,salt,yield," + text); !strings.Contains(fmt.Sprint(actual, err), expected) {
			t.Errorf("%q: got %q and %v, expected %q", text, actual, err, expected)
		}
	}
}

var labTrials = []bayesopt.Trial{
	{Point: bayesopt.Point{1.0000000000000002, 1}, Values: []float64{-1e-20}}, {Point: bayesopt.Point{2, 0}, Err: errors.New("crash")}, {Point: bayesopt.Point{3, 2}},
}

func TestAHistoryReadsBack(t *testing.T) {
	var text strings.Builder
	if err := lab.WriteTrials(&text, labTrials, []Extra{{"status", func(i int) string { return Status(labTrials[i]) }}}, nil); err != nil {
		t.Fatal(err)
	}
	got, err := readLab(text.String())
	if want := "[1.0000000000000002 1] [-1e-20]ok; [2 0] []failed; [3 2] []pending"; err != nil || got != want || strings.Contains(text.String(), ",=A1") {
		t.Errorf("%s gives %q and %v", &text, got, err)
	}
}

func TestAJournalSurvivesBeingCutAnywhere(t *testing.T) {
	path := written(t, "trials.jsonl", "")
	fill := func() []Entry {
		j, err := lab.OpenJournal(path, false)
		if err != nil {
			t.Fatal(err)
		}
		defer j.Close()
		for i := len(j.Entries); i < len(labTrials); i++ {
			if err := j.Add(NewEntry(i, labTrials[i])); err != nil {
				t.Fatal(err)
			}
		}
		return j.Entries
	}
	want := fill()
	whole, _ := os.ReadFile(path)
	for size := range len(whole) + 1 {
		_ = os.Truncate(path, int64(size))
		got := fill()
		if again, _ := os.ReadFile(path); !reflect.DeepEqual(got, want) || string(again) != string(whole) {
			t.Fatalf("cut at %d: got %s", size, again)
		}
	}
	for text, want := range map[string]string{
		strings.Replace(string(whole), `"version":1`, `"version":2`, 1): "use a newer lionet",
		strings.Replace(string(whole), `"trial":2`, `"trial":7`, 1):     "trials.jsonl:3: the line is damaged",
	} {
		if _, err := lab.OpenJournal(written(t, "trials.jsonl", text), false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzTrials(f *testing.F) {
	f.Add("status,salt,yield\n2,none,1\n3,2.50,failed\n")
	f.Add("2;none;1,5\n3;none;\n")
	f.Fuzz(func(t *testing.T, text string) {
		rows, err := dataset.Parse("lab.csv", []byte(text), table.Options{})
		if err != nil {
			return
		}
		trials, _, _ := lab.ReadTrials(rows, len(text)%2 == 0)
		for _, trial := range trials {
			if p := trial.Point; !(p[0] > 0) || !slices.Contains([]float64{0, 1, 2}, p[1]) || len(trial.Values) > 1 {
				t.Errorf("got %+v", trial)
			}
		}
	})
}

func FuzzJournal(f *testing.F) {
	f.Add(`{"trial":1,"point":[2,0]}` + "\n" + `{"trial":1,"point":[2,0],"values":[3]}` + "\n")
	f.Fuzz(func(t *testing.T, text string) {
		j := &Journal{}
		_ = j.parse([]byte(`{"format":"lionet.trials","version":1}` + "\n" + text))
		for i, e := range j.Entries {
			if e.Number != i+1 {
				t.Errorf("entry %d is %+v", i+1, e)
			}
		}
	})
}
