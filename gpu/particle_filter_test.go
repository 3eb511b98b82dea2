//go:build lionet_cuda

package gpu

import (
	"context"
	"errors"
	"math"
	"reflect"
	"testing"

	"github.com/lionet-opt/lionet/gpu/internal/testdriver"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/kernels"
)

func newRandomWalkFilter(particles, stepCount int) *kernels.Filter {
	return &kernels.Filter{
		Particles: particles, Dimension: 1, StepCount: stepCount, ESSThreshold: 0.7, Scheme: kernels.Residual,
		Start: kernels.Affine{{0, 1, 0}}, Move: kernels.Affine{{1, 1, 0}},
		Observe: func(step *kernels.CloudStep, t int) (float64, bool) {
			step.Residuals = kernels.Affine{{1, math.Sin(float64(t))}}
			return 0, true
		},
		Filtered: true, Smoothed: true, Quantiles: []float64{0.3}, BackwardMoves: 1, Transition: kernels.Affine{{1, -1, 0}},
	}
}

func TestFilterResultDoesNotDependOnLaunchBoundaries(t *testing.T) {
	b, _ := open(t)
	f := newRandomWalkFilter(maxSinglePartParticles+1, 3)
	request, launchCount := must.Get(b.newFilterRequest(t.Context(), f)), 0
	check(t, b.dense(nil, func(c denseCall) {
		arena := newFilterArena(c.call, []*filterLayout{request.filterLayout})
		for ; c.err == nil && !request.tryReply(arena); launchCount++ {
			arena.maxPhaseCount = 1
			arena.runPhases()
		}
	}))
	if launchCount < 4*f.StepCount || !reflect.DeepEqual(request.result, must.Get(b.RunFilter(t.Context(), f))) {
		t.Errorf("%d launches of one phase each give another result than one launch", launchCount)
	}
}

func TestCanceledFilterReleasesTheDevice(t *testing.T) {
	b, _ := open(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	f := newRandomWalkFilter(1, 4*maxPhasesPerLaunch)
	f.Filtered, f.Smoothed = false, false
	request := must.Get(b.newFilterRequest(ctx, f))
	b.enqueueFilter(request)
	<-request.progress
	cancel()
	if err := <-request.done; !errors.Is(err, context.Canceled) || request.countCompletedSteps() >= f.StepCount {
		t.Errorf("got %v after %d of %d steps, expected an early cancellation", err, request.countCompletedSteps(), f.StepCount)
	}
	must.Get(b.RunFilter(t.Context(), newRandomWalkFilter(5, 2)))
}

func TestFilterBatchIsHalvedUntilItFits(t *testing.T) {
	testdriver.Set(t, "MEMORY", 400<<10)
	b, getCounts := open(t)
	var batch []*filterRequest
	for _, particles := range []int{1000, 1000, 1000, 1000, 100_000} {
		batch = append(batch, must.Get(b.newFilterRequest(t.Context(), newRandomWalkFilter(particles, 4))))
	}
	b.runFilterBatch(batch)
	if err := <-batch[4].done; !outOfMemory(err) || getCounts().Refusals < 2 {
		t.Errorf("got %v for a filter that cannot fit, expected an allocation failure", err)
	}
	expected := must.Get(b.RunFilter(t.Context(), newRandomWalkFilter(1000, 4)))
	for i, request := range batch[:4] {
		if err := <-request.done; err != nil || !reflect.DeepEqual(request.result, expected) {
			t.Errorf("filter %d: got the error %v, or another result than alone", i, err)
		}
	}
}

func TestGoModelIsRejected(t *testing.T) {
	b, _ := open(t)
	f := newRandomWalkFilter(5, 2)
	f.Observe = func(step *kernels.CloudStep, _ int) (float64, bool) {
		step.Visit = func(kernels.ParticleBatch) {}
		return 0, false
	}
	if _, err := b.RunFilter(t.Context(), f); !errors.Is(err, errGoModel) {
		t.Errorf("got %v, expected %v", err, errGoModel)
	}
}
