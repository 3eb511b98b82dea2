package cpu

import (
	"math"

	"github.com/lionet-opt/lionet/internal/cloudparts"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
)

// particleRoutines are the inner loops over particles. The slices of a call have
// one length, which is a positive multiple of [kernels.DrawGroup]; the assembly
// does not check that. A result may be one of the arguments.
type particleRoutines struct {
	// uniforms draws the numbers from first on, and boxMuller makes them normal.
	uniforms  func(out []float64, key, stream uint64, first int)
	boxMuller func(x []float64)
	// logarithms takes positive numbers that are not subnormal.
	logarithms func(x []float64)
	// combine sets out = a·x + b·y + c.
	combine func(out, x, y []float64, a, b, c float64)
	// lessSquares subtracts r²/2, and lessVolatility (x + square·exp(−x))/2.
	lessSquares    func(logWeights, residuals []float64)
	lessVolatility func(logWeights, x []float64, square float64)
	// largest ignores NaN, and returns at least −MaxFloat64.
	largest func(x []float64) float64
	// exponentials sets w = exp(logWeights − top), and returns Σw and Σw².
	exponentials func(weights, logWeights []float64, top float64) (sum, squares float64)
	// deviations returns Σw·d and Σw·d², where d = x − centre.
	deviations func(x, weights []float64, centre float64) (first, second float64)
	// masses rounds scale·w offspring to a mass, and applies a [cloudparts.Cut].
	masses func(drawn, fixed []int64, weights []float64, scale float64, limit, mask int64) (drawnSum, fixedSum int64)
	// bins finds each particle's bin, and its share scale·w of [cloudparts.HistogramUnit].
	bins func(bins, shares []int64, x, weights []float64, low, perBin, scale float64)
	// acceptOffers sets held to offered, and taken[i] to first + i, where the log-uniform
	// is under offered − held. Elsewhere taken gets the bits of forget.
	acceptOffers func(taken []int64, held, offered, logUniforms []float64, first, forget int64)
	// fetch asks for any positive number of values to be brought into the cache.
	fetch func(x []float64)
}

var portableParticles = particleRoutines{
	uniforms: func(out []float64, key, stream uint64, first int) {
		const blocks = kernels.DrawGroup / 4
		for b := range len(out) / 4 {
			for w, word := range philox.Block(key, stream, uint64(first/4+b)) {
				out[b/blocks*kernels.DrawGroup+w*blocks+b%blocks] = (float64(word) + 0.5) / (1 << 32)
			}
		}
	},
	boxMuller: func(x []float64) {
		const half = kernels.DrawGroup / 2
		for ; len(x) > 0; x = x[kernels.DrawGroup:] {
			for i := range half {
				radius := math.Sqrt(-2 * math.Log(x[i]))
				sine, cosine := math.Sincos(2 * math.Pi * (x[half+i] - 0.5))
				x[i], x[half+i] = radius*cosine, radius*sine
			}
		}
	},
	logarithms: func(x []float64) {
		for i := range x {
			x[i] = math.Log(x[i])
		}
	},
	combine: func(out, x, y []float64, a, b, c float64) {
		for i := range out {
			out[i] = a*x[i] + c + b*y[i]
		}
	},
	lessSquares: func(logWeights, residuals []float64) {
		for i, r := range residuals {
			logWeights[i] -= r * r / 2
		}
	},
	lessVolatility: func(logWeights, x []float64, square float64) {
		for i := range x {
			logWeights[i] -= (x[i] + square*math.Exp(min(-x[i], 709))) / 2
		}
	},
	largest: func(x []float64) float64 {
		top := -math.MaxFloat64
		for _, value := range x {
			if value > top {
				top = value
			}
		}
		return top
	},
	exponentials: func(weights, logWeights []float64, top float64) (sum, squares float64) {
		for i := range weights {
			w := math.Exp(logWeights[i] - top)
			weights[i], sum, squares = w, sum+w, squares+w*w
		}
		return sum, squares
	},
	deviations: func(x, weights []float64, centre float64) (first, second float64) {
		for i, w := range weights {
			d := x[i] - centre
			first, second = first+w*d, second+w*d*d
		}
		return first, second
	},
	masses: func(drawn, fixed []int64, weights []float64, scale float64, limit, mask int64) (drawnSum, fixedSum int64) {
		for i, w := range weights {
			m := cloudparts.Cut{Limit: limit, Mask: mask}.Apply(int64(math.RoundToEven(w * scale * kernels.OffspringMass)))
			drawn[i], fixed[i], drawnSum, fixedSum = m.Drawn, m.Fixed, drawnSum+m.Drawn, fixedSum+m.Fixed
		}
		return drawnSum, fixedSum
	},
	bins: func(bins, shares []int64, x, weights []float64, low, perBin, scale float64) {
		for i, w := range weights {
			bins[i], shares[i] = 0, int64(math.RoundToEven(w*scale*cloudparts.HistogramUnit))
			if position := (x[i] - low) * perBin; position > 0 {
				bins[i] = int64(math.RoundToEven(min(position, kernels.HistogramBins-1)))
			}
		}
	},
	acceptOffers: func(taken []int64, held, offered, logUniforms []float64, first, forget int64) {
		for i := range taken {
			if taken[i] |= forget; logUniforms[i] < offered[i]-held[i] {
				taken[i], held[i] = first+int64(i), offered[i]
			}
		}
	},
	fetch: func([]float64) {},
}
