package gpu

import (
	"runtime"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// These mirror the structs of kernels/cuda/tabu*.cu*, field for field.
type (
	tabuShop struct {
		key                                                uint64
		slotCount, firstTerminal, rowCount, operationCount int32
		firstRow, tenure, target, _                        int32
	}
	tabuSlot struct {
		head, tail     int32
		previous, next uint32
		home, arcRow   uint16
	}
	tabuRow struct{ begin, end, _, _ uint16 }
)

const (
	walkStateBytes, tabuRecordBytes = 16, 16 // sizeof(WalkState) and sizeof(TabuRecord)
	slotBits                        = 12
	noArc                           = 0xffff
)

// countWalkerBytes returns the shared memory of one walk: the slots, the rows and a list of arcs.
func countWalkerBytes(layout kernels.TabuLayout) int {
	return layout.SlotCount*(sizeOf[tabuSlot]()+sizeOf[uint16]()) + len(layout.Rows)*sizeOf[tabuRow]()
}

// packedSearches is the shops as the kernels read them.
type packedSearches struct {
	stride      int // entries of each shop in slots and homes, and of each schedule
	walkerBytes int // of the largest shop
	shops       []tabuShop
	rows        []tabuRow
	slots       []tabuSlot // in the home arrangement
	homes       []uint16   // per operation
}

func packSearches(searches kernels.TabuSearches) packedSearches {
	const strideMultiple = 8 // for 16-byte loads of slot indices
	layouts, threads := make([]kernels.TabuLayout, len(searches.Shops)), runtime.GOMAXPROCS(0)
	parallel.For(threads, len(layouts), func(_, i int) { layouts[i] = kernels.NewTabuLayout(searches.Shops[i]) })
	var p packedSearches
	for i, layout := range layouts {
		p.stride, p.walkerBytes = max(p.stride, roundUp(layout.SlotCount, strideMultiple)), max(p.walkerBytes, countWalkerBytes(layout))
		p.shops = append(p.shops, tabuShop{
			key: searches.Shops[i].Key, slotCount: int32(layout.SlotCount), firstTerminal: int32(layout.FirstTerminal),
			rowCount: int32(len(layout.Rows)), operationCount: int32(len(layout.HomeSlot)), firstRow: int32(len(p.rows)),
			tenure: int32(layout.Tenure), target: int32(min(max(searches.Targets[i], -1), kernels.MaxTabuHorizon)),
		})
		for _, row := range layout.Rows {
			p.rows = append(p.rows, tabuRow{begin: uint16(row.Begin), end: uint16(row.End)})
		}
	}
	p.slots, p.homes = make([]tabuSlot, len(layouts)*p.stride), make([]uint16, len(layouts)*p.stride)
	parallel.For(threads, len(layouts), func(_, i int) {
		fillHomeSlots(p.slots[i*p.stride:][:p.stride], searches.Shops[i], layouts[i])
		for op, home := range layouts[i].HomeSlot {
			p.homes[i*p.stride+op] = uint16(home)
		}
	})
	return p
}

func fillHomeSlots(slots []tabuSlot, shop kernels.Shop, layout kernels.TabuLayout) {
	for s := range slots {
		slots[s].home, slots[s].arcRow = uint16(s), noArc
	}
	slots[0].head, slots[0].tail = -1, -1 // kStale
	for r, row := range layout.Rows {
		slots[row.Begin-1].head = int32(shop.MachineRelease[row.Machine])
		for s := row.Begin; s < row.End-1; s++ {
			slots[s].arcRow = uint16(r)
		}
	}
	sharedTerminal := uint32(layout.FirstTerminal)
	lastTerminal := sharedTerminal
	for job, release := range shop.JobRelease {
		previous := sharedTerminal
		if release > 0 {
			lastTerminal++
			previous, slots[lastTerminal].head = lastTerminal, int32(release)
		}
		for op, end := shop.JobStart[job], shop.JobStart[job+1]; op < end; op++ {
			home, duration, next := uint32(layout.HomeSlot[op]), uint32(shop.Duration[op])<<slotBits, sharedTerminal
			if op+1 < end {
				next = uint32(layout.HomeSlot[op+1])
			}
			slots[home].previous, slots[home].next, previous = duration|previous, duration|next, home
		}
	}
}
