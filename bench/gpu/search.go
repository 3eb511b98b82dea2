package main

import (
	"context"
	"flag"
	"time"

	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop"
)

func init() { subcommands["search"] = measureSearch }

// measureSearch times jobshop.SolveAll on generated instances, after a warm-up on the first.
func measureSearch(arguments []string) error {
	flags := flag.NewFlagSet("search", flag.ContinueOnError)
	device := flags.String("device", "cuda", "cpu or cuda")
	jobs := flags.Int("jobs", 20, "jobs of each instance")
	machines := flags.Int("machines", 20, "machines of each instance")
	routes := flags.String("routes", "random", "as for jobshop generate")
	count := flags.Int("count", 1, "instances")
	seed := flags.Uint64("seed", 1, "of the first instance")
	var options jobshop.SolveAllOptions
	flags.Int64Var(&options.Iterations, "iterations", 0, "moves for each instance")
	flags.DurationVar(&options.TimeLimit, "time-limit", 0, "time for each instance")
	if err := flags.Parse(arguments); err != nil {
		return err
	}
	instances := make([]*jobshop.Instance, *count)
	for i := range instances {
		var err error
		if instances[i], err = jobshop.Generate(jobshop.Shape{Jobs: *jobs, Machines: *machines, Routes: jobshop.Routes(*routes)}, *seed+uint64(i)); err != nil {
			return err
		}
	}
	return withBackend(*device, func(kernel kernels.JobShop) error {
		if _, err := jobshop.SolveAll(context.Background(), kernel, instances[:1], jobshop.SolveAllOptions{Iterations: 5000}); err != nil {
			return err
		}
		startTime := time.Now()
		solutions, err := jobshop.SolveAll(context.Background(), kernel, instances, options)
		seconds := time.Since(startTime).Seconds()
		if err != nil {
			return err
		}
		var makespans, moves int64
		for i, solution := range solutions {
			makespan, err := jobshop.Check(instances[i], solution.Schedule)
			if err != nil {
				return err
			}
			makespans, moves = makespans+makespan, moves+solution.Iterations
		}
		return printRecord(map[string]any{
			"seconds": seconds, "moves_per_second": float64(moves) / seconds, "mean_makespan": float64(makespans) / float64(*count),
		})
	})
}
