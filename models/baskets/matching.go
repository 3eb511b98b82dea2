package baskets

import "slices"

// matching seats single products in sections of their domains, and shifts those
// that are seated along augmenting paths to make room for more.
type matching struct {
	*floor
	room   []int
	seated [][]int32 // the block of each product in a section
	// reached are the sections that the last failed search found full.
	reached []int32
	work    int
}

func (f *floor) newMatching(room []int) *matching {
	return &matching{floor: f, room: slices.Clone(room), seated: make([][]int32, len(room))}
}

// seat places one product of a block, in the preferred section if that has room.
func (m *matching) seat(b, preferred int32) bool {
	section := preferred
	if section == nowhere || m.room[section] == 0 || !m.allows(b, section) {
		var open []int32
		for s := range int32(len(m.room)) {
			if m.allows(b, s) {
				if open = append(open, s); m.room[s] > 0 {
					open = open[len(open)-1:]
					break
				}
			}
		}
		if section = m.vacate(open); section == nowhere {
			return false
		}
	}
	m.room[section]--
	m.seated[section] = append(m.seated[section], b)
	return true
}

// reserve takes places in a section for good, or takes none and returns false.
func (m *matching) reserve(section int32, places int) bool {
	for taken := range places {
		if m.room[section] == 0 && m.vacate([]int32{section}) == nowhere {
			m.room[section] += taken
			return false
		}
		m.room[section]--
	}
	return true
}

// vacate returns one of some sections after seeing that it has room, or nowhere.
// It searches breadth first for a chain of products that can each move on.
func (m *matching) vacate(sections []int32) int32 {
	type link struct{ from, seat int } // the product that can come here: a position in the queue, and its seat there
	queue, links := sections, slices.Repeat([]link{{from: nowhere}}, len(sections))
	queued, tried := make([]bool, len(m.room)), make([]bool, len(m.domains))
	for _, s := range sections {
		queued[s] = true
	}
	for at := 0; at < len(queue); at++ {
		if m.room[queue[at]] > 0 {
			for ; links[at].from != nowhere; at = links[at].from {
				m.shift(queue[links[at].from], links[at].seat, queue[at])
			}
			return queue[at]
		}
		m.work += len(m.seated[queue[at]])
		for seat, b := range m.seated[queue[at]] {
			if domain := m.blocks[b].domain; !tried[domain] {
				tried[domain] = true
				m.work += len(queued)
				for s, allowed := range m.domains[domain] {
					if allowed && !queued[s] {
						queued[s], queue, links = true, append(queue, int32(s)), append(links, link{at, seat})
					}
				}
			}
		}
	}
	m.reached = queue
	return nowhere
}

func (m *matching) shift(from int32, seat int, to int32) {
	seated := m.seated[from]
	m.seated[to] = append(m.seated[to], seated[seat])
	seated[seat] = seated[len(seated)-1]
	m.seated[from] = seated[:len(seated)-1]
	m.room[from]++
	m.room[to]--
}
