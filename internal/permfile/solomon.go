package permfile

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"

	"github.com/lionet-opt/lionet/internal/tokens"
)

var solomonColumns = [...]string{"the x coordinate", "the y coordinate", "the demand", "the ready time", "the due date", "the service time"}

// readSolomon reads the fleet, and then a line for the depot and for each customer.
func readSolomon(s *tokens.Scanner, o Options) (*Instance, error) {
	in := &Instance{Kind: VRPTW, hasConventions: true, distance: weightTypes["EXACT_2D"].distance(o.Rounding)}
	name := s.Peek()
	for line, ok := s.ContentLine("#"); ok && !solomonSignature.MatchString(line.Rest()+"\n"+s.Peek()+" "); {
		line, ok = s.ContentLine("#") // the name may start with a digit
	}
	fleet, _ := skipTitles(s)
	vehicles, vehiclesErr := readCount(&fleet, "the number of vehicles", maxLocations)
	capacity, err := readNonNegative(&fleet, "the capacity")
	if err := cmp.Or(vehiclesErr, err, expectEndOfLine(&fleet)); err != nil {
		return nil, err
	}
	in.deliveries.Vehicles, in.deliveries.Capacity = vehicles, capacity
	for line, ok := skipTitles(s); ok && line.Rest() != "EOF"; line, ok = s.ContentLine("#") {
		if err := in.addCustomer(&line); err != nil {
			return nil, err
		}
	}
	if len(in.points) < 2 {
		return nil, s.Errorf("the file ends before its first customer; is it truncated?")
	}
	if sizes := publishedSizes(name); sizes != nil && !slices.Contains(sizes, in.Size()) {
		in.warn("%v", s.Errorf("the file ends after %d customers, but the published %s has %d; is it truncated?", in.Size(), name, slices.Max(sizes)))
	}
	in.setChart(in.points, 0, 1, planeAxes)
	return in, nil
}

// publishedName matches Solomon's C101, and Gehring and Homberger's C1_4_1, which has 400 customers.
var publishedName = regexp.MustCompile(`(?i)^(?:C|R|RC)[12](?:[01]\d|_?(2|4|6|8|10)_?(?:\d|10))$`)

// publishedSizes is the only check of a file's length, as the format states none.
func publishedSizes(name string) []int {
	parts := publishedName.FindStringSubmatch(name)
	if parts == nil {
		return nil
	}
	if hundreds, err := strconv.Atoi(parts[1]); err == nil {
		return []int{100 * hundreds}
	}
	return []int{25, 50, 100}
}

func (in *Instance) addCustomer(line *tokens.Scanner) error {
	id, err := line.Int("the customer's number", 0, maxLocations-1)
	if err != nil {
		return err
	}
	if int(id) != len(in.points) {
		return line.Errorf("this is customer %d, but should be %d: they count up from the depot, which is 0", id, len(in.points))
	}
	var v [len(solomonColumns)]float64
	for i, what := range solomonColumns {
		read := readNonNegative
		if i < 2 {
			read = readNumber
		}
		if v[i], err = read(line, what); err != nil {
			return err
		}
	}
	if v[3] > v[4] {
		return line.Errorf("the ready time %.10g is after the due date %.10g", v[3], v[4])
	}
	d := &in.deliveries
	in.points, d.Demands = append(in.points, point{v[0], v[1]}), append(d.Demands, v[2])
	d.Ready, d.Due, d.Service = append(d.Ready, v[3]), append(d.Due, v[4]), append(d.Service, v[5])
	return expectEndOfLine(line)
}
