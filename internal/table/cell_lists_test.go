package table

import (
	"slices"
	"strings"
	"testing"
)

var listCells = []struct{ cell, separator, want string }{
	{`["12\" pizza", "K\u00e4se", "jam, red", "mum's"]`, ",", `12" pizza/Käse/jam, red/mum's`},
	{`['12" pizza', 'Käse', 'jam, red', 'mum\'s']`, ",", `12" pizza/Käse/jam, red/mum's`},
	{`{"12\" pizza",Käse,"jam, red",mum's}`, ",", `12" pizza/Käse/jam, red/mum's`},
	{`frozenset({'a (x)', 'b'})`, ",", "a (x)/b"},
	{`c("a", "b; c")`, ";", "a/b; c"},
	{`['rye bread' 'jam']`, "", "rye bread/jam"},
	{`('a',)`, ",", "a"},
	{`[mum's jam]`, "", "mum's/jam"},
	{`(a) (b)`, "", "(a)/(b)"},
	{`[(a), (b)]`, ",", "(a)/(b)"},
	{`'-a; b`, ";", "-a/b"},
	{`a -> b`, " -> ", "a/b"},
	{`[]`, "", ""},
}

func TestListsKeepQuotedNamesWhole(t *testing.T) {
	for _, c := range listCells {
		if got := strings.Join(SplitList(c.cell, c.separator), "/"); got != c.want {
			t.Errorf("%s gives %s, want %s", c.cell, got, c.want)
		}
	}
}

func TestHeadingsAreTakenApart(t *testing.T) {
	for heading, want := range map[string]string{
		"stopLat (deg)": "stop lat", "Order No.": "order no", "Weight [kg] net": "weight net", "[Order ID]": "order id", "SKU_2": "sku 2", "商品名": "商品名", "#": "",
	} {
		if got := HeadingWords(heading); !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%q has the words %q", heading, got)
		}
	}
}

func FuzzSplitList(f *testing.F) {
	for _, c := range listCells {
		f.Add(c.cell, c.separator)
	}
	f.Fuzz(func(t *testing.T, cell, separator string) {
		if names := SplitList(cell, separator); len(names) > len(cell)+1 || IsPrintedList(cell) && len(cell) < 2 {
			t.Errorf("%q gives %q", cell, names)
		}
		if key := HeadingKey(cell); strings.ContainsAny(key, " ([") {
			t.Errorf("%q has the key %q", cell, key)
		}
	})
}
