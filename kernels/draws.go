package kernels

import (
	"fmt"
	"math"

	"github.com/lionet-opt/lionet/internal/philox"
)

// Draws names a sequence of random numbers, of which particle i takes number i.
// Its methods are the specification of each number.
//
// The sequence is laid out for vector code. A group of [DrawGroup] numbers
// comes from 16 blocks of Philox: their first words, then their second words,
// and so on.
type Draws struct{ Key, Stream uint64 }

// DrawGroup is how many numbers are made together.
const DrawGroup = 64

// Word returns 32 random bits.
func (d Draws) Word(i int) uint32 {
	const blocks = DrawGroup / 4
	return philox.Block(d.Key, d.Stream, uint64(i/DrawGroup*blocks+i%blocks))[i%DrawGroup/blocks]
}

// Uniform returns a number strictly between 0 and 1.
func (d Draws) Uniform(i int) float64 { return (float64(d.Word(i)) + 0.5) / (1 << 32) }

// Normal returns a standard normal number by Box and Muller's method: the first
// half of a group gives radii, and the second half angles. None exceeds 6.77.
func (d Draws) Normal(i int) float64 {
	const half = DrawGroup / 2
	radius := math.Sqrt(-2 * math.Log(d.Uniform(i&^half)))
	angle := 2 * math.Pi * (d.Uniform(i|half) - 0.5)
	if i&half == 0 {
		return radius * math.Cos(angle)
	}
	return radius * math.Sin(angle)
}

// Plus returns the draws of a later stream.
func (d Draws) Plus(streams int) Draws { return Draws{d.Key, d.Stream + uint64(streams)} }

// CheckRange reports whether count numbers from first on can be drawn at once.
func (Draws) CheckRange(first, count int) error {
	if first < 0 || first%DrawGroup != 0 || first+count > MaxParticles {
		return fmt.Errorf("kernels: cannot draw %d numbers from number %d on", count, first)
	}
	return nil
}
