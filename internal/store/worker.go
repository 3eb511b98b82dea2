package store

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/lionet-opt/lionet/internal/atomicfile"
)

// Each process that runs units has a folder under .lionet/workers, with its
// unfinished files, a lock that shows that it lives, and a record of what it runs.
const (
	workersDir   = "workers"
	workerLock   = "lock"
	workerRecord = "worker.json"

	changeInterval = 500 * time.Millisecond // the record follows the work so closely
	beatInterval   = 10 * time.Second       // and is rewritten so often in any case
	silenceLimit   = 45 * time.Second       // after which a process on another machine counts as dead
)

// record is the content of worker.json.
type record struct {
	header
	Team    string   `json:"team,omitempty"`
	Machine string   `json:"machine"` // tells whose locks we are sure to see
	Host    string   `json:"host"`
	Running []string `json:"running,omitempty"` // each as STEP/UNIT
}

// worker is this process's presence in the folder.
type worker struct {
	dir    string
	lock   *os.File
	joined time.Time // by the file system's clock
	stop   func()

	mutex   sync.Mutex
	record  record
	running map[*[]*Result]bool // batches
	changed bool
}

func machine() string {
	name, _ := os.Hostname() // it is only for display and for caution
	return name
}

// Host names this machine as its scheduler does.
var Host = sync.OnceValue(func() string { return cmp.Or(os.Getenv("SLURMD_NODENAME"), machine()) })

// peer is another process's folder.
type peer struct {
	record
	dir      string
	locked   bool
	lockable bool // its file system has locks
	heard    time.Time
}

// alive allows for file systems that have no locks, or none that reach other machines.
func (p peer) alive() bool {
	return p.locked || (!p.lockable || p.Machine != machine()) && time.Since(p.heard) < silenceLimit
}

// peers yields the other processes that have been in the folder, dead or alive.
func (f *Folder) peers(yield func(peer) bool) {
	entries, _ := os.ReadDir(f.Private(workersDir)) // without it there are none
	for _, entry := range entries {
		p := peer{dir: f.Private(workersDir, entry.Name())}
		if f.worker != nil && p.dir == f.worker.dir {
			continue
		}
		p.locked, p.lockable = held(filepath.Join(p.dir, workerLock))
		_ = decode(filepath.Join(p.dir, workerRecord), workerFormat, &p.record, &p.header) // it may have none yet
		if info, err := entry.Info(); err == nil {
			p.heard = info.ModTime() // renaming the record into the folder sets it
		}
		if !yield(p) {
			return
		}
	}
}

// company returns a process that has the folder open, if there is one, and
// clears away after the dead ones that it meets. The caller is exclusive.
func (f *Folder) company() (peer, bool) {
	for p := range f.peers {
		if p.locked {
			return p, true
		}
		if !p.alive() {
			_ = os.RemoveAll(p.dir) // the next run tries again
		}
	}
	return peer{}, false
}

// join enters the folder. All who are there belong to one team, so it is enough
// to ask one of them. The caller is exclusive.
func (f *Folder) join(team string) error {
	if p, found := f.company(); found && (team == "" || p.Team != team) {
		advice := "wait for it, or choose another --out"
		if team != "" && p.Team != "" {
			advice = "shards of one folder need the same config, settings, number of shards and build"
		}
		return fmt.Errorf("another lionet is writing to %s, on %s; %s", f.Dir, p.Host, advice)
	}
	w := &worker{
		dir: f.Private(workersDir, rand.Text()), running: map[*[]*Result]bool{},
		record: record{header: header{workerFormat, Version}, Team: team, Machine: machine(), Host: Host()},
	}
	var err error
	if w.lock, err = f.lockFile(filepath.Join(w.dir, workerLock), await); err != nil {
		return fmt.Errorf("cannot write to the output folder: %w", err)
	}
	info, err := w.lock.Stat()
	if err = cmp.Or(err, w.announce()); err != nil {
		return errors.Join(err, w.lock.Close(), os.RemoveAll(w.dir))
	}
	w.joined, w.stop, f.worker = info.ModTime(), w.beat(), w
	return nil
}

func (w *worker) announce() error {
	w.mutex.Lock()
	now := w.record
	w.changed = false
	for batch := range w.running {
		for _, r := range *batch {
			now.Running = append(now.Running, r.id())
		}
	}
	w.mutex.Unlock()
	return atomicfile.Write(filepath.Join(w.dir, workerRecord), atomicfile.Options{}, func(out io.Writer) error { return encode(out, now, "") })
}

// beat keeps the record fresh until stop is called.
func (w *worker) beat() (stop func()) {
	stopped := make(chan struct{})
	go func() {
		ticker, last := time.NewTicker(changeInterval), time.Now()
		defer ticker.Stop()
		for {
			select {
			case <-stopped:
				return
			case now := <-ticker.C:
				w.mutex.Lock()
				due := w.changed || now.Sub(last) >= beatInterval
				w.mutex.Unlock()
				if due && w.announce() == nil { // a failure costs only the accuracy of lionet status
					last = now
				}
			}
		}
	}()
	return func() { stopped <- struct{}{} }
}

// SetRunning tells other processes that this one is running the units, until finish is called.
func (f *Folder) SetRunning(units []*Result) (finish func()) {
	w := f.worker
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.changed, w.running[&units] = true, true
	return func() {
		w.mutex.Lock()
		defer w.mutex.Unlock()
		w.changed = true
		delete(w.running, &units)
	}
}

// Busy reports whether a live process has the folder open.
func (f *Folder) Busy() bool {
	for p := range f.peers {
		if p.alive() {
			return true
		}
	}
	return false
}

// markRunning gives the status Running, and its host, to each unfinished unit
// that a live process is at work on.
func (f *Folder) markRunning(tables []*Table) {
	hosts := map[string]string{}
	for p := range f.peers {
		if p.alive() {
			for _, id := range p.Running {
				hosts[id] = p.Host
			}
		}
	}
	if len(hosts) == 0 {
		return
	}
	for _, t := range tables {
		for _, r := range t.Results {
			if host, found := hosts[r.id()]; found && r.Status != OK {
				r.Status, r.Host, r.Error = Running, host, ""
			}
		}
	}
}

// Close removes unfinished files and leaves the folder. If no other process is
// then at work there, it calls last, which may be nil, as [Folder.Exclusively] does.
func (f *Folder) Close(last func() error) error {
	w := f.worker
	w.stop()
	f.journal.close()
	leave := sync.OnceValue(func() error {
		f.left = true
		return errors.Join(w.lock.Close(), os.RemoveAll(w.dir))
	})
	err := f.Exclusively(func() error {
		_ = leave() // reported below; first, because on a full disk it makes room
		if _, found := f.company(); found || last == nil {
			return nil
		}
		return last()
	})
	return errors.Join(err, leave())
}
