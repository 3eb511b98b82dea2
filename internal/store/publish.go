package store

import (
	"fmt"
	"path/filepath"
	"slices"
)

// ledger is the content of .lionet/written.json: for each table and report, the
// hashes that it may have if nobody else has changed it.
type ledger struct {
	header
	Files map[string][]string `json:"files"`
}

// Publish stores a table or a report under a name relative to the folder, and
// returns its path. If a file that is not as we wrote it has that name, it warns
// and takes another. The caller is exclusive.
func (f *Folder) Publish(name string, content []byte) (string, error) {
	var book ledger
	ledgerPath := f.Private("written.json")
	if err := decode(ledgerPath, ledgerFormat, &book, &book.header); err != nil || book.Files == nil {
		book = ledger{header{ledgerFormat, Version}, map[string][]string{}} // then nothing is ours to replace
	}
	sum, present := hashBytes(content), ""
	free := freeName(filepath.ToSlash(name), func(name string) bool {
		path := filepath.Join(f.Dir, name)
		present, _ = HashFile(path)
		return !exists(path) || present == sum || present != "" && slices.Contains(book.Files[name], present)
	})
	path := filepath.Join(f.Dir, free)
	if free != filepath.ToSlash(name) {
		f.warn(keptWarning(filepath.Join(f.Dir, name), filepath.Base(path)))
	}
	book.Files[free] = []string{present, sum} // a kill may leave either
	if err := f.update(ledgerPath, book, ""); err != nil || present == sum {
		f.restrictFile(path)
		return path, err
	}
	return path, f.replaceShared(path, content)
}

func keptWarning(kept, instead string) string {
	return fmt.Sprintf("%s is not as lionet wrote it, so it is kept; the new file is %s", kept, instead)
}
