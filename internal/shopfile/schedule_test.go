package shopfile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/shopfile"
	"github.com/lionet-opt/lionet/models/jobshop"
)

const (
	smallShop      = "job,step,machine,duration,release,machine start\nA,10,Saw,3,,\nA,20,Mill,4,,1\nB,10,Mill,5,2,\n"
	scheduleHeader = "job,operation,machine,start,end\n"
	smallSchedule  = scheduleHeader + "A,0,Saw,0,3\nA,1,Mill,7,11\nB,0,Mill,2,7\n"
)

func TestReadScheduleAcceptsOtherPeoplesForms(t *testing.T) {
	p := readOne(t, smallShop, shopfile.Options{})
	for text, expected := range map[string]string{
		smallSchedule: "11",
		scheduleHeader + "B,1,Mill,2,7\nA,2,Mill,7,11\nA,1,Saw,0,3\n":           "11",
		"Order;Op;Begin\nA;10;0\nA;20;8\nB;10;2\n":                              "12",
		"job,machine,start\nA,Mill,7\nA,Saw,0\nB,Mill,2\n":                      "11",
		"job,task,machine,start\nA,cut,Saw,0\nA,face,Mill,7\nB,face,Mill,2\n":   "11",
		scheduleHeader + "A,0,Saw,0.0,3.0\nA,1,Mill,7.25,11.25\nB,0,Mill,2,7\n": "11.25",
	} {
		checked, err := p.ReadSchedule(writeFile(t, "s.csv", text))
		if err != nil || checked.Problem.Unit.Format(checked.Makespan) != expected {
			t.Errorf("%q gives %+v and the error %v; expected the makespan %s", text, checked, err, expected)
		}
	}
}

func TestReadScheduleNamesTheFault(t *testing.T) {
	p := readOne(t, smallShop, shopfile.Options{})
	for _, c := range []struct{ old, new, expected string }{
		{"Mill,7,11", "Mill,6,10", "s.csv:3: operation 1 of job A…overlaps operation 0 of job B (line 4), which ends at 7"},
		{"Mill,7,11", "Mill,6.5,10.5", "s.csv:3: …starts at 6.5…overlaps"},
		{"Saw,0,3", "Saw,5,8", "s.csv:3: …previous operation (line 2) ends at 8"},
		{"Mill,2,7", "Mill,1,6", "s.csv:4: …released at 2"},
		{"Saw,0,3", "Saw,-1,2", "s.csv:2: …negative"},
		{"Saw,0,3", "Saw,0,2", "s.csv:2: …duration is 3"},
		{"Saw,0,3", "Mill,0,3", "s.csv:2: …belongs on machine Saw"},
		{"B,0,Mill,2,7\n", "", "operation 0 of job B has no row"},
		{"A,0,Saw,0,3\n", "", "operation 0 of job A…has no row"},
		{"B,0,Mill,2,7\n", "B,0,Mill,2,7\nB,0,Mill,20,25\n", "s.csv:5: …two rows"},
		{"A,1,", "A,7,", "s.csv:3: …none of the 2 operations"},
		{"B,0", "C,0", "s.csv:4: …no job C"},
		{"start", "x", "s.csv:1: …job,operation,machine,start,end"},
	} {
		_, err := p.ReadSchedule(writeFile(t, "s.csv", strings.Replace(smallSchedule, c.old, c.new, 1)))
		assertError(t, err, c.expected)
	}
}

func TestReadPlanKeepsTheOrderOfAStalePlan(t *testing.T) {
	for name, c := range map[string]struct{ shop, expected, warning string }{
		"unchanged":      {smallShop, "[[0 7] [2]]", ""},
		"shorter":        {plainHeader + "A,Saw,1\nA,Mill,1\nB,Mill,2\n", "[[0 2] [0]]", ""},
		"longer":         {plainHeader + "A,Saw,3\nA,Mill,4\nB,Mill,9\n", "[[0 9] [0]]", "not feasible"},
		"operation done": {plainHeader + "A,Mill,4\nB,Mill,5\n", "[[5] [0]]", "1 rows match no operation"},
		"new job":        {plainHeader + "C,Mill,1\nA,Saw,3\nA,Mill,4\nB,Mill,5\n", "[[9] [0 5] [0]]", "1 operations have no row"},
	} {
		p := readOne(t, c.shop, shopfile.Options{})
		schedule, warnings, err := p.ReadPlan(writeFile(t, "s.csv", smallSchedule))
		if said := strings.Join(warnings, ""); err != nil || fmt.Sprint(schedule) != c.expected || !strings.Contains(said, c.warning) || (said == "") != (c.warning == "") {
			t.Errorf("%s: got %v, warnings %q and the error %v; expected %s and %q", name, schedule, warnings, err, c.expected, c.warning)
		}
		if _, err := jobshop.Check(p.Instance, schedule); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	_, _, err := readOne(t, validFiles["standard"].text, shopfile.Options{}).ReadPlan(writeFile(t, "s.csv", smallSchedule))
	assertError(t, err, "another instance")
}
