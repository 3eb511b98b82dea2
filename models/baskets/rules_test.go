package baskets_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/basketsim"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/models/baskets"
)

func TestRulesAreRefusedExactlyIfNoLayoutKeepsThemAndTheBlameIsMinimal(t *testing.T) {
	refused := 0
	for seed := range uint64(400) {
		c := drawSmall(philox.New(seed, 0), 6)
		for i := range c.rules {
			c.rules[i].Source = fmt.Sprintf("line%d", i)
		}
		all := c.layouts()
		possible := func(rules []baskets.Rule) bool {
			return slices.ContainsFunc(all, func(l baskets.Layout) bool { return keeps(l, rules) })
		}
		problem, err := baskets.NewProblem(t.Context(), c.products, c.sections, c.rules)
		if (err == nil) != possible(c.rules) {
			t.Fatalf("%+v: got the error %v", c, err)
		}
		if err == nil {
			for _, layout := range all[:min(len(all), 40)] {
				if fault := problem.Check(layout); (fault == nil) != keeps(layout, c.rules) {
					t.Fatalf("%v under %v: Check gives %v", layout, c.rules, fault)
				}
			}
			continue
		}
		refused++
		blamed := slices.DeleteFunc(c.rules, func(r baskets.Rule) bool { return !strings.Contains(err.Error(), r.Source) })
		if possible(blamed) {
			t.Fatalf("the rules that are named can be kept: %v", err)
		}
		for i := range blamed {
			if !possible(slices.Delete(slices.Clone(blamed), i, i+1)) {
				t.Fatalf("%v is named needlessly in %v", blamed[i], err)
			}
		}
	}
	if refused < 50 || refused > 350 {
		t.Errorf("%d of 400 were refused, so one side is hardly tested", refused)
	}
}

func TestFaultsOfLargeRulesAreNamed(t *testing.T) {
	names := basketsim.Names(2000)
	var sections []baskets.Section
	for s, section := range baskets.EqualSections(20) {
		sections = append(sections, baskets.Section{Name: section.Name, Size: 91 + s})
	}
	for want, rules := range map[string][]baskets.Rule{
		`21 products that must be apart can only be in`: {{Kind: baskets.Apart, Products: names[:21]}},
		`more products must be in "1" or "2" than the 183 that fit`: {
			{Kind: baskets.Allowed, Products: names[:100], Sections: []string{"1", "2"}},
			{Kind: baskets.Allowed, Products: names[100:184], Sections: []string{"2"}},
		},
		`111 products must be together`:                        {{Kind: baskets.Together, Products: names[:60]}, {Kind: baskets.Together, Products: names[59:111]}},
		`r:3: unknown product "p00001"; did you mean "p0001"?`: {{Kind: baskets.Apart, Products: []string{"p00001", "p0002"}, Source: "r:3"}},
		`unknown section "cooler"`:                             {{Kind: baskets.Allowed, Products: names[:1], Sections: []string{"cooler"}}},
	} {
		if _, err := baskets.NewProblem(t.Context(), names, sections, rules); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %s", err, want)
		}
	}
}

func TestManyRulesThatAHiddenLayoutKeepsAreMet(t *testing.T) {
	for seed := range uint64(4) {
		random := philox.New(seed, 0)
		hidden, sections := basketsim.Plant(13, 13, random), baskets.EqualSections(13)
		var rules []baskets.Rule
		for range 40 {
			s, other := random.IntN(13), 1+random.IntN(12)
			here, there := hidden[s], hidden[(s+other)%13]
			rules = append(rules,
				baskets.Rule{Kind: baskets.Together, Products: pick(random, here, 2)},
				baskets.Rule{Kind: baskets.Apart, Products: append(pick(random, here, 1), pick(random, there, 1)...)},
				baskets.Rule{Kind: baskets.Allowed, Products: pick(random, here, 1), Sections: []string{sections[s].Name, sections[random.IntN(13)].Name}})
		}
		problem, err := baskets.NewProblem(t.Context(), basketsim.Names(169), sections, rules)
		if err != nil {
			t.Fatal(err)
		}
		if layout := partition(t, problem, hidden.Requests(500, 0.6, random), baskets.Options{Iterations: 40}).Layout; !keeps(layout, rules) {
			t.Error("a rule is broken")
		}
	}
}

func TestCheckNamesEachFault(t *testing.T) {
	problem, err := baskets.NewProblem(t.Context(), strings.Fields("a b c d"), baskets.EqualSections(4), nil)
	if err != nil {
		t.Fatal(err)
	}
	want := "there is no section for \"d\"\nsection \"1\" has 2 products, and room for 1\nthere is no section \"9\""
	if err := problem.Check(baskets.Layout{"a": "1", "b": "1", "c": "9"}); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}
