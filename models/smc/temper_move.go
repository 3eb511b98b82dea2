package smc

import (
	"cmp"
	"context"
	"math"
	"sync/atomic"

	"github.com/lionet-opt/lionet/internal/finite"
)

// move makes sweeps of Metropolis moves, and steers their stride towards an acceptance of 30%.
func (t *tempering) move(ctx context.Context, stage *Stage) error {
	const bestAcceptance, patience = 0.3, 20
	enough, accepted := float64(4+len(t.states())), 0.0 // for each particle
	for stage.Moves < t.Moves || t.Moves == 0 && accepted < enough && float64(stage.Moves) < patience*enough {
		var taken, outside atomic.Int64
		err := t.eachBatch(func(b *Batch, own population) {
			offers := t.propose(b, own)
			t.score(b, offers)
			batchTaken, batchOutside := t.accept(own, offers, b.Uniforms())
			taken.Add(batchTaken)
			outside.Add(batchOutside)
		})
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		share := float64(taken.Load()) / float64(t.Particles)
		t.stride = min(max(t.stride*math.Exp(share-bestAcceptance), 1e-8), 4)
		stage.Moves, stage.Outside, accepted = stage.Moves+1, stage.Outside+int(outside.Load()), accepted+share
	}
	stage.Acceptance = accepted / float64(stage.Moves)
	return nil
}

// propose adds a random multiple of the difference between two donors (ter Braak,
// 2006). Unlike a covariance, that follows heavy tails and several modes.
func (t *tempering) propose(b *Batch, own population) population {
	first, second, strides := t.pickDonors(b), t.pickDonors(b), b.Normals()
	for i, z := range strides {
		strides[i] = t.stride * math.Exp(z/2)
	}
	offers := make(population, len(own))
	for j := range offers {
		offers[j] = b.spare()
	}
	for j, component := range own.states() {
		donors := t.donors[j]
		for i, x := range component {
			offers[j][i] = x + strides[i]*(donors[first[i]]-donors[second[i]])
		}
	}
	return offers
}

// pickDonors passes over each particle's neighbours, among which resampling puts its copies. Moves
// that depend on a particle's own start draw it inward, and raise the evidence of a wide target.
func (t *tempering) pickDonors(b *Batch) []int {
	const gap = 1.0 / 16 // of the particles, to either side
	donors := make([]int, b.Len())
	for i, u := range b.Uniforms() {
		donors[i] = (b.first + i + int(0.5+float64(t.Particles)*(gap+(1-2*gap)*u))) % t.Particles
	}
	return donors
}

func (t *tempering) accept(own, offers population, uniforms []float64) (taken, outside int64) {
	for i, u := range uniforms {
		offered := offers.logLikelihoods()[i]
		if !finite.Is(offered) {
			outside++
			continue
		}
		if math.Log(u) < t.exponent*(offered-own.logLikelihoods()[i])+offers.logPriors()[i]-own.logPriors()[i] {
			taken++
			for j := range own {
				own[j][i] = offers[j][i]
			}
		}
	}
	return taken, outside
}
