package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/display"
	"github.com/lionet-opt/lionet/internal/report"
	"github.com/lionet-opt/lionet/internal/store"
	"github.com/lionet-opt/lionet/pipelines/slurm"
)

// folderCommand returns a command that calls do with the output folder of a run.
func folderCommand(name, summary string, do func(*cobra.Command, *store.Folder, io.Writer) error) *cobra.Command {
	return &cobra.Command{
		Use: name + " DIR", Short: summary, Args: argumentCount(1, 1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(command *cobra.Command, args []string) error {
			folder, err := store.Existing(args[0], warner(command))
			if err != nil {
				return config.Errorf("%w", err)
			}
			out := bufio.NewWriter(command.OutOrStdout())
			return errors.Join(do(command, folder, out), out.Flush())
		},
	}
}

func statusCommand() *cobra.Command {
	var asJSON bool
	command := folderCommand("status", "Count a run's done, running, failed and waiting units",
		func(command *cobra.Command, folder *store.Folder, out io.Writer) error {
			if asJSON {
				return writeUnits(folder, out)
			}
			return writeStatus(command, folder, out)
		})
	command.Flags().BoolVar(&asJSON, "json", false, "Print a line of JSON for each unit of the steps that have begun.")
	return command
}

func writeUnits(folder *store.Folder, out io.Writer) error {
	run, err := folder.ReadRun()
	if err != nil {
		return err
	}
	encoder := store.NewLineEncoder(folder.Dir)
	for _, t := range run.Tables {
		for _, r := range t.Results {
			if err := encoder.Encode(out, r); err != nil {
				return err
			}
		}
	}
	return nil
}

func writeStatus(command *cobra.Command, folder *store.Folder, out io.Writer) error {
	const patience = 10 * time.Second // the units' counts do not depend on Slurm
	ctx, cancel := context.WithTimeout(command.Context(), patience)
	defer cancel()
	queued, queueErr := slurm.Queued(ctx, folder) // first, so that a job that ends meanwhile is not taken for lost
	if queueErr != nil {
		noter(command, false)("the state of the Slurm jobs is not known: " + queueErr.Error())
	}
	busy := folder.Busy()
	run, err := folder.ReadRun()
	if err != nil {
		return err
	}
	jobs := map[string]string{}
	for _, job := range queued {
		jobs[job.Step] = job.ID + ": " + job.State
	}
	display.WriteStatus(out, run, jobs)
	unfinished := slices.ContainsFunc(run.Tables, func(t *store.Table) bool { return t.Count().Done < t.Step.Units })
	if unfinished && !busy && len(queued) == 0 && queueErr == nil {
		fmt.Fprintln(out, "\nNothing is at work here. The same command runs the failed and waiting units, and keeps the rest.")
	}
	return nil
}

func reportCommand() *cobra.Command {
	var quiet bool
	command := folderCommand("report", "Write a run's tables and report.html, and print its summary",
		func(command *cobra.Command, folder *store.Folder, out io.Writer) error {
			folder.Note = noter(command, quiet)
			var run *store.Run
			var path string
			if err := folder.Exclusively(func() (err error) {
				run, path, err = report.Gather(folder)
				return err
			}); err != nil {
				return err
			}
			noter(command, quiet)(fmt.Sprintf("the report is %s; all figures are in %s", path, filepath.Join(folder.Dir, "STEP", store.SummaryName)))
			for _, t := range run.Tables {
				display.WriteSummary(out, t)
			}
			return nil
		})
	command.Long = "Gather the stored results of the latest run in DIR, which may still be going, into each step's results.csv and\n" +
		"summary.csv and into report.html, and print the mean, spread and best by swept parameter."
	command.Flags().BoolVar(&quiet, "quiet", false, "Print no notes.")
	return command
}

func noter(command *cobra.Command, quiet bool) func(text string) {
	return console(command, config.Settings{Quiet: quiet}).Note
}

func warner(command *cobra.Command) func(text string) {
	return console(command, config.Settings{}).Warn
}

// console is for remarks outside a run.
func console(command *cobra.Command, settings config.Settings) *display.Console {
	return display.NewConsole(new(config.Config), settings, command.OutOrStdout(), command.ErrOrStderr())
}
