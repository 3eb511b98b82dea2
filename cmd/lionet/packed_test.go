package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/lionet-opt/lionet/internal/must"
)

// readTable returns the rows of a packed table's directory, sorted, as the given columns joined by commas.
func readTable(t *testing.T, directory string, columns ...string) (lines []string) {
	t.Helper()
	for _, entry := range must.Get(os.ReadDir(directory)) {
		content := []byte(read(t, filepath.Join(directory, entry.Name())))
		for _, row := range must.Get(parquet.Read[any](bytes.NewReader(content), int64(len(content)))) {
			cells := make([]string, len(columns))
			for i, column := range columns {
				switch value := row.(map[string]any)[column].(type) {
				case nil:
				case []byte, string:
					cells[i] = strings.TrimSpace(fmt.Sprintf("%s", value))
				default:
					cells[i] = fmt.Sprint(value)
				}
			}
			lines = append(lines, strings.Join(cells, ","))
		}
	}
	slices.Sort(lines)
	return lines
}

// checkTable compares the rows of a table with expected, in which spaces separate rows.
func checkTable(t *testing.T, directory, columns, expected string) {
	t.Helper()
	if actual := strings.Join(readTable(t, directory, strings.Split(columns, ",")...), " "); actual != expected {
		t.Fatalf("%s has the rows %q, expected %q", directory, actual, expected)
	}
}

func countFiles(directory string) (count int) {
	_ = filepath.WalkDir(directory, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			count++
		}
		return nil
	})
	return count
}

func TestPackedSchedulesEqualUnpackedOnes(t *testing.T) {
	inFolder(t, map[string]string{"p.yaml": `steps:
- {task: jobshop.generate, with: {jobs: 4, machines: 3, count: 12, routes: unequal}}
- {task: jobshop.solve, inputs: ["${generate.instances}"], with: {improve: none}}`})
	var expectedRows, expectedResults []string
	for _, l := range lionet(t, 0, "run p.yaml --out o --json").lines()[1:] {
		for _, row := range strings.Fields(read(t, l.Files["schedule"]))[1:] {
			expectedRows = append(expectedRows, l.Name+","+row)
		}
		expectedResults = append(expectedResults, fmt.Sprint(l.Name, ",", l.Metrics["makespan"], ",", l.Metrics["optimal"]))
	}
	slices.Sort(expectedRows)
	solved := lionet(t, 0, "run p.yaml --out o --json --packed").lines()[1]
	checkTable(t, solved.Files["schedule"], "instance,job,operation,machine,start,end", strings.Join(expectedRows, " "))
	checkTable(t, "o/solve/packed/results", "name,makespan,optimal", strings.Join(expectedResults, " "))
	absent(t, "o/solve/packed/gantt")

	// Each form has left the other's results alone.
	for _, flag := range []string{"", "--packed"} {
		for _, l := range lionet(t, 0, "run p.yaml --out o --json "+flag).lines() {
			if !l.Cached {
				t.Errorf("with %q, unit %s ran again", flag, l.Unit)
			}
		}
	}
}

func TestPackedSchedulesKeepIDsAndTimeUnits(t *testing.T) {
	inFolder(t, map[string]string{
		"numbers.csv": "job,machine,duration\n7,30,2\n7,40,3\n",
		"names.csv":   "job,machine,duration (h:mm)\n=A1,007,0:45\n=A1,Saw,1:30\n",
	})
	const columns = "instance,job,machine,start,end"
	lionet(t, 0, "jobshop solve numbers.csv --packed --out o")
	checkTable(t, "o/solve/packed/schedule", columns, "numbers,7,30,0,2 numbers,7,40,2,5")
	// The second run widens the types of the columns, and keeps the first run's rows.
	lionet(t, 0, "jobshop solve names.csv --packed --plots --out o")
	checkTable(t, "o/solve/packed/schedule", columns, "names,=A1,007,0,0.75 names,=A1,Saw,0.75,2.25 numbers,7,30,0,2 numbers,7,40,2,5")
	checkTable(t, "o/solve/packed/results", "name,makespan,time_unit", "names,2.25,h numbers,5,")
	contains(t, readTable(t, "o/solve/packed/gantt", "file", "content")[0], "gantt.svg,<", "</svg>")
	lionet(t, 0, "jobshop solve numbers.csv --packed --out o --json").want("numbers cached")
}

func TestPackedUnitsAreRecordedAndResumed(t *testing.T) {
	inFolder(t, map[string]string{"in.txt": "name=a 0 --- name=b 2.5 --- name=c x --- name=d -1"})
	const command = "toy sum in.txt --packed --json --out o"
	first := lionet(t, 1, command).want("a ok 0", "b ok 2.5", "c failed", "d failed")
	checkTable(t, "o/sum/packed/results", "unit,status,total,inverse,notes", `a,ok,0,,["the total is zero"] b,ok,2.5,0.4, c,failed,,, d,failed,,,`)
	checkTable(t, "o/sum/packed/total", "unit,file,content", "a,total.txt,0 b,total.txt,2.5")
	contains(t, lionet(t, 0, "status o").stdout, `sum/c: in.txt:8: "x" is not a number`, "sum/d: the total is negative")
	if stored := lionet(t, 0, "status o --json").lines(); !reflect.DeepEqual(stored[1:], first[1:]) {
		t.Errorf("status gives %+v, expected %+v", stored[1:], first[1:])
	}
	lionet(t, 1, command+" --dry-run").want("a cached 0", "b cached 2.5", "c failed", "d waiting")
	contains(t, lionet(t, 1, command).want("a cached 0", "b cached 2.5", "c failed", "d failed")[0].Notes[0], "the total is zero")
	lionet(t, 1, command+" --force").want("a ok 0", "b ok 2.5", "c failed", "d failed")

	// A success replaces the unit's rows, and a failure leaves them.
	write(t, "in.txt", "name=a 1 --- name=b x --- name=c 3")
	replacing := lionet(t, 1, command)
	replacing.want("a ok 1", "b failed", "c ok 3")
	superseded := findSupersededPath(t, replacing.stderr)
	checkTable(t, superseded+"/results", "unit,status,total", "a,ok,0")
	checkTable(t, superseded+"/total", "unit,content", "a,0")
	checkTable(t, "o/sum/packed/results", "unit,status,total", "a,ok,1 b,failed, b,ok,2.5 c,ok,3")
	checkTable(t, "o/sum/packed/total", "unit,content", "a,1 b,2.5 c,3")
	write(t, "in.txt", "name=a 1")
	lionet(t, 0, command)
	checkTable(t, "o/sum/packed/results", "unit,status", "a,ok b,ok c,ok")
}

func TestPackedSweepsHaveTheSummaryOfUnpackedOnes(t *testing.T) {
	inFolder(t, map[string]string{"p.yaml": `packed: true
steps: [{task: toy.sum, inputs: ["builtin:3"], sweep: {scale: [0.5, 2], seed: [1, 18446744073709551615]}}]`})
	summarize := func(flags string) []string {
		lionet(t, 0, "run p.yaml --out o "+flags)
		lionet(t, 0, "report o")
		return slices.DeleteFunc(strings.Fields(read(t, "o/sum/summary.csv")), func(row string) bool { return !strings.Contains(row, ",total,") })
	}
	if actual, expected := summarize(""), summarize("--packed no"); !slices.Equal(actual, expected) || len(actual) < 5 {
		t.Errorf("got the summary %q, expected %q", actual, expected)
	}
	contains(t, strings.Join(readTable(t, "o/sum/packed/results", "name", "scale", "seed", "total"), " "), "n3,0.5,1,1.5 n3,0.5,18446744073709551615,1.5 n3,2,1,6")
}

func TestPackedShardsAndShortBatchesLeaveFewFiles(t *testing.T) {
	inFolder(t, nil)
	const command = "toy sum builtin:300 --alone --packed --json --out o"
	for shard := range 3 {
		if count := len(lionet(t, 0, fmt.Sprintf("%s --shard %d/3", command, shard)).lines()); count != 100 {
			t.Fatalf("shard %d ran %d units, expected 100", shard, count)
		}
	}
	checkSums(t, 300, multiplyBy(1))
	if count := countFiles("o"); count > 15 {
		t.Errorf("the output directory has %d files, expected at most 15", count)
	}
	if slices.ContainsFunc(lionet(t, 0, command).lines(), func(l line) bool { return !l.Cached }) {
		t.Error("a unit of a shard ran again")
	}
}

func multiplyBy(scale int) func(n int) int { return func(n int) int { return n * scale } }

// checkSums expects each unit of toy.sum on builtin:count exactly once in each table.
func checkSums(t *testing.T, count int, getTotal func(n int) int) {
	t.Helper()
	var expected []string
	for n := 1; n <= count; n++ {
		expected = append(expected, fmt.Sprintf("n%d,%d", n, getTotal(n)))
	}
	slices.Sort(expected)
	checkTable(t, "o/sum/packed/results", "unit,total", strings.Join(expected, " "))
	checkTable(t, "o/sum/packed/total", "unit,content", strings.Join(expected, " "))
}

func TestLargePackedBatchesAreReplacedInPart(t *testing.T) {
	inFolder(t, nil)
	lionet(t, 0, "toy sum builtin:9000 --packed --threads 2 --out o --scale 3")
	lionet(t, 0, "toy sum builtin:4000 --packed --threads 2 --out o --scale 2")
	checkSums(t, 9000, func(n int) int { return n * (2 + min(n/4001, 1)) })
}

func TestAnEditedPackedTableIsKeptAndAMissingOneIsComputedAgain(t *testing.T) {
	inFolder(t, nil)
	const command = "toy sum builtin:2 --packed --json --out o"
	lionet(t, 0, command)
	if err := os.RemoveAll("o/sum/packed/total"); err != nil {
		t.Fatal(err)
	}
	lionet(t, 0, command).want("n1 ok 1", "n2 ok 2")
	for _, table := range []string{"total", "results"} {
		write(t, "o/sum/packed/"+table+"/part-0.parquet", "edited")
		rerun := lionet(t, 0, command)
		rerun.want("n1 ok 1", "n2 ok 2")
		contains(t, rerun.stderr, "moved to o/sum/packed/"+table+".kept.parquet")
		contains(t, read(t, "o/sum/packed/"+table+".kept.parquet"), "edited")
		checkSums(t, 2, multiplyBy(1))
	}
}

func TestPackedUsageErrors(t *testing.T) {
	inFolder(t, map[string]string{"p.yaml": `packed: true
steps:
- {task: toy.sum, inputs: ["builtin:3"]}
- {task: toy.merge, inputs: ["${sum.total}"]}`})
	contains(t, lionet(t, 2, "run p.yaml").stderr, "p.yaml:4", "step sum is packed; set packed: false")
	lionet(t, 0, "run p.yaml --set sum.packed=false --json").want("n1 ok 1", "n2 ok 2", "n3 ok 3", "merge ok 6")
	contains(t, lionet(t, 0, "toy make --count 1 --packed").stderr, "packed has no effect")
	contains(t, lionet(t, 2, "jobshop generate --count 100001").stderr, "use --packed")
}

// The sample is what version 1 of the packed format stored: published tables with the units
// a and b, and the journals of two later runs that were killed after unit c and after unit e. Never write it anew.
func TestAStoredPackedDirectoryOpens(t *testing.T) {
	directory := t.TempDir()
	if err := os.CopyFS(directory, os.DirFS("testdata/packed-v1")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(directory)
	if actual := statuses(t, "out"); actual != "c ok, d waiting" {
		t.Errorf("got the statuses %q", actual)
	}
	journal := must.Get(filepath.Glob("out/.lionet/packed/solve/*.journal"))[0]
	for _, path := range []string{journal, "out/.lionet/packed/solve/index.json"} {
		content := read(t, path)
		write(t, path, strings.Replace(content, `"version":1`, `"version":2`, 1))
		contains(t, lionet(t, 1, "report out").stderr, "has format version 2")
		write(t, path, content)
	}
	lionet(t, 0, "report out")
	checkTable(t, "out/solve/packed/results", "name,status,makespan", "a,ok,5 b,ok,4 c,ok,1.5 e,ok,7")
	checkTable(t, "out/solve/packed/schedule", "instance,job,machine,start,end", "a,1,Mill,2,5 a,1,Saw,0,2 b,1,Saw,0,4 c,J1,Saw,0,1.5 e,J2,Mill,0,7")
}

func TestPackedSchedulesCarryDescriptiveColumns(t *testing.T) {
	inFolder(t, map[string]string{
		"a.csv": "job,machine,duration\nA,Saw,1\n",
		"b.csv": "job,machine,duration,customer\nB,Saw,2,Ada\nB,Mill,1,Ada\n",
		"c.csv": "job,machine,duration,note\nC,Saw,3,007\n",
	})
	lionet(t, 0, "jobshop solve a.csv b.csv c.csv --improve none --packed --out o")
	checkTable(t, "o/solve/packed/schedule", "job,end,customer,note", "A,1,, B,2,Ada, B,3,Ada, C,3,,007")
}
