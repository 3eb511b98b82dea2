package tasks_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// The target is 10a + b, plus 6 for blue. With a uniform in [0, 1], its part has a deviation of 2.9, and the colour's of 3.
func TestAnUnknownInputWidensItsRowsBand(t *testing.T) {
	for name, gapInterval := range map[string]int{"complete training rows": 1000, "training rows with gaps": 50} {
		var table strings.Builder
		table.WriteString("a,b,colour,y\n")
		for i := 1; i <= 100; i++ {
			a, b := math.Mod(float64(i)*0.618, 1), math.Mod(float64(i)*0.414, 1)
			cell := fmt.Sprint(a)
			if i%gapInterval == 0 {
				cell = ""
			}
			fmt.Fprintf(&table, "%s,%v,%s,%v\n", cell, b, []string{"red", "blue"}[i%2], 10*a+b+6*float64(i%2)+0.05*math.Sin(float64(i*i)))
		}
		units := mustRun(t, 2, "\n- {id: fit, task: gp.fit, inputs: [t.csv]}\n- {id: new, task: gp.predict, inputs: [new.csv], with: {model: '${fit.model}', samples: 400}}",
			map[string]string{"t.csv": table.String(), "new.csv": "a,b,colour\n0.5,0.5,red\n,0.5,red\n0.5,0.5,green\n"})
		u := units[1]
		deviations := u.numbersIn(t, "predictions", "sd")
		wantNear(t, name+": sd", deviations, []float64{0, 2.9, 3}, 0.7)
		var draws []float64
		for i := range 400 {
			draws = append(draws, u.numbersIn(t, "samples", fmt.Sprint("sample_", i+1))[1])
		}
		wantNear(t, name+": draws", []float64{stat.StdDev(draws, nil)}, deviations[1:2], 0.4)
	}
}
