//go:build unix

package main

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lionet-opt/lionet/internal/must"
)

func TestAnInterruptedPackedRunResumes(t *testing.T) {
	inFolder(t, map[string]string{"quick.txt": "1", "slow.txt": "1"})
	const command = "toy wait quick.txt slow.txt --packed --json --out o"
	p := start(t, command)
	p.untilWaiting(t)
	eventually(t, "status shows the running unit", func() bool { return statuses(t, "o") == "quick ok, slow running" })
	lionet(t, 0, "report o") // publishes the journal that the run still appends to
	checkTable(t, "o/wait/packed/best", "unit,content", "quick,final")
	p.stop(t, syscall.SIGINT).want("quick ok", "slow interrupted")
	checkTable(t, "o/wait/packed/best", "unit,content", "quick,final slow,so far")
	lionet(t, 0, command).want("quick cached", "slow ok")
	checkTable(t, "o/wait/packed/results", "unit,status,resumed", "quick,ok, slow,ok,halfway")

	// An interrupted attempt with other parameters replaces no finished rows.
	p = start(t, command+" --time-limit 2m")
	p.untilWaiting(t)
	p.stop(t, syscall.SIGINT).want("quick ok", "slow interrupted")
	checkTable(t, "o/wait/packed/best", "unit,content", "quick,final slow,final")
}

func TestRandomKillsLoseNoPackedUnit(t *testing.T) {
	inFolder(t, nil)
	const unitCount = 60
	formatCommand := func(scale int) string {
		return fmt.Sprintf("toy sum builtin:%d --alone --packed --json --out o --scale %d", unitCount, scale)
	}
	listJournals := func() []string { return must.Get(filepath.Glob("o/.lionet/packed/sum/*.journal")) }
	// startUntilCommit returns once the run has stored its first unit, or has had the time to find none to run.
	startUntilCommit := func(scale int) *process {
		count, p := len(listJournals()), start(t, formatCommand(scale))
		for deadline := time.Now().Add(time.Second); len(listJournals()) == count && time.Now().Before(deadline); {
			time.Sleep(time.Millisecond)
		}
		return p
	}
	p, startTime := startUntilCommit(1), time.Now()
	if err := p.Wait(); err != nil {
		t.Fatal(err)
	}
	runTime, random := time.Since(startTime), rand.New(rand.NewPCG(1, 2))
	for scale := 2; scale < 10; scale++ { // each round replaces the results of the one before
		reportedCount := 0
		for range 2 {
			p := startUntilCommit(scale)
			time.Sleep(time.Duration(random.Float64() * float64(runTime)))
			reportedCount = max(reportedCount, strings.Count(p.stop(t, syscall.SIGKILL).stdout, "\n"))
		}
		resumed := lionet(t, 0, formatCommand(scale))
		for _, l := range resumed.lines()[:reportedCount] {
			if !l.Cached || strings.Contains(resumed.stderr, "warning") {
				t.Fatalf("scale %d: %d units were reported before a kill, and %s has cached=%v\n%s", scale, reportedCount, l.Unit, l.Cached, resumed.stderr)
			}
		}
		checkSums(t, unitCount, multiplyBy(scale))
	}
	var kept []string
	for _, directory := range must.Get(filepath.Glob("o/sum.superseded/*/total")) {
		kept = append(kept, readTable(t, directory, "unit", "content")...)
	}
	for i := range 8 * unitCount {
		if n, scale := i%unitCount+1, i/unitCount+1; !slices.Contains(kept, fmt.Sprintf("n%d,%d", n, n*scale)) {
			t.Fatalf("the result of unit n%d with scale %d was lost", n, scale)
		}
	}
}

// A kill rarely hits the renames that publish the tables, so this test builds those states.
func TestEveryStateOfAPackedCommitIsRecovered(t *testing.T) {
	inFolder(t, map[string]string{"endless.txt": "name=endless"})
	const command = "toy sum builtin:3 %s --alone --packed --json --out o --scale 2"
	lionet(t, 0, "toy sum builtin:2 --packed --out o")
	p := start(t, fmt.Sprintf(command, "endless.txt"))
	eventually(t, "the last unit runs", func() bool { return strings.HasSuffix(statuses(t, "o"), "n3 ok, endless running") })
	p.stop(t, syscall.SIGKILL)
	const index, results, totals = "o/.lionet/packed/sum/index.json", "o/sum/packed/results/part-0.parquet", "o/sum/packed/total/part-0.parquet"
	journal := must.Get(filepath.Glob("o/.lionet/packed/sum/*.journal"))[0]
	before := map[string]string{}
	for _, path := range []string{index, results, totals, journal} {
		before[path] = read(t, path)
	}
	lionet(t, 0, "report o")
	pendingIndex := fmt.Sprintf(`{"format":"lionet.packed","version":1,"sha256":{"results":["%x","%x"],"total":["%x","%x"]}}`,
		hashText(before[results]), hashText(read(t, results)), hashText(before[totals]), hashText(read(t, totals)))
	for _, notRenamed := range [][]string{{results, totals}, {totals}, {}} {
		write(t, index, pendingIndex)
		for _, path := range append(notRenamed, journal) {
			write(t, path, before[path])
		}
		lionet(t, 0, fmt.Sprintf(command, "")).want("n1 cached 2", "n2 cached 4", "n3 cached 6")
		checkSums(t, 3, multiplyBy(2))
	}
	// A truncated or corrupt segment costs only its own unit.
	content := before[journal]
	for _, before[journal] = range []string{content[:len(content)-1], content[:len(content)-20] + "corrupt" + content[len(content)-13:]} {
		for path, content := range before {
			write(t, path, content)
		}
		lionet(t, 0, fmt.Sprintf(command, "")).want("n1 cached 2", "n2 cached 4", "n3 ok 6")
		checkSums(t, 3, multiplyBy(2))
	}
	if _, err := os.Stat(journal); err == nil {
		t.Errorf("%s was not removed", journal)
	}
}

func hashText(text string) [sha256.Size]byte { return sha256.Sum256([]byte(text)) }

func TestPackedSlurmJobsLeaveOneSetOfTables(t *testing.T) {
	inFolder(t, map[string]string{"queue": "", "p.yaml": "steps: [{task: toy.sum, inputs: 'builtin:7', slurm: {shards: 2}}]"})
	mockSlurm(t)
	const submit = "submit p.yaml --packed --out o"
	lionet(t, 0, submit)
	runJob := func(task string) {
		t.Setenv("SLURM_ARRAY_TASK_ID", task)
		lionetWith(t, 0, "job", must.Get(filepath.Glob("o/.lionet/slurm/latest/plan-*.json"))[0], "sum")
	}
	runJob("0")
	contains(t, lionet(t, 0, submit+" --dry-run").stdout, "--array=1\n")
	runJob("1")
	lionet(t, 0, "report o")
	checkSums(t, 7, multiplyBy(1))
	contains(t, lionet(t, 0, submit).stderr, "nothing was submitted")
}
