package bayesopt_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/testfunctions"
	"github.com/lionet-opt/lionet/models/bayesopt"
)

var designScales = [][]float64{{0.3, 0.4}, {0.4, 0.2}}

// denseIMSPE integrates the kriging variance by the midpoint rule, with an explicit inverse.
func denseIMSPE(points []bayesopt.Point, scales []float64) (total float64) {
	const side = 60
	row := func(z bayesopt.Point) (k []float64) {
		for _, x := range points {
			s := math.Sqrt(5) * math.Hypot((x[0]-z[0])/scales[0], (x[1]-z[1])/scales[1])
			k = append(k, (1+s+s*s/3)*math.Exp(-s))
		}
		return k
	}
	inverse := mat.NewDense(len(points), len(points), nil)
	for i, x := range points {
		inverse.SetRow(i, row(x))
	}
	must.Get(0, inverse.Inverse(mat.DenseCopyOf(inverse)))
	for i := range side * side {
		k := mat.NewVecDense(len(points), row(bayesopt.Point{(float64(i/side) + 0.5) / side, (float64(i%side) + 0.5) / side}))
		total += (1 - mat.Inner(k, inverse, k)) / (side * side)
	}
	return total
}

func TestDesignsKeepTheBudgetAndRankAsInThePaper(t *testing.T) {
	imspe := map[bayesopt.DesignMethod]float64{}
	for _, method := range []bayesopt.DesignMethod{bayesopt.Decoupled, bayesopt.Coupled, bayesopt.FixedLatin, bayesopt.NaiveDecoupled} {
		plan := must.Get(bayesopt.Design(t.Context(), backend, square(), bayesopt.DesignOptions{
			Method: method, Costs: []float64{1, 10}, Budget: 165, LengthScales: designScales,
		}))
		var points [2][]bayesopt.Point
		for _, m := range plan.Measurements {
			points[m.Objective] = append(points[m.Objective], m.Point)
		}
		if cheap, dear := len(points[0]), len(points[1]); cheap+10*dear != 165 || (cheap > dear) != (method == bayesopt.Decoupled) {
			t.Errorf("%s measures %d and %d times", method, cheap, dear)
		}
		for objective, got := range plan.IMSPE {
			if want := denseIMSPE(points[objective], designScales[objective]); !(math.Abs(got/want-1) < 0.04) {
				t.Errorf("%s: the IMSPE of objective %d is %v, want %v", method, objective, got, want)
			}
			imspe[method] += got
		}
	}
	if !(imspe[bayesopt.Decoupled] < imspe[bayesopt.Coupled] && imspe[bayesopt.Coupled] < min(imspe[bayesopt.FixedLatin], imspe[bayesopt.NaiveDecoupled])) {
		t.Errorf("got %v", imspe)
	}
}

func TestLearnedDesignsImproveWithTheBudgetAndRepeatNoMeasurement(t *testing.T) {
	objectives := []func([]float64) float64{testfunctions.Process(designScales[0], 1, 0), testfunctions.Process(designScales[1], 1, 1)}
	calls := 0
	options := bayesopt.DesignOptions{
		Costs: []float64{1, 1}, Budget: 22,
		Truth: func(objective int, p bayesopt.Point) float64 { return objectives[objective](p) },
		Measure: func(_ context.Context, index, objective int, p bayesopt.Point) (float64, error) {
			if calls++; index == 3 {
				return math.NaN(), nil
			}
			return objectives[objective](p), nil
		},
	}
	small := must.Get(bayesopt.Design(t.Context(), backend, square(), options))
	options.Made, options.Budget = small.Measurements, 80
	large := must.Get(bayesopt.Design(t.Context(), backend, square(), options))
	if calls != 80 || !(large.RMSE < small.RMSE/2 && large.VorobevDeviation < small.VorobevDeviation/2) {
		t.Errorf("%d calls; RMSE %v, then %v; deviation %v, then %v", calls, small.RMSE, large.RMSE, small.VorobevDeviation, large.VorobevDeviation)
	}
}

func TestADesignFavoursCheapPlaces(t *testing.T) {
	var examples []bayesopt.Trial
	for i := range 12 {
		x := float64(i/3) / 3
		examples = append(examples, bayesopt.Trial{Point: bayesopt.Point{x, float64(i%3) / 2}, Values: []float64{math.Exp(5 * x)}})
	}
	plan := must.Get(bayesopt.Design(t.Context(), backend, square(), bayesopt.DesignOptions{
		Costs: []float64{1}, Budget: 400, InitialPoints: 1, CostFactors: must.Get(bayesopt.FitCosts(t.Context(), backend, square(), examples)),
	}))
	spent, cheap := 0.0, 0
	for _, m := range plan.Measurements {
		if spent += m.Cost; m.Point[0] < 0.5 {
			cheap++
		}
		if want := math.Exp(5 * m.Point[0]); !(math.Abs(m.Cost/want-1) < 0.15) {
			t.Errorf("the cost at %v is %v, want %v", m.Point, m.Cost, want)
		}
	}
	if spent > 400.001 || 3*cheap < 2*len(plan.Measurements) {
		t.Errorf("spent %v, with %d of %d points in the cheap half", spent, cheap, len(plan.Measurements))
	}
}
