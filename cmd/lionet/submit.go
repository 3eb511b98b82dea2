package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/store"
	"github.com/lionet-opt/lionet/pipelines/slurm"
)

func submitCommand() *cobra.Command {
	command := configCommand("submit", "Submit a config to Slurm", submit)
	command.Long = "Submit the units of a config that are not done yet to Slurm: an array for each step, and a last job that\n" +
		"writes the tables and the report. The config's slurm sections give the resources."
	command.Example = "  lionet submit pipeline.yaml --dry-run\n  lionet submit pipeline.yaml --set slurm.partition=gpu --set train.slurm.time=12h"
	addSettingFlags(command)
	for flag, usage := range map[string]string{
		"threads": "Ask for `N` CPUs for each job whose slurm section has no cpus.",
		"json":    "Print a line of JSON for each job, and no table.",
		"dry-run": "Print the batch scripts, and write and submit nothing.",
	} {
		command.Flags().Lookup(flag).Usage = usage
	}
	return command
}

func submit(command *cobra.Command, c *config.Config) error {
	settings, err := layerSettings(command.Flags(), c)
	if err != nil {
		return err
	}
	ctx, stop := withSignals(command.Context(), command.ErrOrStderr())
	defer stop()
	note := noter(command, settings.Quiet)
	if settings.DryRun {
		scripts, err := slurm.Scripts(ctx, c, settings, warner(command))
		if err != nil {
			return orInterrupt(ctx, err)
		}
		if len(scripts) == 0 {
			note("all units are done, so nothing would be submitted")
		}
		_, err = io.WriteString(command.OutOrStdout(), strings.Join(scripts, "\n"))
		return err
	}
	jobs, err := slurm.Submit(ctx, c, settings, warner(command))
	switch {
	case err != nil:
		return orInterrupt(ctx, err)
	case len(jobs) == 0:
		note("all units are done, so nothing was submitted; the results are in " + settings.Out)
		return nil
	}
	defer note(fmt.Sprintf("follow it with lionet status %s; the logs are in %s", settings.Out, filepath.Join(settings.Out, store.LogDir)))
	return writeJobs(command.OutOrStdout(), jobs, settings.JSON)
}

func writeJobs(w io.Writer, jobs []store.Job, asJSON bool) (err error) {
	if asJSON {
		for _, job := range jobs {
			err = errors.Join(err, json.NewEncoder(w).Encode(job))
		}
		return err
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "step\tjob\ttasks")
	for _, job := range jobs {
		fmt.Fprintf(table, "%s\t%s\t%d\n", job.Step, job.ID, job.Tasks)
	}
	return table.Flush()
}

// jobCommand is what the scripts of lionet submit run.
func jobCommand() *cobra.Command {
	return &cobra.Command{
		Use: "job PLAN STEP", Hidden: true, Args: argumentCount(2, 2),
		RunE: func(command *cobra.Command, args []string) error {
			c, settings, requeue, err := slurm.LoadTask(args[0], args[1])
			if err != nil {
				return err
			}
			err = run(command, c, settings)
			var signalled interrupt
			if !errors.As(err, &signalled) || !outOfTime(signalled.signal) {
				return err
			}
			fmt.Fprintln(command.ErrOrStderr(), "lionet: the job's time is nearly up, so it asks to be requeued")
			return errors.Join(requeue(command.Context()), err)
		},
	}
}
