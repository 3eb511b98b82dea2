package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	groupBytes   = 64 * 8 // of kernels.DrawGroup numbers
	philoxRounds = 10
)

// uniforms keeps each 32-bit word of Philox in the low half of a 64-bit lane.
// The high halves fill with rubbish, which the multiplications ignore.
func (s particleSet) uniforms() {
	s.begin("uniforms", "func(out []float64, key, stream uint64, first int)")
	keys, streams := roundKeys(), build.AllocLocal(16)
	stream := parameter("stream")
	build.MOVQ(stream, streams)
	build.SHRQ(operand.U8(32), stream)
	build.MOVQ(stream, streams.Offset(8))
	positions := s.scalar("first")
	build.VPSRLQ(operand.U8(2), positions, positions)
	build.VPADDQ(s.laneNumbers(), positions, positions)
	s.loop(groupBytes, []string{"out"}, func(at []operand.Mem) {
		for done := 0; done < groupBytes/4; done += 2 * s.bytes() {
			var counters [2]quad
			for c := range counters {
				counters[c] = quad{s.load(positions), s.zero(), s.broadcast(streams), s.broadcast(streams.Offset(8))}
				build.VPADDQ(wideBits(uint64(s.bytes()/8)), positions, positions)
			}
			for round := range philoxRounds {
				s.philoxRound(&counters, keys.Offset(16*round))
			}
			for c, words := range counters {
				for w, word := range words { // 2²⁰ has a last bit of 2⁻³²
					build.VANDPD(wideBits(1<<32-1), word, word)
					build.VORPD(wide(1<<20), word, word)
					build.VSUBPD(wide(1<<20-0x1p-33), word, word)
					build.VMOVUPD(word, at[0].Offset(w*groupBytes/4+done+c*s.bytes()))
				}
			}
		}
	})
	end()
}

// roundKeys puts both keys of each round on the stack.
func roundKeys() operand.Mem {
	keys, low := build.AllocLocal(16*philoxRounds), build.GP64()
	build.Load(build.Param("key"), low)
	high := build.GP64()
	build.MOVQ(low, high)
	build.SHRQ(operand.U8(32), high)
	for round := range philoxRounds {
		build.MOVQ(low, keys.Offset(16*round))
		build.MOVQ(high, keys.Offset(16*round+8))
		build.ADDL(operand.U32(0x9E3779B9), low.As32())
		build.ADDL(operand.U32(0xBB67AE85), high.As32())
	}
	return keys
}

func (s particleSet) philoxRound(counters *[2]quad, keys operand.Mem) {
	key0, key1 := s.broadcast(keys), s.broadcast(keys.Offset(8))
	mix := func(product, word, key reg.VecVirtual) reg.VecVirtual {
		high := s.vector()
		build.VPSRLQ(operand.U8(32), product, high)
		if s.vectorSet == avx512 {
			const threeWayXOR = 0x96
			build.VPTERNLOGQ(operand.U8(threeWayXOR), key, high, word)
		} else {
			build.VXORPD(key, word, word)
			build.VXORPD(high, word, word)
		}
		return word
	}
	for i, c := range counters {
		build.VPMULUDQ(wideBits(0xD2511F53), c[0], c[0])
		build.VPMULUDQ(wideBits(0xCD9E8D57), c[2], c[2])
		counters[i] = quad{mix(c[2], c[1], key0), c[2], mix(c[0], c[3], key1), c[0]}
	}
}

// boxMuller makes two passes, as one long chain would not fit the processor's window.
func (s particleSet) boxMuller() {
	s.begin("boxMuller", "func(x []float64)")
	eachQuad := func(body func(radii, angles operand.Mem)) {
		s.loop(groupBytes, []string{"x"}, func(at []operand.Mem) {
			for done := 0; done < groupBytes/2; done += 4 * s.bytes() {
				body(at[0].Offset(done), at[0].Offset(groupBytes/2+done))
			}
		})
	}
	eachQuad(func(radii, _ operand.Mem) {
		logs := s.log(radii)
		for _, v := range logs {
			build.VMULPD(wide(-2), v, v)
		}
		s.storeQuad(logs, radii)
	})
	eachQuad(func(radii, angles operand.Mem) {
		for k := range len(quad{}) {
			radius := s.vector()
			build.VSQRTPD(radii.Offset(k*s.bytes()), radius)
			build.VMOVUPD(radius, radii.Offset(k*s.bytes()))
		}
		sines, cosines := s.turn(s.loadQuad(angles))
		for k := range sines {
			build.VMULPD(radii.Offset(k*s.bytes()), sines[k], sines[k])
			build.VMULPD(radii.Offset(k*s.bytes()), cosines[k], cosines[k])
		}
		s.storeQuad(cosines, radii)
		s.storeQuad(sines, angles)
	})
	end()
}
