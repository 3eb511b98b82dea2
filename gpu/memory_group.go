package gpu

import "github.com/lionet-opt/lionet/kernels"

// matrices are contiguous, and are freed together. After the first error no more are made.
type matrices struct {
	owner *Backend
	held  []kernels.Matrix
	err   error
}

func (l *matrices) matrix(rows, columns int) (m kernels.Matrix) {
	if l.err == nil {
		m, l.err = l.owner.allocateMatrix(rows, columns, columns)
		l.held = append(l.held, m)
	}
	return m
}

func (l *matrices) filled(values []float64, columns int) kernels.Matrix {
	m := l.matrix(len(values)/columns, columns)
	if l.err == nil {
		l.err = l.owner.Upload(m, values)
	}
	return m
}

func (l *matrices) Close() {
	for _, m := range l.held {
		l.owner.Free(m)
	}
	l.held = nil
}
