package graphfile

import (
	"fmt"
	"strings"
	"testing"
)

func checkGraphs(t *testing.T, expectedByText map[string]string) {
	t.Helper()
	for text, expected := range expectedByText {
		if p, err := Parse("g.csv", []byte(text), Options{}); err != nil {
			t.Errorf("%q: %v", text, err)
		} else if actual := describe(p); actual != expected {
			t.Errorf("%q is read as %q; expected %q", text, actual, expected)
		}
	}
}

func TestRowIndexIsNotAnEndpoint(t *testing.T) {
	checkGraphs(t, map[string]string{
		",source,target\n0,a,b\n1,b,c\n2,c,d\n3,d,a\n": "a b c d | a-b a-d b-c c-d",
		",source,target,weight\n0,1,2,5\n1,2,3,7\n":    weighted,
		",weight,target,source\n0,5,2,1\n1,7,3,2\n":    weighted,
		",u,v\n0,1,2\n1,2,3\n":                         path3,
		",src,dst\n0,1,2\n1,2,3\n":                     path3,
		",source,friend\n0,a,b\n1,b,c\n":               named,
		"Unnamed: 0,here,there\n0,a,b\n1,b,c\n":        named,
	})
}

func TestErrorNeverSuggestsExcludingNamedEndpoint(t *testing.T) {
	for _, name := range []string{"row", "start city", "end city"} {
		_, err := Parse("g.csv", []byte(name+",source,target\n7,a,b\n8,b,c\n"), Options{})
		if expected := "--exclude '" + name + "'"; !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("column %q gives %v; expected %q", name, err, expected)
		}
	}
	if _, err := Parse("g.csv", []byte(",source,target\n0,a,b\n1,b,c\n"), Options{Exclude: []string{"target"}}); err == nil {
		t.Error("the row index replaced the excluded column target")
	}
}

func TestPairedNamesAreHeaderUnlessTheyRecur(t *testing.T) {
	checkGraphs(t, map[string]string{
		"person1,person2\na,b\nb,c\n":      named,
		"user_a,user_b\na,b\nb,c\n":        named,
		"Team A,Team B\na,b\nb,c\n":        named,
		"Friends\nuser1,user2\na,b\nb,c\n": named,
		",user1,user2\n0,a,b\n1,b,c\n":     named,
		"user1,user2\nuser2,c\n":           "user1 user2 c | user1-user2 user2-c",
		"userA,userB\nc,userA\n":           "userA userB c | userA-c userA-userB",
	})
	if notes := fmt.Sprint(mustParse(t, "user1,user2\na,b\n").Notes); !strings.Contains(notes, "--header no") {
		t.Errorf("the notes are %s; expected --header no", notes)
	}
	for _, header := range []string{"user1,item2", "user11,user12", "user1,userb"} {
		if _, err := Parse("g.csv", []byte(header+"\na,b\nb,c\n"), Options{}); !strings.Contains(fmt.Sprint(err), "--header yes") {
			t.Errorf("%q gives %v; expected an error that names --header yes", header, err)
		}
	}
}
