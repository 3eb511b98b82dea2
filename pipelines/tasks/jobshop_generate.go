package tasks

import (
	"context"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/lionet-opt/lionet/internal/columnar"
	"github.com/lionet-opt/lionet/internal/shopfile"
	"github.com/lionet-opt/lionet/models/jobshop"
	"github.com/lionet-opt/lionet/pipelines"
)

type shopGenerateParams struct {
	Jobs      int    `param:"jobs" default:"15" min:"1" max:"2000000" help:"Jobs in each instance."`
	Machines  int    `param:"machines" default:"15" min:"1" max:"2000000" help:"Machines in each instance."`
	Count     int    `param:"count" default:"1" min:"1" max:"1000000" help:"Instances to write; over 100,000 only if packed."`
	Routes    string `param:"routes" default:"random" enum:"random,two-stage,flow,recirculating,unequal" help:"How the machines of a job are drawn."`
	Durations string `param:"durations" default:"uniform" enum:"uniform,wide,skewed,bottleneck" help:"How the durations are drawn."`
}

const (
	// maxGeneratedOperations keeps a wrong parameter from filling a disk: it is about 4 GB of text files.
	maxGeneratedOperations = shopfile.MaxBatchRows
	maxInstanceFiles       = 100_000
	// generatedRowGroupLength is in operations. A reader decodes row groups in parallel.
	generatedRowGroupLength = 1 << 17
)

func init() {
	pipelines.Register(pipelines.Task[shopGenerateParams]{
		Name:    "jobshop.generate",
		Summary: "Write random instances in the standard format",
		Help: "By default each job visits every machine once, in a random order, for 1 to 99 units of time, as in Taillard's instances. " +
			"An instance depends on the seed and on its own number, so a larger count only adds instances.",
		Examples: []string{
			"lionet jobshop generate --jobs 20 --machines 15 --count 100 --seed 7 --out instances",
			"lionet jobshop generate --jobs 10 --machines 10 --count 100000 --packed --out batch",
		},
		Metrics: []pipelines.Metric{
			instancesMetric,
			{Name: "operations", Help: "The number of operations in all of them."},
		},
		Files:    []pipelines.Output{{Name: "instances", Help: "A file for each instance. If packed, one Parquet file with all of them.", Many: true, Table: true}},
		Validate: func(p *shopGenerateParams, isSet func(string) bool) error { return p.validate(isSet("packed")) },
		Run:      generateShops,
	})
}

func (p *shopGenerateParams) validate(packed bool) error {
	if p.Count > maxInstanceFiles && !packed {
		return fmt.Errorf("count %d exceeds the limit of %d files; use --packed to write one file", p.Count, maxInstanceFiles)
	}
	operations := int64(p.Jobs) * int64(p.Machines)
	if operations > jobshop.MaxOperations {
		return fmt.Errorf("%d jobs on %d machines are past the limit of %d operations in an instance", p.Jobs, p.Machines, jobshop.MaxOperations)
	}
	if operations*int64(p.Count) > maxGeneratedOperations {
		return fmt.Errorf("%d instances of %d operations are past the limit of %d operations in all; lower count", p.Count, operations, maxGeneratedOperations)
	}
	return nil
}

func generateShops(ctx context.Context, u *pipelines.Unit, p *shopGenerateParams) error {
	shape := jobshop.Shape{Jobs: p.Jobs, Machines: p.Machines, Routes: jobshop.Routes(p.Routes), Durations: jobshop.Durations(p.Durations)}
	stem, operations := fmt.Sprintf("%s-%dx%d", p.Routes, p.Jobs, p.Machines), 0
	if u.Packed() {
		return generatePackedShops(ctx, u, shape, stem, p.Count)
	}
	err := writeInstances(ctx, u, stem, p.Count, func(w io.Writer, _ string, seed uint64) error {
		instance, err := jobshop.Generate(shape, seed)
		if err != nil {
			return err
		}
		operations += instance.Operations()
		return shopfile.WriteStandard(w, instance)
	})
	u.Set("operations", operations)
	return err
}

func generatePackedShops(ctx context.Context, u *pipelines.Unit, shape jobshop.Shape, stem string, count int) error {
	groupLength := max(1, generatedRowGroupLength/(shape.Jobs*shape.Machines))
	var operationCount, instanceCount atomic.Int64
	generateGroup := func(group int) (*columnar.Table, error) {
		rows := columnar.NewTable()
		for index := group * groupLength; index < min((group+1)*groupLength, count); index++ {
			name, seed := getInstanceIdentity(u, stem, index+1, count)
			instance, err := jobshop.Generate(shape, seed)
			if err != nil {
				return nil, err
			}
			(&shopfile.Problem{Name: name, Instance: instance}).AppendInstance(rows)
		}
		operationCount.Add(int64(rows.RowCount()))
		u.Progress(float64(instanceCount.Add(int64(groupLength)))/float64(count), "")
		return rows, ctx.Err()
	}
	err := u.WriteFile("instances", "instances.parquet", func(output io.Writer) error {
		writer := columnar.NewWriter(output, nil)
		if err := writer.AppendTables((count+groupLength-1)/groupLength, u.Threads(), generateGroup); err != nil {
			return err
		}
		return writer.Close()
	})
	u.Set("instances", count)
	u.Set("operations", operationCount.Load())
	return err
}
