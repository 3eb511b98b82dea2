package baskets

import "github.com/lionet-opt/lionet/internal/indices"

// suitDomains renames sections of about the same size so that most sales are where
// they are allowed. A search by swaps could not carry a whole section elsewhere.
func (t *task) suitDomains(sectionOf []int32) {
	if len(t.domains) == 1 {
		return
	}
	k := len(t.sizes)
	merit := make([]float32, k*k)
	for b, from := range sectionOf {
		if domain := t.blocks[b].domain; domain != 0 && from != nowhere {
			for to, allowed := range t.domains[domain] {
				merit[int(from)*k+to] += float32(oneIf(allowed)) * float32(1+t.sales[b])
			}
		}
	}
	rename(sectionOf, k, merit, func(from, to int) bool {
		return max(t.sizes[from], t.sizes[to])-min(t.sizes[from], t.sizes[to]) <= 1+t.sizes[to]/10
	})
}

// resemble renames interchangeable sections so that few products leave their initial one.
func (t *task) resemble(sectionOf, initial []int32) {
	k := len(t.sizes)
	merit, loads := make([]float32, k*k), make([]int, k)
	for b, from := range sectionOf {
		if loads[from] += t.blocks[b].size; initial[b] != nowhere {
			merit[int(from)*k+int(initial[b])] += float32(t.blocks[b].size)
		}
	}
	rename(sectionOf, k, merit, func(from, to int) bool { return t.kinds[from] == t.kinds[to] && loads[from] <= t.sizes[to] })
}

// rename exchanges the names of two of k sections for as long as that raises the
// sum of merit[from*k+to].
func rename(sectionOf []int32, k int, merit []float32, fits func(from, to int) bool) {
	names := indices.Below[int](k)
	for improved := true; improved; {
		improved = false
		for s := range k {
			for r := range s {
				x, y := names[s], names[r]
				if merit[s*k+y]+merit[r*k+x] > merit[s*k+x]+merit[r*k+y] && fits(s, y) && fits(r, x) {
					names[s], names[r], improved = y, x, true
				}
			}
		}
	}
	for b, s := range sectionOf {
		if s != nowhere {
			sectionOf[b] = int32(names[s])
		}
	}
}
