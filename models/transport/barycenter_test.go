package transport_test

import (
	"slices"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/models/transport"
)

func TestTheBarycenterOnALineAveragesQuantiles(t *testing.T) {
	x, y := normal(1, 40, 1).equal(), normal(2, 40, 1).shifted(5).equal()
	end := must.Get(transport.Barycenter(t.Context(), backend(1), []*transport.Cloud{x.cloud(), y.cloud()}, transport.BarycenterOptions{Shares: []float64{1, 3}}))
	got := end.Cloud.Points()
	for _, points := range [][]float64{x.points, y.points, got} {
		slices.Sort(points)
	}
	for i := range got {
		near(t, "a quantile", got[i], (x.points[i]+3*y.points[i])/4, 1e-12)
	}
	if near(t, "the objective", end.Objective, 3.0/16*quantileCost(x, y, 2), 1e-12); end.Stop != stop.Finished {
		t.Errorf("it stops by %s", end.Stop)
	}
}

func TestTheBarycenterOfShiftsIsTheMeanShift(t *testing.T) {
	x := normal(1, 50, 3).equal()
	clouds := []*transport.Cloud{x.cloud(), x.shifted(3).cloud(), x.shifted(9).cloud()}
	for epsilon, tolerance := range map[float64]float64{0: 1e-20, 1e-3: 1e-3} {
		end := must.Get(transport.Barycenter(t.Context(), backend(1), clouds, transport.BarycenterOptions{Epsilon: epsilon, Threads: 2}))
		near(t, "the cost to the mean shift", solve(t, sample{end.Cloud.Points(), nil, 3}, x.shifted(4), 2, exactly).Cost, 0, tolerance)
	}
}

func TestABarycenterOfOnePointIsTheMean(t *testing.T) {
	clouds := []*transport.Cloud{sample{[]float64{0, 0, 4, 8}, []float64{3, 1}, 2}.cloud(), sample{[]float64{5, 0}, nil, 2}.cloud()}
	end := must.Get(transport.Barycenter(t.Context(), backend(1), clouds, transport.BarycenterOptions{Count: 1}))
	near(t, "the error", pointCost(end.Cloud.Points(), []float64{3, 1}, 1), 0, 1e-12)
}

func TestCloudsTooFarApartAreRefused(t *testing.T) {
	x, y := sample{[]float64{0, 1e60}, nil, 1}.cloud(), sample{[]float64{3e60, 2e60}, nil, 1}.cloud()
	if end, err := transport.Barycenter(t.Context(), backend(1), []*transport.Cloud{x, y}, transport.BarycenterOptions{}); err == nil {
		t.Errorf("the barycenter has the objective %v", end.Objective)
	}
	if gap, err := transport.MongeGap(t.Context(), backend(1), x, y); err == nil {
		t.Errorf("the gap is %v", gap)
	}
}
