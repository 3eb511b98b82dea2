package device

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/lionet-opt/lionet/gpu"
)

// fleet is the GPUs of a run. It starts the driver, and opens each GPU, only when
// there is work for it: both take time, and a context takes memory from others.
type fleet struct {
	only int // an index, or AllGPUs
	say  func(format string, args ...any)

	mutex   sync.Mutex
	listed  bool
	listErr error
	slots   []*slot
	turns   int
}

type slot struct {
	gpu.Device
	backend    *gpu.Backend
	openErr    error
	busy, turn int // its batches, and when it was last given one
}

// fault returns why the GPU is out of use, as far as is known.
func (s *slot) fault() error {
	if s.backend != nil {
		return s.backend.Err()
	}
	return s.openErr
}

// chosenGPUs lists the visible GPUs, or the one with an index.
func chosenGPUs(index int) ([]gpu.Device, error) {
	devices, err := gpu.Devices()
	switch {
	case err != nil || index == AllGPUs:
		return devices, err
	case index >= len(devices):
		return nil, fmt.Errorf("there is no cuda:%d, and the last visible GPU is cuda:%d", index, len(devices)-1)
	}
	return devices[index : index+1], nil
}

// working returns the GPUs with no known fault. The caller holds the mutex.
func (f *fleet) working() []*slot {
	if !f.listed {
		var devices []gpu.Device
		devices, f.listErr = chosenGPUs(f.only)
		for _, device := range devices {
			f.slots = append(f.slots, &slot{Device: device})
		}
		f.listed = true
	}
	return slices.DeleteFunc(slices.Clone(f.slots), func(s *slot) bool { return s.fault() != nil })
}

// isStarted reports whether there was an attempt to open a GPU, or there is none to open.
func (f *fleet) isStarted() bool {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.listErr != nil || slices.ContainsFunc(f.slots, func(s *slot) bool { return s.backend != nil || s.openErr != nil })
}

func (f *fleet) usable() int {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return len(f.working())
}

// next opens the least busy GPU that works, or of equals the one that has waited
// longest. If none works, the error says why. The caller holds the mutex.
func (f *fleet) next() (*slot, error) {
	for working := f.working(); len(working) > 0; working = f.working() {
		s := slices.MinFunc(working, func(a, b *slot) int { return cmp.Or(a.busy-b.busy, a.turn-b.turn) })
		if s.backend == nil {
			s.backend, s.openErr = gpu.Open(s.Index)
		}
		if s.fault() == nil {
			return s, nil
		}
		if len(working) > 1 {
			f.say("leaving out %v", s.fault())
		}
	}
	if f.listErr != nil {
		return nil, f.listErr
	}
	return nil, f.slots[len(f.slots)-1].fault()
}

// ready reports whether some GPU works.
func (f *fleet) ready() error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	_, err := f.next()
	return err
}

// acquire gives out a GPU that has failed if no other is left. Its calls fail at
// once, so each unit that was meant for it records the cause.
func (f *fleet) acquire() (Backend, func(), error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	s, err := f.next()
	if err != nil {
		if i := slices.IndexFunc(f.slots, func(s *slot) bool { return s.backend != nil }); i >= 0 {
			return f.slots[i].backend, func() {}, nil
		}
		return nil, nil, err
	}
	f.say("using %s (%s)", s.backend.Name(), s.Name)
	f.turns++
	s.busy, s.turn = s.busy+1, f.turns
	return s.backend, func() {
		f.mutex.Lock()
		defer f.mutex.Unlock()
		s.busy--
	}, nil
}

func (f *fleet) close() (err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, s := range f.slots {
		if s.backend != nil {
			err = errors.Join(err, s.backend.Close())
		}
	}
	return err
}
