package shopfile

import "strings"

var (
	Fingerprint     = fingerprint
	ErrIrregular    = errIrregular
	CSVChunkBytes   = &csvChunkBytes
	MaxResidentRows = &maxResidentRows
)

func ReadCSVBatch(file, text string, options Options) ([]Entry, error) {
	return readEntries(file, options, func(r *reader) ([]Entry, error) {
		return r.readCSVBatch(file, strings.NewReader(text), int64(len(text)))
	})
}
