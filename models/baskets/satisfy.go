package baskets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/sampling"
)

// Efforts count tests of a block against a section, of which a second has some 10⁸.
const (
	firstEffort = 300_000_000
	laterEffort = 10_000_000
)

var errUndecided = errors.New("no layout was found that keeps every rule, nor a proof that there is none; " +
	"give the sections spare room, or drop some rules of together and apart")

// satisfy finds sections for the blocks that rules touch. Its error is a
// contradiction, errUndecided or the context's.
func (p *Problem) satisfy(ctx context.Context, rules []Rule, effort int) (*floor, []int32, error) {
	f, err := p.compile(rules)
	if err == nil {
		err = p.checkCrowding(f)
	}
	if err != nil {
		return nil, nil, err
	}
	sectionOf, err := f.pack(ctx, allNowhere(len(f.blocks)), effort)
	return f, sectionOf, err
}

// checkCrowding applies Hall's condition to the places in sections, and to the
// sections of each group that must be apart. Backtracking is slow to see either.
func (p *Problem) checkCrowding(f *floor) error {
	places := f.newMatching(f.sizes)
	for _, b := range f.blockOf {
		if f.blocks[b].domain != 0 && !places.seat(b, nowhere) {
			room := 0
			for _, s := range places.reached {
				room += f.sizes[s]
			}
			return contradiction(fmt.Sprintf("more products must be in %s than the %d that fit", p.listedSections(places.reached), room))
		}
	}
	ones := slices.Repeat([]int{1}, len(f.sizes))
	for _, group := range f.apart {
		sections := f.newMatching(ones)
		for _, b := range group {
			if !sections.seat(b, nowhere) {
				return contradiction(fmt.Sprintf("%d products that must be apart can only be in %s", len(sections.reached)+1, p.listedSections(sections.reached)))
			}
		}
	}
	return nil
}

func (p *Problem) listedSections(sections []int32) string {
	var names []string
	for _, s := range slices.Sorted(slices.Values(sections)) {
		names = append(names, p.sections[s].Name)
	}
	return listed(names, "or")
}

// explain narrows a contradiction down to the rules behind it, by dropping ever
// smaller runs of rules for as long as the rest are proved to contradict.
func (p *Problem) explain(ctx context.Context, cause error) error {
	const mostTrials, mostShown = 400, 30
	var reason contradiction
	if !errors.As(cause, &reason) {
		return cause
	}
	guilty, trials := p.rules, 0
	for run := len(guilty); run > 1; {
		run = (run + 1) / 2
		for at := 0; at < len(guilty) && trials < mostTrials && ctx.Err() == nil; trials++ {
			rest := slices.Concat(guilty[:at], guilty[min(at+run, len(guilty)):])
			if _, _, err := p.satisfy(ctx, rest, laterEffort); errors.As(err, &reason) {
				guilty = rest
			} else {
				at += run
			}
		}
	}
	var lines strings.Builder
	for _, rule := range guilty[:min(len(guilty), mostShown)] {
		fmt.Fprintf(&lines, "\n  %v", rule)
	}
	if len(guilty) > mostShown {
		fmt.Fprintf(&lines, "\n  and %d more", len(guilty)-mostShown)
	}
	return fmt.Errorf("the rules contradict each other or the sizes of the sections: %w%s", reason, lines.String())
}

// packer backtracks over the blocks that are large or must be apart. Plain ones
// with a domain are kept in a matching, and free ones fit whatever is left.
type packer struct {
	*placement
	ctx       context.Context
	plain     *matching
	pending   []int32
	preferred []int32
	random    *rand.Rand // nil in the first attempt
	// failures counts the dead ends at each block, which then goes earlier.
	failures []int
	effort   int
}

// pack places all but the free blocks, where it can as preferred. It restarts with
// twice the effort and in another order, which gets out of a bad early choice.
func (f *floor) pack(ctx context.Context, preferred []int32, effort int) ([]int32, error) {
	k := &packer{placement: f.place(nil), ctx: ctx, plain: f.newMatching(f.sizes), preferred: preferred, failures: make([]int, len(f.blocks))}
	for b, block := range f.blocks {
		if !block.plain() {
			k.pending = append(k.pending, int32(b))
		} else if !block.free() && !k.plain.seat(int32(b), preferred[b]) {
			return nil, contradiction("the sections are too small")
		}
	}
	for attempt, spent := 0, 0; spent < effort && ctx.Err() == nil; attempt++ {
		k.plain.work, k.effort = 0, (100_000+8*len(k.pending)*(len(f.sizes)+lookAhead*min(len(f.sizes), manyOptions)))<<(attempt/2)
		slices.SortStableFunc(k.pending, func(x, y int32) int {
			a, b := &f.blocks[x], &f.blocks[y]
			return cmp.Or(k.failures[y]-k.failures[x], oneIf(b.domain != 0)-oneIf(a.domain != 0), b.size-a.size, len(b.groups)-len(a.groups))
		})
		if k.search(k.pending) {
			for s, seated := range k.plain.seated {
				for _, b := range seated {
					k.sectionOf[b] = int32(s)
				}
			}
			return k.sectionOf, nil
		}
		if !k.exhausted() {
			return nil, contradiction("no layout keeps all of these")
		}
		spent, k.random = spent+k.plain.work, philox.New(uint64(attempt), rulesStream)
	}
	return nil, cmp.Or(ctx.Err(), errUndecided)
}

func (k *packer) exhausted() bool { return k.plain.work > k.effort || k.ctx.Err() != nil }

func (k *packer) search(pending []int32) bool {
	if len(pending) == 0 {
		return true
	}
	next := k.tightest(pending)
	pending[0], pending[next] = pending[next], pending[0]
	b, size := pending[0], k.blocks[pending[0]].size
	for _, s := range k.options(b) {
		if k.exhausted() {
			break
		}
		if k.plain.reserve(s, size) {
			if k.put(b, s); k.search(pending[1:]) {
				return true
			}
			k.put(b, nowhere)
			k.plain.room[s] += size
		}
	}
	k.failures[b] += oneIf(!k.exhausted())
	pending[0], pending[next] = pending[next], pending[0]
	return false
}

// The next block is the one with the fewest options among the first lookAhead.
const (
	lookAhead   = 64
	manyOptions = 4
)

func (k *packer) tightest(pending []int32) int {
	best, fewest := 0, manyOptions
	for at, b := range pending[:min(len(pending), lookAhead)] {
		options := 0
		for s := int32(0); int(s) < len(k.sizes) && options < fewest; s++ {
			options += oneIf(k.admits(s, b))
			k.plain.work++
		}
		if options < fewest {
			best, fewest = at, options
		}
	}
	return best
}

// options lists the sections to try, but only one of those that no rule can tell
// apart. The nearest to the preferred comes first; without one, the emptiest or,
// in later attempts, any.
func (k *packer) options(b int32) []int32 {
	var sections []int32
	for s := range int32(len(k.sizes)) {
		if k.admits(s, b) {
			sections = append(sections, s)
		}
	}
	k.plain.work += 4 * len(k.sizes)
	switch preferred := k.preferred[b]; {
	case preferred != nowhere:
		slices.SortStableFunc(sections, func(s, t int32) int { return int(max(s-preferred, preferred-s) - max(t-preferred, preferred-t)) })
	case k.random == nil:
		slices.SortStableFunc(sections, func(s, t int32) int { return k.room[t] - k.room[s] })
	default:
		sampling.Shuffle(k.random, sections)
	}
	seen := map[[2]int]bool{}
	return slices.DeleteFunc(sections, func(s int32) bool {
		if slices.ContainsFunc(k.members[s], func(m int32) bool { return len(k.blocks[m].groups) > 0 }) {
			return false
		}
		key := [2]int{k.kinds[s], k.room[s]}
		repeated := seen[key]
		seen[key] = true
		return repeated
	})
}
