package statespace

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/models/smc"
)

var twoColumns = []scales{scalesOf([]float64{10, 12, 11}), scalesOf([]float64{-3, -3})}

func build(name, text string, columns int, estimate ...string) (*Model, error) {
	p, err := ParseParams(text)
	if err != nil {
		return nil, err
	}
	return newModel(name, p, estimate, twoColumns[:columns])
}

func TestEveryWayToWriteAModelGivesTheSameOne(t *testing.T) {
	const want = "transition=[[1, 1], [0, 1]] observation=[1, 0] state_var=[[2, 0], [0, 0.5]] obs_var=3 " +
		"init_mean=[7, 7] init_var=[[4, 0], [0, 4]] drift=[0, 0] offset=-1"
	for _, text := range []string{
		"transition=[[1,1],[0,1]],state_var=[2,0.5],obs_var=uniform(2.9,3.1),init_mean=7,init_var=4,offset=-1",
		"Transition = [1 1; 0 1]; state-var = [2 0; 0 .5]; obs_var = uniform(2.9, 3.1); init_mean=[7 7]; init_var=[4,4]; offset=−1;",
		"# a trend\r\ntransition=[[1, 1],\r\n  [0, 1]]\r\nstate_var=[2, 0.5] # level, slope\r\nobs_var=uniform(2.9, 3.1)\r\ninit_mean=7\r\ninit_var=4\r\noffset=-1e0\r\n",
		"transition:\n  - [1, 1]\n  - [0, 1]\nstate_var: [2, 0.5]\nobs_var: [uniform(2.9, 3.1)]\ninit_mean: 7\ninit_var: 4\noffset: -1\n",
		`{"transition": [["1", "1"], ["0", "1"]], "state_var": [2, 0.5], obs_var: uniform(2.9, 3.1), init_mean: 7, init_var: 4, offset: -1}`,
	} {
		m, err := build(LinearGaussian, text, 1)
		if err != nil || len(m.Unknowns) != 1 || m.Priors[0] != "uniform(2.9, 3.1)" || math.Abs(m.Initial()[0]-3) > 1e-12 {
			t.Fatalf("%q gives %+v and %v", text, m, err)
		}
		if got := strings.Join(m.Assignments([]float64{3}), " "); got != want {
			t.Errorf("%q gives %s", text, got)
		}
	}
}

func TestWhatIsUnknown(t *testing.T) {
	for _, c := range []struct{ name, text, estimate, want string }{
		{LocalLevel, "", "", "state_var obs_var"},
		{LocalLevel, "state_var=1,obs_var=1", "", ""},
		{Volatility, "mu=0,rho=0.9", "mu", "mu sigma"},
		{LinearGaussian, "transition=[1, unknown],obs_var=1", "", "transition_2_2 state_var_1 state_var_2"},
		{LinearGaussian, "transition=[1 1; 0 1],obs_var=1,state_var=?", "transition", "transition_1_1 transition_1_2 transition_2_2 state_var"},
	} {
		m, err := build(c.name, c.text, 1, strings.Fields(c.estimate)...)
		if err != nil {
			t.Fatal(err)
		}
		var names []string
		for _, u := range m.Unknowns {
			names = append(names, u.Name)
		}
		if strings.Join(names, " ") != c.want || HasUnknowns(c.name, m.params, m.estimate) != (c.want != "") {
			t.Errorf("%q has the unknowns %v, want %s", c.text, names, c.want)
		}
	}
}

// The means are the textbooks', so arguments in another order or as a scale for a rate would show.
func TestPriorsHaveTheirMeans(t *testing.T) {
	for text, want := range map[string]float64{
		"normal(3, 2)": 3, "half-normal(2)": 2 * math.Sqrt(2/math.Pi), "log-normal(1, 0.5)": math.Exp(1.125), "uniform(1, 4)": 2.5,
		"gamma(3, 2)": 1.5, "inverse_gamma(5, 8)": 2, "beta(2, 6)": 0.25, "beta(2, 6, -1, 1)": -0.5,
	} {
		p, err := parsePrior(text)
		if err != nil {
			t.Fatal(err)
		}
		var mass, moment float64
		for x := max(p.low, -20) + 5e-4; x < min(p.high, 80); x += 1e-3 {
			mass, moment = mass+math.Exp(p.LogProb(x)), moment+x*math.Exp(p.LogProb(x))
		}
		if !(math.Abs(moment/mass-want) < 1e-3) {
			t.Errorf("%s has the mean %v, want %v", text, moment/mass, want)
		}
	}
}

func TestExtremePriorsStartInsideOrAreRefused(t *testing.T) {
	extremes := []string{"-1e200", "1e-300", "0.001", "1", "1e6", "1e200"}
	for law := range priorForms {
		for pair := range len(extremes) * len(extremes) {
			p := fmt.Sprintf("%s(%s, %s)", law, extremes[pair/len(extremes)], extremes[pair%len(extremes)])
			for parameter, name := range map[string]string{"obs_var": LocalLevel, "mu": Volatility, "rho": Volatility} {
				m, err := build(name, parameter+"="+p, 1)
				if err == nil && slices.ContainsFunc(m.Unknowns, func(u smc.Parameter) bool { return !(u.Low < u.Initial && u.Initial < u.High && u.Scale >= 0) }) {
					t.Errorf("%s=%s gives %+v", parameter, p, m.Unknowns)
				}
			}
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{LocalLevel, "state_var=1,5", "numbers have a decimal point"},
		{LocalLevel, "state_var=1 obs_var=2", "put commas between"},
		{LocalLevel, "statevar=1", "did you mean state_var?"},
		{LocalLevel, "obs_var=1,obs_var=2", "given twice"},
		{LocalLevel, "obs_var=NaN", "not a number within"},
		{LocalLevel, "state_var=-1", "negative"},
		{LocalLevel, "obs_var=[1, 2]", "takes one number"},
		{LocalLevel, "obs_var=gama(1, 1)", "did you mean gamma?"},
		{LocalLevel, "obs_var=gamma(1)", "write gamma(shape, rate)"},
		{Volatility, "rho=1", "strictly between -1 and 1"},
		{Volatility, "rho=uniform(2, 3)", "has no weight"},
		{LinearGaussian, "obs_var=1", "needs transition"},
		{LinearGaussian, "transition=[[1, 1], [0]]", "row 2 has 1 values"},
		{LinearGaussian, "transition=[1, 1],init_mean=[1, 2, 3]", "must be 1 by 2"},
		{LinearGaussian, "transition=[1, 1],state_var=[1 ?; ? 1]", "only on its diagonal"},
		{LinearGaussian, "transition=[" + strings.Repeat("1 ", 257) + "]", "the limit is 256"},
	} {
		if _, err := build(c.name, c.text, 1); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%.40q gives %v, want %q", c.text, err, c.want)
		}
	}
}

func TestAFileNamesItsLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "p.txt")
	if err := os.WriteFile(path, []byte("\ufefftransition=[1 1;\r\n0 1]\r\n\r\nobs_var=x\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := ReadParams(path); !strings.Contains(fmt.Sprint(err), `p.txt:4: obs_var: "x"`) {
		t.Errorf("got %v", err)
	}
}

// Whatever is accepted is written in a form that gives the same model again.
func FuzzParams(f *testing.F) {
	for _, text := range []string{
		"mu=normal(0,1),rho=beta(9,1),sigma=gamma(2,2)", "state_var=inverse-gamma(0.001,0.001)", "transition=[1 1;0 ?],obs_var=[1,2]",
		"{transition: 0.5, observation: [1, 2], offset: half-normal(1)}", "obs_var=log-normal(0,1);init_mean=uniform(-1,1)",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for name, columns := range map[string]int{LocalLevel: 1, Volatility: 1, LinearGaussian: 2} {
			m, err := build(name, text, columns)
			if err != nil {
				continue
			}
			written := m.Assignments(m.Initial())
			again, err := build(name, strings.Join(written, "\n"), columns)
			if err != nil || !slices.Equal(again.Assignments(nil), written) {
				t.Errorf("%v does not read back: %v", written, err)
			}
		}
	})
}
