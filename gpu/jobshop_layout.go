package gpu

import (
	"math"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// These mirror the structs of kernels/cuda/jobshop_shop.cuh and jobshop_encoder.cuh, field for field.
type (
	deviceShop struct {
		key                                                                uint64
		work                                                               int64
		firstOperation, operations, firstJob, jobs, firstMachine, machines int32
		unit                                                               float32
		hasJobReleases                                                     int32
	}
	operationRecord[Time int32 | int64] struct{ duration, work, machine, after Time }
	jobStart                            struct {
		release         int64
		operation, shop int32
	}
	machineStart struct{ release, load int64 }
	shopProfile  struct {
		unit                            float64
		maxJobLength, maxLoad, bound, _ float32
	}
	machineProfile struct {
		kernels.MachineProfile
		first, end int32
	}
)

const (
	// operationPadding is how far past a job's last operation the rollout kernel reads.
	operationPadding = 4
	// maxNarrowTime leaves room in an int32 for the features' sums of up to three times.
	maxNarrowTime = math.MaxInt32 / 4
	// maxNarrowOperations follows from the 16-bit indices that go with 32-bit times.
	maxNarrowOperations = math.MaxInt16
)

type packOptions struct {
	isWide     bool // use 64-bit times even if every shop fits 32 bits
	hasEncoder bool
}

// packedShops is a batch of shops as the kernels read it.
type packedShops struct {
	packOptions
	shops    []deviceShop
	jobs     []jobStart
	machines []machineStart
	// One of these two is nil.
	narrowOperations []operationRecord[int32]
	wideOperations   []operationRecord[int64]

	operationCount       int
	maxJobs, maxMachines int

	// For an encoder:
	shopProfiles      []shopProfile
	machineProfiles   []machineProfile
	owners, byMachine []int32 // numbered through the batch
}

func packShops(shops []kernels.Shop, options packOptions) packedShops {
	p := packedShops{packOptions: options, shops: make([]deviceShop, len(shops))}
	var jobCount, machineCount int
	for i := range shops {
		operations, jobs, machines := len(shops[i].Machine), len(shops[i].JobRelease), len(shops[i].MachineRelease)
		p.shops[i] = deviceShop{
			key:            shops[i].Key,
			firstOperation: int32(p.operationCount), operations: int32(operations),
			firstJob: int32(jobCount), jobs: int32(jobs),
			firstMachine: int32(machineCount), machines: int32(machines),
		}
		p.operationCount, jobCount, machineCount = p.operationCount+operations, jobCount+jobs, machineCount+machines
		p.maxJobs, p.maxMachines = max(p.maxJobs, jobs), max(p.maxMachines, machines)
	}
	p.jobs, p.machines = make([]jobStart, jobCount), make([]machineStart, machineCount)
	if p.hasEncoder {
		p.shopProfiles, p.machineProfiles = make([]shopProfile, len(shops)), make([]machineProfile, machineCount)
		p.owners, p.byMachine = make([]int32, p.operationCount), make([]int32, p.operationCount)
	}
	if !p.isWide {
		p.narrowOperations, p.isWide = packInParallel[int32](&p, shops)
	}
	if p.isWide {
		p.narrowOperations = nil
		p.wideOperations, _ = packInParallel[int64](&p, shops)
	}
	return p
}

// packInParallel fills in p, and also reports whether a shop needs 64-bit times.
func packInParallel[Time int32 | int64](p *packedShops, shops []kernels.Shop) ([]operationRecord[Time], bool) {
	const taskOperations = 1 << 13
	operations := make([]operationRecord[Time], p.operationCount+operationPadding)
	taskCount := min(ceilDiv(p.operationCount, taskOperations), len(shops))
	var needsWide atomic.Bool
	parallel.For(runtime.GOMAXPROCS(0), taskCount, func(_, task int) {
		var profile kernels.ShopProfile
		for i := task * len(shops) / taskCount; i < (task+1)*len(shops)/taskCount; i++ {
			if horizon := packShop(p, operations, &shops[i], i); horizon > maxNarrowTime || len(shops[i].Machine) > maxNarrowOperations {
				needsWide.Store(true)
			}
			if p.hasEncoder {
				profile.Compute(shops[i])
				p.packProfile(&profile, &shops[i], i)
			}
		}
	})
	return operations, needsWide.Load()
}

// packShop returns an upper bound on the shop's times.
func packShop[Time int32 | int64](p *packedShops, operations []operationRecord[Time], shop *kernels.Shop, index int) int64 {
	packed := &p.shops[index]
	operations, machines := operations[packed.firstOperation:], p.machines[packed.firstMachine:]
	for m, release := range shop.MachineRelease {
		machines[m] = machineStart{release: release}
	}
	packed.work = 0
	for job, release := range shop.JobRelease {
		first, last := shop.JobStart[job], shop.JobStart[job+1]-1
		p.jobs[int(packed.firstJob)+job] = jobStart{release, first, int32(index)}
		var work int64
		for op := last; op >= first; op-- {
			duration, machine := shop.Duration[op], shop.Machine[op]
			work += duration
			machines[machine].load += duration
			operations[op] = operationRecord[Time]{Time(duration), Time(work), Time(machine), Time(last - op)}
		}
		packed.work += work
	}
	packed.unit = float32(float64(len(shop.Machine)) / float64(max(packed.work, 1)))
	maxJobRelease := slices.Max(shop.JobRelease)
	packed.hasJobReleases = int32(min(maxJobRelease, 1))
	return packed.work + max(maxJobRelease, slices.Max(shop.MachineRelease))
}

func (p *packedShops) packProfile(profile *kernels.ShopProfile, shop *kernels.Shop, index int) {
	packed := &p.shops[index]
	first := packed.firstOperation
	p.shopProfiles[index] = shopProfile{unit: profile.Unit, maxJobLength: profile.MaxJobLength, maxLoad: profile.MaxLoad, bound: profile.Bound}
	for m, machine := range profile.Machines {
		p.machineProfiles[int(packed.firstMachine)+m] = machineProfile{machine, first + profile.MachineStart[m], first + profile.MachineStart[m+1]}
	}
	owners, byMachine := p.owners[first:], p.byMachine[first:]
	for i, op := range profile.ByMachine {
		byMachine[i] = first + op
	}
	for job := range packed.jobs {
		for op := shop.JobStart[job]; op < shop.JobStart[job+1]; op++ {
			owners[op] = packed.firstJob + job
		}
	}
}

// deviceShops is what every job-shop kernel reads of a batch.
type deviceShops struct{ shops, operations, jobs address }

func (p *packedShops) upload(c *call) deviceShops {
	d := deviceShops{shops: upload(c, p.shops), operations: upload(c, p.narrowOperations), jobs: upload(c, p.jobs)}
	if p.isWide {
		d.operations = upload(c, p.wideOperations)
	}
	return d
}
