package multilevel

import "github.com/lionet-opt/lionet/models/graph/internal/csr"

const longestTenure = 1024

// tenureSteps scale the time for which a moved vertex stays locked. Mostly short
// tenures search closely, and the rare long ones lead away.
var tenureSteps = [...]int{1, 2, 1, 4, 1, 2, 1, 8, 1, 2, 1, 4, 1, 2, 1}

// tabu makes the best free move, good or bad, until patience moves in a row
// bring no gain. It leaves the best bisection in the attached sides and returns
// its score; the refiner must then be attached anew.
func (r *refiner) tabu(patience int) csr.Score {
	const movesPerStep = 100
	unit := min(max(2, r.boundary/(8+r.random.IntN(40))), longestTenure/10)
	best, bestAt := r.score(), 0
	for now := 0; now-bestAt < patience && !r.expired; now++ {
		due := &r.releases[now%longestTenure]
		for _, v := range *due {
			r.unlock(v)
		}
		*due = (*due)[:0]
		v := r.choose()
		if v == absent {
			continue
		}
		r.move(v)
		r.moves = append(r.moves, v)
		tenure := unit*tenureSteps[now/movesPerStep%len(tenureSteps)] + 1 + r.random.IntN(unit)
		due = &r.releases[(now+tenure)%longestTenure]
		*due = append(*due, v)
		if score := r.score(); !best.Less(score) {
			if score != best {
				best, bestAt = score, now
			}
			r.moves = r.moves[:0]
		}
	}
	for _, v := range r.moves {
		r.side[v] ^= 1
	}
	for i := range r.releases {
		r.releases[i] = r.releases[i][:0]
	}
	return best
}
