package jobshop

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/lionet-opt/lionet/internal/minheap"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/tally"
	"github.com/lionet-opt/lionet/kernels"
)

// rule gives the key of a waiting operation. The least key goes first, and of
// equal keys the lowest job.
type rule func(op waitingOperation) float64

type waitingOperation struct {
	duration, ready int64
	head, tail      int64 // its job's release and work before it; its job's work after it
	job, after      int32 // after counts the operations that follow it in its job
	random          *rand.Rand
}

var rules = map[string]rule{
	"spt":   func(op waitingOperation) float64 { return float64(op.duration) },
	"mwkr":  func(op waitingOperation) float64 { return -float64(op.duration + op.tail) },
	"mopnr": func(op waitingOperation) float64 { return -float64(op.after) },
	"fdd-mwkr": func(op waitingOperation) float64 {
		return float64(op.head+op.duration) / max(float64(op.duration+op.tail), 0.5)
	},
	"fifo":   func(op waitingOperation) float64 { return float64(op.ready) },
	"random": func(op waitingOperation) float64 { return op.random.Float64() },
}

// Rule returns a classical dispatching rule. It runs on a non-delay clock: a
// machine never idles while a job waits for it, and takes the job with
//
//	spt       the shortest operation
//	mwkr      the most work remaining
//	mopnr     the most operations remaining
//	fdd-mwkr  the least ratio of flow due date (the work up to this operation's end) to work remaining
//	fifo      the longest wait
//	random    the least of keys drawn at random
func Rule(name string) (*Policy, error) {
	if rules[name] == nil {
		return nil, fmt.Errorf("unknown rule %q; write spt, mwkr, mopnr, fdd-mwkr, fifo or random", name)
	}
	return &Policy{rule: rules[name]}, nil
}

// ruleClock simulates a shop under a rule, event by event.
type ruleClock struct {
	kernels.Shop
	rule       rule
	head, tail []int64
	jobOf      []int32
	random     *rand.Rand
	chooser    *kernels.Chooser // nil to take the first in each queue

	// An arrival is an operation's number, and a machine that becomes free is
	// that plus the number of operations, so that arrivals come first.
	events   minheap.Heap[int64]
	queues   []minheap.Heap[float64]
	waking   []bool // per machine: its event is pending
	order    []int32
	makespan int64
}

// queueScores are those of the first jobs in a queue, which are the candidates.
var queueScores = [...]float32{0, -2, -4, -6, -8, -10}

// rollOut does for a rule what a kernel does for a network.
func (r rule) rollOut(ctx context.Context, shops []kernels.Shop, decoding kernels.Decoding, threads int) ([]kernels.Outcome, error) {
	tallies := tally.Open(shops, decoding)
	parallel.For(threads, len(shops)*decoding.Count, func(_, task int) {
		if ctx.Err() != nil {
			return
		}
		i, rollout := task/decoding.Count, task%decoding.Count
		chooser, number := tallies[i].Chooser(rollout), decoding.First+rollout
		activeChooser := &chooser
		if decoding.Guides != nil {
			number = 0 // a prefix must lead to the same state under random keys too
		} else if number == 0 {
			activeChooser = nil
		}
		c := newRuleClock(shops[i])
		c.run(ctx, r, philox.New(^c.Key, uint64(number)), activeChooser)
		tallies[i].Record(rollout, &chooser, c.order, c.makespan)
	})
	return tally.Outcomes(tallies), ctx.Err()
}

func newRuleClock(shop kernels.Shop) *ruleClock {
	machineCount := len(shop.MachineRelease)
	c := &ruleClock{Shop: shop, jobOf: shop.Owners(), queues: make([]minheap.Heap[float64], machineCount), waking: make([]bool, machineCount)}
	c.head, c.tail = headsAndTails(shop)
	return c
}

// run sets order, in new memory, and makespan. The order is incomplete if the context ends, and
// otherwise the clock can run again.
func (c *ruleClock) run(ctx context.Context, r rule, random *rand.Rand, chooser *kernels.Chooser) {
	shop := c.Shop
	c.rule, c.random, c.chooser, c.order, c.makespan = r, random, chooser, make([]int32, 0, len(shop.Machine)), 0
	for job, release := range shop.JobRelease {
		c.events.Push(release, shop.JobStart[job])
	}
	for machine, release := range shop.MachineRelease {
		c.wake(int32(machine), release)
	}
	for event := 0; c.events.Len() > 0 && (event%4096 != 0 || ctx.Err() == nil); event++ {
		if now, id := c.events.Pop(); int(id) < len(shop.Machine) {
			c.arrive(id, now)
		} else {
			c.dispatch(id-int32(len(shop.Machine)), now)
		}
	}
}

func (c *ruleClock) wake(machine int32, at int64) {
	c.waking[machine] = true
	c.events.Push(at, int32(len(c.Machine))+machine)
}

func (c *ruleClock) after(op int32) int32 { return c.JobStart[c.jobOf[op]+1] - op - 1 }

func (c *ruleClock) arrive(op int32, now int64) {
	machine := c.Machine[op]
	c.queues[machine].Push(c.rule(waitingOperation{c.Duration[op], now, c.head[op], c.tail[op], c.jobOf[op], c.after(op), c.random}), op)
	if !c.waking[machine] {
		c.wake(machine, now)
	}
}

func (c *ruleClock) dispatch(machine int32, now int64) {
	if c.queues[machine].Len() == 0 {
		c.waking[machine] = false
		return
	}
	op := c.take(&c.queues[machine])
	end := now + c.Duration[op]
	c.order, c.makespan = append(c.order, op), max(c.makespan, end)
	c.wake(machine, end)
	if c.after(op) > 0 {
		c.events.Push(end, op+1)
	}
}

// take removes one of the first few operations from a queue.
func (c *ruleClock) take(queue *minheap.Heap[float64]) int32 {
	if candidates := min(queue.Len(), len(queueScores)); candidates > 1 && c.chooser != nil {
		return takeAt(queue, c.chooser.Choose(queueScores[:candidates]))
	}
	return takeAt(queue, 0)
}

func takeAt(queue *minheap.Heap[float64], position int) int32 {
	key, op := queue.Pop()
	if position == 0 {
		return op
	}
	later := takeAt(queue, position-1)
	queue.Push(key, op)
	return later
}
