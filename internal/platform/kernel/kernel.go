// Package kernel holds the hot loops, each as a portable function and as AVX2 and AVX-512 code.
package kernel

import "math"

//go:generate go run -C gen . -out ../vector_amd64.s -stubs ../vector_amd64.go -pkg kernel

// Set is one implementation of every kernel.
type Set interface {
	Name() string
	// AddOuter adds column·rowᵀ to a row-major matrix. len(row) is a multiple of 8.
	AddOuter(matrix, column, row []float64)
	// AddRows adds rows of from, stride apart, to to. len(to) is a multiple of 8.
	AddRows(to, from []float32, stride, rows int)
	// Combine evaluates the units of a program into the slots from first on.
	Combine(values []float32, first int, program *Program)
	Multiply(p *Product)
	PoolForward(p *Pool)
	PoolBackward(p *Pool)
	Adam(a *AdamState, gradient []float32, step AdamStep)
}

// Sets lists the implementations that this processor can run, slowest first.
var Sets = append([]Set{portable{}}, vectorSets()...)

// Best is the fastest of [Sets].
var Best = Sets[len(Sets)-1]

// Lanes is how many samples a slot of [Set.Combine] holds.
const Lanes = 64

// NoFloor turns off the lower clamp of a unit or a product.
var NoFloor = float32(math.Inf(-1))

// Program is a run of units, each max(floor, bias + Σ weight·slot).
type Program struct {
	words []uint32
	units int
	head  int // the position of the last unit's count
	slots int // one more than the highest slot read
}

// AddUnit starts a unit.
func (p *Program) AddUnit(bias, floor float32) {
	// The vector loops run at least once, so a unit starts with a null term for AddTerm to replace.
	p.head, p.units = len(p.words), p.units+1
	p.words = append(p.words, 1, math.Float32bits(bias), math.Float32bits(floor), 0, 0)
	p.slots = max(p.slots, 1)
}

// AddTerm adds weight·slot to the last unit.
func (p *Program) AddTerm(slot int, weight float32) {
	if last := len(p.words) - 1; p.words[last] == 0 {
		p.words = p.words[:last-1]
	} else {
		p.words[p.head]++
	}
	p.words = append(p.words, uint32(slot*Lanes*4), math.Float32bits(weight))
	p.slots = max(p.slots, slot+1)
}

// Product is C = max(Floor, Start + A·B), with C set to Closed wherever Gate is not positive.
// Rows and Columns are multiples of 8, and Depth is positive.
type Product struct {
	Rows, Columns, Depth int
	C, Gate              []float32 // both with CStride; Gate may be nil
	Start, A, B          []float32
	CStride, BStride     int
	StartStride          int // 0 repeats one row
	ARow, AColumn        int // exchange them to transpose A
	Floor, Closed        float32
}

// MaxPoolFeatures is the most features that an item of a [Pool] may have.
const MaxPoolFeatures = 10

// Pool is Units = Scale·Σ over items of relu(item·W + bias), for one sample.
// Backward reads the gradient from Units, and adds to the gradient in Weights.
type Pool struct {
	Features int
	Items    []float32 // row-major, at least one item
	Weights  []float32 // Features rows, then the bias
	Units    []float32 // a multiple of 16
	Masks    []byte    // a bit for each item and unit: whether it fired
	Scale    float32
	Next     []float32 // items to fetch into the cache meanwhile; may be nil
}

// AdamState is the weights with their moments and limits, all of one length, a multiple of 16.
type AdamState struct{ Weights, Mean, Square, Lower, Upper []float32 }

// AdamStep holds the constants of one step, with the bias corrections folded into Rate and Epsilon.
type AdamStep struct{ Rate, MeanGain, SquareGain, Epsilon float32 }

// AdamTiny is added to every gradient, so that the moments of dead units never become
// subnormal numbers, which are slow.
const AdamTiny = 1e-15
