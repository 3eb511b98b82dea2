package gpu

import "math/bits"

// maxIdleFraction of the device's memory is what a pool may hold between calls. Others may need the GPU too.
const maxIdleFraction = 0.25

// pool keeps device buffers for use again, since cuMemAlloc is slow and cuMemFree
// may wait for the device. All work is in one stream, so a buffer may be given
// back while a kernel that uses it is still queued.
type pool struct {
	driver                  driver
	idle                    map[int][]address // by size
	idleBytes, maxIdleBytes int
	sizes                   map[address]int // of those in use
	// exact turns off rounding and reuse, which hide overruns and uninitialised
	// reads from the test driver.
	exact bool
}

func newPool(d driver, deviceBytes int64) *pool {
	return &pool{driver: d, maxIdleBytes: int(maxIdleFraction * float64(deviceBytes)), idle: map[int][]address{}, sizes: map[address]int{}}
}

// sizeClass rounds up by at most a quarter, so that similar requests share buffers.
func sizeClass(bytes int) int {
	return roundUp(bytes, max(256, 1<<bits.Len(uint(bytes))/8))
}

func (p *pool) take(bytes int) (address, error) {
	if !p.exact {
		bytes = sizeClass(bytes)
	}
	a, err := p.find(bytes)
	if err == nil {
		p.sizes[a] = bytes
	}
	return a, err
}

func (p *pool) find(bytes int) (address, error) {
	if idle := p.idle[bytes]; len(idle) > 0 && !p.exact {
		p.idle[bytes], p.idleBytes = idle[:len(idle)-1], p.idleBytes-bytes
		return idle[len(idle)-1], nil
	}
	a, err := p.driver.allocate(bytes)
	if !outOfMemory(err) || p.idleBytes == 0 {
		return a, err
	}
	if err := p.trim(); err != nil {
		return 0, err
	}
	return p.driver.allocate(bytes)
}

// give takes back a buffer. It ignores null.
func (p *pool) give(a address) {
	if bytes, ok := p.sizes[a]; ok {
		delete(p.sizes, a)
		p.idle[bytes], p.idleBytes = append(p.idle[bytes], a), p.idleBytes+bytes
	}
}

// lend lets a buffer outlast the call that took it.
func (p *pool) lend(a address) lease {
	defer delete(p.sizes, a)
	return lease{a, p.sizes[a]}
}

// reclaim takes back every buffer, at the end of a call.
func (p *pool) reclaim() error {
	for a := range p.sizes {
		p.give(a)
	}
	if p.exact || p.idleBytes > p.maxIdleBytes {
		return p.trim()
	}
	return nil
}

// trim frees the idle buffers, once no kernel can be using them.
func (p *pool) trim() error {
	if err := p.driver.synchronize(); err != nil {
		return err
	}
	idle := p.idle
	p.idle, p.idleBytes = map[int][]address{}, 0
	for _, buffers := range idle {
		for _, a := range buffers {
			if err := p.driver.free(a); err != nil {
				return err
			}
		}
	}
	return nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func roundUp(a, unit int) int { return ceilDiv(a, unit) * unit }
