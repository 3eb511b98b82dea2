package gpu

import (
	"cmp"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// TotalWeights implements [kernels.Resampler].
func (b *Backend) TotalWeights(logWeights []float64) (kernels.WeightTotals, error) {
	return b.processWeights(nil, logWeights, kernels.Resampling{})
}

// Resample implements [kernels.Resampler].
func (b *Backend) Resample(ancestors []int32, logWeights []float64, r kernels.Resampling) error {
	if err := r.Check(len(ancestors), len(logWeights)); err != nil {
		return err
	}
	_, err := b.processWeights(ancestors, logWeights, r)
	return err
}

// processWeights sums the weights and, unless ancestors is empty, resamples them. It runs a filter of no steps.
func (b *Backend) processWeights(ancestors []int32, logWeights []float64, r kernels.Resampling) (kernels.WeightTotals, error) {
	if len(logWeights) == 0 {
		return kernels.WeightTotals{}, kernels.ErrZeroWeights
	}
	l := newFilterLayout(&kernels.Filter{Particles: len(logWeights), Scheme: r.Scheme, Seed: r.Draws.Key}, b.device.Multiprocessors)
	l.control.phase, l.resamplingStream, l.observations = phaseSum, r.Draws.Stream, l.appendInput(make([]float64, observationLength))
	if len(ancestors) > 0 {
		l.minESS = math.Inf(1)
	}
	err := b.dense(r.Check(len(logWeights), len(logWeights)), func(c denseCall) {
		arena := newFilterArena(c.call, []*filterLayout{l})
		source, _, _ := l.relocated.getSlot(0)
		overwrite(c.call, source, logWeights)
		overwrite(c.call, source+getWordAddress(len(logWeights)), slices.Repeat([]float64{math.Inf(-1)}, int(l.paddedCount-l.count)))
		for c.err == nil && l.control.phase != phaseDone {
			arena.runPhases()
		}
		if c.err = cmp.Or(c.err, filterFailures[l.control.failure]); c.err != nil || len(ancestors) == 0 {
			return
		}
		offspringWeights, _, parents := l.relocated.getSlot(l.control.slot)
		if download(c.call, ancestors, parents); l.control.scheme == int32(kernels.CIR) {
			download(c.call, logWeights, offspringWeights)
		} else if c.err == nil {
			clear(logWeights)
		}
	})
	return kernels.WeightTotals{LogSum: l.control.logSum, ESS: l.control.ess}, err
}

// Uniforms implements [kernels.Particles].
func (b *Backend) Uniforms(out []float64, d kernels.Draws, first int) error {
	return b.drawNumbers(out, d, first, false)
}

// Normals implements [kernels.Particles].
func (b *Backend) Normals(out []float64, d kernels.Draws, first int) error {
	return b.drawNumbers(out, d, first, true)
}

func (b *Backend) drawNumbers(out []float64, d kernels.Draws, first int, isNormal bool) error {
	return b.dense(d.CheckRange(first, len(out)), func(c denseCall) {
		c.load(particlesDrawKernel)
		numbers, grid := allocate[float64](c.call, len(out)), perThread(roundUp(len(out), kernels.DrawGroup)/particlesPerThread)
		c.launch(particlesDrawKernel, grid, numbers, int32(len(out)), int(d.Key), int(d.Stream), int32(first), isNormal)
		download(c.call, out, numbers)
	})
}
