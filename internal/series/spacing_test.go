package series_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/series"
)

// takeTimes reads a table with the given times, between bars, and the value 1 in each row.
func takeTimes(columnName, times string, o series.Options) (*series.Series, error) {
	return take(columnName+",y\n"+strings.ReplaceAll(times, "|", ",1\n")+",1\n", o)
}

func TestSkippedTimesBecomeMissingSteps(t *testing.T) {
	const threeWeeksOfMonWedFri = "2024-04-01|2024-04-03|2024-04-05|2024-04-08|2024-04-10|2024-04-12|2024-04-15|2024-04-17|2024-04-19"
	for _, c := range []struct {
		columnName, times string
		transform         series.Transform
		expected          string // the times of the steps without a value
	}{
		{"date", "2024-03-01|2024-03-02|2024-03-05", "", "2024-03-03 2024-03-04"},
		{"date", "2024-03-07|2024-03-08|2024-03-12|2024-03-13", "", "2024-03-11"},
		{"date", threeWeeksOfMonWedFri + "|2024-04-24|2024-04-26|2024-04-29|2024-05-01|2024-05-03", "", "2024-04-22"},
		{"date", "2024-03-06|2024-03-13|2024-03-27", "", "2024-03-20"},
		{"date", "2023-11-30|2023-12-31|2024-01-31|2024-04-30", "", "2024-02-29 2024-03-31"},
		{"date", "2023Q4|2023Q1|2023Q2", "", "2023-07-01"},
		{"date", "2024-03-01 22:00|2024-03-01 23:01|2024-03-02 00:00|2024-03-02 01:00|2024-03-02 03:00", "", "2024-03-02 02:00:00"},
		{"date", "20240306|20240304|20240307", "", "2024-03-05"},
		{"year,month", "2023,11|2023,12|2024,2", "", "2024-01-01"},
		{"t", "0|20|50|70", "", "10 30 40 60"},
		{"week", "202451|202452|202501|202502", "", ""},
		{"week", "202502|202501|202452", "", ""},
		{"week", "202052|202053|202101", "", ""},
		{"week", "201452|201453|201501", "", ""},
		{"week", "202450|202451|202502", "", "202452 202501"},
		{"week", "2024.51|2024.52|2025.02", "", "2025.01"},
		{"month", "2020.11|2020.12|2021.01", "", ""},
		{"month", "2020.09|2020.11|2020.12|2021.02", "", "2020.10 2021.01"},
		{"month", "2020.1|2020.11|2020.12|2021.01", "", ""},
		{"month", "2020.9|2020.10|2020.11|2020.12|2021.1", "", ""},
		{"month", "2311|2312|2401", "", ""},
		{"month", "202003|202004|202006", "", "2020-05-01"},
		{"quarter", "20203|20204|20211", "", ""},
		{"quarter", "20202|20203|20212", "", "20204 20211"},
		{"quarter", "2020.3|2020.4|2021.1|2021.3", "", "2021.2"},
		{"period", "202003|202004|202101|202102", "", ""},
		{"period", "20201|20202|20211|20212", "", ""},
		{"day", "2024365|2024366|2025001|2025003", "", "2025002"},
		{"date", "240130|240131|240201", "", ""},
		{"date", "2024013122|2024013123|2024020100", "", ""},
		{"time", "0830|0845|0900|0915", "", ""},
		{"time", "0815|0830|0915", "", "0845 0900"},
		{"time", "800|815|830|900", "", "845"},
		{"time", "8.30|8.45|9.00|9.30", "", "9.15"},
		{"time", "85958|85959|90000", "", ""},
		{"t", "57|58|59|60|63", "", "61 62"},
		{"t", "0|25|50|100|125", "", "75"},
		{"t", "10|20|30|100", "", "40 50 60 70 80 90"},
		{"time", "100|200|400", "", "300"},
		{"year", "2020|2020.25|2020.5|2021", "", "2020.75"},
		{"year", "2001|2002|2005", "", "2003 2004"},
		{"t", "0.1|0.2|0.3|0.4", "", ""},
		{"date", "2024-03-27|2024-03-28|2024-04-02|2024-04-03", series.LogReturn, ""}, // a market closes for Easter
		{"date", "2024-03-04 15:58|2024-03-04 15:59|2024-03-05 09:30|2024-03-05 09:31", series.LogReturn, ""},
	} {
		s, err := takeTimes(c.columnName, c.times, series.Options{Transform: c.transform})
		if err != nil {
			t.Errorf("%s: %v", c.times, err)
			continue
		}
		var missing []string
		for step, values := range s.Values {
			if math.IsNaN(values[0]) {
				missing = append(missing, s.FormatTime(step))
			}
		}
		if actual := strings.Join(missing, " "); actual != c.expected {
			t.Errorf("%s: the missing steps are %q, expected %q", c.times, actual, c.expected)
		}
	}
}

func TestAmbiguousTimesAreAnErrorUntilTheTimeOptionIsNone(t *testing.T) {
	for _, c := range []struct{ columnName, times, expected string }{
		{"date", "2024-03-01|2024-03-02|2024-03-01", `y.csv:4: column "date": "2024-03-01" occurs twice, also on line 2`},
		{"date", "02/03/2024|03/02/2024", "the day or the month first"},
		{"week", "202051|202052|202101", `y.csv:4: column "week": "202101" skips week 53`},
		{"time", "2330|2345|0000|0015", "a new cycle"},
		{"time", "810|820|830|900", `y.csv:5: column "time": "900" follows a gap whose length`},
		{"day", "30|31|1|2", "--time 1 sorts the rows"},
		{"id", "101|102|107", "--time 1 makes the gaps missing observations"},
		{"t", "0|1|2.5|3.5", `"2.5" is not a whole number of steps`},
		{"date", "2024-03-02|2024-03-03|2204-03-04", "exceed the limit"},
	} {
		if _, err := takeTimes(c.columnName, c.times, series.Options{}); !strings.Contains(fmt.Sprint(err), c.expected) {
			t.Errorf("%s: got %v, expected %q", c.times, err, c.expected)
		}
		if s, err := takeTimes(c.columnName, c.times, series.Options{Time: series.NoTime}); err != nil || len(s.Values) != s.Table.Rows() {
			t.Errorf("%s without times: got %v, or not a step for each row", c.times, err)
		}
	}
}
