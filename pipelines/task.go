package pipelines

import (
	"context"
	"time"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/params"
)

// Task declares one command, such as jobshop.solve, for [Register].
//
// P is the struct of its parameters. Every field is exported and has one of
// the types int, int64, float64, bool, string, time.Duration, [File], [NameOrFile],
// [TextOrFile] and [Command], or is a slice of one; an embedded struct adds its
// fields. These tags describe a field:
//
//	param     the config key, such as time_limit, which also gives --time-limit
//	help      one short sentence
//	default   the value as a user would write it; without it, the zero value
//	required  "true" if the user must give it
//	min, max  inclusive limits; above is an exclusive lower limit
//	enum      the allowed names, separated by commas; true and false stand for yes and no
//
// Units share one *P, so only Validate may change it.
type Task[P any] struct {
	Name     string   // FAMILY.VERB
	Summary  string   // one line, without a full stop
	Help     string   // optional paragraphs for --help and the reference page
	Examples []string // whole command lines

	Inputs  Inputs
	Metrics []Metric // in the order of the table's columns
	Files   []Output

	// Read, which is optional, parses an input file into the items that it
	// holds. Without it a file is one item with no Value. An error, which
	// should name the file and line, fails one unit named after the file.
	// Read is called concurrently, and again if a step's inputs are too large
	// to stay in memory. Missing and empty files never reach it.
	Read func(path string, p *P) ([]Item, error)

	// ReadParallel replaces Read for a reader that can use several threads on one large file.
	ReadParallel func(path string, p *P, threads int) ([]Item, error)

	// Builtin, which is optional, returns the named items that the input
	// builtin:PATTERN stands for. Returning none is reported as an error.
	Builtin func(pattern string) ([]Item, error)

	// Validate, which is optional, checks the parameters against each other
	// before anything runs; an error is one of usage. It may also settle values
	// that depend on which keys the user gave. Files may not exist yet.
	// given("packed") reports whether the step is packed.
	Validate func(p *P, given func(key string) bool) error

	// Demand, which is optional, says what a unit needs. Without it every unit
	// runs alone. The item is zero unless the task takes [EachInput].
	Demand func(p *P, item Item) Demand

	// Exactly one of Run and RunBatch computes. When ctx is cancelled they
	// should return soon, and may first write a checkpoint or the best result so
	// far: whatever they then return, their units count as interrupted, or
	// as failed if the cause was their time-out.
	//
	// RunBatch gets units with equal parameters and seed. A unit's result must
	// not depend on the others or on the number of threads. An error fails all
	// of them; after a panic each is run again alone, to find the one at fault.
	Run      func(ctx context.Context, u *Unit, p *P) error
	RunBatch func(ctx context.Context, b *Batch, p *P) error
}

// File is a parameter that names a file to read, or "" if none was given. The
// engine resolves the path, checks that it exists and hashes its contents.
type File = params.File

// NameOrFile is a parameter that is either one of its enum tag's names, in the
// field Name, or else the path of a file to read, in the field File.
type NameOrFile = params.NameOrFile

// TextOrFile is a parameter that is either a description written in place, in
// the field Text, or else the path of a file that holds one, in the field File.
type TextOrFile = params.TextOrFile

// Command is a parameter that names a program to run, with its arguments. The
// engine reuses a result only if the files that they name are unchanged, and stores
// the command with its values redacted.
type Command = params.Command

// Inputs declares a task's positional arguments.
type Inputs struct {
	Mode InputMode
	Help string // what an input is
}

// InputMode says how inputs become units.
type InputMode int

const (
	// NoInput makes one unit, named after the task's verb, and refuses inputs.
	NoInput InputMode = iota
	// EachInput needs at least one input, and makes a unit of each item.
	EachInput
	// AllInputs makes one unit, named after the task's verb, of all items.
	// There may be none. A bad input fails the unit.
	AllInputs
)

// Item is one thing to work on: an instance, a table.
type Item struct {
	Name  string   // if empty, the engine uses the file's name without its extension
	Path  string   // set by the engine: the file, or builtin:NAME
	Value any      // the parsed form; units may share it, so it is read-only
	Notes []string // remarks of the reader, which become the unit's notes
	Err   error    // fails this item alone, in a file that holds several
}

// Demand tells the scheduler what one unit needs.
type Demand struct {
	// Alone gives the unit its threads to itself, which are all of them unless
	// the step says otherwise: for work that is limited by time. Other units are
	// batched and run side by side.
	Alone bool
	// Seconds is a rough estimate of the unit's time on one CPU thread. It
	// sizes batches, and a factor of three does no harm.
	Seconds float64
	// Threads is the most threads that the unit can keep busy; 0 means 1.
	Threads int
	// GPUTime, if positive, lets a unit that is Alone share a batch where a GPU may
	// run it. It is the unit's part of that batch's wall time.
	GPUTime time.Duration
}

// Metric declares a value that units report with [Unit.Set].
type Metric struct {
	Name, Help string
	Format     string // for a float in the table for people, such as "%.2f%%"; "%.6g" by default
	Mean       bool   // the table's last row shows its mean
	Detail     bool   // it is stored, but left out of the table for people
	// Best says which end of a number is the better one. A step's summary gives
	// the mean, spread and best of the metrics that have it, and ranks a sweep
	// by the first of them that every unit reports, preferring one with Mean.
	Best Direction
}

// Direction is the better end of a metric; the zero value is neither.
type Direction = catalog.Direction

// The directions.
const (
	Lowest  = catalog.Lowest
	Highest = catalog.Highest
)

// Output declares a file that units write with [Unit.WriteFile]. Later steps
// refer to it as ${step.NAME}.
type Output struct {
	Name, Help string
	Many       bool // a unit writes any number of them
	// Table says that the output has another form if [Unit.Packed] is true: rows from
	// [Unit.WriteRows] in a task that takes [EachInput], and otherwise one Parquet file.
	Table bool
}
