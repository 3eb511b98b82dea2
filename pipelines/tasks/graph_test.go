package tasks_test

import (
	"context"
	"strings"
	"testing"
)

func TestGraphBisectWritesBothFormatsAndAPlot(t *testing.T) {
	units := mustRun(t, 2, `
  - {id: named, task: graph.bisect, inputs: [links.csv], with: {vertices: sites.csv}}
  - {id: numbered, task: graph.bisect, inputs: [G5.02]}`, map[string]string{
		"links.csv": "from,to,weight\na,b,0.1\nb,c,5\nc,a,0.2\n",
		"sites.csv": "site,weight,x,y\na,3,0,0\nb,1,1,0\nc,1,1,1\nd,1,2,2\n",
		"G5.02":     "5 3\n2\n1 3\n2 4\n3\n\n",
	})
	named, numbered := units[0], units[1]
	if got := named.file(t, "partition"); got != "vertex,side\na,0\nb,1\nc,1\nd,1\n" || named.number(t, "cut") != 0.3 || !strings.Contains(named.file(t, "plot"), "<svg") {
		t.Errorf("got %q and %+v", got, named)
	}
	if numbered.Name != "G5.02" || numbered.number(t, "cut") != 1 || numbered.Metrics["optimal"] != true || numbered.Files["plot"] != "" ||
		len(numbered.file(t, "metis")) != 10 || !strings.HasPrefix(numbered.file(t, "partition"), "vertex,side\n1,0\n") {
		t.Errorf("got %+v", numbered)
	}
}

func TestGraphBisectGoesOnFromThePapersResult(t *testing.T) {
	units := mustRun(t, 2, `
  - {id: paper, task: graph.bisect, inputs: ["builtin:geometric-41-8"], with: {method: exponential}}
  - {id: more, task: graph.bisect, inputs: ["builtin:geometric-41-8"], with: {initial: "${paper.partition}", target: 1000}}`, nil)
	paper, more := units[0], units[1]
	if paper.number(t, "iterations") != 100*41*41 || more.Metrics["stop"] != "target" || more.number(t, "cut") > paper.number(t, "cut") {
		t.Errorf("got %+v and %+v", paper, more)
	}
}

func TestGraphBisectWarnsOfWeightsThatCannotBalance(t *testing.T) {
	unit := mustRun(t, 1, "\n  - {id: s, task: graph.bisect, inputs: [g.graph]}", map[string]string{"g.graph": "3 2 10\n9 2\n1 1 3\n1 2\n"})[0]
	if unit.Metrics["balanced"] != false || len(unit.Warnings) != 1 || unit.number(t, "weight_0") != 9 {
		t.Errorf("got %+v", unit)
	}
}

func TestGraphBisectReportsTheCutOfWeightsThatItRoundsAway(t *testing.T) {
	unit := mustRun(t, 1, "\n  - {id: s, task: graph.bisect, inputs: [g.csv]}", map[string]string{"g.csv": "1,2,3\n2,3,1e30\n3,4,4\n"})[0]
	if unit.number(t, "cut") != 7 || unit.Metrics["optimal"] != false || len(unit.Warnings) != 1 {
		t.Errorf("got %+v", unit)
	}
}

func TestGraphBisectWritesTheBestSoFarOnAnInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	dir := shopFolder(t, "\n  - {id: s, task: graph.bisect, inputs: ['builtin:random-200-5'], with: {time_limit: 1h}}", nil)
	units, _ := runFolder(ctx, t, dir, func(float64) { cancel() })
	if len(units) != 1 || units[0].Metrics["stop"] != "interrupted" || strings.Count(units[0].file(t, "metis"), "1") != 100 {
		t.Errorf("got %+v", units)
	}
}

func TestGraphBisectRefusesParametersWithoutEffect(t *testing.T) {
	for with, want := range map[string]string{
		"method: umda, imbalance: 0.1": "neither imbalance",
		"population: 50":               "population needs",
		"columns: [a]":                 "the two ends",
		"format: metis, repeats: sum":  "for edge lists",
	} {
		_, err := runShopSteps(t, "\n  - {id: s, task: graph.bisect, inputs: ['builtin:random-9-2'], with: {"+with+"}}", nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v; want %q", with, err, want)
		}
	}
}
