package tasks

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// unlessAuto gives a model its own zero value for the default.
func unlessAuto(choice string) string {
	if choice == "auto" {
		return ""
	}
	return choice
}

// readStored opens a model that a parameter names.
func readStored[T any](path string, read func(io.Reader) (T, error)) (stored T, err error) {
	file, err := os.Open(path)
	if err != nil {
		return stored, err
	}
	defer file.Close()
	if stored, err = read(file); err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return stored, err
}

// fileStem is a file's name without its extension.
func fileStem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }
