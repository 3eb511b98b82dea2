package cloudfile_test

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/cloudfile"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/transport"
)

func save(t *testing.T, dir, name, text string) string {
	path := filepath.Join(dir, name+".csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// load saves texts as a.csv, b.csv and so on, and reads them.
func load(t *testing.T, texts ...string) (sources []cloudfile.Source, err error) {
	dir := t.TempDir()
	for i, text := range texts {
		source := cloudfile.Source{Name: string(rune('a' + i))}
		if source.Table, err = cloudfile.Load(save(t, dir, source.Name, text), table.Options{}); err != nil {
			return nil, err
		}
		sources = append(sources, source)
	}
	return sources, nil
}

func readClouds(t *testing.T, layout cloudfile.Layout, texts ...string) ([]*cloudfile.Cloud, error) {
	sources, err := load(t, texts...)
	if err != nil {
		return nil, err
	}
	clouds, _, err := cloudfile.Read(sources, layout)
	return clouds, err
}

func readCosts(t *testing.T, from, to, costs string) ([]float64, error) {
	sources, err := load(t, from, to)
	var sides [2][]cloudfile.Histogram
	for i := 0; i < 2 && err == nil; i++ {
		sides[i], err = cloudfile.ReadHistograms(sources[i], cloudfile.Layout{})
	}
	if err != nil {
		return nil, err
	}
	matrix, err := cloudfile.LoadCosts(save(t, t.TempDir(), "c", costs), table.Options{}, len(sides[0][0].Weights))
	if err != nil {
		return nil, err
	}
	return cloudfile.ReadCosts(matrix, sides[0][0], sides[1][0])
}

func expect(t *testing.T, input string, got any, err error, want string) {
	t.Helper()
	if err != nil && !strings.Contains(err.Error(), want) || err == nil && fmt.Sprint(got) != want {
		t.Errorf("%q gives %v and %v; want %s", input, got, err, want)
	}
}

func TestClouds(t *testing.T) {
	const same = "[0.5 2 1.5 4] []"
	for text, want := range map[string]string{
		"x,y\n0.5,2\n1.5,4\n":                     same,
		"0.5 2\n1.5 4\n":                          same,
		"\ufeffY;X\r\n2;0,5\r\n4;1,5\r\n":         same,
		"id,x,y,kind\n7,0.5,2,a\n9,1.5,4,b\n":     same,
		",0,1\n0,0.5,2\n1,1.5,4\n":                same,
		"0,1\n0.5,0.8\n":                          "[0 1 0.5 0.8] []",
		"x,w,y\n0.5,3,2\n1.5,0,4\n":               "[0.5 2 1.5 4] [3 0]",
		"x,y\n1,2\n3,NaN\n":                       `b.csv:3: column "y": the coordinate is NaN`,
		"x,y\n1,2\n,4\n":                          `b.csv:3: column "x": the coordinate is missing`,
		"x,y,w\n1,2,1\n3,4,-1\n":                  `b.csv:3: column "w": the weight -1 is negative`,
		"x,y,w\n1,2,0\n":                          "all other weights of its distribution are 0",
		"1,-inf\n3,4\n":                           "b.csv:1: column 2: -inf",
		"x,y\n1,inf\n3,-inf\n":                    `b.csv:2: column "y": the coordinate is inf`,
		"0,1\n" + strings.Repeat("0.5,1.5\n", 10): "[" + strings.Repeat("0.5 1.5 ", 9) + "0.5 1.5] []",
		"x,y,z\n1,2,3\n":                          "b.csv:2 has 3 coordinates (x, y, z), but ",
		"y,z\n1,2\n":                              "neither by name nor by position",
		"0,1,2\n0.5,0.25,1.5\n0.25,0.75,-0.125\n": "b.csv:2 has 3 coordinates (0, 1, 2)",
	} {
		clouds, err := readClouds(t, cloudfile.Layout{Weight: "w"}, "x,y,w\n0,0,1\n", text)
		got := ""
		if err == nil {
			got = fmt.Sprint(clouds[1].Points(), clouds[1].Weights)
		}
		expect(t, text, got, err, want)
	}
}

const stores, shops = "site,tons\nA,1\nB,3\n", "shop,tons\nP,2\nQ,1\nR,1\n"

func TestCosts(t *testing.T) {
	const same = "[1 2 +Inf 4 5 6]"
	for text, want := range map[string]string{
		"1,2,inf\n4,5,6\n":                                           same,
		",0,1,2\n0,1,2,Inf\n1,4,5,6\n":                               same,
		",P,Q,R\nA,1,2,∞\nB,4,5,6\n":                                 same,
		"from,r,Q,P\nB,6,5,4\nA,inf,2,1\n":                           same,
		"from,U,V,W\nM,1,2,inf\nN,4,5,6\n":                           same,
		"P,note,Q,R,from\n4,old,5,6,B\n1,new,2,inf,A\n":              same,
		"from,P,Q,R,Supply\nA,1,2,inf,1\nB,4,5,6,3\nDemand,2,1,1,\n": same,
		"to,from,cost\nP,B,4\nP,A,1\nQ,A,2\nq,B,5\nR,A,inf\nR,B,6\n": same,
		"from,to,cost\nA,P,1\nA,Q,2\nB,R,3\nB,P,4\n":                 "the bins make 6 pairs, but there are 4 rows",
		"from,to,cost\nA,P,1\nA,Q,2\nA,R,3\nB,P,4\nB,P,5\nB,R,6\n":   `c.csv:6: column "cost": an earlier row has this pair`,
		",101,205,307\n11,1,2,inf\n12,4,5,6\n":                       same,
		"inf,inf,3\n4,5,6\n":                                         "[+Inf +Inf 3 4 5 6]",
		"from,R,Q,PP\nB,6,5,4\nA,inf,2,1\n":                          `c.csv: the bins are not in the order of b, and none is left for its "P"`,
		"1,2,3\n4,nan,6\n":                                           "c.csv:2: column 2: the cost is nan",
		"1,2,3\n4,-inf,6\n":                                          "c.csv:2: column 2: -inf",
		"1,2\n3,4\n5,6\n":                                            "3 rows and 2 columns, but the histograms have 2 and 3 bins",
	} {
		costs, err := readCosts(t, stores, shops, text)
		expect(t, text, costs, err, want)
	}
	costs, err := readCosts(t, stores, "P,Q\n1,1\n", ",A,B\nP,1,2\nQ,3,4\n")
	expect(t, "a transposed matrix", costs, err, "swap the two histograms")
}

func TestTheHistogramsSettleTheHeaderOfTheCosts(t *testing.T) {
	const two, three = "0.5\n0.5\n", "0.2\n0.3\n0.5\n"
	for _, c := range [][4]string{
		{three, three, "0,1,2\n1,0,1\n2,1,0\n", "[0 1 2 1 0 1 2 1 0]"},
		{two, three, "0,1,2\n0.5,0.5,1.5\n", "[0 1 2 0.5 0.5 1.5]"},
		{two, two, "0,1\n0,4\n4,0\n", "[0 4 4 0]"},
		{two, two, "0,1\n1,0\n", "[0 1 1 0]"},
	} {
		costs, err := readCosts(t, c[0], c[1], c[2])
		expect(t, c[2], costs, err, c[3])
	}
}

func TestBinsInAnotherOrderAreMatchedOrRefused(t *testing.T) {
	const ab, ba, ids, swapped = "s,t\nA,1\nB,3\n", "s,t\nB,3\nA,1\n", "id,t\n1,0.5\n2,1.5\n", "id,t\n2,1.5\n1,0.5\n"
	for _, c := range [][4]string{
		{ab, ba, "0,5\n7,0\n", "different orders"},
		{ba, ab, "A,B\n0,5\n7,0\n", "different orders"},
		{ab, ba, "A,B\n0,5\n7,0\n", "[5 0 0 7]"},
		{ids, swapped, "0,5\n7,0\n", "different orders"},
		{ids, swapped, "id,1,2\n2,7,0\n1,0,5\n", "[5 0 0 7]"},
		{ids, ids, ",0,1\n0,0,5\n1,7,0\n", "[0 5 7 0]"},
		{",t\n1,1.5\n0,0.5\n", ids, ",0,1\n0,0,5\n1,7,0\n", "sort both alike"},
	} {
		costs, err := readCosts(t, c[0], c[1], c[2])
		expect(t, fmt.Sprint(c[:3]), costs, err, c[3])
	}
}

func TestAnAmbiguousColumnIsAnError(t *testing.T) {
	const survey = "patient_id,x,Weight (kg)\n7,0.5,60\n7,1.5,70\n9,2,80\n"
	for _, c := range []struct {
		layout        cloudfile.Layout
		first, second string
		expected      string
	}{
		{cloudfile.Layout{}, survey, survey, `may hold ids (--exclude "patient_id"); column "Weight (kg)" may hold the points' weights`},
		{cloudfile.Layout{Exclude: []string{"patient_id"}, Weight: "Weight (kg)"}, survey, survey, "[0.5 1.5 2] [60 70 80]"},
		{cloudfile.Layout{Columns: []string{"x", "Weight (kg)"}}, survey, survey, "[0.5 60 1.5 70 2 80] []"},
		{cloudfile.Layout{}, "x,y\n1,2\n", "x,probability\n1,0.5\n", `--weight "probability"`},
		{cloudfile.Layout{}, "lat,lon\n1,2\n", "longitude,latitude\n3,4\n", "neither by name nor by position"},
		{cloudfile.Layout{}, "lat,lon\n1,2\n", "latitude,longitude\n3,4\n", "[3 4] []"},
	} {
		clouds, err := readClouds(t, c.layout, c.first, c.second)
		actual := ""
		if err == nil {
			actual = fmt.Sprint(clouds[1].Points(), clouds[1].Weights)
		}
		expect(t, c.second, actual, err, c.expected)
	}
}

func TestDoubtfulIdsOfBinsGetANote(t *testing.T) {
	sources, _ := load(t, "age,number\n10,1\n20,2\n")
	if h, err := cloudfile.ReadHistograms(sources[0], cloudfile.Layout{}); err != nil || !strings.Contains(h[0].Note, `"number" is read as the bins' ids`) {
		t.Errorf("got %+v and %v", h, err)
	}
}

func TestATrailKeepsEvenStepsAndTheLast(t *testing.T) {
	trail, text := cloudfile.NewTrail(4), new(strings.Builder)
	for step := range 10 {
		cloud, _ := transport.NewCloud([]float64{float64(step) / 2}, 1, nil)
		trail.Watch(transport.Step{Iteration: int64(step), Cloud: cloud, Objective: 1})
	}
	err := trail.WriteTrajectories(text, []string{"step"})
	expect(t, "the trail", text, err, "step,point,input_step\n0,0,0\n4,0,2\n8,0,4\n9,0,4.5\n")
}

func FuzzClouds(f *testing.F) {
	f.Add("x,y,w,g\n1,2,3,a\n4,5,0.5,b\n", "y;x;g\n1,5;2;a\n", true)
	f.Add(",0,1\n0,0.5,2\n1,1.5,4\n", "1 2\n3 4\n", false)
	f.Fuzz(func(t *testing.T, first, second string, named bool) {
		layout := map[bool]cloudfile.Layout{true: {Weight: "w", Group: "g"}}[named]
		clouds, _ := readClouds(t, layout, first, second)
		for _, c := range clouds {
			if c.Dimension() != len(clouds[0].Axes) || cloudfile.WritePoints(io.Discard, c.Axes, c.Points(), c.Weights) != nil {
				t.Errorf("got %+v beside %+v", c, clouds[0])
			}
		}
	})
}

func FuzzCosts(f *testing.F) {
	f.Add(stores, shops, "from,R,Q,P\nB,6,5,4\nA,inf,2,1\n")
	f.Add("1,2\n", "3\n4\n", "inf,1\n2,3\n")
	f.Add(stores, shops, "to,from,cost\nP,B,4\nP,A,1\nQ,A,2\nq,B,5\nR,A,inf\nR,B,6\n")
	f.Add(stores, shops, "from,P,Q,R,Supply\nA,1,2,inf,1\nB,4,5,6,3\nDemand,2,1,1,\n")
	f.Fuzz(func(t *testing.T, from, to, text string) {
		if costs, err := readCosts(t, from, to, text); err == nil {
			if _, err := transport.NewMatrixProblem([]float64{1}, append(make([]float64, len(costs)-1), 1), costs); err != nil {
				t.Error(err)
			}
		}
	})
}

func TestTheMarginsOfATableauAreNoted(t *testing.T) {
	matrix, err := cloudfile.LoadCosts(save(t, t.TempDir(), "c", "from,P,Q,Supply\nA,1,2,1\nB,4,5,3\nDemand,2,2,\n"), table.Options{}, 2)
	if err != nil {
		t.Fatal(err)
	}
	bins := cloudfile.Histogram{Weights: []float64{1, 1}}
	costs, err := cloudfile.ReadCosts(matrix, bins, bins)
	expect(t, "a tableau", costs, err, "[1 2 4 5]")
	if notes := fmt.Sprint(matrix.Warnings); !strings.Contains(notes, `left out column "Supply"`) || !strings.Contains(notes, `c.csv:4: left out the row "Demand"`) {
		t.Errorf("got the notes %s", notes)
	}
}

func TestCloudsMustShareTheirUnits(t *testing.T) {
	_, err := readClouds(t, cloudfile.Layout{}, "x,y\n1 km,2\n3 km,4\n", "y,x\n2,1000 m\n4,3000 m\n")
	if err == nil || !strings.Contains(err.Error(), `column "x" is in m, but a has km`) {
		t.Errorf("got the error %v", err)
	}
}
