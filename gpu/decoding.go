package gpu

import (
	"context"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// The schemes and the steering of kernels/cuda/chooser.cuh.
const (
	schemeSample int32 = iota
	schemeDeviateBySampling
	schemeDeviateToSecond
	schemeGuided
)

type steering struct {
	guide, path                  int64
	prefix, barred, allowance, _ int32
}

// decoding is a [kernels.Decoding] on the device.
type decoding struct {
	// arguments are the fields of the struct Decoding.
	arguments []any
	steerings []steering
	paths     address
	choices   int // the room in paths
}

func uploadDecoding(c *call, d kernels.Decoding, shops []kernels.Shop) decoding {
	on, scheme := decoding{paths: null}, schemeSample
	steerings, guides := null, null
	switch {
	case d.Guides != nil:
		scheme, guides = schemeGuided, upload(c, on.steerByGuides(d, shops))
		steerings, on.paths = upload(c, on.steerings), allocate[kernels.Choice](c, on.choices)
	case d.Deviations != nil:
		if scheme = schemeDeviateBySampling; d.Second {
			scheme = schemeDeviateToSecond
		}
		for _, shop := range shops {
			for rollout := range d.Count {
				on.steerings = append(on.steerings, steering{allowance: int32(d.Allowance(shop, rollout))})
			}
		}
		steerings = upload(c, on.steerings)
	}
	on.arguments = []any{int32(d.First), int32(d.Count), d.Temperature, scheme, steerings, guides, on.paths}
	return on
}

// steerByGuides returns the guides' entries. A path has room for a choice at
// every operation that its prefix leaves, and for its end.
func (on *decoding) steerByGuides(d kernels.Decoding, shops []kernels.Shop) (entries []int32) {
	for i, guide := range d.Guides {
		on.steerings = append(on.steerings, steering{
			guide: int64(len(entries)), path: int64(on.choices), prefix: int32(len(guide.Prefix)), barred: int32(len(guide.Barred)),
		})
		entries = append(append(entries, guide.Prefix...), guide.Barred...)
		on.choices += max(len(shops[i/d.Count].Machine)-len(guide.Prefix), 0) + 1
	}
	return entries
}

// downloadPaths adds the paths of guided rollouts to the shops' outcomes.
func (on decoding) downloadPaths(c *call, outcomes []kernels.Outcome) {
	if on.choices == 0 {
		return
	}
	choices := make([]kernels.Choice, on.choices)
	if download(c, choices, on.paths); c.err != nil {
		return
	}
	for i, s := range on.steerings {
		end := slices.IndexFunc(choices[s.path:], func(choice kernels.Choice) bool { return choice.Index < 0 })
		outcome := &outcomes[i/(len(on.steerings)/len(outcomes))]
		outcome.Paths = append(outcome.Paths, choices[s.path:][:end:end])
	}
}

// rollOutInParts runs a batch of rollouts, and halves it for as long as memory
// runs out: by shops, and then by rollouts. Run gets a
// span of the shops and their decoding.
func rollOutInParts(ctx context.Context, shops span, d kernels.Decoding,
	run func(shops span, d kernels.Decoding) ([]kernels.Outcome, error),
) ([]kernels.Outcome, error) {
	outcomes, err := run(shops, d)
	switch {
	case !outOfMemory(err) || ctx.Err() != nil:
	case shops.size() > 1:
		outcomes = nil
		err = inHalves(shops.size(), func(half span) error {
			part := span{shops.from + half.from, shops.from + half.to}
			more, err := rollOutInParts(ctx, part, ofShops(d, half), run)
			outcomes = append(outcomes, more...)
			return err
		})
	case shops.size() == 1 && d.Count > 1:
		outcomes = make([]kernels.Outcome, 1)
		err = inHalves(d.Count, func(half span) error {
			more, err := rollOutInParts(ctx, shops, ofRollouts(d, half), run)
			if err == nil {
				appendOutcome(&outcomes[0], more[0])
			}
			return err
		})
	}
	if err != nil {
		return nil, err
	}
	return outcomes, nil
}

func ofShops(d kernels.Decoding, shops span) kernels.Decoding {
	if d.Guides != nil {
		d.Guides = d.Guides[shops.from*d.Count : shops.to*d.Count]
	}
	return d
}

// ofRollouts parts the decoding of a single shop.
func ofRollouts(d kernels.Decoding, rollouts span) kernels.Decoding {
	if d.First, d.Count = d.First+rollouts.from, rollouts.size(); d.Guides != nil {
		d.Guides = d.Guides[rollouts.from:rollouts.to]
	}
	if d.Deviations != nil {
		d.Deviations = d.Deviations[rollouts.from:rollouts.to]
	}
	return d
}

func appendOutcome(whole *kernels.Outcome, part kernels.Outcome) {
	if whole.Order == nil || slices.Min(part.Makespans) < slices.Min(whole.Makespans) {
		whole.Order = part.Order
	}
	whole.Makespans, whole.Paths = append(whole.Makespans, part.Makespans...), append(whole.Paths, part.Paths...)
}
