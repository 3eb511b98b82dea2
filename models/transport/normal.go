package transport

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// normal is the distribution with a cloud's mean and covariance.
type normal struct {
	mean                  *mat.VecDense
	covariance, precision *mat.SymDense
}

// fitNormal returns nil if the cloud is flat.
func fitNormal(c *Cloud) *normal {
	mean, _ := c.moments()
	d := c.dimension
	if len(c.order) <= d {
		return nil
	}
	n := &normal{mat.NewVecDense(d, mean), mat.NewSymDense(d, nil), mat.NewSymDense(d, nil)}
	deviations := mat.NewDense(len(c.order), d, nil)
	for i, w := range c.shares() {
		floats.Scale(math.Sqrt(w), floats.SubTo(deviations.RawRowView(i), c.sorted[i*d:][:d], mean))
	}
	n.covariance.SymOuterK(1, deviations.T())
	var factor mat.Cholesky
	if !factor.Factorize(n.covariance) || factor.InverseTo(n.precision) != nil {
		return nil
	}
	return n
}

// NormalKL is [SymmetricKL] between the normal distributions that have the means and
// covariances of the cloud and the target. It is 0 as soon as those agree.
func NormalKL(target *Cloud) (Objective, error) {
	q := fitNormal(target)
	if q == nil {
		return nil, errors.New("transport: the target is flat in some direction, so no normal density fits it")
	}
	return normalKL{target, q}, nil
}

type normalKL struct {
	target *Cloud
	q      *normal
}

// Evaluate returns (tr(Q⁻¹P) + tr(P⁻¹Q) + δᵀ(P⁻¹ + Q⁻¹)δ − 2d)/4, for the covariances P and Q and the means' difference δ.
func (o normalKL) Evaluate(_ context.Context, cloud *Cloud, gradient []float64) (float64, error) {
	if err := sameDimension(cloud, o.target); err != nil {
		return 0, err
	}
	p, q, d := fitNormal(cloud), o.q, cloud.dimension
	if p == nil {
		return math.Inf(1), nil
	}
	var shift, byMean, deviation mat.VecDense
	var precisions, moments mat.SymDense
	var byCovariance, product, other mat.Dense
	shift.SubVec(p.mean, q.mean)
	precisions.AddSym(p.precision, q.precision)
	byMean.MulVec(&precisions, &shift)
	moments.SymRankOne(q.covariance, 1, &shift)
	byCovariance.Product(p.precision, &moments, p.precision)
	byCovariance.Sub(q.precision, &byCovariance)
	for i, w := range cloud.Weights() {
		slope := mat.NewVecDense(d, gradient[i*d:][:d])
		deviation.SubVec(mat.NewVecDense(d, cloud.points[i*d:][:d]), p.mean)
		slope.MulVec(&byCovariance, &deviation)
		slope.AddVec(slope, &byMean)
		slope.ScaleVec(w/2, slope)
	}
	product.MulElem(q.precision, p.covariance)
	other.MulElem(p.precision, q.covariance)
	return max(0, (mat.Sum(&product)+mat.Sum(&other)+mat.Dot(&shift, &byMean)-2*float64(d))/4), nil
}
