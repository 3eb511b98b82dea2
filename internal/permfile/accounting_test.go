package permfile

import (
	"math"
	"strings"
	"testing"
)

func TestUnusedInputIsOneErrorWithItsRemedy(t *testing.T) {
	const twoLoads = "stop,x,y,mass_kg,volume_m3,window\nYard,0,0,0,0,6:00-20:00\nA,3,0,600,1,8:00-12:00\nB,3,4,500,2,8:00-12:00\n"
	for _, c := range []struct {
		file, text string
		options    Options
		expected   string
	}{
		{"a.vrp", swap(vrpFile, "CAPACITY", "MAX_STOPS: 1\nCAPACITY", "EOF", "BACKHAUL_SECTION\n2\n-1\nEOF"), Options{}, "a.vrp:4: the solver cannot honour MAX_STOPS, BACKHAUL_SECTION"},
		{"a.tsp", swap(tourFile, "DIMENSION", "VEHICLES: 2\nDISTANCE: 9\nDIMENSION"), Options{}, "--exclude VEHICLES,DISTANCE"},
		{"a.csv", "name,x,y,demand,chilled,driver\nD,0,0,0,no,\nA,3,0,4,yes,Kim\n", Options{Capacity: 9}, "--exclude 'chilled,driver'"},
		{"a.csv", twoLoads, Options{Capacity: 1000, Speed: 40}, "--columns demand=NAME"},
		{"a.csv", twoLoads, Options{Capacity: 1000, Speed: 40, Exclude: []string{"mass_kg", "volume_m3"}}, "no column has the demands"},
		{"a.csv", "name,x,y,pallets\nD,0,0,0\nA,3,0,4\n", Options{}, "set --capacity"},
		{"a.csv", "x,y,lat,lon\n0,0,50,7\n3,0,51,7\n", Options{}, "--exclude 'x,y'"},
		{"a.csv", "lat,lon\n50,7\n0,0\n", Options{}, "a.csv:3: the latitude and longitude are 0"},
		{"a.csv", "lat,lon,due\n50,7,600\n51,7,90\n", Options{}, "require a speed"},
		{"a.csv", "name,coords\nA,\"1.5, 2\"\nB,\"3, 4\"\n", Options{}, "latlon or xy"},
		{"a.csv", "x,y,due,service\n0,0,17:00,0\n3,0,9:00,900\n", Options{Speed: 6}, `"900" has no unit`},
		{"a.csv", "x,y,due (h),service (min)\n0,0,9,0\n3,0,5,10\n", Options{}, "different units"},
		{"a.csv", "x,y,open\n0,0,1\n3,0,0\n", Options{}, "booleans, not times"},
		{"a.csv", "saw,paint\n1,4\n2,1\n3,1\n", Options{Problem: FlowShop}, "--columns job=1"},
		{"a.csv", "job,saw,paint,Due date\nA,1,4,9\nB,2,1,9\n", Options{Problem: FlowShop}, "--exclude 'Due date'"},
		{"a.txt", lopFile, Options{}, "set --problem tsp, atsp or lop"},
		{"a", "3\n0 1 8\n8 0 1\n1 8 0\n", Options{}, "set --problem tsp, atsp or lop"},
	} {
		if _, err := Parse(c.file, []byte(c.text), c.options); err == nil || !strings.Contains(err.Error(), c.expected) {
			t.Errorf("%q gives the error %v, expected %q", c.text, err, c.expected)
		}
	}
	in := read(t, "a.csv", twoLoads, Options{Capacity: 1000, Speed: 40, Exclude: []string{"volume_m3"}})
	if _, err := in.Check(inFileOrder(in)); err == nil || !strings.Contains(err.Error(), "carries 1100") {
		t.Errorf("one route gives the error %v", err)
	}
	in = read(t, "a.tsp", swap(tourFile, "EOF", "SALESMEN: 2\nFIXED_EDGES_SECTION\n1 2\n-1"), Options{Exclude: []string{"salesmen", "FIXED_EDGES_SECTION"}})
	if cost, err := in.Check(inFileOrder(in)); cost != 12 || err != nil {
		t.Errorf("with excluded keywords the cost is %v, and the error %v", cost, err)
	}
}

func TestDescriptiveColumnsFollowTheirRows(t *testing.T) {
	in := read(t, "a.csv", "stop,customer,x,y,demand,deliver by\nA,Elm Ltd,3,0,4,3\nDepot,,0,0,0,\n", Options{Capacity: 9})
	var actual strings.Builder
	const expected = "route,position,customer,load,distance,arrival,start,input customer\n1,1,A,4,3,3,3,Elm Ltd\n1,2,Depot,4,6,6,6,\n"
	if err := in.WriteTable(&actual, inFileOrder(in)); err != nil || actual.String() != expected {
		t.Errorf("got %q and the error %v", &actual, err)
	}
}

// The legs are 1.41, 1.41 and 2, which round to a total of 4.
func TestRouteLimitsAndFractionalCostsSelectUnroundedDistances(t *testing.T) {
	text := swap(vrpFile, "2 3 0", "2 1 1", "3 3 4", "3 2 0")
	for header, expected := range map[string]float64{"": 4, "COMMENT : (Optimal value: 4)\n": 4, "COMMENT : 4.83\n": 2 + 2*math.Sqrt2, "DISTANCE : 5.0\n": 2 + 2*math.Sqrt2} {
		in := read(t, "a.vrp", header+text, Options{})
		if cost, err := in.Check(inFileOrder(in)); math.Abs(cost-expected) > 1e-9 || err != nil {
			t.Errorf("%q gives the cost %v and the error %v, expected %v", header, cost, err, expected)
		}
	}
	in := read(t, "a.vrp", "DISTANCE : 4.5\n"+text, Options{})
	if _, _, _, err := in.CheckPublished(inFileOrder(in), 4); err == nil {
		t.Error("a route of 4.83 passed the limit of 4.5")
	}
}

// Customer 2 is reached at 2·√2 = 2.83, or at 2.8 if distances are truncated to tenths.
func TestTheStatedCostSelectsAPublishedRounding(t *testing.T) {
	text := swap(solomonFile, "1 3 0 4 5 9 2", "1 1 1 4 0 9 0", "2 3 4 5 0 11 1", "2 2 0 5 0 2.8 0")
	in := read(t, "a.txt", text, Options{})
	if _, rounding, cost, err := in.CheckPublished(inFileOrder(in), 4.8); rounding != "tenths" || cost != 4.8 || err != nil {
		t.Errorf("got the rounding %q, the cost %v and the error %v", rounding, cost, err)
	}
	if _, _, _, err := in.CheckPublished(inFileOrder(in), math.NaN()); err == nil || !strings.Contains(err.Error(), "valid with --rounding tenths") {
		t.Errorf("without a stated cost the error is %v", err)
	}
	if _, _, _, err := read(t, "a.txt", text, Options{Rounding: "none"}).CheckPublished(inFileOrder(in), 4.8); err == nil {
		t.Error("the stated cost overrode the rounding option")
	}
}

func TestANumPyArrayHoldsPoints(t *testing.T) {
	const header = "{'descr': '|u1', 'fortran_order': False, 'shape': (3, 2), }\n"
	in := read(t, "a.npy", "\x93NUMPY\x01\x00"+string([]byte{byte(len(header)), 0})+header+"\x00\x00\x03\x00\x03\x04", Options{})
	if cost, err := in.Check(inFileOrder(in)); cost != 12 || err != nil {
		t.Errorf("got the cost %v and the error %v", cost, err)
	}
}
