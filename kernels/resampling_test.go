package kernels_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/kernels"
)

// resampled returns each particle's number of offspring, and their total weight.
func resampled(t rapid.TB, weights []float64, scheme kernels.ResamplingScheme, seed uint64) (counts []int, kept []float64) {
	n := len(weights)
	ancestors, logWeights := make([]int32, n), make([]float64, n)
	for i, w := range weights {
		logWeights[i] = math.Log(w)
	}
	r := kernels.Resampling{Scheme: scheme, Draws: kernels.Draws{Key: seed}}
	if err := (kernels.Reference{}).Resample(ancestors, logWeights, r); err != nil {
		t.Fatal(err)
	}
	counts, kept = make([]int, n), make([]float64, n)
	for k, parent := range ancestors {
		counts[parent]++
		kept[parent] += math.Exp(logWeights[k])
	}
	return counts, kept
}

// meanOne draws weights up to top, with zeros and ties, and scales them to a mean of 1.
func meanOne(t *rapid.T, least, top float64) []float64 {
	weight := rapid.OneOf(rapid.Just(least), rapid.Just(1.0), rapid.Float64Range(least, top))
	weights, sum := append(rapid.SliceOfN(weight, 0, 60).Draw(t, "weights"), 1), 0.0
	for _, w := range weights {
		sum += w
	}
	for i := range weights {
		weights[i] *= float64(len(weights)) / sum
	}
	return weights
}

func TestEveryResamplerIsUnbiased(t *testing.T) {
	const runs = 20000
	weights := []float64{0.05, 3.1, 0, 0.6, 1, 0.25, 2.3, 0.7} // their mean is 1
	for scheme := range kernels.CIR + 1 {
		sums, squares := make([]float64, len(weights)), make([]float64, len(weights))
		for seed := range uint64(runs) {
			_, kept := resampled(t, weights, scheme, seed)
			for i, w := range weights {
				sums[i] += kept[i] - w
				squares[i] += (kept[i] - w) * (kept[i] - w)
			}
		}
		for i, w := range weights {
			if !(math.Abs(sums[i]) <= 4*math.Sqrt(squares[i])+1e-6) {
				t.Errorf("%v: a weight of %v is off by %v on average", scheme, w, sums[i]/runs)
			}
			// Only independent draws have the binomial's variance.
			if binomial := w * (1 - w/8); scheme == kernels.Multinomial && !(math.Abs(squares[i]/runs-binomial) <= 0.1*binomial) {
				t.Errorf("the offspring of a weight of %v have the variance %v, not %v", w, squares[i]/runs, binomial)
			}
		}
	}
}

func TestOffspringStayNearTheirWeights(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		weights, seed := meanOne(t, 0, 30), rapid.Uint64().Draw(t, "seed")
		for scheme := range kernels.CIR + 1 {
			counts, _ := resampled(t, weights, scheme, seed)
			for i, w := range weights {
				off := float64(counts[i]) - w
				if w == 0 && counts[i] > 0 || scheme == kernels.Systematic && math.Abs(off) > 1 ||
					scheme == kernels.Stratified && math.Abs(off) > 2 || scheme == kernels.Residual && off < -1 {
					t.Fatalf("%v: a weight of %v has %d offspring", scheme, w, counts[i])
				}
			}
		}
	})
}

func TestCIRKeepsEachBigWeightButTheOneThatItSplits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		weights := meanOne(t, 0, 30)
		if slices.Max(weights) < 2.001 {
			t.Skip()
		}
		counts, kept := resampled(t, weights, kernels.CIR, rapid.Uint64().Draw(t, "seed"))
		changed, total := 0, 0.0
		for i, w := range weights {
			total += kept[i]
			if w >= 1 && !(math.Abs(kept[i]-w) <= 1e-13*w) {
				changed++
			}
			if w < 0.999 && kept[i] != float64(counts[i]) {
				t.Fatalf("the %d offspring of the small weight %v weigh %v", counts[i], w, kept[i])
			}
		}
		if changed > 1 || !(math.Abs(total-float64(len(weights))) <= 1e-7) {
			t.Fatalf("%v became %v", weights, kept)
		}
	})
}

func TestCIRIsSystematicWithoutAWeightOverTwiceTheMean(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		weights, seed := meanOne(t, 0.7, 1.39), rapid.Uint64().Draw(t, "seed")
		_, got := resampled(t, weights, kernels.CIR, seed)
		if _, want := resampled(t, weights, kernels.Systematic, seed); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
