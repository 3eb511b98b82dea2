package cpu

import (
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/cloudparts"
	"github.com/lionet-opt/lionet/kernels"
)

// Resample implements [kernels.Resampler].
func (b *Backend) Resample(ancestors []int32, logWeights []float64, r kernels.Resampling) error {
	if err := r.Check(len(ancestors), len(logWeights)); err != nil {
		return err
	}
	_, err := b.withWeights(logWeights, func(w *particleWeights) {
		scheme := w.resample(ancestors, r)
		w.eachBlock(w.n, func(_ *particleBench, s particleSpan) {
			w.resetWeights(s, scheme)
			copy(logWeights[s.from:s.end], s.of(w.logWeights))
		})
	})
	return err
}

// resampling is a prefix sum in two passes: each block totals its masses, and
// then, knowing those before it, finds its own offspring.
type resampling struct {
	*particleWeights
	cloudparts.Plan
	draws      kernels.Draws
	comb       [2]int64 // the offsets for the drawn and the fixed masses
	points     []int64  // sorted, for the schemes that draw them
	ancestors  []int32
	pointCount int
}

// resample returns the scheme that it came to. Every block must then call resetWeights.
func (w *particleWeights) resample(ancestors []int32, r kernels.Resampling) kernels.ResamplingScheme {
	totals, cut := make([]cloudparts.Masses, len(w.factors)+1), cloudparts.CutOf(r.Scheme)
	heaviest := w.heaviest()
	w.eachBlock(w.n, func(bench *particleBench, s particleSpan) {
		if totals[s.block] = w.cutMasses(bench, s, cut); s.block == heaviest.Part {
			heaviest.Mass = bench.drawn[heaviest.Index-s.from] + bench.fixed[heaviest.Index-s.from]
		}
	})
	job := resampling{particleWeights: w, Plan: cloudparts.NewPlan(r.Scheme, totals, w.n, heaviest), draws: r.Draws, ancestors: ancestors}
	job.comb = [2]int64{int64(r.Draws.Word(0)), int64(r.Draws.Word(1))}
	if count, sorted := job.Points(); sorted {
		memory := takeDoubles(count + pointsAhead)
		defer giveDoubles(memory)
		job.points, job.pointCount = integersIn[int64](memory), count
		job.drawPoints()
	}
	w.eachBlock(w.n, job.findOffspring)
	return job.Scheme
}

func (w *particleWeights) heaviest() cloudparts.Heaviest {
	block := 0
	for w.sums[block*w.stride+cloudparts.Top] != w.scale.Top || w.sums[block*w.stride+cloudparts.Sum] == 0 {
		block++
	}
	from := block * particleBlock
	return cloudparts.Heaviest{Part: block, Index: from + slices.Index(w.logWeights[from:], w.scale.Top)}
}

// offspringPerWeight turns a block's weights into expected numbers of offspring.
func (w *particleWeights) offspringPerWeight(s particleSpan) float64 {
	return w.factors[s.block] * float64(w.n)
}

func (w *particleWeights) cutMasses(bench *particleBench, s particleSpan, cut cloudparts.Cut) (total cloudparts.Masses) {
	total.Drawn, total.Fixed = w.masses(bench.drawn[:s.padded()], bench.fixed[:s.padded()], s.of(w.weights), w.offspringPerWeight(s), cut.Limit, cut.Mask)
	return total
}

// resetWeights gives a block of offspring their log-weights. S-CIR has left their weights in that place.
func (w *particleWeights) resetWeights(s particleSpan, scheme kernels.ResamplingScheme) {
	if scheme == kernels.CIR {
		w.logarithms(s.of(w.logWeights))
	} else {
		clear(s.of(w.logWeights))
	}
}

// pointsAhead is how many points countSorted compares at once.
const pointsAhead = 4

// drawPoints sums exponential spacings in two passes, and scales them to the drawn mass.
func (r *resampling) drawPoints() {
	spacings := r.pointCount + 1
	starts := make([]int64, ceilDiv(spacings, particleBlock)+1)
	r.eachBlock(spacings, func(bench *particleBench, s particleSpan) {
		logs, points, sum := bench.spareRows(1, s)[0], r.points[s.from:s.end], int64(0)
		r.uniforms(logs, r.draws.Key, r.draws.Stream, s.from)
		r.logarithms(logs)
		for i := range points {
			sum += int64(logs[i]*-kernels.OffspringMass) + 1
			points[i] = sum
		}
		starts[s.block+1] = sum
	})
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	total := int64(r.pointCount) * kernels.OffspringMass
	scale := float64(total) / float64(starts[len(starts)-1])
	r.eachBlock(r.pointCount, func(_ *particleBench, s particleSpan) {
		points, start := r.points[s.from:s.end], starts[s.block]
		for i, point := range points {
			points[i] = min(int64(float64(start+point)*scale), total-1)
		}
	})
	for i := range pointsAhead {
		r.points[r.pointCount+i] = math.MaxInt64
	}
}

// findOffspring turns a block's masses into running counts of offspring, and those into ancestors.
func (r *resampling) findOffspring(bench *particleBench, s particleSpan) {
	r.cutMasses(bench, s, r.Cut)
	drawn, fixed, start := bench.drawn[:s.size()], bench.fixed[:s.size()], r.Starts[s.block]
	if i := r.Heaviest - s.from; i >= 0 && i < len(drawn) {
		drawn[i], fixed[i] = r.Replaced.Drawn, r.Replaced.Fixed
	}
	var before cloudparts.Masses // counts of offspring
	switch r.Scheme {
	case kernels.Stratified:
		before.Drawn = r.countStrata(bench, drawn, start.Drawn)
	case kernels.Multinomial, kernels.Residual:
		before.Drawn = r.countSorted(drawn, start.Drawn)
	default:
		before.Drawn = countComb(drawn, start.Drawn+r.comb[0])
	}
	if r.Scheme == kernels.Residual || r.Scheme == kernels.CIR {
		before.Fixed = countComb(fixed, start.Fixed+r.comb[1])
		for i, count := range fixed {
			drawn[i] += count
		}
	}
	first := before.Drawn + before.Fixed
	spread(r.ancestors[first:drawn[len(drawn)-1]], drawn, first, int32(s.from))
	if r.Scheme == kernels.CIR {
		r.shareWeights(bench, s, before)
	}
}

// countComb and its likes replace each mass by the number of points up to its
// end, and return the number before the first.
func countComb(masses []int64, sum int64) int64 {
	before := sum >> 32
	for i, mass := range masses {
		sum += mass
		masses[i] = sum >> 32
	}
	return before
}

func (r *resampling) countStrata(bench *particleBench, masses []int64, sum int64) int64 {
	const window = 2 * kernels.DrawGroup
	uniforms, loaded := (*[window]float64)(bench.spareRows(1, particleSpan{paddedEnd: window})[0]), int64(-1)
	before := (sum + int64(r.draws.Word(int(sum>>32)))) >> 32
	for i, mass := range masses {
		sum += mass
		stratum := sum >> 32
		if first := stratum &^ (window - 1); first != loaded {
			r.uniforms(uniforms[:], r.draws.Key, r.draws.Stream, int(first))
			loaded = first
		}
		masses[i] = (sum + int64(uniforms[stratum&(window-1)]*(1<<32))) >> 32
	}
	return before
}

// countSorted looks at several points without a branch, since one on each would be a coin toss.
func (r *resampling) countSorted(masses []int64, sum int64) int64 {
	points := r.points
	before, _ := slices.BinarySearch(points[:r.pointCount], sum)
	count := int64(before)
	for i, mass := range masses {
		sum += mass
		for passed := int64(pointsAhead); passed == pointsAhead; count += passed {
			next := (*[pointsAhead]int64)(points[count:])
			passed = -((next[0]-sum)>>63 + (next[1]-sum)>>63 + ((next[2]-sum)>>63 + (next[3]-sum)>>63))
		}
		masses[i] = count
	}
	return int64(before)
}

// spread writes the parent of each offspring, given where each parent's end.
// Every parent marks its first place, where the one that has offspring comes
// last, and a running maximum fills the rest. No branch depends on the weights.
func spread(ancestors []int32, ends []int64, first int64, parent int32) {
	clear(ancestors)
	place := int64(0)
	for _, end := range ends {
		if uint64(place) >= uint64(len(ancestors)) {
			break
		}
		ancestors[place], place = parent, end-first
		parent++
	}
	latest := int32(0)
	for k, marked := range ancestors {
		latest = max(latest, marked)
		ancestors[k] = latest
	}
}

// shareWeights leaves the weights of a block's offspring under S-CIR in the place of their logarithms.
func (r *resampling) shareWeights(bench *particleBench, s particleSpan, before cloudparts.Masses) {
	first, ends, fixed := before.Drawn+before.Fixed, bench.drawn[:s.size()], bench.fixed[:s.size()]
	shares, scale, previous := bench.spareRows(1, s)[0], r.offspringPerWeight(s), before.Fixed
	for i, weight := range r.weights[s.from:s.end] {
		fixed[i], previous = fixed[i]-previous, fixed[i]
		share := math.Float64bits(weight * scale / float64(fixed[i]))
		if fixed[i] == 0 { // on the bits, this needs no branch
			share = math.Float64bits(1)
		}
		shares[i] = math.Float64frombits(share)
	}
	weights := r.logWeights[first:ends[len(ends)-1]]
	for k, parent := range r.ancestors[first:][:len(weights)] {
		weights[k] = shares[int(parent)-s.from]
	}
	if i := r.Heaviest - s.from; i >= 0 && i < len(ends) {
		big := ends[i] - fixed[i]
		for k := big; k < ends[i]; k++ {
			r.logWeights[k] = float64(r.Replaced.Fixed) / kernels.OffspringMass / float64(fixed[i])
		}
		if big > first && int(r.ancestors[big-1]) == r.Heaviest { // the offspring of alpha
			r.logWeights[big-1] = 1
		}
	}
}
