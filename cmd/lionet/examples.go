package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/lionet-opt/lionet/configs"
	"github.com/lionet-opt/lionet/examples"
	"github.com/lionet-opt/lionet/internal/atomicfile"
	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/hint"
)

// sample is an embedded file, with its path in a clone.
type sample struct {
	path    string
	content []byte
}

func samples(files fs.FS, folder, pattern string) (found []sample) {
	names, _ := fs.Glob(files, pattern) // the patterns are valid
	for _, name := range names {
		if content, err := fs.ReadFile(files, name); err == nil && path.Ext(name) != ".go" {
			found = append(found, sample{path.Join(folder, name), content})
		}
	}
	return found
}

// exampleName accepts a config's path as well as its name.
func exampleName(file string) string {
	return strings.TrimSuffix(strings.TrimPrefix(file, "configs/"), ".yaml")
}

func examplesCommand() *cobra.Command {
	var out string
	command := &cobra.Command{
		Use: "examples [NAME]", Short: "List the example configs, print one, or write them out",
		Example: "  lionet examples --out try\n  lionet run try/configs/compare-rules.yaml\n  lionet examples compare-rules > pipeline.yaml",
		Args:    argumentCount(0, 1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return exampleNames(exampleConfigs()), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(command *cobra.Command, args []string) error {
			return showExamples(command.OutOrStdout(), args, out)
		},
	}
	command.Flags().StringVar(&out, "out", "", "Write the configs to `DIR`/configs, and the manual's sample data to DIR/examples.")
	return command
}

func exampleConfigs() []sample {
	return append(samples(configs.Files, "configs", "*.yaml"), samples(configs.Files, "configs", "papers/*.yaml")...)
}

func exampleNames(files []sample) (names []string) {
	for _, file := range files {
		names = append(names, exampleName(file.path))
	}
	return names
}

func showExamples(w io.Writer, args []string, out string) error {
	chosen := exampleConfigs()
	if len(args) > 0 {
		names := exampleNames(chosen)
		i := slices.Index(names, exampleName(args[0]))
		if i < 0 {
			return config.Errorf("there is no example %q; %s", args[0], hint.For(args[0], names))
		}
		chosen = chosen[i : i+1]
	}
	switch {
	case out != "":
		return writeSamples(w, out, append(chosen, samples(examples.Files, "examples", "*")...))
	case len(args) > 0:
		_, err := w.Write(chosen[0].content)
		return err
	}
	return listExamples(w, chosen)
}

// listExamples describes each config by its first line, which is a comment.
func listExamples(w io.Writer, files []sample) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, file := range files {
		first, _, _ := strings.Cut(string(file.content), "\n")
		fmt.Fprintf(table, "%s\t%s\n", exampleName(file.path), strings.Trim(first, "# \r"))
	}
	return table.Flush()
}

// writeSamples writes nothing if it would replace a file with other contents.
func writeSamples(w io.Writer, out string, files []sample) error {
	for _, file := range files {
		target := filepath.Join(out, file.path)
		switch present, err := os.ReadFile(target); {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return config.Errorf("%w", err)
		case !bytes.Equal(present, file.content):
			return config.Errorf("%s exists with other contents; move it, or choose another --out", target)
		}
	}
	for _, file := range files {
		target := filepath.Join(out, file.path)
		if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
			return err
		}
		if err := atomicfile.Write(target, atomicfile.Options{}, func(w io.Writer) error {
			_, err := w.Write(file.content)
			return err
		}); err != nil {
			return err
		}
		fmt.Fprintln(w, target)
	}
	return nil
}
