package knapsack

// move changes the greedy solution: it adds count equal pieces from position
// first on or, if its weight and value are negative, removes them.
type move struct {
	weight, value int64
	first, count  int32
}

// side hands out the moves on one side of the break piece, the nearest first.
// A run of equal pieces becomes moves of 1, 2, 4, ... of them, which can make up any number.
type side struct {
	pieces []piece
	at     int // the next piece
	step   int // 1 to add, and -1 to remove
	bundle int // the most pieces in the next move
}

func (s *side) isEmpty() bool { return s.at < 0 || s.at >= len(s.pieces) }

// single returns the move of the next piece alone.
func (s *side) single() move {
	p, sign := s.pieces[s.at], int64(s.step)
	return move{sign * p.weight, sign * p.value, int32(s.at), 1}
}

func (s *side) next() move {
	m, p := s.single(), s.pieces[s.at]
	isEqual := func() bool {
		return !s.isEmpty() && s.pieces[s.at].weight == p.weight && s.pieces[s.at].value == p.value
	}
	for s.at += s.step; int(m.count) < s.bundle && isEqual(); s.at += s.step {
		m.count++
	}
	if s.bundle *= 2; !isEqual() {
		s.bundle = 1
	}
	m.first = min(m.first, int32(s.at-s.step))
	m.weight, m.value = m.weight*int64(m.count), m.value*int64(m.count)
	return m
}

// frontier is the pieces outside the core.
type frontier struct {
	sides [2]side // adding, and removing
	turn  int
}

// next alternates between the sides.
func (f *frontier) next(isUseful func(move) bool) (m move, ok bool) {
	if f.skip(isUseful); f.sides[f.turn].isEmpty() {
		f.turn = 1 - f.turn
	}
	if f.sides[f.turn].isEmpty() {
		return move{}, false
	}
	m = f.sides[f.turn].next()
	f.turn = 1 - f.turn
	f.skip(isUseful)
	return m, true
}

// skip passes the pieces that no better solution moves.
func (f *frontier) skip(isUseful func(move) bool) {
	for i := range f.sides {
		for s := &f.sides[i]; !s.isEmpty() && !isUseful(s.single()); {
			s.at, s.bundle = s.at+s.step, 1
		}
	}
}

// slopes lets nothing be gained, or shed, on a side that is empty.
func (f *frontier) slopes() slopes {
	s := slopes{gain: piece{weight: 1}, loss: piece{value: 1}}
	if adding := &f.sides[0]; !adding.isEmpty() {
		s.gain = adding.pieces[adding.at]
	}
	if removing := &f.sides[1]; !removing.isEmpty() {
		s.loss = removing.pieces[removing.at]
	}
	return s
}
