package main

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json/v2"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/transport"
)

func init() { subcommands["transport"] = runTransportCases }

// transportCase is one measurement between two clouds of equal weights.
type transportCase struct {
	Kind      string // a key of transportKinds
	Device    string
	X, Y      string // files of little-endian float64 coordinates
	Dimension int
	// Epsilon is a fraction of the mean cost for "solve", and else in the unit of the costs.
	Epsilon, Tolerance      float64
	SweepCount, RepeatCount int
	Potentials              string // the file for f and then g, if any

	x, y []float64
}

var transportKinds = map[string]func(*transportCase, kernels.Transport) (map[string]any, error){
	"solve": (*transportCase).measureSolve, "sweeps": (*transportCase).measureSweeps, "interrupt": (*transportCase).measureInterrupt,
}

// runTransportCases takes each case as a JSON object, and prints a record for each.
func runTransportCases(arguments []string) error {
	return withBackend("cpu", func(onCPU kernels.Transport) error {
		return withBackend("cuda", func(onGPU kernels.Transport) error {
			for _, argument := range arguments {
				var c transportCase
				if err := json.Unmarshal([]byte(argument), &c, json.MatchCaseInsensitiveNames(true), json.RejectUnknownMembers(true)); err != nil {
					return err
				}
				record, err := c.measure(map[string]kernels.Transport{"cpu": onCPU, "cuda": onGPU}[c.Device])
				if err != nil {
					return fmt.Errorf("%s: %w", argument, err)
				}
				if err := printRecord(record); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

func (c *transportCase) measure(backend kernels.Transport) (record map[string]any, err error) {
	if backend == nil || transportKinds[c.Kind] == nil {
		return nil, fmt.Errorf("unknown device %q or kind %q", c.Device, c.Kind)
	}
	if c.x, err = readDoubles(c.X); err != nil {
		return nil, err
	}
	if c.y, err = readDoubles(c.Y); err != nil {
		return nil, err
	}
	return transportKinds[c.Kind](c, backend)
}

func readDoubles(path string) ([]float64, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(data)/8)
	_, err = binary.Decode(data, binary.LittleEndian, values)
	return values, err
}

func (c *transportCase) writePotentials(f, g []float64) error {
	data, err := binary.Append(nil, binary.LittleEndian, slices.Concat(f, g))
	if err != nil || c.Potentials == "" {
		return err
	}
	return os.WriteFile(c.Potentials, data, 0o644)
}

// measureSolve times the library from arrays to the verified cost, and Solve alone.
func (c *transportCase) measureSolve(backend kernels.Transport) (map[string]any, error) {
	var problem *transport.Problem
	setupSeconds, err := measureSeconds(c.RepeatCount, func() error {
		from, fromErr := transport.NewCloud(c.x, c.Dimension, nil)
		to, err := transport.NewCloud(c.y, c.Dimension, nil)
		if err = cmp.Or(fromErr, err); err == nil {
			problem, err = transport.NewProblem(from, to, 2)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var result *transport.Result
	seconds, err := measureSeconds(c.RepeatCount, func() (err error) {
		result, err = transport.Solve(context.Background(), backend, problem, transport.Options{Epsilon: c.Epsilon, Tolerance: c.Tolerance})
		return err
	})
	if err != nil {
		return nil, err
	}
	return map[string]any{
		"seconds": seconds, "setup_seconds": setupSeconds, "sweeps": result.Iterations, "cost": result.Cost, "error": result.MarginalError,
	}, c.writePotentials(result.Potentials())
}

// newScaling starts where the peers do, from the potential that cancels the offset between the means.
func (c *transportCase) newScaling() kernels.Scaling {
	rowCount, columnCount := len(c.x)/c.Dimension, len(c.y)/c.Dimension
	logA, logB := slices.Repeat([]float64{-math.Log(float64(rowCount))}, rowCount), slices.Repeat([]float64{-math.Log(float64(columnCount))}, columnCount)
	ground := kernels.Ground{Rows: rowCount, Columns: columnCount, X: c.x, Y: c.y, Dimension: c.Dimension, Power: 2}
	offset, g := make([]float64, c.Dimension), make([]float64, 0, columnCount)
	for point := range slices.Chunk(c.x, c.Dimension) {
		floats.AddScaled(offset, -1/float64(rowCount), point)
	}
	for point := range slices.Chunk(c.y, c.Dimension) {
		floats.AddScaled(offset, 1/float64(columnCount), point)
	}
	for point := range slices.Chunk(c.y, c.Dimension) {
		g = append(g, 2*floats.Dot(offset, point)/c.Epsilon)
	}
	return kernels.Scaling{Gibbs: kernels.Gibbs{Ground: ground, Epsilon: c.Epsilon, G: g}, LogA: logA, LogB: logB, Damping: 1, Tolerance: c.Tolerance}
}

// measureSweeps times the upload, SweepCount plain sweeps, and the cost in float64; and the sweeps alone.
func (c *transportCase) measureSweeps(backend kernels.Transport) (map[string]any, error) {
	p, sweepSeconds := c.newScaling(), 0.0
	rows, g := kernels.Conditionals{LogSums: make([]float64, p.Rows), Costs: make([]float64, p.Rows)}, make([]float64, p.Columns)
	seconds, err := measureSeconds(c.RepeatCount, func() error {
		kernel := backend
		if sessions, ok := backend.(kernels.TransportSessions); ok {
			session := sessions.OpenTransportSession()
			defer session.Close()
			kernel = session
		}
		sweeper, err := kernel.NewSinkhorn(p)
		if err != nil {
			return err
		}
		defer sweeper.Close()
		startTime := time.Now()
		_, err = sweeper.Sweep(context.Background(), c.SweepCount, 1)
		sweepSeconds = time.Since(startTime).Seconds()
		return cmp.Or(err, sweeper.Potentials(nil, g, nil), kernel.Condition(context.Background(), rows, kernels.Gibbs{Ground: p.Ground, Epsilon: p.Epsilon, G: g}))
	})
	if err != nil {
		return nil, err
	}
	floats.Scale(-p.Epsilon, rows.LogSums)
	floats.Sub(g, p.LogB)
	floats.Scale(p.Epsilon, g)
	return map[string]any{"seconds": seconds, "sweep_seconds": sweepSeconds, "cost": floats.Sum(rows.Costs) / float64(p.Rows)}, c.writePotentials(rows.LogSums, g)
}

// measureInterrupt times SweepCount sweeps, and then how long the device stays busy after a timeout within the next.
func (c *transportCase) measureInterrupt(backend kernels.Transport) (map[string]any, error) {
	p := c.newScaling()
	sweeper, err := backend.NewSinkhorn(p)
	if err != nil {
		return nil, err
	}
	defer sweeper.Close()
	startTime := time.Now()
	residual, err := sweeper.Sweep(context.Background(), c.SweepCount, 1)
	if err != nil {
		return nil, err
	}
	sweepTime := time.Since(startTime) / time.Duration(c.SweepCount)
	deadline := time.Now().Add(sweepTime / 3)
	ctx, cancel := context.WithDeadline(context.Background(), deadline)
	defer cancel()
	if _, err := sweeper.Sweep(ctx, math.MaxInt, 1); !errors.Is(err, context.DeadlineExceeded) {
		return nil, fmt.Errorf("the timeout gave the error %w", err)
	}
	err = sweeper.Potentials(nil, make([]float64, p.Columns), nil)
	return map[string]any{"sweep_seconds": sweepTime.Seconds(), "error": residual, "interrupt_seconds": time.Since(deadline).Seconds()}, err
}
