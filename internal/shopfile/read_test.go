package shopfile_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/shopfile"
	"github.com/lionet-opt/lionet/internal/table"
)

const (
	fromZero    = "0: 0 3, 1 4; 1: 1 5, 0 6"
	fromOne     = "0: 1 3, 2 4; 1: 2 5, 1 6"
	named       = "A: Saw 3, Mill 4; B: Mill 5"
	plainHeader = "job,machine,duration\n"
)

var validFiles = map[string]struct{ text, expected string }{
	"standard":             {"2 2\n0 3 1 4\n1 5 0 6\n", fromZero},
	"comments":             {"# each job: machine, duration\n2 2 # size\n0 3 1 4\n% next\n1 5 0 6 // last", fromZero},
	"preamble with commas": {"Smith, Jones\nLeeds, 1990\nsee also, this\n2 2\n0 3 1 4\n1 5 0 6\n", fromZero},
	"preamble like header": {"job machine duration\n2 2\n0 3 1 4\n1 5 0 6\n", fromZero},
	"tabs between pairs":   {"2\t2\n0 3\t1 4\n1 5\t0 6\n", fromZero},
	"saved by spreadsheet": {"2;2;;\r\n0;3;1;4\r\n1;5;0;6\r\n", fromZero},
	"machines from 1":      {"2 2\n1 3 2 4\n2 5 1 6\n", fromOne},
	"end marks":            {"2 3\n0 3 0 0 -1 -1\n2 5 -1 -1\n", "0: 0 3, 0 0; 1: 2 5"},
	"decimal commas":       {"1 2\n0 1,5 1 0,25\n", "0: 0 1.5, 1 0.25"},
	"huge durations":       {"1 1\n0 2147483649 0 100000000000001\n", "0: 0 2147483649, 0 100000000000001"},
	"bare pairs":           {"0;3;1;4\n1;5;0;6\n", fromZero},
	"taillard":             {"Nb of jobs, Nb of Machines, Time seed, Machine seed\n2 2 7 8\nTimes\n3 4\n5 6\nMachines\n1 2\n2 1", fromOne},
	"bare matrices":        {"2 2\n3 4\n5 6\n1 2\n2 1\n", fromOne},
	"machines first":       {"2 2\n1 2\n2 1\n3 4\n5 6\n", fromOne},
	"row for each job":     {"Job,Machine 1,Time 1,Machine 2,Time 2\nA,Saw,3,Mill,4\nB,Mill,5,,\n", named},
	"json matrices":        {`{"duration_matrix": [[3,4],[5,6]], "machines_matrix": [[[0],[1]],[1,0]], "release_dates_matrix": [[0,0],[0,null]]}`, fromZero},
	"json pairs":           {`[[[0,3],[1,4]],[[1,5],[0,6]]]`, fromZero},
	"json records":         {`[{"job":"A","machine":"S\u0061w","duration":3},{"duration":4,"job":"A","machine":"Mill"},{"job":"B","machine":"Mill","duration":5e0}]`, named},
	"minizinc":             {"% x\nn_jobs = 2; n_machines = 2;\njob_task_machine = array2d(jobs, tasks, [0,1,1,0]);\njob_task_duration = [| 3,4 | 5,6 |];", fromZero},

	"table":                {plainHeader + "A,Saw,3\nB,Mill,5\nA,Mill,4", named},
	"usual names":          {"Run Time;WorkCenter;Op. No.;Work Order #\n4;Mill;20;A\n5;Mill;10;B\n3;Saw;5;A\n", named},
	"german":               {"Auftragsnummer;Vorgang;Arbeitsplatz;Dauer [Std]\nA;10;Säge;1,5\n", "A: Säge 1.5h"},
	"numbered names":       {"job,operation,machine,duration\nJ10,Op10,M2,1\nJ2,Op9,M1,2\nJ10,Op9,M1,3\n", "J2: M1 2; J10: M1 3, M2 1"},
	"named operations":     {"job,operation,machine,duration\nA,Sever,Saw,3\nA,Face,Mill,4\nB,Face,Mill,5\n", named},
	"order of steps":       {"job,order,machine,duration\nA,2,Mill,4\nA,1,Saw,3\nB,1,Mill,5\n", named},
	"order of customer":    {"job,order,machine,duration\nA,77,Saw,3\nA,77,Mill,4\nB,12,Mill,5\n", named},
	"title":                {"Week 52, plant 2\n\n" + plainHeader + "A,Saw,3\nA,Mill,4\nB,Mill,5\n", named},
	"merged cells":         {plainHeader + "A,Saw,3\n,Mill,4\nB,Mill,5\n", named},
	"markdown":             {"```\n| job | machine | time |\n|---|---|--:|\n| A | Saw | 3 |\n| A | Mill | 4 |\n| B | Mill | 5 |\n```\n", named},
	"aligned":              {"job machine time\nA   Saw     3\nA   Mill    4\nB   Mill    5\n", named},
	"odd ids":              {plainHeader + "#1,Wash/Dry,3\n007,Wash/Dry,4\n", "#1: Wash/Dry 3; 007: Wash/Dry 4"},
	"exact decimals":       {plainHeader + "A,Saw,0.1\nA,Saw,0.2\nA,Saw,1234567.125\n", "A: Saw 0.1, Saw 0.2, Saw 1234567.125"},
	"floating residue":     {plainHeader + "A,Saw,0.30000000000000004\nA,Saw,0.666666666666667\n", "A: Saw 0.3, Saw 0.666666667"},
	"clock":                {plainHeader + "A,Saw,1:30\nA,Saw,26:05\nA,Saw,0\n", "A: Saw 1:30h, Saw 26:05h, Saw 0:00h"},
	"clock with seconds":   {plainHeader + "A,Saw,1:30\nA,Saw,0:00:45\n", "A: Saw 1:30:00h, Saw 0:00:45h"},
	"minutes and seconds":  {"job,machine,time (mm:ss)\nA,Saw,1:30\n", "A: Saw 1:30min"},
	"clock and hours":      {"job,machine,hours\nA,Saw,1:30\nA,Saw,0.25\n", "A: Saw 1:30h, Saw 0:15h"},
	"units in cells":       {plainHeader + "A,Saw,1.5 h\nA,Saw,20min\nA,Saw,1h05\n", "A: Saw 90min, Saw 20min, Saw 65min"},
	"units in a row":       {plainHeader + ",,(min)\nA,Saw,3\nA,Mill,4\n", "A: Saw 3min, Mill 4min"},
	"units in a column":    {"job,machine,duration,unit\nA,Saw,2,H\nA,Saw,3,MIN\n", "A: Saw 120min, Saw 3min"},
	"releases":             {"job,machine,duration,release,machine start\nA,Saw,3,2.5,1\nA,Mill,4,,\nB,Mill,5,0,\n", "A@2.5: Saw@1 3, Mill 4; B: Mill 5"},
	"release in its unit":  {"job,machine,duration_h,release (min)\nA,Saw,1,20\n", "A@20: Saw 60min"},
	"release with no unit": {"job,machine,duration_h,release\nA,Saw,1,2\n", "A@2: Saw 1h"},
}

func TestReadValidFiles(t *testing.T) {
	for name, c := range validFiles {
		t.Run(name, func(t *testing.T) {
			p := readOne(t, c.text, shopfile.Options{})
			if got := describeProblem(p); got != c.expected || p.Warnings != nil {
				t.Errorf("read %q with warnings %q; expected %q", got, p.Warnings, c.expected)
			}
		})
	}
}

var invalidFiles = map[string]struct{ text, expected string }{
	"empty":               {" \n", "in.txt: …empty"},
	"prose":               {"Dear planner\n", "in.txt:1: …no job-shop instance"},
	"a billion jobs":      {"1000000000 5\n0 1\n", "in.txt:1: …1000000000 jobs…limit"},
	"a billion machines":  {"1 1000000000\n0 1\n", "in.txt:1: …limit"},
	"too few jobs":        {"3 2\n0 3 1 4\n1 5 0 6\n", "in.txt:1: …3 jobs…after 2"},
	"too many jobs":       {"1 2\n0 3 1 4\n1 5 0 6\n", "in.txt:3: …more numbers"},
	"cut in mid-line":     {"2 2\n0 3 1 4\n1 5", "in.txt:3: …truncated"},
	"blank job":           {"3 2\n0 3 1 4\n\n1 5 0 6\n", "job 1 has no operations if line 3"},
	"job of an end mark":  {"2 2\n0 3 -1 -1\n-1 -1\n", "in.txt:3: job 1 has no operations"},
	"negative":            {"2 2\n0 3 1 4\n1 -5 0 6\n", "in.txt:3: …-5 of job 1 is negative"},
	"odd":                 {"2 2\n0 3 1 4\n1 5 0\n", "in.txt:3: job 1 has an odd number"},
	"letter":              {"2 2\n0 3 1 x\n1 5 0 6\n", "in.txt:2: …x of job 0 is not a duration"},
	"no such machine":     {"2 2\n0 3 1 4\n2 5 0 6\n", "in.txt:3: job 1 uses machine 2"},
	"past 2^63":           {"1 1\n0 99999999999999999999\n", "in.txt:2: …2^53"},
	"sum past 2^53":       {"2 1\n0 5000000000000000\n0 5000000000000000\n", "in.txt:3: …2^53"},
	"huge exponent":       {"1 1\n0 1e99999999999\n", "in.txt:2: …2^53"},
	"tiny exponent":       {"1 1\n0 1e-30\n", "in.txt:2: …too small"},
	"bare table":          {"0,0,1,5\n0,1,0,3\n", "in.txt:1: …--format pairs"},
	"error in first cell": {"#REF!;3;1;4\n1;5;0;6\n0;1;1;2\n", "in.txt:1: …#REF!"},
	"either matrix":       {"2 2\n1 2\n2 1\n2 1\n1 2\n", "--format matrices"},
	"flow shop":           {"2 2 5 5 5\nprocessing times :\n1 2\n3 4\n", "flow shop"},
	"flexible":            {"2 2 1.5\n1 2 1 5 2 6\n1 1 1 4\n", "in.txt:1: …flexible"},
	"flexible or pairs":   {"2 2\n1 1 2 5\n1 1 1 4\n", "flexible…--format pairs"},
	"d-wave truncated":    {"#Num of jobs: 2\njob id machine dur machine dur\n0 0 1 1 2\n", "in.txt:1: …2 jobs"},
	"json truncated":      {"{\n\"data\": [\n{\"job\": 0,", "in.txt:3: …JSON"},
	"json of other":       {`{"a": 1}`, "no job-shop instance"},
	"json flexible":       {"{\"duration_matrix\": [[3]],\n\"machines_matrix\": [[[0,1]]]}", "in.txt:1: …flexible"},
	"json setups":         {`{"duration_matrix": [[3]], "machines_matrix": [[0]], "setup_times": [[2]]}`, "setup_times"},
	"json swapped":        {`{"duration_matrix": [[0]], "machines_matrix": [[1.5]]}`, "1.5 in place of a machine number"},
	"json ragged":         {`{"duration_matrix": [[3,4]], "machines_matrix": [[0]]}`, "2 durations, but 1 machines"},
	"minizinc negative":   {"n_jobs = 2;\nmc = [|0|0|];\nd = [|1\n|-2|];", "in.txt:4: …negative"},
	"minizinc truncated":  {"n_jobs = 2;\nmc = [|0|0|];\nd = [|1", "in.txt:3: …truncated"},

	"only a header":       {plainHeader, "in.txt:1: …no operations"},
	"column missing":      {"job,machine,takt\nA,Saw,3\n", `in.txt:1: there is no column "duration"…--columns`},
	"columns unknown":     {"a,b,c\n0,0,3\n0,1,3\n", "in.txt:2: …--columns"},
	"two durations":       {"job,machine,duration,run time\nA,Saw,3,4\n", "--exclude 'run time'"},
	"two jobs":            {"order,part,machine,duration\n1,A,Saw,3\n1,B,Saw,3\n", "the job may be in column order or in column part"},
	"no duration":         {plainHeader + "A,Saw,3\nB,Saw\n", "in.txt:3: job B has no duration"},
	"no machine":          {plainHeader + "A,Saw,3\nB\n", "in.txt:3: the row has no machine"},
	"failed lookup":       {plainHeader + "A,#N/A,3\n", "in.txt:2: the row has #N/A in place of a machine"},
	"no job":              {plainHeader + "A,Saw,3\nA,Mill,3\n,Saw,3\n", "in.txt:4: …no job"},
	"bare decimal comma":  {plainHeader + "A,Saw,1,5\n", "in.txt:2: …4 cells"},
	"thousands or not":    {"job;machine;duration\nA;Saw;1.250\n", "in.txt:2: …--decimal"},
	"clock or minutes":    {plainHeader + "A,Saw,1:30\nA,Saw,45\n", "in.txt:3: …no unit"},
	"h:mm or m:ss":        {"job,machine,minutes\nA,Saw,1:30\n", "in.txt:2: …h:mm or mm:ss"},
	"days and hours":      {plainHeader + "A,Saw,1 d\nA,Saw,2 h\n", "in.txt:2: …working day"},
	"code page":           {plainHeader + "\xc2\xe0\xeb,Saw,3\n", "in.txt:2: …--encoding"},
	"setup":               {"job,machine,duration,Setup (min)\nA,Saw,3,0\nB,Saw,3,5\n", "in.txt:1: …--exclude 'Setup (min)'"},
	"quantity":            {"job,machine,duration,Qty\nA,Saw,3,20\n", "in.txt:1: …--exclude 'Qty'"},
	"predecessors":        {"job,machine,duration,Predecessor\nA,Saw,3,B\n", "Predecessor…--exclude"},
	"alternative column":  {"job,machine,duration,Alt. machine\nA,Saw,3,Laser\n", "Alt. machine…--exclude"},
	"alternative in cell": {plainHeader + "A,M1|M2,3\n", "in.txt:2: …flexible"},
	"alternative in rows": {"job,op,machine,duration\nA,1,Saw,3\nA,1,Laser,2\n", "in.txt:3: …twice…flexible"},
	"step missing":        {"job,op,machine,duration\nA,1,Saw,3\nA,,Mill,2\n", "in.txt:3: …numbers the operations"},
	"machine spelled two": {plainHeader + "A,Mill 1,3\nB,mill1,3\n", `in.txt:3: machine mill1 may or may not be "Mill 1"`},
	"commented out":       {plainHeader + "A,Saw,3\n#A,Mill,3\n", "in.txt:3: job #A may or may not be A"},
	"release is a date":   {"job,machine,duration,release\nA,Saw,3,2026-01-05\n", "in.txt:2: …date"},
	"two releases":        {"job,machine,duration,release\nA,Saw,3,1\nA,Mill,3,2\n", "in.txt:3: …in.txt:2"},
	"late release":        {"job,machine,duration,release\nA,Saw,3,\nA,Mill,3,2\n", "in.txt:3: …whole jobs"},
	"release in a unit":   {"job,machine,duration,release\nA,Saw,3,1:30\n", "in.txt:2: …durations have none"},
}

func TestReadNamesFileLineAndCause(t *testing.T) {
	for name, c := range invalidFiles {
		t.Run(name, func(t *testing.T) {
			_, err := shopfile.Read("in.txt", []byte(c.text), shopfile.Options{})
			assertError(t, err, c.expected)
		})
	}
}

func TestOptionsResolveAmbiguity(t *testing.T) {
	for name, c := range map[string]struct {
		options  shopfile.Options
		expected string
	}{
		"bare table":       {shopfile.Options{Layout: "pairs"}, "0: 0 0, 1 5; 1: 0 1, 0 3"},
		"either matrix":    {shopfile.Options{Layout: "matrices"}, "0: 2 1, 1 2; 1: 1 2, 2 1"},
		"column missing":   {shopfile.Options{Columns: []string{"duration=Takt"}}, "A: Saw 3"},
		"columns unknown":  {shopfile.Options{Columns: []string{"job=a", "machine=b", "duration=c"}}, "0: 0 3, 1 3"},
		"two jobs":         {shopfile.Options{Columns: []string{"job=part"}}, "A: Saw 3; B: Saw 3"},
		"setup":            {shopfile.Options{Exclude: []string{"setup"}}, "A: Saw 3; B: Saw 3"},
		"json setups":      {shopfile.Options{Exclude: []string{"setup_times"}}, "0: 0 3"},
		"thousands or not": {shopfile.Options{Table: table.Options{Decimal: "comma"}}, "A: Saw 1250"},
		"code page":        {shopfile.Options{Table: table.Options{Encoding: "windows-1251"}}, "Вал: Saw 3"},
	} {
		if p := readOne(t, invalidFiles[name].text, c.options); describeProblem(p) != c.expected || p.Warnings != nil {
			t.Errorf("%s: read %q with warnings %q; expected %q", name, describeProblem(p), p.Warnings, c.expected)
		}
	}
}

func TestOneBadInstanceSparesTheOthers(t *testing.T) {
	for text, expected := range map[string][]string{
		"instance a\n1 1\n0 1\n+++\ninstance b\n2 1\n0 1\n+++\ninstance c\n1 1\n0 2\n": {"a", "b!", "c"},
		"1 1\n0 1\n1 2\n0 1 1 1\n":                                                                    {"in-1", "in-2"},
		"scenario," + plainHeader + "x,A,Saw,1\ny,A,Saw,-1\nx,B,Saw,1\n":                              {"x", "y!"},
		`{"p": [[[0,1]]], "q": {"duration_matrix": [[-1]], "machines_matrix": [[0]]}, "r": "remark"}`: {"p", "q!", "r!"},
	} {
		entries, err := shopfile.Read("in.txt", []byte(text), shopfile.Options{})
		var got []string
		for _, entry := range entries {
			got = append(got, entry.Name+map[bool]string{true: "!"}[entry.Err != nil])
		}
		if err != nil || !slices.Equal(got, expected) {
			t.Errorf("%q gives %v and the error %v; expected %v", text, got, err, expected)
		}
		if entries, err := shopfile.Read("in.txt", []byte(text), shopfile.Options{Instance: expected[0]}); err != nil || len(entries) != 1 {
			t.Errorf("choosing %s gives %d instances and the error %v", expected[0], len(entries), err)
		}
	}
}

func TestReleaseFiles(t *testing.T) {
	options := shopfile.Options{
		JobRelease:   writeFile(t, "jobs.csv", "Job;Earliest start\nB;0,5\n"),
		MachineStart: writeFile(t, "machines.csv", "Machine,Available from\nSaw,2\nLaser,0\n"),
	}
	if got, expected := describeProblem(readOne(t, validFiles["table"].text, options)), "A: Saw@2 3, Mill 4; B@0.5: Mill 5"; got != expected {
		t.Errorf("read %q, expected %q", got, expected)
	}
	later, err := readOne(t, validFiles["clock"].text, shopfile.Options{}).WithReleases(shopfile.Options{JobRelease: writeFile(t, "r.csv", "job,release\nA,0:00:30\n")})
	if expected := "A@0:00:30: Saw 1:30:00h, Saw 26:05:00h, Saw 0:00:00h"; err != nil || describeProblem(later) != expected {
		t.Errorf("WithReleases gives %+v and the error %v; expected %q", later, err, expected)
	}
	for content, expected := range map[string]string{
		"machine,start\nMil,2\n":  "m.csv:2: …no machine Mil; did you mean Mill?",
		"machine,start\nSaw,-2\n": "m.csv:2: …negative",
		"Saw,2\n":                 "m.csv:1: …machine,start",
	} {
		_, err := shopfile.Read("in.txt", []byte(validFiles["table"].text), shopfile.Options{MachineStart: writeFile(t, "m.csv", content)})
		assertError(t, err, expected)
	}
}

func TestInputPastTheLimitsIsRejected(t *testing.T) {
	path := writeFile(t, "huge.txt", "")
	if err := os.Truncate(path, table.MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	_, err := shopfile.ReadFile(path, shopfile.Options{})
	assertError(t, err, "huge.txt: …limit is 256 MB")
	_, err = shopfile.Read("in.txt", []byte("2001 1\n"+strings.Repeat(strings.Repeat("0 1 ", 1000)+"\n", 2001)), shopfile.Options{})
	assertError(t, err, "in.txt:2002: …limit of 2000000 operations")
}

func BenchmarkRead(b *testing.B) {
	const jobs, machines = 1000, 100
	var pairs, rows strings.Builder
	fmt.Fprintln(&pairs, jobs, machines)
	rows.WriteString("Job,Step,Machine,Duration\n")
	for job := range jobs {
		for step := range machines {
			fmt.Fprint(&pairs, (job+step)%machines, 1+job*step%97, " ")
			fmt.Fprintf(&rows, "Order %d,%d,Cell %d,%d:%02d\n", job, 10*step, (job+step)%machines, step%3, job%60)
		}
		pairs.WriteString("\n")
	}
	for name, text := range map[string]string{"standard": pairs.String(), "table": rows.String()} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				readOne(b, text, shopfile.Options{})
			}
		})
	}
}
