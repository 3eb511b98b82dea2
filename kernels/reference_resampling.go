package kernels

import (
	"math"
	"slices"
)

// TotalWeights implements [Resampler].
func (Reference) TotalWeights(logWeights []float64) (WeightTotals, error) {
	top := -math.MaxFloat64
	for _, logWeight := range logWeights {
		top = max(top, logWeight)
	}
	var sum, squares float64
	for _, logWeight := range logWeights {
		w := math.Exp(logWeight - top)
		sum, squares = sum+w, squares+w*w
	}
	return NewWeightTotals(top, sum, squares)
}

// Resample implements [Resampler].
func (ref Reference) Resample(ancestors []int32, logWeights []float64, r Resampling) error {
	if err := r.Check(len(ancestors), len(logWeights)); err != nil {
		return err
	}
	if _, err := ref.TotalWeights(logWeights); err != nil {
		return err
	}
	expected := expectedOffspring(logWeights)
	heaviest := slices.Index(logWeights, slices.Max(logWeights))
	masses := roundToMasses(expected, heaviest)
	plain, keeping := r.offspring(masses, heaviest)
	expected[heaviest] = float64(masses[heaviest]) / OffspringMass
	k := 0
	for i := range masses {
		for copied := range plain[i] + keeping[i] {
			ancestors[k], logWeights[k] = int32(i), 0
			if copied >= plain[i] {
				logWeights[k] = math.Log(expected[i] / float64(keeping[i]))
			}
			k++
		}
	}
	return nil
}

// expectedOffspring returns the weights, scaled to a mean of 1.
func expectedOffspring(logWeights []float64) []float64 {
	expected, top, sum := make([]float64, len(logWeights)), slices.Max(logWeights), 0.0
	for i, logWeight := range logWeights {
		expected[i] = math.Exp(logWeight - top)
		sum += expected[i]
	}
	for i := range expected {
		expected[i] *= float64(len(expected)) / sum
	}
	return expected
}

func roundToMasses(expected []float64, heaviest int) []int64 {
	masses := make([]int64, len(expected))
	for i, e := range expected {
		masses[i] = int64(math.RoundToEven(e * OffspringMass))
	}
	masses[heaviest] += int64(len(masses))*OffspringMass - totalMass(masses)
	return masses
}

func totalMass(masses []int64) (total int64) {
	for _, mass := range masses {
		total += mass
	}
	return total
}

// offspring counts each particle's offspring of weight 1, and those that keep
// its mass between them. It leaves in masses what the latter keep.
func (r Resampling) offspring(masses []int64, heaviest int) (plain, keeping []int) {
	keeping = make([]int, len(masses))
	switch {
	case r.Scheme == Stratified:
		return countPoints(masses, strata(masses, r.Draws.Word)), keeping
	case r.Scheme == Multinomial:
		return countPoints(masses, sortedPoints(masses, r.Draws)), keeping
	case r.Scheme == Residual:
		rests := make([]int64, len(masses))
		for i, mass := range masses {
			rests[i] = mass % OffspringMass
		}
		plain = countPoints(rests, sortedPoints(rests, r.Draws))
		for i, mass := range masses {
			plain[i] += int(mass / OffspringMass)
		}
		return plain, keeping
	case r.Scheme == CIR && masses[heaviest] > 2*OffspringMass:
		small := takeSmall(masses, heaviest)
		return comb(small, r.Draws.Word(0)), comb(masses, r.Draws.Word(1))
	}
	return comb(masses, r.Draws.Word(0)), keeping
}

// takeSmall moves the small masses of S-CIR out of masses (equations 14 and 15).
// Alpha rounds their total up to whole offspring, and not, as in the paper's line 9, to 1.
func takeSmall(masses []int64, split int) (small []int64) {
	small = make([]int64, len(masses))
	for i, mass := range masses {
		if mass < OffspringMass {
			small[i], masses[i] = mass, 0
		}
	}
	alpha := (OffspringMass - totalMass(small)%OffspringMass) % OffspringMass
	small[split], masses[split] = alpha, masses[split]-alpha
	return small
}

// comb resamples systematically.
func comb(masses []int64, word uint32) []int {
	return countPoints(masses, strata(masses, func(int) uint32 { return word }))
}

// strata returns a point in each offspring's stratum, word(k) short of its end.
func strata(masses []int64, word func(k int) uint32) []int64 {
	points := make([]int64, totalMass(masses)/OffspringMass)
	for k := range points {
		points[k] = int64(k+1)*OffspringMass - 1 - int64(word(k))
	}
	return points
}

// sortedPoints returns the order statistics of a uniform point for each offspring.
func sortedPoints(masses []int64, draws Draws) []int64 {
	total := totalMass(masses)
	points, sum := make([]int64, total/OffspringMass+1), int64(0)
	for k := range points {
		sum += int64(-math.Log(draws.Uniform(k))*OffspringMass) + 1
		points[k] = sum
	}
	for k, point := range points {
		points[k] = min(int64(float64(point)*(float64(total)/float64(sum))), total-1)
	}
	return points[:len(points)-1]
}

// countPoints counts the ascending points in each mass, when these are laid end to end.
func countPoints(masses, points []int64) []int {
	counts, end := make([]int, len(masses)), int64(0)
	for i, mass := range masses {
		for end += mass; len(points) > 0 && points[0] < end; points = points[1:] {
			counts[i]++
		}
	}
	return counts
}
