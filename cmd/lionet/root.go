package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lionet-opt/lionet/internal/buildinfo"
	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/params"
)

// The groups of commands in the help.
const (
	taskGroup   = "tasks"
	engineGroup = "engine"
)

func rootCommand(stdout, stderr io.Writer) *cobra.Command {
	root := parentCommand("lionet", "A batch compute engine for learning-based optimization")
	root.Example = "  lionet jobshop solve builtin:ta01 --time-limit 2s\n  lionet run pipeline.yaml"
	root.Version = buildinfo.Get().Version
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetFlagErrorFunc(explainFlagError)
	root.SetGlobalNormalizationFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.ReplaceAll(name, "_", "-")) // so that a config key works as a flag
	})
	root.AddGroup(&cobra.Group{ID: taskGroup, Title: "Task families:"}, &cobra.Group{ID: engineGroup, Title: "Commands:"})
	root.SetHelpCommandGroupID(engineGroup)
	root.SetCompletionCommandGroupID(engineGroup)
	root.AddCommand(familyCommands()...)
	for _, command := range []*cobra.Command{
		runCommand(), submitCommand(), jobCommand(), statusCommand(), reportCommand(),
		tasksCommand(), examplesCommand(), devicesCommand(), versionCommand(),
	} {
		command.GroupID = engineGroup
		root.AddCommand(command)
	}
	root.InitDefaultCompletionCmd()
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		completion.Args, completion.RunE = root.Args, root.RunE // so that an unknown shell is an error
	}
	return root
}

// parentCommand returns a command that only holds others.
func parentCommand(name, summary string) *cobra.Command {
	return &cobra.Command{
		Use: name, Short: summary,
		Args:               cobra.ArbitraryArgs,
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true}, // they are those of a misspelt command
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return command.Help()
			}
			var names []string
			for _, child := range command.Commands() {
				if !child.Hidden {
					names = append(names, child.Name())
				}
			}
			if family, verb, dotted := strings.Cut(args[0], "."); dotted && slices.Contains(names, family) {
				return config.Errorf("on the command line a task is two words: lionet %s %s", family, verb)
			}
			return config.Errorf("%s has no command %q; %s", command.CommandPath(), args[0], hint.For(args[0], names))
		},
	}
}

// argumentCount is a cobra argument check whose error is one of usage.
func argumentCount(least, most int) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return config.Errorf("wrong number of arguments; write %s", command.UseLine())
		}
		return nil
	}
}

func explainFlagError(command *cobra.Command, err error) error {
	var unknown *pflag.NotExistError
	if !errors.As(err, &unknown) {
		return config.Errorf("%w", err)
	}
	var names []string
	command.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	name := unknown.GetSpecifiedName()
	if letters := unknown.GetSpecifiedShortnames(); letters != "" {
		name = letters
	}
	if nearest := hint.Nearest(name, names); nearest != "" {
		return config.Errorf("%w; did you mean --%s?", err, nearest)
	}
	return config.Errorf("%w; see %s --help", err, command.CommandPath())
}

// joinBooleans rewrites "--flag false" or "--flag no" as "--flag=false", which pflag would
// take for a set flag and an input.
func joinBooleans(root *cobra.Command, args []string) []string {
	command, _, _ := root.Find(args) // an unknown command gives the root
	joined := []string{}             // for nil, cobra would read os.Args
	for i := 0; i < len(args); i++ {
		if args[i] == "--" {
			return append(joined, args[i:]...)
		}
		joined = append(joined, args[i])
		name, isFlag := strings.CutPrefix(args[i], "--")
		if flag := command.Flags().Lookup(name); !isFlag || flag == nil || flag.NoOptDefVal == "" || i+1 == len(args) {
			continue
		}
		if answer := params.YesOrNo(args[i+1]); answer == "yes" || answer == "no" {
			i++
			joined[len(joined)-1] += "=" + strconv.FormatBool(answer == "yes")
		}
	}
	return joined
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version and the build", Args: argumentCount(0, 0),
		Run: func(command *cobra.Command, _ []string) {
			build := buildinfo.Get()
			fmt.Fprintf(command.OutOrStdout(), "lionet %s (build %s, %s, %s)\n", build.Version, build.ID, build.Go, build.Platform)
		},
	}
}
