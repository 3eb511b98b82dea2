package cpu

import (
	"math"
	"sync"
	"unsafe"

	"github.com/lionet-opt/lionet/internal/cloudparts"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// Particles are worked on in blocks, which go through a whole step while they
// are in the first-level cache. Sums are kept by block, so that they do not
// depend on the number of threads.
const (
	particleBlock      = 512
	particlesPerThread = 4096 // at least
)

// particleSpan is a block of particles. Arrays are padded to whole groups of
// draws, with particles of no weight from end to paddedEnd.
type particleSpan struct{ block, from, end, paddedEnd int }

func (s particleSpan) of(values []float64) []float64 { return values[s.from:s.paddedEnd:s.paddedEnd] }

func (s particleSpan) size() int { return s.end - s.from }

func (s particleSpan) padded() int { return s.paddedEnd - s.from }

func paddedParticles(n int) int { return ceilDiv(n, kernels.DrawGroup) * kernels.DrawGroup }

// particleBench is a thread's working space.
type particleBench struct {
	drawn, fixed [particleBlock]int64
	histogram    [kernels.HistogramBins]int64
	spare        []float64
	rows         [][]float64
}

var particleBenches = sync.Pool{New: func() any { return new(particleBench) }}

// spareRows returns rows as long as a padded block, which last until the next call.
func (b *particleBench) spareRows(count int, s particleSpan) [][]float64 {
	if len(b.spare) < count*particleBlock {
		b.spare = make([]float64, count*particleBlock)
	}
	b.rows = b.rows[:0]
	for i := range count {
		b.rows = append(b.rows, b.spare[i*particleBlock:][:s.padded():s.padded()])
	}
	return b.rows
}

// particleCrew is the threads that work on particles.
type particleCrew struct {
	*particleRoutines
	benches []*particleBench
	team    *parallel.Team
}

func (b *Backend) hireParticleCrew(particles int) particleCrew {
	benches := make([]*particleBench, max(1, min(b.threads, particles/particlesPerThread)))
	for i := range benches {
		benches[i] = particleBenches.Get().(*particleBench)
	}
	return particleCrew{particleSets[b.set], benches, parallel.NewTeam(len(benches))}
}

func (c particleCrew) dismiss() {
	for _, bench := range c.benches {
		particleBenches.Put(bench)
	}
}

// eachBlock covers n particles.
func (c particleCrew) eachBlock(n int, body func(*particleBench, particleSpan)) {
	blocks := ceilDiv(n, particleBlock)
	if len(c.benches) == 1 { // spares the short steps of a small cloud a closure
		c.benches[0].cover(n, 0, blocks, body)
		return
	}
	blocksPerTurn := min(1+blocks/(16*len(c.benches)), 64) // what a thread takes at a time
	c.team.For(ceilDiv(blocks, blocksPerTurn), func(worker, turn int) {
		c.benches[worker].cover(n, turn*blocksPerTurn, min(blocks, (turn+1)*blocksPerTurn), body)
	})
}

func (b *particleBench) cover(n, firstBlock, endBlock int, body func(*particleBench, particleSpan)) {
	for block := firstBlock; block < endBlock; block++ {
		end := min(n, (block+1)*particleBlock)
		body(b, particleSpan{block, block * particleBlock, end, paddedParticles(end)})
	}
}

// integersIn lets indices and masses use the pooled memory of float64 values.
func integersIn[T int32 | int64](values []float64) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(&values[0])), len(values)*8/int(unsafe.Sizeof(T(0))))
}

// particleWeights are the weights of a population, as logarithms and as they are.
type particleWeights struct {
	particleCrew
	n          int
	logWeights []float64
	weights    []float64 // relative to the largest of their block
	factors    []float64 // by block: what makes them shares of the whole
	sums       []float64 // by block, as cloudparts lays them out
	stride     int
	scale      cloudparts.Scale
}

func (b *Backend) newParticleWeights(n, dimension int) particleWeights {
	blocks, stride := ceilDiv(n, particleBlock), cloudparts.Stride(dimension)
	return particleWeights{
		particleCrew: b.hireParticleCrew(n), n: n, stride: stride,
		logWeights: takeDoubles(paddedParticles(n)), weights: takeDoubles(paddedParticles(n)),
		factors: make([]float64, blocks), sums: make([]float64, blocks*stride),
	}
}

func (w *particleWeights) release() {
	w.dismiss()
	giveDoubles(w.logWeights)
	giveDoubles(w.weights)
}

// weigh derives a block's weights and their sums from its log-weights.
func (w *particleWeights) weigh(s particleSpan) {
	for i := s.end; i < s.paddedEnd; i++ {
		w.logWeights[i] = math.Inf(-1)
	}
	sums := w.sums[s.block*w.stride:]
	sums[cloudparts.Top] = w.largest(s.of(w.logWeights))
	sums[cloudparts.Sum], sums[cloudparts.Squares] = w.exponentials(s.of(w.weights), s.of(w.logWeights), sums[cloudparts.Top])
}

func (w *particleWeights) join(result *kernels.CloudSummary) (err error) {
	w.scale, err = cloudparts.Join(result, w.factors, w.sums)
	return err
}

// withWeights lends do a weighed copy of some log-weights, if they are of use.
func (b *Backend) withWeights(logWeights []float64, do func(*particleWeights)) (kernels.WeightTotals, error) {
	if len(logWeights) == 0 {
		return kernels.WeightTotals{}, kernels.ErrZeroWeights
	}
	w := b.newParticleWeights(len(logWeights), 0)
	defer w.release()
	w.eachBlock(w.n, func(_ *particleBench, s particleSpan) {
		copy(s.of(w.logWeights), logWeights[s.from:s.end])
		w.weigh(s)
	})
	var summary kernels.CloudSummary
	err := w.join(&summary)
	if err == nil {
		do(&w)
	}
	return summary.WeightTotals, err
}

// TotalWeights implements [kernels.Resampler].
func (b *Backend) TotalWeights(logWeights []float64) (kernels.WeightTotals, error) {
	return b.withWeights(logWeights, func(*particleWeights) {})
}

// Uniforms implements [kernels.Particles].
func (b *Backend) Uniforms(out []float64, d kernels.Draws, first int) error {
	return b.drawNumbers(out, d, first, false)
}

// Normals implements [kernels.Particles].
func (b *Backend) Normals(out []float64, d kernels.Draws, first int) error {
	return b.drawNumbers(out, d, first, true)
}

func (b *Backend) drawNumbers(out []float64, d kernels.Draws, first int, normal bool) error {
	if err := d.CheckRange(first, len(out)); err != nil {
		return err
	}
	crew := b.hireParticleCrew(len(out))
	defer crew.dismiss()
	crew.eachBlock(len(out), func(bench *particleBench, s particleSpan) {
		numbers := bench.spareRows(1, s)[0]
		if crew.uniforms(numbers, d.Key, d.Stream, first+s.from); normal {
			crew.boxMuller(numbers)
		}
		copy(out[s.from:s.end], numbers)
	})
	return nil
}
