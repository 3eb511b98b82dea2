package columnar

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/must"
)

func openTable(t *Table) *File {
	content := must.Get(t.Encode())
	return must.Get(Open(bytes.NewReader(content), int64(len(content))))
}

func mergeSources(sources ...Source) *File {
	var content bytes.Buffer
	writer := NewWriter(&content, nil)
	if err := errors.Join(writer.Merge(sources, 2), writer.Close()); err != nil {
		panic(err)
	}
	return must.Get(Open(bytes.NewReader(content.Bytes()), int64(content.Len())))
}

func listTexts(c *Column) (texts []string) {
	for row := range c.Len() {
		texts = append(texts, c.Text(row))
	}
	return texts
}

func TestMergeUnifiesColumnsAndSelectsRows(t *testing.T) {
	a, b := NewTable(), NewTable()
	for i := range 3 {
		a.Column("key").AppendString(fmt.Sprint("a", i))
		a.Column("id").AppendID(strconv.Itoa(i))
		a.Column("time").AppendInt(int64(i))
		b.Column("key").AppendString(fmt.Sprint("b", i))
		b.Column("done").AppendBool(i == 2)
		b.Column("id").AppendID(fmt.Sprint("0", i))
		b.Column("time").AppendFloat(float64(i) + 0.5)
	}
	merged := mergeSources(
		Source{File: openTable(a), KeepRows: []bool{true, false, true}},
		Source{File: openTable(b), KeyColumn: "key", KeepKey: func(key string) bool { return key != "b0" }},
	)
	expectedFields := []Field{{"key", String, false}, {"done", Bool, true}, {"id", String, false}, {"time", Float, false}}
	if !slices.Equal(merged.Fields, expectedFields) {
		t.Errorf("got the fields %v, expected %v", merged.Fields, expectedFields)
	}
	table := must.Get(merged.Read(1))
	for name, expected := range map[string][]string{
		"key": {"a0", "a2", "b1", "b2"}, "done": {"", "", "false", "true"}, "id": {"0", "2", "01", "02"}, "time": {"0", "2", "1.5", "2.5"},
	} {
		if actual := listTexts(table.Find(name)); !slices.Equal(actual, expected) {
			t.Errorf("column %s has %q, expected %q", name, actual, expected)
		}
	}
}

func TestColumnsOfUnequalLengthAreRejected(t *testing.T) {
	table := NewTable()
	table.Column("a").AppendInt(1)
	table.Column("a").RepeatLast(2)
	table.Column("b").AppendInt(1)
	if _, err := table.Encode(); err == nil || err.Error() != "column b has 1 values, expected 3" {
		t.Errorf("got the error %v", err)
	}
}

func TestAFrameGroupsRowsAcrossBlocksAndRowGroups(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Int64Range(math.MinInt64+1, math.MaxInt64), 1, 5).Draw(t, "values")
		runLength, groupCount := rapid.IntRange(1, 5000).Draw(t, "run length"), rapid.IntRange(1, 4).Draw(t, "group count")
		var sources []Source
		expected, row := map[string][]int64{}, 0
		for _, rowCount := range rapid.SliceOfN(rapid.SampledFrom([]int{1, 1500, blockLength, blockLength + 1}), 1, 3).Draw(t, "row counts") {
			table := NewTable()
			for range rowCount {
				key, value := strconv.Itoa(row/runLength%groupCount), values[row%len(values)]
				table.Column("key").AppendID(key)
				table.Column("value").AppendInt(value)
				expected[key], row = append(expected[key], value), row+1
			}
			sources = append(sources, Source{File: openTable(table)})
		}
		frame := must.Get(mergeSources(sources...).Load([]Selection{{0, true}, {1, false}}, row, 2))
		groups := frame.GroupBy(frame.Columns[0], 2)
		for i, group := range groups {
			key := frame.Columns[0].Format(group.Value)
			if actual := frame.Columns[1].Gather(nil, group.Spans); len(groups) != len(expected) || key != strconv.Itoa(i) || !slices.Equal(actual, expected[key]) {
				t.Fatalf("group %d of %d has key %s and %d values, expected %d groups and %d values", i, len(groups), key, len(actual), len(expected), len(expected[key]))
			}
		}
	})
}
