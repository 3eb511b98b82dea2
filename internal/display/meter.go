package display

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"
)

// How often progress is shown. Work that ends sooner shows none.
const (
	barInterval = 200 * time.Millisecond
	logInterval = 30 * time.Second
)

// meter shows a step's progress: a bar on a terminal, and elsewhere a plain
// line now and then.
type meter struct {
	out   io.Writer
	drawn bool

	step          string
	started       time.Time
	total         int
	done, skipped int // skipped units are those of done that took no time

	// Units report their progress without the mutex.
	fractions      atomic.Pointer[[]atomic.Uint32] // float32 bits; 0 unless the unit is running
	latestProgress atomic.Pointer[string]
}

func (m *meter) begin(step string, units int) {
	m.step, m.started, m.total, m.done, m.skipped = step, time.Now(), units, 0, 0
	m.fractions.Store(new(make([]atomic.Uint32, units)))
	m.latestProgress.Store(nil)
}

func (m *meter) advance(unit int, fraction float64, text string) {
	// A task that outlives its timeout may report a unit of an earlier step.
	if fractions := *m.fractions.Load(); unit < len(fractions) && fraction >= 0 { // and so not NaN
		fractions[unit].Store(math.Float32bits(float32(min(fraction, 1))))
	}
	if text != m.getLatestProgress() {
		m.latestProgress.Store(new(text))
	}
}

func (m *meter) getLatestProgress() string {
	if text := m.latestProgress.Load(); text != nil {
		return *text
	}
	return ""
}

func (m *meter) finish(unit int, skipped bool) {
	m.advance(unit, 0, "")
	m.done++
	if skipped {
		m.skipped++
	}
}

// tick shows the meter, under the mutex, until stop is called.
func (m *meter) tick(mutex *sync.Mutex) (stop func()) {
	ticker := time.NewTicker(logInterval)
	if m.columns() > 0 {
		ticker.Reset(barInterval)
	}
	stopped := make(chan struct{})
	go func() {
		defer ticker.Stop()
		for {
			select {
			case <-stopped:
				return
			case now := <-ticker.C:
				mutex.Lock()
				m.show(now)
				mutex.Unlock()
			}
		}
	}()
	return func() { stopped <- struct{}{} }
}

// columns returns the terminal's width, or 0 if there is no terminal to draw on.
func (m *meter) columns() int {
	file, isFile := m.out.(*os.File)
	if !isFile || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return 0
	}
	if columns, _, err := term.GetSize(int(file.Fd())); err == nil && columns > 0 {
		return columns
	}
	return 80
}

func (m *meter) show(now time.Time) {
	columns := m.columns()
	if columns == 0 {
		fmt.Fprintln(m.out, m.line(now, 0))
		return
	}
	line := []rune(m.line(now, columns/4))
	fmt.Fprint(m.out, "\r", string(line[:min(len(line), columns-1)]), "\x1b[K") // a wrapped line could not be erased
	m.drawn = true
}

func (m *meter) erase() {
	if m.drawn {
		fmt.Fprint(m.out, "\r\x1b[K")
		m.drawn = false
	}
}

// line describes the progress, with a bar if that has a width.
func (m *meter) line(now time.Time, barWidth int) string {
	units := float64(m.done)
	fractions := *m.fractions.Load()
	for i := range fractions {
		units += float64(math.Float32frombits(fractions[i].Load()))
	}
	share, elapsed := min(1, units/float64(max(m.total, 1))), now.Sub(m.started)
	text := m.step
	if barWidth > 0 {
		filled := int(share * float64(barWidth))
		text += " [" + strings.Repeat("=", filled) + strings.Repeat(" ", barWidth-filled) + "]"
	}
	text += fmt.Sprintf(" %d%%  %d/%d  %s", int(100*share), m.done, m.total, elapsed.Round(time.Second))
	if worked := units - float64(m.skipped); worked > 0.01 {
		left := time.Duration(float64(elapsed) * (float64(m.total) - units) / worked)
		text += fmt.Sprintf(", %s left", left.Round(time.Second))
	}
	return strings.TrimSpace(text + "  " + printable(m.getLatestProgress()))
}
