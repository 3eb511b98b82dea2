package smc

import (
	"cmp"
	"sync"

	"github.com/lionet-opt/lionet/kernels"
)

// Model is a hidden Markov model. Steps count from 0, and states are stored by
// component: states[j][i] is component j of particle i.
//
// The methods are called concurrently, on different particles. They must not
// keep their arguments.
type Model interface {
	// Dimension returns the number of components of a state.
	Dimension() int
	// Start draws the states of step 0.
	Start(b *Batch)
	// Move replaces the states of step t−1 by draws of those of step t.
	Move(b *Batch, t int)
	// Weigh sets each particle's log-density of the observation y, which may be
	// −Inf. It is not called if all of y is missing.
	Weigh(logDensities []float64, states [][]float64, t int, y []float64)
}

// Smoothable is a [Model] whose moves have a density. The smoother can only
// trace the ancestors of any other, and those become few far from the end.
type Smoothable interface {
	Model
	// LogTransition sets each particle's log-density of its move to step t, up to a constant.
	LogTransition(logDensities []float64, from, to [][]float64, t int)
}

// Scalars makes each value an observation.
func Scalars(values []float64) [][]float64 {
	observations := make([][]float64, len(values))
	for t := range values {
		observations[t] = values[t : t+1 : t+1]
	}
	return observations
}

// Batch is some particles, with their random numbers.
type Batch struct {
	States [][]float64

	backend kernels.Particles
	draws   kernels.Draws // the next
	first   int
	buffers [][]float64
	used    int
	err     error
}

// Len returns the number of particles.
func (b *Batch) Len() int { return len(b.States[0]) }

// Normals returns a new standard normal number for each particle.
func (b *Batch) Normals() []float64 { return b.draw(b.backend.Normals) }

// Uniforms returns a new number strictly between 0 and 1 for each particle.
func (b *Batch) Uniforms() []float64 { return b.draw(b.backend.Uniforms) }

func (b *Batch) draw(kernel func([]float64, kernels.Draws, int) error) []float64 {
	numbers := b.spare()
	b.err = cmp.Or(b.err, kernel(numbers, b.draws, b.first))
	b.draws = b.draws.Plus(1)
	return numbers
}

// spare returns room for a value of each particle, until the batch is released.
func (b *Batch) spare() []float64 {
	if b.used == len(b.buffers) {
		b.buffers = append(b.buffers, nil)
	}
	if len(b.buffers[b.used]) < b.Len() {
		b.buffers[b.used] = make([]float64, b.Len())
	}
	b.used++
	return b.buffers[b.used-1][:b.Len():b.Len()]
}

// addTo adds what set writes to the sums.
func (b *Batch) addTo(sums []float64, set func(terms []float64)) {
	terms := b.spare()
	clear(terms)
	set(terms)
	for i, term := range terms {
		sums[i] += term
	}
}

var batches = sync.Pool{New: func() any { return new(Batch) }}

func newBatch(backend kernels.Particles, draws kernels.Draws, first int, states [][]float64) *Batch {
	b := batches.Get().(*Batch)
	*b = Batch{States: states, backend: backend, draws: draws, first: first, buffers: b.buffers}
	return b
}

// release returns the first failure of a draw.
func (b *Batch) release() error {
	err := b.err
	*b = Batch{buffers: b.buffers}
	batches.Put(b)
	return err
}

// firstError keeps one of the errors of concurrent batches.
type firstError struct {
	once sync.Once
	err  error
}

func (f *firstError) note(err error) {
	if err != nil {
		f.once.Do(func() { f.err = err })
	}
}
