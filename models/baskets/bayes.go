package baskets

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// maxPairs bounds the distinct pairs that are counted, at about 800 MB.
const maxPairs = 50_000_000

// pairCounts is all that the Bayesian model needs of the orders, each of which
// is a request for every pair of its products.
type pairCounts struct {
	neighbours [][]neighbour // by block
	total      int64
	inside     int64 // requests within a block, which every layout joins
}

type neighbour struct {
	block int32
	count uint32
}

func (t *task) countPairs() (*pairCounts, error) {
	const mostWork = 10_000_000_000
	blocks := &basketList{items: make([]int32, len(t.orders.items)), ends: t.orders.ends, counts: t.orders.counts}
	for i, product := range t.orders.items {
		blocks.items[i] = t.blockOf[product]
	}
	c := &pairCounts{neighbours: make([][]neighbour, len(t.blocks))}
	var work, stored, across int64
	for b, count := range blocks.counts {
		size := int64(len(blocks.basket(b)))
		work, c.total = work+size*size, c.total+int64(count)*size*(size-1)/2
	}
	sums := make([]int64, len(t.blocks))
	var met []int32
	for b, baskets := range blocks.containing(len(t.blocks)) {
		if work > mostWork || stored > 2*maxPairs {
			return nil, errTooManyPairs
		}
		for _, basket := range baskets {
			for _, other := range blocks.basket(int(basket)) {
				if int(other) != b {
					if sums[other] == 0 {
						met = append(met, other)
					}
					sums[other] += int64(blocks.counts[basket])
				}
			}
		}
		c.neighbours[b] = make([]neighbour, len(met))
		for i, other := range met {
			c.neighbours[b][i] = neighbour{other, uint32(min(sums[other], math.MaxUint32))}
			across, sums[other] = across+sums[other], 0
		}
		stored, met = stored+int64(len(met)), met[:0]
	}
	c.inside = c.total - across/2
	return c, nil
}

var errTooManyPairs = fmt.Errorf("the orders have too many pairs of products for this method, whose limit is %d; use the method %s", maxPairs, Auto)

// joined returns the requests whose products share a section.
func (c *pairCounts) joined(sectionOf []int32) int64 {
	var twice int64
	for b, neighbours := range c.neighbours {
		for _, other := range neighbours {
			twice += int64(oneIf(sectionOf[other.block] == sectionOf[b])) * int64(other.count)
		}
	}
	return c.inside + twice/2
}

// dense returns the counts as a matrix.
func (c *pairCounts) dense() [][]int64 {
	matrix := make([][]int64, len(c.neighbours))
	for b, neighbours := range c.neighbours {
		matrix[b] = make([]int64, len(matrix))
		for _, other := range neighbours {
			matrix[b][other.block] = int64(other.count)
		}
	}
	return matrix
}

// noiseSteps is the resolution of p.
const noiseSteps = 100

// likelihood is the model of requests. With probability p a request is one of the
// S pairs of places that share a section, and otherwise one of the other D, so
// if a layout joins w of T requests,
//
//	log P(requests | layout, p) = w log(p/S) + (T − w) log((1 − p)/D).
//
// Layouts that keep the rules are equally probable beforehand, and so are the
// values of p on a grid above chance, S/(S + D). Below chance the model would
// prefer to part what is bought together. Above it the likelihood rises with w
// at every p, so the most probable layout is the one that joins most requests.
type likelihood struct {
	same, different, requests float64
	lowest                    int // the first step of the grid above chance
}

func (f *floor) likelihood(requests int64) likelihood {
	l, places := likelihood{requests: float64(requests)}, 0.0
	for _, size := range f.sizes {
		l.same += float64(size) * float64(size-1) / 2
		places += float64(size)
	}
	l.different = places*(places-1)/2 - l.same
	l.lowest = min(int(noiseSteps*l.same/max(1, l.same+l.different))+1, noiseSteps)
	return l
}

func (l likelihood) log(joined float64, step int) float64 {
	term := func(requests, probability, pairs float64) float64 {
		if requests == 0 {
			return 0
		}
		return requests * math.Log(probability/pairs)
	}
	p := float64(step) / noiseSteps
	return term(joined, p, l.same) + term(l.requests-joined, 1-p, l.different)
}

// peak returns the log-likelihood at the best p, which is next to w/T.
func (l likelihood) peak(joined float64) float64 {
	step := max(int(noiseSteps*joined/max(1, l.requests)), l.lowest)
	return max(l.log(joined, step), l.log(joined, min(step+1, noiseSteps)))
}

// Noise returns the posterior of p, the probability that two products of an order
// belong to one section, at p = 0, 0.01, ..., 1. It sums over all layouts if a
// search of 200,000 nodes can list them, as for 12 products. Otherwise it takes
// the given layout, which must keep the rules, to be the true one. That search is
// short, and runs to its end even if ctx has ended.
func (p *Problem) Noise(ctx context.Context, orders *Orders, layout Layout) ([]float64, error) {
	if err := p.Check(layout); err != nil {
		return nil, err
	}
	t, err := p.newTask(context.WithoutCancel(ctx), orders, Options{})
	if err != nil {
		return nil, err
	}
	counts, err := t.countPairs()
	if err != nil {
		return nil, err
	}
	census := t.census(counts)
	if census == nil {
		census = []layoutClass{{joined: counts.joined(p.sectionsIn(layout)), layouts: 1}}
	}
	model := p.likelihood(counts.total)
	posterior, terms := slices.Repeat([]float64{math.Inf(-1)}, noiseSteps+1), make([]float64, len(census))
	for step := model.lowest; step <= noiseSteps; step++ {
		for i, class := range census {
			terms[i] = math.Log(class.layouts) + model.log(float64(class.joined), step)
		}
		posterior[step] = floats.LogSumExp(terms)
	}
	evidence := floats.LogSumExp(posterior)
	if math.IsInf(evidence, -1) { // the grid has only p = 1, which the orders refute
		posterior[noiseSteps], evidence = 0, 0
	}
	for step, value := range posterior {
		posterior[step] = math.Exp(value - evidence)
	}
	return posterior, nil
}
