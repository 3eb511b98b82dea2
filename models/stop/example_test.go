package stop_test

import (
	"fmt"

	"github.com/lionet-opt/lionet/models/stop"
)

// A program runs a search again with more time only if that could help.
func Example() {
	for _, reason := range []stop.Reason{stop.Optimal, stop.TimeLimit} {
		fmt.Println(reason, reason == stop.TimeLimit || reason == stop.Iterations)
	}
	// Output:
	// optimal false
	// time_limit true
}
