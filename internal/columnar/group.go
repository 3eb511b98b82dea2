package columnar

import "github.com/lionet-opt/lionet/internal/parallel"

// Span is a range of consecutive rows of a [Frame].
type Span struct {
	block          int32
	offset, length uint16
}

// Group is the rows that have one value in a column, in the order of the file.
type Group struct {
	Value    int64
	RowCount int
	Spans    []Span
}

// GroupAll returns all rows as one group.
func (f *Frame) GroupAll() Group {
	group := Group{Value: Null, RowCount: f.RowCount}
	for index := range len(f.firstRows) - 1 {
		group.Spans = append(group.Spans, f.getBlockSpan(index))
	}
	return group
}

func (f *Frame) getBlockSpan(index int) Span {
	return Span{int32(index), 0, uint16(f.firstRows[index+1] - f.firstRows[index])}
}

// GroupBy groups the rows by an interned column, in the order of each value's first row.
func (f *Frame) GroupBy(column *FrameColumn, threads int) []Group {
	type run struct {
		slot           int32 // the label's index + 1, or 0 for Null
		offset, length uint16
	}
	runs := make([][]run, len(column.blocks))
	parallel.ForChunks(threads, len(runs), 16, func(first, end int) {
		var values []int64
		for index := first; index < end; index++ {
			values = column.Gather(values[:0], []Span{f.getBlockSpan(index)})
			for offset, value := range values {
				if offset == 0 || value != values[offset-1] {
					runs[index] = append(runs[index], run{int32(max(value+1, 0)), uint16(offset), 0})
				}
				runs[index][len(runs[index])-1].length++
			}
		}
	})
	// A counting sort of the runs by their slot.
	next, total := make([]int32, len(column.Labels)+1), 0
	var slots []int32
	for _, blockRuns := range runs {
		for _, r := range blockRuns {
			if next[r.slot]++; next[r.slot] == 1 {
				slots = append(slots, r.slot)
			}
		}
		total += len(blockRuns)
	}
	groups, spans, first := make([]Group, len(slots)), make([]Span, total), int32(0)
	for i, slot := range slots {
		if groups[i] = (Group{Value: int64(slot) - 1, Spans: spans[first : first+next[slot]]}); slot == 0 {
			groups[i].Value = Null
		}
		next[slot], first = first, first+next[slot]
	}
	for index, blockRuns := range runs {
		for _, r := range blockRuns {
			spans[next[r.slot]] = Span{int32(index), r.offset, r.length}
			next[r.slot]++
		}
	}
	for i := range groups {
		for _, span := range groups[i].Spans {
			groups[i].RowCount += int(span.length)
		}
	}
	return groups
}
