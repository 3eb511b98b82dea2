package permfile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/philox"
)

// Builtin returns the random instance that a name such as tsp-50 stands for, which is always the same.
func Builtin(name string) (*Instance, error) {
	kind, digits, _ := strings.Cut(name, "-")
	most := map[string]int{TSP: maxLocations, CVRP: maxLocations - 1, VRPTW: maxLocations - 1, FlowShop: 10000, ATSP: 1000, LOP: 1000, QAP: 1000}[kind]
	n, err := strconv.Atoi(digits)
	if most == 0 || err != nil {
		return nil, fmt.Errorf("%q is no built-in instance; write a problem and a size, as in tsp-50, atsp-50, cvrp-30, vrptw-30, flowshop-20, lop-30 or qap-15", name)
	}
	if n < 1 || n > most {
		return nil, fmt.Errorf("the size of a built-in %s is from 1 to %d, not %d", kind, most, n)
	}
	in, random := &Instance{Name: name, File: "builtin:" + name, Kind: kind}, philox.New(41, uint64(n))
	matrix := func(columns int) [][]float64 {
		values := make([]float64, n*columns)
		for i := range values {
			values[i] = float64(1 + random.IntN(99))
		}
		return splitRows(values, columns)
	}
	switch kind {
	case TSP:
		in.scatter(random, n)
	case CVRP, VRPTW:
		in.scatter(random, n+1)
		in.drawDeliveries(random)
	case FlowShop:
		in.matrix = matrix(10)
	case QAP:
		in.matrix, in.second = matrix(n), matrix(n)
	default:
		in.matrix = matrix(n)
	}
	return in, nil
}

// scatter keeps one place to 10,000 square units, so that rounding matters alike at every size.
func (in *Instance) scatter(random *rand.Rand, places int) {
	side := int(100 * math.Sqrt(float64(places)))
	in.points, in.distance = make([]point, places), weightTypes["EUC_2D"].distance("")
	for i := range in.points {
		in.points[i] = point{float64(random.IntN(side)), float64(random.IntN(side))}
	}
	if in.HasRoutes() {
		in.points[0] = point{float64(side / 2), float64(side / 2)}
	}
	in.setChart(in.points, 0, 1, planeAxes)
}

func (in *Instance) drawDeliveries(random *rand.Rand) {
	const service, window, shift = 50, 400, 1500
	d := &in.deliveries
	d.Capacity, d.Demands = 100, []float64{0}
	for range in.Size() {
		d.Demands = append(d.Demands, float64(1+random.IntN(20)))
	}
	if in.Kind == CVRP {
		return
	}
	d.Ready, d.Due, d.Service = []float64{0}, []float64{0}, []float64{0}
	for customer := 1; customer < in.countLocations(); customer++ {
		way := in.trip(0, customer)
		ready := way + float64(random.IntN(shift))
		d.Ready, d.Due, d.Service = append(d.Ready, ready), append(d.Due, ready+window), append(d.Service, service)
		d.Due[0] = max(d.Due[0], ready+window+service+way)
	}
}

// Under returns a copy of a built-in instance with the options that Parse applies to a file.
func (in *Instance) Under(o Options) (*Instance, error) {
	configured := *in
	configured.distance = weightTypes["EUC_2D"].distance(o.Rounding)
	return &configured, configured.applyOptions(o)
}
