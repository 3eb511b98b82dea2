package main

import (
	"context"
	"flag"
	"fmt"
	"strings"

	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop"
)

func init() { subcommands["rollouts"] = timeRollouts }

// timeRollouts times [jobshop.Dispatch] with the default policy on each case, which is written
// as JOBSxMACHINES:INSTANCES:SAMPLES.
func timeRollouts(arguments []string) error {
	flags := flag.NewFlagSet("rollouts", flag.ExitOnError)
	device := flags.String("device", "cuda", "cpu or cuda")
	repeatCount := flags.Int("repeat", 3, "timed calls for each case")
	seed := flags.Uint64("seed", 1, "of the first generated instance")
	routes := flags.String("routes", string(jobshop.RoutesRandom), "the kind of generated route")
	if err := flags.Parse(arguments); err != nil {
		return err
	}
	return withBackend(*device, func(backend kernels.JobShop) error {
		for _, name := range flags.Args() {
			shape, instanceCount, sampleCount := jobshop.Shape{Routes: jobshop.Routes(*routes)}, 0, 0
			if _, err := fmt.Sscanf(strings.ReplaceAll(name, "x", ":"), "%d:%d:%d:%d", &shape.Jobs, &shape.Machines, &instanceCount, &sampleCount); err != nil {
				return fmt.Errorf("a case must be JOBSxMACHINES:INSTANCES:SAMPLES, got %q: %w", name, err)
			}
			instances := make([]*jobshop.Instance, instanceCount)
			for i := range instances {
				var err error
				if instances[i], err = jobshop.Generate(shape, *seed+uint64(i)); err != nil {
					return err
				}
			}
			record, err := timeDispatch(backend, instances, sampleCount, *repeatCount)
			if err != nil {
				return err
			}
			record["case"], record["device"] = name, *device
			if err := printRecord(record); err != nil {
				return err
			}
		}
		return nil
	})
}

func timeDispatch(backend kernels.JobShop, instances []*jobshop.Instance, sampleCount, repeatCount int) (map[string]any, error) {
	var results []jobshop.Result
	counter := &rolloutCounter{JobShop: backend}
	seconds, err := measureSeconds(repeatCount, func() (err error) {
		counter.rolloutCount = 0
		results, err = jobshop.Dispatch(context.Background(), counter, instances, jobshop.DispatchOptions{Samples: sampleCount})
		return err
	})
	if err != nil {
		return nil, err
	}
	var meanMakespan float64
	for i, result := range results {
		makespan, err := jobshop.Check(instances[i], result.Schedule)
		if err != nil {
			return nil, fmt.Errorf("instance %d: %w", i, err)
		}
		meanMakespan += float64(makespan) / float64(len(results))
	}
	return map[string]any{"seconds": seconds, "rollouts": counter.rolloutCount, "mean_makespan": meanMakespan}, nil
}

// rolloutCounter counts the rollouts that run, since sampling stops at an instance's lower bound.
type rolloutCounter struct {
	kernels.JobShop
	rolloutCount int
}

func (c *rolloutCounter) Rollout(ctx context.Context, batch kernels.Rollouts) ([]kernels.Outcome, error) {
	c.rolloutCount += len(batch.Shops) * batch.Count
	return c.JobShop.Rollout(ctx, batch)
}
