package studyfile

import (
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/bayesopt"
)

var mixture = must.Get(bayesopt.NewSpace(
	bayesopt.Variable{Name: "a", High: 4}, bayesopt.Variable{Name: "a-2", High: 4}, bayesopt.Variable{Name: "oil (g)", High: 4, Integer: true},
	bayesopt.Variable{Name: "kind", Choices: []string{"wet", "dry"}}))

func TestConstraintsOnVariablesAreToldFromThoseOnOutputs(t *testing.T) {
	for item, points := range map[string]struct{ inside, outside bayesopt.Point }{
		"a+a-2+oil (g)<=3":     {bayesopt.Point{1, 1, 1, 0}, bayesopt.Point{1, 1.01, 1, 0}},
		"2*a >= 3a-2/2 - 1":    {bayesopt.Point{1, 2, 0, 0}, bayesopt.Point{1, 2.1, 0, 0}},
		"1 ≤ -a + 2e0 a-2 ≤ 2": {bayesopt.Point{1, 1, 0, 0}, bayesopt.Point{1, 0.9, 0, 0}},
		"oil (g) < a":          {bayesopt.Point{2.001, 0, 2, 0}, bayesopt.Point{2, 0, 2, 0}},
		"a + oil (g) = 2":      {bayesopt.Point{0.999, 0, 1, 0}, bayesopt.Point{0.5, 0, 1, 0}},
	} {
		outputs := []string{"stress<=200", "peak a>=1e-3", "1<=mass/a<=2", "3"}
		space, rest, err := ConstrainSpace(mixture, append(outputs, item))
		if err != nil || !slices.Equal(rest, outputs) || !space.MeetsConstraints(points.inside) || space.MeetsConstraints(points.outside) {
			t.Errorf("%s: got %v and %v", item, rest, err)
		}
	}
	for item, expected := range map[string]string{
		"a*a<=1": "not a weighted sum", "1/a<=1e3": "not a weighted sum", "a+b<=1": "not a weighted sum", "A<=1": "not a weighted sum",
		"a+kind<=1": "kind is categorical", "a>=5": "no point of the space", "a/0<=1": "finite coefficients",
	} {
		if _, _, err := ConstrainSpace(mixture, []string{item}); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("%s: got %v, expected %q", item, err, expected)
		}
	}
}

func FuzzConstrainSpace(f *testing.F) {
	f.Add("1<=2*a - a-2/3<=oil (g)")
	f.Fuzz(func(t *testing.T, item string) {
		if space, rest, err := ConstrainSpace(mixture, []string{item}); err == nil && (space == mixture) != (len(rest) == 1) {
			t.Errorf("%q was neither applied nor returned", item)
		}
	})
}
