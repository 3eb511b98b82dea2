package studyfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func written(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCategoriesMayStartLikeNumbers(t *testing.T) {
	if space, err := ParseSpace("layers=32|64x32"); err != nil || fmt.Sprint(space.Variables()[0].Choices) != "[32 64x32]" {
		t.Errorf("got %v and %v", space, err)
	}
}

func TestEveryFormGivesTheSameSpace(t *testing.T) {
	const want = "[{x -1 0.5 false false [] []} {rate 1e-05 1 true false [] []} {n 1 8 false true [] []} " +
		"{gap 0 0 false false [0.1 0.2 0.3] []} {kind 0 0 false false [] [no b c]} {p 3 3 false false [] []}]"
	for i, text := range []string{
		"x=-1...5, rate=log 1e-5..1, n=int 1..8, gap=0.1..0.3 step 0.1, kind=no|b c, p=3",
		"x=[-1, 0.5]; rate={low: 1e-5, high: 1, log: true}\nn: 1 .. 8 integer # layers\ngap=0.3|0.1|0.2\nkind=[no, b c]\np=3..3",
		"\ufeff# a comment\r\nx: -1..0.5\r\nrate: log 1e-5..1\r\nn: {type: int, min: 1, max: 8}\r\ngap: [0.1, 0.2, 0.3]\r\nkind: {choices: [no, b c]}\r\np: 3\r\n",
		`[{"name": "x", "low": -1, "high": 0.5}, "rate=log 1e-5..1", {"n": "int 1..8"}, {"name": "gap", "levels": [0.1, 0.2, 0.3]}, "kind=no|b c", "p=3"]`,
	} {
		if i == 0 {
			if _, err := ParseSpace(text); err == nil {
				t.Error("three dots pass")
			}
			text = strings.Replace(text, "...", "..0.", 1)
		}
		space, err := ReadSpace(written(t, "space.yaml", text))
		if err != nil || fmt.Sprint(space.Variables()) != want {
			t.Errorf("%q: got %v and %v", text, space, err)
		}
	}
}

func TestATypeIsNoPartOfAListedValue(t *testing.T) {
	space, err := ParseSpace("n=int 1|2|4, r=1|10 log, id=categorical 7|3, fit=linear fit|spline")
	const want = "[{n 0 0 false false [1 2 4] []} {r 0 0 false false [1 10] []} {id 0 0 false false [] [7 3]} {fit 0 0 false false [] [linear fit spline]}]"
	if err != nil || fmt.Sprint(space.Variables()) != want {
		t.Errorf("got %v and %v", space, err)
	}
}

func TestErrorsNameTheLineAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"a: 0..1\nb: 5..2":            "space.yaml:2: b runs from 5 down to 2",
		"a: 0..1\na: 0..2":            "space.yaml:2: a is there twice",
		"a: 0-1":                      `space.yaml:1: a is "0-1", which is no range`,
		"a: 0,5..1":                   `a has "0,5", which is not a finite number`,
		"\na=0,5..1":                  `space.yaml:2: "5..1" is not name=range`,
		"a: {low: 0, hihg: 1}":        "did you mean high?",
		"a: log 0..1":                 "must be above 0",
		"a: 0..1 step 1e-9":           "fewer than 100000 parts",
		"a: int 1|2.5":                "whole numbers",
		"a: log 1|10|1oo":             "not a finite number",
		"a:":                          "needs both bounds",
		"a: 0..1\nb: 0..1\n\tc: 2":    "not valid YAML (found a tab",
		"a: 0..1\nb: @":               "space.yaml:2: not valid YAML (found character",
		"a: [0.1, 1O]":                `a has "1O" among numbers`,
		"a: 0..1\n---\nb: 0..2":       "space.yaml:2: a second YAML document",
		"```\na: 0..1\n```":           "belong to Markdown",
		"# nothing":                   "no variables",
		"a: &loop [*loop]":            "list within a list",
		"a: {low: 0, choices: [b,c]}": "keep one",
	} {
		if _, err := ReadSpace(written(t, "space.yaml", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestStepsOfAllVariablesHaveALimit(t *testing.T) {
	r := &spaceReader{levels: mostLevels - 2}
	if _, err := r.read("a=1|2, b=3|4", false); err == nil || !strings.Contains(err.Error(), "with b, the space is past the limit") {
		t.Errorf("got the error %v", err)
	}
}

func TestConstraints(t *testing.T) {
	for text, want := range map[string]string{
		"2":                      "[c1 c2] [{-Inf 0} {-Inf 0}] true",
		"g,peak load <= 2e2,3<m": "[g peak load m] [{-Inf 0} {-Inf 200} {3 +Inf}] true",
		"a>=-1,1<=r<=2,5>=s":     "[a r s] [{-1 +Inf} {1 2} {-Inf 5}] true",
		"a<=b":                   "[] [] false",
		"a=1":                    "[] [] false",
		"2<=r<=1":                "[] [] false",
		"a<=1,5":                 "[] [] false",
	} {
		if names, limits, err := ParseConstraints(strings.Split(text, ",")); fmt.Sprint(names, limits, err == nil) != want {
			t.Errorf("%q: got %v, %v and %v", text, names, limits, err)
		}
	}
}

func FuzzSpace(f *testing.F) {
	f.Add("x=0..1 step 0.5, k=[a, b]")
	f.Add(`{"x": {"low": 0, "high": 1}}`)
	f.Fuzz(func(t *testing.T, text string) {
		if space, err := ParseSpace(text); err == nil && len(space.Variables()) == 0 {
			t.Error("an empty space passes")
		}
		_, _, _ = ParseConstraints([]string{text})
	})
}
