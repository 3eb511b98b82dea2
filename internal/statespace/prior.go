package statespace

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lionet-opt/lionet/internal/hint"
)

type law interface {
	LogProb(x float64) float64
	CDF(x float64) float64
}

// prior is a law that is cut off at low and high.
type prior struct {
	law
	low, high float64
	text      string
}

// priorForms are what a message shows of each law.
var priorForms = map[string]string{
	"normal":        "normal(mean, sd), with sd above 0",
	"half-normal":   "half-normal(sd), with sd above 0",
	"log-normal":    "log-normal(mean, sd) of the logarithm, with sd above 0",
	"uniform":       "uniform(low, high), with low under high",
	"gamma":         "gamma(shape, rate), with a shape from 0.001 to 1e6 and a rate above 0",
	"inverse-gamma": "inverse-gamma(shape, scale), with a shape from 0.001 to 1e6 and a scale above 0",
	"beta":          "beta(a, b) or beta(a, b, low, high), with a and b from 0.001 to 1e6",
}

func parsePrior(text string) (*prior, error) {
	name, rest, _ := strings.Cut(text, "(")
	name = strings.ReplaceAll(plainName(name), "_", "-")
	form, known := priorForms[name]
	if !known {
		return nil, fmt.Errorf("there is no prior %.40q; %s", name, hint.For(name, slices.Sorted(maps.Keys(priorForms))))
	}
	inside, closed := strings.CutSuffix(rest, ")")
	var arguments []float64
	for _, item := range items(inside, ", ") {
		value, err := parseNumber(item)
		closed, arguments = closed && err == nil, append(arguments, value)
	}
	if p := newPrior(name, arguments...); closed && p != nil {
		return p, nil
	}
	return nil, fmt.Errorf("%.60q is no prior; write %s", text, form)
}

// newPrior returns nil for arguments that do not suit the law.
func newPrior(name string, a ...float64) *prior {
	p := &prior{high: math.Inf(1), text: name + "(" + joinNumbers(a, 6) + ")"}
	isShape := func(x float64) bool { return x >= 1e-3 && x <= 1e6 }
	if name == "beta" && len(a) == 2 {
		a = []float64{a[0], a[1], 0, 1}
	}
	switch pair := len(a) == 2; {
	case name == "normal" && pair && a[1] > 0:
		p.law, p.low = distuv.Normal{Mu: a[0], Sigma: a[1]}, math.Inf(-1)
	case name == "half-normal" && len(a) == 1 && a[0] > 0:
		p.law = distuv.Normal{Sigma: a[0]}
	case name == "log-normal" && pair && a[1] > 0:
		p.law = distuv.LogNormal{Mu: a[0], Sigma: a[1]}
	case name == "uniform" && pair && a[0] < a[1]:
		p.law, p.low, p.high = distuv.Uniform{Min: a[0], Max: a[1]}, a[0], a[1]
	case name == "gamma" && pair && isShape(a[0]) && a[1] > 0:
		p.law = distuv.Gamma{Alpha: a[0], Beta: a[1]}
	case name == "inverse-gamma" && pair && isShape(a[0]) && a[1] > 0:
		p.law = distuv.InverseGamma{Alpha: a[0], Beta: a[1]}
	case name == "beta" && len(a) == 4 && isShape(a[0]) && isShape(a[1]) && a[2] < a[3]:
		p.law, p.low, p.high = stretchedBeta{distuv.Beta{Alpha: a[0], Beta: a[1]}, a[2], a[3] - a[2]}, a[2], a[3]
	default:
		return nil
	}
	return p
}

// stretchedBeta lies between low and low + width. Its LogProb lacks a constant.
type stretchedBeta struct {
	unit       distuv.Beta
	low, width float64
}

func (b stretchedBeta) LogProb(x float64) float64 { return b.unit.LogProb((x - b.low) / b.width) }

func (b stretchedBeta) CDF(x float64) float64 { return b.unit.CDF((x - b.low) / b.width) }

// within returns the prior cut off at a parameter's own limits.
func (p prior) within(low, high float64) *prior {
	p.low, p.high = max(p.low, low), min(p.high, high)
	return &p
}

// shares returns how much of the whole law lies under each limit.
func (p *prior) shares() (underLow, underHigh float64) {
	underLow, underHigh = 0, 1
	if !math.IsInf(p.low, 0) {
		underLow = p.CDF(p.low)
	}
	if !math.IsInf(p.high, 0) {
		underHigh = p.CDF(p.high)
	}
	return underLow, underHigh
}

func (p *prior) isEmpty() bool {
	underLow, underHigh := p.shares()
	return !(p.low < p.high && underLow < underHigh)
}

// quantile bisects, as gonum's own panics far in a gamma law's tail and may be infinite.
func (p *prior) quantile(share float64) float64 {
	const halvings = 1400 // from the largest number to the smallest
	underLow, underHigh := p.shares()
	wanted, low, high := underLow+share*(underHigh-underLow), max(p.low, -largest), min(p.high, largest)
	for range halvings {
		middle := (low + high) / 2
		if middle == low || middle == high {
			break
		}
		if p.CDF(middle) < wanted {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// allows reports whether a value is outside the prior's far tails.
func (p *prior) allows(x float64) bool {
	const tail = 0.001
	if !(p.low < x && x < p.high) {
		return false
	}
	underLow, underHigh := p.shares()
	share := (p.CDF(x) - underLow) / (underHigh - underLow)
	return share > tail && share < 1-tail
}
