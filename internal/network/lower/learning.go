package lower

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// learningOperators are those of the ai.onnx.ml domain, which scikit-learn's exporter writes.
var learningOperators = map[string]operator{
	"Scaler": single(1, scaler), "LinearRegressor": single(1, linearRegressor), "TreeEnsembleRegressor": single(1, treeEnsemble),
	"ArrayFeatureExtractor": single(2, func(c *call) Tensor { return c.gather(-1, []int{len(c.inputs[1].Data)}) }),
}

func (c *call) list(name string, fallback float64) Tensor {
	if values := c.numbers(name); len(values) > 0 {
		c.size([]int{len(values)})
		return vector(onnxio.Float32, values)
	}
	return scalar(onnxio.Float32, fallback)
}

func scaler(c *call) Tensor {
	centred := c.zip(c.inputs[0], c.list("offset", 0), func(p, q expr) expr { return c.b.Mix(1, p, -1, q) })
	return c.zip(centred, c.list("scale", 1), c.b.Multiply)
}

func (c *call) requireNoTransform() {
	if transform := c.text("post_transform", "NONE"); transform != "NONE" {
		c.failf("the post_transform %s is not supported", transform)
	}
}

func linearRegressor(c *call) Tensor {
	c.requireNoTransform()
	weights, targets := c.list("coefficients", 0), max(c.integer("targets", 1), 1)
	weights = c.permuted(c.reshaped(weights, []int{targets, len(weights.Data) / targets}), []int{1, 0})
	return c.zip(c.matMul(c.inputs[0], weights), c.list("intercepts", 0), c.add)
}

func treeEnsemble(c *call) Tensor {
	c.requireNoTransform()
	t := c.inputs[0]
	if t.rank() != 2 || c.integer("n_targets", 1) != 1 {
		c.failf("it must map [batch, features] to one target; found the shape %v and %d targets", t.Shape, c.integer("n_targets", 1))
	}
	reduce, ok := map[string]reducer{"SUM": total, "AVERAGE": average, "MAX": tournament((*call).larger), "MIN": tournament((*call).smaller)}[c.text("aggregate_function", "SUM")]
	if !ok {
		c.failf("the aggregate_function %s is not supported", c.text("aggregate_function", ""))
	}
	trees, features := c.readTrees(t.Shape[1]), t.Shape[1]
	return c.build(onnxio.Float32, []int{t.Shape[0], 1}, func(index []int) expr {
		values := make([]expr, len(trees))
		for i, tree := range trees {
			values[i] = c.b.Decide(tree, t.Data[index[0]*features:][:features])
			c.checkBudget(0)
		}
		return c.add(reduce(c, values), expr{Const: c.number("base_values", 0)})
	})
}

const maxTreeDepth = 1000

func (c *call) columns(names ...string) (columns [][]float64) {
	for _, name := range names {
		if columns = append(columns, c.numbers(name)); len(c.numbers(name)) != len(columns[0]) {
			c.failf("%s has %d entries but %s has %d", name, len(c.numbers(name)), names[0], len(columns[0]))
		}
	}
	return columns
}

func (c *call) readTrees(features int) (trees []circuit.Tree) {
	type id [2]float64 // tree, node
	nodes := c.columns("nodes_treeids", "nodes_nodeids", "nodes_featureids", "nodes_values", "nodes_truenodeids", "nodes_falsenodeids")
	targets, modes := c.columns("target_treeids", "target_nodeids", "target_weights"), c.attribute("nodes_modes").Strings
	if len(modes) != len(nodes[0]) || len(modes) == 0 {
		c.failf("nodes_modes has %d entries for %d nodes", len(modes), len(nodes[0]))
	}
	weights, unused := map[id]float64{}, map[id]int{}
	for i, weight := range targets[2] {
		weights[id{targets[0][i], targets[1][i]}] += weight
	}
	for i := range modes {
		unused[id{nodes[0][i], nodes[1][i]}] = i
	}
	var tree circuit.Tree
	var grow func(at id, depth int) int
	grow = func(at id, depth int) int {
		i, ok := unused[at]
		if !ok || depth > maxTreeDepth {
			c.failf("tree %g: node %g is missing, reached twice, or deeper than %d", at[0], at[1], maxTreeDepth)
		}
		delete(unused, at)
		index := len(tree)
		if tree = append(tree, circuit.TreeNode{Value: weights[at]}); modes[i] == "LEAF" {
			return index
		}
		node := circuit.TreeNode{Operand: toInt(nodes[2][i])}
		if node.Operand < 0 || node.Operand >= features {
			c.failf("tree %g tests feature %d, but the input has %d", at[0], node.Operand, features)
		}
		node.Left = grow(id{at[0], nodes[4][i]}, depth+1)
		node.Right = grow(id{at[0], nodes[5][i]}, depth+1)
		tree[index] = c.normalise(node, modes[i], nodes[3][i])
		return index
	}
	for i, treeID := range nodes[0] {
		if i == 0 || treeID != nodes[0][i-1] {
			tree = nil
			grow(id{treeID, nodes[1][i]}, 0)
			trees = append(trees, tree)
		}
	}
	return trees
}

// normalise rewrites a test as "at most", on the unrounded feature. A float32 model rounds the feature
// first, which moves the threshold half-way to the next float32.
func (c *call) normalise(node circuit.TreeNode, mode string, threshold float64) circuit.TreeNode {
	strict := mode == "BRANCH_LT" || mode == "BRANCH_GTE"
	switch mode {
	case "BRANCH_LEQ", "BRANCH_LT":
	case "BRANCH_GT", "BRANCH_GTE":
		node.Left, node.Right = node.Right, node.Left
	default:
		c.failf("the test %s is not supported", mode)
	}
	if node.Value = threshold; strict {
		node.Value = math.Nextafter(threshold, math.Inf(-1))
	}
	if c.inputs[0].Type == onnxio.Float32 {
		below := float32(node.Value)
		if float64(below) > node.Value {
			below = math.Nextafter32(below, float32(math.Inf(-1)))
		}
		node.Value = (float64(below) + float64(math.Nextafter32(below, float32(math.Inf(1))))) / 2
	}
	return node
}
