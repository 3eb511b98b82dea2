package tasks

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/pipelines"
)

// The metric and the file of a task that calls writeInstances.
var (
	instancesMetric = pipelines.Metric{Name: "instances", Help: "The number of instances."}
	instancesFile   = pipelines.Output{Name: "instances", Help: "A file for each instance.", Many: true}
)

// getInstanceIdentity returns the name and the seed of instance number, from 1, of count. The
// seed depends on the unit's and on number, so a larger count only adds instances.
func getInstanceIdentity(u *pipelines.Unit, stem string, number, count int) (name string, seed uint64) {
	digits := max(len(strconv.Itoa(count)), 3)
	return fmt.Sprintf("%s-%0*d", stem, digits, number), philox.New(u.Seed(), uint64(number)).Uint64()
}

// writeInstances writes count numbered files.
func writeInstances(ctx context.Context, u *pipelines.Unit, stem string, count int, write func(w io.Writer, name string, seed uint64) error) error {
	for number := 1; number <= count; number++ {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		name, seed := getInstanceIdentity(u, stem, number, count)
		if err := u.WriteFile("instances", name+".txt", func(w io.Writer) error { return write(w, name, seed) }); err != nil {
			return err
		}
		u.Progress(float64(number)/float64(count), "")
	}
	u.Set("instances", count)
	return nil
}
