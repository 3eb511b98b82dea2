package multilevel

import (
	"slices"

	"github.com/lionet-opt/lionet/models/graph/internal/csr"
)

// population holds bisections that differ, the best first.
type population struct {
	size    int
	members []csr.Bisection
}

// admit lets a child compete with the members that are close to it, or else with the worst.
func (p *population) admit(child csr.Bisection) {
	n := len(child.Side)
	isClose := func(member csr.Bisection) bool {
		apart := differences(member.Side, child.Side)
		return min(apart, n-apart) <= min(n/50, 40)
	}
	rank := 0
	for ; rank < len(p.members) && p.members[rank].Less(child.Score); rank++ {
		if isClose(p.members[rank]) {
			return
		}
	}
	worse := slices.DeleteFunc(p.members[rank:], isClose)
	p.members = slices.Insert(p.members[:rank+len(worse)], rank, child)
	p.members = p.members[:min(len(p.members), p.size)]
}
