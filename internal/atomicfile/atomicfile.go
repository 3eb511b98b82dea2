// Package atomicfile writes files that readers see whole or not at all.
package atomicfile

import (
	"bufio"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
)

// Options says how a file is written. The zero value is the usual choice.
type Options struct {
	// TempDir holds the file until it is complete. It must be on the file
	// system of the destination, whose folder is the default.
	TempDir string
	// Sync waits for the disk, so that the file also survives a power cut.
	Sync bool
	// Executable lets it be run.
	Executable bool
	// Umask has the permissions to withhold, beside those of the process's umask.
	Umask os.FileMode
}

// Write calls write with a buffered temporary file, and renames that to path.
// If anything fails, or write panics, path is left as it was.
func Write(path string, options Options, write func(io.Writer) error) error {
	dir := options.TempDir
	if dir == "" {
		dir = filepath.Dir(path)
	}
	// os.CreateTemp would ignore the umask and hide results from a user's group.
	temp := filepath.Join(dir, ".tmp-"+strconv.FormatUint(rand.Uint64(), 36))
	if err := create(temp, options, write); err != nil {
		return about(path, temp, err)
	}
	if err := os.Rename(temp, path); err != nil {
		return errors.Join(err, os.Remove(temp))
	}
	return nil
}

// Create writes a file that must not exist yet, and removes it if write fails.
// It is for files in a folder that will be renamed into place as a whole.
func Create(path string, umask os.FileMode, write func(io.Writer) error) error {
	return create(path, Options{Umask: umask}, write)
}

func create(path string, options Options, write func(io.Writer) error) error {
	mode := os.FileMode(0o666)
	if options.Executable {
		mode = 0o777
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode&^options.Umask)
	if err != nil {
		return err
	}
	complete := false
	defer func() {
		if !complete {
			_ = file.Close() // the first error is the one to report
			_ = os.Remove(path)
		}
	}()
	buffer := bufio.NewWriterSize(file, 16<<10)
	err = write(buffer)
	if err == nil {
		err = buffer.Flush()
	}
	if err == nil && options.Sync {
		err = file.Sync()
	}
	if err == nil {
		err = file.Close()
	}
	complete = err == nil
	return err
}

// about makes an error name the destination instead of the temporary file.
func about(path, temp string, err error) error {
	var failure *os.PathError
	if errors.As(err, &failure) && failure.Path == temp {
		return &os.PathError{Op: "write", Path: path, Err: failure.Err}
	}
	return err
}
