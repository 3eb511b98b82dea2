package transport

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/indices"
)

// Scheme says how far one step of a [Flow] may move the points. With λᵢ the
// length of point i's move, means are weighted by the points' masses.
type Scheme string

// The schemes, of Candelieri, Ponti and Archetti, "A constrained-JKO scheme for
// effective and efficient Wasserstein Gradient Flows" (2024), and of Jordan,
// Kinderlehrer and Otto (1998).
const (
	// CJKO minimises the objective subject to mean λ² ≤ Epsilon, which bounds the squared W2 of a step.
	CJKO Scheme = "cjko"
	// PrintedCJKO has the paper's constraint as its equation 15 prints it: mean √λ ≤ Epsilon.
	PrintedCJKO Scheme = "cjko-printed"
	// JKO minimises the objective plus mean λ²/(2·Epsilon).
	JKO Scheme = "jko"
)

// limiter applies a scheme to the moves of all points.
type limiter struct {
	scheme    Scheme
	epsilon   float64
	weights   []float64
	dimension int
}

// inner is the product of two fields of vectors, weighted by mass.
func (l *limiter) inner(a, b []float64) (sum float64) {
	for i, w := range l.weights {
		sum += w * floats.Dot(a[i*l.dimension:][:l.dimension], b[i*l.dimension:][:l.dimension])
	}
	return sum
}

// penalty is what a step minimises besides the objective.
func (l *limiter) penalty(moves []float64) float64 {
	if l.scheme == JKO {
		return l.inner(moves, moves) / (2 * l.epsilon)
	}
	return 0
}

// limit is the proximal map of a gradient step of some size: a projection, but for JKO.
func (l *limiter) limit(moves []float64, size float64) {
	switch l.scheme {
	case JKO:
		floats.Scale(1/(1+size/l.epsilon), moves)
	case CJKO:
		if cost := l.inner(moves, moves); cost > l.epsilon {
			floats.Scale(math.Sqrt(l.epsilon/cost), moves)
		}
	case PrintedCJKO:
		wanted := make([]float64, len(l.weights))
		for i := range wanted {
			wanted[i] = floats.Norm(moves[i*l.dimension:][:l.dimension], 2)
		}
		for i, length := range l.withinRoots(wanted) {
			if wanted[i] > 0 {
				floats.Scale(length/wanted[i], moves[i*l.dimension:][:l.dimension])
			}
		}
	}
}

// withinRoots returns lengths near the wanted ones with mean √λ ≤ ε. That set is not
// convex, and its nearest point moves few points. This takes the lowest threshold
// that fits, and gives what is left to the longest moves that the threshold has dropped.
func (l *limiter) withinRoots(wanted []float64) []float64 {
	lengths, order := make([]float64, len(wanted)), indices.Falling[int](wanted)
	spend := func(threshold float64) (used float64, count int) {
		for ; count < len(order) && wanted[order[count]] > threshold && used <= l.epsilon; count++ {
			i := order[count]
			lengths[i] = halfThreshold(wanted[i], threshold)
			used += l.weights[i] * math.Sqrt(lengths[i])
		}
		return used, count
	}
	low, high := 0.0, wanted[order[0]]
	if used, _ := spend(0); used <= l.epsilon {
		return wanted
	}
	for range 30 {
		if used, _ := spend((low + high) / 2); used > l.epsilon {
			low = (low + high) / 2
		} else {
			high = (low + high) / 2
		}
	}
	clear(lengths)
	used, count := spend(high)
	for _, i := range order[count:] {
		if wanted[i] == 0 || used >= l.epsilon {
			break
		}
		root := min(math.Sqrt(wanted[i]), (l.epsilon-used)/l.weights[i])
		lengths[i], used = root*root, used+l.weights[i]*root
	}
	return lengths
}

// halfThreshold minimises (λ − z)² + μ√λ, for the μ at which a z below the threshold
// gives 0 (Xu, Chang, Xu and Zhang, "L½ Regularization", 2012).
func halfThreshold(z, threshold float64) float64 {
	ratio := threshold / z
	angle := math.Acos(ratio * math.Sqrt(ratio/2))
	return 2 * z / 3 * (1 + math.Cos(2*(math.Pi-angle)/3))
}
