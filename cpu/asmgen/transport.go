package main

import (
	"bytes"
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These are bandRows and bandBlock of package cpu.
const bandRows, bandBlock = 4, 32

// transportSet writes the routines of optimal transport. Its bundles have four vectors.
type transportSet struct{ doubleSet }

func (s vectorSet) transport() transportSet { return transportSet{doubleSet{s, 8}} }

func (s transportSet) routines() {
	s.squares()
	s.roots()
	s.exponents()
	s.gibbs()
	s.inner()
	s.spread()
	s.pack()
	s.packedSums()
	s.packedSpread()
}

func (s transportSet) writeTable(b *bytes.Buffer) {
	fmt.Fprintf(b, "\nvar bands%s = vectorBands{\n", s.name)
	for _, routine := range []string{"squares", "roots", "exponents", "gibbs", "inner", "spread", "pack", "packedSums", "packedSpread"} {
		fmt.Fprintf(b, "%sFunc: %[1]sBand%s,\n", routine, s.name)
	}
	b.WriteString("}\n")
}

func (s transportSet) begin(routine, signature string) {
	begin(routine+"Band"+s.name, signature, "is the method "+routine+" of bandRoutines.")
}

// steps returns how many steps of so many vectors cover the parameter blocks.
func (s transportSet) steps(vectors int) reg.Register {
	count := parameter("blocks")
	build.IMUL3Q(operand.U32(8*bandBlock/(vectors*s.bytes())), count, count)
	return count
}

func advance(bytes int, pointers ...reg.Register) {
	for _, pointer := range pointers {
		build.ADDQ(operand.U32(bytes), pointer)
	}
}

// band returns a pointer to each row of a band.
func band(name string) []reg.Register {
	rows, step := []reg.Register{parameter(name)}, doubleStride("stride")
	for len(rows) < bandRows {
		next := copyOf(rows[len(rows)-1])
		build.ADDQ(step, next)
		rows = append(rows, next)
	}
	return rows
}

func (s transportSet) zeros(count int) (vectors bundle) {
	for range count {
		vectors = append(vectors, s.zero())
	}
	return vectors
}

func (s transportSet) load(base reg.Register, vector int) reg.VecVirtual {
	return s.access(false).load(at(base).Offset(vector * s.bytes()))
}

// across combines the lanes of some vectors into one number, and spoils them.
func (s transportSet) across(combine func(...operand.Op), vectors ...reg.VecVirtual) reg.Register {
	v, other := vectors[0], s.vector()
	for _, next := range vectors[1:] {
		combine(next, v, v)
	}
	if s.vectorSet == avx512 {
		build.VSHUFF64X2(operand.U8(0x4e), v, v, other)
		combine(other, v, v)
		build.VSHUFF64X2(operand.U8(0xb1), v, v, other)
	} else {
		build.VPERM2F128(operand.U8(1), v, v, other)
	}
	combine(other, v, v)
	build.VPERMILPD(operand.U8(0x55), v, other)
	combine(other, v, v)
	return v.AsX()
}

// squares keeps a tile of two vectors a row in registers. It subtracts before it
// squares, so that near points lose no digits.
func (s transportSet) squares() {
	s.begin("squares", "func(out *float64, stride int, x, y *float64, dimension, blocks int)")
	rows, y := band("out"), parameter("y")
	repeat("block", parameter("blocks"), func() {
		var entry reg.Register
		for first := 0; first < 8*bandBlock/s.bytes(); first += 2 {
			sums, x := s.zeros(2*bandRows), parameter("x")
			entry = copyOf(y)
			repeat(fmt.Sprint("coordinate", first), parameter("dimension"), func() {
				others := bundle{s.load(entry, first), s.load(entry, first+1)}
				for r := range bandRows {
					own := s.broadcast(at(x).Offset(8 * r))
					for j, other := range others {
						difference := s.vector()
						build.VSUBPD(other, own, difference)
						build.VFMADD231PD(difference, difference, sums[2*r+j])
					}
				}
				advance(8*bandRows, x)
				advance(8*bandBlock, entry)
			})
			for i, sum := range sums {
				build.VMOVUPD(sum, at(rows[i/2]).Offset((first+i%2)*s.bytes()))
			}
		}
		build.MOVQ(entry, y)
		advance(8*bandBlock, rows...)
	})
	end()
}

func (s transportSet) roots() {
	s.begin("roots", "func(row *float64, blocks int)")
	row := parameter("row")
	repeat("vector", s.steps(1), func() {
		v := s.vector()
		build.VSQRTPD(at(row), v)
		build.VMOVUPD(v, at(row))
		advance(s.bytes(), row)
	})
	end()
}

func (s transportSet) exponents() {
	s.begin("exponents", "func(out, minima, costs, shifts *float64, blocks int, scale float64) float64")
	out, minima, costs, shifts := parameter("out"), parameter("minima"), parameter("costs"), parameter("shifts")
	scale, overall := s.scalar("scale"), s.constant(math.Inf(1))
	repeat("block", parameter("blocks"), func() {
		var values bundle
		for j := range 8 * bandBlock / s.bytes() {
			v := s.load(costs, j)
			build.VFMSUB213PD(at(shifts).Offset(j*s.bytes()), scale, v)
			build.VMOVUPD(v, at(out).Offset(j*s.bytes()))
			values = append(values, v)
		}
		least := s.across(build.VMINPD, values...)
		build.VMOVSD(least, at(minima))
		build.VMINSD(least, overall.AsX(), overall.AsX())
		advance(8*bandBlock, out, costs, shifts)
		advance(8, minima)
	})
	build.Store(overall.AsX(), build.ReturnIndex(0))
	end()
}

// gibbs computes e⁻ˣ as 2ⁿ times a Taylor polynomial, to 10⁻¹⁴. It caps x, and
// takes a little more than the result at the cap from all, so that those are 0.
func (s transportSet) gibbs() {
	const rounder, degree, cutoff = 0x1.8p52, 11, 70
	s.begin("gibbs", "func(row *float64, blocks int, least float64) float64")
	row, total := parameter("row"), s.zero()
	coefficients := []float64{1}
	for power := 1; power <= degree; power++ {
		coefficients = append([]float64{-coefficients[0] / float64(power)}, coefficients...)
	}
	withEach := func(b bundle, c reg.VecVirtual, operation func(...operand.Op)) {
		for _, v := range b {
			operation(c, v, v)
		}
	}
	repeat("bundle", s.steps(4), func() {
		x := s.bundle(func(i int, v reg.VecVirtual) { build.VMOVUPD(at(row).Offset(i*s.bytes()), v) })
		withEach(x, s.scalar("least"), build.VSUBPD)
		withEach(x, s.constant(cutoff), build.VMINPD)
		shifted := s.polynomial(x, -math.Log2E, rounder)
		c, ln2 := s.constant(rounder), s.constant(math.Ln2)
		for i := range x {
			n := s.vector()
			build.VSUBPD(c, shifted[i], n)
			build.VFMADD231PD(n, ln2, x[i])
			build.VPSLLQ(operand.U8(52), shifted[i], shifted[i])
		}
		result := s.polynomial(x, coefficients...)
		for i, v := range result {
			build.VPADDQ(shifted[i], v, v)
		}
		withEach(result, s.constant(4e-31), build.VSUBPD)
		withEach(result, s.zero(), build.VMAXPD)
		for i, v := range result {
			build.VMOVUPD(v, at(row).Offset(i*s.bytes()))
			build.VADDPD(v, total, total)
		}
		advance(4*s.bytes(), row)
	})
	build.Store(s.across(build.VADDPD, total), build.ReturnIndex(0))
	end()
}

func (s transportSet) inner() {
	s.begin("inner", "func(a, b *float64, blocks int) float64")
	a, b, sums := parameter("a"), parameter("b"), s.zeros(8*bandBlock/s.bytes())
	repeat("block", parameter("blocks"), func() {
		for j, sum := range sums {
			build.VFMADD231PD(at(b).Offset(j*s.bytes()), s.load(a, j), sum)
		}
		advance(8*bandBlock, a, b)
	})
	build.Store(s.across(build.VADDPD, sums...), build.ReturnIndex(0))
	end()
}

func (s transportSet) weights() bundle {
	weights := parameter("weights")
	return s.bundle(func(r int, v reg.VecVirtual) { build.VBROADCASTSD(at(weights).Offset(8*r), v) })
}

func (s transportSet) spread() {
	s.begin("spread", "func(sums, rows *float64, stride int, weights *float64, blocks int)")
	sums, rows, weights := parameter("sums"), band("rows"), s.weights()
	repeat("vector", s.steps(1), func() {
		sum := s.load(sums, 0)
		for r, row := range rows {
			build.VFMADD231PD(at(row), weights[r], sum)
		}
		build.VMOVUPD(sum, at(sums))
		advance(s.bytes(), append(rows, sums)...)
	})
	end()
}

// pack interleaves the rows a vector at a time, so that a sweep reads one stream.
func (s transportSet) pack() {
	s.begin("pack", "func(packed *float32, rows *float64, stride, blocks int)")
	packed, rows := parameter("packed"), band("rows")
	repeat("vector", s.steps(1), func() {
		for r, row := range rows {
			narrow := build.YMM()
			if s.vectorSet == avx512 {
				build.VCVTPD2PS(at(row), narrow)
			} else {
				narrow = build.XMM()
				build.VCVTPD2PSY(at(row), narrow)
			}
			build.VMOVUPS(narrow, at(packed).Offset(r*s.bytes()/2))
		}
		advance(s.bytes(), rows...)
		advance(bandRows*s.bytes()/2, packed)
	})
	end()
}

func (s transportSet) widen(packed reg.Register, vector int) reg.VecVirtual {
	v := s.vector()
	build.VCVTPS2PD(at(packed).Offset(vector*s.bytes()/2), v)
	return v
}

func (s transportSet) packedSums() {
	s.begin("packedSums", "func(sums *float64, packed *float32, scales *float64, blocks int)")
	packed, scales, totals := parameter("packed"), parameter("scales"), s.zeros(2*bandRows)
	repeat("pair", s.steps(2), func() {
		for j := range 2 {
			scale := s.load(scales, j)
			for r := range bandRows {
				build.VFMADD231PD(s.widen(packed, j*bandRows+r), scale, totals[j*bandRows+r])
			}
		}
		advance(2*s.bytes(), scales)
		advance(bandRows*s.bytes(), packed)
	})
	sums := parameter("sums")
	for r := range bandRows {
		total := s.across(build.VADDPD, totals[r], totals[bandRows+r])
		build.VADDSD(at(sums).Offset(8*r), total, total)
		build.VMOVSD(total, at(sums).Offset(8*r))
	}
	end()
}

// packedSpread reads from the cache, so it has time to ask memory for the next band.
func (s transportSet) packedSpread() {
	s.begin("packedSpread", "func(sums *float64, packed *float32, weights *float64, blocks, ahead int)")
	sums, packed, weights, ahead := parameter("sums"), parameter("packed"), s.weights(), stride("ahead")
	repeat("vector", s.steps(1), func() {
		sum := s.load(sums, 0)
		for line := 0; line < bandRows*s.bytes()/2; line += 64 {
			build.PREFETCHT1(operand.Mem{Base: packed, Index: ahead, Scale: 1, Disp: line})
		}
		for r := range bandRows {
			build.VFMADD231PD(s.widen(packed, r), weights[r], sum)
		}
		build.VMOVUPD(sum, at(sums))
		advance(s.bytes(), sums)
		advance(bandRows*s.bytes()/2, packed)
	})
	end()
}
