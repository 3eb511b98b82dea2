package tasks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/lionet-opt/lionet/internal/itemfile"
	"github.com/lionet-opt/lionet/models/setpartition"
	"github.com/lionet-opt/lionet/pipelines"
)

type setpartitionGenerateParams struct {
	Kind     string  `param:"kind" default:"planted" enum:"planted,random,crew" help:"Uniform sets with a planted optimum, or with an ordinary partition; or chains of flights."`
	Elements int     `param:"elements" default:"20" min:"1" max:"100000" help:"Elements in each instance."`
	Sets     int     `param:"sets" default:"4000" min:"1" max:"5000000" help:"Sets in each instance."`
	Size     float64 `param:"size" min:"1" max:"100000" help:"The mean size of a set: by default a quarter of the elements, and at most 8."`
	Count    int     `param:"count" default:"1" min:"1" max:"100000" help:"Instances to write."`
}

func init() {
	pipelines.Register(pipelines.Task[setpartitionGenerateParams]{
		Name:     "setpartition.generate",
		Summary:  "Write random set partitioning problems in OR-Library's format",
		Help:     "Every instance has a partition. An instance depends on the seed and on its own number.",
		Examples: []string{"lionet setpartition generate --elements 25 --sets 7000 --count 10 --out instances"},
		Metrics:  constructGeneratedMetrics,
		Files:    constructGenerated,
		Validate: (*setpartitionGenerateParams).validate,
		Run: func(ctx context.Context, u *pipelines.Unit, p *setpartitionGenerateParams) error {
			return constructGenerate(ctx, u, fmt.Sprintf("%s-%dx%d", p.Kind, p.Elements, p.Sets), p.Count, p.write)
		},
	})
}

func (p *setpartitionGenerateParams) validate(func(string) bool) error {
	if p.Sets < p.Elements || p.Size > float64(p.Elements) {
		return fmt.Errorf("with %d elements, sets must be at least that, and size at most that", p.Elements)
	}
	return constructCheckCount(p.Count, float64(p.Sets)*(2+cmp.Or(p.Size, 8)))
}

func (p *setpartitionGenerateParams) write(w io.Writer, seed uint64) (optimum int64, err error) {
	in, planted, err := setpartition.Generate(setpartition.Shape{Kind: setpartition.Kind(p.Kind), Elements: p.Elements, Sets: p.Sets, Size: p.Size}, seed)
	if err != nil {
		return 0, err
	}
	if planted != nil {
		optimum, err = in.Check(planted)
	}
	return optimum, errors.Join(err, itemfile.WriteORLibrary(w, in))
}
