package baskets_test

import (
	"bytes"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/basketsim"
	"github.com/lionet-opt/lionet/models/baskets"
)

func TestLearningContinuesFromSavedCountsAsFromAllOrders(t *testing.T) {
	problem, all := equalProblem(t, 14, 3), shopOrders(basketsim.Shop{Products: 14, Families: 4, Size: 3, Affinity: 0.3, Skew: 1}, 301)
	earlier, later := all.Split(3, 1, func(fold int) bool { return fold > 0 })
	var file bytes.Buffer
	if err := earlier.Write(&file); err != nil || earlier.Len() != 200 || later.Len() != 101 {
		t.Fatal(err, earlier.Len(), later.Len())
	}
	continued, err := baskets.Read(&file)
	if err != nil {
		t.Fatal(err)
	}
	continued.Merge(later)
	for _, method := range methods {
		options := baskets.Options{Method: method, Seed: 3}
		if got, want := partition(t, problem, continued, options), partition(t, problem, all, options); !maps.Equal(got.Layout, want.Layout) {
			t.Errorf("%s: got %v; want %v", method, got, want)
		}
	}
}

func storedCounts(tb testing.TB) string {
	data, err := os.ReadFile("testdata/counts-v1.json")
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

func TestStoredCountsOpenAndDamagedOnesDoNot(t *testing.T) {
	stored := storedCounts(t)
	orders, err := baskets.Read(strings.NewReader(stored))
	if err != nil {
		t.Fatal(err)
	}
	if got := (baskets.Layout{"bread": "a", "butter": "b", "jam": "a"}).Tally(orders); !slices.Equal(got, baskets.Tally{0, 1, 3}) {
		t.Errorf("got %v", got)
	}
	for _, c := range [][3]string{
		{`1,"products":[`, `2,"products":[7,`, "upgrade"}, {`2]}`, ``, "not a whole file"}, {`[2,1]`, `[2,2000000000]`, "damaged"},
		{`[3,1]`, `[3,0]`, "damaged"}, {`1,2]`, `1,3]`, "damaged"}, {`"jam"`, `"bread"`, "twice"},
	} {
		if _, err := baskets.Read(strings.NewReader(strings.Replace(stored, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got %v", c, err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(storedCounts(f))
	f.Fuzz(func(t *testing.T, text string) {
		orders, err := baskets.Read(strings.NewReader(text))
		if err != nil {
			return
		}
		var file bytes.Buffer
		if err := orders.Write(&file); err != nil {
			t.Fatal(err)
		}
		if again, err := baskets.Read(&file); err != nil || again.Len() != orders.Len() {
			t.Fatalf("saved counts do not open as they were: %v", err)
		}
	})
}
