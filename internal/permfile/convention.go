package permfile

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// publishedRoundings lists, for each kind of routing problem, the conventions under which solutions are published
// although the instance file does not state them.
var publishedRoundings = map[string][]string{CVRP: {"none"}, VRPTW: {"tenths", "none"}}

// MatchesCost reports whether statedCost is cost, rounded to two decimal places or more.
func MatchesCost(statedCost, cost float64) bool {
	_, fraction, _ := strings.Cut(strconv.FormatFloat(statedCost, 'f', -1, 64), ".")
	return math.Abs(statedCost-cost) <= 0.5*math.Pow10(-max(2, len(fraction)))+1e-12*math.Abs(cost)
}

// CheckPublished is [Instance.Check] for a solution from elsewhere. If the user chose no rounding, and statedCost is the
// cost under another published convention, it returns a copy of the instance with that convention and its name.
func (in *Instance) CheckPublished(s Solution, statedCost float64) (checked *Instance, rounding string, cost float64, err error) {
	cost, err = in.Check(s)
	if !in.hasConventions || err == nil && MatchesCost(statedCost, cost) {
		return in, "", cost, err
	}
	advice := ""
	for _, rounding := range publishedRoundings[in.Kind] {
		other := *in
		other.distance = weightTypes["EUC_2D"].distance(rounding)
		if otherCost, otherErr := other.Check(s); otherErr == nil && MatchesCost(statedCost, otherCost) {
			return &other, rounding, otherCost, nil
		} else if otherErr == nil && advice == "" {
			advice = rounding
		}
	}
	if err != nil && advice != "" {
		err = fmt.Errorf("%w; the solution is valid with --rounding %s", err, advice)
	}
	return in, "", cost, err
}
