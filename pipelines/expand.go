package pipelines

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/lionet-opt/lionet/internal/buildinfo"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/store"
)

// unitsPerTask is the chunk length of a parallel loop over units.
const unitsPerTask = 1024

// entry is a unit in a step's plan.
type entry struct {
	index  int // in the table on the display
	at     *point
	parts  []part
	demand Demand
	result *store.Result
	err    error // fails it before it runs
	forced bool  // it runs even if it is done, and without its checkpoint
}

// portion is the inputs of one point that are read together: one source, or
// all of them if the task makes one unit of them.
type portion struct {
	at      *point
	sources []*source
	only    string // if set, the name of the only item that is wanted
}

// expansion is a step whose references are resolved and whose inputs are read.
type expansion struct {
	*step
	table   *store.Table
	entries []*entry
	kept    atomic.Int64

	readThreads int // for one portion
}

// expand lists a step's units. The steps that it needs must have ended.
func (r *runner) expand(ctx context.Context, s *step) (*expansion, error) {
	var files fileSet
	axes, sources := r.resolveAxes(s), r.sources(s, &files)
	if err := s.checkSize(axes, 1); err != nil {
		return nil, err
	}
	points := s.points(axes, r.Seed)
	s.describeAll(points, &files)
	portions, err := s.portions(points, sources)
	if err != nil {
		return nil, err
	}
	x := &expansion{step: s, table: s.table(axes), readThreads: max(1, r.Threads/max(1, len(portions)))}
	x.table.Factors, x.table.Threads = r.factors(s, x.table.Swept), r.Threads
	lists := make([][]*entry, len(portions))
	var count atomic.Int64
	parallel.For(r.Threads, len(portions), func(_, i int) {
		if ctx.Err() == nil && count.Load() <= int64(s.getMaxUnits()) {
			lists[i] = x.list(portions[i])
			count.Add(int64(len(lists[i])))
		}
	})
	if err := cmp.Or(ctx.Err(), s.checkCount(int(count.Load()))); err != nil {
		return nil, err
	}
	x.entries = slices.Concat(lists...)
	x.assignUnitNames(r.Threads)
	x.table.Results = resultsOf(x.entries)
	x.table.Step.Units, x.table.Step.Hashes, x.table.Step.Umask = len(x.entries), files.hashes(), files.getUmask()
	return x, nil
}

func resultsOf(entries []*entry) []*store.Result {
	results := make([]*store.Result, len(entries))
	for i, e := range entries {
		results[i] = e.result
	}
	return results
}

func (s *step) checkCount(units int) error {
	if units > s.getMaxUnits() {
		return s.newUnitLimitError("at least " + strconv.Itoa(units))
	}
	return nil
}

// portions crosses points with sources. A swept file that an earlier step made
// from one of these very inputs goes with that input alone, as a schedule goes
// with its instance.
func (s *step) portions(points []*point, sources []*source) ([]portion, error) {
	byPath := map[string]*source{}
	for _, src := range sources {
		byPath[filepath.Clean(src.path)] = src
	}
	var portions []portion
	for _, at := range points {
		paired := slices.IndexFunc(at.origins, func(o *origin) bool {
			return o.result.Input != "" && byPath[filepath.Clean(o.result.Input)] != nil
		})
		switch {
		case s.task.mode != EachInput:
			portions = append(portions, portion{at: at, sources: sources})
		case paired >= 0:
			made := at.origins[paired].result
			portions = append(portions, portion{at, []*source{byPath[filepath.Clean(made.Input)]}, made.Name})
		default:
			for i := range sources {
				portions = append(portions, portion{at: at, sources: sources[i : i+1]})
			}
		}
		if err := s.checkCount(len(portions)); err != nil {
			return nil, err
		}
	}
	return portions, nil
}

// list reads a portion and returns its units.
func (x *expansion) list(p portion) []*entry {
	if x.task.mode == EachInput {
		return x.listItems(p)
	}
	e := &entry{at: p.at, err: p.at.err}
	var hashes, names strings.Builder
	for _, src := range p.sources {
		got := src.read(x.task, p.at, x.readThreads)
		hashes.WriteString(got.hash)
		e.parts = append(e.parts, x.newParts(src, got)...)
		for _, item := range got.items {
			e.err = cmp.Or(e.err, item.Err)
			fmt.Fprintf(&names, "%q%s", item.Name, filepath.Ext(item.Path))
		}
	}
	x.complete(e, Item{}, x.task.verb())
	e.result.Key, e.result.Request = p.at.hashWork(hashes.String(), x.task.verb(), names.String())
	return []*entry{e}
}

func (x *expansion) listItems(p portion) []*entry {
	got := p.sources[0].read(x.task, p.at, x.readThreads)
	parts := x.newParts(p.sources[0], got)
	if p.only != "" && slices.ContainsFunc(got.items, func(item Item) bool { return item.Name == p.only }) {
		parts = slices.DeleteFunc(parts, func(part part) bool { return got.items[part.position].Name != p.only })
	}
	extension := filepath.Ext(p.sources[0].path)
	fileKey, fileRequest := p.at.hashWork(got.hash, p.sources[0].name, extension)
	entries := make([]*entry, len(parts))
	parallel.ForChunks(x.readThreads, len(parts), unitsPerTask, func(first, end int) {
		for i := first; i < end; i++ {
			item, position := got.items[parts[i].position], strconv.Itoa(parts[i].position)
			e := &entry{at: p.at, parts: []part{parts[i]}, err: cmp.Or(item.Err, p.at.err)}
			if x.complete(e, item, item.Name); e.result.Packed { // keys with a common prefix compress well
				e.result.Key, e.result.Request = fileKey[:32]+"-"+position, fileRequest
			} else {
				e.result.Key, e.result.Request = p.at.hashWork(got.hash+" "+position, item.Name, extension)
			}
			entries[i] = e
		}
	})
	return entries
}

// hashWork returns a unit's Result.Key and Result.Request. The inputs' names and
// extensions are in its key, as they may be written out or choose a format.
func (at *point) hashWork(inputHash, name, inputNames string) (key, request string) {
	work := strconv.FormatUint(at.seed, 10) + "\n" + inputHash + "\n" + name
	return store.HashText(buildinfo.Get().ID + "\n" + at.hash + "\n" + work + "\n" + inputNames), store.HashText(at.request + "\n" + work)
}

// complete gives an entry its demand and its result, which is still waiting and has no key.
func (x *expansion) complete(e *entry, item Item, name string) {
	e.result = &store.Result{
		Step: x.ID, Task: x.Task, Name: name, Status: store.Waiting, Packed: x.hasPackedResults(), Seed: e.at.seed,
		Input: item.Path, Sweep: e.at.sweep, Inherited: x.inherited(e), Params: e.at.shown,
	}
	if e.err == nil {
		e.err = guard(func() error {
			e.demand = x.task.demand(e.at.params, item)
			return nil
		})
	}
}
