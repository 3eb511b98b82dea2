package gptable

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/supervised"
)

// A row's unknown inputs are taken in turn from the donorCount of the model's rows that are most like it in
// its other inputs, among maxDonorPool.
const donorCount, maxDonorPool = 32, 512

// listUnknownFeatures returns the features of a row's missing numbers, and of its categories that the model has
// not seen. isLearned reports that training rows lacked each of them too, so that the model has a mean for that case.
func (r *Rows) listUnknownFeatures(row int) (features []int, isLearned bool) {
	isLearned = true
	first := 0
	for i, in := range r.Inputs {
		values := r.X[row*r.Features()+first:][:in.Features()]
		isUnknown := r.IsInputMissing(i, row)
		if in.Kind == dataset.Textual {
			isUnknown = !slices.Contains(values, 1) && (len(values) > 1 || values[0] != 0)
		}
		if isUnknown {
			features, isLearned = append(features, indices.Below[int](first + len(values))[first:]...), isLearned && in.Flagged
		}
		first += len(values)
	}
	return features, isLearned
}

// donorPool is a sample of a model's rows.
type donorPool struct {
	rows       [][]float64
	deviations []float64 // of each feature
	flags      []int     // the features that mark a missing number
}

func (m *Model) newDonorPool() *donorPool {
	p := &donorPool{rows: slices.Collect(slices.Chunk(m.CopyPoints(), m.Dimension()))}
	philox.New(0, donorStream).Shuffle(len(p.rows), func(i, j int) { p.rows[i], p.rows[j] = p.rows[j], p.rows[i] })
	p.rows = p.rows[:min(len(p.rows), maxDonorPool)]
	values := make([]float64, len(p.rows))
	for feature := range m.Dimension() {
		for i, row := range p.rows {
			values[i] = row[feature]
		}
		p.deviations = append(p.deviations, stat.PopStdDev(values, nil))
	}
	for i, in := range m.Inputs {
		if in.Flagged {
			p.flags = append(p.flags, m.FeaturesOf(i)[1])
		}
	}
	return p
}

// appendCompletions appends a copy of x for each of its donors, with their values of the unknown features.
// Rows that lack those too come last.
func (p *donorPool) appendCompletions(points, x []float64, unknown []int) []float64 {
	distances := make([]float64, len(p.rows))
	for feature, deviation := range p.deviations {
		isUnknown, isFlag := slices.Contains(unknown, feature), slices.Contains(p.flags, feature)
		for i, row := range p.rows {
			if gap := (row[feature] - x[feature]) / deviation; !isUnknown && deviation > 0 {
				distances[i] += gap * gap
			} else if isUnknown && isFlag && row[feature] != 0 {
				distances[i] = math.Inf(1)
			}
		}
	}
	order := indices.Rising[int](distances)
	count := min(donorCount, len(order))
	for count > 1 && math.IsInf(distances[order[count-1]], 1) {
		count--
	}
	for _, i := range order[:count] {
		points = append(points, x...)
		for _, feature := range unknown {
			points[len(points)-len(x)+feature] = p.rows[i][feature]
		}
	}
	return points
}

// allowForUnknownInputs replaces the estimate of each of the rows that has unknown inputs by the moments of
// the mixture over its donors. A mean that the model has learned for such rows stays.
func (m *Model) allowForUnknownInputs(ctx context.Context, r *Rows, rows []int, f supervised.Forecast) error {
	const maxBatchValues = 1 << 22
	type mixture struct {
		row, size int
		isLearned bool
	}
	var pool *donorPool
	var points []float64
	var mixtures []mixture
	for k, row := range rows {
		if unknown, isLearned := r.listUnknownFeatures(row); unknown != nil {
			if pool == nil {
				pool = m.newDonorPool()
			}
			previousLength := len(points)
			points = pool.appendCompletions(points, r.X[row*m.Dimension():][:m.Dimension()], unknown)
			mixtures = append(mixtures, mixture{row, (len(points) - previousLength) / m.Dimension(), isLearned})
		}
		if len(points) < maxBatchValues && k < len(rows)-1 {
			continue
		}
		components, err := m.forecast(ctx, points, nil)
		if err != nil {
			return err
		}
		for _, mix := range mixtures {
			f[mix.row] = combineEstimates(f[mix.row], components[:mix.size], mix.isLearned)
			components = components[mix.size:]
		}
		points, mixtures = points[:0], mixtures[:0]
	}
	return nil
}

func combineEstimates(filled supervised.Estimate, components supervised.Forecast, isLearned bool) supervised.Estimate {
	means, variances := make([]float64, len(components)), make([]float64, len(components))
	for i, c := range components {
		means[i], variances[i] = c.Mean, c.LatentSD*c.LatentSD
	}
	mean, latent := stat.PopMeanVariance(means, nil)
	if latent += max(stat.Mean(variances, nil), filled.LatentSD*filled.LatentSD); isLearned {
		mean = filled.Mean
	}
	noise := max(filled.SD*filled.SD-filled.LatentSD*filled.LatentSD, 0)
	return supervised.Estimate{Mean: mean, SD: math.Sqrt(latent + noise), LatentSD: math.Sqrt(latent)}
}
