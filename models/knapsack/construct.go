package knapsack

import (
	"cmp"
	"context"
	"slices"

	"github.com/lionet-opt/lionet/models/construct"
	"github.com/lionet-opt/lionet/models/stop"
)

// Construct searches with the greedy order and the features of Telelis and
// Stamatopoulos. The order is the most valuable item first. The features are the
// means of value per weight, of value, and of value weighted by inverse weight.
// It sets options.Maximize itself. The bound is that of the linear relaxation.
func Construct(ctx context.Context, in *Instance, options construct.Options) (Result, error) {
	r := reduce(in)
	upper := r.freeValue + newCore(r.pieces, r.capacity, limits{}).upper*r.valueUnit
	p := &packing{Instance: in, path: []load{{}}}
	for _, piece := range r.pieces {
		p.order = append(p.order, int(piece.id))
	}
	slices.SortFunc(p.order, func(a, b int) int {
		return cmp.Or(cmp.Compare(in.items[b].Value, in.items[a].Value), cmp.Compare(a, b))
	})
	options.Maximize = true
	found, err := construct.Search(ctx, p, options)
	if err != nil {
		return Result{}, err
	}
	result := Result{Items: append(found.Choices, r.free...), UpperBound: upper, Stop: found.Stop, Iterations: found.Iterations}
	slices.Sort(result.Items)
	for _, i := range result.Items {
		result.Value += in.items[i].Value
	}
	const exactFloats = 1 << 53 // the search compares values as floats
	switch {
	case result.Value == upper || found.Stop == stop.Optimal && upper <= exactFloats:
		result.UpperBound, result.Stop = result.Value, stop.Optimal
	case found.Stop == stop.Optimal:
		result.Stop = stop.Finished
	}
	return result, nil
}

// packing is a [construct.Problem] whose choices are items.
type packing struct {
	*Instance
	order []int
	path  []load // the sums after each choice, and before the first
}

type load struct {
	Item
	ratios, inverses float64
}

func (p *packing) top() *load { return &p.path[len(p.path)-1] }

func (p *packing) Choices(dst, open []int, _ float64) []int {
	if len(p.path) == 1 {
		open = p.order
	}
	room := p.capacity - p.top().Weight
	for _, i := range open {
		if p.items[i].Weight <= room {
			dst = append(dst, i)
		}
	}
	return dst
}

func (p *packing) Push(i int) {
	top, item := p.top(), p.items[i]
	inverse := 1 / float64(item.Weight)
	p.path = append(p.path, load{
		Item{top.Value + item.Value, top.Weight + item.Weight}, top.ratios + float64(item.Value)*inverse, top.inverses + inverse,
	})
}

func (p *packing) Pop() { p.path = p.path[:len(p.path)-1] }

func (p *packing) Features(dst []float64) []float64 {
	top, count := p.top(), float64(len(p.path)-1)
	return append(dst, top.ratios/count, float64(top.Value)/count, top.ratios/top.inverses)
}

func (p *packing) Objective() (float64, bool) { return float64(p.top().Value), true }
