package cpu

import (
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// cloudRecord is a cloud after one step. Its rows are padded.
type cloudRecord struct {
	values  []float64 // the log-weights, and then each component
	row     int
	parents []int32
}

func (r cloudRecord) logWeights() []float64 { return r.values[:r.row] }

func (r cloudRecord) component(j int) []float64 { return r.values[(1+j)*r.row:][:r.row] }

func (c *cloud) recordValues(particles int) int { return particles * (2*c.Shape.Dimension + 3) / 2 }

func (c *cloud) recordSize() int { return c.recordValues(len(c.weights)) }

func (c *cloud) record(step int) cloudRecord {
	memory, row := c.history[step*c.recordSize():][:c.recordSize()], len(c.weights)
	values := row * (1 + c.Shape.Dimension)
	return cloudRecord{memory[:values], row, integersIn[int32](memory[values:])}
}

// remember records a block, and keeps its parents for the first retreat.
func (c *cloud) remember(s particleSpan, resampled bool) {
	record, parents := c.record(c.Steps-1), integersIn[int32](c.parents)[s.from:s.end]
	copy(s.of(record.logWeights()), s.of(c.logWeights))
	for j, component := range c.states {
		copy(s.of(record.component(j)), s.of(component))
	}
	if !resampled {
		for i := range parents {
			parents[i] = int32(s.from + i)
		}
	}
	copy(record.parents[s.from:], parents)
}

func (c *cloud) Retreat(result *kernels.CloudSummary, step *kernels.CloudRetreat) error {
	if err := c.BeginRetreat(result, step); err != nil {
		return err
	}
	earlier := c.record(c.Steps - 1)
	c.eachBlock(c.n, func(bench *particleBench, s particleSpan) {
		places := integersIn[int32](c.parents)[s.from:s.end]
		if c.Steps > 1 {
			c.fetchRecord(s, c.Steps-2)
		}
		if step.Moves > 0 {
			c.reconsider(bench, s, places, earlier, step)
		}
		for j, component := range c.states {
			pick(s.of(component), earlier.component(j), places)
		}
		for i, place := range places {
			places[i] = earlier.parents[place]
		}
		c.sumMoments(s, result)
	})
	return c.End(c.join(result))
}

// fetchRecord brings a block's share of a record into the cache. The next
// retreat reads it in no order, and would wait for memory at every line.
func (c *cloud) fetchRecord(s particleSpan, step int) {
	c.fetch(c.history[step*c.recordSize():][c.recordValues(s.from):c.recordValues(s.paddedEnd)])
}

// reconsider makes the Metropolis moves among the earlier states. Offers are
// neighbours in memory, so only the first targets need a gather.
func (c *cloud) reconsider(bench *particleBench, s particleSpan, places []int32, earlier cloudRecord, step *kernels.CloudRetreat) {
	d := len(c.states)
	rows := bench.spareRows(2*d+3, s)
	pair, held, offered, spare := rows[:2*d], rows[2*d], rows[2*d+1], rows[2*d+2]
	for j, component := range c.states {
		pair[d+j] = s.of(component)
	}
	setTargets := func(targets []float64, fetch func(to, from []float64)) {
		for j := range d {
			fetch(pair[j], earlier.component(j))
		}
		fetch(targets, earlier.logWeights())
		c.lessResiduals(targets, spare, step.Residuals, pair)
		if step.Density != nil {
			both := unpadded(slices.Clone(pair), s)
			step.Density(targets[:s.size():s.size()], both[:d:d], both[d:])
		}
	}
	setTargets(held, func(to, from []float64) { pick(to, from, places) })
	taken := bench.drawn[:s.padded()] // the place of the last offer that was accepted, or −1
	for move := range step.Moves {
		first := (s.from + step.Shift(move, c.n)) % c.n
		setTargets(offered, func(to, from []float64) { copy(to[copy(to, from[first:c.n]):], from) })
		c.uniforms(spare, step.Draws.Key, step.Draws.Plus(1+move).Stream, s.from)
		c.logarithms(spare)
		var forget int64
		if move == 0 {
			forget = -1
		}
		c.acceptOffers(taken, held, offered, spare, int64(first), forget)
	}
	settlePlaces(places, taken, int64(c.n))
}

// settlePlaces wraps the offers that were taken around the cloud's end. It
// selects by masks, as a branch would often be guessed wrong.
func settlePlaces(places []int32, taken []int64, n int64) {
	for i, offer := range taken[:len(places)] {
		stays := offer >> 63
		offer -= n &^ ((offer - n) >> 63)
		places[i] = int32(offer&^stays | int64(places[i])&stays)
	}
}
