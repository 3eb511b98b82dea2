package slurm

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lionet-opt/lionet/internal/atomicfile"
	"github.com/lionet-opt/lionet/internal/buildinfo"
	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/report"
	"github.com/lionet-opt/lionet/internal/store"
	"github.com/lionet-opt/lionet/pipelines"
)

// submission is a plan with the places where its jobs find it.
type submission struct {
	plan
	run          *store.Run
	workDir, out string // absolute
}

func (s *submission) dir() string { return (&store.Folder{Dir: s.out}).Private("slurm", "latest") }
func (s *submission) planPath() string {
	return filepath.Join(s.dir(), s.Settings.Job.Submission+".json")
}
func (s *submission) logDir() string { return filepath.Join(s.out, store.LogDir) }

func (s *submission) programPath() string { return filepath.Join(s.dir(), "lionet") }

// prepare works out the jobs, and writes nothing.
func prepare(ctx context.Context, c *config.Config, settings config.Settings, warn func(text string)) (s *submission, err error) {
	settings.Job.Submission = "plan-" + strings.ToLower(rand.Text()[:8])
	s = &submission{plan: plan{header: header{planFormat, formatVersion}, Config: c, Settings: settings}}
	if s.run, err = pipelines.Survey(ctx, c, settings, warn); err != nil {
		return nil, err
	}
	if s.workDir, err = os.Getwd(); err != nil {
		return nil, err
	}
	if s.out, err = filepath.Abs(settings.Out); err != nil {
		return nil, err
	}
	if strings.ContainsFunc(s.out, unicode.IsControl) {
		return nil, config.Errorf("%q holds a control character, which a Slurm script cannot; choose another --out", s.out)
	}
	if s.Arrays = arrays(c, settings, s.run); len(s.Arrays) > 0 {
		gather := array{Step: gatherID, Tasks: []int{0}, Resources: getGatherResources(c.Slurm, s.Arrays[len(s.Arrays)-1].Resources)}
		for _, a := range s.Arrays {
			gather.After = append(gather.After, a.Step)
		}
		s.Arrays = append(s.Arrays, gather)
	}
	return s, s.check()
}

// check refuses what would fail only once the jobs have had their wait.
func (s *submission) check() error {
	for _, step := range s.Config.Steps {
		if r := step.Slurm.Over(s.Config.Slurm); r.Time > 0 && r.Grace >= r.Time {
			return step.At.Errorf("step %s has a grace of %s and a time of %s, so its jobs would stop as they start; shorten grace", step.ID, r.Grace, r.Time)
		}
	}
	for _, step := range s.run.Steps {
		for _, path := range step.Inputs {
			if !utf8.ValidString(path) {
				return config.Errorf("the name %q is not UTF-8, so the plan cannot hold it; rename the file", path)
			}
		}
	}
	return checkClusters(s.Arrays)
}

// Scripts returns the batch scripts that [Submit] would submit, and writes nothing.
func Scripts(ctx context.Context, c *config.Config, settings config.Settings, warn func(text string)) ([]string, error) {
	s, err := prepare(ctx, c, settings, warn)
	if err != nil {
		return nil, err
	}
	var scripts []string
	ids := map[string]string{}
	for _, a := range s.Arrays {
		scripts, ids[a.Step] = append(scripts, s.script(a, ids)), "JOB_OF_"+a.Step
	}
	return scripts, nil
}

// Submit freezes the plan, and submits jobs for the units that are not done. If all
// are, it writes the tables and the report itself. It leaves no job behind if it fails.
func Submit(ctx context.Context, c *config.Config, settings config.Settings, warn func(text string)) (jobs []store.Job, err error) {
	s, err := prepare(ctx, c, settings, warn)
	if err != nil {
		return nil, err
	}
	if _, err := exec.LookPath("sbatch"); err != nil {
		return nil, config.Errorf("sbatch is not on the PATH; submit from a machine of the cluster, see the scripts with --dry-run, or use lionet run")
	}
	folder, err := store.Open(settings.Out, c.StepIDs(), s.Settings.Job.Submission, warn)
	if err != nil {
		// A job that is running holds the folder.
		if queued, _ := Queued(ctx, &store.Folder{Dir: settings.Out}); len(queued) > 0 {
			return nil, stillQueued(settings.Out, queued)
		}
		return nil, config.Errorf("%w", err)
	}
	defer func() { err = errors.Join(err, folder.Close(nil)) }()
	switch queued, err := Queued(ctx, folder); {
	case err != nil:
		return nil, fmt.Errorf("cannot tell whether the last submission has ended: %w", err)
	case len(queued) > 0:
		return nil, stillQueued(settings.Out, queued)
	}
	if err := s.begin(folder); err != nil {
		return nil, err
	}
	if len(s.Arrays) == 0 {
		return nil, folder.Exclusively(func() error {
			_, _, err := report.Gather(folder)
			return err
		})
	}
	if err := s.freeze(); err != nil {
		return nil, err
	}
	// An sbatch that is cut off may have queued a job whose id we would never learn.
	steady := context.WithoutCancel(ctx)
	if jobs, err = s.enqueue(steady, folder, ctx.Err); err != nil && len(jobs) > 0 {
		_, cancelErr := call(steady, "scancel", cancelArguments(jobs)...)
		return nil, errors.Join(err, cancelErr)
	}
	return jobs, err
}

func stillQueued(out string, jobs []store.Job) error {
	return config.Errorf("jobs of an earlier submission to %s are still in the queue; wait for them, or run scancel %s",
		out, strings.Join(cancelArguments(jobs), " "))
}

// begin records the run, so that lionet status knows its units before any job starts.
func (s *submission) begin(folder *store.Folder) error {
	err := folder.Begin(s.run.Manifest, false)
	for _, t := range s.run.Tables {
		if err == nil && t.Begun() {
			err = folder.BeginStep(t)
		}
		for i := 0; err == nil && i < len(t.Results); i++ {
			err = folder.Settle(t.Results[i]) // no job will, as it counts as done
		}
	}
	return err
}

// freeze stores the plan and a copy of this program, so that neither an edited
// config nor a new build reaches jobs that are waiting.
func (s *submission) freeze() error {
	if err := errors.Join(os.RemoveAll(s.dir()), os.MkdirAll(s.dir(), 0o777), os.MkdirAll(s.logDir(), 0o777)); err != nil {
		return err
	}
	program, err := buildinfo.Executable()
	if err != nil {
		return err
	}
	defer program.Close()
	err = atomicfile.Write(s.programPath(), atomicfile.Options{Sync: true, Executable: true}, func(w io.Writer) error {
		_, err := io.Copy(w, program)
		return err
	})
	return errors.Join(err, writeJSON(s.planPath(), s.plan, 0o077)) // the jobs need its commands with their secrets
}

// enqueue returns the jobs that it has submitted, even with an error.
func (s *submission) enqueue(ctx context.Context, folder *store.Folder, interrupted func() error) (jobs []store.Job, _ error) {
	ids := map[string]string{}
	for _, a := range s.Arrays {
		path := filepath.Join(s.dir(), a.Step+".sh")
		if err := errors.Join(interrupted(), os.WriteFile(path, []byte(s.script(a, ids)), 0o600)); err != nil {
			return jobs, err
		}
		job, err := sbatch(ctx, path)
		if err != nil {
			return jobs, fmt.Errorf("the job for %s was refused, so the submission is withdrawn: %w", a.Step, err)
		}
		job.Step, job.Tasks, ids[a.Step] = a.Step, len(a.Tasks), job.ID
		jobs = append(jobs, job)
		if err := writeQueue(folder, jobs); err != nil {
			return jobs, err
		}
	}
	return jobs, nil
}
