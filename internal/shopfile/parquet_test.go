package shopfile_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/columnar"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/shopfile"
)

// describeEntries returns a line for each instance. With messages, it includes the errors, notes and warnings.
func describeEntries(entries []shopfile.Entry, err error, withMessages bool) []string {
	if err != nil {
		entries = []shopfile.Entry{{Err: err}}
	}
	var lines []string
	for _, entry := range entries {
		problem, line := entry.Problem, entry.Name+" = "
		if entry.Build != nil {
			problem = entry.Build()
		}
		if problem != nil {
			line += describeProblem(problem)
		}
		if withMessages && entry.Err != nil {
			line += entry.Err.Error()
		} else if withMessages {
			line += fmt.Sprint(entry.Notes, problem.Warnings)
		}
		lines = append(lines, line)
	}
	return lines
}

func setForTest[T any](t *testing.T, variable *T, value T) {
	original := *variable
	*variable = value
	t.Cleanup(func() { *variable = original })
}

func TestParquetFilesOfOtherPrograms(t *testing.T) {
	const numbered = "7 = 1: 10 3, 20 2; 2: 20 4, 10 1 | 9 = 1: 20 5, 10 6"
	const named = "7 = J1: Saw 3, Fräse 2; J2: Fräse 4, Saw 1 | 9 = J1: Fräse 5, Saw 6"
	const hours = "7 = 1: 10 0.3h, 20 0.2h; 2: 20 0.4h, 10 0.1h | 9 = 1: 20 0.5h, 10 0.6h"
	for name, expected := range map[string]string{
		"pandas": numbered, "unsorted": numbered, "widths": numbered, "floats": numbered, "null-release": numbered,
		"category": named, "polars": named, "float32": hours, "decimal": hours,
		"uint64": "9223372036854775807 = 1: 10 3, 20 2; 2: 20 4, 10 1 | 9223372036854775809 = 1: 20 5, 10 6",
	} {
		entries, err := shopfile.ReadFile(filepath.Join("testdata", "parquet", name+".parquet"), shopfile.Options{Threads: 2})
		if actual := strings.Join(describeEntries(entries, err, false), " | "); actual != expected {
			t.Errorf("%s: got %q and error %v, expected %q", name, actual, err, expected)
		}
	}
	entries := must.Get(shopfile.ReadFile("testdata/parquet/timestamp.parquet", shopfile.Options{}))
	assertError(t, entries[0].Err, "timestamp.parquet:1: the release…is a date")
}

func TestParquetTimedeltasKeepTheirUnits(t *testing.T) {
	const header = "job,machine,duration,release,machine_start\n"
	const wholeSeconds = header + "A,Saw,1:00:00,0:30:00,0:00:05\nB,Mill,1200:00:01,0:00:00,0:01:00\n"
	for name, csv := range map[string]string{
		"timedelta-pandas": wholeSeconds, "timedelta-polars": wholeSeconds,
		"timedelta-fraction": "job,machine,duration\nA,Saw,1.000000001 s\nB,Mill,0.25 s\n",
	} {
		entries, err := shopfile.ReadFile(filepath.Join("testdata", "parquet", name+".parquet"), shopfile.Options{})
		expected := name + " = " + describeProblem(readOne(t, csv, shopfile.Options{}))
		if actual := strings.Join(describeEntries(entries, err, false), " | "); actual != expected {
			t.Errorf("%s: got %q, expected %q", name, describeEntries(entries, err, true), expected)
		}
	}
	for name, expected := range map[string]string{
		"timedelta-plain-release": "the release time has no unit", "timedelta-plain-duration": "the durations have none",
		"timedelta-negative": "the duration -1:00:00 of job A",
	} {
		_, err := shopfile.ReadFile(filepath.Join("testdata", "parquet", name+".parquet"), shopfile.Options{})
		assertError(t, err, name+".parquet:1: …"+expected)
	}
}

// encodeParquet stores rows, of which the first is the header. Each column gets the narrowest type, and "" is null.
func encodeParquet(rows [][]string) []byte {
	t := columnar.NewTable()
	for index, name := range rows[0] {
		column := t.Column(name)
		column.Kind = columnar.Int
		for _, row := range rows[1:] {
			if value, err := strconv.ParseFloat(row[index], 64); row[index] == "" {
				column.AppendNull()
			} else if err == nil && strings.Contains(row[index], ".") {
				column.AppendFloat(value)
			} else {
				column.AppendID(row[index])
			}
		}
	}
	return must.Get(t.Encode())
}

func parseRows(text string) (rows [][]string) {
	for line := range strings.FieldsSeq(text) {
		rows = append(rows, strings.Split(line, ","))
	}
	return rows
}

func TestInvalidParquetRowsAreNamed(t *testing.T) {
	const header = "instance,job,operation,machine,duration a,1,0,M1,5 "
	for text, expected := range map[string]string{
		header + "b,1,0,M1,":                     "in.parquet:2: job 1 has no duration",
		header + "b,1,0,M1,4 b,,1,M2,4":          "in.parquet:3: the row has no job",
		header + "b,1,0,M1,4 b,1,,M2,4":          "in.parquet:3: column operation numbers the operations",
		header + ",1,0,M1,4":                     "in.parquet:2: the row has no instance",
		header + "b,1,0,M1,-4":                   "in.parquet:2: the duration -4 of job 1 is negative",
		header + "b,1,0,M1,-0.5":                 "in.parquet:2: the duration -0.5 of job 1 is negative",
		header + "b,1,0,M1,9007199254740993":     "in.parquet:2…2^53",
		header + "b,1,0,M1,4 b,1,0,M1,4":         "in.parquet:3: job 1 has operation 0 twice",
		header + "b,1,0,M1,4 b,1,1,m1,4":         "in.parquet:3: machine m1 may or may not be M1",
		header + "b,1,0,M1|M2,4":                 "in.parquet:2…flexible",
		"job,machine,duration,due,x 1,1,1,1,1":   "in.parquet: these columns…--exclude 'due,x'",
		"job,machine,x 1,1,1":                    `there is no column "duration"`,
		"job,machine,duration,unit 1,1,1,pieces": "in.parquet:1: column unit has pieces",
		"job,machine,duration":                   "in.parquet: the table has a header but no operations",
	} {
		entries, err := shopfile.Read("in.parquet", encodeParquet(parseRows(text)), shopfile.Options{})
		if err == nil {
			if len(entries) != 2 || entries[0].Err != nil {
				t.Fatalf("%s: the valid instance was not kept: %v", text, entries)
			}
			err = entries[1].Err
		}
		assertError(t, err, expected)
	}
	content := encodeParquet(parseRows("job,machine,duration,due,customer 1,1,1,1,Ada"))
	if actual := formatSchedule(t, readOne(t, string(content), shopfile.Options{Exclude: []string{"due"}})); actual != "job,operation,machine,start,end,customer\n1,0,1,0,1,Ada\n" {
		t.Errorf("got the schedule %q", actual)
	}
	_, err := shopfile.Read("in.parquet", content[:len(content)/2], shopfile.Options{})
	assertError(t, err, "in.parquet: the Parquet file is truncated")
}

// drawRows returns a table of several instances in random row order, in which a few cells are taken from oddCells.
func drawRows(t *rapid.T, oddCells ...string) [][]string {
	drawList := func(label string, lists ...string) []string {
		return strings.Split(rapid.SampledFrom(lists).Draw(t, label), ",")
	}
	jobs := drawList("jobs", "0,1,2", "10,2,1", "J2,J10,J1", "Shaft,Cover,Gear", "A,a,B")
	machines := drawList("machines", "0,1,2", "M3,M10,M1", "Saw,Mill,Wash/Dry", "M1,m1,M2")
	steps := drawList("steps", "0,1,2", "30,10,20", "Op 2,Op 1,Op 3", "1.5,0.5,2")
	times := drawList("times", "0,3,40", "1.5,0.25,2", "0:30,1:15,2:00", "0.3333333333333333,1,2", "5 min,1 h,90 min")
	header := []string{"instance", "job", "machine", drawList("duration", "duration", "Duration (min)")[0], "operation", "release", "machine_start"}
	var rows [][]string
	for _, instance := range []string{"a", "b", "c"} {
		for job := range rapid.IntRange(1, 3).Draw(t, "job count") {
			release := drawList("release", "", "0", times[1])[0]
			for step := range rapid.IntRange(1, 3).Draw(t, "step count") {
				machine := rapid.IntRange(0, 2).Draw(t, "machine")
				row := []string{instance, jobs[job], machines[machine], rapid.SampledFrom(times).Draw(t, "time"), steps[step], release, times[machine]}
				if rapid.IntRange(0, 29).Draw(t, "is odd") == 15 {
					row[rapid.IntRange(1, len(row)-1).Draw(t, "column")] = rapid.SampledFrom(append(oddCells, times[2], steps[0])).Draw(t, "cell")
				}
				rows = append(rows, row)
			}
		}
	}
	rows = append([][]string{header}, rapid.Permutation(rows).Draw(t, "order")...)
	width := rapid.IntRange(4, len(header)).Draw(t, "width")
	for i := range rows {
		rows[i] = rows[i][:width]
	}
	return rows
}

func formatCSV(rows [][]string, lineEnd string) string {
	var text strings.Builder
	for _, row := range rows {
		text.WriteString(strings.Join(row, ",") + lineEnd)
	}
	return text.String()
}

func TestParquetGivesTheInstancesOfCSV(t *testing.T) {
	for _, residentRows := range []int{0, 1000} {
		setForTest(t, shopfile.MaxResidentRows, residentRows)
		rapid.Check(t, func(t *rapid.T) {
			rows := drawRows(t, "-1", "x")
			entries, err := shopfile.Read("in", []byte(formatCSV(rows, "\n")), shopfile.Options{})
			expected := describeEntries(entries, err, false)
			entries, err = shopfile.Read("in", encodeParquet(rows), shopfile.Options{Threads: 2})
			if actual := describeEntries(entries, err, false); !slices.Equal(actual, expected) {
				t.Fatalf("got %q, expected %q, from\n%s", actual, expected, formatCSV(rows, "\n"))
			}
		})
	}
}

func TestTheBatchReaderOfCSVAgreesWithTheGeneralOne(t *testing.T) {
	setForTest(t, shopfile.CSVChunkBytes, 40)
	acceptedCount := 0
	rapid.Check(t, func(t *rapid.T) {
		rows := drawRows(t, "", "-", "-1", "x", " 1", `"1,5"`, `"2"`, "\"a\nb\"", "1,2", "#1", "Total", "e\u0301")
		if name := rapid.SampledFrom([]string{"none", "none", "", "customer", "due", "setup"}).Draw(t, "extra column"); name != "none" {
			for i := range rows {
				rows[i] = append([]string{strconv.Itoa(i - 1)}, rows[i]...)
			}
			rows[0][0] = name
		}
		text := formatCSV(rows, rapid.SampledFrom([]string{"\n", "\r\n"}).Draw(t, "line end"))
		entries, err := shopfile.ReadCSVBatch("in", text, shopfile.Options{Threads: 2})
		if errors.Is(err, shopfile.ErrIrregular) {
			return
		}
		acceptedCount++
		actual := describeEntries(entries, err, true)
		entries, err = shopfile.Read("in", []byte(text), shopfile.Options{})
		if expected := describeEntries(entries, err, true); !slices.Equal(actual, expected) {
			t.Fatalf("got %q, expected %q, from\n%s", actual, expected, text)
		}
	})
	if acceptedCount == 0 {
		t.Error("the batch reader accepted no table")
	}
}

func TestALargeCollectionIsReadAlikeOnAnyNumberOfThreads(t *testing.T) {
	var text strings.Builder
	for i := range 30_000 { // over 1 MB, so that it is split in parallel
		fmt.Fprintf(&text, "instance shop-%d\n\n2 2\n0 %d 1 2\n1 3 0 4\n", i, i%20_000-1)
	}
	entries, err := shopfile.Read("in", []byte(text.String()), shopfile.Options{})
	expected := describeEntries(entries, err, true)
	entries, err = shopfile.Read("in", []byte(text.String()), shopfile.Options{Threads: 3})
	if !slices.Equal(describeEntries(entries, err, true), expected) {
		t.Fatal("3 threads give other entries than 1")
	}
	assertError(t, entries[20_000].Err, "in:100004: the duration -1")
}

func FuzzParquet(f *testing.F) {
	for _, path := range must.Get(filepath.Glob("testdata/parquet/*.parquet")) {
		f.Add(string(must.Get(os.ReadFile(path))))
	}
	path := filepath.Join(f.TempDir(), "schedule.csv")
	f.Fuzz(func(t *testing.T, content string) { checkInstances(t, content, path) })
}
