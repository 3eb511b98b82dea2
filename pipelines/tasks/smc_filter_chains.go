package tasks

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/internal/statespace"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/smc"
	"github.com/lionet-opt/lionet/pipelines"
)

// smcChainParams are the parameters of smc.filter that estimate a model's unknowns.
type smcChainParams struct {
	Estimate       []string      `param:"estimate" help:"Parameters to estimate although they have values, at which the chains then start."`
	Chains         int           `param:"chains" default:"4" min:"1" max:"256" help:"The Markov chains over the unknown parameters."`
	Iterations     int64         `param:"iterations" min:"30" max:"10000000" help:"The length of each chain, of which a third is warm-up; 3000 unless there is a time limit."`
	TimeLimit      time.Duration `param:"time_limit" above:"0s" help:"The time for the chains. Without it the result is repeatable."`
	ChainParticles int           `param:"chain_particles" min:"1" max:"10000000" help:"The size of the chains' filters; by default what gives the log-likelihood a variance near 1."`
}

var smcChainMetrics = []pipelines.Metric{
	{Name: "converged", Help: "Whether every unknown has an R-hat under 1.05 and draws worth 100 independent ones."},
	{Name: "acceptance", Help: "The share of the chains' moves that were taken.", Detail: true},
	{Name: "outside", Help: "The moves that were rejected as impossible.", Detail: true},
	{Name: "tuned_particles", Help: "The size of the chains' filters.", Detail: true},
}

// estimate samples the posterior, writes it, and returns the medians. It does so after an interrupt too.
func (p *smcFilterParams) estimate(ctx context.Context, u *pipelines.Unit, backend kernels.Particles, s *statespace.States, filter smc.Options) ([]float64, error) {
	const longWait = 5 * time.Minute
	work := p.getChainWork(len(s.Series.Values))
	threads, wait := u.Threads(), work.estimateCPUSeconds()/float64(min(u.Threads(), p.Chains))
	if _, isBatched := backend.(kernels.FilterBatcher); isBatched {
		threads, wait = p.Chains, work.estimateGPUSeconds(1)
	}
	if p.TimeLimit == 0 && wait > longWait.Seconds() {
		u.Alert("estimating the unknown parameters may take %.0f minutes or more; --time-limit bounds that, and --params gives them values", wait/60)
	}
	options := smc.ChainOptions{
		Chains: p.Chains, Iterations: p.Iterations, Particles: p.ChainParticles, Resampling: filter.Resampling, ESSThreshold: filter.ESSThreshold,
		Exact: p.Method == kalmanMethod, Seed: u.Seed(), Threads: threads, Progress: func(done float64) { u.Progress(done, "estimating") },
	}
	if p.TimeLimit > 0 {
		options.Deadline = u.Started().Add(p.TimeLimit)
	}
	chains, err := smc.PMMH(ctx, backend, smc.Family{Parameters: s.Model.Unknowns, Model: s.Model.At}, s.Series.Values, options)
	if err != nil {
		return nil, err
	}
	medians := reportChains(u, s.Model, chains)
	return medians, errors.Join(
		u.WriteFile("posterior", "posterior.csv", func(w io.Writer) error { return s.Model.WritePosterior(w, chains) }),
		u.WriteFile("chains", "chains.csv", func(w io.Writer) error { return s.Model.WriteChains(w, chains) }),
		u.WriteFile("params", "params.txt", func(w io.Writer) error {
			_, err := fmt.Fprintln(w, strings.Join(s.Model.Assignments(medians), "\n"))
			return err
		}))
}

func reportChains(u *pipelines.Unit, model *statespace.Model, chains *smc.Chains) (medians []float64) {
	var unsettled []string
	for j, m := range chains.Marginals {
		name := model.Unknowns[j].Name
		u.Note("estimated %s as %.4g, and with 95%% from %.4g to %.4g, under the prior %s", name, m.Median, m.Lower, m.Upper, model.Priors[j])
		if medians = append(medians, m.Median); !m.Converged() {
			unsettled = append(unsettled, name)
		}
	}
	if unsettled != nil {
		u.Warn("the chains of %s have not converged in %d iterations, as posterior.csv shows; raise --iterations or --time-limit", strings.Join(unsettled, ", "), len(chains.Draws[0]))
	}
	u.Set("converged", unsettled == nil)
	u.Set("acceptance", chains.Acceptance)
	u.Set("outside", chains.Outside)
	if chains.Particles > 0 {
		u.Set("tuned_particles", chains.Particles)
	}
	reportStop(u, chains.Stop, int64(len(chains.Draws[0])))
	return medians
}
