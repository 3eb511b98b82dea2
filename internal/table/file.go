package table

import (
	"bytes"
	"fmt"
	"io"
	"os"
)

// ReadFile returns the decompressed content of a file or a pipe, unless it is past [MaxBytes].
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // nothing was written
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if err := CheckSize(path, info.Size()); err != nil {
		return nil, err
	}
	content := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	if _, err := content.ReadFrom(io.LimitReader(file, MaxBytes+1)); err != nil { // a pipe has no size
		return nil, err
	}
	if content.Len() > MaxBytes {
		return nil, fmt.Errorf("%s: the file is past the limit of %d MB", path, MaxBytes>>20)
	}
	return Decompress(path, content.Bytes())
}

// ReadText returns a small file of settings as [DecodeText] gives it. The error for a larger file uses description.
func ReadText(path, description string, maxMegabytes int64) (string, error) {
	errSize := fmt.Errorf("%s: %s may have at most %d MB", path, description, maxMegabytes)
	if info, err := os.Stat(path); err == nil && info.Size() > maxMegabytes<<20 {
		return "", errSize
	}
	data, err := ReadFile(path)
	if err != nil {
		return "", err
	}
	if int64(len(data)) > maxMegabytes<<20 {
		return "", errSize
	}
	return DecodeText(path, data, "")
}
