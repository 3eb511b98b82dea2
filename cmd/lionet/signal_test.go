//go:build unix

package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// process is lionet running as a child of the test.
type process struct {
	*exec.Cmd
	stdout strings.Builder
	stderr *bufio.Reader
}

func start(t *testing.T, commandLine string, wrapper ...string) *process {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	words := slices.Concat(wrapper, strings.Fields(os.Getenv("TEST_EMULATOR")), []string{self}, strings.Fields(commandLine))
	p := &process{Cmd: exec.CommandContext(t.Context(), words[0], words[1:]...)}
	p.Env, p.Stdout = append(os.Environ(), asProgram+"=1"), &p.stdout
	stderr, err := p.StderrPipe()
	if err != nil {
		t.Fatal(err)
	}
	p.stderr = bufio.NewReader(stderr)
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	return p
}

func (p *process) untilWaiting(t *testing.T) {
	t.Helper()
	for text := ""; text != "waiting\n"; {
		var err error
		if text, err = p.stderr.ReadString('\n'); err != nil {
			t.Fatalf("the task never began to wait: %v", err)
		}
	}
}

func (p *process) stop(t *testing.T, signal syscall.Signal) outcome {
	t.Helper()
	if err := p.Process.Signal(signal); err != nil {
		t.Fatal(err)
	}
	stderr, _ := io.ReadAll(p.stderr)
	_ = p.Wait() // the status is in ProcessState
	return outcome{t, p.stdout.String(), string(stderr)}
}

func TestASignalKeepsFilesAndTheNextRunResumes(t *testing.T) {
	for signal, status := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 143} {
		inFolder(t, map[string]string{"quick.txt": "1", "slow.txt": "1", "later/quick.txt": "2"})
		const commandLine = "toy wait quick.txt slow.txt later/quick.txt --json --out o"
		p := start(t, commandLine)
		p.untilWaiting(t)
		contains(t, lionet(t, 2, commandLine).stderr, "another lionet is writing to o")
		got := p.stop(t, signal)
		if p.ProcessState.ExitCode() != status {
			t.Errorf("%v: %v, want status %d", signal, p.ProcessState, status)
		}
		best := got.want("quick-1 ok", "slow interrupted", "quick-later waiting")[1].Files["best"]
		contains(t, read(t, best), "so far")
		contains(t, got.stderr, best)
		contains(t, read(t, "o/wait/results.csv"), "slow,interrupted")

		resumed := lionet(t, 0, commandLine).want("quick-1 cached", "slow ok", "quick-later ok")[1]
		if resumed.Metrics["resumed"] != "halfway" || read(t, best) != "final\n" {
			t.Errorf("after resuming: %+v", resumed)
		}
		if left, _ := filepath.Glob("o/.lionet/checkpoints/*"); len(left) > 0 {
			t.Errorf("checkpoints left: %v", left)
		}
	}
}

func TestAHangUpStopsARunUnlessItIsIgnored(t *testing.T) {
	if hangUp() == nil {
		t.Skip("the test itself runs under nohup")
	}
	inFolder(t, map[string]string{"slow.txt": "1"})
	p := start(t, "toy wait slow.txt --json --out a")
	p.untilWaiting(t)
	p.stop(t, syscall.SIGHUP).want("slow interrupted")

	p = start(t, "toy wait slow.txt --json --out b", "nohup")
	p.untilWaiting(t)
	if err := p.Process.Signal(syscall.SIGHUP); err != nil {
		t.Fatal(err)
	}
	if p.stop(t, syscall.SIGTERM); p.ProcessState.ExitCode() != 143 {
		t.Errorf("under nohup: %v", p.ProcessState)
	}
}

func TestACheckpointSurvivesAKillButNotAChange(t *testing.T) {
	inFolder(t, map[string]string{"slow.txt": "1"})
	lionet(t, 1, "toy wait slow.txt --time-limit 1ms") // fails, and leaves a checkpoint
	lionet(t, 1, "toy wait slow.txt --time-limit 1ms --force")
	lionet(t, 1, "toy wait slow.txt --time-limit 1ms --seed 2")
	p := start(t, "toy wait slow.txt")
	p.untilWaiting(t)
	p.stop(t, syscall.SIGKILL)
	lionet(t, 0, "toy wait slow.txt --json").want("slow ok")
}

func TestKilledRunsAreCompleted(t *testing.T) {
	inFolder(t, nil)
	for round := range 6 { // after the first, each replaces the results of another scale
		commandLine := fmt.Sprintf("toy sum builtin:150 --alone --json --out o --scale %d", round+1)
		p := start(t, commandLine)
		underWay := fmt.Sprintf("o/sum/n%d/total.txt", 10*round+1)
		for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
			if data, _ := os.ReadFile(underWay); string(data) == fmt.Sprintln((10*round+1)*(round+1)) {
				break
			}
		}
		reported := strings.Count(p.stop(t, syscall.SIGKILL).stdout, "\n")
		for i, l := range lionet(t, 0, commandLine).lines() {
			want := fmt.Sprintln((i + 1) * (round + 1))
			if got := read(t, l.Files["total"]); got != want || len(l.Warnings) > 0 || i < reported && !l.Cached {
				t.Fatalf("round %d: %+v holds %q, want %q; %d units had been reported", round, l, got, want, reported)
			}
		}
	}
	for i := range 5 * 150 {
		n, scale := i%150+1, i/150+1
		paths, _ := filepath.Glob(fmt.Sprintf("o/sum.superseded/n%d-*/total.txt", n))
		if len(paths) != 5 || !slices.ContainsFunc(paths, func(path string) bool { return read(t, path) == fmt.Sprintln(n*scale) }) {
			t.Fatalf("the result of unit n%d with scale %d is not among %q", n, scale, paths)
		}
	}
}

func TestAnInterruptedRunReplacesNoFinishedFile(t *testing.T) {
	inFolder(t, map[string]string{"slow.txt": "1"})
	const finished, mistaken = "toy wait slow.txt --json --out o --time-limit 1ms", "toy wait slow.txt --json --out o"
	lionet(t, 1, finished) // leaves the checkpoint from which it succeeds
	lionet(t, 0, finished)
	p := start(t, mistaken)
	p.untilWaiting(t)
	got := p.stop(t, syscall.SIGINT)
	contains(t, got.stderr, "from an earlier run that finished")
	partial := got.want("slow interrupted")[0].Files["best"]
	contains(t, read(t, partial), "so far")
	contains(t, read(t, "o/wait/slow/best.txt"), "final")
	restored := lionet(t, 0, finished)
	restored.want("slow cached")
	absent(t, partial)
	contains(t, read(t, filepath.Join(findSupersededPath(t, restored.stderr), filepath.Base(partial))), "so far")
}
