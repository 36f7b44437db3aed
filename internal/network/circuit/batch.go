package circuit

import "github.com/neur2ro-go/neur2ro/internal/platform/kernel"

// Batch computes a circuit's first output for many points in float32, with the points across
// the vector lanes. It serves one goroutine.
type Batch struct {
	c      *Circuit
	runs   []run
	values []float32
}

// run is a program of units, after which the last may need scalar code.
type run struct {
	first   int
	program kernel.Program
	scalar  *Unit
	slot    int
}

// NewBatch compiles a circuit.
func NewBatch(c *Circuit) *Batch {
	b := &Batch{c: c, values: make([]float32, (c.Slots()+1)*kernel.Lanes)}
	current := run{first: c.Inputs()}
	add := func(e Expr, floor float32) {
		current.program.AddUnit(float32(e.Const), floor)
		for _, t := range e.Terms {
			current.program.AddTerm(t.Index, float32(t.Coef))
		}
	}
	for i := range c.Units {
		switch u := &c.Units[i]; u.Kind {
		case Hinge, Relu:
			add(u.In, 0)
		case Copy:
			add(u.In, kernel.NoFloor)
		default:
			add(u.In, kernel.NoFloor)
			current.scalar, current.slot = u, c.Inputs()+i
			b.runs, current = append(b.runs, current), run{first: current.slot + 1}
		}
	}
	add(c.Outputs[0], kernel.NoFloor)
	b.runs = append(b.runs, current)
	return b
}

// Evaluate fills outputs, one for each point.
func (b *Batch) Evaluate(points [][]float64, outputs []float64) error {
	for len(points) > 0 {
		count := min(len(points), kernel.Lanes)
		for lane, point := range points[:count] {
			for k, value := range point {
				b.values[k*kernel.Lanes+lane] = float32(value)
			}
		}
		for i := range b.runs {
			kernel.Best.Combine(b.values, b.runs[i].first, &b.runs[i].program)
			b.finish(&b.runs[i], count)
		}
		for lane, value := range b.values[b.c.Slots()*kernel.Lanes:][:count] {
			outputs[lane] = float64(value)
		}
		points, outputs = points[count:], outputs[count:]
	}
	return nil
}

func (b *Batch) finish(r *run, count int) {
	if r.scalar == nil {
		return
	}
	if u := r.scalar; len(u.Tree) == 3 { // a comparison, of which a sorting takes thousands
		results, root := b.values[r.slot*kernel.Lanes:][:count], &u.Tree[0]
		left, right := float32(u.Tree[root.Left].Value), float32(u.Tree[root.Right].Value)
		for lane, operand := range b.values[u.Operands[0]*kernel.Lanes:][:count] {
			if results[lane] = right; root.goesLeft(float64(operand)) {
				results[lane] = left
			}
		}
		return
	}
	for lane := range count {
		value := &b.values[r.slot*kernel.Lanes+lane]
		if r.scalar.Operands == nil {
			*value = float32(r.scalar.apply(float64(*value)))
		} else {
			*value = float32(r.scalar.combine(func(slot int) float64 { return float64(b.values[slot*kernel.Lanes+lane]) }))
		}
	}
}
