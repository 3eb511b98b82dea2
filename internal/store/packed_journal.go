package store

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/lionet-opt/lionet/internal/columnar"
)

// A journal is the append-only file in which one process stores the finished batches of one
// step. Each batch in it is a line of JSON, followed by the tables that the line lists.
// The name starts with a generation number, so that later journals sort after earlier ones.
const journalExtension = ".journal"

// maxGobBytes is the size in memory up to which a batch is not worth a Parquet file.
const maxGobBytes = 256 << 10

var crcTable = crc32.MakeTable(crc32.Castagnoli)

type batchHeader struct {
	header
	Order  int           `json:"order"`
	Gob    bool          `json:"gob,omitempty"` // the tables are not Parquet files
	Tables []tableHeader `json:"tables"`
}

type tableHeader struct {
	Name string `json:"name"`
	Size int64  `json:"size"`
	CRC  uint32 `json:"crc32c"`
}

type journalWriter struct {
	mutex     sync.Mutex
	step      string
	file      *os.File
	size      int64
	startTime time.Time
}

// AppendSegment stores results of step t together with their rows, by table name, so that a
// kill leaves all or none of them. Batches are published in ascending order.
func (f *Folder) AppendSegment(t *Table, order int, results []*Result, rows map[string]*columnar.Table) error {
	tables := map[string]*columnar.Table{ResultsTable: t.encodeResults(results)}
	maps.Copy(tables, rows)
	description := batchHeader{header: header{packedFormat, packedVersion}, Order: order}
	size, encode := 0, (*columnar.Table).Encode
	for _, table := range tables {
		size += table.EstimateSize()
	}
	if description.Gob = size <= maxGobBytes; description.Gob {
		encode = (*columnar.Table).EncodeGob
	}
	parts := [][]byte{nil}
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		if tables[name].RowCount() == 0 {
			continue
		}
		content, err := encode(tables[name])
		if err != nil {
			return fmt.Errorf("table %s: %w", name, err)
		}
		parts = append(parts, content)
		description.Tables = append(description.Tables, tableHeader{name, int64(len(content)), crc32.Checksum(content, crcTable)})
	}
	line, err := json.Marshal(description)
	if err != nil {
		return err
	}
	parts[0] = append(line, '\n')
	return f.appendToJournal(t.Step.ID, parts)
}

func (f *Folder) appendToJournal(step string, parts [][]byte) error {
	j := &f.journal
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if j.file == nil || j.step != step {
		j.closeFile()
		file, err := f.createJournal(step)
		if err != nil {
			return err
		}
		j.step, j.file, j.size, j.startTime = step, file, 0, time.Now()
	}
	end := j.size
	for _, part := range parts {
		if _, err := j.file.WriteAt(part, end); err != nil {
			_ = j.file.Truncate(j.size) // frees space; the next batch overwrites the partial one in any case
			return err
		}
		end += int64(len(part))
	}
	j.size = end
	return nil
}

func (f *Folder) createJournal(step string) (*os.File, error) {
	paths, err := f.listJournals(step)
	if err = cmp.Or(err, os.MkdirAll(f.Private(PackedDirectory, step), 0o777)); err != nil {
		return nil, err
	}
	generation := 0
	if len(paths) > 0 {
		_, _ = fmt.Sscanf(filepath.Base(paths[len(paths)-1]), "%d-", &generation) // a name without a number is generation 0
	}
	name := fmt.Sprintf("%09d-%s%s", generation+1, rand.Text(), journalExtension)
	return os.OpenFile(f.Private(PackedDirectory, step, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666&^f.umask)
}

func (j *journalWriter) close() {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	j.closeFile()
}

func (j *journalWriter) closeFile() {
	if j.file != nil {
		_ = j.file.Close() // a batch that was not written fails its checksum, and runs again
		j.file = nil
	}
}

// listJournals returns the paths of a step's journals, oldest first.
func (f *Folder) listJournals(step string) (paths []string, _ error) {
	entries, err := os.ReadDir(f.Private(PackedDirectory, step))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), journalExtension) {
			paths = append(paths, f.Private(PackedDirectory, step, entry.Name()))
		}
	}
	return paths, nil
}

// scanJournal returns the batches before the first invalid header. Their checksums are not verified yet.
func scanJournal(file *os.File) ([]journalBatch, error) {
	var batches []journalBatch
	reader := bufio.NewReaderSize(nil, 4<<10)
	for offset := int64(0); ; {
		reader.Reset(io.NewSectionReader(file, offset, math.MaxInt64-offset))
		line, err := reader.ReadSlice('\n')
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
			return nil, err
		}
		batch := journalBatch{file: file, offset: offset + int64(len(line))}
		if err != nil || json.Unmarshal(line, &batch.batchHeader) != nil || !batch.isValid() {
			slices.SortStableFunc(batches, func(a, b journalBatch) int { return cmp.Compare(a.Order, b.Order) })
			return batches, batch.checkVersion(file.Name(), packedFormat)
		}
		batches, offset = append(batches, batch), batch.offset+batch.getSize()
	}
}

// journalBatch locates the tables of a batch.
type journalBatch struct {
	batchHeader
	file   *os.File
	offset int64 // of the first table
}

func (b journalBatch) openSection(table int) *io.SectionReader {
	return io.NewSectionReader(b.file, b.offset+batchHeader{Tables: b.Tables[:table]}.getSize(), b.Tables[table].Size)
}

func (h batchHeader) getSize() (size int64) {
	for _, table := range h.Tables {
		size += table.Size
	}
	return size
}

func (h batchHeader) isValid() bool {
	const maxTableBytes = 1 << 40
	return h.header == header{packedFormat, packedVersion} && !slices.ContainsFunc(h.Tables, func(table tableHeader) bool {
		return !isElement(table.Name) || table.Size < 0 || table.Size > maxTableBytes
	})
}
