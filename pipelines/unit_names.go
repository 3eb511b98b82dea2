package pipelines

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/store"
)

// assignUnitNames gives each unit a distinct Result.Unit, which names its directory. Equal
// names get the name of their input's directory, and then a number. The comparison
// ignores case, as some file systems do.
func (x *expansion) assignUnitNames(threads int) {
	lowerNames := make([]string, len(x.entries))
	parallel.ForChunks(threads, len(x.entries), unitsPerTask, func(first, end int) {
		for i, e := range x.entries[first:end] {
			e.result.Unit = store.SafeName(e.result.Name + e.at.suffix)
			lowerNames[first+i] = strings.ToLower(e.result.Unit)
		}
	})
	counts := make(map[string]int, len(lowerNames)+1)
	counts[store.SummaryName] = 1
	for _, name := range lowerNames {
		counts[name]++
	}
	if len(counts) > len(lowerNames) {
		return
	}
	numbers := map[string]int{}
	for i, e := range x.entries {
		if counts[lowerNames[i]] == 1 {
			continue
		}
		base := e.result.Name + e.at.suffix
		if directory := filepath.Base(filepath.Dir(e.result.Input)); directory != "." {
			base += "-" + directory
		}
		base = store.SafeName(base)
		name := base
		for counts[strings.ToLower(name)] > 0 {
			numbers[base]++
			name = fmt.Sprintf("%s-%d", base, numbers[base])
		}
		e.result.Unit, counts[strings.ToLower(name)] = name, 1
	}
}
