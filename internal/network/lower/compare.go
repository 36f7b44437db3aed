package lower

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

var comparisonOperators = map[string]operator{
	"Greater": test((*call).greater), "Less": test(func(c *call, p, q expr) expr { return c.greater(q, p) }),
	"GreaterOrEqual": test((*call).atLeast), "LessOrEqual": test(func(c *call, p, q expr) expr { return c.atLeast(q, p) }),
	"Equal": test((*call).equal),
	"And":   test(func(c *call, p, q expr) expr { return c.b.And(p, q) }),
	"Or":    test(func(c *call, p, q expr) expr { return c.b.Or(p, q) }),
	"Xor":   test(func(c *call, p, q expr) expr { return c.b.Choose(p, c.b.Not(q), q) }),
	"Not":   unary(func(c *call, e expr) expr { return c.b.Not(e) }),
	"IsNaN": single(1, func(c *call) Tensor { return c.each(c.inputs[0], c.b.LacksValue).as(onnxio.Bool) }),
	"IsInf": single(1, isInfinite),
	"Where": single(3, where),
}

func test(holds func(c *call, p, q expr) expr) operator {
	return single(2, func(c *call) Tensor { return c.fold(holds).as(onnxio.Bool) })
}

func truth(holds bool) expr {
	if holds {
		return expr{Const: 1}
	}
	return expr{}
}

func isInfinite(c *call) Tensor {
	detects := func(v float64) bool {
		return math.IsInf(v, 1) && c.integer("detect_positive", 1) != 0 || math.IsInf(v, -1) && c.integer("detect_negative", 1) != 0
	}
	return c.each(c.inputs[0], func(e expr) expr { return c.fillIs(e, detects) }).as(onnxio.Bool)
}

// fillIs is a test that only a constant or a mask's fill can pass. The plain pass finds any other value that does.
func (c *call) fillIs(e expr, holds func(float64) bool) expr {
	if m, masked := c.b.Unmask(e); masked {
		return c.b.Choose(m.Flag, c.fillIs(m.Live, holds), c.fillIs(m.Fill, holds))
	}
	return truth(len(e.Terms) == 0 && holds(e.Const))
}

// exceeds is the flag of e > threshold, or of e ≥ threshold if inclusive.
func (c *call) exceeds(e expr, threshold float64, inclusive bool) expr {
	if m, masked := c.b.Unmask(e); masked {
		return c.b.Choose(m.Flag, c.exceeds(m.Live, threshold, inclusive), c.exceeds(m.Fill, threshold, inclusive))
	}
	if len(e.Terms) == 0 {
		return truth(e.Const > threshold || inclusive && e.Const == threshold)
	}
	t := c.traceOf(e)
	return c.b.Above(t.base, c.limit(t, threshold, inclusive))
}

func (c *call) ordered(p, q expr, inclusive bool) expr {
	switch {
	case len(q.Terms) == 0:
		return c.exceeds(p, q.Const, inclusive)
	case len(p.Terms) == 0:
		return c.b.Not(c.exceeds(q, p.Const, !inclusive))
	}
	return c.exceeds(c.b.Mix(1, p, -1, q), 0, inclusive)
}

func (c *call) greater(p, q expr) expr { return c.ordered(p, q, false) }
func (c *call) atLeast(p, q expr) expr { return c.ordered(p, q, true) }

func (c *call) equal(p, q expr) expr {
	switch {
	case len(p.Terms)+len(q.Terms) == 0:
		return truth(p.Const == q.Const)
	case len(p.Terms) == 0:
		p, q = q, p
	case len(q.Terms) > 0:
		p, q = c.b.Mix(1, p, -1, q), expr{}
	}
	if m, masked := c.b.Unmask(p); masked {
		return c.b.Choose(m.Flag, c.equal(m.Live, q), c.equal(m.Fill, q))
	}
	t := c.traceOf(p)
	root := c.equality(t, q.Const)
	root.Left, root.Right = 1, 2
	return c.b.Decide(circuit.Tree{root, {Value: 1}, {Value: 0}}, []expr{t.base})
}

// equality is the test of a base that holds where its traced value equals a number.
func (c *call) equality(t trace, number float64) circuit.TreeNode {
	return circuit.TreeNode{Narrow: true, From: c.limit(t, number, true), Value: c.limit(t, number, false)}
}

func where(c *call) Tensor {
	condition, yes, no := c.inputs[0], c.inputs[1], c.inputs[2]
	return c.build(yes.Type, c.broadcast(condition.Shape, c.broadcast(yes.Shape, no.Shape)), func(index []int) expr {
		return c.b.Choose(condition.at(index), yes.at(index), no.at(index))
	})
}
