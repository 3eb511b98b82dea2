package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/internal/params"
)

// A table opens with one page of rows as HTML, and holds all its rows as JSON that
// page.js reads when it is first sorted, filtered or paged. So the size of a run
// hardly slows the opening.
const (
	pageRows       = 25
	defaultMaxRows = 20_000
	maxPackedRows  = 1000 // more would cost a large fraction of such a run's time
)

// grid is a sortable table.
type grid struct {
	Bands   []band
	Columns []column
	Rows    []row
	Omitted int // rows after maxRows
	maxRows int // 0 is defaultMaxRows
}

// band is a heading over several columns.
type band struct {
	Title   string
	Columns int
}

type column struct{ Title, Help, Class string }

// The classes of columns.
const (
	numeric = "number"
	prose   = "prose" // it wraps
)

type row struct {
	Cells []cell `json:"c"`
	Class string `json:"k,omitempty"`
	Base  string `json:"b,omitempty"` // what the links of its cells start with
}

// cell is a text, a number with its text, or links.
type cell struct {
	Text  string
	Value *float64
	Links []link
}

type link struct {
	Text string `json:"t"`
	Path string `json:"p"`
}

func text(s string) cell { return cell{Text: s} }

func number(text string, x float64) cell {
	if !finite.Is(x) {
		return cell{Text: text}
	}
	return cell{Text: text, Value: &x}
}

func count(n int) cell { return number(strconv.Itoa(n), float64(n)) }

// setting sorts a swept value as a number if it is one, or a duration.
func setting(s string) cell {
	if x, err := strconv.ParseFloat(s, 64); err == nil {
		return number(s, x)
	}
	if d, err := params.ParseDuration(s); err == nil {
		return number(s, d.Seconds())
	}
	return text(s)
}

// MarshalJSON gives "text", ["text", value] or {"links": [...]}.
func (c cell) MarshalJSON() ([]byte, error) {
	switch {
	case c.Links != nil:
		return json.Marshal(map[string][]link{"links": c.Links})
	case c.Value != nil:
		return json.Marshal([]any{c.Text, *c.Value})
	}
	return json.Marshal(c.Text)
}

// add calls build only if there is room for the row.
func (g *grid) add(build func() row) {
	if len(g.Rows) >= cmp.Or(g.maxRows, defaultMaxRows) {
		g.Omitted++
		return
	}
	g.Rows = append(g.Rows, build())
}

// orNil lets the template leave an empty table out.
func (g *grid) orNil() *grid {
	if len(g.Rows) == 0 {
		return nil
	}
	return g
}

// Total counts the rows with those omitted.
func (g *grid) Total() int { return len(g.Rows) + g.Omitted }

// FirstPage is the rows that show at first.
func (g *grid) FirstPage() []row { return g.Rows[:min(len(g.Rows), pageRows)] }

// Pages says which rows show, or is "" if all do.
func (g *grid) Pages() string {
	if len(g.Rows) <= pageRows {
		return ""
	}
	return fmt.Sprintf("1–%d of %d", pageRows, len(g.Rows))
}
