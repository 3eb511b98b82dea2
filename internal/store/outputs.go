package store

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// published matches the files that sum up a run or a step, under any of their names.
var published = regexp.MustCompile(`^(manifest\.json|report(\.\d+)?\.html|[^/]+/(results|summary)(\.\d+)?\.csv|[^/]+/packed/.+\.parquet)$`)

// Outputs returns a test of whether a path, relative to base and with slashes, is
// among what these steps write to the folder out. It finds none if base is below out.
func Outputs(out string, steps []string, base string) func(path string) bool {
	out, _ = filepath.Abs(out) // without a current folder, Rel fails
	base, _ = filepath.Abs(base)
	way, err := filepath.Rel(base, out)
	prefix := strings.TrimPrefix(filepath.ToSlash(way)+"/", "./")
	return func(path string) bool {
		path, inside := strings.CutPrefix(path, prefix)
		if err != nil || !inside {
			return false
		}
		parts := strings.Split(path, "/")
		if step, found := strings.CutSuffix(parts[0], supersededSuffix); found && len(parts) > 1 {
			return slices.Contains(steps, step)
		}
		if len(parts) > 1 && !slices.Contains(steps, parts[0]) {
			return false
		}
		return published.MatchString(path) || len(parts) == 3 && exists(filepath.Join(out, parts[0], parts[1], resultName))
	}
}
