package eda

import (
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/lionet-opt/lionet/internal/budget"
)

// exponential is P(x) = exp(-θ d(x, centre)) / ψ(θ), the paper's equation 1.
type exponential struct {
	n int
	// logCount[l] is the logarithm of the number of bisections at distance 2l.
	// The counts overflow a float64 from about 1,030 vertices.
	logCount     []float64
	lower, upper float64    // the bounds on θ
	cumulative   []float64  // the chances of 1, 2, ... swaps, summed
	members      [2][]int32 // of the centre's sides
}

// Exponential returns the paper's own model for an even number of vertices.
func Exponential(n int) Model { return newExponential(n) }

func newExponential(n int) *exponential {
	e := &exponential{n: n}
	half := n / 2
	for l := range half/2 + 1 {
		count := 2 * combin.LogGeneralizedBinomial(float64(half), float64(l))
		if 2*l == half {
			count -= math.Ln2 // at this distance a solution's mirror image is counted too
		}
		e.logCount = append(e.logCount, count)
	}
	e.lower, e.upper = e.spreadFor(1e-9), e.spreadFor(0.1)
	return e
}

// spreadFor returns the first θ, in the steps of 0.1 of section 4.1, at which
// the centre has a chance, which is 1/ψ(θ).
func (e *exponential) spreadFor(chance float64) float64 {
	const steps = 300
	step := sort.Search(steps, func(step int) bool {
		_, logPsi := e.chances(float64(step) / 10)
		return -logPsi >= math.Log(chance)
	})
	return float64(step) / 10
}

// chances returns the chance of each number of swaps, and log ψ(θ).
func (e *exponential) chances(theta float64) (chance []float64, logPsi float64) {
	chance = make([]float64, len(e.logCount))
	for l, count := range e.logCount {
		chance[l] = count - 2*float64(l)*theta
	}
	logPsi = floats.LogSumExp(chance)
	for l := range chance {
		chance[l] = math.Exp(chance[l] - logPsi)
	}
	return chance, logPsi
}

// moments returns the mean and variance of the distance.
func (e *exponential) moments(theta float64) (mean, variance float64) {
	chance, _ := e.chances(theta)
	for l, p := range chance {
		mean += p * 2 * float64(l)
	}
	for l, p := range chance {
		variance += p * (2*float64(l) - mean) * (2*float64(l) - mean)
	}
	return mean, variance
}

// estimate returns the likeliest θ within the bounds. Equation 3, divided by ψ,
// says that the model's mean distance is the sample's. That mean falls with θ at
// the rate of the variance, which gives Newton's step; one that leaves the
// bracket is replaced by halving it.
func (e *exponential) estimate(distance float64) float64 {
	low, high := e.lower, e.upper
	if mean, _ := e.moments(low); mean <= distance {
		return low
	}
	if mean, _ := e.moments(high); mean >= distance {
		return high
	}
	theta := (low + high) / 2
	for range 100 {
		mean, variance := e.moments(theta)
		if mean > distance {
			low = theta
		} else {
			high = theta
		}
		step := (mean - distance) / variance
		if math.Abs(step) < 1e-10 {
			break
		}
		if theta += step; !(low < theta && theta < high) {
			theta = (low + high) / 2
		}
	}
	return theta
}

// learn takes the best solution as the centre, as section 4.2 does.
func (e *exponential) learn(selected []solution, _ *budget.Meter) bool {
	centre, total := selected[0].ones, 0
	for _, s := range selected {
		distance := centre.differences(s.ones)
		total += min(distance, e.n-distance)
	}
	e.aim(centre, e.estimate(float64(total)/float64(len(selected))))
	return len(e.cumulative) > 0
}

func (e *exponential) aim(centre bitset, theta float64) {
	chance, _ := e.chances(theta)
	e.cumulative = floats.CumSum(chance[1:], chance[1:]) // the centre itself is never drawn
	e.members[0], e.members[1] = e.members[0][:0], e.members[1][:0]
	for v := range int32(e.n) {
		e.members[centre.at(v)] = append(e.members[centre.at(v)], v)
	}
}

func (e *exponential) sample(random *rand.PCG, flips []int32) []int32 {
	swaps := 1
	for u := rand.New(random).Float64() * e.cumulative[len(e.cumulative)-1]; e.cumulative[swaps-1] < u; {
		swaps++
	}
	for i := range swaps {
		word := random.Uint64() // a half for each side
		for _, members := range e.members {
			j := i + int(word&math.MaxUint32*uint64(len(members)-i)>>32)
			members[i], members[j] = members[j], members[i]
			flips, word = append(flips, members[i]), word>>32
		}
	}
	return flips
}

func (*exponential) distinct() bool { return true }
