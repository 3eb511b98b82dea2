package gp

import (
	"math"

	"github.com/lionet-opt/lionet/kernels"
)

const (
	// Every backend takes an exact model of hostExactRows. On a CPU its fit takes 5 GB, and a minute a step.
	hostExactRows = 20_000
	// On a CPU, [Auto] means [Exact] up to hostAutoExactRows.
	hostAutoExactRows = 4000
	maxInducing       = 4096
)

// deviceLimits are the sizes that suit a backend. The zero value is a CPU's.
type deviceLimits struct{ kernels.Capacity }

func getLimits(backend kernels.Gaussian) deviceLimits {
	if accelerator, ok := backend.(kernels.Accelerator); ok {
		return deviceLimits{accelerator.GetCapacity()}
	}
	return deviceLimits{}
}

// countRowsInMemory returns the largest n for which matrixCount matrices of n × n fit an accelerator,
// beside the batches and with a quarter more for the rounding of allocations.
func (l deviceLimits) countRowsInMemory(matrixCount float64) int {
	const usableFraction, bytesPerValue = 0.85, 10
	return int(math.Sqrt(usableFraction * float64(l.MemoryBytes) / (bytesPerValue * matrixCount)))
}

// countFitRows returns the most rows, in whole thousands, whose likelihood and gradient an accelerator
// can hold, and can evaluate within a time.
func (l deviceLimits) countFitRows(seconds float64) int {
	return min(l.countRowsInMemory(2), int(math.Cbrt(seconds*l.FLOPS))) / 1000 * 1000
}

func (l deviceLimits) getMaxFitRows() int { return max(hostExactRows, l.countFitRows(60)) }

// getMaxModelRows is the limit for a stored model, which needs one matrix and one factorisation.
func (l deviceLimits) getMaxModelRows() int { return max(hostExactRows, l.countRowsInMemory(1)) }

// getAutoExactRows allows an evaluation the time that two cores take for hostAutoExactRows. It stays
// within hostExactRows, so that a model that was fitted with the defaults opens on any machine.
func (l deviceLimits) getAutoExactRows() int {
	return max(hostAutoExactRows, min(l.countFitRows(0.6), hostExactRows))
}

// getBlockSize returns how many points to take at once against n others: hostSize on a CPU, and
// on an accelerator as many as fill a fortieth of its memory.
func (l deviceLimits) getBlockSize(n, hostSize int) int {
	const maxSize, alignment = 1 << 15, 128
	return max(hostSize, int(min(l.MemoryBytes/40/8/int64(n), maxSize))/alignment*alignment)
}

// getBatchSize is getBlockSize for matrices of about 32 MB on a CPU.
func getBatchSize(backend kernels.Gaussian, n int) int {
	return getLimits(backend).getBlockSize(n, max(384, min(1<<22/n, 8192)))
}
