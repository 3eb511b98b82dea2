package cpu

// span is the indices from one up to, but not including, another.
type span struct{ from, to int }

func (s span) size() int { return s.to - s.from }

// split cuts [0, n) into nearly equal parts at multiples of grain, and returns one.
func split(n, grain, parts, part int) span {
	grains := ceilDiv(n, grain)
	return span{min(n, grains*part/parts*grain), min(n, grains*(part+1)/parts*grain)}
}

// piece returns part number i of [0, n), cut into parts of the given size.
func piece(n, size, i int) span { return span{i * size, min(n, (i+1)*size)} }

// pieces yields the parts of s between the multiples of size.
func (s span) pieces(size int) func(yield func(span) bool) {
	return func(yield func(span) bool) {
		for from := s.from; from < s.to; from = (from/size + 1) * size {
			if !yield(span{from, min(s.to, (from/size+1)*size)}) {
				return
			}
		}
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
