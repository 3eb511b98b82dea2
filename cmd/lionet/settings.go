package main

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/device"
	"github.com/lionet-opt/lionet/internal/params"
	"github.com/lionet-opt/lionet/internal/store"
)

// addSettingFlags adds the flags that every running command has. Values are
// taken as text, so that a flag, a variable and a config key share one check.
func addSettingFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.SortFlags = false
	flags.String("out", "", "Output folder `DIR`; by default under runs/, named after the config or task.")
	flags.Var(&textFlag{kind: "DEVICE", text: "auto"}, "device", "Where kernels run: auto, cpu, cuda or cuda:N.")
	flags.String("threads", "", "Use at most `N` threads; by default, one for each core.")
	flags.Var(&textFlag{kind: "N", text: "1"}, "seed", "Seed of all random choices.")
	flags.String("timeout", "", "Fail a unit that runs for longer than `DURATION`, such as 10m.")
	flags.Bool("packed", false, "Store the results in a few Parquet files, with no directory for each unit.")
	flags.Bool("json", false, "Print a line of JSON for each unit, and no table.")
	flags.Bool("quiet", false, "Print no progress and no notes.")
	flags.Bool("dry-run", false, "Show the plan and what is already done, and write nothing.")
	completeWith(command, "device", []string{"auto", "cpu", "cuda"})
}

// addRunFlags adds the flags of the commands that run units themselves.
func addRunFlags(command *cobra.Command) {
	addSettingFlags(command)
	command.Flags().Bool("force", false, "Run units again even if they are done, and ignore checkpoints.")
	command.Flags().String("shard", "", "Run only share `I/N` of the units; I counts from 0 or from 1.")
}

// layerSettings takes each setting from its flag, else its LIONET_ variable,
// else the config, else its default.
func layerSettings(flags *pflag.FlagSet, c *config.Config) (config.Settings, error) {
	layers := viper.New()
	layers.SetEnvPrefix("lionet")
	layers.AutomaticEnv()
	layers.SetDefault("out", filepath.Join("runs", store.SafeName(c.Name)))
	s := config.Settings{Threads: runtime.GOMAXPROCS(0)}
	fromFile := map[string]any{}
	for _, entry := range c.Settings {
		text := entry.Values[0].String()
		if err := parseSetting(&s, entry.Key, text); err != nil { // even if a flag overrides it
			return s, entry.At.Errorf("%s %w", entry.Key, err)
		}
		if fromFile[entry.Key] = text; entry.Key == "out" {
			fromFile[entry.Key] = entry.Values[0].Resolve(text)
		}
	}
	if err := errors.Join(layers.MergeConfigMap(fromFile), layers.BindPFlags(flags)); err != nil {
		return s, err
	}
	for _, key := range append([]string{"json", "quiet"}, config.SettingKeys...) {
		if (key == "threads" || key == "timeout") && !layers.IsSet(key) {
			continue
		}
		if err := parseSetting(&s, key, layers.GetString(key)); err != nil {
			name := "--" + key
			if variable := "LIONET_" + strings.ToUpper(key); !flags.Changed(key) && os.Getenv(variable) != "" {
				name = variable
			}
			return s, config.Errorf("%s %w", name, err)
		}
	}
	// No variable sets these: left in a shell, it would spoil every later run.
	var err error
	s.Force, _ = flags.GetBool("force") // lionet submit has none
	s.DryRun, _ = flags.GetBool("dry-run")
	if flags.Changed("shard") {
		if s.Shard, err = config.ParseShard(flags.Lookup("shard").Value.String()); err != nil {
			err = config.Errorf("--shard %w", err)
		}
	}
	return s, err
}

// parseSetting stores one setting. An error reads on from its name.
func parseSetting(s *config.Settings, key, text string) (err error) {
	switch key {
	case "out":
		if s.Out = text; text == "" {
			err = errors.New("is empty; write a folder's path")
		}
	case "device":
		s.Device, err = device.Parse(text)
	case "threads":
		s.Threads, err = config.ParseThreads(text)
		s.ThreadsGiven = true
	case "timeout":
		s.Timeout, err = config.ParseTimeout(text)
	case "seed":
		s.Seed, err = config.ParseSeed(text)
	case "packed":
		s.Packed, err = params.ParseBool(text)
	case "json":
		s.JSON, err = params.ParseBool(text)
	case "quiet":
		s.Quiet, err = params.ParseBool(text)
	}
	return err
}
