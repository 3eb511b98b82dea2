package gpu

import (
	"context"
	"fmt"
	"time"

	"github.com/lionet-opt/lionet/kernels"
)

var (
	tabuStartKernel  = kernel{"tabu", "tabu_start"}
	tabuWalkKernel   = kernel{"tabu", "tabu_walk"}
	tabuSelectKernel = kernel{"tabu", "tabu_select"}
)

const (
	// walkLaunchDuration is the aim for one launch, which an interrupt or a deadline waits for.
	walkLaunchDuration = 40 * time.Millisecond
	minLaunchDuration  = 200 * time.Microsecond
	maxLaunchMoves     = 1 << 15
	firstLaunchMoves   = 128
	maxSelectThreads   = 1024 // kMaxSelectThreads in tabu.cu
	// reservedSharedBytes is what the driver adds to the shared memory of each block.
	reservedSharedBytes = 1024
	// maxWalkersPerMultiprocessor is enough to keep its shared memory busy. More only slow each other.
	maxWalkersPerMultiprocessor = 20
)

// WalkerCapacity implements [kernels.Tabu]. It does not use the device.
func (b *Backend) WalkerCapacity(shop kernels.Shop) int {
	if !shop.FitsTabu() {
		return 0
	}
	resident := b.device.maxSharedBytes / (countWalkerBytes(kernels.NewTabuLayout(shop)) + reservedSharedBytes)
	return min(resident, maxWalkersPerMultiprocessor) * b.device.Multiprocessors
}

// populations implements [kernels.Populations].
type populations struct {
	kernels.TabuProgress
	backend             *Backend
	stride, walkerBytes int
	homes               []uint16
	// The speed of all walkers in the last full launch, and the moves of each, size the next.
	movesPerSecond    float64
	measuredShopCount int
	measuredMoves     int

	leases                                  []lease
	shops, homeSlots, homeRows, deviceHomes address
	meanDistances, bestEnds                 address
	pools                                   [2]elitePools // generations write them in turn
}

type elitePools struct{ ends, slots, makespans address }

// NewPopulations implements [kernels.Tabu].
func (b *Backend) NewPopulations(searches kernels.TabuSearches) (kernels.Populations, error) {
	if err := searches.Check(); err != nil {
		return nil, err
	}
	packed := packSearches(searches)
	if limit := b.device.maxSharedBytes; packed.walkerBytes > limit {
		return nil, fmt.Errorf("gpu: a walk needs %d bytes of shared memory, which exceeds the limit of %d", packed.walkerBytes, limit)
	}
	p := &populations{
		TabuProgress: kernels.TabuProgress{TabuSearches: searches},
		backend:      b, stride: packed.stride, walkerBytes: packed.walkerBytes, homes: packed.homes,
	}
	err := b.run(context.Background(), func(c *call) {
		c.load(tabuStartKernel, tabuWalkKernel, tabuSelectKernel)
		retain := func(a address) address {
			if a != null {
				p.leases = append(p.leases, c.pool.lend(a))
			}
			return a
		}
		shopCount, memberCount := len(searches.Shops), len(searches.Shops)*searches.PoolSize
		p.shops, p.homeSlots = retain(upload(c, packed.shops)), retain(upload(c, packed.slots))
		p.homeRows, p.deviceHomes = retain(upload(c, packed.rows)), retain(upload(c, packed.homes))
		p.meanDistances, p.bestEnds = retain(allocate[int32](c, shopCount)), retain(allocate[int32](c, shopCount*p.stride))
		for i := range p.pools {
			p.pools[i] = elitePools{
				retain(allocate[int32](c, memberCount*p.stride)), retain(allocate[uint16](c, memberCount*p.stride)),
				retain(allocate[int32](c, memberCount)),
			}
		}
	})
	if err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func (p *populations) Close() {
	for _, l := range p.leases {
		p.backend.returns.add(l)
	}
	p.leases = nil
}

func (p *populations) BestEndTimes() ([][]int64, error) {
	if p.GenerationIndex == 0 {
		return nil, kernels.ErrNoGeneration
	}
	ends := make([]int32, len(p.Shops)*p.stride)
	if err := p.backend.run(context.Background(), func(c *call) { download(c, ends, p.bestEnds) }); err != nil {
		return nil, err
	}
	endTimes := make([][]int64, len(p.Shops))
	for i, shop := range p.Shops {
		endTimes[i] = make([]int64, len(shop.Machine))
		for op := range endTimes[i] {
			endTimes[i][op] = int64(ends[i*p.stride+int(p.homes[i*p.stride+op])])
		}
	}
	return endTimes, nil
}

func (p *populations) Evolve(ctx context.Context, g kernels.Generation) ([]kernels.GenerationSummary, error) {
	if err := p.CheckGeneration(g); err != nil {
		return nil, err
	}
	summaries := make([]kernels.GenerationSummary, len(g.Shops))
	err := p.backend.run(ctx, func(c *call) {
		run := newGenerationRun(c, p, g)
		run.startWalks(ctx)
		run.continueWalks(ctx)
		download(c, summaries, run.selectMembers())
	})
	if err != nil {
		return nil, err
	}
	p.CompleteGeneration(g, summaries)
	return summaries, nil
}
