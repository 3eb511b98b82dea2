package itemfile

import (
	"fmt"
	"path"

	"github.com/lionet-opt/lionet/models/knapsack"
	"github.com/lionet-opt/lionet/models/setpartition"
)

// The sizes in Tables 1 and 2 of Telelis and Stamatopoulos: items and how many fit; sets and elements.
var (
	knapsackSizes = [][2]int{{3000, 15}, {4000, 20}, {4000, 40}, {4000, 51}, {4000, 23}, {4000, 30}, {6000, 30}, {6000, 20}, {8000, 15}, {8000, 23}}
	setSizes      = [][2]int{{4000, 15}, {4000, 18}, {4000, 20}, {5000, 18}, {5000, 25}, {5000, 30}, {6000, 20}, {6000, 25}, {6000, 30}, {7000, 25}}
)

// builtin generates the instances whose names, such as planted-3000-15, match a pattern.
func builtin[P any](pattern string, sizes [][2]int, generate func(source Source, size [2]int, seed uint64) (P, error)) (problems []P, err error) {
	const firstSeed = 4200
	for i, size := range sizes {
		name := fmt.Sprintf("planted-%d-%d", size[0], size[1])
		if matches, _ := path.Match(pattern, name); !matches {
			continue
		}
		problem, err := generate(Source{Name: name, HasKnown: true}, size, uint64(firstSeed+i))
		if err != nil {
			return nil, err
		}
		problems = append(problems, problem)
	}
	return problems, nil
}

// BuiltinKnapsacks returns planted instances of the paper's sizes.
func BuiltinKnapsacks(pattern string) ([]*Knapsack, error) {
	return builtin(pattern, knapsackSizes, func(source Source, size [2]int, seed uint64) (*Knapsack, error) {
		in, planted, err := knapsack.Generate(knapsack.Shape{Items: size[0], Fit: size[1]}, seed)
		if err != nil {
			return nil, err
		}
		total, err := in.Check(planted)
		source.Known = total.Value
		return &Knapsack{Source: source, Instance: in}, err
	})
}

// BuiltinSets returns planted instances of the paper's sizes.
func BuiltinSets(pattern string) ([]*Sets, error) {
	return builtin(pattern, setSizes, func(source Source, size [2]int, seed uint64) (*Sets, error) {
		in, planted, err := setpartition.Generate(setpartition.Shape{Sets: size[0], Elements: size[1]}, seed)
		if err != nil {
			return nil, err
		}
		sets := NumberedSets(in)
		sets.Source = source
		sets.Known, err = in.Check(planted)
		return sets, err
	})
}
