package slurm

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/store"
)

const (
	defaultGrace = 2 * time.Minute
	gatherTime   = 15 * time.Minute
)

// script returns the batch script of an array, given the job ids of earlier steps.
func (s *submission) script(a array, ids map[string]string) string {
	output, redirection := s.log(a)
	lines := []string{"#!/bin/bash"}
	for _, option := range slices.Concat(s.jobOptions(a, ids), []string{"--output=" + output}, resourceOptions(a.Resources)) {
		lines = append(lines, "#SBATCH "+quoteOption(option))
	}
	command := []string{s.programPath(), "job", s.planPath(), a.Step}
	if a.Step == gatherID {
		command = []string{s.programPath(), "report", s.out}
	}
	for i, word := range command {
		command[i] = quoteWord(word)
	}
	lines = slices.Concat(lines, redirection, []string{"set -e", "cd " + quoteWord(s.workDir)}, a.Resources.Setup)
	return strings.Join(append(lines, "exec "+strings.Join(command, " ")), "\n") + "\n"
}

func (s *submission) jobOptions(a array, ids map[string]string) []string {
	name := store.SafeName(s.Config.Name) + "." + strings.TrimPrefix(a.Step, "lionet.")
	options := []string{"--job-name=" + name, "--nodes=1", "--ntasks=1", "--requeue", "--open-mode=append"}
	if a.Step != gatherID {
		// B: signals the batch shell alone, which exec has made lionet.
		options = append(options, "--array="+ranges(a.Tasks), fmt.Sprintf("--signal=B:USR1@%.0f", grace(a.Resources).Seconds()))
	}
	if len(a.After) == 0 {
		return options
	}
	// With afterok, one failed unit would hold back all that do not need it.
	dependency := "--dependency=afterany"
	for _, step := range a.After {
		dependency += ":" + ids[step]
	}
	return append(options, dependency, "--kill-on-invalid-dep=yes")
}

// log returns the value of --output. Slurm reads % and \ there as part of a
// pattern, and cannot escape both, so with them in the path the shell opens the log.
func (s *submission) log(a array) (output string, redirection []string) {
	pattern, variables := "%A_%a", "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
	if a.Step == gatherID {
		pattern, variables = "%j", "${SLURM_JOB_ID}"
	}
	prefix := filepath.Join(s.logDir(), a.Step+"-")
	if !strings.ContainsAny(prefix, `%\`) {
		return prefix + pattern + ".log", nil
	}
	return "/dev/null", []string{"exec >>" + quoteWord(prefix) + `"` + variables + `.log" 2>&1`}
}

// grace leaves a short job most of its time. Slurm takes up to 65,535 s.
func grace(r config.Resources) time.Duration {
	fitting := defaultGrace
	if r.Time > 0 {
		fitting = min(fitting, r.Time/4)
	}
	return min(max(cmp.Or(r.Grace, fitting), time.Second), 65535*time.Second)
}

func resourceOptions(r config.Resources) []string {
	var options []string
	add := func(option, value string) {
		if value != "" && value != "0" {
			options = append(options, option+value)
		}
	}
	// sbatch rejects these pairs, where for others the later option wins.
	if r.FindOption("--cpus-per-gpu") == "" {
		add("--cpus-per-task=", strconv.Itoa(r.CPUs))
	}
	if r.FindOption(config.MemoryOptions...) == "" {
		add("--mem=", r.Memory)
	}
	add("--partition=", r.Partition)
	add("--account=", r.Account)
	if seconds := int64(r.Time.Seconds()); seconds > 0 {
		add("--time=", fmt.Sprintf("%d-%02d:%02d:%02d", seconds/86400, seconds/3600%24, seconds/60%60, seconds%60))
	}
	add("--gres=gpu:", r.GPUs)
	return append(options, r.Options...) // last, so that they win
}

// ranges writes rising numbers as 0-3,7.
func ranges(numbers []int) string {
	var parts []string
	for first := 0; first < len(numbers); {
		last := first
		for last+1 < len(numbers) && numbers[last+1] == numbers[last]+1 {
			last++
		}
		part := strconv.Itoa(numbers[first])
		if last > first {
			part += "-" + strconv.Itoa(numbers[last])
		}
		parts, first = append(parts, part), last+1
	}
	return strings.Join(parts, ",")
}

var plainWord = regexp.MustCompile(`^[A-Za-z0-9_@%+=:,./-]+$`)

// quoteWord makes any text one word of the shell.
func quoteWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// quoteOption makes an option one word of an #SBATCH line, which sbatch reads, not
// the shell: it expands nothing, and a backslash escapes even within quotes.
func quoteOption(option string) string {
	if plainWord.MatchString(option) {
		return option
	}
	name, value, _ := strings.Cut(option, "=")
	return name + `="` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(value) + `"`
}
