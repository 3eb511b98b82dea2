package store

import (
	"bytes"
	"hash/crc32"
	"io"
	"slices"

	"github.com/lionet-opt/lionet/internal/columnar"
)

// segment is a set of tables with the results and rows of some units: the published
// tables, a large batch in a journal, or consecutive small batches there.
type segment struct {
	batches  []journalBatch
	contents map[string][]*io.SectionReader // of each table, the parts that are intact
	files    map[string]*columnar.File
	// superseded, unless it is nil, marks the results that different work has replaced.
	superseded []bool
	results    *resultColumns // nil if no batch is intact
}

// groupBatches keeps the number of segments small, since each costs the metadata of its Parquet files.
func groupBatches(batches []journalBatch) (segments []*segment) {
	const maxGroupBytes = 2 << 20
	size := int64(0)
	for i, batch := range batches {
		if i == 0 || !batch.Gob || !batches[i-1].Gob || size >= maxGroupBytes {
			segments, size = append(segments, &segment{contents: map[string][]*io.SectionReader{}}), 0
		}
		segments[len(segments)-1].batches = append(segments[len(segments)-1].batches, batch)
		size += batch.getSize()
	}
	return segments
}

// load verifies the segment's batches, and reads the named columns of its results, or all of them.
func (s *segment) load(threads int, columns []string) error {
	buffer := make([]byte, 32<<10)
	for _, batch := range s.batches {
		complete, err := batch.verifyChecksums(buffer)
		if err != nil { // no evidence of an incomplete batch, so it must not lead to the removal of the journal
			return err
		}
		for i := 0; complete && i < len(batch.Tables); i++ {
			s.contents[batch.Tables[i].Name] = append(s.contents[batch.Tables[i].Name], batch.openSection(i))
		}
	}
	if s.contents[ResultsTable] == nil {
		return nil
	}
	file, err := s.openTable(ResultsTable)
	if err != nil {
		return err
	}
	table, err := file.Read(threads, columns...)
	if err == nil {
		s.results = newResultColumns(table)
	}
	return err
}

func (b journalBatch) verifyChecksums(buffer []byte) (bool, error) {
	for i, table := range b.Tables {
		sum := crc32.New(crcTable)
		if size, err := io.CopyBuffer(sum, b.openSection(i), buffer); err != nil || size != table.Size || sum.Sum32() != table.CRC {
			return false, err
		}
	}
	return true, nil
}

func (s *segment) openTable(name string) (file *columnar.File, err error) {
	if file = s.files[name]; file != nil {
		return file, nil
	}
	if parts := s.contents[name]; len(s.batches) > 0 && s.batches[0].Gob {
		file, err = convertToParquet(parts)
	} else {
		file, err = columnar.Open(parts[0], parts[0].Size())
	}
	if s.files == nil {
		s.files = map[string]*columnar.File{}
	}
	s.files[name] = file
	return file, err
}

func convertToParquet(parts []*io.SectionReader) (*columnar.File, error) {
	table := columnar.NewTable()
	var content []byte
	for _, part := range parts {
		content = slices.Grow(content[:0], int(part.Size()))[:part.Size()]
		if _, err := part.ReadAt(content, 0); err != nil {
			return nil, err
		}
		if err := table.AppendGob(content); err != nil {
			return nil, err
		}
	}
	content, err := table.Encode()
	if err != nil {
		return nil, err
	}
	return columnar.Open(bytes.NewReader(content), int64(len(content)))
}
