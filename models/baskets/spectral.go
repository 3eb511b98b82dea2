package baskets

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lionet-opt/lionet/internal/indices"
)

const maxSpectralProducts = 1000

// spectral clusters the products by the leading eigenvectors of the transition
// matrix D⁻¹M of their counts, and balances the clusters (the paper's §5.2).
func (t *task) spectral() ([]int32, error) {
	n := len(t.blocks)
	if n > maxSpectralProducts {
		return nil, fmt.Errorf("the method %s takes up to %d products, and there are %d", Spectral, maxSpectralProducts, n)
	}
	counts, err := t.countPairs()
	if err != nil {
		return nil, err
	}
	degrees := make([]float64, n)
	for b, neighbours := range counts.neighbours {
		for _, other := range neighbours {
			degrees[b] += float64(other.count)
		}
	}
	transitions, symmetric := mat.NewDense(n, n, nil), mat.NewSymDense(n, nil)
	for b, neighbours := range counts.neighbours {
		for _, other := range neighbours {
			transitions.Set(b, int(other.block), float64(other.count)/degrees[b])
			symmetric.SetSym(b, int(other.block), float64(other.count)/math.Sqrt(degrees[b]*degrees[other.block]))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(symmetric, true) {
		return nil, errors.New("the eigenvectors of the counts did not converge")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	// The eigenvectors of D⁻¹M differ from these by a factor in each row, which unit rows cancel.
	points := mat.DenseCopyOf(vectors.Slice(0, n, max(0, n-len(t.sizes)), n))
	for b := range n {
		normalise(points.RawRowView(b))
	}
	return t.balance(t.discretise(points), transitions), nil
}

func normalise(row []float64) {
	if norm := floats.Norm(row, 2); norm > 0 {
		floats.Scale(1/norm, row)
	}
}

// discretise turns the points until they lie nearest to the axes, each of which is
// a cluster (Yu and Shi, "Multiclass spectral clustering", 2003).
func (t *task) discretise(points *mat.Dense) []int32 {
	const mostRounds = 30
	n, k := points.Dims()
	axes, overlap := mat.NewDense(k, k, nil), make([]float64, n)
	for axis, b := 0, t.random.IntN(n); axis < k; axis, b = axis+1, floats.MinIdx(overlap) {
		axes.SetCol(axis, points.RawRowView(b))
		for other := range overlap {
			row := points.RawRowView(other)
			overlap[other] += math.Abs(floats.Dot(row, points.RawRowView(b))) + 1 - floats.Dot(row, row) // a zero row makes no axis
		}
	}
	clusters := allNowhere(n)
	var turned, left, right mat.Dense
	for range mostRounds {
		turned.Mul(points, axes)
		before, sums := slices.Clone(clusters), mat.NewDense(k, k, nil)
		for b := range clusters {
			clusters[b] = int32(floats.MaxIdx(turned.RawRowView(b)))
			floats.Add(sums.RawRowView(int(clusters[b])), points.RawRowView(b))
		}
		var svd mat.SVD
		if slices.Equal(before, clusters) || t.ctx.Err() != nil || !svd.Factorize(sums, mat.SVDFull) {
			break
		}
		svd.UTo(&left)
		svd.VTo(&right)
		axes.Mul(&right, left.T())
	}
	return clusters
}

// balance takes the least fitting products out of each cluster that is too large, and
// puts each where it fits best and there is room. Fitness is the cosine between a
// product's transitions and the cluster's mean.
func (t *task) balance(clusters []int32, transitions *mat.Dense) []int32 {
	n, k := len(clusters), len(t.sizes)
	loads := make([]int, k)
	for _, c := range clusters {
		loads[c]++
	}
	sectionOfCluster, sections := make([]int32, k), t.largestFirst()
	for rank, c := range indices.Falling[int32](loads) {
		sectionOfCluster[c] = sections[rank]
	}
	p, means := t.place(nil), mat.NewDense(k, n, nil)
	for b, c := range clusters {
		p.put(int32(b), sectionOfCluster[c])
		floats.Add(means.RawRowView(int(sectionOfCluster[c])), transitions.RawRowView(b))
		normalise(transitions.RawRowView(b))
	}
	for s := range k {
		normalise(means.RawRowView(s))
	}
	var fitness mat.Dense
	fitness.Mul(transitions, means.T())
	ownFitness := make([]float64, n)
	for b, s := range p.sectionOf {
		ownFitness[b] = fitness.At(b, int(s))
	}
	var removed []int32
	for _, b := range indices.Rising[int32](ownFitness) {
		if p.room[p.sectionOf[b]] < 0 {
			p.put(b, nowhere)
			removed = append(removed, b)
		}
	}
	for _, b := range removed {
		best := nowhere
		for s, room := range p.room {
			if room > 0 && (best == nowhere || fitness.At(int(b), s) > fitness.At(int(b), best)) {
				best = s
			}
		}
		p.put(b, int32(best))
	}
	return p.sectionOf
}
