// Package config reads a pipeline's description, from YAML or from flags, and
// remembers where each value was written. It checks the shape; what the values
// mean is for package pipelines to check.
package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Config is a pipeline as the user wrote it.
type Config struct {
	Path     string // the file, or "" for one task on the command line
	Name     string
	Settings []Entry // those of SettingKeys that the file sets
	Slurm    Resources
	Steps    []*Step
	// Matches holds the files of each pattern that has been looked up, so that a
	// stored config means the same files whenever it runs.
	Matches map[string][]string
}

// Step is one task with its inputs and parameters.
type Step struct {
	ID, Task   string
	At, TaskAt Place
	Inputs     []Value // one text each
	With       []Entry // one value each
	Sweep      []Entry
	Threads    int           // of one unit; 0 leaves it to the task
	Timeout    time.Duration // of one unit; 0 leaves it to the setting
	Packed     *bool         // nil leaves it to the setting
	Slurm      Resources
}

// Entry is a key with its value or, in a sweep, its values.
type Entry struct {
	Key    string
	At     Place
	Values []Value
}

// Value is a scalar or a list of scalars, not yet converted.
type Value struct {
	Texts  []string
	List   bool // it was written as a list
	Nested bool // it has a mapping or an inner list; its one text is JSON whose scalars are all strings
	At     Place
	Dir    string // what a relative path is relative to; "" is the current folder
}

// Place is where something was written: "file:line", "--set ...", or "" for a
// flag or argument of a one-task command.
type Place string

// Error is a fault in the command line or the config, for exit status 2.
type Error struct{ error }

// Unwrap returns the cause.
func (e Error) Unwrap() error { return e.error }

// Errorf returns an [Error] whose message starts with the place.
func (at Place) Errorf(format string, args ...any) error {
	if at == "" {
		return Errorf(format, args...)
	}
	return Errorf("%s: %w", at, fmt.Errorf(format, args...))
}

// Errorf returns an [Error] that belongs to no one place.
func Errorf(format string, args ...any) error { return Error{fmt.Errorf(format, args...)} }

// about puts the place and the key before an error that reads on from the key.
func (at Place) about(key string, err error) error {
	if err == nil {
		return nil
	}
	return at.Errorf("%s %w", key, err)
}

// Name spells a key as it is written at this place.
func (at Place) Name(key string) string {
	if at == "" {
		return "--" + strings.ReplaceAll(key, "_", "-")
	}
	return key
}

// String gives the value as it would be typed in a flag.
func (v Value) String() string { return strings.Join(v.Texts, ",") }

// Resolve turns a path in the value into one that opens from the current folder.
func (v Value) Resolve(path string) string {
	if rest, found := strings.CutPrefix(path, "~/"); found {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	if filepath.IsAbs(path) || v.Dir == "" || v.Dir == "." {
		return path
	}
	return filepath.Join(v.Dir, path)
}

// StepIDs lists the ids of the steps.
func (c *Config) StepIDs() []string {
	ids := make([]string, len(c.Steps))
	for i, step := range c.Steps {
		ids[i] = step.ID
	}
	return ids
}
