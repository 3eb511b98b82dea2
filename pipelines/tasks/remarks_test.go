package tasks_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestARowThatIsLeftOutIsOneWarningInEveryFamily(t *testing.T) {
	const points = "name,x,y\nA,1,2\nB,2,5\nC,4,4\nD,6,1\nTotal,13,12\n"
	for step, text := range map[string]string{
		"gp.fit":                                                points,
		"smc.trees, with: {iterations: 1}":                      points,
		"smc.filter, with: {particles: 100}":                    points,
		"transport.distance, with: {to: to.csv}":                points,
		"permutation.solve, with: {iterations: 1}":              points,
		"knapsack.solve, with: {capacity: 5}":                   "item,value,weight\na,5,3\nb,6,4\nTotal,11,7\n",
		"graph.bisect, with: {iterations: 1}":                   "from,to,cost\na,b,5\nb,c,7\nTotal,,12\n",
		"baskets.partition, with: {sections: 2, iterations: 1}": "order,product\n1,jam\n1,tea\n2,jam\nTotal,3\n",
	} {
		unit := mustRun(t, 1, "\n- {inputs: [t.csv], task: "+step+"}", map[string]string{"t.csv": text, "to.csv": "x,y\n0,0\n"})[0]
		if strings.Count(fmt.Sprint(unit.Warnings), "left out") != 1 {
			t.Errorf("%s: the warnings are %q", step, unit.Warnings)
		}
	}
}

func TestStoredModelsRefuseAnotherUnit(t *testing.T) {
	files := map[string]string{"t.csv": "mass,y\n1 kg,2.5\n2 kg,3\n4 kg,4.5\n", "new.csv": "mass\n1500 g\n"}
	for fit, predict := range map[string]string{"gp.fit": "gp.predict", "smc.trees, with: {iterations: 1}": "smc.predict"} {
		units, _ := runShopSteps(t, "\n- {id: fit, inputs: [t.csv], task: "+fit+"}\n- {task: "+predict+", inputs: [new.csv], with: {model: '${fit.model}'}}", files)
		if len(units) != 2 || !strings.Contains(units[1].Error, "is in g, but the training table has kg") {
			t.Errorf("%s: got %+v", predict, units)
		}
	}
}
