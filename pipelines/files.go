package pipelines

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/lionet-opt/lionet/internal/store"
)

// statFile fails, in plain words, unless path is a regular file that is not empty.
func statFile(path string) (fs.FileInfo, error) {
	info, err := os.Stat(path)
	var failure *fs.PathError
	switch {
	case errors.As(err, &failure):
		return nil, fmt.Errorf("%s: %w", path, failure.Err)
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s: this is a folder; name its files, as in %s", path, filepath.Join(path, "*"))
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s: this is a pipe or a device, which cannot be read twice; save it to a file", path)
	case info.Size() == 0:
		return nil, fmt.Errorf("%s: the file is empty", path)
	}
	return info, nil
}

// stem is a file's name without its extension.
func stem(path string) string {
	name := filepath.Base(path)
	if short := strings.TrimSuffix(name, filepath.Ext(name)); short != "" {
		return short
	}
	return name
}

// file is a file that a step reads, as the step first found it.
type file struct {
	path string
	info fs.FileInfo
	err  error

	hashing sync.Once
	sum     string
	sumErr  error
}

// largestFile is past the limit of every reader, which a far larger file would reach only after minutes of hashing.
const largestFile = 1 << 30

// hash returns the SHA-256 of the contents, which it reads once.
func (f *file) hash() (string, error) {
	if f.err != nil {
		return "", f.err
	}
	if size := f.info.Size(); size > largestFile {
		return "", fmt.Errorf("%s: the file has %d MB, and no task reads one of over %d MB", f.path, size>>20, largestFile>>20)
	}
	f.hashing.Do(func() {
		if f.sum, f.sumErr = store.HashFile(f.path); f.sumErr == nil {
			f.sumErr = f.unchanged()
		}
	})
	return f.sum, f.sumErr
}

// unchanged keeps a result from being cached under the hash of other contents.
func (f *file) unchanged() error {
	info, err := statFile(f.path)
	if err == nil && (info.Size() != f.info.Size() || !info.ModTime().Equal(f.info.ModTime())) {
		return fmt.Errorf("%s: the file changed during the run; run the command again", f.path)
	}
	return err
}

// verify is unchanged for a file that has been hashed, and lets it be merely touched.
func (f *file) verify() error {
	err := f.unchanged()
	if err != nil {
		if sum, hashErr := store.HashFile(f.path); hashErr == nil && sum == f.sum {
			return nil
		}
	}
	return err
}

// fileSet holds the files that one step reads. It is not for concurrent use.
type fileSet struct{ byPath map[string]*file }

func (s *fileSet) get(path string) *file {
	if s.byPath == nil {
		s.byPath = map[string]*file{}
	}
	f := s.byPath[path]
	if f == nil {
		f = &file{path: path}
		f.info, f.err = statFile(path)
		s.byPath[path] = f
	}
	return f
}

// getUmask returns the permissions that results must lack to be as private as each of the files.
func (s *fileSet) getUmask() (umask fs.FileMode) {
	for _, f := range s.byPath {
		if f.err == nil {
			umask |= store.GetUmask(f.info.Mode())
		}
	}
	return umask
}

// hashes returns the hash of each file that has been hashed.
func (s *fileSet) hashes() map[string]string {
	sums := map[string]string{}
	for path, f := range s.byPath {
		if f.sum != "" {
			sums[path] = f.sum
		}
	}
	return sums
}
