package gpu

import "time"

var (
	particlesDrawKernel   = kernel{"particles", "particles_draw"}
	particlesFilterKernel = kernel{"particles", "particles_filter"}
)

// filterArena holds filters that run in one launch: first the inputs of all, and then their workspaces.
type filterArena struct {
	*call
	layouts                      []*filterLayout
	words, descriptors, controls address
	grid                         shape
	maxPhaseCount                int // of the next launch
}

// The bounds on one launch. An interrupt waits for the launch in progress.
const (
	targetLaunchTime   = 25 * time.Millisecond
	maxPhasesPerLaunch = 1 << 14
	// The first launch covers this many particles times components squared. That
	// takes about 2 ms on an H100, and 0.1 s on a GPU with slow float64 units.
	firstLaunchWork = 1 << 27
)

func newFilterArena(c *call, layouts []*filterLayout) *filterArena {
	c.load(particlesFilterKernel)
	a := &filterArena{call: c, layouts: layouts, grid: shape{slices: len(layouts)}}
	var inputLength, workspaceLength, phaseWork int
	for _, l := range layouts {
		inputLength, workspaceLength = inputLength+roundUp(len(l.inputWords), cacheLineWords), workspaceLength+l.workspaceLength
		a.grid.blocks = max(a.grid.blocks, int(l.partCount))
		a.grid.threads = max(a.grid.threads, min(blockThreads, roundUp(int(l.paddedCount)/particlesPerThread, warpSize)))
		phaseWork += max(int(l.paddedCount), particleTile) * max(1, int(l.dimension*l.dimension))
	}
	a.words = allocate[float64](c, inputLength+workspaceLength)
	inputs, descriptors := make([]float64, inputLength), make([]filterDescriptor, len(layouts))
	inputOffset, workspaceOffset := 0, inputLength
	for i, l := range layouts {
		l.relocated = l.relocate(a.words+getWordAddress(inputOffset), a.words+getWordAddress(workspaceOffset))
		descriptors[i] = l.relocated
		inputOffset += roundUp(copy(inputs[inputOffset:], l.inputWords), cacheLineWords)
		workspaceOffset += l.workspaceLength
	}
	a.maxPhaseCount = min(max(1, firstLaunchWork/phaseWork), maxPhasesPerLaunch/4)
	// More blocks than are resident would only wait for each other.
	a.grid.blocks = min(a.grid.blocks, max(1, filterBlocksPerMultiprocessor*c.multiprocessors/len(layouts)))
	a.descriptors, a.controls = upload(c, descriptors), allocate[filterControl](c, len(layouts))
	overwrite(c, a.words, inputs)
	return a
}

// runPhases makes one launch, waits for it, and updates each layout's control.
// Where a launch ends has no effect on a result.
func (a *filterArena) runPhases() {
	controls := make([]filterControl, len(a.layouts))
	for i, l := range a.layouts {
		controls[i] = l.control
		clear(controls[i].counters[:])
	}
	overwrite(a.call, a.controls, controls)
	startTime := time.Now()
	a.launch(particlesFilterKernel, a.grid, a.words, a.descriptors, a.controls, int32(a.maxPhaseCount))
	download(a.call, controls, a.controls)
	growth := min(16, float64(targetLaunchTime)/float64(time.Since(startTime)+1))
	a.maxPhaseCount = min(max(1, int(growth*float64(a.maxPhaseCount))), maxPhasesPerLaunch)
	for i, l := range a.layouts {
		l.control = controls[i]
	}
}
