package cpu

import (
	"context"
	"math"
	"slices"
	"unsafe"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/sinkhorn"
	"github.com/lionet-opt/lionet/kernels"
)

// The kernel is stored with some G absorbed in it, and without the blocks that
// are negligible there (Schmitzer, "Stabilized Sparse Scaling Algorithms for
// Entropy Regularized Transport Problems", 2019). It serves until G has drifted,
// so what is left out stays below e^(mostDrift − storedCutoff) of its row's largest entry.
const (
	storedCutoff = 34
	mostDrift    = 12
	// A column with less than this share of the mass may have lost much of it to
	// the cutoff, so it is summed again by itself.
	leastTrusted = 1e-9
	// mostLanes bounds the partial sums of the columns, and the threads of a sweep.
	mostLanes = 32
)

// sweeper reads the kernel once a sweep: while a band is in the cache, it sums
// the rows, updates their F, and adds them to the columns' sums.
type sweeper struct {
	*tiling // whose shifts are the G that is absorbed
	backend *Backend
	problem kernels.Scaling

	f, g, rowSums, columnSums []float64 // logarithms
	scales                    []float64 // exp(G − shifts − offset)
	offset                    float64
	lanes                     []lane
	arena                     []float64
	freeArena                 func()
	started                   bool
}

// lane is a share of the rows. The shares depend on the sizes alone, so sums are
// the same on any number of threads.
type lane struct {
	rows   span
	sums   []float64 // of the columns, over exp(level)
	level  float64
	room   []float32 // for the kernel, with the stored part as its length
	stored []storedBand
	runs   []span
	full   bool // the later bands are computed in every sweep
}

type storedBand struct {
	runs, values span // within the lane's runs and room
	least        [bandRows]float64
}

// NewSinkhorn implements [kernels.Transport].
func (b *Backend) NewSinkhorn(problem kernels.Scaling) (kernels.Sinkhorn, error) {
	if err := problem.Check(); err != nil {
		return nil, err
	}
	const leastBands = 16
	n, t := problem.Rows, b.newTiling(problem.Ground, problem.G)
	s := &sweeper{
		tiling: t, backend: b, problem: problem, f: make([]float64, n), g: slices.Clone(problem.G),
		rowSums: make([]float64, n), columnSums: make([]float64, t.Columns), scales: make([]float64, t.width),
	}
	rows := bandRows * max(leastBands, ceilDiv(n, bandRows*mostLanes))
	for first := 0; first < n; first += rows {
		s.lanes = append(s.lanes, lane{rows: span{first, min(n, first+rows)}, sums: takeDoubles(t.width)})
	}
	s.reserve(rows)
	return s, nil
}

// reserve gives the lanes their room, unless a sample shows that little of the kernel would fit.
func (s *sweeper) reserve(laneRows int) {
	room := min(s.problem.Memory/4/len(s.lanes), laneRows*s.width) &^ 15
	if room == 0 {
		return
	}
	if room < laneRows*s.width {
		b, kept := s.bandFor(0), 0
		for _, l := range s.lanes {
			b.load((l.rows.from+l.rows.to)/2&^(bandRows-1), 1/s.problem.Epsilon, storedCutoff)
			b.reduce(b.values, 1/s.problem.Epsilon)
			kept += b.findRuns(storedCutoff)
		}
		if laneRows*kept/len(s.lanes) > 4*room {
			return
		}
	}
	s.arena, s.freeArena = newArena(room * len(s.lanes) / 2)
	singles := unsafe.Slice((*float32)(unsafe.Pointer(&s.arena[0])), 2*len(s.arena))
	for i := range s.lanes {
		s.lanes[i].room = singles[i*room : i*room : (i+1)*room]
	}
}

func (s *sweeper) Close() {
	s.release()
	if s.arena != nil {
		s.freeArena()
	}
	for _, l := range s.lanes {
		giveDoubles(l.sums)
	}
	s.arena, s.lanes = nil, nil
}

func (s *sweeper) Potentials(f, g, logSums []float64) error {
	copy(f, s.f)
	copy(g, s.g)
	copy(logSums, s.columnSums)
	return nil
}

func (s *sweeper) Restart(g []float64) error {
	copy(s.g, g)
	s.started = false
	return nil
}

func (s *sweeper) NewAscent(mass, tolerance float64) (kernels.Ascent, error) {
	return kernels.NewHostAscent(s.backend, s, s.problem, mass, tolerance)
}

func (s *sweeper) Sweep(ctx context.Context, count int, relaxation float64) (residual float64, err error) {
	p := &s.problem
	for range count {
		factor := 1.0
		if s.started {
			factor = relaxation
			for j, g := range s.g {
				s.g[j] = sinkhorn.Relax(g, sinkhorn.Rest(p.LogB[j], s.columnSums[j], p.Damping), factor)
			}
		}
		s.rescale()
		parallel.For(len(s.bands), len(s.lanes), func(worker, i int) { s.sweepLane(ctx, &s.lanes[i], s.bandFor(worker), factor) })
		if err := s.sumColumns(ctx); err != nil {
			return 0, err
		}
		s.started = true
	}
	for i, f := range s.f {
		residual += sinkhorn.Residual(f, p.LogA[i], s.rowSums[i], p.Damping)
	}
	for j, g := range s.g {
		residual += sinkhorn.Residual(g, p.LogB[j], s.columnSums[j], p.Damping)
	}
	return residual, nil
}

// rescale sets the scales, and first absorbs G if it has drifted too far or nothing is stored.
func (s *sweeper) rescale() {
	low, high := math.Inf(1), math.Inf(-1)
	for j, g := range s.g {
		low, high = min(low, g-s.shifts[j]), max(high, g-s.shifts[j])
	}
	if s.offset = high; high-low > mostDrift || s.arena == nil {
		copy(s.shifts, s.g)
		s.offset = 0
		for i := range s.lanes {
			l := &s.lanes[i]
			l.room, l.stored, l.runs, l.full = l.room[:0], l.stored[:0], l.runs[:0], false
		}
	}
	for j, g := range s.g {
		s.scales[j] = math.Exp(g - s.shifts[j] - s.offset)
	}
}

func (s *sweeper) sweepLane(ctx context.Context, l *lane, b *band, relaxation float64) {
	clear(l.sums)
	l.level, b.group = math.Inf(-1), -1 // the shifts may have changed
	for index, first := 0, l.rows.from; first < l.rows.to && ctx.Err() == nil; index, first = index+1, first+bandRows {
		if index >= len(l.stored) && !s.compute(l, b, first) {
			for r := 0; r < bandRows && s.arena != nil; r++ {
				b.sums[r] = b.product(b.row(r), s.scales)
			}
			s.updateRows(l, b, relaxation)
			for _, run := range b.runs {
				b.spread(l.sums[run.from:run.to], b.values[run.from:], b.width, &b.weights)
			}
			continue
		}
		stored := &l.stored[index]
		runs, values := l.runs[stored.runs.from:stored.runs.to], l.room[stored.values.from:stored.values.to]
		b.moveTo(first)
		b.least, b.sums = stored.least, [bandRows]float64{}
		rest := values
		for _, run := range runs {
			b.packedSums(&b.sums, rest, s.scales[run.from:run.to])
			rest = rest[bandRows*run.size():]
		}
		s.updateRows(l, b, relaxation)
		for _, run := range runs {
			b.packedSpread(l.sums[run.from:run.to], values, &b.weights, stored.values.size())
			values = values[bandRows*run.size():]
		}
	}
}

// compute leaves a band of the kernel in b, and reports whether it could store it too.
func (s *sweeper) compute(l *lane, b *band, first int) bool {
	cutoff := float64(storedCutoff)
	if s.problem.Memory == 0 {
		cutoff = exactCutoff
	}
	b.load(first, 1/s.problem.Epsilon, cutoff)
	b.reduce(b.values, 1/s.problem.Epsilon)
	from := len(l.room)
	to := from + bandRows*b.findRuns(cutoff)
	b.exponentiate()
	if l.full = l.full || to > cap(l.room); l.full {
		return false
	}
	l.stored = append(l.stored, storedBand{span{len(l.runs), len(l.runs) + len(b.runs)}, span{from, to}, b.least})
	l.runs, l.room = append(l.runs, b.runs...), l.room[:to]
	for _, run := range b.runs {
		b.pack(l.room[from:][:bandRows*run.size()], b.values[run.from:], b.width)
		from += bandRows * run.size()
	}
	return true
}

// updateRows turns the band's sums into F, and into the weights with which its rows
// add to the columns. The lane's level rises where a weight would overflow.
func (s *sweeper) updateRows(l *lane, b *band, relaxation float64) {
	const headroom = 100
	var logWeights [bandRows]float64
	for r := range b.rows {
		i := b.first + r
		s.rowSums[i] = math.Log(b.sums[r]) - b.least[r] + s.offset
		s.f[i] = sinkhorn.Relax(s.f[i], sinkhorn.Rest(s.problem.LogA[i], s.rowSums[i], s.problem.Damping), relaxation)
		logWeights[r] = s.f[i] - b.least[r] + s.offset
	}
	if top := slices.Max(logWeights[:b.rows]); top > l.level+headroom {
		factor := math.Exp(l.level - top)
		for j := 0; j < len(l.sums) && b.first > l.rows.from; j++ {
			l.sums[j] *= factor
		}
		l.level = top
	}
	clear(b.weights[:])
	for r := range b.rows {
		b.weights[r] = decay(l.level - logWeights[r])
	}
}

// sumColumns gathers the lanes' sums.
func (s *sweeper) sumColumns(ctx context.Context) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	level := math.Inf(-1)
	for _, l := range s.lanes {
		level = max(level, l.level)
	}
	b := s.bandFor(0)
	sums := b.row(0)
	clear(sums)
	for _, l := range s.lanes {
		b.weights = [bandRows]float64{decay(level - l.level)}
		b.spread(sums, l.sums, 0, &b.weights)
	}
	total := b.inner(sums, s.scales)
	var faint []int
	for j := range s.columnSums {
		if sums[j]*s.scales[j] > leastTrusted*total {
			s.columnSums[j] = math.Log(sums[j]) + level - s.shifts[j] - s.offset
		} else {
			faint = append(faint, j)
		}
	}
	return s.sumFaint(ctx, faint)
}

// sumFaint sums some columns in the log domain.
func (s *sweeper) sumFaint(ctx context.Context, columns []int) error {
	if len(columns) == 0 {
		return nil
	}
	all := s.T()
	part, sums := all, make([]float64, len(columns))
	part.Rows, part.X, part.Matrix, part.Transposed = len(columns), nil, nil, false
	for _, j := range columns {
		if all.Matrix == nil {
			part.X = append(part.X, all.X[j*all.Dimension:][:all.Dimension]...)
			continue
		}
		for i := range all.Columns {
			part.Matrix = append(part.Matrix, all.At(j, i))
		}
	}
	err := s.backend.Condition(ctx, kernels.Conditionals{LogSums: sums}, kernels.Gibbs{Ground: part, Epsilon: s.problem.Epsilon, G: s.f})
	for at, j := range columns {
		s.columnSums[j] = sums[at]
	}
	return err
}
