package blackbox

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// maxHashedBytes is the size above which a file is identified by its size and modification time.
const maxHashedBytes = 1 << 30

func (c Command) resolvePath(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(c.Dir, name)
}

// findFile returns nil unless name is a regular file.
func (c Command) findFile(name string) fs.FileInfo {
	if info, err := os.Stat(c.resolvePath(name)); err == nil && info.Mode().IsRegular() {
		return info
	}
	return nil
}

// ListFiles returns the existing files that the command names, by those names: whole words, and
// parts of words such as --config=NAME or of a shell's script. A program that is found on the PATH or
// through a link is excluded, as it may differ between the machines of a cluster.
func (c Command) ListFiles() map[string]fs.FileInfo {
	files := map[string]fs.FileInfo{}
	for i, word := range c.Words {
		if i == 0 && !isScript(word) {
			if info, err := os.Lstat(c.resolvePath(word)); err != nil || !info.Mode().IsRegular() || filepath.Base(word) == word {
				continue
			}
		}
		_, value, _ := strings.Cut(word, "=")
		names := []string{word, value}
		for _, text := range token.FindAllString(word, -1) {
			names = append(append(names, text), strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == '@' })...)
		}
		for _, name := range names {
			if info := c.findFile(name); info != nil {
				files[name] = info
			}
		}
	}
	return files
}

// HashFiles returns a digest of each of [Command.ListFiles].
func (c Command) HashFiles() map[string]string {
	digests := map[string]string{}
	for name, info := range c.ListFiles() {
		digests[name] = fmt.Sprint(info.Size(), " ", info.ModTime().UnixNano())
		if file, err := os.Open(c.resolvePath(name)); err == nil { // a program may be run without being readable
			if hash := sha256.New(); info.Size() <= maxHashedBytes {
				if _, err := io.Copy(hash, file); err == nil {
					digests[name] = fmt.Sprintf("%x", hash.Sum(nil))
				}
			}
			_ = file.Close() // nothing was written
		}
	}
	return digests
}

// ListChangedFiles returns the sorted names on which two results of [Command.HashFiles] differ.
func ListChangedFiles(earlier, current map[string]string) []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(earlier)), maps.Keys(current))
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return earlier[name] == current[name] })
}
