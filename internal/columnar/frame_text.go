package columnar

import (
	"cmp"
	"sync/atomic"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// LoadText returns a frame of interned columns, in which an empty cell is [Null]. It calls
// parse concurrently for each of chunkCount parts of the table, which passes its rows to addRow.
func LoadText(names []string, chunkCount, threads int, parse func(chunk int, addRow func(cells []string)) error) (*Frame, error) {
	frame := &Frame{firstRows: []int{0}}
	for _, name := range names {
		frame.Columns = append(frame.Columns, &FrameColumn{Name: name, Kind: String, interned: true, codes: map[string]int64{}})
	}
	blocks, rowCounts, errs := make([][][]block, chunkCount), make([]int, chunkCount), make([]error, chunkCount)
	var failed atomic.Bool
	parallel.For(threads, chunkCount, func(_, chunk int) {
		if failed.Load() {
			return
		}
		loaders, rowCount := make([]columnLoader, len(names)), 0
		for i := range loaders {
			loaders[i].column = frame.Columns[i]
		}
		errs[chunk] = parse(chunk, func(cells []string) {
			for i := range loaders {
				loaders[i].addValue(loaders[i].internText(cells[i]))
			}
			rowCount++
		})
		if rowCounts[chunk] = rowCount; errs[chunk] != nil {
			failed.Store(true)
		}
		for i := range loaders {
			blocks[chunk] = append(blocks[chunk], loaders[i].finish())
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	for chunk, rowCount := range rowCounts {
		frame.appendChunk(rowCount, blocks[chunk])
	}
	return frame, nil
}
