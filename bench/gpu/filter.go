package main

import (
	"cmp"
	"context"
	"encoding/binary"
	"flag"
	"fmt"
	"os"
	"strconv"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/smc"
)

func init() { subcommands["filter"] = benchmarkFilters }

// benchmarkFilters times the volatility filter of bench/gpu_filter.py for each particle count among the arguments.
func benchmarkFilters(arguments []string) error {
	flags := flag.NewFlagSet("filter", flag.ExitOnError)
	device := flags.String("device", "cuda", "cpu or cuda")
	returnsPath := flags.String("returns", "", "a file of little-endian float64 returns")
	repeatCount := flags.Int("repeats", 3, "the number of timed runs")
	seriesCount := flags.Int("series", 1, "the number of filters that run concurrently")
	schemeName := flags.String("resampling", "systematic", "the resampling scheme")
	threshold := flags.Float64("ess-threshold", 0.5, "the fraction of the particles below which the ESS causes resampling")
	hasDefaultOutputs := flags.Bool("default-outputs", false, "also compute three quantiles and the smoother, as lionet smc filter does")
	_ = flags.Parse(arguments) // it exits on an error
	data, readErr := os.ReadFile(*returnsPath)
	returns := make([]float64, len(data)/8)
	_, decodeErr := binary.Decode(data, binary.LittleEndian, returns)
	scheme, schemeErr := kernels.ParseResamplingScheme(*schemeName)
	model, modelErr := smc.StochasticVolatility(smc.VolatilityParams{Mu: -1.02, Rho: 0.9702, Sigma: 0.178})
	if err := cmp.Or(readErr, decodeErr, schemeErr, modelErr); err != nil {
		return err
	}
	return withBackend(*device, func(backend kernels.Particles) error {
		for _, argument := range flags.Args() {
			particles, err := strconv.Atoi(argument)
			if err != nil {
				return err
			}
			options := smc.Options{Particles: particles, Resampling: scheme, ESSThreshold: *threshold}
			if *hasDefaultOutputs {
				options.Quantiles, options.Paths = []float64{0.025, 0.5, 0.975}, smc.AffordablePaths(particles, len(returns), 1)
			}
			results, errs := make([]*smc.Result, *seriesCount), make([]error, *seriesCount)
			seconds, err := measureSeconds(*repeatCount, func() error {
				parallel.For(*seriesCount, *seriesCount, func(_, i int) {
					seeded := options
					seeded.Seed = uint64(i)
					results[i], errs[i] = smc.Filter(context.Background(), backend, model, smc.Scalars(returns), seeded)
				})
				return cmp.Or(errs...)
			})
			if err = cmp.Or(err, printFilterRecord(particles, seconds, results[0])); err != nil {
				return fmt.Errorf("%d particles: %w", particles, err)
			}
		}
		return nil
	})
}

// printFilterRecord prints nothing for a nil result.
func printFilterRecord(particles int, seconds float64, result *smc.Result) error {
	if result == nil {
		return nil
	}
	resamplingCount := 0
	for _, step := range result.Steps {
		if step.Resampled {
			resamplingCount++
		}
	}
	last := result.Steps[len(result.Steps)-1].Filtered[0]
	return printRecord(map[string]any{
		"particles": particles, "seconds": seconds, "log_likelihood": result.LogLikelihood,
		"last_mean": last.Mean, "last_sd": last.SD, "resamplings": resamplingCount,
	})
}
