package lower

import (
	"maps"
	"slices"
)

// branch is If. Exporters use it on shapes, which are constant here; on a varying condition both branches are computed.
func branch(c *call) []Tensor {
	condition := c.inputs[0]
	switch {
	case len(condition.Data) != 1:
		c.failf("its condition has the shape %v, expected one value", condition.Shape)
	case len(condition.Data[0].Terms) > 0:
	case condition.Data[0].Const != 0:
		return c.subgraph("then_branch")
	default:
		return c.subgraph("else_branch")
	}
	results, others := c.subgraph("then_branch"), c.subgraph("else_branch")
	for i, yes := range results {
		if i >= len(others) || !slices.Equal(yes.Shape, others[i].Shape) {
			c.refusef("its condition varies, and its branches differ in shape")
		}
		results[i] = c.zip(yes, others[i], func(p, q expr) expr { return c.b.Choose(condition.Data[0], p, q) })
	}
	return results
}

func (c *call) subgraph(attribute string) []Tensor {
	g := c.attribute(attribute).Graph
	if g == nil {
		c.failf("it has no %s", attribute)
	}
	inner := *c.runner
	inner.values = maps.Clone(c.values)
	for _, t := range g.Initializers {
		inner.values[t.Name] = FromONNX(t)
	}
	for i, node := range g.Nodes {
		if err := inner.step(node); err != nil {
			c.failf("%s of its %s: %w", node.Label(i), attribute, err)
		}
	}
	outputs, err := inner.outputs(g)
	if err != nil {
		c.failf("its %s: %w", attribute, err)
	}
	return outputs
}
