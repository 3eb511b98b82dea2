package jobshop

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"time"
)

// Method is how a policy is trained.
type Method string

const (
	// Reinforce samples schedules of an instance, and makes each likelier by how
	// much shorter it is than their mean, in standard deviations. It trains
	// [KindDefault], whose default it is.
	Reinforce Method = "reinforce"
	// SelfImitation makes the shortest of the samples likelier. It trains [KindDefault].
	SelfImitation Method = "self-imitation"
	// Imitation learns the choices of schedules that tabu search found. It trains
	// [KindMAS] and [KindDefault].
	Imitation Method = "imitation"
	// PPO is proximal policy optimization with a critic. It trains [KindL2D].
	PPO Method = "ppo"
)

// TrainOptions configures [Train]. It needs a budget; the other fields have
// defaults for each kind of policy, which their zero values stand for.
type TrainOptions struct {
	// The budget. With both, training ends at the first. With Iterations alone it
	// is repeatable, on any number of threads and across interruptions.
	Iterations int64
	TimeLimit  time.Duration

	// Instances are what to train on, in place of the generated mix.
	Instances []*Instance
	// Validation is what the best policy is chosen on. By default it is generated
	// too; or a fifth of Instances, held out; or, if there are fewer than five,
	// variants of them with shuffled durations.
	Validation []*Instance
	// Ticks, if not nil, gives the steps of integer time in the unit in which the
	// curve reports the makespan of one of those instances: 60 for minutes as hours.
	Ticks func(*Instance) int64

	// Initial is a neural policy to start from. Without it training starts from
	// random weights in Architecture, whose kind by default is [KindL2D] for
	// [PPO], [KindMAS] for [Imitation], and otherwise [KindDefault].
	Initial      *Policy
	Architecture Architecture

	Method Method
	// An iteration takes Samples schedules or states of each of Batch instances.
	Samples, Batch int
	// LearningRate is the step size at the start, and falls linearly to 0.
	LearningRate float64
	// EntropyBonus, if not nil, is the weight of a choice's entropy in the loss,
	// which keeps the policy's samples varied.
	EntropyBonus *float64
	PPO          PPOOptions
	// Imitation learns from at most Solved instances, each searched for
	// SearchIterations moves.
	Solved           int
	SearchIterations int64
	Seed             uint64
	// Threads is for the work outside the kernel; 0 means every core.
	Threads int

	// Progress, if not nil, is called at each iteration, with the share of the
	// budget that is used and the latest validation.
	Progress func(done float64, latest CurvePoint)
	// Checkpoint, if not nil, is called about every ten seconds, and when the
	// context ends, with a function that writes the state of the training.
	Checkpoint func(write func(io.Writer) error) error
	// Resume, if not nil, holds such a state, from a run with the same options.
	Resume io.Reader
}

// These bound the memory of an iteration, and the size of a checkpoint.
const mostRolloutsPerIteration, mostSolved = 4096, 20_000

// Check reports what [Train] would refuse, without training.
func (o TrainOptions) Check() error { return o.settle() }

func (o *TrainOptions) settle() error {
	f, err := o.settleKind()
	if err != nil {
		return err
	}
	f.defaults(o)
	o.Solved, o.SearchIterations = cmp.Or(o.Solved, 2000), cmp.Or(o.SearchIterations, 50_000)
	o.Threads, o.EntropyBonus = cmp.Or(o.Threads, runtime.GOMAXPROCS(0)), cmp.Or(o.EntropyBonus, new(float64))
	switch {
	case o.Iterations < 0 || o.TimeLimit < 0 || (o.Iterations == 0 && o.TimeLimit == 0):
		return errors.New("training needs a positive number of iterations or a time limit")
	case o.Samples < 1 || o.Batch < 1 || o.Samples > mostRolloutsPerIteration/o.Batch:
		return fmt.Errorf("%d samples of each of %d instances: an iteration takes from 1 to %d in all", o.Samples, o.Batch, mostRolloutsPerIteration)
	case o.Samples < 2 && (o.Method == Reinforce || o.Method == SelfImitation):
		return fmt.Errorf("%s compares the samples of an instance, so it needs at least 2", o.Method)
	case !(o.LearningRate >= 0 && o.LearningRate <= 1) || !(*o.EntropyBonus >= 0):
		return errors.New("the learning rate must be from 0 to 1, and the entropy bonus not negative")
	case o.Solved < 1 || o.Solved > mostSolved || o.SearchIterations < 1 || o.Threads < 1:
		return fmt.Errorf("the solved instances must be from 1 to %d, and their search and the threads positive", mostSolved)
	}
	return errors.Join(f.check(o.Architecture), o.PPO.check())
}

// settleKind makes the kind, the method and the initial policy agree.
func (o *TrainOptions) settleKind() (family, error) {
	if o.Initial != nil {
		if o.Initial.model == nil {
			return family{}, errors.New("training cannot start from a rule, which has no weights")
		}
		if kind := o.Architecture.Kind; kind != "" && kind != o.Initial.Kind() {
			return family{}, fmt.Errorf("the initial policy is of the kind %s, not %s", o.Initial.Kind(), kind)
		}
		o.Architecture = o.Initial.model.architecture()
	}
	kind := cmp.Or(o.Architecture.Kind, map[Method]Kind{PPO: KindL2D, Imitation: KindMAS}[o.Method], KindDefault)
	f, ok := families[kind]
	if !ok {
		return f, unknownKind(kind)
	}
	if o.Architecture.Kind, o.Method = kind, cmp.Or(o.Method, f.methods[0]); !slices.Contains(f.methods, o.Method) {
		return f, fmt.Errorf("the method %q does not train a policy of the kind %s; write one of %v", o.Method, kind, f.methods)
	}
	return f, nil
}
