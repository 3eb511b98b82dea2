package tasks

import (
	"cmp"

	"github.com/lionet-opt/lionet/internal/statespace"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/pipelines"
)

// The times of a step with its quantiles. Those of the GPU are estimates for an H100, not measurements.
const (
	cpuSecondsPerParticle = 5e-9 // on one thread
	gpuSecondsPerParticle = 25e-12
	gpuSecondsPerStep     = 8e-6 // the latency, however few the particles
	particlesPerCPUThread = 4096
)

// filterWork is a sequence of steps, each of which runs on several filters at once.
type filterWork struct{ stepCount, filterCount, particles float64 }

func (w filterWork) estimateCPUSeconds() float64 {
	return w.stepCount * w.filterCount * w.particles * cpuSecondsPerParticle
}

// estimateGPUSeconds returns the time of one unit among unitCount that share their launches.
func (w filterWork) estimateGPUSeconds(unitCount int) float64 {
	return w.stepCount * (gpuSecondsPerStep/float64(unitCount) + w.filterCount*w.particles*gpuSecondsPerParticle)
}

// countParticles returns particles, or for the Kalman filter the number whose step takes as long as its own.
func (p *smcFilterParams) countParticles(particles int) int {
	const kalmanStepInParticles = 20
	if p.Method == kalmanMethod {
		return kalmanStepInParticles
	}
	return particles
}

func (p *smcFilterParams) getChainWork(stepCount int) filterWork {
	const defaultIterations, typicalParticles = 3000, 256
	return filterWork{
		stepCount:   float64(stepCount) * float64(cmp.Or(p.Iterations, defaultIterations)),
		filterCount: float64(p.Chains), particles: float64(p.countParticles(cmp.Or(p.ChainParticles, typicalParticles))),
	}
}

func (p *smcFilterParams) hasUnknowns() bool {
	params, err := p.readParams()
	return err == nil && statespace.HasUnknowns(p.Model, params, p.Estimate)
}

// getWork returns the work of the final filter, and that of the chains if hasUnknowns.
func (p *smcFilterParams) getWork(item pipelines.Item, hasUnknowns bool) (filter, chains filterWork) {
	stepCount := tableOf(item).Rows()
	if hasUnknowns {
		chains = p.getChainWork(stepCount)
	}
	return filterWork{float64(stepCount), 1, float64(p.countParticles(p.Particles))}, chains
}

func (p *smcFilterParams) demand(item pipelines.Item) pipelines.Demand {
	const minParticlesAlone = 5_000_000 // side by side, the memory of such filters would add up
	filter, chains := p.getWork(item, p.hasUnknowns())
	return pipelines.Demand{
		Seconds: filter.estimateCPUSeconds() + chains.estimateCPUSeconds(),
		Threads: max(int(filter.particles)/particlesPerCPUThread, int(chains.filterCount)),
		Alone:   p.TimeLimit > 0 || p.Particles >= minParticlesAlone,
	}
}

// estimateOffloadSeconds returns the batch's time on one CPU thread, or 0 if the CPU's
// threads are faster than a GPU, as they are for a few small filters of any length.
func (p *smcFilterParams) estimateOffloadSeconds(b *pipelines.Batch) float64 {
	var cpuSeconds, gpuSeconds float64
	hasUnknowns, unitCount := p.hasUnknowns(), len(b.Units())
	for _, u := range b.Units() {
		filter, chains := p.getWork(u.Input(), hasUnknowns)
		cpuSeconds += filter.estimateCPUSeconds() + chains.estimateCPUSeconds()
		gpuSeconds += filter.estimateGPUSeconds(unitCount) + chains.estimateGPUSeconds(unitCount)
	}
	if gpuSeconds >= cpuSeconds/float64(b.Threads()) {
		return 0
	}
	return cpuSeconds
}

func (p *smcFilterParams) countConcurrentUnits(b *pipelines.Batch, backend kernels.Particles) int {
	if batcher, ok := backend.(kernels.FilterBatcher); ok {
		return batcher.MaxFilterBatch()
	}
	unitThreads := max(1, p.countParticles(p.Particles)/particlesPerCPUThread)
	return (b.Threads() + unitThreads - 1) / unitThreads
}
