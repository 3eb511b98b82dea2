package permfile

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// At 6 an hour the legs of 3, 4 and 5 take 30, 40 and 50 minutes, and each service 15.
func TestWindowsAsPlannersWriteThem(t *testing.T) {
	const want = "route,position,customer,load,distance,arrival,start\n1,1,A,4,3,08:30:00,09:30:00\n1,2,B,9,7,10:25:00,13:00:00\n1,3,D,9,12,14:05:00,14:05:00\n"
	for _, rows := range [][4]string{
		{"ready,due,service", "08:00,17:00,", "09:30,10:00,15", "13:00,00:00,15"},
		{"Earliest arrival,Latest arrival,Service (h)", "8:00 AM,5:00 PM,0", "9:30 AM,10 am,0.25", "1:00 PM,,0.25"},
		{"von,bis,service time", "8:00:00,17:00:00,0:00", "9:30:00,10:00:00,0:15", "13:00:00,24:00:00,15 min"},
		{"Time window,service_sec", "08:00-17:00,0", "9:30 – 10:00,900", "1 PM - 2 PM,900"},
		{"ready,due,service", "8:00,17:00,0 h", "9:30,10:00,0.25 h", "13:00,14:00,0.25 h"},
		{"Zeitfenster,service", "8-17h,0", "9h30-10h,15", "13h-14h,15"},
		{"open (min),close (min),service (min)", "480,1020,0", "570,600,15", "780,,15"},
		{"ready,due,service", "2025-03-03 08:00,2025-03-03 17:00,0", "2025-03-03 09:30,2025-03-03 10:00,15", "2025-03-03 13:00,2025-03-04 02:00,15"},
	} {
		text := fmt.Sprintf("name,x,y,demand,%s\nD,0,0,0,%s\nA,3,0,4,%s\nB,3,4,5,%s\n", rows[0], rows[1], rows[2], rows[3])
		in := read(t, "a.csv", text, Options{Capacity: 9, Speed: 6})
		var got strings.Builder
		if err := in.WriteTable(&got, inFileOrder(in)); err != nil || got.String() != want {
			t.Errorf("%q gives %q and the error %v", text, &got, err)
		}
		if _, err := in.Check(Solution{Routes: [][]int{{2, 1}}}); err == nil || !strings.Contains(err.Error(), "at 13:55:00, but is due at 10:00:00") {
			t.Errorf("%q the other way round gives the error %v", text, err)
		}
	}
}

func TestAServiceTimeMayGroupThousands(t *testing.T) {
	const text = "name,x,y,ready,due,service\nD,0,0,8:00,17:00,0:00\nA,3,0,9:00,12:00,%s\nB,3,4,9:00,12:00,\"1,200 sec\"\n"
	if _, err := Parse("a.csv", fmt.Appendf(nil, text, "0:15"), Options{Speed: 6}); err == nil || !strings.Contains(err.Error(), `a.csv:4: column "service": "1,200 sec" is ambiguous`) {
		t.Errorf("got the error %v", err)
	}
	if got := fmt.Sprintf("%.6g", read(t, "a.csv", fmt.Sprintf(text, "0.25 h"), Options{Speed: 6}).deliveries.Service); got != "[0 1.5 2]" {
		t.Errorf("below a decimal point, the vehicle could go %s during each service", got)
	}
}

func TestAWorkbookHasTimesOfDay(t *testing.T) {
	book := excelize.NewFile()
	clock, err := book.NewStyle(&excelize.Style{NumFmt: 18}) // h:mm AM/PM
	for i, row := range [][]any{{"Monday's round"}, {"Stop", "x", "y", "Earliest", "Latest", "Service"}, {"D", 0, 0, 8.0 / 24, 17.0 / 24}, {"A", 3, 0, 9.5 / 24, 13.25 / 24, 20}} {
		err = errors.Join(err, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	err = errors.Join(err, book.SetCellStyle("Sheet1", "D3", "E4", clock))
	data, failure := book.WriteToBuffer()
	if err := errors.Join(err, failure); err != nil {
		t.Fatal(err)
	}
	if d := read(t, "a.xlsx", data.String(), Options{Speed: 60}).deliveries; fmt.Sprint(d.Ready, d.Due, d.Service) != "[480 570] [1020 795] [0 20]" {
		t.Errorf("got %+v", d)
	}
}

func TestARefusalHasTimesOfDay(t *testing.T) {
	_, err := read(t, "a.csv", "name,x,y,ready,due\nD,0,0,8:00,\nA,30,0,,8:30\n", Options{Speed: 40}).Problem()
	if err == nil || !strings.Contains(err.Error(), `"A" is due at 08:30:00, but no vehicle from the depot arrives before 08:45:00`) {
		t.Errorf("got the error %v", err)
	}
}

func TestASpeedAppliesToBareNumbers(t *testing.T) {
	_, err := read(t, "a", solomonFile, Options{Speed: 0.5}).Check(Solution{Routes: [][]int{{1, 2}}})
	if err == nil || !strings.Contains(err.Error(), "serves customer 2 at 16, but is due at 11") {
		t.Errorf("got the error %v", err)
	}
}

func TestDoubtfulFilesGetAWarning(t *testing.T) {
	for text, want := range map[string]string{
		swap(solomonFile, "S1", "RC101"):   "a:12: the file ends after 2 customers, but the published RC101 has 100",
		swap(solomonFile, "S1", "c1_4_10"): "has 400",
		swap(solomonFile, "S1", "R110_1"):  "has 1000",
		solomonFile:                        "[]",
	} {
		if got := fmt.Sprint(read(t, "a", text, Options{}).Warnings); !strings.Contains(got, want) {
			t.Errorf("%q gives the warnings %s, want %s", text, got, want)
		}
	}
}
