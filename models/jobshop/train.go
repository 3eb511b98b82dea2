package jobshop

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/autodiff"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
)

// CurvePoint is one validation: the greedy schedules of the validation instances.
type CurvePoint struct {
	Iteration int64   `json:"iteration"`
	Seconds   float64 `json:"seconds"`
	Makespan  float64 `json:"makespan"` // their mean
	// Gap is their mean excess over [LowerBound], in percent. It picks the best
	// policy, since it gives large and small instances the same say.
	Gap float64 `json:"gap"`
}

// Training is what [Train] gives.
type Training struct {
	Policy *Policy    // the best that was validated
	Best   CurvePoint // its point
	Curve  []CurvePoint
}

const (
	// validations are spread evenly over the budget.
	validations        = 25
	checkpointInterval = 10 * time.Second
)

// Train learns a neural policy. If the context ends first, it saves a checkpoint.
// With any error it returns the best policy so far, which is nil before the
// first validation.
func Train(ctx context.Context, kernel kernels.JobShop, options TrainOptions) (Training, error) {
	t, err := newTrainer(kernel, options)
	if err != nil {
		return Training{}, err
	}
	if err = t.run(ctx); ctx.Err() != nil && err != nil {
		err = errors.Join(err, t.checkpoint())
	}
	if t.best == nil {
		return Training{}, err
	}
	return Training{&Policy{model: t.best}, t.Curve[t.BestPoint], t.Curve}, err
}

type trainer struct {
	TrainOptions
	trainingRecord
	kernel     kernels.JobShop
	family     family
	curriculum curriculum
	solved     []solved
	current    model
	best       model
	adam       *autodiff.Adam
	trace      kernels.Trace
	started    time.Time // as if there had been no interruption
}

// trainingRecord is the state of a training, but for its tensors.
type trainingRecord struct {
	Iteration int64        `json:"iteration"`
	Seconds   float64      `json:"seconds"`
	Curve     []CurvePoint `json:"curve"`
	BestPoint int          `json:"best_point"`
	// NextValidation is the share of the budget at which that is due.
	NextValidation float64 `json:"next_validation"`
	// SolvingSeconds is the part of Seconds that went into solved instances.
	SolvingSeconds float64 `json:"solving_seconds"`
	// ValidatingSeconds is the part that went into validation.
	ValidatingSeconds float64 `json:"validating_seconds"`
	// ValidationSeed chose the instances of Curve. A record without it used the training's seed.
	ValidationSeed uint64 `json:"validation_seed"`
}

func newTrainer(kernel kernels.JobShop, options TrainOptions) (t *trainer, err error) {
	if err := options.settle(); err != nil {
		return nil, err
	}
	t = &trainer{TrainOptions: options, kernel: kernel, family: families[options.Architecture.Kind], started: time.Now()}
	t.ValidationSeed = validationSeed
	if t.curriculum, err = newCurriculum(options, t.ValidationSeed); err != nil {
		return nil, err
	}
	switch {
	case options.Resume != nil:
		if err := t.resume(options.Resume); err != nil {
			return nil, fmt.Errorf("the checkpoint: %w", err)
		}
		return t, nil
	case options.Initial != nil:
		t.current = cloneModel(options.Initial.model)
	default:
		t.current = t.family.create(options.Architecture, philox.New(options.Seed, initialStream))
	}
	return t, t.openOptimiser(nil)
}

// layered is a model whose variables hold dense layers and nothing else.
type layered interface{ layers() [][]kernels.Layer }

func (t *trainer) openOptimiser(state *autodiff.AdamState) (err error) {
	if m, ok := t.current.(layered); ok {
		t.adam, err = autodiff.NewSOAP(t.current.variables(), m.layers(), state)
	} else {
		t.adam, err = autodiff.NewAdam(t.current.variables(), state)
	}
	return err
}

func (t *trainer) run(ctx context.Context) error {
	saved := time.Now()
	for {
		done := t.done()
		if t.validationDue(done) {
			if err := t.validate(ctx, done); err != nil {
				return err
			}
		}
		if t.Progress != nil {
			t.Progress(done, t.Curve[len(t.Curve)-1])
		}
		if done >= 1 {
			return nil
		}
		if err := t.family.teach(ctx, t, philox.New(t.Seed, uint64(t.Iteration)), t.LearningRate*(1-done)); err != nil {
			return err
		}
		t.Iteration++
		if time.Since(saved) >= checkpointInterval {
			if err := t.checkpoint(); err != nil {
				return err
			}
			saved = time.Now()
		}
	}
}

// done returns the share of the budget that is used.
func (t *trainer) done() (done float64) {
	if t.Iterations > 0 {
		done = float64(t.Iteration) / float64(t.Iterations)
	}
	if t.TimeLimit > 0 {
		done = max(done, time.Since(t.started).Seconds()/t.TimeLimit.Seconds())
	}
	return min(done, 1)
}

// step moves the current model against the gradients of its variables, which it overwrites.
func (t *trainer) step(gradients [][]float32, learningRate float64) error {
	for _, gradient := range gradients {
		if slices.ContainsFunc(gradient, func(g float32) bool { return !(math.Abs(float64(g)) < 1e18) }) {
			return fmt.Errorf("training diverged at iteration %d; lower the learning rate", t.Iteration)
		}
	}
	return t.adam.Step(gradients, learningRate)
}

// validationDue puts off a validation that would take more than a fifth of a time limit.
func (t *trainer) validationDue(done float64) bool {
	affordable := t.TimeLimit == 0 || t.ValidatingSeconds <= time.Since(t.started).Seconds()/5
	return done >= 1 || (done >= t.NextValidation && affordable)
}

func (t *trainer) validate(ctx context.Context, done float64) error {
	began := time.Now()
	results, err := Dispatch(ctx, t.kernel, t.curriculum.validation, DispatchOptions{Policy: &Policy{model: t.current}, Threads: 1})
	if err != nil {
		return err
	}
	t.ValidatingSeconds += time.Since(began).Seconds()
	point := CurvePoint{Iteration: t.Iteration, Seconds: time.Since(t.started).Seconds()}
	for i, result := range results {
		point.Makespan += float64(result.Makespan) / t.ticks(t.curriculum.validation[i])
		point.Gap += 100 * float64(result.Makespan-result.LowerBound) / float64(max(result.LowerBound, 1))
	}
	point.Makespan, point.Gap = point.Makespan/float64(len(results)), point.Gap/float64(len(results))
	if t.best == nil || point.Gap < t.Curve[t.BestPoint].Gap {
		t.best, t.BestPoint = cloneModel(t.current), len(t.Curve)
	}
	t.Curve, t.NextValidation = append(t.Curve, point), min(math.Floor(done*validations+1+1e-9)/validations, 1)
	return nil
}

func (t *trainer) ticks(in *Instance) float64 {
	if t.Ticks == nil {
		return 1
	}
	return float64(max(t.Ticks(cmp.Or(t.curriculum.origin[in], in)), 1))
}
