package cpu

import (
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// idleArena waits a moment for the next stage of a solution, as fresh pages cost as much as many sweeps.
var idleArena struct {
	sync.Mutex
	pages []byte
	timer *time.Timer
}

// swapIdleArena leaves some pages waiting, or none, and returns those that were.
func swapIdleArena(pages []byte) (before []byte) {
	const patience = 2 * time.Second
	idleArena.Lock()
	defer idleArena.Unlock()
	if idleArena.timer == nil {
		idleArena.timer = time.AfterFunc(patience, func() { unmap(swapIdleArena(nil)) })
	}
	if pages != nil {
		idleArena.timer.Reset(patience)
	}
	before, idleArena.pages = idleArena.pages, pages
	return before
}

func unmap(pages []byte) {
	if pages != nil {
		_ = unix.Munmap(pages) // it fails only for a wrong address
	}
}

// newArena returns n values that are not cleared, and the function that frees them.
// Large ones lie outside the heap, where they would let as much garbage gather again.
func newArena(n int) (values []float64, free func()) {
	var pages []byte
	if n > 1<<20 {
		if pages = swapIdleArena(nil); len(pages) < 8*n {
			unmap(pages)
			pages, _ = unix.Mmap(-1, 0, 8*n, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON) // or else the heap serves
		}
	}
	if pages == nil {
		values = takeDoubles(n)
		return values, func() { giveDoubles(values) }
	}
	values = unsafe.Slice((*float64)(unsafe.Pointer(&pages[0])), n)
	preferHugePages(values)
	return values, func() { unmap(swapIdleArena(pages)) }
}
