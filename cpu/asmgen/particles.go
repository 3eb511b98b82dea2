package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (s vectorSet) particleRoutines() {
	p := particleSet{s.doubles()}
	p.uniforms()
	p.boxMuller()
	p.logarithms()
	p.combine()
	p.lessSquares()
	p.lessVolatility()
	p.largest()
	p.exponentials()
	p.deviations()
	p.masses()
	p.bins()
	p.acceptOffers()
	p.fetch()
}

func (s particleSet) begin(routine, signature string) {
	begin(routine+"OfParticles"+s.name, signature, "is particleRoutines."+routine+".")
}

var particleLoops int // keeps their labels apart

// loop walks over slices, so many bytes at a time, for the length of the first. That is not 0.
func (s particleSet) loop(bytes int, slices []string, body func(at []operand.Mem)) {
	offset, length := build.GP64(), build.Load(build.Param(slices[0]).Len(), build.GP64())
	build.SHLQ(operand.U8(3), length)
	build.XORQ(offset, offset)
	var places []operand.Mem
	for _, name := range slices {
		places = append(places, operand.Mem{Base: build.Load(build.Param(name).Base(), build.GP64()), Index: offset, Scale: 1})
	}
	particleLoops++
	label := fmt.Sprint("particles", particleLoops)
	build.Label(label)
	body(places)
	build.ADDQ(operand.U32(bytes), offset)
	build.CMPQ(offset, length)
	build.JB(operand.LabelRef(label))
}

// eachVector is loop for a short body, which it repeats for the vectors k of a quad.
func (s particleSet) eachVector(slices []string, body func(k int, at []operand.Mem)) {
	s.loop(4*s.bytes(), slices, func(at []operand.Mem) {
		for k := range len(quad{}) {
			body(k, at)
			for i := range at {
				at[i] = at[i].Offset(s.bytes())
			}
		}
	})
}

const lineBytes = 64 // of the cache

// fetchAhead asks for the same quad of the next block of particles. A routine
// that is long on arithmetic thus hides the wait for memory of the short ones.
func (s particleSet) fetchAhead(places ...operand.Mem) {
	const blockBytes = 512 * 8
	for _, place := range places {
		for line := 0; line < 4*s.bytes(); line += lineBytes {
			build.PREFETCHT1(place.Offset(blockBytes + line))
		}
	}
}

func (s particleSet) fetch() {
	s.begin("fetch", "func(x []float64)")
	s.loop(lineBytes, []string{"x"}, func(at []operand.Mem) { build.PREFETCHT1(at[0]) })
	end()
}

func (s particleSet) zeros() quad { return s.quadOf(func(int) reg.VecVirtual { return s.zero() }) }

// fold sets a result to the lanes of some vectors, combined by an instruction.
func (s particleSet) fold(result int, combine func(...operand.Op), vectors ...reg.VecVirtual) {
	for _, v := range vectors[1:] {
		combine(v, vectors[0], vectors[0])
	}
	lanes := build.AllocLocal(s.bytes())
	build.VMOVUPD(vectors[0], lanes)
	total := s.broadcast(lanes)
	for offset := 8; offset < s.bytes(); offset += 8 {
		combine(s.broadcast(lanes.Offset(offset)), total, total)
	}
	place, err := build.ReturnIndex(result).Resolve()
	if err != nil {
		panic(err)
	}
	build.VMOVSD(total.AsX(), place.Addr)
}

func (s particleSet) logarithms() {
	s.begin("logarithms", "func(x []float64)")
	s.loop(4*s.bytes(), []string{"x"}, func(at []operand.Mem) { s.storeQuad(s.log(at[0]), at[0]) })
	end()
}

func (s particleSet) combine() {
	s.begin("combine", "func(out, x, y []float64, a, b, c float64)")
	a, b, c := s.scalar("a"), s.scalar("b"), s.scalar("c")
	s.eachVector([]string{"out", "x", "y"}, func(_ int, at []operand.Mem) {
		v := s.load(at[1])
		build.VFMADD213PD(c, a, v)
		build.VFMADD231PD(at[2], b, v)
		build.VMOVUPD(v, at[0])
	})
	end()
}

func (s particleSet) lessSquares() {
	s.begin("lessSquares", "func(logWeights, residuals []float64)")
	half := s.constant(0.5)
	s.eachVector([]string{"logWeights", "residuals"}, func(_ int, at []operand.Mem) {
		v := s.load(at[1])
		build.VMULPD(v, v, v)
		build.VFNMADD213PD(at[0], half, v)
		build.VMOVUPD(v, at[0])
	})
	end()
}

func (s particleSet) lessVolatility() {
	s.begin("lessVolatility", "func(logWeights, x []float64, square float64)")
	square := s.scalar("square")
	s.loop(4*s.bytes(), []string{"logWeights", "x"}, func(at []operand.Mem) {
		s.fetchAhead(at[1])
		x := s.loadQuad(at[1])
		for _, v := range x {
			build.VXORPD(wideBits(1<<63), v, v)
			build.VMINPD(wide(709), v, v)
		}
		terms, half := s.exp(x), s.constant(0.5)
		for k, v := range terms {
			build.VFMADD213PD(at[1].Offset(k*s.bytes()), square, v)
			build.VFNMADD213PD(at[0].Offset(k*s.bytes()), half, v)
		}
		s.storeQuad(terms, at[0])
	})
	end()
}

func (s particleSet) largest() {
	s.begin("largest", "func(x []float64) float64")
	tops := s.quadOf(func(int) reg.VecVirtual { return s.constant(-math.MaxFloat64) })
	s.eachVector([]string{"x"}, func(k int, at []operand.Mem) { build.VMAXPD(tops[k], s.load(at[0]), tops[k]) })
	s.fold(0, build.VMAXPD, tops[:]...)
	end()
}

func (s particleSet) exponentials() {
	s.begin("exponentials", "func(weights, logWeights []float64, top float64) (sum, squares float64)")
	sum, squares := s.zero(), s.zero()
	s.loop(4*s.bytes(), []string{"weights", "logWeights"}, func(at []operand.Mem) {
		s.fetchAhead(at...)
		x, top := s.loadQuad(at[1]), s.scalar("top")
		for _, v := range x {
			build.VSUBPD(top, v, v)
		}
		weights := s.exp(x)
		s.storeQuad(weights, at[0])
		for _, w := range weights {
			build.VADDPD(w, sum, sum)
			build.VFMADD231PD(w, w, squares)
		}
	})
	s.fold(0, build.VADDPD, sum)
	s.fold(1, build.VADDPD, squares)
	end()
}

func (s particleSet) deviations() {
	s.begin("deviations", "func(x, weights []float64, centre float64) (first, second float64)")
	centre, first, second := s.scalar("centre"), s.zeros(), s.zeros()
	s.eachVector([]string{"x", "weights"}, func(k int, at []operand.Mem) {
		deviation, weighted := s.load(at[0]), s.vector()
		build.VSUBPD(centre, deviation, deviation)
		build.VMULPD(at[1], deviation, weighted)
		build.VADDPD(weighted, first[k], first[k])
		build.VFMADD231PD(weighted, deviation, second[k])
	})
	s.fold(0, build.VADDPD, first[:]...)
	s.fold(1, build.VADDPD, second[:]...)
	end()
}

// masses rounds in two halves, as AVX2 cannot convert to 64-bit integers. Adding
// 2⁵² leaves a whole number in the low bits, and adding 1.5·2²⁰ a count of 2⁻³².
func (s particleSet) masses() {
	s.begin("masses", "func(drawn, fixed []int64, weights []float64, scale float64, limit, mask int64) (drawnSum, fixedSum int64)")
	scale, limit, mask := s.scalar("scale"), s.scalar("limit"), s.scalar("mask")
	large, small, zero, drawnSum, fixedSum := s.constant(1<<52), s.constant(1.5*(1<<20)), s.zero(), s.zero(), s.zero()
	s.eachVector([]string{"drawn", "fixed", "weights"}, func(_ int, at []operand.Mem) {
		mass, high, drawn := s.vector(), s.vector(), s.vector()
		build.VMULPD(at[2], scale, mass)
		build.VADDPD(large, mass, high)
		build.VSUBPD(large, high, drawn)
		build.VSUBPD(drawn, mass, mass)
		build.VADDPD(small, mass, mass)
		build.VPSUBQ(small, mass, mass)
		build.VPSLLQ(operand.U8(32), high, high)
		build.VPADDQ(high, mass, mass)

		build.VPSUBQ(limit, mass, drawn)
		build.VPSRLQ(operand.U8(63), drawn, drawn)
		build.VPSUBQ(drawn, zero, drawn) // all ones under the limit
		build.VANDPD(mask, drawn, drawn)
		build.VANDPD(mass, drawn, drawn)
		build.VPSUBQ(drawn, mass, mass)
		build.VMOVUPD(drawn, at[0])
		build.VMOVUPD(mass, at[1])
		build.VPADDQ(drawn, drawnSum, drawnSum)
		build.VPADDQ(mass, fixedSum, fixedSum)
	})
	s.fold(0, build.VPADDQ, drawnSum)
	s.fold(1, build.VPADDQ, fixedSum)
	end()
}

func (s particleSet) bins() {
	const lastBin = 1023
	s.begin("bins", "func(bins, shares []int64, x, weights []float64, low, perBin, scale float64)")
	low, perBin, scale := s.scalar("low"), s.scalar("perBin"), s.scalar("scale")
	zero, one, last, large := s.zero(), s.constant(1), s.constant(lastBin), s.constant(1<<52)
	s.eachVector([]string{"bins", "shares", "x", "weights"}, func(k int, at []operand.Mem) {
		if k == 0 {
			s.fetchAhead(at[2], at[3])
		}
		bin, share := s.load(at[2]), s.load(at[3])
		build.VSUBPD(low, bin, bin)
		build.VMULPD(perBin, bin, bin)
		build.VMAXPD(zero, bin, bin) // NaN becomes 0
		build.VMINPD(last, bin, bin)
		build.VADDPD(large, bin, bin)
		build.VPSUBQ(large, bin, bin)
		build.VMOVUPD(bin, at[0])
		build.VFMADD213PD(one, scale, share) // 1 has a last bit of 2⁻⁵²
		build.VPSUBQ(one, share, share)
		build.VMOVUPD(share, at[1])
	})
	end()
}

func (s particleSet) acceptOffers() {
	s.begin("acceptOffers", "func(taken []int64, held, offered, logUniforms []float64, first, forget int64)")
	offers, forget := s.scalar("first"), s.scalar("forget")
	build.VPADDQ(s.laneNumbers(), offers, offers)
	s.eachVector([]string{"taken", "held", "offered", "logUniforms"}, func(_ int, at []operand.Mem) {
		taken, held, offered, gain := s.load(at[0]), s.load(at[1]), s.load(at[2]), s.vector()
		build.VORPD(forget, taken, taken)
		build.VSUBPD(held, offered, gain)
		replace := s.whereGreater(gain, at[3])
		replace(taken, offers)
		replace(held, offered)
		build.VMOVUPD(taken, at[0])
		build.VMOVUPD(held, at[1])
		build.VPADDQ(wideBits(uint64(s.bytes()/8)), offers, offers)
	})
	end()
}

// whereGreater returns a function that replaces the lanes in which a > b. NaN is not greater.
func (s particleSet) whereGreater(a reg.VecVirtual, b operand.Op) func(old, by reg.VecVirtual) {
	const greater = operand.U8(0x1E)
	if s.vectorSet == avx512 {
		mask := build.K()
		build.VCMPPD(greater, b, a, mask)
		return func(old, by reg.VecVirtual) { build.VBLENDMPD(by, old, mask, old) }
	}
	mask := s.vector()
	build.VCMPPD(greater, b, a, mask)
	return func(old, by reg.VecVirtual) { build.VBLENDVPD(mask, by, old, old) }
}
