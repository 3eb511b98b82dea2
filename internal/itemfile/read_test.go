package itemfile

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/lionet-opt/lionet/models/knapsack"
	"github.com/lionet-opt/lionet/models/setpartition"
)

const pisingerCSV = "first\nn 2\nc 5\nz 7\ntime 0.00\n1,7,4,1\n2,3,2,0\n-----\n\nsecond\nn 1\nc 1\nz 0\ntime 0.00\n1,x,4,0\n-----\n\nthird\nn 1\nc 9\nz 2\ntime 0.01\n1,2,4,1\n-----\n"

func count(n int) (all []int) {
	for i := range n {
		all = append(all, i)
	}
	return all
}

func describeKnapsack(text string, options Options) string {
	all, err := ReadKnapsacks("f", []byte(text), options)
	if err != nil {
		return err.Error()
	}
	var out strings.Builder
	for _, k := range all {
		if k.Err != nil {
			fmt.Fprintln(&out, k.Name, k.Err)
			continue
		}
		_ = k.WriteSolution(&out, count(k.Instance.Len()))
		fmt.Fprintln(&out, "capacity", k.Weights.Format(k.Instance.Capacity()), k.Name, k.Known, k.Warnings)
	}
	return strings.ReplaceAll(strings.ReplaceAll(out.String(), "item,value,weight\n", ""), "\n", "/")
}

func describeSets(text string, options Options) string {
	sets, err := ReadSets("f", []byte(text), options)
	if err != nil {
		return err.Error()
	}
	var out strings.Builder
	_ = sets.WriteSolution(&out, count(sets.Instance.Len()))
	return strings.ReplaceAll(strings.TrimPrefix(out.String(), "set,cost,elements\n"), "\n", "/") + fmt.Sprint(sets.Warnings)
}

type fileCase struct {
	text, want string
	options    Options
}

var knapsackCases = []fileCase{
	{text: "2 5\r\n7 4\r\n3 2\r\n1 0\r\n", want: "0,7,4/1,3,2/capacity 5  7 []"},
	{text: "stock,value,weight\nIBM,6,4\n", options: Options{Capacity: "9"}, want: "IBM,6,4/capacity 9 "},
	{text: "item,value,weight,\n1,5,4,9\n2,6,3,9\n", options: Options{Capacity: "9", Exclude: []string{"4"}}, want: "1,5,4/2,6,3/capacity 9 "},
	{text: "item,value,weight\na,2 M,6\nb,500000,6\n", want: `f:3: column "value": "500000" has no unit`},
	{text: "\n2\n5\n\n7.5 4\n3 2.25\n", want: "0,7.5,4/1,3,2.25/capacity 5  0 []"},
	{text: pisingerCSV, want: `1,7,4/2,3,2/capacity 5 first 7 []/second f:15: the value "x" is not a number/1,2,4/capacity 9 third 2`},
	{text: "Name;Net value (EUR);Weight [kg]\nTent;1.234,5;0,1\n=A1;-2;0,2\nTotal;1232,5;0,3\n", options: Options{Capacity: "0,35"}, want: "Tent,1234.5,0.1/'=A1,-2,0.2/capacity 0.3 "},
	{text: "Capacity,7\nitem,profit,cost\na,$5,3\nb,6,4\n", want: "a,5,3/b,6,4/capacity 7 "},
	{text: "item,value,weight\na,5,3\nb,6,4\ncapacity,,7\n", want: "a,5,3/b,6,4/capacity 7 "},
	{text: "value,weight,capacity\n5,3,7\n6,4,\n", want: "0,5,3/1,6,4/capacity 7 "},
	{text: "who,gets,takes\na,5,3\n", options: Options{Capacity: "1e30", Columns: []string{"item=who", "value=gets", "weight=TAKES"}}, want: "a,5,3/capacity 9223372036854775807"},
	{text: "item,value,weight,quantity\na,5,3,2\n", options: Options{Capacity: "9"}, want: "quantity/a,5,3,2/capacity 9"},
	{text: "Artikel;Wert;Gewicht;Anzahl\na;5,5;3;1.000\nb;1;1;0\n", options: Options{Capacity: "9"}, want: "quantity/a,5.5,3,1000/capacity"},
	{text: "item,value,weight,qty\na,5,3,2\n", options: Options{Capacity: "9", Columns: []string{"quantity=none"}}, want: "qty/a,5,3,2/capacity 9"},
	{text: "item,value,weight,qty\na,5,3,2.5\n", want: `f:2: column "qty": "2.5" is not an integer`},
	{text: "item,value,weight,qty\na,5,3,1\nb,5,3,\n", want: "the quantity is missing"},
	{text: "item,value,weight,qty\na,1e10,3,1e9\n", options: Options{Capacity: "9"}, want: "f:2: by here the values add up to more than the limit"},
	{text: "item,value,weight,min quantity\na,5,3,2\n", want: "--exclude 'min quantity'"},
	{text: "item,price,quantity,total weight\na,5,3,2\n", want: `"total weight" is not that of one piece`},
	{text: "item,value,weight\na,5,3\nb,6,4\nSubtotal,11,7\nc,1,1\nC Total,1,1\nSumme,12,8\n", options: Options{Capacity: "9"}, want: "a,5,3/b,6,4/c,1,1/capacity 9  0 [f:4"},
	{text: "item,value,weight\na,5,3\nc,1,1\nTotal,9,2\n", options: Options{Capacity: "9"}, want: "may be a total"},
	{text: "item,value,weight\na,5,3\nTotal,6,4\nc,1,1\n", options: Options{Capacity: "9"}, want: "a,5,3/Total,6,4/c,1,1/"},
	{text: "item,value,weight\na,TBD,TBD\nb,6,4\nc,1,1\n", want: `f:2: column "value": "TBD" is not a number`},
	{text: "Knapsack capacity,9\nitem,value,weight\n-,-,-\nb,6,4\n", want: "b,6,4/capacity 9 "},
	{text: "item,value,weight\n,EUR,kg\nb,6,4\nc,1,1\n", options: Options{Capacity: "9"}, want: "b,6,4/c,1,1/capacity 9 "},
	{text: "item,value,weight\na,100 EUR,4.5 kg\nb,50 EUR,2kg\n", options: Options{Capacity: "9"}, want: "a,100,4.5/b,50,2/capacity 9 "},
	{text: "item,value,weight\na,100,4.5 kg\nb,50,200 g\n", want: `"200 g" is in g`},
	{text: "item,NPV,cost\na,$1.50,$4\nb,($300.00),$2\nc, $-   ,$1\nd,-$2,$1\n", options: Options{Capacity: "9"}, want: "a,1.5,4/b,-300,2/c,0,1/d,-2,1/"},
	{text: "1 1\n999999999999999999 1\n", want: "0,999999999999999999,1/"},
	{text: "2 0.9999999999999999\n1 0.30000000000000004\n1 1.100000000000000089e+00\n", want: "0,1,0.3/1,1,1.1/capacity 1  0 []"},
	{text: "1 1\n99999999999999.99 1.0000000000000001\n", want: "0,99999999999999.99,1.0000000000000001/"},
	{text: "2 1000\n1 0.12345678901234568\n1 999\n", want: "0,1,0.123456789012346/1,1,999/capacity 1000  0 [f:2: this weight has 17 decimal places"},
	{text: "2\n  1 7 4\n  2 3 2\n5\n", want: "1,7,4/2,3,2/capacity 5 "},
	{text: "3\n1 7 4\n2 3 2\n5\n", want: "f:4: expected the number, the value and the weight of item 3"},
	{text: "1\n1 7 4\n2 3 2\n5\n", want: "f:3: expected only the capacity"},
	{text: "5,3\n6,4\n", want: "f:1: the table needs a header; add a first row that names its columns, such as value,weight"},
	{text: "item,value,weight,required\na,5,3,\nb,1,1,yes\n", options: Options{Capacity: "9"}, want: "--exclude 'required'"},
	{text: "2 1\n1 0.333333333333333\n1 999999999\n", want: "0,1,0.333333334/"},
	{text: "2 5\n7 4\n3 2\n1 1\n", want: "does not fit, and is ignored"},
	{text: "2 1\n999999999999999999 1\n2 1\n", want: "f:3: by here the values add up to more than the limit"},
	{text: "2000000 5\n7 4\n", want: "f:2: the file ends after 1 of its 2000000 items"},
	{text: "1 5\n7 4\n3 2\n", want: `f:3: found "3" after the 1 items`},
	{text: "3 5\n7 4\n3 2\n1 0 0\n", want: "f:4: expected the value and the weight of item 3"},
	{text: "1 5\n7 -4\n", want: "f:2: the weight is negative"},
	{text: "item,value,weight\na,5,3\n", want: "the file gives no capacity"},
	{text: "item,value,weight\na,5,3\nb,,4\nc,1,1\n", want: `f:3: column "value": the value is missing`},
	{text: "item,value,size,volume\na,5,3,2\n", want: "--exclude 'volume'"},
	{text: "item,value,weight,capacity\na,5,3,2\nb,5,3,4\n", want: "f:3: the capacity differs"},
	{text: "item,value,weight\na,5,3\n", options: Options{Capacity: "1,000"}, want: "is ambiguous"},
	{text: "item,value,weight\na,5,3\n", options: Options{Columns: []string{"weight=wieght"}}, want: `there is no column "wieght"`},
	{text: "site,value,cost\nMean,8,2\nMin,9,5\nAverage,3,3\nMax,20,1\n", options: Options{Capacity: "9"}, want: "Mean,8,2/Min,9,5/Average,3,3/Max,20,1/"},
	{text: "item,value,cost\na,7,2\nb,9,5\nc,1,1\nAll items,17,8\n", options: Options{Capacity: "9"}, want: "c,1,1/capacity 9"},
	{text: "item,value,weight\na,€30,2\nb,£20,2\n", want: "convert it to one unit"},
	{text: "item,value,cost\na,3,$2\n", options: Options{Capacity: "€5"}, want: "the capacity is in €, but the weights are in $"},
	{text: "item,value,cost,staff days,mandatory\na,3,2,40,yes\n", want: "--exclude 'staff days,mandatory'"},
	{text: "Budget,9\nMax items,1\nitem,value,cost\na,3,2\n", want: "f:2: these settings would be ignored"},
	{text: "item,value,cost\na,3,2\nTravel budget,4,\n", options: Options{Capacity: "9"}, want: "f:3:"},
	{text: "item,note,value,cost\na,=urgent,3,2\n", options: Options{Capacity: "9"}, want: "item,value,weight,note/a,3,2,'=urgent/"},
}

const twoSets = "A,1.5,x; y/B,2,y/[]"

var setCases = []fileCase{
	{text: "2 2\n15 2 1\n2\n2 1 2\n", want: "0,15,1; 2/1,2,2/[]"},
	{text: "set,cost,elements,base,required\nA,1,x,Oslo,yes\n", want: "--exclude 'base,required'"},
	{text: "set,cost,elements\nA,1.5,x y\nB,2,y\n", want: twoSets},
	{text: "set,cost,elements\nA,1.5,x; y\nB,2,y\n", want: twoSets},
	{text: "Route;Kosten;Stops\nA;1,5;x, y\nB;2;y\n", want: twoSets},
	{text: "set,cost,elements\nA,1.5,\"('x', 'y')\"\nB,2,\"('y',)\"\n", want: twoSets},
	{text: "set,cost,elements\nA,1.5,[x y]\nB,2,[y]\n", want: twoSets},
	{text: "set,cost,elements\nA,1.5,x-y\nB,2,y\n", want: twoSets},
	{text: "set,cost,elements\nA,1.5,x -> y\nB,2,y\n", want: twoSets},
	{text: "set,cost,elements\nA,1,(a-b) (b-c)\nB,2,(b-c)\n", want: "A,1,a-b; b-c/B,2,b-c/[]"},
	{text: "set,cost,elements\nA,1,x y\nB,2,x;y\n", want: `"x y" may be one element or a list`},
	{text: "set,cost,elements\nA,1,x y\nB,2,Y\n", want: `"y" and "Y" count as two elements`},
	{text: "set,element,cost\nA,x,1.5\nB,y,2\nA,y,1.50\n", want: twoSets},
	{text: "set,element,cost\nA,x,1.5\n,y,\nB,y,2\n", want: twoSets},
	{text: "set,cost,leg 1,leg 2\nA,1.5,p,q\nB,2,q\n", want: "A,1.5,p; q/B,2,q/[]"},
	{text: "set,cost,x,y\nA,1.5,1,x\nB,2,0,1\n", want: twoSets},
	{text: "set,cost,Flight 1,Flight 2\nA,1.5,1,1\nB,2,,1\n", want: "A,1.5,Flight 1; Flight 2/B,2,Flight 2/[]"},
	{text: "set,cost,elements\nA,1,New York|Rome\nB,2,New York\n", want: "A,1,New York; Rome/B,2,New York/[]"},
	{text: "Tour;Kosten;x;y\nA;1,5;WAHR;WAHR\nB;2;FALSCH;WAHR\n", want: twoSets},
	{text: "set,cost,elements\nA,1.5,\"frozenset({'x', 'y'})\"\nB,2,frozenset({'y'})\n", want: twoSets},
	{text: "set,cost,x,y,Total\nA,1,1,0,1\nB,2,0,1,1\n", want: "--exclude 'Total'"},
	{text: "set,cost,x,Total\nA,1,1,0\nB,2,0,1\n", want: "A,1,x/B,2,Total/[]"},
	{text: "set,cost,leg 1,leg 2\nA,1,EU,NA\nB,2,NA,\n", want: "A,1,EU; NA/B,2,NA/[]"},
	{text: "set,cost,leg 1,leg 2\nA,1,101,102.0\nB,2,102,NA\n", want: `A,1,101; 102/B,2,102/[]`},
	{text: "set,cost,elements\nA,about 5,x\nB,2,y\nC,2,x\n", want: `f:2: column "cost": "about 5" is not a number`},
	{text: "set,cost,elements\nA,1,x\nA,1,y\n", want: `f:3: set "A" is in line 2 too`},
	{text: "set,cost,element\nA,1,x\nA,2,y\n", want: `f:3: set "A" has another cost in line 2`},
	{text: "set,cost,elements\nA,1,x x\n", want: `f:2: set "A" has "x" twice`},
	{text: "set,cost,elements\nA,1,\nB,1,x\n", want: `f:2: set "A" has no elements`},
	{text: "set,cost,x,y\nA,1,1,1\nB,2,2,1\nC,2,0,1\n", want: `f:3: column "x": "2" is not a boolean`},
	{text: "2 5000000\n1 1 1\n", want: "ends after 1 of its 5000000 columns"},
	{text: "2 1\n1 1 0\n", want: "f:2:"},
	{text: "2 1\n1 2 1 1\n", want: "f:2: the column has row 1 twice"},
	{text: "2 1\n1e14 1 1\n", want: "f:2: the cost is past the limit"},
	{text: "2 1\n1 1 1\n1 1 2\n", want: "f:3: found"},
}

func TestFilesGiveTheirContentOrAMessage(t *testing.T) {
	for _, c := range knapsackCases {
		if got := describeKnapsack(c.text, c.options); !strings.Contains(got, c.want) {
			t.Errorf("%q\n got %s\nwant %s", c.text, got, c.want)
		}
	}
	for _, c := range setCases {
		if got := describeSets(c.text, c.options); !strings.Contains(got, c.want) {
			t.Errorf("%q\n got %s\nwant %s", c.text, got, c.want)
		}
	}
}

func TestQuantitiesGiveTheBestCounts(t *testing.T) {
	for capacity := range 60 {
		want := 0
		for a := range 7 + 1 {
			for b := range 5 + 1 {
				if 3*a+7*b <= capacity {
					want = max(want, 4*a+10*b)
				}
			}
		}
		all, err := ReadKnapsacks("f", []byte("item,value,weight,quantity\na,4,3,7\nb,10,7,5\n"), Options{Capacity: fmt.Sprint(capacity)})
		if err != nil {
			t.Fatal(err)
		}
		result, err := knapsack.Solve(t.Context(), all[0].Instance, knapsack.Options{})
		if err != nil || result.Value != int64(want) || capacity == 59 && (all[0].Pieces(result.Items) != 12 || all[0].Len() != 2) {
			t.Errorf("a capacity of %d gives %+v and %v, want %d", capacity, result, err, want)
		}
	}
}

func TestAListPastTheLimitsIsRefused(t *testing.T) {
	for want, repeats := range map[string]int{"f:2: the elements are past the limit": setpartition.MaxElements + 1, "f:2: the list of elements is past": maxListBytes/2 + 1} {
		if got := describeSets("cost,elements\n1,"+strings.Repeat("a;", repeats), Options{}); !strings.Contains(got, want) {
			t.Errorf("got %.200s, want %s", got, want)
		}
	}
}

func TestAWorkbookIsRead(t *testing.T) {
	book := excelize.NewFile()
	for i, row := range [][]any{{"Budget", 7.5}, {"Project", "NPV", "Cost"}, {"a", 5.25, 0.1}, {"b", 6, 4}} {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row); err != nil {
			t.Fatal(err)
		}
	}
	data, err := book.WriteToBuffer()
	if got := describeKnapsack(data.String(), Options{}); err != nil || !strings.HasPrefix(got, "a,5.25,0.1/b,6,4/capacity 7.5 ") {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestWrittenInstancesReadBack(t *testing.T) {
	var pairs, columns strings.Builder
	in, _ := knapsack.New([]knapsack.Item{{Value: 7, Weight: 4}, {Value: 3, Weight: 2}}, 5)
	sets, _ := setpartition.New(2, []setpartition.Set{{Cost: 15, Elements: []int{1, 0}}, {Cost: 2, Elements: []int{1}}})
	err := cmp.Or(WritePairs(&pairs, in, []int{0}), WriteORLibrary(&columns, sets))
	if err != nil || describeKnapsack(pairs.String(), Options{}) != knapsackCases[0].want+"/" || describeSets(columns.String(), Options{}) != setCases[0].want {
		t.Errorf("wrote %q and %q, %v", &pairs, &columns, err)
	}
}

func fuzzReader(f *testing.F, cases []fileCase, read func(data []byte) error) {
	for _, c := range cases {
		f.Add([]byte(c.text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := read(data); err != nil && !strings.HasPrefix(err.Error(), "f") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}

func FuzzReadKnapsacks(f *testing.F) {
	fuzzReader(f, knapsackCases, func(data []byte) error {
		_, err := ReadKnapsacks("f", data, Options{})
		return err
	})
}

func FuzzReadSets(f *testing.F) {
	fuzzReader(f, setCases, func(data []byte) error {
		_, err := ReadSets("f", data, Options{})
		return err
	})
}
