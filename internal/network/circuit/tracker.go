package circuit

import (
	"github.com/neur2ro-go/neur2ro/milp"
)

// Tracker keeps a circuit's outputs up to date while a few inputs change at a time, for one goroutine.
// It holds the inputs' part of each unit's sum, so a change costs only its own column and the later layers.
type Tracker struct {
	c       *Circuit
	columns [][]milp.Term // by input: the sums that it is in; those of the outputs follow the units'
	rest    []Expr        // of each sum: its terms over units
	sums    []float64
	values  []float64
	outputs []float64
}

// NewTracker must be followed by [Tracker.MoveTo].
func NewTracker(c *Circuit) *Tracker {
	t := &Tracker{c: c, columns: make([][]milp.Term, c.Inputs()), values: make([]float64, c.Slots()), outputs: make([]float64, len(c.Outputs))}
	add := func(e Expr) {
		rest := Expr{Const: e.Const}
		for _, term := range e.Terms {
			if term.Index < c.Inputs() {
				t.columns[term.Index] = append(t.columns[term.Index], milp.Term{Index: len(t.rest), Coef: term.Coef})
			} else {
				rest.Terms = append(rest.Terms, term)
			}
		}
		t.rest = append(t.rest, rest)
	}
	for i := range c.Units {
		add(c.Units[i].In)
	}
	for _, output := range c.Outputs {
		add(output)
	}
	t.sums = make([]float64, len(t.rest))
	return t
}

// MoveTo sets all inputs.
func (t *Tracker) MoveTo(point []float64) {
	clear(t.sums)
	clear(t.values)
	for input, value := range point {
		t.Shift(input, value)
	}
}

// Shift adds to one input.
func (t *Tracker) Shift(input int, step float64) {
	t.values[input] += step
	for _, term := range t.columns[input] {
		t.sums[term.Index] += step * term.Coef
	}
}

// Outputs returns them all. The next call overwrites them.
func (t *Tracker) Outputs() []float64 {
	n := t.c.Inputs()
	for i := range t.c.Units {
		switch u, in := &t.c.Units[i], t.sums[i]+t.rest[i].At(t.values); {
		case u.Kind <= Relu:
			t.values[n+i] = max(in, 0)
		case u.Operands != nil:
			t.values[n+i] = u.combine(func(slot int) float64 { return t.values[slot] })
		default:
			t.values[n+i] = u.apply(in)
		}
	}
	for o := range t.outputs {
		t.outputs[o] = t.sums[len(t.c.Units)+o] + t.rest[len(t.c.Units)+o].At(t.values)
	}
	return t.outputs
}
