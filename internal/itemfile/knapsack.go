package itemfile

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/knapsack"
)

// Knapsack is an instance with the names and units of its file.
type Knapsack struct {
	Source
	Instance        *knapsack.Instance
	Values, Weights Scale
	// Err spoils this instance alone, in a file of several.
	Err   error
	items names
	// With quantities, each item of the instance is a bundle of one of the rows.
	rows    []knapsack.Item
	bundles []bundle
}

// ReadKnapsacks returns the instances in a file.
func ReadKnapsacks(file string, data []byte, options Options) ([]*Knapsack, error) {
	s, err := decodeText(file, data, options, 2*knapsack.MaxItems+100) // allowing for blank lines
	if err != nil {
		return nil, err
	}
	var d *packingList
	switch format := options.Format; {
	case format == "pisinger" || format == "" && isPisingerCSV(*s):
		return readPisingerCSV(file, s, options), refuseColumns(file, options)
	case format == "pairs" || format == "" && startsWithCount(*s):
		if err = refuseColumns(file, options); err == nil {
			d, err = readPairs(s)
		}
	default:
		d, err = readItemTable(file, data, options)
	}
	if err != nil {
		return nil, err
	}
	k, err := d.finish(file, options)
	return []*Knapsack{k}, err
}

// packingList is a knapsack whose numbers are still decimals.
type packingList struct {
	Source
	items           names
	values, weights []decimal
	quantities      []int64 // or nil
	capacity        *decimal
	notation        *table.Notation // of the capacity option, if the user named one
	weightUnit      string
	solution        []int
}

// CheckCapacity refuses a capacity option that is no number, or is negative.
func CheckCapacity(text string) error {
	if number, unit := table.CutUnit(text); !table.IsNumber(number) || number[0] == '-' || !strings.Contains(table.Signs, unit) {
		return fmt.Errorf("capacity %q must be a number of 0 or more, without a unit", text)
	}
	return nil
}

// parseCapacity parses a capacity, whose unit, or else defaultUnit, must be that of the weights if both have one.
func (d *packingList) parseCapacity(text, defaultUnit string, notation table.Notation, line int) (decimal, error) {
	number, unit := table.CutUnit(text)
	capacity, err := parseDecimal(number, notation, line)
	if err != nil {
		return capacity, fmt.Errorf("the capacity %w", err)
	}
	if unit = cmp.Or(unit, defaultUnit); unit != "" && d.weightUnit != "" && !table.IsSameUnit(unit, d.weightUnit) {
		return capacity, fmt.Errorf("the capacity is in %s, but the weights are in %s; %w", unit, d.weightUnit, table.ErrMixedUnits)
	}
	return capacity, nil
}

func (d *packingList) resolveCapacity(file, option string) error {
	if option != "" {
		notation := neutralNotation
		if d.notation != nil {
			notation = *d.notation
		}
		capacity, err := d.parseCapacity(option, "", notation, 0)
		if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		if d.capacity == nil || !capacity.equals(*d.capacity) {
			d.capacity, d.solution = &capacity, nil
		}
	}
	if d.capacity == nil {
		return fmt.Errorf("%s: the file gives no capacity; set --capacity, or add a row such as capacity,500", file)
	}
	if d.capacity.negative {
		return fmt.Errorf("%s:%d: the capacity is negative", file, d.capacity.line)
	}
	return nil
}

func (d *packingList) finish(file string, options Options) (*Knapsack, error) {
	if err := d.resolveCapacity(file, options.Capacity); err != nil {
		return nil, err
	}
	if at := slices.IndexFunc(d.weights, func(w decimal) bool { return w.negative }); at >= 0 {
		return nil, fmt.Errorf("%s:%d: the weight is negative", file, d.weights[at].line)
	}
	k := &Knapsack{Source: d.Source, items: d.items}
	values, valueScale, err := amounts{"value", knapsack.MaxTotal, true, nearest, d.quantities}.toTicks(file, d.values, &k.Source)
	if err != nil {
		return nil, err
	}
	weights, weightScale, err := amounts{"weight", knapsack.MaxTotal, true, up, d.quantities}.toTicks(file, d.weights, &k.Source)
	if err != nil {
		return nil, err
	}
	items := make([]knapsack.Item, len(values))
	for i := range items {
		items[i] = knapsack.Item{Value: values[i], Weight: weights[i]}
	}
	if k.Values, k.Weights = valueScale, weightScale; d.quantities != nil {
		k.rows = items
		if items, k.bundles, err = bundled(file, k.rows, d.quantities); err != nil {
			return nil, err
		}
	}
	if k.Instance, err = knapsack.New(items, d.capacity.withoutNoise().ticks(int(weightScale), down)); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	if d.solution != nil {
		total, err := k.Instance.Check(d.solution)
		if k.Known, k.HasKnown = total.Value, err == nil; err != nil {
			k.warnf("%s: the solution in the file does not fit, and is ignored", file)
		}
	}
	return k, nil
}

// WriteSolution writes the chosen items as a table. With quantities, its values and weights are those of one piece.
func (k *Knapsack) WriteSolution(w io.Writer, chosen []int) error {
	out := csv.NewWriter(w)
	write := func(cells ...string) { _ = out.Write(cells) } // the writer keeps its error
	if k.rows == nil {
		write(k.descriptions.ExtendHeader("item", "value", "weight")...)
		for _, i := range chosen {
			item := k.Instance.Item(i)
			write(k.descriptions.ExtendRow(i, table.Text(k.items.of(i)), k.Values.Format(item.Value), k.Weights.Format(item.Weight))...)
		}
	} else {
		write(k.descriptions.ExtendHeader("item", "value", "weight", "quantity")...)
		taken := make([]int64, len(k.rows))
		for _, i := range chosen {
			taken[k.bundles[i].row] += k.bundles[i].pieces
		}
		for i, item := range k.rows {
			if taken[i] > 0 {
				write(k.descriptions.ExtendRow(i, table.Text(k.items.of(i)), k.Values.Format(item.Value), k.Weights.Format(item.Weight), strconv.FormatInt(taken[i], 10))...)
			}
		}
	}
	out.Flush()
	return out.Error()
}

// WritePairs writes an instance as a count, a capacity and pairs, and then a solution if there is one.
func WritePairs(w io.Writer, in *knapsack.Instance, solution []int) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, in.Len(), in.Capacity())
	for i := range in.Len() {
		fmt.Fprintln(out, in.Item(i).Value, in.Item(i).Weight)
	}
	if solution != nil {
		marks := slices.Repeat([]byte("0 "), in.Len())
		for _, i := range solution {
			marks[2*i] = '1'
		}
		fmt.Fprintf(out, "%s\n", marks[:len(marks)-1])
	}
	return out.Flush()
}
