package lower

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// attention is softmax(scale·Q·Kᵀ + mask)·V for each head, without a cache of earlier keys.
func attention(c *call) Tensor {
	if c.has(4) || c.has(5) || c.has(6) {
		c.refusef("Attention with a cache is not supported natively")
	}
	queries := c.byHead(c.inputs[0], "q_num_heads", 0)
	heads := queries.Shape[1]
	keys, values := c.byHead(c.inputs[1], "kv_num_heads", heads), c.byHead(c.inputs[2], "kv_num_heads", heads)
	scale, softcap := c.number("scale", 1/math.Sqrt(float64(queries.Shape[3]))), c.number("softcap", 0)
	scores := c.each(c.matMul(queries, c.permuted(keys, []int{0, 1, 3, 2})), func(e expr) expr {
		if softcap > 0 {
			return c.b.Scale(c.b.Bend(circuit.Tanh, c.b.Scale(e, scale/softcap)), softcap)
		}
		return c.b.Scale(e, scale)
	})
	mask, causal, never := c.optional(3, 0), c.integer("is_causal", 0) != 0, expr{Const: math.Inf(-1)}
	if mask.rank() > 4 {
		c.failf("its mask has the shape %v", mask.Shape)
	}
	masked := c.build(scores.Type, c.broadcast(scores.Shape, mask.Shape), func(index []int) expr {
		switch {
		case causal && index[3] > index[2]:
			return never
		case mask.Type == onnxio.Bool:
			return c.b.Choose(mask.at(index), scores.at(index), never)
		}
		return c.sum(scores.at(index), 1, mask.at(index))
	})
	result := c.matMul(c.along(masked, 3, masked.Shape[3], c.attend), values)
	if c.inputs[0].rank() == 4 {
		return result
	}
	result = c.permuted(result, []int{0, 2, 1, 3})
	return c.reshaped(result, []int{result.Shape[0], result.Shape[1], product(result.Shape[2:])})
}

// attend is softmax, but 0 where every score is masked.
func (c *call) attend(scores []expr) []expr {
	var anyOpen expr
	for _, e := range scores {
		anyOpen = c.b.Or(anyOpen, c.b.Not(c.fillIs(e, func(v float64) bool { return math.IsInf(v, -1) })))
	}
	return mapped(c.softmax(scores), func(e expr) expr { return c.b.Choose(anyOpen, e, expr{}) })
}

// byHead lays a tensor out as [batch, head, position, feature]. If heads is not 0, its own are repeated to make that many.
func (c *call) byHead(t Tensor, attribute string, heads int) Tensor {
	if own := c.integer(attribute, 0); t.rank() == 3 && own > 0 {
		t = c.permuted(c.reshaped(t, []int{t.Shape[0], t.Shape[1], own, t.Shape[2] / own}), []int{0, 2, 1, 3})
	}
	if t.rank() != 4 || t.Shape[1] == 0 || heads%t.Shape[1] != 0 {
		c.failf("the shape %v does not divide into its heads", t.Shape)
	}
	if heads == 0 {
		return t
	}
	return c.build(t.Type, []int{t.Shape[0], heads, t.Shape[2], t.Shape[3]}, func(index []int) expr {
		return t.at([]int{index[0], index[1] / (heads / t.Shape[1]), index[2], index[3]})
	})
}
