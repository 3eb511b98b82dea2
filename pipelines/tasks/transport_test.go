package tasks_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
)

var transportFiles = map[string]string{
	"stores.csv":  "x,y\n0,0\n4,0\n",
	"shops.csv":   "x,y,tons\n0,3,3\n4,3,1\n",
	"moved.csv":   "y,x\n3,4\n3,0\n",
	"rounded.csv": "x,y,tons\n0,3,0.7500001\n4,3,0.25\n",
	"groups.csv":  "name,x\n=a,0\nb,1\nb,3\nc,5\n",
	"supply.csv":  "site,tons\nA,1\nB,3\n",
	"demand.csv":  "site,tons\nB,1\nA,1\n",
	"freight.csv": ",A,B\nA,0,inf\nB,8,0\n",
	"here.csv":    "x\n0\n1e6\n3e6\n",
	"there.csv":   "x\n4e6\n5e6\n7e6\n",
	"closed.csv":  ",A,B\nA,inf,inf\nB,inf,inf\n",
}

func transportStep(t *testing.T, task, rest string) shopUnit {
	t.Helper()
	return mustRun(t, 1, "\n  - {id: s, task: transport."+task+", "+rest+"}", transportFiles)[0]
}

func TestTransportDistanceWritesAPlanAndNotesTheTotals(t *testing.T) {
	unit := transportStep(t, "distance", "inputs: [stores.csv], with: {to: shops.csv, weight: tons, map: true}")
	if unit.number(t, "cost") != 13 || unit.Metrics["method"] != "exact" || unit.Metrics["converged"] != true || unit.number(t, "duality_gap") > 1e-13 ||
		!strings.Contains(fmt.Sprint(unit.Notes), "sum to 1 and those of shops to 4") || !strings.Contains(unit.file(t, "plot"), "<svg") {
		t.Errorf("got %+v", unit)
	}
	for name, want := range map[string]string{"plan": "from,to,mass\n0,0,0.5\n1,0,0.25\n1,1,0.25\n", "map": "x,y\n0,3\n2,3\n", "gradient": "x,y\n0,-3\n2,-3\n"} {
		if got := unit.file(t, name); got != want {
			t.Errorf("the %s is %q; want %q", name, got, want)
		}
	}
	if unit := transportStep(t, "distance", "inputs: [stores.csv], with: {to: rounded.csv, weight: tons}"); strings.Contains(fmt.Sprint(unit.Notes), "sum to") {
		t.Errorf("rounding is noted: %v", unit.Notes)
	}
}

func TestTransportParametersChooseTheMethod(t *testing.T) {
	const pair = "inputs: [stores.csv], with: {to: shops.csv, weight: tons, "
	smooth, loose := transportStep(t, "distance", pair+"epsilon: 0.001}"), transportStep(t, "distance", pair+"unbalanced: 100}")
	if math.Abs(smooth.number(t, "cost")-13) > 1e-4 || math.Abs(smooth.number(t, "regularization")-0.017) > 1e-15 || smooth.number(t, "divergence") < 12.9 {
		t.Errorf("got %+v", smooth)
	}
	if math.Abs(loose.number(t, "mass")-2) > 0.02 || strings.Contains(fmt.Sprint(loose.Notes), "sum to") { // the geometric mean of 1 and 4
		t.Errorf("got %+v", loose)
	}
	if sliced := transportStep(t, "distance", pair+"projections: 9}"); sliced.Metrics["method"] != "sliced" || sliced.Files["plan"] != "" {
		t.Errorf("got %+v", sliced)
	}
	if short := transportStep(t, "distance", pair+"epsilon: 0.001, iterations: 1}"); short.Metrics["converged"] != false || len(short.Warnings) != 1 {
		t.Errorf("got %+v", short)
	}
}

func TestTransportBetweenHistograms(t *testing.T) {
	if unit := transportStep(t, "distance", "inputs: [supply.csv], with: {to: demand.csv, costs: freight.csv}"); unit.number(t, "cost") != 2 {
		t.Errorf("got %+v", unit)
	}
	units, _ := runShopSteps(t, "\n  - {id: s, task: transport.distance, inputs: [supply.csv], with: {to: demand.csv, costs: closed.csv}}", transportFiles)
	if len(units) != 1 || !strings.Contains(units[0].Error, "closed.csv: infeasible") {
		t.Errorf("got %+v", units)
	}
}

func TestTransportBetweenAllPairs(t *testing.T) {
	for task, want := range map[[2]string]string{
		{"distance", "inputs: [groups.csv], with: {group: name}"}: "name,'=a,b,c\n'=a,0,5,25\nb,5,0,10\nc,25,10,0\n",
		{"pairs", "inputs: [moved.csv, stores.csv]"}:              "name,moved,stores\nmoved,0,9\nstores,9,0\n",
	} {
		if got := transportStep(t, task[0], task[1]).file(t, "matrix"); got != want {
			t.Errorf("%s gives %q; want %q", task, got, want)
		}
	}
}

func TestTransportFlowAndBarycenter(t *testing.T) {
	flow := transportStep(t, "flow", "inputs: [stores.csv], with: {to: moved.csv, epsilon: 1}")
	if flow.file(t, "history") != "step,objective\n0,9\n1,4\n2,1\n3,0\n" || flow.file(t, "points") != "x,y\n0,3\n4,3\n" || flow.number(t, "monge_gap") != 0 ||
		flow.number(t, "distance") != 0 || strings.Count(flow.file(t, "trajectories"), "\n") != 9 || !strings.Contains(flow.file(t, "plot"), "<svg") {
		t.Errorf("got %+v and %q", flow, flow.file(t, "history"))
	}
	centre := transportStep(t, "barycenter", "inputs: [stores.csv], with: {to: moved.csv, shares: [1, 2]}")
	if math.Abs(centre.number(t, "objective")-2) > 1e-12 || strings.Count(centre.file(t, "points"), "\n") != 3 {
		t.Errorf("got %+v", centre)
	}
}

func TestTransportFlowInLargeUnits(t *testing.T) {
	const flow = "inputs: [here.csv], with: {to: there.csv, method: jko, objective: kl"
	if unit := transportStep(t, "flow", flow+"}"); unit.number(t, "objective") > 0.01*unit.number(t, "initial_objective") || len(unit.Warnings) > 0 {
		t.Errorf("got %+v", unit)
	}
	if unit := transportStep(t, "flow", flow+", epsilon: 0.1}"); !strings.Contains(fmt.Sprint(unit.Warnings), "too small for the points' units") {
		t.Errorf("got %+v", unit)
	}
}

func TestTransportFlowKeepsItsPointsOnAnInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	dir := shopFolder(t, "\n  - {id: s, task: transport.flow, inputs: [stores.csv], with: {to: moved.csv, epsilon: 1e-30, tolerance: 1e-300, patience: 10000000, iterations: 10000000}}", transportFiles)
	units, _ := runFolder(ctx, t, dir, func(float64) { cancel() })
	if len(units) != 1 || units[0].Metrics["stop"] != "interrupted" || strings.Count(units[0].file(t, "points"), "\n") != 3 {
		t.Errorf("got %+v", units)
	}
}

func TestTransportRefusesParametersWithoutEffect(t *testing.T) {
	for step, want := range map[string]string{
		"distance, with: {}": "to must name",
		"distance, with: {to: moved.csv, method: exact, epsilon: 1}":    "epsilon belongs to the method sinkhorn",
		"distance, with: {to: moved.csv, costs: closed.csv, power: 1}":  "have no points",
		"flow, with: {to: moved.csv, method: jko, constraint: printed}": "belongs to the method cjko",
		"barycenter, with: {shares: [-1]}":                              "shares must be",
	} {
		_, err := runShopSteps(t, "\n  - {id: s, inputs: [stores.csv], task: transport."+step+"}", transportFiles)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v; want %q", step, err, want)
		}
	}
}
