package pipelines

import (
	"maps"

	"github.com/lionet-opt/lionet/internal/columnar"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/store"
)

const (
	// maxSegmentBytes bounds the rows that one thread holds in memory, and so the size of a row group.
	maxSegmentBytes = 8 << 20
	// minUnitsPerThread keeps the segments of a batch large enough to be copied into the published tables.
	minUnitsPerThread = 1024
)

// segmentBuilder collects the units that are stored by one append to the journal.
type segmentBuilder struct {
	tables  map[string]*columnar.Table
	results []*store.Result
	indexes []int
	files   map[string]string // Result.Files of the latest unit, which the next one shares if it is equal
	scratch map[string]string
	err     error
}

func (r *runner) commitPacked(threads int, outcomes []outcome) {
	chunkLength := max((len(outcomes)+threads-1)/threads, minUnitsPerThread)
	parallel.ForChunks(threads, len(outcomes), chunkLength, func(first, end int) {
		// Columns keep their kinds from one segment to the next, so a builder serves only one step.
		builders := r.builders[outcomes[first].result.Step]
		b, _ := builders.Get().(*segmentBuilder)
		if b == nil {
			b = &segmentBuilder{tables: map[string]*columnar.Table{}, scratch: map[string]string{}}
		}
		defer builders.Put(b)
		for i, o := range outcomes[first:end] {
			if b.add(o); b.estimateSize() >= maxSegmentBytes || first+i == end-1 {
				r.storeSegment(b, r.tables[o.result.Step])
			}
		}
	})
}

func (b *segmentBuilder) add(o outcome) {
	b.indexes = append(b.indexes, o.index)
	if o.result.Status == store.Interrupted && len(o.rows) == 0 {
		return // nothing to keep
	}
	if b.results = append(b.results, o.result); o.result.Status == store.Failed {
		return
	}
	clear(b.scratch)
	for _, pending := range o.rows {
		if b.tables[pending.output] == nil {
			b.tables[pending.output] = columnar.NewTable()
		}
		rows := b.tables[pending.output]
		units := rows.Column(store.UnitColumn)
		if err := guard(func() error { pending.appendTo(rows); return nil }); err != nil {
			b.err = err
		}
		if added := rows.RowCount() - units.Len(); added > 0 {
			units.AppendString(o.result.Unit)
			units.RepeatLast(added - 1)
			rows.PadWithNulls() // units may differ in their columns
			b.scratch[pending.output] = pending.output
		}
	}
	if !maps.Equal(b.files, b.scratch) {
		b.files = maps.Clone(b.scratch)
	}
	o.result.Files = b.files
}

func (b *segmentBuilder) estimateSize() (size int) {
	for _, rows := range b.tables {
		size += rows.EstimateSize()
	}
	return size
}

// storeSegment stores and shows the builder's units, and empties it. If they cannot be stored, they all fail.
func (r *runner) storeSegment(b *segmentBuilder, t *store.Table) {
	err := b.err
	if err == nil && len(b.results) > 0 {
		err = r.folder.AppendSegment(t, b.indexes[0], b.results, b.tables)
	}
	if err != nil {
		clear(b.tables)
		for _, result := range b.results {
			setFailed(result, err)
		}
		err = r.folder.AppendSegment(t, b.indexes[0], b.results, nil)
		for _, result := range b.results {
			r.reportUnrecorded(err, result)
		}
	} else if r.folder.HasCheckpoints() {
		for _, result := range b.results {
			r.removeCheckpoint(result)
		}
	}
	r.display.Done(b.indexes...)
	for _, rows := range b.tables {
		rows.Reset()
	}
	b.results, b.indexes, b.err = b.results[:0], b.indexes[:0], nil
}
