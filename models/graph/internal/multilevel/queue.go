package multilevel

import "math/bits"

// A gain is rounded like a float with this many bits after its first. Gains
// under 64 keep a bucket each, and any weights fit a few thousand buckets.
const (
	mantissaBits = 5
	buckets      = 4096
	absent       = -1
)

func bucketOf(gain int64) int32 {
	const exact = 2 << mantissaBits
	if -exact < gain && gain < exact {
		return buckets/2 + int32(gain)
	}
	size := uint64(max(gain, -gain))
	shift := bits.Len64(size) - mantissaBits - 1
	rank := int32(shift<<mantissaBits) + int32(size>>shift)
	if gain < 0 {
		rank = -rank
	}
	return buckets/2 + rank
}

// link is a vertex's place in a queue.
type link struct{ next, previous, bucket int32 }

// queue is Fiduccia and Mattheyses's bucket list of the vertices of one side.
// Of equal gains the newest comes first, which keeps a run of moves together.
type queue struct {
	links []link // shared with the other side's queue
	head  [buckets]int32
	// Two levels of bits mark the buckets that are in use; only their heads are valid.
	used      [buckets / 64]uint64
	usedWords uint64
}

func (q *queue) reset(links []link) {
	q.links, q.used, q.usedWords = links, [buckets / 64]uint64{}, 0
}

func (q *queue) push(v int32, gain int64) {
	b := bucketOf(gain) & (buckets - 1)
	next := int32(absent)
	if bit := uint64(1) << (b & 63); q.used[b>>6]&bit != 0 {
		next = q.head[b]
		q.links[next].previous = v
	} else {
		q.used[b>>6] |= bit
		q.usedWords |= 1 << (b >> 6)
	}
	q.links[v], q.head[b] = link{next, absent, b}, v
}

func (q *queue) remove(v int32) {
	l := q.links[v]
	if l.bucket == absent {
		return
	}
	q.links[v].bucket = absent
	if l.next != absent {
		q.links[l.next].previous = l.previous
	}
	switch b := l.bucket & (buckets - 1); {
	case l.previous != absent:
		q.links[l.previous].next = l.next
	case l.next != absent:
		q.head[b] = l.next
	default:
		if q.used[b>>6] &^= 1 << (b & 63); q.used[b>>6] == 0 {
			q.usedWords &^= 1 << (b >> 6)
		}
	}
}

// top returns a vertex of the highest bucket, or absent.
func (q *queue) top() int32 {
	if q.usedWords == 0 {
		return absent
	}
	word := bits.Len64(q.usedWords) - 1
	return q.head[word<<6+bits.Len64(q.used[word])-1]
}
