package store

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/lionet-opt/lionet/internal/atomicfile"
)

// Stage holds a running unit's files until Commit moves them to its folder.
type Stage struct {
	folder *Folder
	dir    string
	umask  fs.FileMode
	create func() error // makes dir, once

	mutex sync.Mutex
	files map[string]Written // by their key in Result.Files
	keys  map[string]string  // the key of each name
}

// NewStage returns an empty stage.
func (f *Folder) NewStage() *Stage {
	dir := filepath.Join(f.tempDir(), strconv.FormatInt(f.stages.Add(1), 10))
	return &Stage{
		folder: f, dir: dir, umask: f.umask, files: map[string]Written{}, keys: map[string]string{},
		create: sync.OnceValue(func() error { return os.Mkdir(dir, 0o777) }),
	}
}

// Write stages the file that will be Result.Files[key]. Name is a [SafeName].
func (s *Stage) Write(key, name string, write func(io.Writer) error) error {
	s.mutex.Lock()
	owner, again := s.keys[name]
	if !again {
		s.keys[name] = key
	}
	s.mutex.Unlock()
	if again && owner != key {
		return fmt.Errorf("the files %s and %s would both be named %s", owner, key, name)
	}
	if err := s.create(); err != nil {
		return err
	}
	var sum hash.Hash
	hashed := func(w io.Writer) error {
		sum = sha256.New()
		return write(io.MultiWriter(w, sum))
	}
	var err error
	if path := filepath.Join(s.dir, name); again {
		err = atomicfile.Write(path, atomicfile.Options{Umask: s.umask}, hashed)
	} else {
		err = atomicfile.Create(path, s.umask, hashed)
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", name, err)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if old, found := s.files[key]; found && old.Name != name {
		err = os.Remove(filepath.Join(s.dir, old.Name))
	}
	s.files[key] = Written{name, hex.EncodeToString(sum.Sum(nil))}
	return err
}

// Empty reports whether no file has been staged.
func (s *Stage) Empty() bool { return len(s.files) == 0 }

// Discard removes what is left of the stage, which may be nil.
func (s *Stage) Discard() {
	if s == nil {
		return
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.keys) > 0 {
		_ = os.RemoveAll(s.dir) // Folder.Close tries again
	}
}

// Checkpoint is the place of one unit's checkpoint.
type Checkpoint struct {
	folder *Folder
	path   string
}

// Checkpoint returns the checkpoint of the unit with r's Step, Unit and Request.
func (f *Folder) Checkpoint(r *Result) Checkpoint {
	name := HashText(r.Step + "/" + r.Unit + "/" + r.Request)[:32]
	return Checkpoint{f, f.Private("checkpoints", name)}
}

// HasCheckpoints reports whether any unit may have a checkpoint.
func (f *Folder) HasCheckpoints() bool {
	entries, _ := os.ReadDir(f.Private("checkpoints")) // without the directory there are none
	return len(entries) > 0
}

// Load returns the checkpoint's contents, or nil if there is none.
func (c Checkpoint) Load() ([]byte, error) {
	data, err := os.ReadFile(c.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return data, err
}

// Save replaces the checkpoint, and waits for the disk.
func (c Checkpoint) Save(write func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(c.path), 0o777); err != nil {
		return err
	}
	return atomicfile.Write(c.path, atomicfile.Options{TempDir: c.folder.tempDir(), Sync: true, Umask: c.folder.umask}, write)
}

// Remove deletes the checkpoint if there is one.
func (c Checkpoint) Remove() error {
	if err := os.Remove(c.path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
