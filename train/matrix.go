package train

import (
	"gonum.org/v1/gonum/blas/blas32"

	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
)

// matrix is row-major, with its columns padded to a multiple of 16.
type matrix struct {
	data          []float32
	rows, columns int
}

func pad(n int) int { return (n + 15) / 16 * 16 }

// newMatrix pads both sizes.
func newMatrix(rows, columns int) matrix {
	return matrix{make([]float32, pad(rows)*pad(columns)), pad(rows), pad(columns)}
}

// row is one row, with its padding.
func (m matrix) row(i int) []float32 { return m.data[i*m.columns:][:m.columns] }

// column is one column, with its padding.
func (m matrix) column(j int) blas32.Vector {
	return blas32.Vector{N: m.rows, Inc: m.columns, Data: m.data[j:]}
}

// setProduct makes it a·b, or aᵀ·b.
func (m matrix) setProduct(a, b matrix, transposed bool) {
	clear(m.data)
	p := kernel.Product{
		Rows: m.rows, Columns: m.columns, Depth: b.rows, Floor: kernel.NoFloor,
		C: m.data, CStride: m.columns, Start: m.data, StartStride: m.columns,
		A: a.data, ARow: a.columns, AColumn: 1, B: b.data, BStride: b.columns,
	}
	if transposed {
		p.ARow, p.AColumn = 1, a.columns
	}
	kernel.Best.Multiply(&p)
}
