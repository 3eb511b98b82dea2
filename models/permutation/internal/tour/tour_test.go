package tour

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lionet-opt/lionet/models/permutation/internal/space"
)

func TestRingMatchesAPlainArray(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{3, 9, 40, 500} {
		var r ring
		plain := convert[int32](random.Perm(n))
		r.load(plain, n)
		for range 1000 {
			shift, length := random.IntN(n), 1+random.IntN(n-1)
			plain = slices.Concat(plain[shift:], plain[:shift])
			r.reverse(plain[0], plain[length-1])
			slices.Reverse(plain[:length])
			a, b := random.IntN(n), random.IntN(n)
			if !slices.Equal(r.appendFrom(nil, plain[0]), plain) || r.previous(plain[a]) != plain[(a+n-1)%n] ||
				between(r.key(plain[0]), r.key(plain[a]), r.key(plain[b])) != (a <= b) {
				t.Fatalf("a ring of %d differs from its array", n)
			}
		}
	}
}

func TestKicksReportTheirGrowthAndKeepThePinnedEdge(t *testing.T) {
	const n = 60
	random, never := rand.New(rand.NewPCG(3, 4)), func() bool { return false }
	for _, symmetric := range []bool{true, false} {
		matrix := make([]float64, n*n)
		for i := range matrix {
			if matrix[i] = float64(random.IntN(1000)); symmetric {
				matrix[i%n*n+i/n] = matrix[i]
			}
		}
		s := space.FromMatrix(n, matrix)
		m := newImprover(s, s.Neighbours(space.Query{Nearest: 6, Around: true, Threads: 1, Expired: never}))
		cycle := convert[int32](random.Perm(n))[:n-10]
		m.load(cycle, n)
		a, b := cycle[0], cycle[1]
		m.pinned = edgeOf(a, b)
		length := m.lengthOf(cycle)
		for i := range 500 {
			length += m.kick(random, []float64{0, math.Inf(1)}[i%2], never)
			if got := m.lengthOf(m.appendFrom(nil, a)); got != length || m.next(a) != b && m.next(b) != a {
				t.Fatalf("symmetric %v, kick %d: the length is %v, said to be %v; %d is before %d", symmetric, i, got, length, a, m.next(a))
			}
		}
	}
}
