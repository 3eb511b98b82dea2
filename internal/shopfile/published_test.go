package shopfile_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/benchdata"
	"github.com/lionet-opt/lionet/internal/shopfile"
)

func publishedRows(t *testing.T, name string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(benchdata.Read(t, name))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

func readPublished(t *testing.T, path string) []shopfile.Entry {
	t.Helper()
	entries, err := shopfile.ReadFile(path, shopfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		if entry.Err != nil || entry.Problem.Warnings != nil {
			t.Fatalf("%s: error %v in %+v", path, entry.Err, entry.Problem)
		}
	}
	return entries
}

func TestPublishedFormats(t *testing.T) {
	unread := map[string][]shopfile.Entry{}
	for _, expected := range publishedRows(t, "jobshop/formats/expected.csv") {
		file, name := expected[0], expected[1]
		if unread[file] == nil {
			unread[file] = readPublished(t, benchdata.Path(t, "jobshop/formats/"+file))
			if len(unread[file]) > 1 && unread[file][0].Name != name {
				t.Errorf("%s: the first instance is named %s, expected %s", file, unread[file][0].Name, name)
			}
		}
		in := unread[file][0].Problem.Instance
		unread[file] = unread[file][1:]
		var sum int64
		for job := range in.Jobs() {
			for position := range in.JobLength(job) {
				sum += in.Operation(job, position).Duration
			}
		}
		if got := strings.Fields(fmt.Sprint(in.Jobs(), in.Machines(), in.Operations(), sum)); !slices.Equal(got, expected[2:]) {
			t.Errorf("%s, %s: the totals are %v, expected %v", file, name, got, expected[2:])
		}
		if name == "instance5_5" { // not a benchmark
			continue
		}
		if standard := readPublished(t, benchdata.Path(t, "jobshop/standard/"+name+".txt")); !reflect.DeepEqual(in, standard[0].Problem.Instance) {
			t.Errorf("%s, %s: differs from the same instance in the standard format", file, name)
		}
	}
	for file, entries := range unread {
		if len(entries) > 0 {
			t.Errorf("%s: %d instances too many", file, len(entries))
		}
	}
}

func TestBestKnown(t *testing.T) {
	published := map[string]string{}
	for _, row := range publishedRows(t, "jobshop/best-known.csv") {
		published[row[0]] = strings.Join(row[:5], " ")
	}
	for _, path := range slices.Concat(benchdata.Glob(t, "jobshop/standard/*.txt"), benchdata.Glob(t, "jobshop/large/*.txt")) {
		p := readPublished(t, path)[0].Problem
		known, _ := p.BestKnown()
		if got := fmt.Sprint(known.Name, " ", p.Instance.Jobs(), p.Instance.Machines(), known.Lower, known.Upper); got != published[p.Name] {
			t.Errorf("%s, with fingerprint %#x, is known as %q; expected %q", p.Name, shopfile.Fingerprint(p.Instance), got, published[p.Name])
		}
	}
}

func TestBestKnownGoesByContent(t *testing.T) {
	problems, err := shopfile.Builtin("builtin:ta01")
	if err != nil {
		t.Fatal(err)
	}
	in := problems[0].Instance
	for _, c := range []struct {
		extra    int64
		expected int64
	}{{0, 1231}, {1, 0}} {
		text := "job,machine,duration\n"
		for job := in.Jobs() - 1; job >= 0; job-- {
			for position := range in.JobLength(job) {
				op := in.Operation(job, position)
				if job == 3 && position == 4 {
					op.Duration += c.extra
				}
				text += fmt.Sprintf("%c,%c,%d\n", 'a'+job, 'A'+op.Machine, op.Duration)
			}
		}
		entries, err := shopfile.Read("ta01.csv", []byte(text), shopfile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if known, _ := entries[0].Problem.BestKnown(); known.Upper != c.expected {
			t.Errorf("with one duration longer by %d, the best known is %d, expected %d", c.extra, known.Upper, c.expected)
		}
	}
}

func TestFlexibleInstancesAreRejectedUnderAnyName(t *testing.T) {
	for _, path := range benchdata.Glob(t, "jobshop/flexible/*.fjs") {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		header, rows, _ := strings.Cut(string(data), "\n")
		twoNumbers := strings.Join(strings.Fields(header)[:2], " ") + "\n" + rows
		for name, content := range map[string]string{filepath.Base(path): string(data), "a.txt": string(data), "b.txt": twoNumbers} {
			_, err := shopfile.Read(name, []byte(content), shopfile.Options{})
			assertError(t, err, name+":1: …flexible")
		}
	}
}

func TestBuiltin(t *testing.T) {
	for pattern, expected := range map[string]int{"builtin:ta*": 80, "ta0?": 9, "builtin:ta80": 1, "ta81": 0, "ta[": 0} {
		if problems, err := shopfile.Builtin(pattern); len(problems) != expected || (err != nil) != (expected == 0) {
			t.Errorf("%s gives %d instances and the error %v; expected %d", pattern, len(problems), err, expected)
		}
	}
}
