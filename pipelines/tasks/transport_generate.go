package tasks

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/pipelines"
)

type transportGenerateParams struct {
	Count       int       `param:"count" default:"1000" min:"1" max:"5000000" help:"Points to draw."`
	Dimension   int       `param:"dimension" default:"2" min:"1" max:"1000" help:"Coordinates of a point."`
	Means       []float64 `param:"means" help:"The coordinates of each component's mean in turn; by default one component at the origin."`
	Covariances []float64 `param:"covariances" help:"Each component's covariance matrix in turn, row by row; by default the identity."`
}

func init() {
	pipelines.Register(pipelines.Task[transportGenerateParams]{
		Name:     "transport.generate",
		Summary:  "Draw a point cloud from a mixture of normal distributions",
		Help:     "The components take turns. Different mixtures give independent draws from one seed.",
		Examples: []string{"lionet transport generate --count 2000 --means 10,7,5,5 --out target"},
		Metrics:  []pipelines.Metric{{Name: "components", Help: "The number of normal distributions."}},
		Files:    []pipelines.Output{{Name: "points", Help: "CSV with the columns x1, x2 and so on."}},
		Validate: func(p *transportGenerateParams, _ func(string) bool) error {
			_, err := p.components(0)
			return err
		},
		Run: generateCloud,
	})
}

func (p *transportGenerateParams) components(seed uint64) (components []*distmv.Normal, err error) {
	const mostNumbers = 10_000_000 // what a table may hold
	d, means := p.Dimension, p.Means
	if len(means) == 0 {
		means = make([]float64, d)
	}
	switch {
	case p.Count*d > mostNumbers:
		return nil, fmt.Errorf("%d points of %d coordinates are past the limit of %d numbers", p.Count, d, mostNumbers)
	case len(means)%d != 0 || len(p.Covariances) > 0 && len(p.Covariances) != len(means)*d:
		return nil, fmt.Errorf("in %d dimensions each component needs %[1]d numbers in means and %d in covariances, but there are %d and %d", d, d*d, len(p.Means), len(p.Covariances))
	case slices.ContainsFunc(slices.Concat(means, p.Covariances), func(x float64) bool { return !(math.Abs(x) <= 1e50) }):
		return nil, errors.New("means and covariances must lie within ±1e50")
	}
	mixture := fnv.New64()
	fmt.Fprint(mixture, means, p.Covariances)
	source := philox.NewStream(seed, mixture.Sum64())
	for k := range len(means) / d {
		var covariance mat.Symmetric = mat.NewDiagDense(d, slices.Repeat([]float64{1}, d))
		symmetric := true
		if len(p.Covariances) > 0 {
			entries := p.Covariances[k*d*d:][:d*d]
			covariance = mat.NewSymDense(d, entries)
			symmetric = mat.Equal(covariance, mat.NewDense(d, d, entries))
		}
		normal, definite := distmv.NewNormal(means[k*d:][:d], covariance, &source)
		if !symmetric || !definite {
			return nil, fmt.Errorf("matrix %d of covariances is not symmetric and positive definite", k+1)
		}
		components = append(components, normal)
	}
	return components, nil
}

func generateCloud(_ context.Context, u *pipelines.Unit, p *transportGenerateParams) error {
	components, err := p.components(u.Seed())
	if err != nil {
		return err
	}
	points, axes := make([]float64, p.Count*p.Dimension), make([]string, p.Dimension)
	for i := range p.Count {
		components[i%len(components)].Rand(points[i*p.Dimension:][:p.Dimension])
	}
	for k := range axes {
		axes[k] = fmt.Sprint("x", k+1)
	}
	u.Set("components", len(components))
	return writeTransportPoints(u, "points", axes, points, nil)
}
