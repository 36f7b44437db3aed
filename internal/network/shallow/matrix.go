package shallow

import (
	"gonum.org/v1/gonum/blas/blas32"

	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
)

// Matrix is row-major, with its columns padded to a multiple of 16.
type Matrix struct {
	data          []float32
	rows, columns int
}

func pad(n int) int { return (n + 15) / 16 * 16 }

// NewMatrix pads both sizes.
func NewMatrix(rows, columns int) Matrix {
	return Matrix{make([]float32, pad(rows)*pad(columns)), pad(rows), pad(columns)}
}

// Row is one row, with its padding.
func (m Matrix) Row(i int) []float32 { return m.data[i*m.columns:][:m.columns] }

// Column is one column, with its padding.
func (m Matrix) Column(j int) blas32.Vector {
	return blas32.Vector{N: m.rows, Inc: m.columns, Data: m.data[j:]}
}

// Clear sets every element to 0.
func (m Matrix) Clear() { clear(m.data) }

func (m Matrix) top(rows int) Matrix { return Matrix{m.data[:rows*m.columns], rows, m.columns} }

// AddProduct adds a·b, or aᵀ·b.
func (m Matrix) AddProduct(a, b Matrix, transposed bool) {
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

// SetProduct is [Matrix.AddProduct] on zeros.
func (m Matrix) SetProduct(a, b Matrix, transposed bool) {
	clear(m.data)
	m.AddProduct(a, b, transposed)
}

func (m Matrix) setTransposed(from Matrix) {
	for i := range m.columns {
		for j, value := range from.Row(i)[:m.rows] {
			m.data[j*m.columns+i] = value
		}
	}
}
