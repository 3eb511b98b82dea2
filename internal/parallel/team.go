package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// Team runs many short loops in a row, as [For] would. Its helpers stay awake
// between two loops, since waking a thread takes tens of microseconds, and each
// begins with the same part of every loop, whose data is then in its core's
// cache. They end by themselves. A Team is not safe for concurrent use.
type Team struct {
	awake   []atomic.Bool // by worker; the caller is worker 0
	current atomic.Pointer[teamLoop]
}

// NewTeam returns a team of so many threads, and at least one.
func NewTeam(threads int) *Team { return &Team{awake: make([]atomic.Bool, max(threads, 1))} }

// patience is how long a thread spins for something to happen.
const patience = 200 * time.Microsecond

type teamLoop struct {
	body    func(worker, i int)
	parts   []teamPart
	left    atomic.Int64 // the calls that have not returned
	failure atomic.Pointer[any]
}

// teamPart is the iterations from next to end, on a cache line of its own.
type teamPart struct {
	next atomic.Int64
	end  int64
	_    [48]byte
}

// For calls body(worker, i) for each i in [0, n), and returns when all calls
// have. A panic in a body is raised again in the caller.
func (t *Team) For(n int, body func(worker, i int)) {
	threads := len(t.awake)
	if threads == 1 || n == 1 {
		For(1, n, body)
		return
	}
	loop := &teamLoop{body: body, parts: make([]teamPart, threads)}
	loop.left.Store(int64(n))
	for worker := range loop.parts {
		loop.parts[worker].next.Store(int64(n * worker / threads))
		loop.parts[worker].end = int64(n * (worker + 1) / threads)
	}
	t.current.Store(loop)
	for worker := 1; worker < threads; worker++ {
		if t.awake[worker].CompareAndSwap(false, true) {
			go t.help(worker)
		}
	}
	loop.work(0)
	for !spinUntil(func() bool { return loop.left.Load() == 0 }) {
		time.Sleep(patience / 4) // a helper has a long call, or has lost its core
	}
	if cause := loop.failure.Load(); cause != nil {
		panic(*cause)
	}
}

// help may miss a loop as it ends. The others then do its part.
func (t *Team) help(worker int) {
	defer t.awake[worker].Store(false)
	var done *teamLoop
	for spinUntil(func() bool { return t.current.Load() != done }) {
		done = t.current.Load()
		done.work(worker)
	}
}

// work does the worker's own part, and then what is left of the others'.
func (l *teamLoop) work(worker int) {
	var calls int64
	for k := range l.parts {
		part := &l.parts[(worker+k)%len(l.parts)]
		for part.next.Load() < part.end {
			if i := part.next.Add(1) - 1; i < part.end {
				l.call(worker, int(i))
				calls++
			}
		}
	}
	l.left.Add(-calls)
}

func (l *teamLoop) call(worker, i int) {
	defer func() {
		if cause := recover(); cause != nil {
			l.failure.CompareAndSwap(nil, new(cause))
		}
	}()
	if l.failure.Load() == nil {
		l.body(worker, i)
	}
}

// spinUntil reports whether the condition came true within patience. It lets other goroutines run.
func spinUntil(condition func() bool) bool {
	const looksPerYield = 2000
	for began := time.Now(); ; runtime.Gosched() {
		for range looksPerYield {
			if condition() {
				return true
			}
		}
		if time.Since(began) > patience {
			return false
		}
	}
}
