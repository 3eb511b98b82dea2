package tasks

import (
	"strings"

	"github.com/lionet-opt/lionet/internal/permfile"
	"github.com/lionet-opt/lionet/pipelines"
)

// permutationInput has the parameters of every task that reads permutation problems.
type permutationInput struct {
	Format   string   `param:"format" default:"auto" enum:"auto,table,tsplib,solomon,taillard,flowshop,lolib,qaplib,points" help:"The grammar of the file. By default its keywords or its extension select it."`
	Problem  string   `param:"problem" default:"auto" enum:"auto,tsp,atsp,cvrp,vrptw,flowshop,lop,qap" help:"What the file holds, where it does not show that."`
	Vehicles int      `param:"vehicles" min:"1" help:"The most routes. By default the file's fleet, or else any number."`
	Capacity float64  `param:"capacity" above:"0" help:"What a vehicle carries; by default the file's."`
	Speed    float64  `param:"speed" above:"0" help:"The distance that a vehicle covers in an hour, which windows such as 8:30 need. If times are bare numbers, the distance in their unit; by default 1."`
	Depot    string   `param:"depot" help:"The name of the depot in a table. By default the row called depot, or the only one without a demand, or the first."`
	Rounding string   `param:"rounding" default:"auto" enum:"auto,none,nearest,up,down,tenths" help:"How distances between coordinates are rounded. By default as TSPLIB's type says, and in other files not at all; tenths cuts them to one decimal."`
	Columns  []string `param:"columns" help:"Columns of a table whose names are not recognised, as in x=East,y=North,demand=Pallets."`
	Exclude  []string `param:"exclude" help:"Columns of a table, or TSPLIB keywords, to ignore. Any other that the solver cannot use is an error."`
	Plots    bool     `param:"plots" default:"true" help:"Draw the charts."`
	tableInput
}

var permutationInputs = pipelines.Inputs{
	Mode: pipelines.EachInput,
	Help: "Files of TSPLIB, CVRPLIB, Solomon, Taillard, LOLIB or QAPLIB, tables of places, or random instances such as builtin:tsp-50.",
}

func (in *permutationInput) options() permfile.Options {
	return permfile.Options{
		Problem: unlessAuto(in.Problem), Rounding: unlessAuto(in.Rounding), Vehicles: in.Vehicles, Capacity: in.Capacity, Speed: in.Speed, Depot: in.Depot, Columns: in.Columns,
		Format: unlessAuto(in.Format), Exclude: in.Exclude, Table: in.tableOptions(),
	}
}

// read returns an item for each instance in a file.
func (in *permutationInput) read(path string) ([]pipelines.Item, error) {
	instances, err := permfile.ReadFile(path, in.options())
	items := make([]pipelines.Item, len(instances))
	for i, instance := range instances {
		if items[i] = (pipelines.Item{Value: instance, Notes: instance.Notes}); instance.Name != "" {
			items[i].Name = fileStem(path) + "-" + instance.Name
		}
	}
	return items, err
}

func permutationBuiltin(name string) ([]pipelines.Item, error) {
	instance, err := permfile.Builtin(name)
	if err != nil {
		return nil, err
	}
	return []pipelines.Item{{Name: name, Value: instance}}, nil
}

// instance returns a unit's instance. Built-in ones never pass through read, so they get the options here.
func (in *permutationInput) instance(u *pipelines.Unit) (*permfile.Instance, error) {
	instance := u.Input().Value.(*permfile.Instance)
	if !strings.HasPrefix(u.Input().Path, "builtin:") {
		warnAll(u, instance.Warnings)
		return instance, nil
	}
	return instance.Under(in.options())
}
