package display

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/store"
)

// maxRemarks is the most notes, and the most warnings, that one step prints.
const maxRemarks = 20

// Console is the [Display] of the lionet command.
type Console struct {
	settings config.Settings
	titled   bool // tables are headed by their step
	stdout   *bufio.Writer
	stderr   io.Writer
	failed   int
	err      error

	mutex   sync.Mutex
	table   *store.Table
	lines   [][]byte                   // of JSON, for the units that are done and not yet printed
	printed int                        // JSON lines, which keep the table's order
	remarks map[string]map[string]bool // the texts printed in this step, by kind
	meter   meter
	stop    func() // ends the meter's ticking
}

// NewConsole returns a display for a run of the config.
func NewConsole(c *config.Config, settings config.Settings, stdout, stderr io.Writer) *Console {
	return &Console{
		settings: settings, titled: c.Path != "" || settings.DryRun,
		stdout: bufio.NewWriterSize(stdout, 64<<10), stderr: stderr, meter: meter{out: stderr},
	}
}

// Failed is the number of units that have failed.
func (c *Console) Failed() int { return c.failed }

// Err is the first error in writing to standard output.
func (c *Console) Err() error { return c.err }

// Begin implements [Display].
func (c *Console) Begin(t *store.Table) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.table, c.lines, c.printed = t, make([][]byte, len(t.Results)), 0
	c.remarks = map[string]map[string]bool{"note": {}, "warning": {}, "error": {}}
	c.meter.begin(t.Step.ID, len(t.Results))
	c.stop = func() {}
	if !c.settings.Quiet && !c.settings.DryRun {
		c.stop = c.meter.tick(&c.mutex)
	}
}

// Progress implements [Display].
func (c *Console) Progress(unit int, fraction float64, text string) {
	c.meter.advance(unit, fraction, text)
}

// Done implements [Display].
func (c *Console) Done(units ...int) {
	lines := c.encodeLines(units)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for i, unit := range units {
		r := c.table.Results[unit]
		c.meter.finish(unit, r.Cached || r.Status == store.Failed)
		for _, note := range r.Notes {
			c.remark("note", r, note)
		}
		for _, warning := range r.Warnings {
			c.remark("warning", r, warning)
		}
		if r.Status == store.Failed {
			if c.failed++; r.Packed {
				c.remark("error", r, r.Error)
			} else {
				c.say("error: %s", c.about(r, r.Error))
			}
		}
		if c.settings.JSON {
			c.lines[unit] = lines[i]
		}
	}
	if c.settings.JSON {
		c.printLines(false)
	}
}

// encodeLines returns the units' JSON lines, if they are to be printed.
func (c *Console) encodeLines(units []int) [][]byte {
	if !c.settings.JSON {
		return nil
	}
	const linesPerTask = 512
	lines := make([][]byte, len(units))
	parallel.ForChunks(c.settings.Threads, len(units), linesPerTask, func(first, end int) {
		encoder := store.NewLineEncoder(c.settings.Out)
		for i := first; i < end; i++ {
			var line bytes.Buffer
			if encoder.Encode(&line, c.table.Results[units[i]]) == nil { // otherwise printLines reports the error
				lines[i] = line.Bytes()
			}
		}
	})
	return lines
}

// End implements [Display].
func (c *Console) End() {
	c.stop()
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.meter.erase()
	if c.settings.JSON {
		c.printLines(true)
	} else {
		if c.titled {
			writeTitle(c.stdout, c.table, c.settings.DryRun)
		}
		writeTable(c.stdout, c.table)
		c.err = cmp.Or(c.err, c.stdout.Flush())
	}
	if !c.settings.Quiet {
		c.summarise()
	}
}

// Note implements [Display].
func (c *Console) Note(text string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if !c.settings.Quiet {
		c.say("note: %s", text)
	}
}

// Warn implements [Display].
func (c *Console) Warn(text string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.say("warning: %s", text)
}

// printLines prints the JSON lines up to the first unit that is not done, or all of them.
func (c *Console) printLines(all bool) {
	encoder := store.NewLineEncoder(c.settings.Out)
	for ; c.printed < len(c.lines) && (all || c.lines[c.printed] != nil); c.printed++ {
		c.meter.erase()
		if line := c.lines[c.printed]; line != nil {
			_, _ = c.stdout.Write(line) // Flush returns the error
			c.lines[c.printed] = nil
		} else {
			c.err = cmp.Or(c.err, encoder.Encode(c.stdout, c.table.Results[c.printed]))
		}
	}
	c.err = cmp.Or(c.err, c.stdout.Flush())
}

// remark prints each text once, since a whole batch often has the same one.
func (c *Console) remark(kind string, r *store.Result, text string) {
	seen := c.remarks[kind]
	if kind == "note" && c.settings.Quiet || seen[text] || len(seen) > maxRemarks {
		return
	}
	if seen[text] = true; len(seen) > maxRemarks {
		location := "the units' result.json"
		if r.Packed {
			location = filepath.Join(c.settings.Out, r.Step, store.PackedDirectory, store.ResultsTable)
		}
		c.say("%s: there are more, in %s", kind, location)
		return
	}
	c.say("%s: %s", kind, c.about(r, text))
}

// about makes a message name its unit, unless it starts with the unit's input.
func (c *Console) about(r *store.Result, text string) string {
	if r.Input != "" && strings.HasPrefix(text, r.Input) {
		return text
	}
	return r.Unit + ": " + text
}

func (c *Console) say(format string, args ...any) {
	c.meter.erase()
	lines := strings.Split(fmt.Sprintf(format, args...), "\n")
	for i := range lines {
		lines[i] = printable(lines[i])
	}
	fmt.Fprintln(c.stderr, strings.Join(lines, "\n  "))
}

// summarise counts the step's units, and says where their files are.
func (c *Console) summarise() {
	t := c.table
	if t.Awaits != "" {
		c.say("%s: its units, at least %d, are known once step %s has run", t.Step.ID, t.Step.Units, t.Awaits)
		return
	}
	if !t.Begun() {
		c.say("%s: no unit falls to this shard", t.Step.ID)
		return
	}
	counts := map[string]int{}
	for _, r := range t.Results {
		counts[status(r)]++
	}
	var parts []string
	for _, name := range []string{"ok", "cached", "failed", "interrupted", "waiting"} {
		if counts[name] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[name], name))
		}
	}
	where := "results in"
	if c.settings.DryRun {
		where = "a run would write to"
	}
	directory := filepath.Join(c.settings.Out, t.Step.ID)
	if t.Step.Packed {
		directory = filepath.Join(directory, store.PackedDirectory)
	}
	c.say("%s: %s; %s %s", t.Step.ID, strings.Join(parts, ", "), where, directory)
	const fewFiles = 5
	for _, r := range t.Results {
		if (len(t.Results) == 1 || r.Status == store.Interrupted && counts["interrupted"] <= fewFiles) && len(r.Files) <= fewFiles {
			for _, file := range slices.Sorted(maps.Keys(r.Files)) {
				c.say("  %s: %s", file, r.Path(c.settings.Out, file))
			}
		}
	}
}
