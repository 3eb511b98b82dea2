package blackbox

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestParseReadsEveryForm(t *testing.T) {
	for _, printed := range []string{
		"1.5 -2\n", "step 1\nstep 2\r\n1.5,-2\r\n\r\n", "50%\r(1.5, -2)", "[1.5, -2]", "[ 1.5 -2. ]", " 0.15D+01\t-2e0",
		"g=-2 loss=1.5", "epoch: 3, loss: 1.5, g: -2", "loss=1.5,g=-2", `{"g": -2, "note": "{", "loss": 1.5}`,
		"log\n{\n  \"value\": 1.5,\n  \"constraints\": [\n-2\n]\n}\n", "\ufeff{'loss': 1.5, 'g': -2}",
		"mesh=10,20 loss=1.5 kg g=-2", "12:30:05 result: n=1 n=2 loss=1.5; g=-2", `{"loss": 1.5, "value": 100, "constraints": [-2]}`, `{"loss": 1.5, "value": 100, "g": -2}`,
	} {
		if out, err := Parse(printed, []string{"loss", "g"}, false); err != nil || !slices.Equal(out.Values, []float64{1.5, -2}) {
			t.Errorf("%q: got %v and %v", printed, out, err)
		}
	}
	for printed, want := range map[string]string{
		`{"value": NaN, "class": 2, "boundary": 0.5}`: "{[NaN] 2 0.5}", "3 rough 0.25": "{[3] rough 0.25}",
	} {
		if out, err := Parse(printed, []string{"value"}, true); err != nil || fmt.Sprint(out) != want {
			t.Errorf("%q: got %v and %v", printed, out, err)
		}
	}
}

func TestParseGuessesNothing(t *testing.T) {
	for _, printed := range []string{"", "3\ndone", "1,5", "value=1,5", "value=1,500", "1 2", "time=3", `{"loss": 3}`, `{"value": 3, "constraints": [1]}`, "12 ms",
		"value=1 234.5", "max value=300 min value=3", "value=", "value=1:30"} {
		if out, err := Parse(printed, []string{"value"}, false); err == nil {
			t.Errorf("%q gives %v", printed, out)
		}
	}
}

func TestValueDoesNotStandInForAMistypedTarget(t *testing.T) {
	if out, err := Parse(`{"mass": 3.5, "value": 100}`, []string{"Mass"}, false); err == nil {
		t.Errorf("got %v", out)
	}
}

func TestALimitedObjectiveIsPrintedOnce(t *testing.T) {
	if out, err := Parse("1 2", []string{"cost", "mass", "cost"}, false); err != nil || !slices.Equal(out.Values, []float64{1, 2, 1}) {
		t.Errorf("got %v and %v", out, err)
	}
}

func TestNestedListsAreCopiedOnce(t *testing.T) {
	const depth, count = 1000, 1000
	var nested any = slices.Repeat([]any{nil}, count)
	for range depth {
		nested = []any{nested}
	}
	var cells []string
	if allocations := testing.AllocsPerRun(1, func() { cells = flatten(nil, nested) }); len(cells) != count || allocations > 100 {
		t.Errorf("got %d cells with %g allocations", len(cells), allocations)
	}
}

func TestAScriptKeepsItsBraces(t *testing.T) {
	if err := (Command{Words: []string{"sh", "-c", `${HOME}/sim {speed} {{y}} {1..3} | awk '{print}' | awk '{print $2}'`}}).Check([]string{"speed"}); err != nil {
		t.Error(err)
	}
}

func TestSplitAndFill(t *testing.T) {
	words, err := Split(`run  'a "b' "c \"d\" e" C:\x f\ g "" '|' --n={x} {{x}} ${HOME} {a:{b}} {kind}`)
	for i := range words {
		words[i] = fill(words[i], map[string]string{"x": "1", "kind": "{x}; rm"})
	}
	if want := []string{"run", `a "b`, `c "d" e`, `C:\x`, "f g", "", "|", "--n=1", "{x}", "${HOME}", "{a:{b}}", "{x}; rm"}; err != nil || !slices.Equal(words, want) {
		t.Errorf("got %q and %v", words, err)
	}
	for line, want := range map[string]string{"a | b": "without a shell", "a 'b": "never closed", " ": "is empty", "a --v={sped}": "did you mean speed?",
		"sh -c 'sim {speed} {speeed}.in'": "{speeed}, which is no variable"} {
		words, err := Split(line)
		if err == nil {
			err = Command{Words: words}.Check([]string{"speed"})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", line, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("log\n{\"a\": [1, NaN]}\n")
	f.Add("a=1, b: 2")
	f.Fuzz(func(t *testing.T, text string) {
		if out, err := Parse(text, []string{"a", "b"}, false); err == nil && len(out.Values) != 2 {
			t.Errorf("got %v", out)
		}
		_, _ = Split(text)
	})
}
