package table

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// ErrEncoding is the error for text that is invalid in its encoding.
var ErrEncoding = errors.New("the text is not UTF-8, or not in the encoding named; save it as UTF-8, " +
	"or set --encoding to its encoding, such as windows-1252, windows-1250, gbk or shift_jis")

var errUnsupportedFormat = errors.New("the supported table formats are CSV, TSV, aligned text, xlsx, Parquet, .npy and .npz, also as gz, bz2, xz or zst")

// DecodeText returns data as NFC-normalized UTF-8 with "\n" line endings. A byte order mark selects
// the encoding, or else encodingName, which defaults to UTF-8. Compressed data is decompressed first.
func DecodeText(file string, data []byte, encodingName string) (string, error) {
	data, err := Decompress(file, data)
	if err != nil {
		return "", err
	}
	source := encoding.Nop // UTF-8, which is validated below
	if encodingName != "" && encodingName != "auto" {
		if source, err = htmlindex.Get(encodingName); err != nil {
			return "", fmt.Errorf("%s: unknown encoding %q; set --encoding to a name such as utf-8, windows-1252, gbk or shift_jis", file, encodingName)
		}
	}
	text, _, err := transform.String(unicode.BOMOverride(source.NewDecoder()), string(data))
	if err != nil {
		return "", fmt.Errorf("%s: %w: %w", file, ErrEncoding, err)
	}
	text = strings.TrimRight(text, "\x00\x1a") // padding, and the DOS end-of-file marker
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	if offset := strings.IndexByte(text, 0); offset >= 0 {
		return "", fmt.Errorf("%s:%d: the file is binary, or is UTF-16 and needs --encoding utf-16le; %w", file, 1+strings.Count(text[:offset], "\n"), errUnsupportedFormat)
	}
	// Decoders replace invalid input with U+FFFD.
	if !utf8.ValidString(text) || source != encoding.Nop && strings.Contains(text, "\ufffd") {
		offset := strings.IndexRune(text, utf8.RuneError)
		return "", fmt.Errorf("%s:%d: %w", file, 1+strings.Count(text[:offset], "\n"), ErrEncoding)
	}
	return norm.NFC.String(text), nil
}

// IsBinary reports whether data is a zip archive, such as a workbook, or a Parquet file.
func IsBinary(data []byte) bool { return IsWorkbook(data) || isParquet(data) }
