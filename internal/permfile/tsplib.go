package permfile

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/tokens"
)

// tsplib is the state of reading a file of TSPLIB, or of its extensions for routing.
type tsplib struct {
	*Instance
	s                          *tokens.Scanner
	keywordLines               map[string]int
	unsupported                []string // keywords and sections that the solver cannot honour
	nodes                      int
	weights, layout            string
	coordinates, displayPoints []point
	isNumbered                 bool // a section has determined whether nodes count from 0
	hasRealCosts               bool // the NAME or COMMENT identifies a set that is published with unrounded distances
	routeLimit, serviceTime    float64
}

var (
	tsplibTypes = map[string]string{"TSP": TSP, "ATSP": ATSP, "CVRP": CVRP, "ACVRP": CVRP, "DCVRP": CVRP, "VRP": CVRP, "VRPTW": VRPTW, "CVRPTW": VRPTW}
	// routingKeywords have no meaning for a single tour.
	routingKeywords = []string{"VEHICLES", "CAPACITY", "DISTANCE", "SERVICE_TIME", "DEMAND_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION"}
	// realCostEntry matches the names of CVRPLIB's sets with unrounded distances, and a fractional cost in a comment.
	realCostEntry = regexp.MustCompile(`(?i)^(CMT|Golden_?|Li_?|tai)\d|(^|(value|cost|optimum|known)\W*)\d+\.\d*[1-9]\d*\W*$`)
)

func readTSPLIB(s *tokens.Scanner, o Options) (*Instance, error) {
	t := &tsplib{Instance: &Instance{}, s: s, keywordLines: map[string]int{}}
	for line, ok := s.ContentLine("#"); ok; line, ok = s.ContentLine("#") {
		key, value := splitEntry(line.Rest())
		if key == "EOF" {
			break
		}
		if t.keywordLines[key] > 0 && key != "COMMENT" {
			return nil, s.Errorf("%s comes twice", key)
		}
		var err error
		switch isSection := strings.HasSuffix(key, "_SECTION"); {
		case slices.ContainsFunc(o.Exclude, func(name string) bool { return strings.EqualFold(name, key) }):
			_, err = readNumbers(s, "an entry")
			key = "" // so that no later check requires or rejects it
		case isSection && value != "":
			err = s.Errorf("%s must stand alone on its line", key)
		case isSection:
			err = t.readSection(key)
		default:
			err = t.readEntry(key, value, line)
		}
		if err != nil {
			return nil, err
		}
		t.keywordLines[key] = line.Line()
	}
	if err := cmp.Or(t.checkKeywords(), t.finishDeliveries(), t.finishDistances(o.Rounding)); err != nil {
		return nil, err
	}
	return t.Instance, nil
}

// checkKeywords returns one error for all keywords that would not affect the solution.
func (t *tsplib) checkKeywords() error {
	if t.Kind == "" && t.deliveries.Demands == nil {
		t.Kind = TSP
	}
	for _, key := range routingKeywords {
		isRedundant := key == "VEHICLES" && t.deliveries.Vehicles == 1
		isOverridden := key == "SERVICE_TIME" && t.deliveries.Service != nil
		if t.keywordLines[key] > 0 && (t.isTour() && !isRedundant || isOverridden) {
			t.unsupported = append(t.unsupported, key)
		}
	}
	if t.unsupported == nil {
		return nil
	}
	slices.SortFunc(t.unsupported, func(a, b string) int { return t.keywordLines[a] - t.keywordLines[b] })
	return t.s.ErrorfAt(t.keywordLines[t.unsupported[0]], "the solver cannot honour %s in this file, so a solution could be wrong; to solve without that, set --exclude %s",
		strings.Join(t.unsupported, ", "), strings.Join(t.unsupported, ","))
}

// splitEntry cuts "KEY : value", of which the colon may be missing.
func splitEntry(text string) (key, value string) {
	if end := strings.IndexAny(text, ": \t\u00a0"); end >= 0 {
		text, value = text[:end], strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(text[end:]), ":"))
	}
	return strings.ToUpper(text), value
}

func (t *tsplib) readEntry(key, value string, line tokens.Scanner) (err error) {
	line = line.With(value)
	word := strings.ToUpper(line.Peek())
	switch key {
	case "NAME", "COMMENT":
		t.hasRealCosts = t.hasRealCosts || realCostEntry.MatchString(value)
		return nil
	case "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE", "BEST_KNOWN", "OPTIMUM":
		return nil
	case "TYPE":
		if t.Kind = tsplibTypes[word]; word == "TOUR" {
			return line.Errorf("this is a tour; give its instance")
		} else if t.Kind == "" {
			return line.Errorf("the TYPE is %s, but only TSP, ATSP, CVRP and VRPTW are solved", tokens.Quote(word))
		}
	case "EDGE_WEIGHT_TYPE":
		t.weights, err = parseChoice(&line, key, word, append(slices.Sorted(maps.Keys(weightTypes)), "EXPLICIT"))
	case "EDGE_WEIGHT_FORMAT":
		t.layout, err = parseChoice(&line, key, word, append(slices.Sorted(maps.Keys(layouts)), "FUNCTION"))
	case "DIMENSION":
		t.nodes, err = readCount(&line, key, maxLocations)
	case "VEHICLES":
		t.deliveries.Vehicles, err = readCount(&line, key, maxLocations)
	case "CAPACITY":
		t.deliveries.Capacity, err = readNonNegative(&line, key)
	case "DISTANCE":
		t.routeLimit, err = readNonNegative(&line, key)
	case "SERVICE_TIME":
		t.serviceTime, err = readNonNegative(&line, key)
	default:
		if startsWithNumber(key) {
			return line.Errorf("these numbers belong to no section")
		}
		t.unsupported = append(t.unsupported, key)
		return nil
	}
	if err == nil && startsWithNumber(line.Peek()) {
		return line.Errorf("%s takes one number, but is %s", key, tokens.Quote(value))
	}
	return err
}

func parseChoice(line *tokens.Scanner, key, word string, known []string) (string, error) {
	if word == "SPECIAL" {
		return "", line.Errorf("SPECIAL distances are defined outside the file; write them as an EXPLICIT matrix")
	}
	if !slices.Contains(known, word) {
		return "", line.Errorf("the %s %s is not known; %s", key, tokens.Quote(word), hint.For(word, known))
	}
	return word, nil
}

func (t *tsplib) finishDistances(rounding string) error {
	weights, isFormula := weightTypes[t.weights]
	if t.weights == "EUC_2D" && t.Kind == CVRP && rounding == "" && (t.hasRealCosts || t.routeLimit > 0) {
		rounding = "none"
		t.note("distances are not rounded, as in CVRPLIB's instances with route limits or fractional costs; --rounding nearest rounds them")
	}
	switch {
	case isFormula && t.coordinates == nil:
		return t.s.Errorf("the file ends without a NODE_COORD_SECTION; is it truncated?")
	case isFormula && t.matrix != nil:
		return t.s.Errorf("there is an EDGE_WEIGHT_SECTION, but the EDGE_WEIGHT_TYPE is %s; write EXPLICIT, or take the section out", t.weights)
	case weights.axes == 2 && slices.ContainsFunc(t.coordinates, func(p point) bool { return p[2] != 0 }):
		return t.s.Errorf("the nodes have three coordinates, but %s takes two", t.weights)
	case isFormula:
		t.points, t.distance, t.hasConventions = t.coordinates, weights.distance(rounding), t.weights == "EUC_2D"
	case t.matrix == nil && t.weights == "":
		return t.s.Errorf("the file ends without an EDGE_WEIGHT_TYPE, such as EUC_2D")
	case t.matrix == nil:
		return t.s.Errorf("the file ends without an EDGE_WEIGHT_SECTION; is it truncated?")
	}
	switch {
	case t.displayPoints != nil:
		t.setChart(t.displayPoints, 0, 1, planeAxes)
	case strings.HasPrefix(t.weights, "GEO"):
		t.setChart(t.coordinates, 1, 0, globeAxes)
	case t.coordinates != nil:
		t.setChart(t.coordinates, 0, 1, planeAxes)
	}
	return nil
}

func (t *tsplib) finishDeliveries() error {
	d := &t.deliveries
	if t.keywordLines["DEPOT_SECTION"] > 0 {
		if t.depot -= t.firstNode(); t.depot < 0 || t.depot >= t.nodes {
			return t.s.Errorf("the depot is %d, which is not one of the %d nodes", t.depot+t.firstNode(), t.nodes)
		}
	}
	switch {
	case t.isTour():
		return nil
	case d.Demands == nil:
		return t.s.Errorf("the file ends without a DEMAND_SECTION; is it truncated?")
	case t.Kind == VRPTW && d.Due == nil:
		return t.s.Errorf("the file ends without a TIME_WINDOW_SECTION; is it truncated?")
	case t.routeLimit > 0 && d.Due != nil:
		return t.s.Errorf("a limit on DISTANCE together with time windows is not supported")
	case t.keywordLines["DEPOT_SECTION"] == 0:
		t.note("there is no DEPOT_SECTION, so the first node is the depot")
	}
	if t.Kind = CVRP; d.Due != nil {
		t.Kind = VRPTW
	}
	if d.Service == nil && t.serviceTime > 0 {
		d.Service = slices.Repeat([]float64{t.serviceTime}, t.nodes)
	}
	if t.routeLimit > 0 { // it counts service too, as the time by which to be back
		d.Due = slices.Repeat([]float64{math.Inf(1)}, t.nodes)
		d.Due[t.depot] = t.routeLimit
	}
	return nil
}
