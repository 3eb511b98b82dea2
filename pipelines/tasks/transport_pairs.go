package tasks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"sync/atomic"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/cloudfile"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/transport"
	"github.com/lionet-opt/lionet/pipelines"
)

var (
	transportPairMetrics = []pipelines.Metric{
		{Name: "clouds", Help: "All pairs: the number of clouds or histograms."},
		{Name: "mean_cost", Help: "All pairs: the mean cost between two different ones, of those that converged."},
	}
	transportPairFiles = []pipelines.Output{
		{Name: "pairs", Help: "All pairs: CSV with a row for each, and its method, cost, distance and divergence."},
		{Name: "matrix", Help: "All pairs: CSV with the costs as a square. A pair that did not converge is empty."},
	}
)

const transportMostClouds = 2000

func init() {
	pipelines.Register(pipelines.Task[transportSolver]{
		Name:     "transport.pairs",
		Summary:  "Compare all pairs of many point clouds or histograms",
		Help:     "Each table is a cloud, or with group several. With costs, each column of numbers is a histogram.",
		Examples: []string{"lionet transport pairs samples/*.csv", "lionet transport pairs cells.csv --group patient --method sliced"},
		Inputs:   pipelines.Inputs{Mode: pipelines.AllInputs, Help: transportTablesHelp},
		Metrics:  append([]pipelines.Metric{{Name: "converged", Help: "Whether every pair did."}}, transportPairMetrics...),
		Files:    transportPairFiles,
		Read:     func(path string, p *transportSolver) ([]pipelines.Item, error) { return p.read(path) },
		Validate: (*transportSolver).validate,
		Run: func(ctx context.Context, u *pipelines.Unit, p *transportSolver) error {
			if len(u.Inputs()) == 0 {
				return errors.New("there is no table to compare")
			}
			set, err := p.readSet(u, "")
			if err != nil {
				return err
			}
			return p.compareAll(ctx, u, set)
		},
	})
}

// compareAll solves each pair once where the costs are symmetric, and each distribution against itself.
func (p *transportSolver) compareAll(ctx context.Context, u *pipelines.Unit, set *transportSet) error {
	count, mirror := len(set.names), set.symmetric()
	if count < 2 || count > transportMostClouds {
		return fmt.Errorf("all pairs take 2 to %d distributions, and there are %d; --to names another, and --group a column that tells them apart", transportMostClouds, count)
	}
	var pairs []cloudfile.Pair
	unknown := math.NaN()
	for at := range count * count {
		if from, to := at/count, at%count; from <= to || !mirror {
			pairs = append(pairs, cloudfile.Pair{From: from, To: to, Cost: unknown, Distance: unknown, Divergence: unknown})
		}
	}
	kernel, err := pipelines.Kernel[kernels.Transport](u, p.estimateOffloadSeconds(set, pairs))
	if err != nil {
		return err
	}
	deadline := p.deadline(u, 4*count*count)
	meter, failures := budget.New(ctx, 0, deadline), make([]error, len(pairs))
	if err := p.compareInBatches(ctx, u, kernel, set, pairs, deadline, meter); err != nil {
		return err
	}
	var failed atomic.Bool
	parallel.For(u.Threads(), len(pairs), func(_, i int) {
		if pair := &pairs[i]; !pair.Converged && !meter.Expired() && !failed.Load() {
			o := p.options(u, set, pair.From, pair.To)
			o.Threads, o.Deadline = 1, deadline
			if failures[i] = p.comparePair(ctx, kernel, set, pair, o); failures[i] != nil {
				failed.Store(true)
			}
			meter.Spend(1)
			u.Progress(float64(meter.Spent())/float64(len(pairs)), "")
		}
	})
	if err := cmp.Or(failures...); err != nil {
		return err
	}
	reportTransportPairs(u, count, pairs)
	return errors.Join(
		u.WriteFile("pairs", "pairs.csv", func(w io.Writer) error { return cloudfile.WritePairs(w, set.names, pairs) }),
		u.WriteFile("matrix", "matrix.csv", func(w io.Writer) error { return cloudfile.WriteMatrix(w, set.names, pairs, mirror) }))
}

// estimateOffloadSeconds returns the CPU time of the pairs that a GPU solves faster, or 0 if the others take
// longer. A small pair outside a batch is slower on a GPU, where pairs take turns and each launch has a fixed cost.
func (p *transportSolver) estimateOffloadSeconds(set *transportSet, pairs []cloudfile.Pair) float64 {
	const (
		sinkhornSecondsPerPoint = 1.2e-5 // for the vector operations, which dominate a small pair
		maxBatchCloudSize       = 1024
		minSinglePairSeconds    = 0.1
	)
	hasBatches := p.Method == "sinkhorn" && set.clouds != nil && p.Unbalanced == 0 && p.Relaxation == 0
	var fasterSeconds, slowerSeconds float64
	for _, pair := range pairs {
		seconds, rowCount, columnCount := p.passes()*set.passSeconds(pair.From, pair.To), set.size(pair.From), set.size(pair.To)
		if p.Method == "sinkhorn" {
			seconds += sinkhornSecondsPerPoint * float64(rowCount+columnCount)
		}
		if seconds >= minSinglePairSeconds || hasBatches && max(rowCount, columnCount) <= maxBatchCloudSize {
			fasterSeconds += seconds
		} else {
			slowerSeconds += seconds
		}
	}
	if slowerSeconds > fasterSeconds {
		return 0
	}
	return fasterSeconds
}

// compareInBatches solves the pairs that the device takes in batches, and leaves the others unconverged.
func (p *transportSolver) compareInBatches(
	ctx context.Context, u *pipelines.Unit, kernel kernels.Transport, set *transportSet, pairs []cloudfile.Pair, deadline time.Time, meter *budget.Meter,
) error {
	const maxBatchSize = 1 << 16
	clouds, smallest := make([]*transport.Cloud, len(set.clouds)), 0
	for index, cloud := range set.clouds {
		if clouds[index] = cloud.Cloud; cloud.Len() < set.size(smallest) {
			smallest = index
		}
	}
	o := p.options(u, set, smallest, smallest)
	o.Deadline = deadline
	for first := 0; first < len(pairs) && !meter.Expired(); first += maxBatchSize {
		batch, cloudIndices := pairs[first:min(len(pairs), first+maxBatchSize)], [][2]int{}
		for _, pair := range batch {
			cloudIndices = append(cloudIndices, [2]int{pair.From, pair.To})
		}
		results, err := transport.SolveBatch(ctx, kernel, clouds, cloudIndices, p.Power, o)
		if err != nil {
			return err
		}
		for index, r := range results {
			if pair := &batch[index]; r.Converged {
				pair.Method, pair.Converged, pair.Cost, pair.Distance = transport.Sinkhorn, true, r.Cost, p.distance(r.Cost)
				if p.options(u, set, pair.From, pair.To).Divergence {
					pair.Divergence = r.Divergence
				}
				meter.Spend(1)
			}
		}
		u.Progress(float64(meter.Spent())/float64(len(pairs)), "")
	}
	return nil
}

func (s *transportSet) symmetric() bool {
	n := s.size(0)
	for at, cost := range s.costs {
		if cost != s.costs[at%n*n+at/n] {
			return false
		}
	}
	return true
}

func (p *transportSolver) comparePair(ctx context.Context, kernel kernels.Transport, set *transportSet, pair *cloudfile.Pair, o transport.Options) error {
	problem, err := set.problem(pair.From, pair.To)
	var r *transport.Result
	if err == nil {
		r, err = transport.Solve(ctx, kernel, problem, o)
	}
	if err != nil && errors.Is(err, ctx.Err()) { // the pairs so far are still written
		return nil
	} else if err != nil {
		return fmt.Errorf("from %s to %s: %w", set.names[pair.From], set.names[pair.To], set.blame(err))
	}
	pair.Method, pair.Converged, pair.Cost, pair.Distance, pair.Divergence = r.Method, r.Converged, r.Cost, p.distance(r.Cost), r.Divergence
	return nil
}

func reportTransportPairs(u *pipelines.Unit, count int, pairs []cloudfile.Pair) {
	sum, different, open := 0.0, 0.0, 0
	for _, pair := range pairs {
		if !pair.Converged {
			open++
		} else if pair.From != pair.To {
			sum, different = sum+pair.Cost, different+1
		}
	}
	u.Set("clouds", count)
	u.Set("mean_cost", sum/different)
	if u.Set("converged", open == 0); open > 0 {
		u.Warn("%d of %d pairs did not converge within the limits", open, len(pairs))
	}
}
