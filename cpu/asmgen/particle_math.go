package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// particleSet writes the particle routines of an instruction set. With few
// exceptions they use instructions that both sets have at their own width, and 16 registers.
type particleSet struct{ doubleSet }

// quad is four vectors that go through a formula side by side, which hides the
// latency of its long chain of dependent steps.
type quad [4]reg.VecVirtual

func (s particleSet) quadOf(vector func(k int) reg.VecVirtual) (q quad) {
	for k := range q {
		q[k] = vector(k)
	}
	return q
}

func (s particleSet) load(from operand.Op) reg.VecVirtual {
	v := s.vector()
	build.VMOVUPD(from, v)
	return v
}

func (s particleSet) loadQuad(from operand.Mem) quad {
	return s.quadOf(func(k int) reg.VecVirtual { return s.load(from.Offset(k * s.bytes())) })
}

func (s particleSet) storeQuad(q quad, to operand.Mem) {
	for k, v := range q {
		build.VMOVUPD(v, to.Offset(k*s.bytes()))
	}
}

// wideConstants holds constants at the full width of a vector, so that they
// serve as operands and take no register.
var wideConstants = map[uint64]operand.Mem{}

func wideBits(bits uint64) operand.Mem {
	if _, known := wideConstants[bits]; !known {
		wideConstants[bits] = wideData(fmt.Sprintf("wide%016x", bits), func(int) uint64 { return bits })
	}
	return wideConstants[bits]
}

func wide(x float64) operand.Mem { return wideBits(math.Float64bits(x)) }

func wideData(name string, lane func(i int) uint64) operand.Mem {
	data := build.GLOBL(name, build.RODATA|build.NOPTR)
	for i := range 8 {
		build.DATA(8*i, operand.U64(lane(i)))
	}
	return data
}

var laneNumbers *operand.Mem

// laneNumbers is the vector of 64-bit integers 0, 1, 2 and so on.
func (particleSet) laneNumbers() operand.Mem {
	if laneNumbers == nil {
		data := wideData("laneNumbers", func(i int) uint64 { return uint64(i) })
		laneNumbers = &data
	}
	return *laneNumbers
}

// series returns the sum of coefficient(i)·xⁱ for i below terms, by Horner's rule.
func (s particleSet) series(x quad, terms int, coefficient func(i int) float64) quad {
	sum := s.quadOf(func(int) reg.VecVirtual { return s.load(wide(coefficient(terms - 1))) })
	for i := terms - 2; i >= 0; i-- {
		next := s.constant(coefficient(i))
		for k := range sum {
			build.VFMADD213PD(next, x[k], sum[k])
		}
	}
	return sum
}

func inverseFactorial(n int) float64 {
	factorial := 1.0
	for i := 2; i <= n; i++ {
		factorial *= float64(i)
	}
	return 1 / factorial
}

// exp returns eˣ within 10⁻¹⁴ of itself, as 2ᵏ·eʳ. It is 0 below −709, and lets
// NaN through. No x may exceed 709, and all are overwritten.
func (s particleSet) exp(x quad) quad {
	const (
		rounder = 1.5*(1<<52) + 1023 // a sum with it has k's biased exponent in its low bits
		ln2High = 0x1.62e42feep-1    // its products with k are exact
	)
	powers := s.quadOf(func(k int) reg.VecVirtual {
		power, whole := s.load(wide(rounder)), s.load(wide(-1023*math.Ln2))
		build.VMAXPD(x[k], whole, x[k])
		build.VFMADD231PD(wide(math.Log2E), x[k], power)
		build.VSUBPD(wide(rounder), power, whole)
		build.VFNMADD231PD(wide(ln2High), whole, x[k])
		build.VFNMADD231PD(wide(math.Ln2-ln2High), whole, x[k])
		build.VPSLLQ(operand.U8(52), power, power)
		return power
	})
	results := s.series(x, 12, inverseFactorial)
	for k := range results {
		build.VMULPD(powers[k], results[k], results[k])
	}
	return results
}

// log returns the logarithms of positive normal numbers in memory, which it
// overwrites. With x = 2ᵉ·m and m near 1, log m = 2·atanh((m − 1)/(m + 1)).
func (s particleSet) log(x operand.Mem) quad {
	least := math.Float64bits(math.Sqrt2 / 2)
	ratios := s.quadOf(func(k int) reg.VecVirtual {
		place := x.Offset(k * s.bytes())
		m, exponent, sum := s.load(place), s.vector(), s.vector()
		build.VPADDQ(wideBits(math.Float64bits(1)-least), m, m)
		build.VPSRLQ(operand.U8(52), m, exponent)
		build.VORPD(wide(1<<52), exponent, exponent)
		build.VSUBPD(wide(1<<52+1023), exponent, exponent)
		build.VMULPD(wide(math.Ln2), exponent, exponent)
		build.VMOVUPD(exponent, place)
		build.VANDPD(wideBits(1<<52-1), m, m)
		build.VPADDQ(wideBits(least), m, m)
		build.VADDPD(wide(1), m, sum)
		build.VSUBPD(wide(1), m, m)
		build.VDIVPD(sum, m, m)
		return m
	})
	results := s.series(s.squares(ratios), 9, func(i int) float64 { return 2 / float64(2*i+1) })
	for k := range results {
		build.VFMADD213PD(x.Offset(k*s.bytes()), ratios[k], results[k])
	}
	return results
}

func (s particleSet) squares(x quad) quad {
	return s.quadOf(func(k int) reg.VecVirtual {
		square := s.vector()
		build.VMULPD(x[k], x[k], square)
		return square
	})
}

// turn returns the sine and cosine of 2π(u − ½) within 10⁻¹³, by doubling twice
// those of a quarter of the angle. It overwrites u.
func (s particleSet) turn(u quad) (sines, cosines quad) {
	for k := range u {
		build.VSUBPD(wide(0.5), u[k], u[k])
		build.VMULPD(wide(math.Pi/2), u[k], u[k])
	}
	squares, sign := s.squares(u), func(i int) float64 { return float64(1 - i%2*2) }
	sines = s.series(squares, 7, func(i int) float64 { return sign(i) * inverseFactorial(2*i+1) })
	for k := range sines {
		build.VMULPD(u[k], sines[k], sines[k])
	}
	cosines = s.series(squares, 8, func(i int) float64 { return sign(i) * inverseFactorial(2*i) })
	for range 2 {
		for k := range sines {
			twice, sine := s.vector(), s.vector()
			build.VADDPD(sines[k], sines[k], twice)
			build.VMULPD(twice, cosines[k], sine)
			build.VFNMADD213PD(wide(1), twice, sines[k])
			sines[k], cosines[k] = sine, sines[k]
		}
	}
	return sines, cosines
}
