package jobshop

import (
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/internal/philox"
)

// Training draws from Philox streams of its seed. Iteration i has stream i.
const (
	initialStream = 1<<63 + iota
	validationStream
	solvedStreams // and on, one for each solved instance
)

// drawShape draws from the training mix. Most of it is of the classic kind; the
// rest keeps the policy sound on the shops that planners have.
func drawShape(random *rand.Rand) Shape {
	between := func(low, high int) int { return low + random.IntN(high-low+1) }
	shape := Shape{Jobs: between(12, 32), Machines: between(10, 20)}
	switch size := random.Float64(); {
	case size < 0.16:
		shape.Jobs = between(32, 52)
	case size < 0.20:
		shape.Jobs, shape.Machines = between(5, 15), between(4, 10)
	case size < 0.23:
		shape.Jobs, shape.Machines = between(40, 120), between(3, 10)
	case size < 0.25:
		shape.Jobs, shape.Machines = between(8, 25), between(25, 60)
	}
	shape.Routes = pick(random, []share[Routes]{
		{RoutesRandom, 0.56}, {RoutesTwoStage, 0.28}, {RoutesRecirculating, 0.07}, {RoutesUnequal, 0.06}, {RoutesFlow, 0.03},
	})
	shape.Durations = pick(random, []share[Durations]{
		{DurationsUniform, 0.65}, {DurationsWide, 0.15}, {DurationsSkewed, 0.1}, {DurationsBottleneck, 0.1},
	})
	return shape
}

type share[T any] struct {
	value  T
	chance float64
}

func pick[T any](random *rand.Rand, shares []share[T]) T {
	u := random.Float64()
	for _, s := range shares {
		if u -= s.chance; u < 0 {
			return s.value
		}
	}
	return shares[0].value
}

// generate draws an instance of the mix. A few have release times, as when
// a planner reschedules.
func (c curriculum) generate(random *rand.Rand) (*Instance, error) {
	in, err := Generate(c.shape(random), random.Uint64())
	if err != nil || random.Float64() > 0.04 {
		return in, err
	}
	spec, third := in.spec(), LowerBound(in)/3+1
	for _, releases := range [][]int64{spec.JobRelease, spec.MachineRelease} {
		for i := range releases {
			releases[i] = random.Int64N(2) * random.Int64N(third)
		}
	}
	return New(spec)
}

// spec returns a description of the instance that may be changed.
func (in *Instance) spec() Spec {
	spec := Spec{Machines: in.Machines(), JobRelease: slices.Clone(in.jobRelease), MachineRelease: slices.Clone(in.machineRelease)}
	for job := range in.Jobs() {
		operations := make([]Operation, in.JobLength(job))
		for position := range operations {
			operations[position] = in.Operation(job, position)
		}
		spec.Jobs = append(spec.Jobs, operations)
	}
	return spec
}

// excerpt returns the instance if it is small enough to train on, and otherwise
// some of its jobs, cut to a length that leaves room for many.
func (in *Instance) excerpt(random *rand.Rand, most int) (*Instance, error) {
	if in.Operations() <= most {
		return in, nil
	}
	longest := most / min(in.Jobs(), 50)
	spec, room := Spec{Machines: in.Machines(), MachineRelease: in.machineRelease}, most
	for _, job := range random.Perm(in.Jobs()) {
		operations := make([]Operation, min(in.JobLength(job), longest))
		if room -= len(operations); room < 0 {
			break
		}
		from := random.IntN(in.JobLength(job) - len(operations) + 1)
		for i := range operations {
			operations[i] = in.Operation(job, from+i)
		}
		spec.Jobs, spec.JobRelease = append(spec.Jobs, operations), append(spec.JobRelease, in.jobRelease[job])
	}
	return New(spec)
}

// variant returns an instance with the same routes, in which the operations of
// each machine have swapped durations at random.
func (in *Instance) variant(random *rand.Rand) *Instance {
	changed := *in
	changed.duration = slices.Clone(in.duration)
	for _, operations := range operationsByMachine(in.plainShop()) {
		random.Shuffle(len(operations), func(i, j int) {
			a, b := operations[i], operations[j]
			changed.duration[a], changed.duration[b] = changed.duration[b], changed.duration[a]
		})
	}
	return &changed
}

// syllabus is what a kind of policy can afford to be trained on.
type syllabus struct {
	// shape draws from the mix that is used without the user's instances.
	shape func(*rand.Rand) Shape
	// prepare, if not nil, makes a new instance of one that is to be solved for imitation.
	prepare func(*Instance, *rand.Rand) (*Instance, error)
	// mostOperations, at least 50, bounds the work and memory of an iteration. A
	// larger instance of the user's is trained on in excerpts.
	mostOperations int
	// validationSize is how many instances are generated or held out.
	validationSize int
}

// curriculum is where training gets its instances.
type curriculum struct {
	syllabus
	own        []*Instance // nil for the generated mix
	validation []*Instance
	// origin leads from a made-up validation instance to the user's that it is a variant of.
	origin map[*Instance]*Instance
}

// validationSeed is the same for every training, so that their validation results can be compared.
const validationSeed = 1

// newCurriculum chooses the validation instances by seed.
func newCurriculum(options TrainOptions, seed uint64) (curriculum, error) {
	const holdOutEvery, variants = 5, 16
	random := philox.New(seed, validationStream)
	c := curriculum{families[options.Architecture.Kind].syllabus, options.Instances, options.Validation, map[*Instance]*Instance{}}
	switch {
	case len(c.validation) > 0:
	case len(c.own) >= holdOutEvery:
		shuffled := slices.Clone(c.own)
		random.Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
		held := min(len(shuffled)/holdOutEvery, c.validationSize)
		c.validation, c.own = shuffled[:held], shuffled[held:]
	case len(c.own) > 0: // too few to spare one
		for i := range variants {
			in, err := c.own[i%len(c.own)].excerpt(random, c.mostOperations)
			if err != nil {
				return c, err
			}
			in = in.variant(random)
			c.validation, c.origin[in] = append(c.validation, in), c.own[i%len(c.own)]
		}
	default:
		validation, err := c.draw(random, c.validationSize)
		return curriculum{syllabus: c.syllabus, validation: validation}, err
	}
	return c, nil
}

func (c curriculum) draw(random *rand.Rand, count int) (instances []*Instance, err error) {
	instances = make([]*Instance, count)
	for i := range instances {
		if len(c.own) == 0 {
			instances[i], err = c.generate(random)
		} else {
			instances[i], err = c.own[random.IntN(len(c.own))].excerpt(random, c.mostOperations)
		}
		if err != nil {
			return nil, err
		}
	}
	return instances, nil
}
