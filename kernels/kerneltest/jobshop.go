package kerneltest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// JobShop returns the checks of a back end's rollouts. Those of [Neural] apply too.
func JobShop(backend kernels.JobShop) []Case {
	j := jobShop{backend}
	mixed := []shopShape{{6, 6, 6, 99, 0}, {1, 1, 1, 5, 0}, {1, 3, 4, 9, 0}, {5, 1, 2, 9, 0}, {7, 5, 22, 99, 0}, {10, 4, 5, 99, 0}}
	batches := []struct {
		name string
		batchShape
	}{
		{"empty", batchShape{Count: 1}},
		{"greedy", batchShape{Shops: mixed, Count: 1}},
		{"sampled", batchShape{Shops: mixed, Count: 9}},
		{"many shops", batchShape{Shops: slices.Repeat([]shopShape{{4, 5, 5, 99, 9}, {2, 9, 14, 9, 0}}, 350), Count: 1, Hidden: []int{16, 4}}},
		{"later numbers", batchShape{Shops: mixed[:1], First: 1 << 30, Count: 35}},
		{"no encoder", batchShape{Shops: mixed, Count: 2, Plain: true}},
		{"odd decoder", batchShape{Shops: mixed, Count: 2, Hidden: []int{33, 7, 70}}},
		{"linear decoder", batchShape{Shops: mixed, Count: 2, Hidden: []int{}}},
		{"embedding", batchShape{Shops: mixed, Count: 2, Hidden: []int{}, HasEmbedding: true}},
		{"narrow decoder", batchShape{Shops: mixed, Count: 2, Hidden: []int{16, 5}}},
		{"decoder larger than shared memory", batchShape{Shops: mixed[:1], Count: 2, Hidden: []int{512, 3}}},
		{"largest 32-bit times", batchShape{Shops: []shopShape{{9, 2, 4, 2.5e7, 0}}, Count: 3}},
		{"long queues", batchShape{Shops: []shopShape{{31, 1, 1, 9, 0}, {32, 1, 2, 9, 0}, {33, 1, 1, 9, 0}, {90, 2, 3, 20, 0}}, Count: 2, Hidden: []int{8}}},
		{"many machines", batchShape{Shops: []shopShape{{20, 31, 6, 99, 0}, {20, 32, 6, 99, 0}, {20, 33, 6, 99, 0}, {60, 130, 8, 99, 0}}, Count: 2}},
		{"larger than shared memory", batchShape{Shops: []shopShape{{300, 9000, 3, 99, 0}, mixed[0]}, Count: 2, Hidden: []int{8}}},
		{"zeros and ties", batchShape{Shops: []shopShape{{8, 3, 5, 0, 0}, {9, 3, 6, 1, 0}, {40, 2, 3, 2, 0}}, Count: 3, Hidden: []int{8}}},
		{"huge times", batchShape{Shops: []shopShape{{8, 4, 6, 1e14, 0}, {8, 4, 6, 1 << 31, 0}, {8, 4, 6, 3, 1e15}}, Count: 3}},
		{"releases", batchShape{Shops: []shopShape{{9, 4, 5, 99, 300}, {80, 2, 2, 9, 200}}, Count: 2, Hidden: []int{8}}},
	}
	cases := []Case{
		{"rollout/misuse", j.misuse}, {"rollout/broken weights", j.brokenWeights}, {"rollout/large activations", j.compareLargeActivations},
		{"rollout/independent of the batch", func() error { return errors.Join(j.checkIndependence(nil), j.checkIndependence([]int{8})) }},
	}
	for _, b := range batches {
		cases = append(cases, Case{"rollout/" + b.name, func() error { return j.compare(randomBatch(b.batchShape)) }})
	}
	for _, s := range schemes {
		cases = append(cases, Case{"rollout/" + s.name, func() error {
			batch := randomBatch(batchShape{Shops: append(mixed[:4:4], shopShape{40, 1, 1, 9, 0}), Count: 6, Hidden: []int{8}})
			s.apply(&batch.Decoding, len(batch.Shops))
			return j.compare(batch)
		}})
	}
	return cases
}

type jobShop struct{ kernels.JobShop }

type shopShape struct {
	Jobs, Machines, LongestJob     int
	LongestDuration, LatestRelease int64
}

type batchShape struct {
	Shops        []shopShape
	First, Count int
	Hidden       []int // the decoder's layers; nil for those of the default policy
	Plain        bool  // no encoder
	HasEmbedding bool  // in place of an encoder
}

// randomShop has jobs of unequal length that visit machines more than once.
func randomShop(random *rand.Rand, s shopShape) kernels.Shop {
	shop := kernels.Shop{JobStart: []int32{0}, Key: random.Uint64()}
	release := func() int64 { return random.Int64N(2) * random.Int64N(s.LatestRelease+1) }
	for range s.Jobs {
		for range s.LongestJob - random.IntN(s.LongestJob/2+1) {
			shop.Machine = append(shop.Machine, int32(random.IntN(s.Machines)))
			shop.Duration = append(shop.Duration, random.Int64N(s.LongestDuration+1))
		}
		shop.JobStart, shop.JobRelease = append(shop.JobStart, int32(len(shop.Machine))), append(shop.JobRelease, release())
	}
	for range s.Machines {
		shop.MachineRelease = append(shop.MachineRelease, release())
	}
	return shop
}

func randomBatch(s batchShape) kernels.Rollouts {
	random := newRandom(len(s.Shops) + s.Count)
	batch := kernels.Rollouts{Decoding: kernels.Decoding{First: s.First, Count: s.Count, Temperature: 0.8}}
	operations := 0
	for _, shape := range s.Shops {
		shop := randomShop(random, shape)
		batch.Shops, operations = append(batch.Shops, shop), operations+len(shop.Machine)
	}
	if s.Hidden == nil {
		s.Hidden = []int{64, 32}
	}
	widths := slices.Concat([]int{kernels.CandidateFeatures}, s.Hidden, []int{1})
	batch.Decoder = randomPass(random, networkShape{Widths: widths}).Network
	switch {
	case s.HasEmbedding:
		batch.Embedding = normals(random, operations*widths[1], 1)
	case !s.Plain:
		batch.Encoder = randomEncoder(random, 3, 4, widths[1])
	}
	return batch
}

// randomEncoder has a layer for each of the widths.
func randomEncoder(random *rand.Rand, widths ...int) (encoder kernels.Network) {
	in := kernels.OperationFeatures
	for i, out := range widths {
		layer := kernels.Layer{In: in, Out: out}
		if i < len(widths)-1 {
			layer.In, layer.ReLU = kernels.EncoderMessages*in, true
		}
		encoder.Layers, in = append(encoder.Layers, layer), out
		encoder.Parameters = append(encoder.Parameters, normals(random, layer.Size(), math.Sqrt(2/float64(layer.In)))...)
	}
	return encoder
}

// compareLargeActivations gives the decoder's second layer inputs beyond the range of float16.
func (j jobShop) compareLargeActivations() error {
	const scale = 1 << 16
	batch := randomBatch(batchShape{Shops: []shopShape{{9, 3, 4, 99, 0}}, Count: 3})
	encoder, decoder := batch.Encoder, batch.Decoder
	lastEncoderLayer := encoder.Parameters[len(encoder.Parameters)-encoder.Layers[len(encoder.Layers)-1].Size():]
	for i := range lastEncoderLayer {
		lastEncoderLayer[i] *= scale
	}
	secondWeights := decoder.Parameters[decoder.Layers[0].Size():][:decoder.Layers[1].In*decoder.Layers[1].Out]
	for i := range secondWeights {
		secondWeights[i] /= scale
	}
	return j.compare(batch)
}

// checkIndependence requires the same bits of a shop's first rollouts whatever else the batch holds.
func (j jobShop) checkIndependence(hidden []int) error {
	const count = 3
	traceFirstShop := func(others []shopShape, count int) (kernels.Trace, error) {
		batch := randomBatch(batchShape{Shops: []shopShape{{7, 4, 6, 99, 50}}, Count: 1, Hidden: hidden})
		for i, shape := range others {
			batch.Shops = append(batch.Shops, randomShop(newRandom(i), shape))
		}
		batch.Count, batch.Trace = count, new(kernels.Trace)
		_, err := j.Rollout(context.Background(), batch)
		return *batch.Trace, err
	}
	expected, err := traceFirstShop(nil, count)
	if err != nil {
		return err
	}
	for _, c := range []struct {
		others []shopShape
		count  int
	}{
		{nil, 40},
		{slices.Repeat([]shopShape{{3, 2, 2, 9, 0}}, 200), count},
		{[]shopShape{{3, 2, 2, 1e14, 0}}, count},
		{[]shopShape{{3, 9000, 2, 9, 0}}, count},
	} {
		got, err := traceFirstShop(c.others, c.count)
		if err != nil {
			return err
		}
		startsWith := func(values, prefix []float32) bool {
			return slices.Equal(values[:min(len(prefix), len(values))], prefix)
		}
		if !startsWith(got.Features, expected.Features) || !startsWith(got.Score, expected.Score) {
			return fmt.Errorf("a shop's trace changes with %d rollouts each, beside %d shops like %+v", c.count, len(c.others), c.others[:min(len(c.others), 1)])
		}
	}
	return nil
}

func (j jobShop) compare(batch kernels.Rollouts) error {
	ctx := context.Background()
	untraced, err := j.Rollout(ctx, batch)
	if err != nil {
		return err
	}
	gotTrace, wantTrace := kernels.Trace{Steps: []int32{9}}, kernels.Trace{} // the stale step must go
	batch.Trace = &gotTrace
	got, gotErr := j.Rollout(ctx, batch)
	batch.Trace = &wantTrace
	want, wantErr := kernels.Reference{}.Rollout(ctx, batch)
	if err := errors.Join(gotErr, wantErr); err != nil {
		return err
	}
	if !slices.EqualFunc(got, untraced, sameOutcome) {
		return errors.New("asking for a trace changes the outcomes")
	}
	if err := validOutcomes(batch, got); err != nil {
		return err
	}
	return compareTraces(batch, traced{got, gotTrace}, traced{want, wantTrace})
}

// validOutcomes checks that each order is complete, and has the least makespan reported.
func validOutcomes(batch kernels.Rollouts, outcomes []kernels.Outcome) error {
	if len(outcomes) != len(batch.Shops) {
		return fmt.Errorf("%d outcomes for %d shops", len(outcomes), len(batch.Shops))
	}
	for i, shop := range batch.Shops {
		outcome := outcomes[i]
		if len(outcome.Makespans) != batch.Count || len(outcome.Order) != len(shop.Machine) {
			return fmt.Errorf("shop %d: %d makespans, and an order of %d", i, len(outcome.Makespans), len(outcome.Order))
		}
		next, ready, free := slices.Clone(shop.JobStart), slices.Clone(shop.JobRelease), slices.Clone(shop.MachineRelease)
		for _, op := range outcome.Order {
			following, _ := slices.BinarySearch(shop.JobStart, op+1)
			job := following - 1
			if job < 0 || job >= len(ready) || next[job] != op {
				return fmt.Errorf("shop %d: operation %d is placed out of turn", i, op)
			}
			end := max(ready[job], free[shop.Machine[op]]) + shop.Duration[op]
			next[job], ready[job], free[shop.Machine[op]] = op+1, end, end
		}
		if got, want := slices.Min(outcome.Makespans), slices.Max(ready); got != want {
			return fmt.Errorf("shop %d: the least makespan is %d, but the order gives %d", i, got, want)
		}
	}
	return nil
}

// brokenWeights checks that scores of NaN and infinity still give schedules.
func (j jobShop) brokenWeights() error {
	batch := randomBatch(batchShape{Shops: []shopShape{{9, 3, 4, 99, 0}}, Count: 3})
	for i := range batch.Decoder.Parameters {
		batch.Decoder.Parameters[i] *= 1e30
	}
	outcomes, err := j.Rollout(context.Background(), batch)
	if err != nil {
		return err
	}
	return validOutcomes(batch, outcomes)
}

func (j jobShop) misuse() error {
	try := func(ctx context.Context, spoil func(*kernels.Rollouts)) error {
		batch := randomBatch(batchShape{Shops: []shopShape{{3, 3, 3, 9, 0}}, Count: 2})
		spoil(&batch)
		_, err := j.Rollout(ctx, batch)
		return err
	}
	ctx := context.Background()
	ended, cancel := context.WithCancel(ctx)
	cancel()
	return refused(map[string]error{
		"a context that had ended":    try(ended, func(*kernels.Rollouts) {}),
		"no rollouts":                 try(ctx, func(b *kernels.Rollouts) { b.Count = 0 }),
		"a temperature of 0":          try(ctx, func(b *kernels.Rollouts) { b.Temperature = 0 }),
		"a machine out of range":      try(ctx, func(b *kernels.Rollouts) { b.Shops[0].Machine[0] = 3 }),
		"a job without operations":    try(ctx, func(b *kernels.Rollouts) { b.Shops[0].JobStart[1] = 0 }),
		"an encoder of another width": try(ctx, func(b *kernels.Rollouts) { b.Encoder = randomEncoder(newRandom(0), 3, 4) }),
		"an encoder without messages": try(ctx, func(b *kernels.Rollouts) { b.Encoder.Layers[1].In = 3 }),
		"a short embedding":           try(ctx, func(b *kernels.Rollouts) { b.Encoder, b.Embedding = kernels.Network{}, []float32{1} }),
	})
}
