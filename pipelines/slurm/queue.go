package slurm

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/store"
)

// queue is the content of .lionet/slurm/jobs.json: the latest submission's jobs.
type queue struct {
	header
	User string      `json:"user"`
	Jobs []store.Job `json:"jobs"`
}

func queuePath(folder *store.Folder) string { return folder.Private("slurm", "jobs.json") }

func writeQueue(folder *store.Folder, jobs []store.Job) error {
	return writeJSON(queuePath(folder), queue{header{queueFormat, formatVersion}, strconv.Itoa(os.Getuid()), jobs}, 0)
}

// Queued returns the jobs of the folder's latest submission that have not ended.
// It asks squeue only if there was a submission.
func Queued(ctx context.Context, folder *store.Folder) ([]store.Job, error) {
	var q queue
	if err := readJSON(queuePath(folder), queueFormat, &q, &q.header); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil || len(q.Jobs) == 0 {
		return nil, err
	}
	// By user and not by id, since squeue fails on an id that it has forgotten.
	output, err := call(ctx, "squeue", withCluster(q.Jobs[0], "--noheader", "--array", "--all", "--user="+q.User, "--format=%F %T")...)
	if err != nil {
		return nil, err
	}
	states := map[string]map[string]int{}
	for line := range strings.Lines(output) {
		id, state, _ := strings.Cut(strings.ToLower(strings.TrimSpace(line)), " ")
		if states[id] == nil {
			states[id] = map[string]int{}
		}
		states[id][state]++
	}
	for i, job := range q.Jobs {
		var parts []string
		for _, state := range slices.Backward(slices.Sorted(maps.Keys(states[job.ID]))) {
			parts = append(parts, fmt.Sprint(states[job.ID][state], " ", state))
		}
		q.Jobs[i].State = strings.Join(parts, ", ")
	}
	return slices.DeleteFunc(q.Jobs, func(job store.Job) bool { return job.State == "" }), nil
}

func withCluster(j store.Job, arguments ...string) []string {
	if j.Cluster == "" {
		return arguments
	}
	return append([]string{"--clusters=" + j.Cluster}, arguments...)
}

// cancelArguments are those of scancel. The last job goes first, so that none
// starts because one before it has ended.
func cancelArguments(jobs []store.Job) []string {
	var ids []string
	for _, job := range slices.Backward(jobs) {
		ids = append(ids, job.ID)
	}
	return withCluster(jobs[0], ids...)
}

// A site's wrapper may print other lines around the id.
var submittedLine = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?\r?$`)

func sbatch(ctx context.Context, script string) (store.Job, error) {
	output, err := call(ctx, "sbatch", "--parsable", script)
	if err != nil {
		return store.Job{}, err
	}
	match := submittedLine.FindStringSubmatch(output)
	if match == nil {
		return store.Job{}, fmt.Errorf("sbatch printed no job id, but %q", output)
	}
	return store.Job{ID: match[1], Cluster: match[2]}, nil
}

// call runs one of Slurm's commands, and returns its output or its complaint.
func call(ctx context.Context, name string, arguments ...string) (string, error) {
	command := exec.CommandContext(ctx, name, arguments...)
	// Variables such as SQUEUE_STATES would hide jobs.
	command.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "SQUEUE_") })
	output, err := command.Output()
	var failure *exec.ExitError
	if errors.As(err, &failure) && len(failure.Stderr) > 0 {
		return "", errors.New(strings.TrimSpace(string(failure.Stderr)))
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	return string(output), nil
}
