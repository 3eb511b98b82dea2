package spatial

import (
	"math"
	"runtime"
	"sync"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// minChunkValueCount is the number of coordinates that is worth a goroutine.
const minChunkValueCount = 1 << 15

// ForChunks calls body on ranges of count items of valuesPerItem values each, in parallel if there are many.
func ForChunks(count, valuesPerItem int, body func(from, to int)) {
	chunkSize := max(1, minChunkValueCount/max(1, valuesPerItem))
	parallel.For(runtime.GOMAXPROCS(0), (count+chunkSize-1)/chunkSize, func(_, chunk int) {
		body(chunk*chunkSize, min(count, (chunk+1)*chunkSize))
	})
}

// Box is the range of each coordinate.
type Box struct{ Low, High []float64 }

func newBox(dimension int) Box {
	box := Box{make([]float64, dimension), make([]float64, dimension)}
	box.reset()
	return box
}

func (b Box) reset() {
	for k := range b.Low {
		b.Low[k], b.High[k] = math.Inf(1), math.Inf(-1)
	}
}

func (b Box) extend(point []float64) {
	low, high := b.Low[:len(point)], b.High[:len(point)]
	for k, x := range point {
		low[k], high[k] = min(low[k], x), max(high[k], x)
	}
}

// FindBox returns the bounding box of some points.
func FindBox(points []float64, dimension int) Box {
	box := newBox(dimension)
	var mutex sync.Mutex
	ForChunks(len(points)/max(1, dimension), dimension, func(from, to int) {
		chunkBox := newBox(dimension)
		for i := from; i < to; i++ {
			chunkBox.extend(points[i*dimension:][:dimension])
		}
		mutex.Lock()
		defer mutex.Unlock()
		box.extend(chunkBox.Low)
		box.extend(chunkBox.High)
	})
	return box
}
