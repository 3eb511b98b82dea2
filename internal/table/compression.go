package table

import (
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

var compressionFormats = []struct {
	extension string
	magic     *regexp.Regexp // matches the first bytes in hexadecimal
	newReader func(io.Reader) (io.Reader, error)
}{
	{".gz", regexp.MustCompile(`^1f8b`), func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }},
	{".bz2", regexp.MustCompile(`^425a683.(314159|177245)`), func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }},
	{".xz", regexp.MustCompile(`^fd377a585a00`), func(r io.Reader) (io.Reader, error) { return xz.NewReader(r) }},
	{".zst", regexp.MustCompile(`^(28b52ffd|5.2a4d18)`), func(r io.Reader) (io.Reader, error) {
		// With a concurrency of 1 the decoder starts no goroutine, and needs no Close.
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(MaxBytes))
	}},
}

// Decompress returns the content of gzip, bzip2, xz or zstd data, and any other data unchanged.
// Content larger than [MaxBytes] is an error.
func Decompress(file string, data []byte) ([]byte, error) {
	if err := CheckSize(file, int64(len(data))); err != nil {
		return nil, err
	}
	prefix := fmt.Sprintf("%x", data[:min(len(data), 8)])
	for _, format := range compressionFormats {
		if !format.magic.MatchString(prefix) {
			continue
		}
		reader, err := format.newReader(bytes.NewReader(data))
		if err == nil {
			data, err = io.ReadAll(io.LimitReader(reader, MaxBytes+1))
		}
		if err != nil {
			return nil, fmt.Errorf("%s: the %s data is truncated or corrupt: %w", file, format.extension, err)
		}
		if len(data) > MaxBytes {
			return nil, fmt.Errorf("%s: decompressed, the file is past the limit of %d MB", file, MaxBytes>>20)
		}
		break
	}
	return data, nil
}

// TrimCompressionSuffix returns path without a final .gz, .bz2, .xz or .zst.
func TrimCompressionSuffix(path string) string {
	for _, format := range compressionFormats {
		if strings.EqualFold(filepath.Ext(path), format.extension) {
			return path[:len(path)-len(format.extension)]
		}
	}
	return path
}

// GetExtension returns the lower-case extension of path before any compression suffix: ".tsp" for a.TSP.gz.
func GetExtension(path string) string {
	return strings.ToLower(filepath.Ext(TrimCompressionSuffix(path)))
}
