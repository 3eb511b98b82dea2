package main

import (
	"fmt"
	"regexp"
	"testing"
)

func TestSlurmJobsGetOneMemoryOptionAndTheReportRunsWhereTheStepsDo(t *testing.T) {
	const step = `{task: toy.sum, inputs: "builtin:1", slurm: {partition: gpu, options: [--mem-per-cpu=2G, --qos=gpu, --clusters=other, --constraint=h100]}}`
	inFolder(t, map[string]string{
		"a.yaml": "slurm: {memory: 4G}\nsteps: [" + step + "]",
		"b.yaml": "slurm: {partition: cpu, options: --mem-per-gpu=1G}\nsteps: [" + step + "]",
		"c.yaml": "steps: [" + step + ", {task: toy.merge}]",
	})
	option := regexp.MustCompile(`--(mem|qos|clusters|constraint)\S*|#!`)
	for config, expected := range map[string]string{
		"a.yaml": "[#! --mem-per-cpu=2G --qos=gpu --clusters=other --constraint=h100 #! --mem=4G --qos=gpu --clusters=other]",
		"b.yaml": "[#! --mem-per-cpu=2G --qos=gpu --clusters=other --constraint=h100 #! --mem-per-gpu=1G --clusters=other]",
	} {
		if actual := fmt.Sprint(option.FindAllString(lionet(t, 0, "submit --dry-run "+config).stdout, -1)); actual != expected {
			t.Errorf("%s: got %s, expected %s", config, actual, expected)
		}
	}
	contains(t, lionet(t, 2, "submit --dry-run c.yaml").stderr, "only for jobs of their own cluster")
}
