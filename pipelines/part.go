package pipelines

import (
	"sync"
	"time"
)

// keptBytes is how much of a step's input files stays in memory, parsed, from
// listing the units until they run. The file that passes it stays too, so that
// one large input is parsed once. The rest is read again.
var keptBytes int64 = 16 << 20

// part is one item of a unit.
type part struct {
	source   *source
	position int   // among the source's items
	item     *Item // nil if it must be read again, through shared
	took     time.Duration
	shared   *sharedReading
}

// sharedReading is the second reading of a file. It stays in memory from the first to the last
// unit that needs it, so that a file with many items is not parsed again for each batch.
type sharedReading struct {
	bytesPerItem int64

	mutex   sync.Mutex
	pending int // parts that are still to be loaded
	reading reading
	err     error
}

func (x *expansion) newParts(src *source, got reading) []part {
	var shared *sharedReading
	if src.builtin == nil && x.kept.Add(src.size())-src.size() >= keptBytes {
		shared = &sharedReading{bytesPerItem: src.size() / int64(len(got.items))}
	}
	parts := make([]part, len(got.items))
	for i := range parts {
		parts[i] = part{source: src, position: i, shared: shared}
		if shared == nil { // a copy, so that each item is freed when its unit has run
			parts[i].item, parts[i].took = new(got.items[i]), got.took/time.Duration(len(parts))
		}
	}
	return parts
}

// retainInputs counts a unit that is about to be scheduled among the users of its point and files.
func (e *entry) retainInputs() {
	e.at.pending.Add(1)
	for _, p := range e.parts {
		if p.shared != nil {
			p.shared.pending++
		}
	}
}

// getReloadBytes returns the part's fraction of its file's size if it must be read again, and otherwise 0.
func (p *part) getReloadBytes() int64 {
	if p.shared == nil {
		return 0
	}
	return p.shared.bytesPerItem
}

func (p *part) reload(t *task, at *point, threads int) error {
	shared := p.shared
	shared.mutex.Lock()
	defer shared.mutex.Unlock()
	if shared.reading.items == nil {
		shared.reading = p.source.read(t, at, threads)
		shared.err = p.source.file.verify()
	}
	got := shared.reading
	if shared.pending--; shared.pending == 0 {
		shared.reading = reading{}
	}
	if shared.err != nil {
		return shared.err
	}
	p.item = &got.items[min(p.position, len(got.items)-1)] // a failed reading has one item, with the error
	p.took = got.took / time.Duration(len(got.items))
	return p.item.Err
}
