package search

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
)

// randomProblem has recirculation, releases and, in a third of its operations, no duration.
func randomProblem(t *rapid.T) *problem {
	random := philox.New(rapid.Uint64().Draw(t, "seed"), 0)
	shop := kernels.Shop{JobStart: []int32{0}}
	for range 1 + random.IntN(6) {
		shop.MachineRelease = append(shop.MachineRelease, random.Int64N(9))
	}
	for range 2 + random.IntN(10) {
		for range 1 + random.IntN(9) {
			shop.Machine = append(shop.Machine, random.Int32N(int32(len(shop.MachineRelease))))
			shop.Duration = append(shop.Duration, max(random.Int64N(15)-4, 0))
		}
		shop.JobStart, shop.JobRelease = append(shop.JobStart, int32(len(shop.Machine))), append(shop.JobRelease, random.Int64N(9))
	}
	return newProblem(shop)
}

func randomOrder(t *rapid.T, p *problem) (order []int32) {
	next := slices.Clone(p.JobStart)
	for _, job := range rapid.Permutation(p.jobOf).Draw(t, "turns") {
		order = append(order, next[job])
		next[job]++
	}
	return order
}

func assertFeasible(t *rapid.T, p *problem, order []int32) {
	next := slices.Clone(p.JobStart)
	for _, op := range order {
		if next[p.jobOf[op]]++; next[p.jobOf[op]] != op+1 {
			t.Fatalf("operation %d is out of turn in %v", op, order)
		}
	}
	if len(order) != len(p.Machine) {
		t.Fatalf("the order has %d of %d operations", len(order), len(p.Machine))
	}
}

// longestThrough is the longest path through some operations, from scratch.
func longestThrough(p *problem, order, operations []int32) (longest int64) {
	tail := map[int32]int64{}
	for i, op := range slices.Backward(order) {
		for _, later := range order[i+1:] {
			if p.jobOf[later] == p.jobOf[op] || p.Machine[later] == p.Machine[op] {
				tail[op] = max(tail[op], p.Duration[later]+tail[later])
			}
		}
	}
	start := p.plan(slices.Clone(order)).start
	for _, op := range operations {
		longest = max(longest, start[op]+p.Duration[op]+tail[op])
	}
	return longest
}

func TestMovesKeepTheGraphExact(t *testing.T) {
	w := newWalker()
	rapid.Check(t, func(t *rapid.T) {
		p := randomProblem(t)
		im, order := newImprover(p, w), randomOrder(t, p)
		im.measureTails(order)
		im.loadWindow(order, p.releases(), p.noTails())
		im.forget()
		for range 50 {
			im.noise = im.random.Uint32() | 1
			makespan, start := im.longestPath()
			for i, op := range im.order[:im.size] {
				order[i] = im.window[op]
			}
			assertFeasible(t, p, order)
			if want := longestThrough(p, order, order); makespan != want {
				t.Fatalf("the makespan is %d, want %d", makespan, want)
			}
			if !im.choose(start) {
				return
			}
			im.forbidReturn(im.chosen)
			im.apply(im.chosen)
		}
	})
}

func TestSweepOfWindowsNeverLengthensASchedule(t *testing.T) {
	w, shortened := newWalker(), 0
	rapid.Check(t, func(t *rapid.T) {
		p := randomProblem(t)
		size := min(rapid.IntRange(2, 30).Draw(t, "window"), len(p.Machine))
		im, order := newImprover(p, w), randomOrder(t, p)
		for range 5 {
			before := longestThrough(p, order, order)
			im.sweep(order, effort{windowSize: size, moveCost: 1, limit: 200, stop: func() bool { return false }})
			assertFeasible(t, p, order)
			if last := longestThrough(p, order, im.window); im.best != last {
				t.Fatalf("the last window's makespan is %d, and the longest path through it %d", im.best, last)
			}
			if after := longestThrough(p, order, order); after > before {
				t.Fatalf("%d became %d", before, after)
			} else if after < before {
				shortened++
			}
		}
	})
	if shortened == 0 {
		t.Error("no sweep shortened a schedule")
	}
}

func TestRelinkingKeepsWhatBothEndsAgreeOn(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := randomProblem(t)
		a, b := p.plan(randomOrder(t, p)), p.plan(randomOrder(t, p))
		order := relink(a, b, rapid.Float64Range(0, 1).Draw(t, "share"))
		assertFeasible(t, p, order)
		for i, x := range order {
			for _, y := range order[i+1:] {
				if p.Machine[x] == p.Machine[y] && a.turn[y] < a.turn[x] && b.turn[y] < b.turn[x] {
					t.Fatalf("%d precedes %d at both ends, but not between them", y, x)
				}
			}
		}
	})
}

func TestSurvivorsAreSpaced(t *testing.T) {
	best, twin, far := &plan{turn: []int32{0, 1, 2}, makespan: 5}, &plan{turn: []int32{1, 0, 2}, makespan: 6}, &plan{turn: []int32{2, 1, 0}, makespan: 9}
	for spacing, want := range map[float64][]*plan{0: {best, twin}, 3: {best, far}, 99: {best, far}} {
		if got := survivors([]*plan{far, twin, best}, 2, spacing); !slices.Equal(got, want) {
			t.Errorf("spacing %v keeps the makespans %d and %d", spacing, got[0].makespan, got[1].makespan)
		}
	}
}

func TestRulingMovesOutChangesNoChoice(t *testing.T) {
	w, shortened := newWalker(), 0
	rapid.Check(t, func(t *rapid.T) {
		p := randomProblem(t)
		im, order := newImprover(p, w), randomOrder(t, p)
		im.measureTails(order)
		im.loadWindow(order, p.releases(), p.noTails())
		im.forget()
		makespan, first := im.longestPath()
		end, length := first, 1
		for next := im.back.machine[end]; int(next) < im.size && im.back.reach[next] >= im.back.reach[im.back.job[end]]; next = im.back.machine[end] {
			end, length = next, length+1
		}
		chosen := func(length int) move {
			im.rank, im.chosen = (makespan+1)<<noiseBits-1, move{}
			im.considerEnd(end, first, length, &im.front, &im.back)
			return im.chosen
		}
		if length > 1 && chosen(0) != chosen(longBlock) {
			t.Fatal("the choices differ")
		}
		if im.rank = makespan << noiseBits; length > 1 && im.farthestHope(end, first, &im.front, &im.back) != first {
			shortened++
		}
	})
	if shortened == 0 {
		t.Error("no move was ruled out")
	}
}
