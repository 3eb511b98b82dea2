package setpartition

import (
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/internal/philox"
)

const (
	// uncovered stands for the column of a row that has none.
	uncovered = -1
	// neighbourhoodWork is the most work on one neighbourhood.
	neighbourhoodWork = 20_000_000
)

// neighbourhood is a large neighbourhood search: it frees some columns of a
// packing, and solves their rows again. An uncovered row costs a penalty, so it
// also finds a first partition where the trees are too deep to.
type neighbourhood struct {
	*search
	lists   [][]int32 // of each row, by rising reduced cost
	owners  []int32   // the column of each row
	cost    int64     // of the best partition when owners last followed it
	penalty int64
	random  *rand.Rand
	place   []int32 // of a freed row in the neighbourhood, from 1
}

func (s *search) improve() {
	n := neighbourhood{
		search: s, lists: s.byRow(s.root.ranking), owners: slices.Repeat([]int32{uncovered}, s.rows), cost: s.best + 1,
		penalty: 2*max(slices.Max(s.costs), -slices.Min(s.costs)) + 1, random: philox.New(s.seed, 0), place: make([]int32, s.rows),
	}
	covered := make([]bool, s.rows)
	for _, j := range s.root.ranking {
		if !s.touches(j, covered) {
			s.mark(j, covered, true)
			n.own(j)
		}
	}
	// Neighbourhoods grow while they are solved in vain, and shrink when they are too hard.
	for size := 30.0; s.spend(s.rows) && s.enter(); {
		n.share()
		switch improved, proved := n.resolve(n.free(int(size))); {
		case !proved:
			size = max(10, size*0.9)
		case !improved:
			size = min(size*1.02, float64(min(s.rows*2/3, 400)))
		}
	}
}

func (n *neighbourhood) own(j int32) {
	for _, r := range n.column(j) {
		n.owners[r] = j
	}
}

// share offers the packing if it is a partition, and takes over a better one from another lane.
func (n *neighbourhood) share() {
	var columns []int32
	for r, j := range n.owners {
		if j != uncovered && n.column(j)[0] == int32(r) {
			columns = append(columns, j)
		}
	}
	if !slices.Contains(n.owners, uncovered) {
		n.offer(columns)
	}
	if n.found && n.best < n.cost {
		for _, j := range n.columns {
			n.own(j)
		}
		n.cost = n.best
	}
}

// free returns the rows of the owners that promising columns link to a first row, an uncovered one if possible.
func (n *neighbourhood) free(size int) (rows []int32) {
	clear(n.place)
	add := func(r int32) {
		freed := []int32{r}
		if j := n.owners[r]; j != uncovered {
			freed = n.column(j)
		}
		for i := 0; i < len(freed) && n.place[freed[i]] == 0; i++ {
			rows = append(rows, freed[i])
			n.place[freed[i]] = int32(len(rows))
		}
	}
	first := n.random.IntN(n.rows)
	if next := slices.Index(n.owners[first:], uncovered); next >= 0 {
		first += next
	} else if next := slices.Index(n.owners, uncovered); next >= 0 {
		first = next
	}
	add(int32(first))
	for try := 0; try < 4*size && len(rows) < size; try++ {
		if list := n.lists[rows[n.random.IntN(len(rows))]]; len(list) > 0 {
			u := n.random.Float64()
			for _, r := range n.column(list[int(u*u*u*float64(len(list)))]) {
				add(r)
			}
		}
	}
	return rows
}

// resolve searches for a cheaper packing of the freed rows.
func (n *neighbourhood) resolve(rows []int32) (improved, proved bool) {
	part, cost := n.subproblem(rows)
	sub := search{matrix: part, outcome: unknownOutcome(part), meter: n.meter, workLimit: neighbourhoodWork, isNested: true}
	sub.best = cost
	sub.run()
	for _, j := range sub.columns {
		for _, r := range part.column(j) {
			n.owners[rows[r]] = part.ids[j]
		}
	}
	n.spend(int(sub.work))
	return sub.found, sub.isClosed()
}

// subproblem returns the columns within the freed rows, and what those rows cost now.
func (n *neighbourhood) subproblem(rows []int32) (part *matrix, cost int64) {
	part = newMatrix(len(rows))
	var column []int32
	work := 0
	for i, r := range rows {
		if !n.found {
			part.add([]int32{int32(i)}, n.penalty, uncovered)
		}
		if j := n.owners[r]; j == uncovered {
			cost += n.penalty
		} else if n.column(j)[0] == r {
			cost += n.costs[j]
		}
		for _, j := range n.lists[r] {
			if n.column(j)[0] != r || slices.ContainsFunc(n.column(j), func(k int32) bool { return n.place[k] == 0 }) {
				continue
			}
			column = column[:0]
			for _, k := range n.column(j) {
				column = append(column, n.place[k]-1)
			}
			slices.Sort(column)
			part.add(column, n.costs[j], j)
		}
		work += 10 * len(n.lists[r])
	}
	n.work += int64(work)
	return part, cost
}
