package knapsack

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/lionet-opt/lionet/internal/philox"
)

// Kind is a way to draw items.
type Kind string

// The kinds. All but Planted follow Pisinger, "Where are the hard knapsack
// problems?" (2005), with a weight w from 1 to the range R.
const (
	// Planted has weights from N(1000, 100²) and values per weight from N(3, 0.3²),
	// below 3.8. Its planted items have exactly 3.8 and fill the capacity, so they are optimal.
	Planted      Kind = "planted"
	Uncorrelated Kind = "uncorrelated"  // a value from 1 to R
	Weak         Kind = "weak"          // a value within R/10 of w
	Strong       Kind = "strong"        // the value w + R/10
	Inverse      Kind = "inverse"       // a value v from 1 to R, and the weight v + R/10
	AlmostStrong Kind = "almost-strong" // a value within R/500 of w + R/10
	SubsetSum    Kind = "subset-sum"    // the value w
	Circle       Kind = "circle"        // the value ⅔√(4R² − (w − 2R)²)
)

// Shape describes a random instance.
type Shape struct {
	Kind  Kind // Planted by default
	Items int
	// Fit is about the number of items that fit: the capacity over the mean weight.
	// By default it is 20 for Planted, and otherwise half of the items.
	Fit int
	// Range is 1,000 by default, and at most 10^11. Planted ignores it.
	Range int64
}

// Generate returns a random instance and, if one is planted, an optimal solution.
func Generate(shape Shape, seed uint64) (in *Instance, planted []int, err error) {
	shape.Kind, shape.Range = cmp.Or(shape.Kind, Planted), cmp.Or(shape.Range, 1000)
	if shape.Items < 1 || shape.Items > MaxItems || shape.Fit < 0 || shape.Fit > shape.Items || shape.Range < 1 || shape.Range > 1e11 {
		return nil, nil, fmt.Errorf("items %d must be from 1 to %d, fit %d at most the items, and range %d from 1 to 10^11", shape.Items, MaxItems, shape.Fit, shape.Range)
	}
	random := philox.New(seed, 0)
	items := make([]Item, shape.Items)
	var total int64
	for i := range items {
		if items[i], err = shape.draw(random); err != nil {
			return nil, nil, err
		}
		total += items[i].Weight
	}
	if shape.Kind != Planted {
		mean := piece{value: total, weight: int64(shape.Items)}
		in, err = New(items, mean.worth(int64(cmp.Or(shape.Fit, (shape.Items+1)/2))))
		return in, nil, err
	}
	planted = random.Perm(shape.Items)[:cmp.Or(shape.Fit, min(20, shape.Items))]
	var capacity int64
	for _, i := range planted {
		fifths := (items[i].Weight + 2) / 5
		items[i] = Item{Value: 19 * fifths, Weight: 5 * fifths}
		capacity += items[i].Weight
	}
	in, err = New(items, capacity)
	return in, planted, err
}

func (s Shape) draw(random *rand.Rand) (Item, error) {
	between := func(low, high int64) int64 { return max(low, 1) + random.Int64N(high-max(low, 1)+1) }
	w, tenth := between(1, s.Range), s.Range/10
	switch s.Kind {
	case Planted:
		for {
			w = max(5, int64(math.Round(1000+100*random.NormFloat64())))
			if value := int64(math.Round(float64(w) * (3 + 0.3*random.NormFloat64()))); value > 0 && 5*value < 19*w {
				return Item{value, w}, nil
			}
		}
	case Uncorrelated:
		return Item{between(1, s.Range), w}, nil
	case Weak:
		return Item{between(w-tenth, w+tenth), w}, nil
	case Strong:
		return Item{w + tenth, w}, nil
	case Inverse:
		return Item{w, w + tenth}, nil
	case AlmostStrong:
		return Item{between(w+tenth-s.Range/500, w+tenth+s.Range/500), w}, nil
	case SubsetSum:
		return Item{w, w}, nil
	case Circle:
		return Item{int64(2 * math.Sqrt(float64(w)*float64(4*s.Range-w)) / 3), w}, nil
	}
	return Item{}, fmt.Errorf("there is no kind of knapsack %q", s.Kind)
}
