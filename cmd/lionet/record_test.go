//go:build record

package main

import (
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/promise"
	"github.com/lionet-opt/lionet/internal/store"
)

func TestTheCommandsAreAsRecorded(t *testing.T) {
	var schema map[string]any
	if err := json.Unmarshal([]byte(lionet(t, 0, "tasks --schema").stdout), &schema); err != nil {
		t.Fatal(err)
	}
	offered := slices.Concat(
		flagLines(rootCommand(io.Discard, io.Discard)), taskLines(),
		keyLines("config", schema), keyLines("config step", schema, "properties", "steps", "items"),
		keyLines("config slurm", schema, "definitions", "slurm"),
		fieldLines[store.Result]("result.json"), fieldLines[store.Manifest]("manifest.json"), fieldLines[store.ManifestStep]("manifest.json step"))
	promise.Check(t, "../../api/commands.txt", slices.DeleteFunc(offered, func(line string) bool {
		return strings.HasPrefix(line, "toy.") || strings.HasPrefix(line, "lionet toy")
	}))
}

// flagLines leaves out the flags that follow from a task's parameters, and gives
// those that all tasks share under one name.
func flagLines(command *cobra.Command) (lines []string) {
	name := command.CommandPath()
	task, isTask := catalog.Find(strings.ReplaceAll(strings.TrimPrefix(name, "lionet "), " ", "."))
	lines = append(lines, name)
	derived := map[string]bool{}
	if isTask {
		name = "lionet FAMILY VERB"
		for _, p := range task.Params {
			derived[strings.ReplaceAll(p.Key, "_", "-")] = true
		}
	}
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if !flag.Hidden && !derived[flag.Name] {
			lines = append(lines, name+" --"+flag.Name)
		}
	})
	for _, child := range command.Commands() {
		if !child.Hidden {
			lines = append(lines, flagLines(child)...)
		}
	}
	return lines
}

func taskLines() (lines []string) {
	for _, task := range catalog.Tasks() {
		add := func(format string, args ...any) { lines = append(lines, task.Name+": "+fmt.Sprintf(format, args...)) }
		required := []string{}
		for _, p := range task.Params {
			add("parameter %s, %s%s", p.Key, map[bool]string{true: "list of "}[p.List], p.Kind)
			for _, choice := range p.Enum {
				add("parameter %s = %s", p.Key, choice)
			}
			if p.Required {
				required = append(required, p.Key)
			}
		}
		add("requires %v", required) // on one line, as one more breaks users' configs
		for _, metric := range task.Metrics {
			add("metric %s", metric.Name)
		}
		for _, file := range task.Files {
			add("file %s", file.Name)
		}
	}
	return lines
}

func keyLines(prefix string, schema map[string]any, path ...string) (lines []string) {
	for _, step := range append(path, "properties") {
		schema = schema[step].(map[string]any)
	}
	for key := range schema {
		lines = append(lines, prefix+": "+key)
	}
	return lines
}

func fieldLines[T any](prefix string) (lines []string) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			lines = append(lines, prefix+": "+name)
		}
	}
	return lines
}
