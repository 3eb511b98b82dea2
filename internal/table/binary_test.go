package table_test

import (
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/ulikunitz/xz"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/table"
)

func TestCompressedFilesGiveTheirContent(t *testing.T) {
	const content = "x,y\n1,2\n"
	files := map[string][]byte{"a.CSV.bz2": must.Get(hex.DecodeString("425a6839314159265359df0b503f00000358800010000430000060200030c00869b28823278bb9229c28486f85a81f80"))}
	for name, newWriter := range map[string]func(io.Writer) io.WriteCloser{
		"a.csv.gz":  func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) },
		"a.csv.xz":  func(w io.Writer) io.WriteCloser { return must.Get(xz.NewWriter(w)) },
		"a.csv.ZST": func(w io.Writer) io.WriteCloser { return must.Get(zstd.NewWriter(w)) },
	} {
		var buffer bytes.Buffer
		writer := newWriter(&buffer)
		must.Get(io.WriteString(writer, content))
		must.Get(0, writer.Close())
		files[name] = buffer.Bytes()
	}
	for name, data := range files {
		path := filepath.Join(t.TempDir(), name)
		must.Get(0, os.WriteFile(path, data, 0o600))
		if actual, err := table.ReadFile(path); string(actual) != content || table.GetExtension(path) != ".csv" {
			t.Errorf("%s gives %q, the extension %s and the error %v", name, actual, table.GetExtension(path), err)
		}
		if _, err := table.Decompress(name, data[:len(data)-5]); err == nil || !strings.Contains(err.Error(), "truncated") {
			t.Errorf("truncated, %s gives the error %v", name, err)
		}
	}
}

func TestSizeLimitHoldsAfterDecompression(t *testing.T) {
	frame := must.Get(zstd.NewWriter(nil)).EncodeAll(bytes.Repeat([]byte("1\n"), 1<<19), nil)
	_, err := table.Decompress("a.zst", bytes.Repeat(frame, table.MaxBytes>>20+1))
	if err == nil || err.Error() != "a.zst: decompressed, the file is past the limit of 256 MB" {
		t.Errorf("got the error %v", err)
	}
}

func TestParquetGivesTheCellsOfTheSameCSV(t *testing.T) {
	type sample struct {
		Name  string    `parquet:"name"`
		Day   int32     `parquet:"day,date"`
		Time  time.Time `parquet:"time,timestamp(microsecond)"`
		Mass  *float32  `parquet:"mass,optional"`
		Valid bool      `parquet:"valid"`
		Index int64     `parquet:"__index_level_0__"`
	}
	var buffer bytes.Buffer
	must.Get(0, parquet.Write(&buffer, []sample{
		{"#a", 1, time.Unix(90, 5e8), new(float32(0.1)), true, 7},
		{"b, c", -1, time.Unix(-86400, 0), nil, false, 9},
	}))
	found := must.Get(load(t, buffer.String(), table.Options{}).FindTable(nil))
	const expected = "{0 [name day time mass valid]} [{1 [#a 1970-01-02 1970-01-01 00:01:30.5 0.1 1]} {2 [b, c 1969-12-31 1969-12-31  0]}]"
	if actual := fmt.Sprint(found.Header, found.Rows); actual != expected {
		t.Errorf("read %s", actual)
	}
}
