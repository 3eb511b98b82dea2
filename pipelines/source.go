package pipelines

import (
	"cmp"
	"fmt"
	"time"

	"github.com/lionet-opt/lionet/internal/store"
)

// source is one input with its reference resolved.
type source struct {
	path    string
	name    string // of an item that has none of its own
	builtin *Item
	file    *file
	madeBy  *store.Result // the unit of an earlier step that wrote it
	err     error         // an earlier step did not write it
}

func (r *runner) sources(s *step, files *fileSet) []*source {
	var sources []*source
	for _, in := range s.inputs {
		switch {
		case in.builtin != nil:
			sources = append(sources, &source{path: in.path, builtin: in.builtin})
		case in.reference == nil:
			sources = append(sources, &source{path: in.path, name: stem(in.path), file: files.get(in.path)})
		default:
			for _, from := range r.resolve(*in.reference) {
				sources = append(sources, &source{
					path: cmp.Or(from.path, in.path), name: from.label, file: files.get(from.path), madeBy: from.result, err: from.err,
				})
			}
		}
	}
	return sources
}

// reading is what a source holds under one point's parameters.
type reading struct {
	items []Item // at least one; a file that cannot be read is one item with Err
	hash  string
	took  time.Duration
}

func (src *source) read(t *task, at *point, threads int) reading {
	if src.builtin != nil {
		return reading{items: []Item{*src.builtin}, hash: src.path} // the build fixes its contents
	}
	var got reading
	start := time.Now()
	err := cmp.Or(src.err, src.file.err)
	if err == nil {
		err = guard(func() (err error) {
			got.items, err = t.read(src.path, at.params, threads)
			return err
		})
	}
	if err == nil && len(got.items) == 0 {
		err = fmt.Errorf("%s: the file holds nothing to work on", src.path)
	}
	if err == nil { // only now, so that a huge file of the wrong kind is refused quickly
		got.hash, err = src.file.hash()
	}
	if err != nil {
		got.items = []Item{{Err: err}}
	}
	for i := range got.items {
		item := &got.items[i]
		item.Path = src.path
		if item.Name == "" && len(got.items) > 1 {
			item.Name = fmt.Sprintf("%s-%d", src.name, i+1)
		}
		item.Name = cmp.Or(item.Name, src.name)
	}
	got.took = time.Since(start)
	return got
}

func (src *source) size() int64 {
	if src.file == nil || src.file.err != nil {
		return 0
	}
	return src.file.info.Size()
}
