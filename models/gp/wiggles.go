package gp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/philox"
)

// lookCloser follows a search of l. One that starts smooth can take a quick wiggle for
// noise, and random starts are seldom short enough to see it. But the residuals of
// neighbours along that input are then alike. If so it climbs again from the length
// over which they are, and keeps the better summit.
func (f fitting) lookCloser(ctx context.Context, s search, l *likelihood) error {
	const leastRows, leastNoise = 30, 1e-3
	if len(l.data.Y) < leastRows || f.options.Fixed&FixNoise != 0 || f.current.Noise < leastNoise*f.scales.target*f.scales.target {
		return nil
	}
	residuals, err := l.weightsAt(f.current) // but for the noise's variance, a common factor
	if err != nil {
		return err
	}
	order := philox.New(f.options.Seed, tieStream).Perm(len(l.data.Y))
	shorter := f.selectShorterLengths(func(input int) float64 { return likenessLength(l.data.column(input), residuals, order) })
	if len(shorter) == 0 {
		return nil
	}
	known, err := s.here(ctx)
	if err != nil {
		return err
	}
	f.restartFrom(shorter)
	reached, err := s.climb(ctx, func(float64) {})
	if s.moveTo(known.X); reached.loss < known.F {
		s.moveTo(reached.point)
	}
	return err
}

// restartFrom sets the given length scales, and the default start of the other length scales, the variances and the noise.
func (s *space) restartFrom(lengthScales map[*float64]float64) {
	for _, p := range s.free {
		if p.kind&(FixLengthScales|FixVariances|FixNoise) != 0 {
			*p.value = cmp.Or(lengthScales[p.value], p.usual*p.unit)
		}
	}
}

// selectShorterLengths assigns getLength(input), if that is positive and under half the current value, to
// one free length scale of each input: that of the last factor that has a distance in it.
func (f fitting) selectShorterLengths(getLength func(input int) float64) map[*float64]float64 {
	shorter, seen := map[*float64]float64{}, map[int]bool{}
	for _, c := range slices.Backward(newEmbedding(f.current.Kernel, f.scales.centre).channels) {
		factor := f.current.Kernel[c.term].Factors[c.factor]
		value := shared(factor.LengthScales, c.place)
		if seen[c.input] || factor.Shape == Periodic || factor.Shape == Linear ||
			!slices.ContainsFunc(f.free, func(p freeParameter) bool { return p.value == value }) {
			continue
		}
		seen[c.input] = true
		if length := getLength(c.input); length > 0 && length < *value/2 {
			shorter[value] = length
		}
	}
	return shorter
}

// likenessLength returns the distance in x at which the residuals' correlation has
// halved, or 0 if that of neighbours may be chance. Equal x are taken in the given order.
func likenessLength(x, residuals []float64, order []int) float64 {
	const standardErrors = 3.5
	order = slices.SortedStableFunc(slices.Values(order), func(i, j int) int { return cmp.Compare(x[i], x[j]) })
	n, sorted := len(x), make([]float64, len(x))
	for place, i := range order {
		sorted[place] = residuals[i]
	}
	floats.Scale(1/floats.Norm(sorted, 2), sorted)
	correlation := func(lag int) float64 { return floats.Dot(sorted[lag:], sorted[:n-lag]) }
	nearest, lag := correlation(1), 2
	if !(nearest > standardErrors/math.Sqrt(float64(n))) {
		return 0
	}
	for lag < n/4 && correlation(lag) > nearest/2 {
		lag += 1 + lag/256
	}
	gaps := make([]float64, n-lag)
	for place := range gaps {
		gaps[place] = x[order[place+lag]] - x[order[place]]
	}
	slices.Sort(gaps)
	return gaps[len(gaps)/2]
}
