package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/lionet-opt/lionet/internal/config"
)

const defaultRequeues = 20

// LoadTask reads a frozen plan, and returns the share of a step that falls to the
// array task in which this process runs, with a function that puts the task back in the queue.
func LoadTask(planPath, step string) (c *config.Config, s config.Settings, requeue func(context.Context) error, err error) {
	var p plan
	if err := readJSON(planPath, planFormat, &p, &p.header); err != nil {
		return nil, s, nil, config.Errorf("%w", err)
	}
	i := slices.IndexFunc(p.Arrays, func(a array) bool { return a.Step == step })
	index, err := strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID"))
	if i < 0 || err != nil || index < 0 || index >= p.Arrays[i].Resources.Shards {
		return nil, s, nil, config.Errorf("this is not a task of the array that lionet submit made for step %s", step)
	}
	resources, s := p.Arrays[i].Resources, p.Settings
	s.Job.Step, s.Shard = step, config.Shard{Index: index, Count: resources.Shards}
	s.JSON, s.Quiet = false, false // those were for the submitting command
	// The options, or the site, may have changed what was asked for.
	if s.Threads, err = config.ParseThreads(os.Getenv("SLURM_CPUS_PER_TASK")); err != nil {
		s.Threads = resources.CPUs
	}
	requeues := *cmp.Or(resources.Requeues, new(defaultRequeues))
	return p.Config, s, func(ctx context.Context) error { return requeueTask(ctx, requeues) }, nil
}

// requeueTask does what Slurm itself does not at a time limit.
func requeueTask(ctx context.Context, most int) error {
	// The limit ends a unit that has no checkpoints and is longer than its job.
	if restarts, _ := strconv.Atoi(os.Getenv("SLURM_RESTART_COUNT")); restarts >= most {
		return fmt.Errorf("the job is out of time, and has had its %d requeues; submit again, or give it more time", most)
	}
	// The array's own id would requeue all of its tasks.
	_, err := call(ctx, "scontrol", "requeue", os.Getenv("SLURM_ARRAY_JOB_ID")+"_"+os.Getenv("SLURM_ARRAY_TASK_ID"))
	return err
}
