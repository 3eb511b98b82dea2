package table_test

import (
	"flag"
	"math/rand/v2"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/basketfile"
	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/graphfile"
	"github.com/lionet-opt/lionet/internal/itemfile"
	"github.com/lionet-opt/lionet/internal/permfile"
	"github.com/lionet-opt/lionet/internal/series"
	"github.com/lionet-opt/lionet/internal/shopfile"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/internal/table"
)

var (
	tableCount = flag.Int("tables", 1000, "how many small tables every reader is given")

	headers = []string{
		"job,machine,time", "job,step,machine,duration (h),release", "item,value,weight,quantity,capacity", "set,cost,elements", "set,cost,A,B",
		"set,element,cost", "from,to,weight", "order,product,quantity", "name,x,y,demand,ready,due,service", "lat,lon", "date,y", ",A,B", ",0,1,2", "",
	}
	oddCells = strings.Split(`||""|"1"|"A"|-|---|NA|#N/A|inf|#|# A|%|*|Total|Mean|SD|Total:|Notes:|Capacity|(3 rows)|Page 1 of 2|This is a note|`+
		`kg|[h]|2 kg|5 min|€3|5%|(2)|1,5|1.000|-1|1e400|2024|2025|2024-01-31|01/02/2024|8:30|8:00-9:00|yes|x|A B|A;B|2× A|[]|V1|V2`, "|")
)

// smallTable has a few rows of plain cells, among those that the readers have rules for. Changed bytes seldom make such a table.
func smallTable(random *rand.Rand) string {
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	header := strings.Split(pick(headers...), ",")
	separator, quote, oddness := pick(",", ",", ";", "\t", " ", "  ", "|"), pick("", "", "", `"`), 2+random.IntN(12)
	var lines []string
	for row, headerAt := 0, random.IntN(6)/4; row == 0 || random.IntN(5) > 0; row++ {
		cells := make([]string, len(header))
		if random.IntN(oddness) == 0 {
			cells = make([]string, random.IntN(len(header)+3))
		}
		for column := range cells {
			switch {
			case random.IntN(oddness) == 0:
				cells[column] = pick(oddCells...)
			case row == headerAt && column < len(header):
				cells[column] = quote + header[column] + quote
			case column == 0:
				cells[column] = quote + pick("A", "B", "0", "1", "2") + quote
			default:
				cells[column] = pick("0", "1", "1", "2", "3", "2.5", "A")
			}
		}
		lines = append(lines, strings.Join(cells, separator))
	}
	return pick("", "", "\n") + strings.Join(lines, "\n") + pick("\n", "")
}

func errorOf[T any](_ T, err error) error { return err }

func readAsData(file string, data []byte, o table.Options) error {
	parsed, err := dataset.Parse(file, data, o)
	if err != nil {
		return err
	}
	_, _ = series.Take(parsed, series.Options{}) // most such tables are no series
	return errorOf(supervised.Learn(parsed, nil, supervised.Roles{}))
}

func readEveryWay(t *testing.T, data []byte, o table.Options) {
	const file = "small.csv"
	defer func() {
		if failure := recover(); failure != nil {
			t.Errorf("%q with the header %q gives the panic %v\n%s", data, o.Header, failure, debug.Stack())
		}
	}()
	_, _, basketsErr := basketfile.ParseOrders(file, data, basketfile.Options{Options: o})
	for _, err := range []error{
		basketsErr,
		readAsData(file, data, o),
		errorOf(shopfile.Read(file, data, shopfile.Options{Table: o})),
		errorOf(graphfile.Parse(file, data, graphfile.Options{Table: o})),
		errorOf(itemfile.ReadKnapsacks(file, data, itemfile.Options{Table: o})),
		errorOf(itemfile.ReadSets(file, data, itemfile.Options{Table: o})),
		errorOf(permfile.Parse(file, data, permfile.Options{Table: o, Speed: 1})),
	} {
		if err != nil && !strings.Contains(err.Error(), file) {
			t.Errorf("%q with the header %q gives the error %v", data, o.Header, err)
		}
	}
}

func TestEveryReaderTakesASmallTableOrNamesTheFile(t *testing.T) {
	random, choices := rand.New(rand.NewPCG(1, 0)), []string{"", "", "", "", "yes", "no", "2"}
	for range *tableCount {
		readEveryWay(t, []byte(smallTable(random)), table.Options{Header: choices[random.IntN(len(choices))]})
	}
}
