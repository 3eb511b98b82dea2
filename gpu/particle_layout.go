package gpu

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

const (
	filterBlocksPerMultiprocessor = 2 // kBlocksPerMultiprocessor in kernels/cuda/particles.cu
	particlesPerThread            = 4 // kQuad
	particleTile                  = particlesPerThread * blockThreads
	// Up to this count, one block is faster than several that synchronize.
	maxSinglePartParticles = 4 * particleTile
)

// The values of Phase in kernels/cuda/particles.cuh that the host uses.
const (
	phaseDone = iota
	phaseAdvance
	phaseSum
)

// filterFailures is indexed by Failure in kernels/cuda/particles.cuh.
var filterFailures = [...]error{nil, kernels.ErrZeroWeights, kernels.ErrInvalidWeight, kernels.ErrStateNotFinite}

// filterDescriptor is Filter in kernels/cuda/particles.cuh, which documents the fields.
// Its addresses are relative to the inputs or the workspace, except in the result of relocate.
type filterDescriptor struct {
	inputs, start, move, transition, levels, observations, centers, histogram      address
	stepResults, filtered, smoothed, partSums, zoomStarts, points, slots           address
	slotLength                                                                     int
	key, resamplingStream                                                          uint64
	minESS, logCount, lowDeviations, highDeviations                                float64
	count, paddedCount, dimension, stepCount, partCount, partLength                int32
	startVariates, moveVariates, transitionRows, backwardMoves, levelCount, scheme int32
}

// filterControl is Control in kernels/cuda/particles.cu, with the fields of State that the host uses.
type filterControl struct {
	phase, failure, step, isBackward, slot, scheme int32
	_                                              [2]int32
	logLikelihood, logSum, ess                     float64
	_                                              [200]byte
	counters                                       [256]byte
}

// filterLayout is a filter as the kernel takes it. Lengths are in 8-byte words.
type filterLayout struct {
	filterDescriptor
	inputWords      []float64
	workspaceLength int
	control         filterControl
	relocated       filterDescriptor // set by newFilterArena
}

var errGoModel = errors.New("gpu: a model that is written in Go runs on the CPU backend only")

// newFilterLayout lays out all but the observations. The parts, and so the order
// of all sums, depend only on the particle count and the device.
func newFilterLayout(f *kernels.Filter, multiprocessors int) *filterLayout {
	l := &filterLayout{control: filterControl{phase: phaseAdvance, logSum: math.Log(float64(f.Particles))}}
	paddedCount := roundUp(f.Particles, kernels.DrawGroup)
	partLength := paddedCount
	if paddedCount > maxSinglePartParticles {
		partLength = max(particleTile, roundUp(ceilDiv(paddedCount, filterBlocksPerMultiprocessor*multiprocessors), kernels.DrawGroup))
	}
	l.filterDescriptor = filterDescriptor{
		key: f.Seed, minESS: f.MinESS(), logCount: l.control.logSum, scheme: int32(f.Scheme),
		count: int32(f.Particles), paddedCount: int32(paddedCount), dimension: int32(f.Dimension), stepCount: int32(f.StepCount),
		partCount: int32(ceilDiv(paddedCount, partLength)), partLength: int32(partLength),
		transitionRows: int32(len(f.Transition)), backwardMoves: int32(f.BackwardMoves), levelCount: int32(len(f.Quantiles)),
	}
	l.start, l.startVariates = l.appendMove(f.Start)
	l.move, l.moveVariates = l.appendMove(f.Move)
	l.transition, l.levels = l.appendInput(f.Transition...), l.appendInput(f.Quantiles)
	l.centers = l.appendInput(make([]float64, max(f.Dimension, 1)))
	if len(f.Quantiles) > 0 {
		l.lowDeviations, l.highDeviations = f.QuantileRange()
		l.histogram = l.appendInput(make([]float64, kernels.HistogramBins))
	}

	const sumCount = 5    // kSumCount
	l.reserveWorkspace(1) // so that only an output that is not requested is null
	estimateLength, slotCount := f.StepCount*f.Dimension*f.EstimateLength(), 2
	if f.Filtered {
		l.stepResults, l.filtered = l.reserveWorkspace(3*f.StepCount), l.reserveWorkspace(estimateLength)
	}
	if f.Smoothed {
		l.smoothed, slotCount = l.reserveWorkspace(estimateLength), f.StepCount+1
	}
	l.partSums, l.zoomStarts = l.reserveWorkspace(sumCount*max(f.Dimension, 1)*int(l.partCount)), l.reserveWorkspace(len(f.Quantiles))
	if f.Scheme == kernels.Residual || f.Scheme == kernels.Multinomial {
		l.points = l.reserveWorkspace(paddedCount)
	}
	l.slotLength = paddedCount*(f.Dimension+1) + paddedCount/2
	l.slots = l.reserveWorkspace(slotCount * l.slotLength)
	return l
}

func getWordAddress(index int) address { return address(8 * index) }

// relocate returns the layout's descriptor for the given addresses in an arena.
func (l *filterLayout) relocate(inputs, workspace address) filterDescriptor {
	d := l.filterDescriptor
	for _, field := range []*address{&d.inputs, &d.start, &d.move, &d.transition, &d.levels, &d.observations, &d.centers, &d.histogram} {
		*field += inputs
	}
	for _, field := range []*address{&d.stepResults, &d.filtered, &d.smoothed, &d.partSums, &d.zoomStarts, &d.points, &d.slots} {
		if *field != null {
			*field += workspace
		}
	}
	return d
}

// appendInput returns the relative address of the first row.
func (l *filterLayout) appendInput(rows ...[]float64) address {
	offset := getWordAddress(len(l.inputWords))
	for _, row := range rows {
		l.inputWords = append(l.inputWords, row...)
	}
	return offset
}

// appendMove takes an empty move as the identity.
func (l *filterLayout) appendMove(move kernels.Affine) (offset address, variateCount int32) {
	dimension := int(l.dimension)
	if len(move) > 0 {
		return l.appendInput(move...), int32(len(move[0]) - 1 - dimension)
	}
	identity := make([]float64, dimension*(dimension+1))
	for j := range dimension {
		identity[j*(dimension+1)+j] = 1
	}
	return l.appendInput(identity), 0
}

// cacheLineWords aligns the buffers of an arena.
const cacheLineWords = 16

func (l *filterLayout) reserveWorkspace(length int) (offset address) {
	offset, l.workspaceLength = getWordAddress(l.workspaceLength), l.workspaceLength+roundUp(length, cacheLineWords)
	return offset
}

// observationLength is the size of Observation in kernels/cuda/particles.cuh.
const observationLength = 5

// appendObservations stores the coefficients of a step's residuals only if they differ from the last step's.
func (l *filterLayout) appendObservations(ctx context.Context, f *kernels.Filter) error {
	const wordsPerContextCheck = 1 << 12
	encodeInteger := func(value int) float64 { return math.Float64frombits(uint64(value)) }
	firstRecord := len(l.inputWords)
	l.observations = getWordAddress(firstRecord)
	l.inputWords = slices.Grow(l.inputWords, (observationLength+1)*f.StepCount+f.Dimension)[:firstRecord+observationLength*f.StepCount]
	var step kernels.CloudStep
	var coefficients, intercepts []float64
	coefficientOffset, uncheckedWords := 0, 0
	for t := range f.StepCount {
		step = kernels.CloudStep{Residuals: step.Residuals[:0]}
		logConstant, isObserved := f.Observe(&step, t)
		err := step.Check(f.Dimension)
		if step.Visit != nil || f.TransitionDensity != nil {
			err = errGoModel
		}
		if uncheckedWords += (1 + len(step.Residuals)) * f.Dimension; uncheckedWords >= wordsPerContextCheck {
			uncheckedWords, err = 0, cmp.Or(err, ctx.Err())
		}
		if err != nil {
			return err
		}
		coefficients, intercepts = coefficients[:0], intercepts[:0]
		for _, row := range step.Residuals {
			coefficients, intercepts = append(coefficients, row[:f.Dimension]...), append(intercepts, row[f.Dimension])
		}
		if end := coefficientOffset + len(coefficients); coefficientOffset == 0 || end > len(l.inputWords) ||
			!slices.Equal(coefficients, l.inputWords[coefficientOffset:end]) {
			coefficientOffset = len(l.inputWords)
			l.appendInput(coefficients)
		}
		squaredReturn := -1.0
		if y := step.Return; y != nil {
			squaredReturn = *y * *y
		}
		if !isObserved {
			logConstant = math.NaN()
		}
		record := [observationLength]float64{
			logConstant, squaredReturn, encodeInteger(coefficientOffset), encodeInteger(len(l.inputWords)), encodeInteger(len(intercepts)),
		}
		copy(l.inputWords[firstRecord+t*observationLength:], record[:])
		l.appendInput(intercepts)
	}
	return nil
}

func (d *filterDescriptor) getSlot(index int32) (logWeights, states, parents address) {
	rowBytes := getWordAddress(int(d.paddedCount))
	logWeights = d.slots + getWordAddress(int(index)*d.slotLength)
	return logWeights, logWeights + rowBytes, logWeights + rowBytes*address(d.dimension+1)
}

func (l *filterLayout) countCompletedSteps() int {
	switch stepCount := int(l.stepCount); {
	case l.control.isBackward == 0:
		return int(l.control.step)
	case l.control.phase == phaseDone:
		return 2 * stepCount
	default:
		return 2*stepCount - 1 - int(l.control.step)
	}
}
