package routing

// DirectTrips returns the distance from the depot to each place, and back.
func (p *Problem) DirectTrips() (out, home []float64) {
	for place := range int32(p.Space.Size) {
		out, home = append(out, p.Space.At(0, place)), append(home, p.Space.At(place, 0))
	}
	return out, home
}

// ShortenTrips lowers DirectTrips to the quickest ways, which in a matrix may
// lead past other customers. It needs windows, and takes O(n²) time.
func (p *Problem) ShortenTrips(out, home []float64) {
	if p.Space.Tabulated() {
		p.shorten(out, p.Space.At)
		p.shorten(home, func(from, to int32) float64 { return p.Space.At(to, from) })
	}
}

// shorten is Dijkstra's algorithm.
func (p *Problem) shorten(times []float64, trip func(from, to int32) float64) {
	settled := make([]bool, len(times))
	for via := 0; via >= 0; {
		settled[via] = true
		leaves, next := times[via]+p.Windows[via].Service, -1
		for place := range times {
			if settled[place] {
				continue
			}
			times[place] = min(times[place], leaves+trip(int32(via), int32(place)))
			if next < 0 || times[place] < times[next] {
				next = place
			}
		}
		via = next
	}
}
