package main

import (
	"context"
	"encoding/binary"
	"math"
	"os"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/models/smc"
)

// filter times the volatility filter of bench/particle_filter.py on a file of little-endian float64 returns.
func filter(threads, particles, runs int, path string) (map[string]any, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var returns, seconds, likelihoods []float64
	for word := range slices.Chunk(data, 8) {
		returns = append(returns, math.Float64frombits(binary.LittleEndian.Uint64(word)))
	}
	backend, err := cpu.New(cpu.Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	model, err := smc.StochasticVolatility(smc.VolatilityParams{Mu: -1.02, Rho: 0.9702, Sigma: 0.178})
	if err != nil {
		return nil, err
	}
	var result *smc.Result
	for seed := range uint64(runs) {
		began := time.Now()
		if result, err = smc.Filter(context.Background(), backend, model, smc.Scalars(returns), smc.Options{Particles: particles, Seed: seed}); err != nil {
			return nil, err
		}
		seconds, likelihoods = append(seconds, time.Since(began).Seconds()), append(likelihoods, result.LogLikelihood)
	}
	return map[string]any{"seconds": seconds, "log_likelihoods": likelihoods, "last_mean": result.Steps[len(returns)-1].Filtered[0].Mean}, nil
}
