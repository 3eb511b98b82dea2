package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// The test runs itself again in namespaces of its own, where it may mount a small disk.
func TestAFullDiskCostsNoFinishedUnit(t *testing.T) {
	const inside, noDisk = "TEST_MAY_MOUNT", "cannot mount a small disk"
	if os.Getenv(inside) == "" {
		child := exec.CommandContext(t.Context(), "/proc/self/exe", "-test.v", "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), inside+"=1")
		child.SysProcAttr = &syscall.SysProcAttr{
			Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
			UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
			GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
		}
		output, err := child.CombinedOutput()
		if child.ProcessState == nil || strings.Contains(string(output), noDisk) {
			t.Skipf("%s: %v", noDisk, err)
		} else if err != nil {
			t.Fatalf("%s", output)
		}
		return
	}
	inFolder(t, map[string]string{"disk/.keep": "", "p.yaml": chain})
	fillDisk(t, noDisk, "run p.yaml --json --out disk/o", 100, func() { contains(t, read(t, "disk/o/merge/results.csv"), "merge,ok,4995,") })
	fillDisk(t, noDisk, "toy sum builtin:90 --alone --packed --json --out disk/o", 28, func() {
		contains(t, strings.Join(readTable(t, "disk/o/sum/packed/total", "unit", "content"), " "), "n89,89 n9,9 n90,90")
	})
}

// fillDisk runs command on disks of up to maxPages, so that they fill at every stage, and then again with enough space.
func fillDisk(t *testing.T, noDisk, command string, maxPages int, checkResults func()) {
	t.Helper()
	const page = 4096
	for pages := 1; pages < maxPages; pages += 1 + pages/12 {
		if err := syscall.Mount("tmpfs", "disk", "tmpfs", 0, fmt.Sprint("size=", pages*page)); err != nil {
			t.Skipf("%s: %v", noDisk, err)
		}
		var stdout, stderr strings.Builder
		if status := execute(t.Context(), strings.Fields(command), &stdout, &stderr); status != exitFailed {
			t.Fatalf("on %d pages: status %d\n%s", pages, status, &stderr)
		}
		contains(t, stderr.String(), "is full")
		if err := syscall.Mount("tmpfs", "disk", "tmpfs", syscall.MS_REMOUNT, "size=16m"); err != nil {
			t.Fatal(err)
		}
		checkResumption(t, command, outcome{t: t, stdout: stdout.String()}.lines())
		checkResults()
		if err := syscall.Unmount("disk", syscall.MNT_DETACH); err != nil {
			t.Fatal(err)
		}
	}
}

func checkResumption(t *testing.T, command string, before []line) {
	t.Helper()
	finished := map[string]bool{}
	for _, l := range before {
		finished[l.Unit] = finished[l.Unit] || l.Status == "ok"
	}
	again := lionet(t, 0, command)
	for _, l := range again.lines() {
		if finished[l.Unit] && !l.Cached || strings.Contains(again.stderr, "warning") {
			t.Fatalf("after making room: %+v\n%s", l, again.stderr)
		}
	}
}
