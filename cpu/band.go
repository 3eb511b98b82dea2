package cpu

import (
	"context"
	"math"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// tiling is a ground cost, laid out for [bandRoutines].
type tiling struct {
	bandRoutines
	kernels.Ground
	width   int       // the columns, rounded up to blocks
	blocked []float64 // Y as squares takes it
	shifts  []float64 // what exponents subtracts: −∞ past the last column
	balls   []ball    // around each block of Y, or nil
	bands   []*band   // one for each thread, made when it is needed
}

func (b *Backend) newTiling(g kernels.Ground, shifts []float64) *tiling {
	t := &tiling{bandRoutines: bandsOf(b.set), Ground: g, width: ceilDiv(g.Columns, bandBlock) * bandBlock}
	const pairsPerThread = 1 << 15
	t.bands = make([]*band, min(b.threads, 1+g.Rows*g.Columns/pairsPerThread))
	t.shifts = make([]float64, t.width)
	for j := copy(t.shifts, shifts); j < t.width; j++ {
		t.shifts[j] = math.Inf(-1)
	}
	if d := g.Dimension; g.Matrix == nil {
		t.blocked = takeDoubles(t.width * d)
		for j := range t.width {
			block := t.blocked[j/bandBlock*bandBlock*d+j%bandBlock:]
			for k, coordinate := range g.Y[min(j, g.Columns-1)*d:][:d] {
				block[k*bandBlock] = coordinate
			}
		}
	}
	t.encloseBlocks()
	return t
}

func (t *tiling) release() {
	giveDoubles(t.blocked)
	for _, b := range t.bands {
		if b != nil {
			giveDoubles(b.values)
			giveDoubles(b.spare)
			giveDoubles(b.ahead)
		}
	}
	t.blocked, t.bands = nil, nil
}

// band is one thread's view of a few rows. Past the last row it repeats that one.
type band struct {
	*tiling
	first, rows int
	x           []float64
	values      []float64 // costs, then exponents, then the kernel
	spare       []float64 // as large, for those who ask
	ahead       []float64 // the squared distances of the rows aheadOf, where Y is large
	aheadOf     span
	minima      []float64
	least, sums [bandRows]float64
	weights     [bandRows]float64
	group       int    // of rows, whose reach is known
	reach       []span // the columns that are computed
	runs        []span // those of them in which the kernel matters
}

func (t *tiling) bandFor(worker int) *band {
	if t.bands[worker] == nil {
		t.bands[worker] = &band{
			tiling: t, group: -1, x: make([]float64, bandRows*t.Dimension),
			values: takeDoubles(bandRows * t.width), minima: make([]float64, bandRows*t.width/bandBlock),
		}
	}
	return t.bands[worker]
}

// eachBand loads the costs of each band, and visits it.
func (t *tiling) eachBand(ctx context.Context, scale, cutoff float64, visit func(*band)) error {
	parallel.For(len(t.bands), ceilDiv(t.Rows, groupRows), func(worker, i int) {
		b := t.bandFor(worker)
		for first := i * groupRows; first < min(t.Rows, (i+1)*groupRows) && ctx.Err() == nil; first += bandRows {
			b.load(first, scale, cutoff)
			visit(b)
		}
	})
	return ctx.Err()
}

func (b *band) row(r int) []float64 { return b.values[r*b.width:][:b.width] }

func (b *band) rowMinima(r int) []float64 {
	blocks := b.width / bandBlock
	return b.minima[r*blocks:][:blocks]
}

func (b *band) moveTo(first int) { b.first, b.rows = first, min(bandRows, b.Rows-first) }

// load sets the values to the costs of the rows from first on, within their reach.
func (b *band) load(first int, scale, cutoff float64) {
	if first/groupRows != b.group {
		b.survey(first, scale, cutoff)
	}
	if b.moveTo(first); b.Matrix != nil {
		b.copyCosts()
		return
	}
	const fewestDimensions, cachedValues = 12, 1 << 19
	if b.Dimension >= fewestDimensions && len(b.blocked) > cachedValues {
		b.loadAhead()
	} else {
		b.measure(b.values, first, b.reach...)
	}
	b.raise(b.values)
}

// measure sets some columns of a band to the squared distances of the rows from first on.
func (b *band) measure(out []float64, first int, columns ...span) {
	for r := range bandRows {
		for k, coordinate := range b.X[min(first+r, b.Rows-1)*b.Dimension:][:b.Dimension] {
			b.x[k*bandRows+r] = coordinate
		}
	}
	for _, run := range columns {
		b.squares(out[run.from:], b.width, b.x, b.blocked[run.from*b.Dimension:run.to*b.Dimension])
	}
}

// loadAhead serves several bands from each piece of Y, which is too large to stay in the cache.
func (b *band) loadAhead() {
	const rows, pieceValues = 4 * bandRows, 1 << 15
	if b.ahead == nil {
		b.ahead = takeDoubles(rows * b.width)
	}
	if b.first < b.aheadOf.from || b.first >= b.aheadOf.to {
		b.aheadOf = span{b.first, min(b.first+rows, b.Rows)}
		piece := bandBlock * ceilDiv(pieceValues, bandBlock*b.Dimension)
		for from := 0; from < b.width; from += piece {
			for r := 0; r < b.aheadOf.size(); r += bandRows {
				b.measure(b.ahead[r*b.width:], b.first+r, span{from, min(from+piece, b.width)})
			}
		}
	}
	copy(b.values, b.ahead[(b.first-b.aheadOf.from)*b.width:])
}

func (b *band) copyCosts() {
	for r := range bandRows {
		i, row := min(b.first+r, b.Rows-1), b.row(r)
		if clear(row[b.Columns:]); !b.Transposed {
			copy(row, b.Matrix[i*b.Columns:][:b.Columns])
			continue
		}
		for j := range b.Columns {
			row[j] = b.Matrix[j*b.Rows+i]
		}
	}
}

// raise turns squared distances into costs.
func (t *tiling) raise(values []float64) {
	switch t.Power {
	case 1:
		t.roots(values)
	case 2:
	case 3:
		for j, squared := range values {
			values[j] = squared * math.Sqrt(squared)
		}
	case 4:
		for j, squared := range values {
			values[j] = squared * squared
		}
	default:
		for j, squared := range values {
			values[j] = math.Exp(t.Power / 2 * math.Log(squared))
		}
	}
}

// reduce sets the values to scale·costs − shifts.
func (b *band) reduce(costs []float64, scale float64) {
	for r := range bandRows {
		b.least[r] = math.Inf(1)
		for _, run := range b.reach {
			minima := b.rowMinima(r)[run.from/bandBlock : run.to/bandBlock]
			b.least[r] = min(b.least[r], b.exponents(b.row(r)[run.from:], minima, costs[r*b.width+run.from:], b.shifts[run.from:], scale))
		}
	}
}

// findRuns lists the blocks in which some row comes within the cutoff of its
// least value, and returns how many columns they have.
func (b *band) findRuns(cutoff float64) (columns int) {
	b.runs = b.runs[:0]
	m0, m1, m2, m3 := b.rowMinima(0), b.rowMinima(1), b.rowMinima(2), b.rowMinima(3)
	l0, l1, l2, l3 := b.least[0]+cutoff, b.least[1]+cutoff, b.least[2]+cutoff, b.least[3]+cutoff
	for _, run := range b.reach {
		for block := run.from / bandBlock; block < run.to/bandBlock; block++ {
			if !(m0[block] > l0 && m1[block] > l1 && m2[block] > l2 && m3[block] > l3) {
				b.runs, columns = addBlock(b.runs, block), columns+bandBlock
			}
		}
	}
	return columns
}

// exponentiate turns the runs into the kernel, with each row's largest entry at 1, and sums the rows.
func (b *band) exponentiate() {
	for r := range bandRows {
		b.sums[r] = 0
		for _, run := range b.runs {
			b.sums[r] += b.gibbs(b.row(r)[run.from:run.to], b.least[r])
		}
	}
}

// product returns that of two rows, within the runs.
func (b *band) product(x, y []float64) (sum float64) {
	for _, run := range b.runs {
		sum += b.inner(x[run.from:run.to], y[run.from:run.to])
	}
	return sum
}
