package gpu

import (
	"github.com/lionet-opt/lionet/internal/transformer"
	"github.com/lionet-opt/lionet/kernels"
)

// These mirror the structs of kernels/cuda/mas_*.cuh, field for field.
type (
	masJob struct {
		ready     int64
		next, end int32
	}
	masMachine    struct{ free, release, busy int64 }
	masProjection struct {
		x, y, delta        int64
		in, out, offset, _ int32
	}
	masLink  struct{ relation, target, source, attends, query, key, value int32 }
	masStage struct {
		projections  [transformer.Nodes]masProjection
		links        [transformer.Relations]masLink
		linkCount, _ int32
	}
	masLayout struct {
		blockBytes, graphBytes, softmaxes int64
		stages, width                     int32
	}
)

// masNodeBytes are sizeof(Visit), sizeof(JobNode) and sizeof(MachineNode).
var masNodeBytes = [transformer.Nodes]int{32, 48, 48}

const softmaxFloats = 3 // in the struct Softmax

// packedStates is some states as the kernels read them.
type packedStates struct {
	packedShops
	jobStates     []masJob
	machineStates []masMachine
	rows          [transformer.Nodes]int // the most that a graph has, now or later
}

func packStates(states []kernels.ShopState) (p packedStates) {
	shops := make([]kernels.Shop, len(states))
	for i, s := range states {
		shops[i] = s.Shop
		first, visible := len(p.machineStates), 0
		for machine, free := range s.Free {
			p.machineStates = append(p.machineStates, masMachine{free: free, release: s.MachineRelease[machine]})
		}
		for job, next := range s.Next {
			p.jobStates = append(p.jobStates, masJob{s.Ready[job], next, s.JobStart[job+1]})
			visible += int(min(s.JobStart[job+1]-next, kernels.VisibleOperations))
			for op := s.JobStart[job]; op < next; op++ {
				p.machineStates[first+int(s.Machine[op])].busy += s.Duration[op]
			}
		}
		for node, rows := range [...]int{visible, len(s.Next), len(s.Free)} {
			p.rows[node] = max(p.rows[node], rows)
		}
	}
	p.packedShops = packShops(shops, packOptions{isWide: true})
	return p
}

// layOut places the matrices of a network in a block's memory. Unless they are
// kept for the way back, all stages use the same room.
func (p packedStates) layOut(network kernels.Transformer, keep bool) (masLayout, []masStage) {
	plan, floats := transformer.New(network.Layers, network.Width), 0
	take := func(n int) int64 {
		floats += n
		return int64(floats - n)
	}
	layout, stages := masLayout{stages: int32(len(plan.Stages)), width: int32(plan.Width)}, make([]masStage, len(plan.Stages))
	for node, rows := range p.rows {
		layout.graphBytes += int64(rows * masNodeBytes[node])
		take(rows * plan.Stages[0].Projections[node].In)
	}
	for node, rows := range p.rows {
		var room masProjection
		// No stage has more inputs than the second, or more outputs than the first.
		in, out := plan.Stages[1].Projections[node].In, plan.Stages[0].Projections[node].Out
		for i, stage := range plan.Stages {
			w := stage.Projections[node]
			if keep {
				room = masProjection{x: take(rows * w.In), y: take(rows * w.Out), delta: take(rows * w.Out)}
			} else if i == 0 {
				room = masProjection{x: take(rows * in), y: take(rows * out)}
			}
			room.in, room.out, room.offset = int32(w.In), int32(w.Out), int32(w.Offset)
			stages[i].projections[node] = room
		}
	}
	for i, stage := range plan.Stages {
		stages[i].setLinks(stage.Links)
	}
	layout.softmaxes = take(max(p.rows[transformer.Job], p.rows[transformer.Machine]) * transformer.Heads * softmaxFloats)
	layout.blockBytes = layout.graphBytes + int64(roundUp(floats*sizeOf[float32](), float4Bytes))
	return layout, stages
}

func (s *masStage) setLinks(links []transformer.Link) {
	s.linkCount = int32(len(links))
	for i, l := range links {
		s.links[i] = masLink{int32(l.Relation), int32(l.Target), int32(l.Source), 0, int32(l.Query), int32(l.Key), int32(l.Value)}
		if l.Attends {
			s.links[i].attends = 1
		}
	}
}
