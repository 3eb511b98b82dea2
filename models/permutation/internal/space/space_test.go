package space

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestNeighboursAreTheNearestAndLeadOutOfAClump(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	measure := func(a, b Point) float64 { return math.Hypot(math.Hypot(a[0]-b[0], a[1]-b[1]), a[2]-b[2]) }
	for _, n := range []int{300, MostTabulated + 1} {
		points := make([]Point, n)
		for i := range points {
			points[i] = Point{float64(i%2*1000 + random.IntN(60)), float64(random.IntN(60)), float64(random.IntN(3))}
		}
		leaves := false
		for i, list := range FromPoints(points, measure).Neighbours(Query{Nearest: 5, Around: true, Threads: 2, Expired: func() bool { return false }}) {
			leaves = leaves || int(list[len(list)-1].Place)%2 != i%2
			if i%20 != 0 {
				continue
			}
			all := make([]float64, n)
			for j := range all {
				all[j] = measure(points[i], points[j])
			}
			slices.Sort(all)
			for k, got := range list[:5] {
				if int(got.Place) == i || !(math.Abs(got.Distance-all[k+1]) < 1e-9) || got.Distance != measure(points[i], points[got.Place]) {
					t.Fatalf("of %d points, %d has %+v as neighbour %d, want a distance of %v", n, i, got, k, all[k+1])
				}
			}
		}
		if !leaves {
			t.Errorf("of %d points, none has a neighbour in the other clump", n)
		}
	}
}
