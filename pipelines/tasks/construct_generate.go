package tasks

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/lionet-opt/lionet/pipelines"
)

// constructMostNumbers keeps a slip in a generator's parameters from filling a disk.
const constructMostNumbers = 500_000_000

var constructGenerated = []pipelines.Output{
	instancesFile,
	{Name: "optima", Help: "For kind planted, a table of each instance's name and optimum."},
}

var constructGeneratedMetrics = []pipelines.Metric{instancesMetric}

func constructCheckCount(count int, numbers float64) error {
	if float64(count)*numbers > constructMostNumbers {
		return fmt.Errorf("%d instances of this size are past the limit of %d numbers in all; lower count", count, constructMostNumbers)
	}
	return nil
}

// constructGenerate writes count instances. Each call of write returns the planted optimum, or 0.
func constructGenerate(ctx context.Context, u *pipelines.Unit, stem string, count int, write func(w io.Writer, seed uint64) (int64, error)) error {
	var optima strings.Builder
	err := writeInstances(ctx, u, stem, count, func(w io.Writer, name string, seed uint64) error {
		optimum, err := write(w, seed)
		if optimum != 0 {
			fmt.Fprintf(&optima, "%s,%d\n", name, optimum)
		}
		return err
	})
	if err != nil || optima.Len() == 0 {
		return err
	}
	return u.WriteFile("optima", "optima.csv", func(w io.Writer) error {
		_, err := io.WriteString(w, "name,optimum\n"+optima.String())
		return err
	})
}
