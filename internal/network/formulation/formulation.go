// Package formulation states a circuit as rows of a MILP, with a file for each kind of unit.
package formulation

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Push is the directions in which the rest of the model would gain by moving a value.
type Push uint8

// The directions.
const (
	Up Push = 1 << iota
	Down
	Both = Up | Down
)

func (p Push) times(coef float64) Push {
	if coef < 0 {
		return p&Up<<1 | p&Down>>1
	}
	return p
}

// Options say how the outputs will be used.
type Options struct {
	// Push must cover every use of the outputs. A ReLU that is only pushed down needs no binary.
	Push Push
	// Minimum, if set, returns a lower bound of a model's LP relaxation; it serves to tighten big-M values.
	Minimum func(*milp.Model) float64
}

type writer struct {
	*milp.Model
	c       *circuit.Circuit
	options Options
	slots   []milp.Expr
	pushes  []Push
	splits  map[split]int
}

// Check reports a circuit that has no exact MILP.
func Check(c *circuit.Circuit) error {
	if u := c.Curved(); u != nil {
		return fault.Inputf("%s is not piecewise linear, so it has no exact encoding", u.Origin)
	}
	for _, u := range c.Units {
		if math.IsInf(u.Upper-u.Lower, 0) || math.IsNaN(u.Upper-u.Lower) {
			return fault.Inputf("%s has no finite bounds, so it has no exact encoding; bound every first-stage variable", u.Origin)
		}
	}
	return nil
}

// Add adds the circuit, whose inputs are the model's variables from first on, and returns its outputs.
func Add(m *milp.Model, c *circuit.Circuit, first int, options Options) ([]milp.Expr, error) {
	if err := Check(c); err != nil {
		return nil, err
	}
	n := c.Inputs()
	w := &writer{Model: m, c: c, options: options, slots: make([]milp.Expr, c.Slots()), pushes: pushes(c, options.Push)}
	for i := range n {
		w.slots[i] = milp.Var(first + i)
	}
	w.addHinges()
	if !w.tighteningPays() {
		w.options.Minimum = nil
	}
	for i := range c.Units {
		switch u := &c.Units[i]; u.Kind {
		case circuit.Relu:
			w.slots[n+i] = w.addRelu(u, w.pushes[n+i])
		case circuit.Copy:
			w.slots[n+i] = w.expand(u.In)
		case circuit.Decision:
			w.slots[n+i] = w.addTree(u)
		}
	}
	w.linkSplits()
	outputs := make([]milp.Expr, len(c.Outputs))
	for i, output := range c.Outputs {
		outputs[i] = w.expand(output)
	}
	return outputs, nil
}

func pushes(c *circuit.Circuit, onOutputs Push) []Push {
	on := make([]Push, c.Slots())
	pass := func(e circuit.Expr, push Push) {
		for _, t := range e.Terms {
			on[t.Index] |= push.times(t.Coef)
		}
	}
	for _, output := range c.Outputs {
		pass(output, onOutputs)
	}
	for i := len(c.Units) - 1; i >= 0; i-- {
		pass(c.Units[i].In, on[c.Inputs()+i])
		for _, slot := range c.Units[i].Operands {
			on[slot] = Both
		}
	}
	return on
}

// expand restates an expression over the model's variables.
func (w *writer) expand(e circuit.Expr) milp.Expr {
	coefs, result := make([]float64, len(w.Variables)), milp.Expr{Const: e.Const}
	for _, t := range e.Terms {
		result.Const += t.Coef * w.slots[t.Index].Const
		for _, inner := range w.slots[t.Index].Terms {
			coefs[inner.Index] += t.Coef * inner.Coef
		}
	}
	for index, coef := range coefs {
		result.Add(index, coef)
	}
	return result
}

// Binaries counts the integer variables from first on.
func Binaries(m *milp.Model, first int) (count int) {
	for _, v := range m.Variables[first:] {
		if v.Integer {
			count++
		}
	}
	return count
}
