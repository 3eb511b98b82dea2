package knapsack

import (
	"testing"

	"github.com/lionet-opt/lionet/models/construct"
)

func BenchmarkGuidedSearch(b *testing.B) {
	in, _, _ := Generate(Shape{Items: 4000}, 1)
	for b.Loop() {
		if _, err := Construct(b.Context(), in, construct.Options{Order: construct.LimitedDiscrepancy, Iterations: 2100}); err != nil {
			b.Fatal(err)
		}
	}
}
