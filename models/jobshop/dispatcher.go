package jobshop

import (
	"context"
	_ "embed" // for the built-in weights
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// defaultWeights is what configs/train-default.yaml writes.
//
//go:embed default.safetensors
var defaultWeights []byte

func init() {
	families[KindDefault] = family{
		stored: "dispatcher-1", weights: defaultWeights, check: checkDispatcher, create: newDispatcher,
		methods:  []Method{Reinforce, SelfImitation, Imitation},
		defaults: dispatcherDefaults, teach: teachDispatcher,
		syllabus: syllabus{shape: drawShape, mostOperations: 2500, validationSize: 256},
	}
}

const maxLayers, maxWidth = 8, 512

func checkDispatcher(a Architecture) error {
	if a.Layers != 0 || a.Width != 0 {
		return errors.New("layers and width are for the graph networks; a default policy has an encoder and a decoder")
	}
	outOfRange := func(width int) bool { return width < 1 || width > maxWidth }
	if len(a.Encoder) > maxLayers || len(a.Decoder) > maxLayers || len(a.Decoder) == 0 ||
		slices.ContainsFunc(slices.Concat(a.Encoder, a.Decoder), outOfRange) {
		return fmt.Errorf("an encoder of %v and a decoder of %v: they may have 0 to %d and 1 to %[3]d layers, each 1 to %d wide",
			a.Encoder, a.Decoder, maxLayers, maxWidth)
	}
	return nil
}

// encoderLayers passes messages between operations. The last layer maps an operation
// to a shift of the decoder's first layer.
func (a Architecture) encoderLayers() []kernels.Layer {
	if len(a.Encoder) == 0 {
		return nil
	}
	var layers []kernels.Layer
	in := kernels.OperationFeatures
	for _, out := range a.Encoder {
		layers, in = append(layers, kernels.Layer{In: kernels.EncoderMessages * in, Out: out, ReLU: true}), out
	}
	return append(layers, kernels.Layer{In: in, Out: a.Decoder[0]})
}

func (a Architecture) decoderLayers() []kernels.Layer {
	var layers []kernels.Layer
	in := kernels.CandidateFeatures
	for _, out := range a.Decoder {
		layers, in = append(layers, kernels.Layer{In: in, Out: out, ReLU: true}), out
	}
	return append(layers, kernels.Layer{In: in, Out: 1})
}

// dispatcher is a model of [KindDefault].
type dispatcher struct {
	Architecture
	encoder, decoder []float32
}

func newDispatcher(a Architecture, random *rand.Rand) model {
	a.Encoder, a.Decoder = slices.Clone(a.Encoder), slices.Clone(a.Decoder)
	return &dispatcher{a, initialParameters(a.encoderLayers(), random), initialParameters(a.decoderLayers(), random)}
}

// initialParameters follows He et al. (2015), but keeps the last layer small, so
// that a new policy chooses almost uniformly.
func initialParameters(layers []kernels.Layer, random *rand.Rand) []float32 {
	var parameters []float32
	for _, layer := range layers {
		scale := math.Sqrt(2 / float64(layer.In))
		if !layer.ReLU {
			scale /= 10
		}
		for range layer.In * layer.Out {
			parameters = append(parameters, float32(scale*random.NormFloat64()))
		}
		parameters = append(parameters, make([]float32, layer.Out)...)
	}
	return parameters
}

func (d *dispatcher) architecture() Architecture { return d.Architecture }

func (d *dispatcher) variables() [][]float32 {
	if len(d.encoder) == 0 {
		return [][]float32{d.decoder}
	}
	return [][]float32{d.decoder, d.encoder}
}

func (d *dispatcher) layers() [][]kernels.Layer {
	return [][]kernels.Layer{d.decoderLayers(), d.encoderLayers()}
}

func (d *dispatcher) tensors() []namedTensor {
	return append(layerTensors("encoder", d.encoderLayers(), d.encoder), layerTensors("decoder", d.decoderLayers(), d.decoder)...)
}

func (d *dispatcher) seconds(in *Instance) float64 {
	candidates := min(0.7+0.6*float64(in.Jobs())/float64(in.Machines()), kernels.VisibleJobs) // scored per operation
	return float64(in.Operations()) * (100e-9 + candidates*(130e-9+25e-12*float64(len(d.decoder))))
}

func (*dispatcher) checkSize(*Instance) error { return nil }

func (d *dispatcher) rollOut(ctx context.Context, kernel kernels.JobShop, shops []kernels.Shop, decoding kernels.Decoding) ([]kernels.Outcome, error) {
	return kernel.Rollout(ctx, d.rollouts(shops, decoding))
}

func (d *dispatcher) rollouts(shops []kernels.Shop, decoding kernels.Decoding) kernels.Rollouts {
	return kernels.Rollouts{
		Shops: shops, Decoding: decoding,
		Encoder: kernels.Network{Layers: d.encoderLayers(), Parameters: d.encoder},
		Decoder: kernels.Network{Layers: d.decoderLayers(), Parameters: d.decoder},
	}
}
