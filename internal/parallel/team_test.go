package parallel_test

import (
	"testing"
	"time"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// The counts are plain, so the race detector also sees two threads under one worker's number.
func TestTeamMakesEachCallOnceWhetherItsHelpersSleepOrNot(t *testing.T) {
	team, byWorker, total := parallel.NewTeam(3), make([]int, 3), 0
	for n := range 300 {
		calls := make([]int, n)
		team.For(n, func(worker, i int) { calls[i], byWorker[worker] = calls[i]+1, byWorker[worker]+1 })
		for i, count := range calls {
			if count != 1 {
				t.Fatalf("iteration %d of %d ran %d times", i, n, count)
			}
		}
		if total += n; n%50 == 0 {
			time.Sleep(time.Millisecond)
		}
	}
	if byWorker[0]+byWorker[1]+byWorker[2] != total {
		t.Errorf("the workers made %v calls, of %d", byWorker, total)
	}
}

func TestTeamRaisesAPanicInItsCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "seven" {
			t.Errorf("recovered %v", cause)
		}
	}()
	parallel.NewTeam(2).For(8, func(_, i int) {
		if i == 7 {
			panic("seven")
		}
	})
}
