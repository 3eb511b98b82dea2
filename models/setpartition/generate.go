package setpartition

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/sampling"
)

// Kind is a way to draw sets.
type Kind string

// The kinds. Each hides one partition among its sets, so that there is one.
const (
	// Planted has uniform sets with costs per element from N(50, 10²), above 25.
	// The hidden partition has exactly 25, so it is optimal.
	Planted Kind = "planted"
	// Random is Planted with ordinary costs for the hidden partition.
	Random Kind = "random"
	// Crew resembles crew pairings: elements are flights in order of time, a set is
	// a chain of flights along a network of connections, and it pays for its
	// start, its flights and its waits. The hidden partition is the single flights, at a high cost.
	Crew Kind = "crew"
)

const plantedRate = 25

// Shape describes a random instance.
type Shape struct {
	Kind           Kind // Planted by default
	Elements, Sets int
	// Size is the mean size of a set, and three times the standard deviation.
	// By default it is a quarter of the elements, and at most 8.
	Size float64
}

// Generate returns a random instance and, for Planted, an optimal partition.
func Generate(shape Shape, seed uint64) (in *Instance, planted []int, err error) {
	shape.Kind, shape.Size = cmp.Or(shape.Kind, Planted), cmp.Or(shape.Size, min(8, max(1, float64(shape.Elements)/4)))
	if err := shape.check(); err != nil {
		return nil, nil, err
	}
	random := philox.New(seed, 0)
	sets := shape.hidden(random)
	hidden, pool := len(sets), random.Perm(shape.Elements)
	if shape.Kind == Crew {
		for next := shape.connections(random); len(sets) < shape.Sets; {
			sets = append(sets, shape.chain(random, next))
		}
	}
	for len(sets) < shape.Sets {
		size := shape.drawSize(random)
		elements := slices.Clone(sampling.Pick(random, pool, size))
		sets = append(sets, Set{drawCost(random, size), elements})
	}
	places, shuffled := random.Perm(len(sets)), make([]Set, len(sets))
	for j, place := range places {
		shuffled[place] = sets[j]
	}
	if in, err = New(shape.Elements, shuffled); err != nil || shape.Kind != Planted {
		return in, nil, err
	}
	return in, places[:hidden], nil
}

func (s Shape) check() error {
	switch {
	case !slices.Contains([]Kind{Planted, Random, Crew}, s.Kind):
		return fmt.Errorf("there is no kind of set partitioning %q", s.Kind)
	case s.Elements < 1 || s.Elements > MaxElements || s.Sets < s.Elements || s.Sets > MaxSets:
		return fmt.Errorf("elements %d must be from 1 to %d, and sets %d from that number to %d", s.Elements, MaxElements, s.Sets, MaxSets)
	case !(s.Size >= 1 && s.Size <= float64(s.Elements) && s.Size*float64(s.Sets) <= MaxMembers/2):
		return fmt.Errorf("size %g must be from 1 to the number of elements, and size times sets at most %d", s.Size, MaxMembers/2)
	}
	return nil
}

func (s Shape) hidden(random *rand.Rand) (sets []Set) {
	for rest := random.Perm(s.Elements); len(rest) > 0; {
		size := min(s.drawSize(random), len(rest))
		cost := int64(plantedRate * size)
		switch s.Kind {
		case Random:
			cost = drawCost(random, size)
		case Crew:
			size, cost = 1, 3000
		}
		sets, rest = append(sets, Set{cost, rest[:size]}), rest[size:]
	}
	return sets
}

func (s Shape) drawSize(random *rand.Rand) int {
	return max(1, min(s.Elements, int(math.Round(s.Size*(1+random.NormFloat64()/3)))))
}

func drawCost(random *rand.Rand, size int) int64 {
	for {
		if cost := int64(math.Round(float64(size) * (50 + 10*random.NormFloat64()))); cost > int64(plantedRate*size) {
			return cost
		}
	}
}

// connections returns the flights that may follow each flight: just enough that
// there are about as many possible chains as sets, as when an airline lists them all.
func (s Shape) connections(random *rand.Rand) [][]int {
	const longestWait = 40
	branches := min(longestWait, math.Pow(float64(s.Sets)/float64(s.Elements), 1/max(1, s.Size-1)))
	reach := max(int(branches)+1, min(longestWait, int(float64(s.Elements)/s.Size)))
	next := make([][]int, s.Elements)
	for flight := range next {
		for _, wait := range random.Perm(reach)[:int(branches+random.Float64())] {
			if flight+wait+1 < s.Elements {
				next[flight] = append(next[flight], flight+wait+1)
			}
		}
	}
	return next
}

func (s Shape) chain(random *rand.Rand, next [][]int) Set {
	flight := random.IntN(s.Elements)
	set := Set{1100 + random.Int64N(1000), []int{flight}}
	for size := s.drawSize(random); len(set.Elements) < size && len(next[flight]) > 0; {
		following := next[flight][random.IntN(len(next[flight]))]
		set.Elements, set.Cost = append(set.Elements, following), set.Cost+100+10*int64(following-flight)
		flight = following
	}
	return set
}
