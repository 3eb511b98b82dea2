package search

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
)

// plantedShop has a schedule that ends at the horizon and leaves no machine idle. Each
// machine's time is cut at random, and a piece goes to a random job of those that are free.
func plantedShop(jobs, machines, piecesEach int, horizon int64) kernels.Shop {
	type piece struct {
		start, end int64
		machine    int32
	}
	random, pieces := philox.New(1, 0), []piece(nil)
	for machine := range int32(machines) {
		cuts := []int64{0, horizon}
		for range piecesEach - 1 {
			cuts = append(cuts, random.Int64N(horizon))
		}
		slices.Sort(cuts)
		for i := range piecesEach {
			pieces = append(pieces, piece{cuts[i], cuts[i+1], machine})
		}
	}
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.start, b.start) })
	routes, free := make([][]piece, jobs), make([]int64, jobs)
	for _, p := range pieces {
		job := random.IntN(jobs)
		for free[job] > p.start {
			job = random.IntN(jobs)
		}
		routes[job], free[job] = append(routes[job], p), p.end
	}
	shop := kernels.Shop{JobStart: []int32{0}, JobRelease: make([]int64, jobs), MachineRelease: make([]int64, machines)}
	for _, route := range routes {
		for _, p := range route {
			shop.Machine, shop.Duration = append(shop.Machine, p.machine), append(shop.Duration, p.end-p.start)
		}
		shop.JobStart = append(shop.JobStart, int32(len(shop.Machine)))
	}
	return shop
}

func TestPacingFindsAPlantedScheduleOnAnyNumberOfThreads(t *testing.T) {
	const horizon = 100_000
	shop := plantedShop(52, 50, 80, horizon)
	paced := func(threads int) []int32 {
		return New(shop, Options{Moves: 200_000, Target: horizon, Threads: threads}).Paced(t.Context(), horizon)
	}
	order := paced(1)
	if !slices.Equal(order, paced(3)) {
		t.Error("the order depends on the threads")
	}
	if makespan := newProblem(shop).plan(order).makespan; makespan < horizon || makespan > 1.03*horizon {
		t.Errorf("the makespan is %d, and the optimum %d", makespan, horizon)
	}
	if New(plantedShop(200, 50, 80, horizon), Options{Moves: 200_000, Threads: 1}).Paced(t.Context(), horizon) != nil {
		t.Error("a shop whose jobs mostly wait was paced")
	}
}

func TestPacedOrdersRespectTheJobs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := randomProblem(t)
		pacer := newPacer(p, rapid.Int64Range(0, 200).Draw(t, "horizon"), 1)
		for range 5 {
			pacer.round()
			assertFeasible(t, p, pacer.order())
		}
	})
}

func TestSpaceMovesSlotsAsLittleAsItCan(t *testing.T) {
	// The first is held at the release, the next two part about their mean, and the last is held at the end.
	slots := []slot{{middle: 0, duration: 2}, {middle: 10, duration: 4}, {middle: 9, duration: 2}, {middle: 30, duration: 6}}
	space(slots, 1, 25, nil)
	for i, want := range []float64{2, 8, 11, 22} {
		if !(math.Abs(slots[i].middle-want) < 1e-12) {
			t.Errorf("slot %d has its middle at %v, want %v", i, slots[i].middle, want)
		}
	}
}
