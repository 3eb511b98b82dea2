package kernels

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// JobShop builds job-shop schedules with a neural dispatch policy.
type JobShop interface {
	Neural
	L2D
	MultiAssignment
	// Rollout runs every rollout of a batch to its end, and returns an outcome
	// for each shop. It returns the context's error if that ends first.
	Rollout(ctx context.Context, batch Rollouts) ([]Outcome, error)
}

const (
	// CandidateFeatures is the number of inputs that the decoder gets for a
	// candidate. reference_features.go defines them.
	CandidateFeatures = 64
	// VisibleJobs caps the jobs that compete for a machine in one step, so that
	// the cost of a step does not grow with the shop. It is the width of a warp.
	VisibleJobs = 32
)

// Shop is one job-shop instance. Its operations are numbered job by job.
// The sum of its durations and its latest release must not exceed 2^53.
type Shop struct {
	JobStart       []int32 // job j owns operations JobStart[j] to JobStart[j+1]-1
	Machine        []int32 // per operation
	Duration       []int64 // per operation
	JobRelease     []int64 // per job: it cannot start earlier
	MachineRelease []int64 // per machine: it cannot start earlier
	// Key seeds the shop's random numbers; see [Chooser].
	Key uint64
}

// Owners returns the job of each operation.
func (s Shop) Owners() []int32 {
	owners := make([]int32, len(s.Machine))
	for job := range len(s.JobStart) - 1 {
		for op := s.JobStart[job]; op < s.JobStart[job+1]; op++ {
			owners[op] = int32(job)
		}
	}
	return owners
}

// SumJobWork returns the sum of the durations of a job's operations.
func (s Shop) SumJobWork(job int) (work int64) {
	for _, duration := range s.Duration[s.JobStart[job]:s.JobStart[job+1]] {
		work += duration
	}
	return work
}

// CountOperations returns the number of operations in all the shops.
func CountOperations(shops []Shop) (count int) {
	for i := range shops {
		count += len(shops[i].Machine)
	}
	return count
}

// Rollouts asks for Count schedules of each of many shops, of any sizes.
//
// A rollout places one operation a step, by Giffler and Thompson's rule
// ("Algorithms for Solving Production-Scheduling Problems", 1960). Take the
// machine on which a waiting job can end first (of equals, the lowest). The
// candidates are the jobs that wait for it and can start before that time, or
// end at it. If there are several, the decoder scores them and one is chosen.
//
// A machine sees only the first [VisibleJobs] of the jobs that wait for it, and
// lists candidates in the same order: by falling priority, then by job. The
// priority is the job's remaining work, or, until a job with a release time
// has started, minus that time.
type Rollouts struct {
	Shops []Shop
	// Encoder runs once, and gives a row for each operation, shop after shop. The
	// row is added to the decoder's first layer whenever the operation is a
	// candidate. Each layer but the last reads [EncoderMessages] rows of the one
	// before, as [EncoderInput] defines. An encoder without layers is skipped.
	Encoder Network
	// Embedding, if not nil, gives those rows in place of an encoder.
	Embedding []float32
	// Decoder maps a candidate's features to a score. It has no graphs.
	Decoder Network
	Decoding
	// Trace, if not nil, is overwritten with every choice made, those of a
	// prefix too. Its memory is used again.
	Trace *Trace
}

// Trace records the steps that had a choice, by shop, then rollout, then step.
type Trace struct {
	// Per candidate:
	Features  []float32 // rows of CandidateFeatures
	Operation []int32   // numbered through the whole batch, as the encoder's rows are
	Score     []float32
	// Per step:
	Candidates []uint8 // how many it had
	Chosen     []uint8 // which of them was placed, from 0
	// Per rollout:
	Steps []int32 // how many steps it has here
}

// Reset empties the trace and keeps its memory.
func (t *Trace) Reset() {
	*t = Trace{t.Features[:0], t.Operation[:0], t.Score[:0], t.Candidates[:0], t.Chosen[:0], t.Steps[:0]}
}

// Check reports whether the batch is one that [JobShop.Rollout] can run.
func (r Rollouts) Check() error {
	if err := r.Decoding.Check(len(r.Shops)); err != nil {
		return err
	}
	if err := checkShops(r.Shops); err != nil {
		return err
	}
	_, scores, err := Pass{Network: r.Decoder, Width: CandidateFeatures}.OutputShape()
	if err != nil {
		return fmt.Errorf("decoder: %w", err)
	}
	if scores != 1 || slices.ContainsFunc(r.Decoder.Layers, func(l Layer) bool { return len(l.Gather) > 0 }) {
		return errors.New("kernels: the decoder must give one score, and have no graphs")
	}
	operations, width := CountOperations(r.Shops), r.Decoder.Layers[0].Out
	if r.Embedding != nil && (len(r.Embedding) != operations*width || len(r.Encoder.Layers) > 0) {
		return fmt.Errorf("kernels: Embedding has %d values beside %d encoder layers, expected %d×%d and no encoder",
			len(r.Embedding), len(r.Encoder.Layers), operations, width)
	}
	encoderWidth, err := checkEncoder(r.Encoder)
	if err == nil && len(r.Encoder.Layers) > 0 && encoderWidth != width {
		return fmt.Errorf("kernels: the encoder has %d outputs, expected %d", encoderWidth, width)
	}
	return err
}

// checkShops returns the error of the first invalid shop. It runs in parallel, since on one core
// it would take as long as a GPU takes for a rollout of each shop.
func checkShops(shops []Shop) error {
	const chunkSize = 256
	errs := make([]error, (len(shops)+chunkSize-1)/chunkSize)
	parallel.For(runtime.GOMAXPROCS(0), len(errs), func(_, chunk int) {
		for i := chunk * chunkSize; i < min((chunk+1)*chunkSize, len(shops)) && errs[chunk] == nil; i++ {
			if err := shops[i].check(); err != nil {
				errs[chunk] = fmt.Errorf("kernels: shop %d: %w", i, err)
			}
		}
	})
	return cmp.Or(errs...)
}

func (s Shop) check() error {
	jobs := len(s.JobRelease)
	if jobs == 0 || len(s.JobStart) != jobs+1 || !partitions(s.JobStart, len(s.Machine)) ||
		len(s.Duration) != len(s.Machine) || !within(s.Machine, len(s.MachineRelease)) {
		return errors.New("its jobs, machines and durations do not fit each other")
	}
	for job := range jobs {
		if s.JobStart[job] == s.JobStart[job+1] {
			return fmt.Errorf("job %d has no operations", job)
		}
	}
	if min(slices.Min(s.Duration), slices.Min(s.JobRelease), slices.Min(s.MachineRelease)) < 0 {
		return errors.New("it has a negative time")
	}
	return nil
}
