package config

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/params"
)

// Resources is a slurm section: what each job of a step asks for. A zero field
// was not given.
type Resources struct {
	Partition, Account string
	Time, Grace        time.Duration
	CPUs, Shards       int
	Memory, GPUs       string
	Requeues           *int
	Options, Setup     []string
}

// ResourceKey describes a key of a slurm section.
type ResourceKey struct {
	Name, Help string
	List       bool
	Pattern    string // that a text must match, if the value is not a whole number
	Example    string // of such a text
	Min, Max   int    // of a whole number
}

// DurationPattern matches a duration with its units.
const DurationPattern = `^ *(([0-9]+\.?[0-9]*|\.[0-9]+) *(ns|us|µs|ms|s|m|h) *)+$`

const (
	clockPattern = `^(?:([0-9]{1,4})-)?([0-9]{1,5}):([0-5][0-9]):([0-5][0-9])$`
	namesPattern = `^[A-Za-z0-9_.+@:/,-]+$`
)

// ResourceKeys are the keys of a slurm section.
var ResourceKeys = []ResourceKey{
	{Name: "partition", Help: "The partition, or several with commas.", Pattern: namesPattern, Example: "gpu"},
	{Name: "account", Help: "The account to charge.", Pattern: namesPattern, Example: "lab-1"},
	{Name: "time", Help: "The time limit of one job.", Pattern: DurationPattern + "|" + clockPattern, Example: "90m, 12h or 1-12:00:00"},
	{Name: "cpus", Help: "The CPUs of one job, and so its threads.", Min: 1, Max: MaxThreads},
	{Name: "memory", Help: "The memory of one job.", Pattern: `^[1-9][0-9]* ?[MGTmgt]([Ii]?[Bb])?$`, Example: "500M or 8G"},
	{Name: "gpus", Help: "The GPUs of one job, with or without their type.", Pattern: `^([A-Za-z0-9_.-]+:)?[0-9]+$`, Example: "1 or a100:2"},
	{Name: "shards", Help: "The jobs among which the step's units are shared.", Min: 1, Max: 1000},
	{Name: "grace", Help: "How long before its time limit a job is told to checkpoint.", Pattern: DurationPattern, Example: "5m"},
	{Name: "requeues", Help: "How often a job that runs out of time is queued again.", Min: 0, Max: 1000},
	{Name: "options", Help: "More options of sbatch.", List: true, Pattern: `^--[a-z][a-z-]*(=[^\x00-\x1f]+)?$`, Example: "--qos=long"},
	{Name: "setup", Help: "Shell commands that a job runs first.", List: true, Pattern: `^[^\x00]*$`, Example: "module load cuda"},
}

// ownOptions are the options of sbatch on which a submission relies.
var ownOptions = []string{"--array", "--dependency", "--signal", "--wrap", "--parsable", "--wait", "--test-only"}

func resourceNames() []string {
	names := make([]string, len(ResourceKeys))
	for i, key := range ResourceKeys {
		names[i] = key.Name
	}
	return names
}

func (r *Resources) set(name string, value Value) error {
	i := slices.Index(resourceNames(), name)
	if i < 0 {
		return value.At.Errorf("slurm has no key %q; %s", name, hint.For(name, resourceNames()))
	}
	key := ResourceKeys[i]
	if value.Nested {
		return value.At.Errorf("%s takes no mapping; put text that has a colon in quotes", name)
	}
	if value.List && !key.List {
		return value.At.Errorf("%s takes a plain value here, not a list", name)
	}
	for _, text := range value.Texts {
		if err := cmp.Or(key.check(text), r.store(name, text)); err != nil {
			return value.At.about(name, err)
		}
	}
	return nil
}

// Accepts reports whether text has the form of one of the key's values.
func (key ResourceKey) Accepts(text string) bool { return key.check(text) == nil }

func (key ResourceKey) check(text string) error {
	if key.Pattern == "" {
		_, err := parseCount(text, key.Min, key.Max)
		return err
	}
	if regexp.MustCompile(key.Pattern).MatchString(text) {
		return nil
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil && slices.Contains([]string{"time", "grace", "memory"}, key.Name) {
		return fmt.Errorf("%s has no unit; write one such as %s", text, key.Example)
	}
	return fmt.Errorf("%q is not understood; write one such as %s", text, key.Example)
}

func (r *Resources) store(name, text string) (err error) {
	number, _ := strconv.Atoi(text) // check has seen to those that need it
	switch name {
	case "partition":
		r.Partition = text
	case "account":
		r.Account = text
	case "time":
		r.Time, err = parseTime(text)
	case "grace":
		r.Grace, err = parseTime(text)
	case "cpus":
		r.CPUs = number
	case "shards":
		r.Shards = number
	case "requeues":
		r.Requeues = &number
	case "memory":
		r.Memory = strings.TrimRight(strings.ToUpper(strings.ReplaceAll(text, " ", "")), "IB")
	case "gpus":
		r.GPUs = text
	case "options":
		if option, _, _ := strings.Cut(text, "="); slices.Contains(ownOptions, option) {
			return fmt.Errorf("cannot hold %s, which is for lionet to decide", option)
		}
		r.Options = append(r.Options, text)
	case "setup":
		r.Setup = append(r.Setup, text)
	}
	return err
}

// parseTime reads a duration with units, or Slurm's [DAYS-]HOURS:MINUTES:SECONDS.
func parseTime(text string) (total time.Duration, err error) {
	if fields := regexp.MustCompile(clockPattern).FindStringSubmatch(text); fields == nil {
		total, err = params.ParseDuration(text)
	} else {
		for i, unit := range []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second} {
			n, _ := strconv.Atoi(fields[i+1]) // missing days are 0
			total += time.Duration(n) * unit
		}
	}
	if err == nil && total < time.Second {
		err = errors.New("must be at least 1s")
	}
	return total, err
}

// MemoryOptions are the options of sbatch for memory, of which a job may have only one.
var MemoryOptions = []string{"--mem", "--mem-per-cpu", "--mem-per-gpu"}

// IsOption reports whether option, such as --qos=long, has one of the names.
func IsOption(option string, names ...string) bool {
	name, _, _ := strings.Cut(option, "=")
	return slices.Contains(names, name)
}

// FindOption returns the value of the last option with one of the names, or "".
func (r Resources) FindOption(names ...string) (value string) {
	for _, option := range r.Options {
		if IsOption(option, names...) {
			_, value, _ = strings.Cut(option, "=")
		}
	}
	return value
}

// Over fills what r does not give from base. Lists are joined, except that r's memory replaces base's in any form.
func (r Resources) Over(base Resources) Resources {
	if r.Memory != "" || r.FindOption(MemoryOptions...) != "" {
		base.Options = slices.DeleteFunc(slices.Clone(base.Options), func(option string) bool { return IsOption(option, MemoryOptions...) })
	}
	return Resources{
		Partition: cmp.Or(r.Partition, base.Partition), Account: cmp.Or(r.Account, base.Account),
		Time: cmp.Or(r.Time, base.Time), Grace: cmp.Or(r.Grace, base.Grace),
		CPUs: cmp.Or(r.CPUs, base.CPUs), Shards: cmp.Or(r.Shards, base.Shards),
		Memory: cmp.Or(r.Memory, base.Memory), GPUs: cmp.Or(r.GPUs, base.GPUs),
		Requeues: cmp.Or(r.Requeues, base.Requeues),
		Options:  slices.Concat(base.Options, r.Options), Setup: slices.Concat(base.Setup, r.Setup),
	}
}
