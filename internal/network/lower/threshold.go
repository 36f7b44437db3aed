package lower

import (
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// A graph compares a value after it has rounded it, and after rounding each step of a scaler before it. Expressions are
// not rounded. So the steps are traced, and a test of their result becomes a test of what went in: the steps are
// monotone, and a bisection finds the last number that passes.

// trace is how a value comes from a base, which is first rounded to float32 unless it is wide. The steps never fall.
type trace struct {
	base  expr
	wide  bool
	steps func(float64) float64
	depth int
}

// traceKey identifies an element. Operators that only move elements keep their terms' memory.
type traceKey struct {
	terms    *milp.Term
	constant float64
}

const maxTraceDepth = 16

func compares(node onnxio.Node) bool {
	_, comparison := comparisonOperators[node.Op]
	return comparison || strings.HasPrefix(node.Op, "TreeEnsemble") || node.Op == "Binarizer" || node.Op == "ThresholdedRelu" || node.Op == "Sign"
}

func (c *call) traceOf(e expr) trace {
	if len(e.Terms) > 0 {
		if known, ok := c.traces[traceKey{&e.Terms[0], e.Const}]; ok {
			return known
		}
	}
	kind := c.kind()
	t := trace{base: e, wide: kind == onnxio.Float64 || !kind.IsFloat(), steps: kind.Round}
	if noise := c.noise(e); noise > 0 {
		t.steps = func(v float64) float64 {
			if math.Abs(v) <= noise {
				return 0
			}
			return kind.Round(v)
		}
	}
	return t
}

// noise is how far merging may have moved a sum that the graph computes as exactly 0, such as a ReLU's result.
func (c *call) noise(e expr) float64 {
	if !slices.ContainsFunc(e.Terms, func(t milp.Term) bool { return t.Index >= c.b.Inputs() }) || c.b.IsWhole(e) {
		return 0
	}
	size := math.Abs(e.Const)
	for _, t := range e.Terms {
		size += math.Abs(t.Coef)
	}
	return 1e-13 * size
}

// traced notes that result is an arithmetic step on p and q, if one of them is constant, and returns it.
func (c *call) traced(p, q, result expr, step func(p, q float64) float64) expr {
	switch kind := c.kind(); {
	case c.traces == nil:
	case len(q.Terms) == 0:
		c.follow(p, result, func(v float64) float64 { return computed(kind, step(v, q.Const)) })
	case len(p.Terms) == 0:
		c.follow(q, result, func(v float64) float64 { return computed(kind, step(p.Const, v)) })
	}
	return result
}

func (c *call) follow(from, to expr, step func(float64) float64) {
	if c.traces == nil || len(to.Terms) == 0 || len(to.Terms) != len(from.Terms) || to.Terms[0].Index != from.Terms[0].Index {
		return
	}
	key, t := traceKey{&to.Terms[0], to.Const}, c.traceOf(from)
	if _, taken := c.traces[key]; taken || t.depth == maxTraceDepth || key == (traceKey{&from.Terms[0], from.Const}) {
		return
	}
	before, sign := t.steps, math.Copysign(1, to.Terms[0].Coef*from.Terms[0].Coef)
	if sign < 0 {
		t.base = c.b.Scale(t.base, -1)
	}
	t.steps = func(v float64) float64 { return step(before(sign * v)) }
	t.depth++
	c.traces[key] = t
}

// limit returns the number that the base is at most, exactly where the traced value is at most a threshold; or is below it, if strict.
func (t trace) limit(threshold float64, strict bool) float64 {
	passes := func(v float64) bool { return t.steps(v) < threshold || !strict && t.steps(v) == threshold }
	if t.wide {
		return lastPassing(math.Float64bits(math.Inf(1)), math.Float64frombits, passes)
	}
	last := lastPassing(uint64(math.Float32bits(float32(math.Inf(1)))), func(bits uint64) float64 { return float64(math.Float32frombits(uint32(bits))) }, passes)
	halfway := (last + float64(math.Nextafter32(float32(last), float32(math.Inf(1))))) / 2
	if float64(float32(halfway)) > last { // a tie goes to the even one
		return math.Nextafter(halfway, last)
	}
	return halfway
}

// lastPassing searches the numbers of one type, whose positive ones rise with their bits up to those of infinity.
func lastPassing(infinity uint64, number func(bits uint64) float64, passes func(float64) bool) float64 {
	if passes(0) {
		return number(uint64(sort.Search(int(infinity), func(bits int) bool { return !passes(number(uint64(bits) + 1)) })))
	}
	return -number(uint64(sort.Search(int(infinity), func(bits int) bool { return passes(-number(uint64(bits))) })))
}

// limit is [trace.limit], but between two integers for a value that is one, where a solver can tell the sides apart.
func (c *call) limit(t trace, threshold float64, strict bool) float64 {
	limit := t.limit(threshold, strict)
	if c.inputs[0].isInteger() && t.depth == 0 {
		return math.Floor(limit) + 0.5
	}
	return limit
}
