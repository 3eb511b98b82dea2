package trees

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/stop"
)

// generated has uniform inputs, and a target that also gets a standard normal.
func generated(rows, columns, classes int, seed uint64, target func(x []float64, noise float64) float64) Data {
	random, d := philox.New(seed, 7), Data{Classes: classes}
	for row := range rows {
		for range columns {
			d.X = append(d.X, random.Float64())
		}
		d.Y = append(d.Y, target(d.X[row*columns:], random.NormFloat64()))
	}
	return d
}

func one(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func steps(x []float64, noise float64) float64 {
	return 100 + 6*one(x[0] > 0.4) + 3*one(x[2] > 0.7) + noise
}

func fitted(t testing.TB, d Data, o Options) Result {
	return must.Get(Fit(t.Context(), must.Get(cpu.New(cpu.Options{Threads: max(1, o.Threads)})), d, o))
}

func predictionsOf(m *Model, x []float64) []float64 {
	predictions := make([]float64, len(x)/m.Columns()*m.width())
	m.Predict(predictions, x)
	return predictions
}

func TestARegressionFindsItsStepsAndItsNoise(t *testing.T) {
	m, test := fitted(t, generated(400, 5, 0, 1, steps), Options{Particles: 64}), generated(1000, 5, 0, 2, steps)
	predictions, squares, inside := predictionsOf(m.Model, test.X), 0.0, 0.0
	for row, y := range test.Y {
		miss := y - predictions[2*row]
		squares, inside = squares+miss*miss/1000, inside+one(math.Abs(miss) < 1.96*predictions[2*row+1])/1000
	}
	if !(squares < 1.4 && inside > 0.92 && inside < 0.98) {
		t.Errorf("the mean squared error is %.2f, with a noise of 1, and the band holds %.3f", squares, inside)
	}
	// The steps have the variances 36·0.24 and 9·0.21.
	if shares := m.Model.Importance(); math.Abs(shares[0]-0.82) > 0.06 || math.Abs(shares[2]-0.18) > 0.06 || shares[1]+shares[3]+shares[4] > 0.03 {
		t.Errorf("the importances are %.3f", shares)
	}
	root := m.Model.MostProbable()
	if root.Rows != 400 || math.Abs(root.Prediction[0]-104.5) > 0.5 || math.Abs(root.Threshold-[]float64{0.4, 9, 0.7, 9, 9}[root.Column]) > 0.02 {
		t.Errorf("the most probable tree starts with %+v", root)
	}
}

func TestTheBandHoldsOnSharpSteps(t *testing.T) {
	sharp := func(x []float64, noise float64) float64 {
		return 6*one(x[0] > 0.4) + 3*one(x[2] > 0.7) + 2*one(x[1] > 0.5 && x[3] > 0.5) + noise/2
	}
	const tables, rows = 6, 1000
	inside := 0.0
	for seed := range uint64(tables) {
		m, test := fitted(t, generated(400, 5, 0, seed, sharp), Options{Particles: 64, Seed: seed}), generated(rows, 5, 0, 99+seed, sharp)
		p := predictionsOf(m.Model, test.X)
		for row, y := range test.Y {
			inside += one(math.Abs(y-p[2*row]) < 1.96*p[2*row+1]) / (tables * rows)
		}
	}
	if inside < 0.925 || inside > 0.975 {
		t.Errorf("the band holds %.3f", inside)
	}
}

func TestAnInteractionWithoutMainEffectsIsFound(t *testing.T) {
	crossed := func(x []float64, _ float64) float64 { return one(x[0] > 0.5 != (x[1] > 0.5)) }
	m, test := fitted(t, generated(400, 4, 2, 1, crossed), Options{Particles: 64}), generated(500, 4, 2, 2, crossed)
	predictions, right := predictionsOf(m.Model, test.X), 0.0
	for row, y := range test.Y {
		if right += one(predictions[2*row+int(y)] > 0.5); math.Abs(predictions[2*row]+predictions[2*row+1]-1) > 1e-12 {
			t.Fatalf("the probabilities are %v", predictions[2*row:][:2])
		}
	}
	if right < 475 {
		t.Errorf("%v of 500 are right", right)
	}
}

func TestMissingValuesGoWhereTheyBelong(t *testing.T) {
	for missingClass := range 3 { // with the low values, with the high ones, or apart
		d := generated(200, 1, 3, 1, func(x []float64, noise float64) float64 {
			if noise > 0.5 {
				x[0] = math.NaN()
				return float64(missingClass)
			}
			return one(x[0] > 0.5)
		})
		p := predictionsOf(fitted(t, d, Options{Particles: 16}).Model, []float64{0.1, 0.9, math.NaN()})
		if !(min(p[0], p[3+1], p[6+missingClass]) > 0.9) {
			t.Errorf("with gaps in class %d the probabilities are %.2f", missingClass, p)
		}
	}
	whole := generated(200, 1, 2, 1, func(x []float64, _ float64) float64 { return one(x[0] > 0.2) })
	if p := predictionsOf(fitted(t, whole, Options{Particles: 16}).Model, []float64{math.NaN()}); !(p[1] > 0.8) {
		t.Errorf("a first gap does not go with most rows: %.2f", p)
	}
}

func TestExtremeFeaturesGiveFiniteThresholdsAndNoEmptyLeaf(t *testing.T) {
	const top, tiny = math.MaxFloat64, math.SmallestNonzeroFloat64
	values := []float64{-top, math.Nextafter(-top, 0), -tiny, 0, tiny, 1, math.Nextafter(1, 2), 1.7e308, math.Nextafter(top, 0), top, math.NaN()}
	d := Data{Classes: len(values)}
	for row := range 8 * len(values) {
		d.X, d.Y = append(d.X, values[row%len(values)]), append(d.Y, float64(row%len(values)))
	}
	for _, o := range []Options{{Method: Auto, Particles: 16}, {Method: Poisson, MeanSplits: 60}} {
		m := fitted(t, d, o)
		for _, own := range append(m.Model.trees, m.Model.best) {
			reached := map[*float64]bool{}
			for _, value := range values {
				reached[&own.leafOf([]float64{value})[0]] = true
			}
			if len(reached) != len(own.nodes)/2+1 || slices.ContainsFunc(own.nodes, func(n flatNode) bool { return !(math.Abs(n.threshold) <= top) }) {
				t.Fatalf("the rows reach %d leaves of %+v", len(reached), own.nodes)
			}
		}
		for class, p := range slices.Collect(slices.Chunk(predictionsOf(m.Model, values), len(values))) {
			if o.Method == Auto && !(p[class] > 0.5) {
				t.Errorf("method %s gives %v a probability of %.2f", o.Method, values[class], p[class])
			}
		}
	}
}

func TestAMoveThatLeavesTheSupportIsRejectedAndCounted(t *testing.T) {
	var last Step
	m := fitted(t, generated(60, 3, 0, 1, steps), Options{Particles: 16, MinLeaf: 10, Watch: func(s Step) { last = s }})
	if min(last.Accepted, last.Outside) == 0 || last.Accepted+last.Outside > last.Proposed || !(math.Abs(last.LogLikelihood) < 1e3) {
		t.Errorf("the last step is %+v", last)
	}
	for _, own := range m.Model.trees {
		for values := range slices.Chunk(own.values, 3) {
			if values[0] < 10 || slices.ContainsFunc(values, math.IsNaN) {
				t.Fatalf("a leaf holds %v", values)
			}
		}
	}
}

func TestWeightsOfZeroAreAnErrorThatNamesTheIteration(t *testing.T) {
	f := must.Get(newFit(t.Context(), kernels.Reference{}, generated(20, 3, 0, 1, steps), Options{Method: Poisson, Particles: 4}))
	p := must.Get(f.populate(f.table, kernels.Leaves{}))
	s := must.Get(f.start(p))
	p.logWeights = slices.Repeat([]float64{math.Inf(-1)}, 4)
	f.meter.Spend(2)
	if err := s.iterate(); !errors.Is(err, kernels.ErrZeroWeights) || !strings.Contains(err.Error(), "iteration 2") {
		t.Errorf("got the error %v", err)
	}
}

func TestDegenerateTablesPredictWhatTheyHold(t *testing.T) {
	nan, count := math.NaN(), generated(40, 1, 0, 1, func(x []float64, _ float64) float64 { return 1e150 * one(x[0] > 0.5) })
	for name, c := range map[string]struct {
		Data
		want float64
	}{
		"one row":           {Data{X: []float64{1}, Y: []float64{7}}, 7},
		"a constant target": {Data{X: count.X, Y: slices.Repeat([]float64{0.1}, 40)}, 0.1},
		"a constant input":  {Data{X: make([]float64, 40), Y: slices.Repeat([]float64{1, 3}, 20)}, 2},
		"no input at all":   {Data{X: []float64{nan, nan, nan, nan}, Y: []float64{0, 0, 1, 1}, Classes: 2}, 0.5},
		"one class":         {Data{X: count.X, Y: make([]float64, 40), Classes: 1}, 1},
		"huge targets":      {count, 1e150},
		"tiny targets":      {Data{X: make([]float64, 2), Y: []float64{1e-300, 3e-300}}, 2e-300},
	} {
		for _, method := range []Method{Auto, Poisson} {
			m := fitted(t, c.Data, Options{Method: method, Init: ByMIC, Particles: 16})
			if p := predictionsOf(roundTrip(t, m.Model), []float64{0.9}); !(math.Abs(p[0]/c.want-1) < 0.05 && p[len(p)-1] < math.Inf(1)) {
				t.Errorf("%s, method %s: the prediction is %v, want %v", name, method, p, c.want)
			}
		}
	}
}

func TestASeedGivesOneModelOnAnyThreadsAndBackEnd(t *testing.T) {
	large, small := generated(4000, 3, 0, 1, steps), generated(40, 3, 0, 1, steps)
	if a, b := fitted(t, large, Options{Particles: 60, Threads: 1, Iterations: 1}), fitted(t, large, Options{Particles: 60, Threads: 3, Iterations: 1}); !reflect.DeepEqual(a, b) {
		t.Error("three threads give another model")
	}
	o := Options{Particles: 8, Iterations: 2, Seed: 5}
	want := predictionsOf(must.Get(Fit(t.Context(), kernels.Reference{}, small, o)).Model, small.X)
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }
	if !slices.EqualFunc(predictionsOf(fitted(t, small, o).Model, small.X), want, near) {
		t.Error("the reference gives another model")
	}
	if o.Seed++; slices.EqualFunc(predictionsOf(fitted(t, small, o).Model, small.X), want, near) {
		t.Error("another seed gives the same model")
	}
}

func TestAFitThatIsCutShortKeepsWhatItHas(t *testing.T) {
	backend, d := must.Get(cpu.New(cpu.Options{})), generated(60, 3, 0, 1, steps)
	for _, method := range []Method{Auto, Poisson} {
		ctx, cancel := context.WithCancel(t.Context())
		watch := func(s Step) {
			if s.Iteration == 3 {
				cancel()
			}
		}
		cut, whole := must.Get(Fit(ctx, backend, d, Options{Method: method, Particles: 16, Watch: watch})), fitted(t, d, Options{Method: method, Particles: 16, Iterations: 3})
		if cancel(); cut.Stop != stop.Interrupted || cut.Iterations != 3 || whole.Stop != stop.Iterations || !reflect.DeepEqual(cut.Model, whole.Model) {
			t.Errorf("method %s stops with %q after %d iterations", method, cut.Stop, cut.Iterations)
		}
		late := fitted(t, d, Options{Method: method, Iterations: NoIterations, Deadline: time.Now().Add(-time.Second)})
		if late.Rough != (method == Auto) || late.Model.Trees() > 4 || cut.Rough {
			t.Errorf("past its deadline method %s has %d trees, and Rough is %v; after an interrupt it is %v", method, late.Model.Trees(), late.Rough, cut.Rough)
		}
		if p := predictionsOf(late.Model, d.X[:3]); late.Stop != stop.TimeLimit || !(p[0] > 95 && p[0] < 115) {
			t.Errorf("past its deadline method %s stops with %q, and predicts %v", method, late.Stop, p)
		}
	}
}

func TestADistantDeadlineChangesNothing(t *testing.T) {
	d := generated(60, 3, 0, 1, steps)
	for _, method := range []Method{Auto, Poisson} {
		o := Options{Method: method, Particles: 16}
		want := fitted(t, d, o)
		if o.Deadline = time.Now().Add(time.Hour); !reflect.DeepEqual(fitted(t, d, o), want) {
			t.Errorf("method %s gives another result", method)
		}
	}
}

func TestTrialsThatRunOutOfTimeLeaveWholeTrees(t *testing.T) {
	f := must.Get(newFit(t.Context(), kernels.Reference{}, generated(60, 3, 0, 1, steps), Options{Particles: 8, Iterations: 1}))
	f.trialMeter = budget.New(t.Context(), 0, time.Now())
	if m := must.Get(f.sample()); !f.rough || m.Trees() != 8 || m.Leaves() < 3 || m.description.Widening != 1 {
		t.Errorf("rough is %v, with %d trees of %.1f leaves and %+v", f.rough, m.Trees(), m.Leaves(), m.description)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	good := Data{X: []float64{1, 2}, Y: []float64{0, 1}}
	for want, c := range map[string]struct {
		Data
		Options
	}{
		"do not make 2 rows": {Data{X: []float64{1, 2, 3}, Y: good.Y}, Options{}},
		"infinite":           {Data{X: []float64{1, math.Inf(1)}, Y: good.Y}, Options{}},
		"row 1, NaN":         {Data{X: good.X, Y: []float64{0, math.NaN()}}, Options{}},
		"row 1, 1,":          {Data{X: good.X, Y: good.Y, Classes: 1}, Options{}},
		"5 islands":          {good, Options{Particles: 4, Islands: 5}},
		"belong to Auto":     {good, Options{Method: Poisson, MinLeaf: 2}},
		"negative":           {good, Options{Particles: -1}},
		"past the limit":     {good, Options{Particles: 1 << 30}},
		"no resampling":      {good, Options{Resampling: 9}},
	} {
		if _, err := Fit(t.Context(), kernels.Reference{}, c.Data, c.Options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

func BenchmarkFit(b *testing.B) {
	sixClasses := func(x []float64, noise float64) float64 {
		return math.Floor(max(0, min(3*x[0]+3*x[1]*x[2]+0.6*noise+0.7, 5)))
	}
	smooth := func(x []float64, noise float64) float64 { return 10*math.Sin(math.Pi*x[0]*x[1]) + 10*x[2] + noise }
	for _, c := range []struct {
		name string
		Data
		Options
	}{
		{"poisson", generated(214, 9, 6, 1, sixClasses), Options{Method: Poisson, Threads: 1}},
		{"classes", generated(214, 9, 6, 1, sixClasses), Options{Particles: 150, Threads: 1}},
		{"numbers", generated(1000, 8, 0, 1, smooth), Options{Threads: 1}},
		{"large", generated(100_000, 10, 0, 1, smooth), Options{Particles: 32, Threads: 1}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				fitted(b, c.Data, c.Options)
			}
		})
	}
}
