// Package tour finds short round trips by chained Lin-Kernighan search.
package tour

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/models/permutation/internal/search"
	"github.com/lionet-opt/lionet/models/permutation/internal/space"
)

const (
	nearestSymmetric  = 5
	nearestAsymmetric = 10
	// leastPiece is the fewest cities of a path that is worth a lane of its own.
	leastPiece = 2500
	// The temperatures, as shares of a typical edge.
	hot, cold = 0.5, 0.02
)

// Solve returns a short tour of at least five cities. An iteration is a kick and its descent.
func Solve(run *search.Run, s *space.Space) []int {
	if s.Tabulated() {
		return solve(run, s, convert[int32](run.Initial))
	}
	// Near cities get near numbers, and so share cache lines.
	names := s.Sweep()
	numbers, initial := make([]int32, s.Size), convert[int32](run.Initial)
	for number, name := range names {
		numbers[name] = int32(number)
	}
	for i, name := range initial {
		initial[i] = numbers[name]
	}
	order := solve(run, s.Subset(names), initial)
	for i, number := range order {
		order[i] = int(names[number])
	}
	return order
}

func solve(run *search.Run, s *space.Space, cycle []int32) []int {
	query := space.Query{Nearest: nearestSymmetric, Around: true, Threads: run.Threads, Expired: run.Expired}
	if !s.Symmetric {
		query.Nearest = nearestAsymmetric
	}
	near := s.Neighbours(query)
	switch {
	case len(cycle) > 0:
	case s.Tabulated():
		cycle = nearestNeighbourTour(s)
	default:
		cycle = greedyTour(run, s, near)
	}
	slices.Reverse(cycle) // see improver
	first := newImprover(s, near)
	first.load(cycle, s.Size)
	first.wake(cycle...)
	first.descend(run.Expired)
	cycle = first.appendFrom(cycle[:0], 0)
	var order []int
	if s.Size >= 2*leastPiece {
		order = convert[int](improvePieces(run, first, cycle))
	} else {
		order = search.Race(run, 500, func(random *rand.Rand) *lane { return newLane(run, newImprover(s, near), cycle, random) }, nil)
	}
	slices.Reverse(order)
	return order
}

func (m *improver) lengthOf(cycle []int32) float64 {
	total := m.length(cycle[len(cycle)-1], cycle[0])
	for i := 1; i < len(cycle); i++ {
		total += m.length(cycle[i-1], cycle[i])
	}
	return total
}

// typicalEdge returns the mean excess of a cycle's edges over the shortest that
// there is, without the longest twentieth, which may be forbidden or join clusters.
func (m *improver) typicalEdge(cycle []int32) float64 {
	lengths := make([]float64, len(cycle))
	for i, city := range cycle {
		lengths[i] = m.length(city, cycle[(i+1)%len(cycle)])
	}
	slices.Sort(lengths)
	lengths = lengths[:len(lengths)*19/20]
	var sum float64
	for _, length := range lengths {
		sum += length - lengths[0]*0.9
	}
	return sum / float64(len(lengths))
}

// lane anneals a whole tour, with a kick and its descent as the move.
type lane struct {
	*improver
	run             *search.Run
	random          *rand.Rand
	cooling         search.Cooling
	best            []int32
	current, lowest float64
}

func newLane(run *search.Run, m *improver, cycle []int32, random *rand.Rand) *lane {
	m.load(cycle, len(cycle))
	length, typical := m.lengthOf(cycle), m.typicalEdge(cycle)
	return &lane{
		improver: m, run: run, random: random, best: slices.Clone(cycle), current: length, lowest: length,
		cooling: search.Cooling{Hot: hot * typical, Cold: cold * typical, Cycle: 5 * float64(len(cycle))},
	}
}

func (l *lane) Step(used float64) {
	l.current += l.kick(l.random, l.cooling.Next(used)*l.random.ExpFloat64(), l.run.Expired)
	if l.current < l.lowest-l.tolerance {
		l.best = l.appendFrom(l.best[:0], 0)
		l.current = l.lengthOf(l.best) // sheds the rounding of the sum
		l.lowest = l.current
	}
}

func (l *lane) Cost() float64 { return l.lowest }

func (l *lane) Order() []int { return convert[int](l.best) }

// improvePieces cuts a long tour into a path for each lane, at other places in
// each round. A path's ends stay, so the gains of all lanes add up.
func improvePieces(run *search.Run, first *improver, cycle []int32) []int32 {
	const mostPieces = 32 // each takes memory for all cities
	n, random := len(cycle), run.Random(-1)
	pieces, randoms := []*improver{first}, []*rand.Rand{run.Random(0)}
	for i := 1; i < min(run.Lanes(), n/leastPiece, mostPieces); i++ {
		pieces, randoms = append(pieces, newImprover(first.space, first.near)), append(randoms, run.Random(i))
	}
	pace := search.Pace{Steps: int64(n / 20), Time: search.ShortRound + time.Duration(n)*time.Microsecond}
	for run.Continues(first.lengthOf(cycle)) {
		shift := random.IntN(n)
		cycle = slices.Concat(cycle[shift:], cycle[:shift])
		path := func(i int) []int32 { return cycle[i*n/len(pieces) : (i+1)*n/len(pieces)] }
		for i, m := range pieces {
			m.load(path(i), n)
			m.pinned = edgeOf(path(i)[0], path(i)[len(path(i))-1])
		}
		run.Round(len(pieces), pace, func(i int, _ float64) bool {
			pieces[i].kick(randoms[i], 0, run.Expired)
			return false
		})
		for i, m := range pieces {
			start := path(i)[0]
			if m.isPinned(start, m.next(start)) {
				m.mirrored = !m.mirrored
			}
			m.appendFrom(path(i)[:0], start)
		}
	}
	return cycle
}
