package construct

import "math"

// example is a solution as the regression sees it.
type example struct {
	features []float64
	cost     float64
}

// kernel is 1/d^power, or if exponential, exp(-d^power).
type kernel struct {
	exponential bool
	power       int
}

var kernels = [...]kernel{{false, 1}, {false, 2}, {false, 3}, {true, 1}, {true, 2}, {true, 3}}

// raise returns d^power, given d².
func (k kernel) raise(squared float64) float64 {
	switch k.power {
	case 1:
		return math.Sqrt(squared)
	case 2:
		return squared
	}
	return squared * math.Sqrt(squared)
}

// average is the paper's equation 1, over neighbours sorted by distance. The
// weights are relative to the nearest one's, so that they cannot all underflow.
func (k kernel) average(near []neighbour) float64 {
	first := k.raise(near[0].squared)
	if first == 0 && !k.exponential {
		return near[0].cost
	}
	excess, weights := 0.0, 1.0
	for _, n := range near[1:] {
		weight := k.raise(n.squared)
		if k.exponential {
			weight = math.Exp(first - weight)
		} else {
			weight = first / weight
		}
		excess += weight * (n.cost - near[0].cost)
		weights += weight
	}
	return near[0].cost + excess/weights
}

type neighbour struct {
	squared, cost float64
	example       int
}

func (n neighbour) precedes(other neighbour) bool {
	return n.squared < other.squared || n.squared == other.squared && n.example < other.example
}

// regression predicts a cost from the k nearest examples.
type regression struct {
	examples []example
	scales   []float64 // bring the examples' range of each feature to 1
	kernel   kernel
	k        int

	columns   [][]float64 // each feature of all examples
	distances []float64   // squared, from the last query
	near      []neighbour
}

// fit chooses the kernel and k with the least absolute error when each example
// in turn is left out (the paper's Figure 3). Ties go to the first kernel and the least k.
func fit(examples []example) *regression {
	r := &regression{examples: append([]example(nil), examples...), scales: scalesOf(examples), kernel: kernels[0], k: 1}
	others := len(examples) - 1
	losses := make([]float64, len(kernels)*others)
	for left, e := range examples {
		near := r.nearest(e.features, max(others, 1), left)
		for at := range losses {
			losses[at] += math.Abs(kernels[at/others].average(near[:at%others+1]) - e.cost)
		}
	}
	least := math.Inf(1)
	for at, loss := range losses {
		if loss < least {
			least, r.kernel, r.k = loss, kernels[at/others], at%others+1
		}
	}
	return r
}

// scalesOf scales a feature on which all examples agree by its size.
func scalesOf(examples []example) []float64 {
	scales := make([]float64, len(examples[0].features))
	for f := range scales {
		low, high := math.Inf(1), math.Inf(-1)
		for _, e := range examples {
			low, high = min(low, e.features[f]), max(high, e.features[f])
		}
		switch size := max(math.Abs(low), math.Abs(high)); {
		case high-low > 1e-12*size:
			scales[f] = 1 / (high - low)
		case size > 0:
			scales[f] = 1 / size
		default:
			scales[f] = 1
		}
	}
	return scales
}

// predict also returns the squared distance to the nearest example.
func (r *regression) predict(features []float64) (cost, squared float64) {
	near := r.nearest(features, r.k, -1)
	return r.kernel.average(near), near[0].squared
}

// nearest returns the k nearest examples but one. The next call overwrites them.
// It sorts by insertion from the last call's order: successive queries lie close together, so little moves.
func (r *regression) nearest(features []float64, k, without int) []neighbour {
	if r.near == nil {
		r.layOut()
	}
	distances, near := r.distances, r.near
	clear(distances)
	for f, scale := range r.scales {
		query := features[f]
		for i, x := range r.columns[f][:len(distances)] {
			d := (query - x) * scale
			distances[i] += d * d
		}
	}
	if without >= 0 {
		distances[without] = math.Inf(1)
	}
	for i, n := range near {
		n.squared = distances[n.example]
		at := i
		if i >= k {
			if !n.precedes(near[k-1]) {
				continue
			}
			near[i], at = near[k-1], k-1
		}
		for ; at > 0 && n.precedes(near[at-1]); at-- {
			near[at] = near[at-1]
		}
		near[at] = n
	}
	return near[:k]
}

func (r *regression) layOut() {
	r.distances, r.columns = make([]float64, len(r.examples)), make([][]float64, len(r.scales))
	for i, e := range r.examples {
		r.near = append(r.near, neighbour{cost: e.cost, example: i})
		for f, x := range e.features {
			r.columns[f] = append(r.columns[f], x)
		}
	}
}
