package kernels

import (
	"cmp"
	"fmt"
)

// Memory holds float64 values on the device of the back end that made it.
type Memory interface {
	// Len returns the number of values.
	Len() int
}

// HostMemory is the [Memory] of the back ends that run on the processor.
type HostMemory []float64

// Len implements [Memory].
func (h HostMemory) Len() int { return len(h) }

// Matrix is a view of float64 values on a device. Entry (i, j) is at
// Offset + i·RowStep + j·ColumnStep. A vector is a matrix of one column.
type Matrix struct {
	Memory              Memory
	Offset              int
	Rows, Columns       int
	RowStep, ColumnStep int
}

// T returns a view of the transpose.
func (m Matrix) T() Matrix {
	m.Rows, m.Columns, m.RowStep, m.ColumnStep = m.Columns, m.Rows, m.ColumnStep, m.RowStep
	return m
}

// Block returns a view of so many rows and columns from entry (i, j) on. It
// panics if they are not all within m.
func (m Matrix) Block(i, j, rows, columns int) Matrix {
	if min(i, j, rows, columns) < 0 || i+rows > m.Rows || j+columns > m.Columns {
		panic(fmt.Sprintf("kernels: %d×%d entries at (%d, %d) are not within %d×%d", rows, columns, i, j, m.Rows, m.Columns))
	}
	m.Offset += i*m.RowStep + j*m.ColumnStep
	m.Rows, m.Columns = rows, columns
	return m
}

// Diagonal returns a view of the diagonal as a vector.
func (m Matrix) Diagonal() Matrix {
	m.Rows, m.Columns, m.RowStep, m.ColumnStep = min(m.Rows, m.Columns), 1, m.RowStep+m.ColumnStep, 1
	return m
}

// Check reports whether m has the given size, and lies within its memory.
func (m Matrix) Check(rows, columns int) error {
	switch {
	case m.Rows != rows || m.Columns != columns || min(rows, columns) < 0:
		return fmt.Errorf("kernels: a matrix is %d×%d where %d×%d is needed", m.Rows, m.Columns, rows, columns)
	case rows == 0 || columns == 0:
		return nil
	case m.Memory == nil || m.Offset < 0 || min(m.RowStep, m.ColumnStep) < 1 ||
		m.Offset+(rows-1)*m.RowStep+(columns-1)*m.ColumnStep >= m.Memory.Len():
		return fmt.Errorf("kernels: a %d×%d matrix does not lie within its memory", rows, columns)
	}
	return nil
}

// CheckResult is [Matrix.Check] for a matrix that a kernel writes, whose rows
// must be contiguous.
func (m Matrix) CheckResult(rows, columns int) error {
	if m.Columns > 1 && m.Rows > 0 && m.ColumnStep != 1 {
		return fmt.Errorf("kernels: a %d×%d result is transposed", m.Rows, m.Columns)
	}
	return m.Check(rows, columns)
}

// CheckValues reports whether m lies within its memory, and has as many entries as values.
func (m Matrix) CheckValues(values []float64) error {
	if len(values) != m.Rows*m.Columns {
		return fmt.Errorf("kernels: %d values are not %d×%d", len(values), m.Rows, m.Columns)
	}
	return m.CheckResult(m.Rows, m.Columns)
}

// CheckProduct reports whether m can receive the product of a and b.
func (m Matrix) CheckProduct(a, b Matrix) error {
	return cmp.Or(m.CheckResult(a.Rows, b.Columns), a.Check(a.Rows, b.Rows), b.Check(b.Rows, b.Columns))
}
