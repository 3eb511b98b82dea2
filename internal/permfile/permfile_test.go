package permfile

import (
	"bytes"
	"context"
	"encoding/csv"
	"io"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/benchdata"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/permutation"
)

const (
	tourFile = "NAME: t\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\nEOF\n"
	vrpFile  = "TYPE : CVRP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 10\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n" +
		"DEMAND_SECTION\n1 0\n2 4\n3 5\nDEPOT_SECTION\n1\n-1\nEOF\n"
	solomonFile = "S1\n\nVEHICLE\nNUMBER CAPACITY\n 2 10\n\nCUSTOMER\nCUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME\n\n" +
		"0 0 0 0 0 30 0\n1 3 0 4 5 9 2\n2 3 4 5 0 11 1\n"
	shopFile = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n3 2 99 9 9\nprocessing times :\n1 2 3\n4 1 1\n"
	lopFile  = "3\n9 1 0\n3 9 6\n5 6 9\n"
	qapFile  = "2\n\n1 2\n3 4\n\n5 6\n7 8\n"
)

func swap(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

type sample struct {
	file, text string
	options    Options
	kind       string
	cost       float64 // of the items in the file's order
}

var samples = map[string]sample{
	"no windows":         {"a.csv", "x,y,open,time slot,latest sales\n0,0,1,1,50\n3,0,0,2,70\n3,4,1,1,20\n", Options{Exclude: []string{"open", "time slot", "latest sales"}}, TSP, 12},
	"under a title":      {"a.csv", "Stops\n10,10\n13,10\n13,14\n", Options{}, TSP, 12},
	"tsplib":             {"a", tourFile, Options{}, TSP, 12},
	"as people save":     {"a", "\ufeff" + swap(strings.ToLower(tourFile), "\n", " \r\n\r\n", ": ", "\t", "eof", ""), Options{}, TSP, 12},
	"nodes from 0":       {"a", swap(tourFile, "3 3 4", "0 3 4"), Options{}, TSP, 12},
	"cvrp":               {"a", vrpFile, Options{}, CVRP, 12},
	"cvrp as a tour":     {"a", vrpFile, Options{Problem: TSP}, TSP, 12},
	"another depot":      {"a", swap(vrpFile, "1 0\n2 4", "1 4\n2 0", "\n1\n-1", "\n2\n-1"), Options{}, CVRP, 12},
	"vrplib windows":     {"a", swap(vrpFile, "DEPOT_", "TIME_WINDOW_SECTION\n1 0 99\n2 0 9\n3 0 9\nDEPOT_"), Options{}, VRPTW, 12},
	"solomon":            {"a", solomonFile, Options{}, VRPTW, 12},
	"solomon, numeral":   {"a", swap(solomonFile, "S1", "101"), Options{}, VRPTW, 12},
	"tenths":             {"a", swap(solomonFile, "2 3 4", "2 3 1"), Options{Rounding: "tenths"}, VRPTW, 7.1},
	"taillard":           {"a", shopFile, Options{}, FlowShop, 7},
	"no-break spaces":    {"a", swap(shopFile, " ", "\u00a0"), Options{}, FlowShop, 7},
	"machine rows":       {"a", "3 2\n1 2 3\n4 1 1\n", Options{}, FlowShop, 7},
	"job rows":           {"a.fsp", "3 2\n1 4\n2 1\n3 1\n", Options{}, FlowShop, 7},
	"pairs":              {"a", "a title\n3 2\n0 1 1 4\n0 2 1 1\n0 3 1 1\n", Options{}, FlowShop, 7},
	"table of jobs":      {"a.csv", "job,saw,paint\nA,1,4\nB,2,1\nC,3,1.5\n", Options{Problem: FlowShop}, FlowShop, 7.5},
	"jobs with notes":    {"a.csv", "saw,job,paint,note\n1,7,4,rush\n3,9,1,\n2,8,1.5,red\n", Options{Problem: FlowShop}, FlowShop, 7.5},
	"lolib":              {"a", "A TITLE 1975\n" + lopFile, Options{}, LOP, 7},
	"bare distances":     {"a", lopFile, Options{Problem: TSP}, ATSP, 12},
	"qaplib":             {"a", qapFile, Options{}, QAP, 70},
	"qaplib, optimum":    {"a", "3 44\n" + lopFile[2:] + lopFile[2:], Options{}, QAP, 350},
	"points":             {"a.csv", "x,y\n0,0\n3,0\n3,4\n", Options{}, TSP, 12},
	"no header":          {"a.txt", "0 0\n3 0\n3 4\n", Options{}, TSP, 12},
	"numbered":           {"a.txt", "1 0 0\n2 3 0\n3 3 4\n", Options{}, TSP, 12},
	"decimal commas":     {"a.csv", "Town;Y (km);X (km)\nA;0;0\nB;0;1,5\nC;2;1,5\n", Options{}, TSP, 6},
	"chosen columns":     {"a.csv", "a,b,c\n7,0,0\n9,3,0\n2,3,4\n", Options{Columns: []string{"x=b", "y=c"}, Exclude: []string{"a"}}, TSP, 12},
	"date line":          {"a.csv", "lon,lat\n179.5,0\n-179.5,0\n", Options{Rounding: "nearest"}, TSP, 222},
	"deliveries":         {"a.csv", "name,x,y,demand,due\nD,0,0,,\nA,3,0,4,3\nB,3,4,5,\n", Options{Capacity: 9}, VRPTW, 12},
	"named matrix":       {"a.csv", ",A,B,C,D\nA,,1,9,9\nB,8,,2,9\nC,8,8,,3\nD,4,8,8,\n", Options{Problem: ATSP}, ATSP, 10},
	"matrix of three":    {"a.csv", "0,1,9\n8,0,2\n3,8,0\n", Options{Problem: TSP}, ATSP, 6},
	"matrix of two":      {"a.csv", ",A,B\nA,0,1\nB,8,0\n", Options{Problem: TSP}, ATSP, 9},
	"cities X and Y":     {"a.csv", ",X,Y,Z\nX,0,1,9\nY,8,0,2\nZ,3,8,0\n", Options{Problem: ATSP}, ATSP, 6},
	"postcodes":          {"a.csv", ",101,205,307\n101,0,1,9\n205,8,0,2\n307,3,8,0\n", Options{Problem: ATSP, Table: table.Options{Header: "auto"}}, ATSP, 6},
	"counted cities":     {"a.csv", ",1,2,3\n1,,1,9\n2,8,,2\n3,3,8,\n", Options{Problem: ATSP}, ATSP, 6},
	"empty diagonal":     {"a.csv", ",5,9,4\n5,,2,7\n9,2,,3\n4,7,3,\n", Options{Problem: TSP}, TSP, 14},
	"half a matrix":      {"a.csv", ",A,B,C\nA,0,,\nB,1,0,\nC,3,2,0\n", Options{Problem: TSP}, TSP, 6},
	"stop_lat":           {"a.csv", "stop_lon,stop_lat\n179.5,0\n-179.5,0\n", Options{Rounding: "nearest"}, TSP, 222},
	"a route column":     {"a.csv", "Route #,x,y\n7,0,0\n7,3,0\n7,3,4\n", Options{Exclude: []string{"Route #"}}, TSP, 12},
	"other headings":     {"a.csv", "name,a,b,Demand kg\nD,0,0,0\nA,3,0,4\nB,3,4,5\n", Options{Columns: []string{"x=a", "y=b"}, Capacity: 9}, CVRP, 12},
	"twice the jobs":     {"a.txt", "2 4\n1 2 3 4\n5 6 7 8\n", Options{}, FlowShop, 27},
	"table of machines":  {"a.csv", "Machine,A,B,C\n10,1,2,3\n20,4,1,1\n", Options{Problem: FlowShop}, FlowShop, 7},
	"names last":         {"a.csv", "C,A,B,city,note\n9,0,1,A,x\n2,8,0,B,\n0,3,8,C,\n", Options{Problem: ATSP}, ATSP, 6},
	"X on the diagonal":  {"a.csv", ",A,B,C\nA,X,1,9\nB,8,X,2\nC,3,8,X\n", Options{Problem: ATSP}, ATSP, 6},
	"inf diagonal":       {"a.txt", "inf 1 9 9\n8 inf 2 9\n8 8 inf 3\n4 8 8 inf\n", Options{Problem: ATSP}, ATSP, 10},
	"a row of 0,1,2,3":   {"a.csv", "0,1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0\n", Options{Problem: TSP}, TSP, 14},
	"matrix of roads":    {"a.csv", "stop,demand,D,A,B\nD,0,0,1,9\nA,4,8,0,2\nB,5,3,8,0\n", Options{Capacity: 9}, CVRP, 6},
	"trips":              {"a.csv", "from,to,km\nA,B,1\nA,C,3\nB,C,2\nB,A,1\n", Options{}, TSP, 6},
	"one-way trips":      {"a.csv", "InputID,TargetID,Distance\n7,8,1\n8,7,5\n8,9,2\n9,7,3\n", Options{}, ATSP, 6},
	"pandas's points":    {"a.csv", ",0,1\n0,0.5,0.5\n1,3.5,0.5\n2,3.5,4.5\n", Options{}, TSP, 12},
	"counted points":     {"a.txt", "3\n0 0\n3 0\n3 4\n", Options{}, TSP, 12},
	"counted nodes":      {"a.txt", "4\n1 0 0\n2 3 0\n3 3 4\n4 0 4\n", Options{}, TSP, 14},
	"German":             {"a.csv", "Kunde;Breitengrad;Längengrad;Menge\nLager;0;179,5;0\nA;0;-179,5;4\n", Options{Rounding: "nearest", Capacity: 9}, CVRP, 222},
	"degrees":            {"a.csv", "lat,lon\n0.5° N,10°\n\"0°30'0\"\"S\",10° E\n", Options{Rounding: "nearest"}, TSP, 222},
	"west":               {"a.csv", "lat,lon\n0 N,0.5 W\n0 N,0.5 E\n", Options{Rounding: "nearest"}, TSP, 222},
	"from a map":         {"a.csv", "Name,Coordinates\nA,\"60.0000, 10\"\nB,\"(60.0,11.0)\"\n", Options{Rounding: "nearest"}, TSP, 112},
	"from a GIS":         {"a.csv", "WKT,name\nPOINT (10 60),A\nPOINT (11 60),B\n", Options{Rounding: "nearest"}, TSP, 112},
	"projected":          {"a.csv", "WKT,name\nPOINT (1000 600),A\nPOINT (1003 604),B\n", Options{}, TSP, 10},
	"tw_start":           {"a.csv", "name,x,y,tw_start,tw_end\nD,0,0,0,99\nA,3,0,4,5\nB,3,4,5,9\n", Options{}, VRPTW, 12},
	"due dates unused":   {"a.csv", "x,y,demand,due date\n0,0,0,2025-03-01\n3,0,4,2025-03-02\n", Options{Problem: CVRP, Capacity: 9}, CVRP, 6},
	"times of day":       {"a.csv", "name,x,y,ready,due,service\nD,0,0,8:00,17:00,\nA,3,0,8:30,9:00,10\n", Options{Speed: 6}, VRPTW, 6},
	"pairs on a grid":    {"a.csv", "name,coords\nA,\"(0, 0)\"\nB,\"(3, 4)\"\n", Options{}, TSP, 10},
	"x_min beside x":     {"a.csv", "x_min,x,y\n0,0,0\n0,3,4\n", Options{Exclude: []string{"x_min"}}, TSP, 10},
	"a stop named Total": {"a.csv", "name,x,y\nShell,0,0\nBP,3,0\nTotal,3,4\n", Options{Table: table.Options{Totals: "keep"}}, TSP, 12},
	"jobs with totals":   {"a.csv", "job,saw,paint,Total\nA,1,4,5\nB,2,1,3\nC,3,1,4\n", Options{Problem: FlowShop}, FlowShop, 7},
}

func read(t *testing.T, file, text string, o Options) *Instance {
	t.Helper()
	instances, err := Parse(file, []byte(text), o)
	if err != nil {
		t.Fatal(err)
	}
	return instances[0]
}

func TestMixedUnitsAreRejected(t *testing.T) {
	for text, problem := range map[string]string{
		"x,y\n1 km,500 m\n2 km,700 m\n": TSP, ",A,B\nA,0 km,900 m\nB,1 km,0 m\n": TSP, "job,saw,dry\nA,5 min,1 h\nB,7 min,2 h\n": FlowShop,
	} {
		if _, err := Parse("a.csv", []byte(text), Options{Problem: problem}); err == nil || !strings.Contains(err.Error(), "convert it to one unit") {
			t.Errorf("%q: got the error %v", text, err)
		}
	}
}

func inFileOrder(in *Instance) (s Solution) {
	route := make([]int, in.Size())
	for i := range route {
		route[i], s.Order = i+1, append(s.Order, i)
	}
	if in.HasRoutes() {
		return Solution{Routes: [][]int{route}}
	}
	return s
}

func TestFormatsAreReadAndSolutionsComeBack(t *testing.T) {
	for name, c := range samples {
		t.Run(name, func(t *testing.T) {
			in := read(t, c.file, c.text, c.options)
			solution := inFileOrder(in)
			if cost, err := in.Check(solution); in.Kind != c.kind || cost != c.cost || err != nil {
				t.Fatalf("got %s of cost %v and the error %v, want %s of cost %v", in.Kind, cost, err, c.kind, c.cost)
			}
			if back, _, err := in.ParseSolution("s", in.FormatSolution("two\nlines", solution, c.cost)); !reflect.DeepEqual(back, solution) {
				t.Errorf("%v came back as %v, with the error %v", solution, back, err)
			}
		})
	}
}

func TestWeightTypes(t *testing.T) {
	for weights, want := range map[string]float64{
		"EUC_2D": 5, "CEIL_2D": 6, "FLOOR_2D": 5, "MAN_2D": 7, "MAX_2D": 4, "ATT": 2,
		"EUC_3D": 13, "CEIL_3D": 14, "MAN_3D": 19, "MAX_3D": 12, "XRAY1": 1200, "XRAY2": 1043,
	} {
		nodes := "1 0 0\n2 3.1 4.2\n"
		if weightTypes[weights].axes == 3 {
			nodes = "1 0 0 0\n2 3.1 4.2 12\n"
		}
		if got := read(t, "a", "DIMENSION: 2\nEDGE_WEIGHT_TYPE: "+weights+"\nNODE_COORD_SECTION\n"+nodes, Options{}).trip(0, 1); got != want {
			t.Errorf("%s gives %v, want %v", weights, got, want)
		}
	}
	// A degree and a half of the equator, and a motor that passes 0.
	for weights, c := range map[string][3]float64{"GEO": {0, 1.30, 167}, "GEOM": {0, 1.5, 166986}, "XRAY1": {359, 0, 100}} {
		if got := weightTypes[weights].distance("")(point{}, point{c[0], c[1]}); got != c[2] {
			t.Errorf("%s gives %v, want %v", weights, got, c[2])
		}
	}
}

func TestMatrixLayouts(t *testing.T) {
	want := [][]float64{{0, 1, 2, 3}, {1, 0, 4, 5}, {2, 4, 0, 6}, {3, 5, 6, 0}}
	for layout, numbers := range map[string]string{
		"FULL_MATRIX": "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0",
		"UPPER_ROW":   "1 2 3 4 5 6", "LOWER_COL": "1 2 3 4 5 6", "LOWER_ROW": "1 2 4 3 5 6", "UPPER_COL": "1 2 4 3 5 6",
		"UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0", "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
		"LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0", "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
	} {
		text := "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: " + layout + "\nEDGE_WEIGHT_SECTION\n" + numbers
		if got := read(t, "a", text, Options{}).matrix; !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %v", layout, got)
		}
	}
}

func TestBadFilesNameTheirFault(t *testing.T) {
	for want, c := range map[string]sample{
		"a:7: the file ends after 2 nodes":                  {text: swap(tourFile, "3 3 4\nEOF\n", "")},
		`a:9: before "EOF" there are 3 nodes`:               {text: swap(tourFile, ": 3", ": 900000")},
		"a:3: DIMENSION is":                                 {text: swap(tourFile, ": 3", ": 9000000000")},
		"a:8: the NODE_COORD_SECTION has more":              {text: swap(tourFile, ": 3", ": 2")},
		"a:8: node 2 comes twice":                           {text: swap(tourFile, "3 3 4", "2 3 4")},
		`a:7: a coordinate is "3,5"`:                        {text: swap(tourFile, "2 3 0", "2 3,5 0")},
		`a:7: "1" is one value too many`:                    {text: swap(tourFile, "2 3 0", "2 3 0 1")},
		`a:4: the EDGE_WEIGHT_TYPE "EUC2D"`:                 {text: swap(tourFile, "EUC_2D", "EUC2D")},
		`a:2: the TYPE is "SOP"`:                            {text: swap(tourFile, "TSP", "SOP")},
		`a:9: the solver cannot honour FIXED_EDGES_SECTION`: {text: swap(tourFile, "EOF", "FIXED_EDGES_SECTION\n1 2\n-1")},
		"without a DEMAND_SECTION":                          {text: vrpFile[:strings.Index(vrpFile, "DEMAND")]},
		"a:11: the demand is -4":                            {text: swap(vrpFile, "2 4", "2 -4")},
		"must name one node":                                {text: swap(vrpFile, "1\n-1", "1\n2\n-1")},
		"no capacity":                                       {text: swap(vrpFile, "CAPACITY : 10\n", "")},
		"a:12: the due date is missing":                     {text: swap(solomonFile, " 11 1\n", "")},
		"a:11: the ready time 50 is after":                  {text: swap(solomonFile, "4 5 9", "4 50 9")},
		"a:12: this is customer 3":                          {text: swap(solomonFile, "2 3 4", "3 3 4")},
		"3 jobs on 2 machines require 6":                    {text: swap(shopFile, "4 1 1\n", "4 1\n")},
		"set --format taillard for machines":                {text: "2 2\n5 6\n7 8\n", file: ".fsp"},
		"job 2 does not visit the machines":                 {text: "2 2\n0 1 1 4\n1 2 0 1\n"},
		"size 3 requires 9 numbers":                         {text: lopFile[:14]},
		"qap of size 2 requires 8":                          {file: ".dat", text: qapFile[:11]},
		"given as qap, but the file holds tsp":              {text: tourFile, options: Options{Problem: QAP}},
		"vehicles and capacity have no effect":              {text: tourFile, options: Options{Vehicles: 2}},
		"rounding has no effect":                            {text: lopFile, options: Options{Rounding: "up"}},
		"the y is missing":                                  {file: ".csv", text: "x,y,name\n0,0,A\n3,,B\n3,4,C\n"},
		"a:4: CAPACITY takes one number":                    {text: swap(vrpFile, ": 10", ": 10 000")},
		"write EXPLICIT":                                    {text: swap(tourFile, "EOF", "EDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2 3")},
		"but EUC_2D takes two":                              {text: "DIMENSION: 1\nNODE_COORD_SECTION\n1 2 3 4\nEDGE_WEIGHT_TYPE: EUC_2D\n"},
		"must count its nodes from 1":                       {text: swap(vrpFile, "3 5", "0 5")},
		"the depot is 0":                                    {text: swap(vrpFile, "\n1\n-1", "\n0\n-1")},
		"depot has no effect":                               {text: vrpFile, options: Options{Depot: "2"}},
		"neither the columns x and y":                       {file: ".csv", text: "name,demand,due\nD,0,9\nA,3,5\nB,4,6\n"},
		"name it with --depot":                              {file: ".csv", text: "x,y,demand\n0,0,1\n3,0,2\n", options: Options{Capacity: 9}},
		`no row is named "C"`:                               {file: ".csv", text: "name,x,y,due\nA,0,0,9\nB,3,0,9\n", options: Options{Depot: "C"}},
		`4: column "demand": the value is`:                  {file: ".csv", text: "x,y,demand\n0,0,\n3,0,2\n3,4,\n", options: Options{Capacity: 9}},
		`may change the result: "D"`:                        {file: ".csv", text: ",A,B,C,D\nA,0,1,2,3\nB,1,0,4,5\nC,2,4,0,6\n"},
		`"soon"`:                                            {file: ".csv", text: "job,saw,paint\nA,1,4\nB,2,soon\nC,3,1\n", options: Options{Problem: FlowShop}},
		"is not from -90 to 90":                             {file: ".csv", text: "lat,lon\n0,0\n100,3\n"},
		"--columns x=East":                                  {file: ".csv", text: "a,b,c\n7,0,0\n9,3,0\n"},
		`"D" has no column of its own`:                      {file: ".csv", text: "to,B,A,C,E\nA,1,0,1,1\nB,0,2,1,1\nC,1,1,0,1\nD,1,1,1,0\n", options: Options{Problem: LOP}},
		"but 2000 follow":                                   {text: "2\n" + strings.Repeat("1\n", 2000)},
		"trips need a speed":                                {file: ".csv", text: "x,y,due\n0,0,17:00\n3,0,9:00\n"},
		"speed has no effect":                               {text: vrpFile, options: Options{Speed: 2}},
		"a date without a time of day":                      {file: ".csv", text: "x,y,due\n0,0,2025-03-01\n3,0,2025-03-02\n"},
		`3: column "due": "9.30" has no unit`:               {file: ".csv", text: "x,y,due\n0,0,17:00\n3,0,9.30\n"},
		`3: column "due": the window ends`:                  {file: ".csv", text: "x,y,ready,due\n0,0,,\n3,0,22:00,2:00\n"},
		`"1-3 PM" is not a time window`:                     {file: ".csv", text: "x,y,window\n0,0,\n3,0,1-3 PM\n"},
		"the entry is infinite":                             {file: ".csv", text: ",A,B\nA,0,1\nB,inf,0\n", options: Options{Problem: ATSP}},
		`the trip between "B" and "C"`:                      {file: ".csv", text: "from,to,km\nA,B,1\nA,C,3\nB,A,1\n"},
		`"here" is not a position`:                          {file: ".csv", text: "id,gps\n1,\"60, 10\"\n2,here\n"},
	} {
		if _, err := Parse("a"+c.file, []byte(c.text), c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q in it", err, want)
		}
	}
}

func TestACutFileIsRefusedOrNoted(t *testing.T) {
	for _, whole := range []string{tourFile, vrpFile, shopFile, lopFile, qapFile} {
		want := read(t, "a", whole, Options{})
		for end := range len(whole) {
			got, err := Parse("a", []byte(whole[:end]), Options{})
			if err != nil || len(got[0].Notes) > 0 {
				continue
			}
			if in := got[0]; !reflect.DeepEqual([]any{in.points, in.matrix, in.second, in.deliveries}, []any{want.points, want.matrix, want.second, want.deliveries}) {
				t.Errorf("%q is read in silence", whole[:end])
			}
		}
	}
}

func TestTheDepotMayStandAnywhere(t *testing.T) {
	for _, c := range []struct{ text, depot string }{
		{"name,x,y,demand\nA,3,0,4\nD,0,0,\nB,3,4,5\n", ""},
		{"name,x,y,due,load\nA,3,0,9,0\nB,3,4,9,1\nDEPOT,0,0,,\n", ""},
		{"name,x,y,demand\nA,3,0,0\nB,3,4,5\nYard,0,0,0\n", "yard"},
	} {
		in := read(t, "a.csv", c.text, Options{Capacity: 9, Depot: c.depot})
		if cost, err := in.Check(Solution{Routes: [][]int{{1}, {2}}}); cost != 16 || err != nil || in.label(1) != "A" || in.label(2) != "B" {
			t.Errorf("%q costs %v, with the names %q and the error %v", c.text, cost, in.names, err)
		}
	}
}

func TestATourOfARoutingFileKeepsItsNodeNumbers(t *testing.T) {
	in := read(t, "a", swap(vrpFile, "\n1\n-1", "\n3\n-1"), Options{Problem: TSP})
	if got := in.trip(0, 1); got != 3 {
		t.Errorf("nodes 1 and 2 are %v apart, want 3", got)
	}
}

func TestARefusalNamesTheCustomer(t *testing.T) {
	_, err := read(t, "a.csv", "name,x,y,demand\nMill,3,0,30\nD,0,0,0\n", Options{Capacity: 9}).Problem()
	if err == nil || !strings.Contains(err.Error(), `customer "Mill" has a demand of 30`) {
		t.Errorf("got the error %v", err)
	}
}

func TestTaillardsFilesHoldSeveralInstances(t *testing.T) {
	instances, err := Parse("a", []byte(shopFile+swap(shopFile, "4 1 1", "4 1 8")), Options{})
	if err != nil || len(instances) != 2 || instances[1].Name != "2" || instances[1].matrix[2][1] != 8 {
		t.Errorf("got %+v and the error %v", instances, err)
	}
}

func TestFormatSelectsTheRowsOfASquareFlowShop(t *testing.T) {
	for format, expected := range map[string]float64{"taillard": 7, "flowshop": 6} {
		if in := read(t, "a.fsp", "2 2\n5 6\n7 8\n", Options{Format: format}); in.matrix[0][1] != expected {
			t.Errorf("format %s gives %v", format, in.matrix)
		}
	}
}

func TestCheckFindsEachBrokenRule(t *testing.T) {
	for want, c := range map[string]struct{ instance, solution string }{
		"city 2 comes twice":          {tourFile, "1 2 2"},
		"city 3 is missing":           {tourFile, "TOUR_SECTION\n1\n2\n-1\n"},
		"there is no job 4":           {shopFile, "1 2 4"},
		"customer 2 is missing":       {vrpFile, "Route #1: 1\n"},
		"carries 9":                   {swap(vrpFile, ": 10", ": 8"), "Route #1: 1 2\n"},
		"is back at 14":               {swap(vrpFile, "CAPACITY", "DISTANCE: 13\nSERVICE_TIME: 1\nCAPACITY"), "Route #1: 1 2\n"},
		"serves customer 1 at 10":     {solomonFile, "Route #1: 2 1\n"},
		"2 routes, but the fleet has": {swap(solomonFile, " 2 10", " 1 10"), "Route #1: 1\nRoute #2: 2\n"},
	} {
		in := read(t, "a", c.instance, Options{})
		solution, _, err := in.ParseSolution("s", []byte(c.solution))
		if err == nil {
			_, err = in.Check(solution)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q in it", err, want)
		}
	}
}

func TestTheTableHasTimesAndSafeNames(t *testing.T) {
	in := read(t, "a.csv", "name,x,y,ready\nD,0,0,\n=A,3,0,5\nB,3,4,\n", Options{})
	var got bytes.Buffer
	want := "route,position,customer,load,distance,arrival,start\n1,1,'=A,1,3,3,5\n1,2,B,2,7,9,9\n1,3,D,2,12,14,14\n"
	if err := in.WriteTable(&got, inFileOrder(in)); err != nil || got.String() != want {
		t.Errorf("got %q and the error %v", got.String(), err)
	}
}

func TestPublishedFilesAndSolutions(t *testing.T) {
	for folder, kinds := range map[string]string{"tsp": "tsp atsp", "cvrp": CVRP, "vrptw": VRPTW, "flowshop": FlowShop, "lop": LOP, "qap": QAP} {
		rows, err := csv.NewReader(bytes.NewReader(benchdata.Read(t, folder+"/best-known.csv"))).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		for _, row := range rows[1:] {
			file, solutionFile := publishedFiles(t, folder, row[0])
			instances, err := ReadFile(file, Options{Rounding: map[string]string{"vrptw": "tenths"}[folder]})
			if err != nil || !strings.Contains(kinds, instances[0].Kind) || instances[0].Warnings != nil {
				t.Fatalf("%s: got %v and the error %v", file, instances, err)
			}
			if solutionFile == "" || row[0] == "tai100a" { // whose solution is older than its record
				continue
			}
			solution, _, err := instances[0].ReadSolution(solutionFile)
			if cost, broken := instances[0].Check(solution); err != nil || broken != nil || Format(cost) != row[2] {
				t.Errorf("%s: got %v and the errors %v, %v; want %s", solutionFile, cost, err, broken, row[2])
			}
		}
	}
}

func publishedFiles(t *testing.T, folder, name string) (instance, solution string) {
	for _, path := range benchdata.Glob(t, folder+"/"+name+"*") {
		switch rest := strings.TrimPrefix(filepath.Base(path), name); {
		case rest == ".opt.tour" || rest == ".sol" || rest == ".sln":
			solution = path
		case rest == "" || rest[0] == '.':
			instance = path
		}
	}
	return instance, solution
}

// FuzzParse also solves what it reads, and checks the solution.
func FuzzParse(f *testing.F) {
	problems := []string{"", TSP, ATSP, CVRP, VRPTW, FlowShop, LOP, QAP}
	for _, c := range samples {
		f.Add(c.text, uint8(0))
		f.Add(c.text, uint8(5))
		f.Add(c.text, uint8(16))
		f.Add(c.text, uint8(8))
	}
	f.Fuzz(func(t *testing.T, text string, problem uint8) {
		instances, _ := Parse("a", []byte(text), Options{Problem: problems[problem%8], Speed: float64(problem & 8), Capacity: float64(problem & 16)})
		for _, in := range instances {
			p, err := in.Problem()
			if err != nil || in.Size() > 40 {
				continue
			}
			result, err := permutation.Solve(context.Background(), p, permutation.Options{Iterations: 4})
			if err != nil {
				continue
			}
			solution := Solution{Order: result.Order}
			if routing, ok := p.(*permutation.Routing); ok {
				solution.Routes = routing.Routes(result.Order)
			}
			if cost, err := in.Check(solution); err != nil || !(math.Abs(cost-in.Signed(result.Cost)) <= 1e-9*max(1, math.Abs(cost))) {
				t.Fatalf("the search says %v, and the check %v with the error %v", result.Cost, cost, err)
			}
			if err := in.WriteTable(io.Discard, solution); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func FuzzParseSolution(f *testing.F) {
	for _, text := range []string{"Route #1: 1 2\nCost 12\n", "TOUR_SECTION\n1\n3\n2\n-1\nEOF\n", "2 70\n1 2\n"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, file := range []string{tourFile, solomonFile, qapFile} {
			in := read(t, "a", file, Options{})
			if solution, _, err := in.ParseSolution("s", []byte(text)); err == nil {
				if _, err := in.Check(solution); err != nil && !in.HasRoutes() {
					t.Fatal(err)
				}
			}
		}
	})
}
