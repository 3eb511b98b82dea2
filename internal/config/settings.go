package config

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/internal/device"
	"github.com/lionet-opt/lionet/internal/params"
)

// SettingKeys are the engine's settings that a config file may hold.
var SettingKeys = []string{"out", "device", "threads", "seed", "timeout", "packed"}

// UnitKeys are the keys of a step that apply to each of its units.
var UnitKeys = []string{"threads", "timeout", "packed"}

// Limits on settings.
const (
	MaxThreads = 4096
	maxShards  = 100_000
)

// Settings are the engine's settings, with flags, variables, config and
// defaults layered.
type Settings struct {
	Out           string
	Device        device.Choice
	Threads       int  // at least 1
	ThreadsGiven  bool // Threads is the user's choice, and not this machine's cores
	Seed          uint64
	Timeout       time.Duration // of one unit; 0 is none
	Packed        bool          // store results in Parquet tables, without a directory for each unit
	Shard         Shard
	Job           Job
	Force, DryRun bool
	JSON, Quiet   bool
}

// Shard is one of Count shares of each step. The zero value is the whole.
type Shard struct{ Index, Count int }

// Job confines a run to one step, for a scheduler that itself orders the steps
// and gathers their results. The zero value runs all steps.
type Job struct {
	Submission string // the same for all jobs that may share the folder
	Step       string
}

// The errors of these parsers read on from the key's name.

// ParseSeed reads a seed.
func ParseSeed(text string) (uint64, error) {
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number from 0 to 2^64-1", text)
	}
	return seed, nil
}

// ParseThreads reads a number of threads.
func ParseThreads(text string) (int, error) { return parseCount(text, 1, MaxThreads) }

func parseCount(text string, least, most int) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("%q is not a whole number from %d to %d", text, least, most)
	}
	return n, nil
}

// ParseTimeout reads a time-out.
func ParseTimeout(text string) (time.Duration, error) {
	timeout, err := params.ParseDuration(text)
	if err == nil && timeout == 0 {
		err = errors.New("must be above 0s; leave it out for no limit")
	}
	return timeout, err
}

// ParseShard reads I/N. Shard N is shard 0, so that a scheduler may count from
// 0 or from 1.
func ParseShard(text string) (Shard, error) {
	indexText, countText, _ := strings.Cut(text, "/")
	count, countErr := parseCount(countText, 1, maxShards)
	index, indexErr := parseCount(indexText, 0, count)
	if countErr != nil || indexErr != nil {
		return Shard{}, fmt.Errorf("%q is not a shard; write I/N, such as 2/8, with I from 0 to N-1 or from 1 to N, and N up to %d", text, maxShards)
	}
	return Shard{index % count, count}, nil
}

// SetUnitKey sets one of UnitKeys.
func (s *Step) SetUnitKey(key, text string) (err error) {
	switch key {
	case "threads":
		s.Threads, err = ParseThreads(text)
	case "packed":
		s.Packed = new(bool)
		*s.Packed, err = params.ParseBool(text)
	default:
		s.Timeout, err = ParseTimeout(text)
	}
	return err
}
