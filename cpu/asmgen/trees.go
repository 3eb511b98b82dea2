package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// splitRows emits the split of a node of a decision tree. A word is 16 bytes: a set of
// 64 rows, and the first of them.
func splitRows() {
	begin("splitRowsAVX2", "func(left, words *uint64, codes *uint8, count, cut int) (lefts, rights int)", "is a splitFunc.")
	left, words, codes, low, cut := parameter("left"), parameter("words"), parameter("codes"), build.XMM(), build.YMM()
	build.VMOVQ(parameter("cut"), low)
	build.VPBROADCASTB(low, cut)
	right := copyOf(words)
	atMost := func(from operand.Mem) reg.GPVirtual { // there is no unsigned comparison, but max(code, cut) = cut
		larger, set := build.YMM(), build.GP64()
		build.VPMAXUB(from, cut, larger)
		build.VPCMPEQB(larger, cut, larger)
		build.VPMOVMSKB(larger, set.As32())
		return set
	}
	keep := func(rows, first, to reg.Register) { // without a branch: an empty word is overwritten by the next
		next := build.GP64()
		build.MOVQ(rows, at(to))
		build.MOVQ(first, at(to).Offset(8))
		build.LEAQ(at(to).Offset(16), next)
		build.TESTQ(rows, rows)
		build.CMOVQNE(next, to)
	}
	repeat("word", parameter("count"), func() {
		rows, first := build.GP64(), build.GP64()
		build.MOVQ(at(words), rows)
		build.MOVQ(at(words).Offset(8), first)
		from := operand.Mem{Base: codes, Index: first, Scale: 1}
		below, high := atMost(from), atMost(from.Offset(32))
		build.SHLQ(operand.U8(32), high)
		build.ORQ(high, below)
		build.ANDQ(rows, below)
		build.XORQ(below, rows)
		keep(below, first, left)
		keep(rows, first, right)
		build.ADDQ(operand.U8(16), words)
	})
	count := func(end reg.Register, start, result string) {
		build.SUBQ(parameter(start), end)
		build.SHRQ(operand.U8(4), end)
		build.Store(end, build.Return(result))
	}
	count(left, "left", "lefts")
	count(right, "words", "rights")
	end()
}
