package blackbox

import (
	"os"
	"path/filepath"
)

var scriptExtensions = []string{".bash", ".bat", ".cmd", ".go", ".jar", ".jl", ".js", ".lua", ".m", ".pl", ".ps1", ".py", ".r", ".rb", ".sh"}

// Scripts returns the files among the words that hold the user's code: those with a script's
// extension, and a program given by a relative path that is no link. Any other argument may
// be an output, which changes with every trial, and any other program may differ between
// the machines of a cluster.
func (c Command) Scripts() (paths []string) {
	for i, word := range c.Words {
		path, stat := c.resolvePath(word), os.Stat
		if !isScript(word) {
			if stat = os.Lstat; i > 0 || filepath.IsAbs(word) || filepath.Base(word) == word {
				continue
			}
		}
		if info, err := stat(path); err == nil && info.Mode().IsRegular() {
			paths = append(paths, path)
		}
	}
	return paths
}
