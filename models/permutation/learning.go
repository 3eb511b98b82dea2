package permutation

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/models/permutation/internal/eda"
	"github.com/lionet-opt/lionet/models/permutation/internal/search"
)

// Method is a way to search.
type Method string

// The methods. All but Auto are the paper's, and run on one thread.
const (
	Auto        Method = "auto"        // the best search for the problem
	EHBSA       Method = "ehbsa"       // the edge histogram alone
	NHBSA       Method = "nhbsa"       // the node histogram alone
	PLEDA       Method = "pleda"       // the Plackett-Luce model alone
	Mix         Method = "mix"         // models drawn with fixed shares
	Enumeration Method = "enumeration" // the best child of all models
	Bayesian    Method = "bayesian"    // models drawn by their posterior
	UCB1        Method = "ucb1"        // the bandit
	UCB1Tuned   Method = "ucb1-tuned"  // the bandit that allows for variance
)

// Model is a kind of distribution over orders.
type Model string

// The models.
const (
	EdgeHistogram Model = "edge"          // which item follows which
	NodeHistogram Model = "node"          // which item stands where
	PlackettLuce  Model = "plackett-luce" // which items come early
)

// Replacement says with which member of the population a child competes.
type Replacement string

// All but the first are restricted tournaments: the rival is the nearest member of a random window.
const (
	ReplaceTemplate Replacement = "template"
	ReplaceByEdge   Replacement = "edge"
	ReplaceByNode   Replacement = "node"
	ReplaceByOrder  Replacement = "order"
	ReplaceByModel  Replacement = "model" // by the distance that goes with the child's model
)

// Learning holds the settings of the paper's methods. Its zero value has the paper's own.
type Learning struct {
	// Models are those to choose from. By default they are the two histograms,
	// and for the bandits also PlackettLuce.
	Models      []Model
	Shares      []float64 // of the models under Mix; by default equal
	Population  int       // by default twice the size
	NoTemplate  bool      // draw whole orders, not one segment of a member
	CutPoints   int       // a segment is 1/CutPoints of an order on average; by default 3
	BiasRatio   float64   // keeps every choice possible; by default 0.0002
	Replacement Replacement
	Window      int // of a tournament; by default 0.5, 0.2 or 0.1 of the size, by the distance
}

// Period tells which models were chosen in a stretch of a search.
type Period struct {
	Iterations int64           // at its end
	Cost       float64         // the best by then, or +Inf
	Samples    map[Model]int64 // the children of each model
	Accepted   map[Model]int64 // those that entered the population
}

const (
	evaluationsPerItem = 40000
	// The histograms are square, and the population is twice that.
	mostLearnedItems   = 5000
	mostPopulationCell = 2 * mostLearnedItems * mostLearnedItems
)

var (
	allModels = []Model{eda.Edge: EdgeHistogram, eda.Node: NodeHistogram, eda.Order: PlackettLuce}
	distances = []Replacement{eda.Edge: ReplaceByEdge, eda.Node: ReplaceByNode, eda.Order: ReplaceByOrder}
	methods   = map[Method]struct {
		rule   eda.Rule
		models []Model
	}{
		EHBSA: {eda.Mix, allModels[:1]}, NHBSA: {eda.Mix, allModels[1:2]}, PLEDA: {eda.Mix, allModels[2:]},
		Mix: {eda.Mix, allModels[:2]}, Enumeration: {eda.Enumeration, allModels[:2]}, Bayesian: {eda.Bayesian, allModels[:2]},
		UCB1: {eda.UCB1, allModels}, UCB1Tuned: {eda.UCB1Tuned, allModels},
	}
)

// Check returns an error if a method cannot follow the settings, or would ignore one.
func (l Learning) Check(method Method) error {
	if method == Auto || method == "" {
		if l.Models != nil || l.Shares != nil || l.NoTemplate || l.BiasRatio != 0 || l.Replacement != "" || l.Population != 0 || l.CutPoints != 0 || l.Window != 0 {
			return errors.New("the settings of learning have no effect on the method auto")
		}
		return nil
	}
	_, err := l.settings(method, 2)
	return err
}

func (l Learning) settings(method Method, size int) (s eda.Settings, err error) {
	s = eda.Settings{
		Rule: methods[method].rule, Population: cmp.Or(l.Population, 2*size), CutPoints: cmp.Or(l.CutPoints, 3),
		BiasRatio: cmp.Or(l.BiasRatio, 0.0002), Window: l.Window,
	}
	switch {
	case size > mostLearnedItems:
		return s, fmt.Errorf("the method %s takes orders of up to %d items, but this has %d; use the method auto", method, mostLearnedItems, size)
	case s.Population < 1 || s.Population > mostPopulationCell/size:
		return s, fmt.Errorf("the population is %d, but must be from 1 to %d", s.Population, mostPopulationCell/size)
	case s.CutPoints < 2 || s.Window < 0 || !(s.BiasRatio > 0 && s.BiasRatio <= 1e6):
		return s, errors.New("there must be 2 cut points or more, a window of 1 or more, and a bias ratio above 0 and up to 1e6")
	case l.NoTemplate && l.CutPoints != 0:
		return s, errors.New("cut points have no effect without a template")
	case l.NoTemplate:
		s.CutPoints = 0
	}
	if s.Models, err = l.kinds(method); err != nil {
		return s, err
	}
	if s.Shares, err = l.shares(method, len(s.Models)); err != nil {
		return s, err
	}
	s.Distances, err = l.distances(s.Models)
	return s, err
}

func (l Learning) kinds(method Method) (kinds []eda.Kind, err error) {
	models := methods[method].models
	switch {
	case models == nil:
		return nil, fmt.Errorf("there is no method %q", method)
	case len(l.Models) > 0 && len(models) == 1:
		return nil, fmt.Errorf("the method %s has one model, so models has no effect", method)
	case len(l.Models) > 0:
		models = l.Models
	}
	for _, model := range models {
		kind := eda.Kind(slices.Index(allModels, model))
		if kind < 0 || slices.Contains(kinds, kind) {
			return nil, fmt.Errorf("the models are %v, but must be different ones of %v", models, allModels)
		}
		kinds = append(kinds, kind)
	}
	return kinds, nil
}

func (l Learning) shares(method Method, models int) ([]float64, error) {
	switch total := floats.Sum(l.Shares); {
	case len(l.Shares) == 0:
		return slices.Repeat([]float64{1}, models), nil
	case method != Mix:
		return nil, errors.New("shares have no effect but on the method mix")
	case len(l.Shares) != models || !finite.Is(total) || total <= 0 || slices.Min(l.Shares) < 0:
		return nil, fmt.Errorf("the shares are %v, but each of the %d models needs one, none negative and not all 0", l.Shares, models)
	}
	return l.Shares, nil
}

func (l Learning) distances(models []eda.Kind) ([]eda.Kind, error) {
	switch kind := slices.Index(distances, l.Replacement); {
	case kind >= 0:
		return slices.Repeat([]eda.Kind{eda.Kind(kind)}, len(models)), nil
	case l.Replacement == ReplaceByModel:
		return models, nil
	case l.Replacement != "" && l.Replacement != ReplaceTemplate:
		return nil, fmt.Errorf("there is no replacement %q", l.Replacement)
	case l.Window != 0:
		return nil, errors.New("a window has no effect unless the replacement is edge, node, order or model")
	}
	return nil, nil
}

func learn(run *search.Run, p eda.Problem, method Method, l Learning) ([]int, []Period, error) {
	settings, err := l.settings(method, p.Size)
	if err != nil {
		return nil, nil, err
	}
	order, periods := eda.Solve(run, p, settings)
	history := make([]Period, len(periods))
	for i, period := range periods {
		history[i] = Period{period.Evaluations, period.Cost, map[Model]int64{}, map[Model]int64{}}
		for m, kind := range settings.Models {
			history[i].Samples[allModels[kind]], history[i].Accepted[allModels[kind]] = period.Samples[m], period.Better[m]
		}
	}
	return order, history, nil
}
