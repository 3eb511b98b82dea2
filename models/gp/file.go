package gp

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/lionet-opt/lionet/internal/tensorfile"
	"github.com/lionet-opt/lionet/kernels"
)

// format is a safetensors file; docs/gp.md lists its content.
var format = tensorfile.Format{Name: "lionet-gp", Version: 2, Doubles: true}

// description is the part of a model that is stored as JSON.
type description struct {
	Hyperparameters
	Centre        []float64 `json:"centre"`
	Jitter        float64   `json:"jitter"`
	NoJitter      bool      `json:"no_jitter,omitempty"`
	LogLikelihood float64   `json:"log_likelihood"`
	LeastNoise    float64   `json:"least_noise,omitempty"`
	// CellRows is the most rows in a cell of a local model, and 0 for the others. Version 1 has no local models.
	CellRows int `json:"cell_rows,omitempty"`
}

// Write stores the model, with a text that [Read] gives back. An exact or local model's file
// holds its observations, and no matrix.
func (m *Model) Write(w io.Writer, attachment string) error {
	d := description{m.hyper, m.embedding.centre, m.jitter, m.noJitter, m.logLikelihood, m.leastNoise, 0}
	if m.partition != nil {
		d.CellRows = m.partition.maxCellRows
	}
	metadata, err := tensorfile.Describe(d, attachment)
	if err != nil {
		return fmt.Errorf("gp: %w", err)
	}
	n, a := len(m.data.X)/m.Dimension(), &algebra{backend: m.backend}
	file := tensorfile.File{
		Metadata: metadata,
		Doubles:  map[string]tensorfile.Doubles{"x": {Shape: []int{n, m.embedding.dimensions()}, Values: m.data.X}},
	}
	if m.Inducing() > 0 {
		file.Doubles["weights"] = tensorfile.Doubles{Shape: []int{n}, Values: a.download(m.weights)}
		file.Doubles["inner"] = tensorfile.Doubles{Shape: []int{n, n}, Values: a.triangle(m.inner)}
	} else {
		file.Doubles["y"] = tensorfile.Doubles{Shape: []int{n}, Values: m.data.Y}
		file.Doubles["noise"] = tensorfile.Doubles{Shape: []int{n}, Values: m.data.noise(Hyperparameters{})}
	}
	if err := a.close(); err != nil {
		return err
	}
	return format.Write(w, file)
}

// Read loads what [Model.Write] stored onto a back end, which factors the covariance
// matrix again. It refuses a damaged file, and one of a newer version.
func Read(backend kernels.Gaussian, r io.Reader) (m *Model, attachment string, err error) {
	file, err := format.Read(r)
	if err != nil {
		return nil, "", err
	}
	var d description
	x := file.Doubles["x"].Values
	attachment, intact := file.Description(&d)
	if !intact || !d.isWhole(x) {
		return nil, "", errors.New("the model is damaged")
	}
	if rowCount, limit := len(x)/len(d.Centre), getLimits(backend).getMaxModelRows(); rowCount > limit && d.CellRows == 0 {
		return nil, "", fmt.Errorf("the model has %d rows, and this device takes up to %d; open it on a GPU with %.0f GB, or fit it with the method auto",
			rowCount, limit, 12e-9*float64(rowCount)*float64(rowCount))
	}
	a := &algebra{backend: backend, noJitter: d.NoJitter}
	if _, sparse := file.Doubles["inner"]; sparse {
		m, err = d.sparseModel(a, x, file.Doubles["weights"].Values, file.Doubles["inner"].Values)
		return m, attachment, err
	}
	data := Data{x, file.Doubles["y"].Values, file.Doubles["noise"].Values}
	if data.check() != nil || data.dimensions() != len(d.Centre) {
		return nil, "", errors.New("the model's observations are damaged")
	}
	if d.CellRows > 0 {
		m = newLocalModel(a, data, d.Hyperparameters, d.Centre, d.CellRows)
		m.jitter, m.logLikelihood = d.Jitter, d.LogLikelihood
		return m, attachment, nil
	}
	m, err = newExactModel(a, data, d.Hyperparameters, d.Centre)
	return m, attachment, err
}

// ReadRowCount returns the size of the largest matrix that a model from [Model.Write] factors.
// It factors nothing, so it can guide the choice of a backend for [Read].
func ReadRowCount(r io.Reader) (int, error) {
	file, err := format.Read(r)
	if err != nil || len(file.Doubles["x"].Shape) == 0 {
		return 0, err
	}
	var d description
	if _, intact := file.Description(&d); intact && d.CellRows > 0 {
		return 3 * min(d.CellRows, maxCellRows), nil
	}
	return file.Doubles["x"].Shape[0], nil
}

func (d description) isWhole(x []float64) bool {
	if len(d.Centre) == 0 || len(x) == 0 || !isVariance(d.Jitter) || d.CellRows < 0 || d.CellRows > maxCellRows {
		return false
	}
	d.Kernel.complete(len(d.Centre))
	for _, term := range d.Kernel {
		if slices.ContainsFunc(term.Factors, func(f Factor) bool { return slices.Contains(f.LengthScales, 0) || slices.Contains(f.Periods, 0) }) {
			return false
		}
	}
	return cmp.Or(d.check(len(d.Centre)), checkPoints(d.Centre, 1), checkPoints(x, len(d.Centre))) == nil
}

func (d description) sparseModel(a *algebra, inducing, weights, inner []float64) (*Model, error) {
	e, n := newEmbedding(d.Kernel, d.Centre), len(inducing)/len(d.Centre)
	if len(weights) != n || len(inner) != n*n {
		return nil, errors.New("the model's posterior is damaged")
	}
	m := &Model{backend: a.backend, hyper: d.Hyperparameters, embedding: e, data: Data{X: inducing}, leastNoise: d.LeastNoise}
	m.exact, m.inner = newExact(n, e.width, a.lasting), a.set(a.lasting(n, n), inner)
	m.factorPrior(a, e, e.embed(inducing), slices.Repeat([]float64{d.Jitter}, n), jitters)
	a.set(m.weights, weights)
	m.jitter, m.logLikelihood = m.jitter+d.Jitter, d.LogLikelihood
	return m.unless(a.close())
}
