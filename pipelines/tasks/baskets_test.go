package tasks_test

import (
	"context"
	"strings"
	"testing"
)

var breakfastAndParty = strings.Repeat("bread,butter,yogurt\nbeer,crisps\nbeer,nuts\nbread,butter\n", 5)

const coolerRules = "sections: {aisle: 3, cooler: 3}\nallowed:\n  yogurt: cooler\n"

func TestBasketsPartitionKeepsRulesAndPricesThePresentLayout(t *testing.T) {
	unit := mustRun(t, 1, "\n  - {id: s, task: baskets.partition, inputs: [o.csv], with: {constraints: r.yaml, initial: now.csv, test: t.csv}}", map[string]string{
		"o.csv": breakfastAndParty, "r.yaml": coolerRules, "t.csv": "order,product\n1,bread\n1,butter\n2,nuts\n2,yogurt\n",
		"now.csv": "product,section\nbread,aisle\nbutter,cooler\nyogurt,cooler\nbeer,cooler\ncrisps,aisle\nnuts,aisle\n",
	})[0]
	if got := unit.file(t, "partition"); got != "product,section\nbeer,aisle\ncrisps,aisle\nnuts,aisle\nbread,cooler\nbutter,cooler\nyogurt,cooler\n" {
		t.Errorf("got %q", got)
	}
	if got := unit.file(t, "moves"); got != "product,from,to\nbeer,cooler,aisle\nbread,aisle,cooler\n" {
		t.Errorf("got %q", got)
	}
	for metric, want := range map[string]float64{"cost_before": 4, "cost": 2, "held_out_before": 4, "held_out_cost": 3, "moved": 2, "orders": 20} {
		if got := unit.number(t, metric); got != want {
			t.Errorf("%s is %g; want %g", metric, got, want)
		}
	}
}

func TestBasketsPartitionContinuesFromCounts(t *testing.T) {
	later := "tea,nuts\ntea,crisps,jam\njam,bread\n"
	units := mustRun(t, 3, `
  - {id: first, task: baskets.partition, inputs: [may.csv], with: {sections: 2, method: bn-epp}}
  - {id: next, task: baskets.partition, inputs: [june.csv], with: {sections: 2, method: bn-epp, counts: "${first.counts}"}}
  - {id: whole, task: baskets.partition, inputs: [both.csv], with: {sections: 2, method: bn-epp}}`,
		map[string]string{"may.csv": breakfastAndParty, "june.csv": later, "both.csv": later + breakfastAndParty})
	next, whole := units[1], units[2]
	for _, file := range []string{"partition", "counts", "noise"} {
		if got, want := next.file(t, file), whole.file(t, file); got != want {
			t.Errorf("the %s is %q; want %q", file, got, want)
		}
	}
	if next.number(t, "orders") != 23 || next.Metrics["optimal"] != true {
		t.Errorf("got %+v", next)
	}
}

func TestBasketsHeldOutOrdersAreNotLearnedFrom(t *testing.T) {
	// Each pair is ordered once, so only a fit that has seen it can join it other than by luck.
	var pairs strings.Builder
	for letter := 'a'; letter <= 'z'; letter++ {
		pairs.WriteString("left " + string(letter) + ",right " + string(letter) + "\n")
	}
	unit := mustRun(t, 1, "\n  - {id: s, task: baskets.partition, inputs: [o.csv], with: {sections: 26, folds: 2, literal: true, format: baskets}}",
		map[string]string{"o.csv": pairs.String()})[0]
	if unit.number(t, "cost") != 2 || unit.number(t, "held_out_cost") < 3.5 {
		t.Errorf("got %+v", unit)
	}
}

func TestBasketsPartitionNamesWhatIsWrong(t *testing.T) {
	for rules, wanted := range map[string][]string{
		coolerRules + "together: [yogurt, beer]\napart: [bread, nuts]\nforbidden:\n  beer: cooler\n": {
			"contradict", `r.yaml:3: "yogurt" must be in "cooler"`, `r.yaml:4: "yogurt" and "beer" must be together`, `r.yaml:7: "beer" must not be in "cooler"`,
		},
		coolerRules + "apart: [yoghurt, beer]\n": {`r.yaml:4: unknown product "yoghurt"; did you mean "yogurt"?`, "key products"},
		"sections: {a: 2, b: 3}":                 {"room for 5 products, but there are 6"},
	} {
		units, _ := runShopSteps(t, "\n  - {id: s, task: baskets.partition, inputs: [o.csv], with: {constraints: r.yaml}}", map[string]string{"o.csv": breakfastAndParty, "r.yaml": rules})
		for _, want := range wanted {
			if len(units) != 1 || !strings.Contains(units[0].Error, want) || strings.Contains(units[0].Error, "must be apart") {
				t.Errorf("got %+v; want %s", units, want)
			}
		}
	}
}

func TestBasketsPartitionRefusesParametersWithoutEffect(t *testing.T) {
	for with, want := range map[string]string{
		"method: sales":                         "give the number of sections",
		"sections: 2, states: 3":                "belongs to oma, poma",
		"sections: 2, folds: 3, train_folds: 3": "must be less",
		"sections: 2, folds: 3, test: o.csv":    "not both",
	} {
		_, err := runShopSteps(t, "\n  - {id: s, task: baskets.partition, inputs: [o.csv], with: {"+with+"}}", map[string]string{"o.csv": breakfastAndParty})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v; want %s", with, err, want)
		}
	}
}

func TestBasketsPartitionWritesTheBestSoFarOnAnInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	dir := shopFolder(t, "\n  - {id: s, task: baskets.partition, inputs: [o.csv], with: {sections: 2, folds: 5}}", map[string]string{"o.csv": breakfastAndParty})
	units, _ := runFolder(ctx, t, dir, func(float64) { cancel() })
	if len(units) != 1 || units[0].number(t, "cost") != 2 || units[0].Metrics["held_out_cost"] != nil {
		t.Errorf("got %+v", units)
	}
}

func TestGeneratedOrdersGiveOneLayoutInBothFormats(t *testing.T) {
	units := mustRun(t, 4, `
  - {id: a, task: baskets.generate, with: {orders: 500, products: 30, families: 5}}
  - {id: b, task: baskets.generate, with: {orders: 500, products: 30, families: 5, format: table}}
  - {id: c, task: baskets.partition, inputs: ["${a.orders}"], with: {sections: 5, iterations: 100}}
  - {id: d, task: baskets.partition, inputs: ["${b.orders}"], with: {sections: 5, iterations: 100}}`, nil)
	c, d := units[2], units[3]
	if c.file(t, "partition") != d.file(t, "partition") || c.number(t, "held_out_cost") >= c.number(t, "held_out_before") {
		t.Errorf("got %+v and %+v", c, d)
	}
}

func TestBasketsRecoverRanksThePapersMethods(t *testing.T) {
	units := mustRun(t, 2, "\n  - {id: s, task: baskets.recover, with: {count: 100}, sweep: {method: [bn-epp, poma]}}", nil)
	if exact, poma := units[0].number(t, "misplaced"), units[1].number(t, "misplaced"); exact > 0.1 || poma < 0.3 {
		t.Errorf("bn-epp misplaces %g, and poma %g", exact, poma)
	}
}
