package lower

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// ONNX has two layouts of a forest, TreeEnsembleRegressor and the later TreeEnsemble. Both are read into a forest.

const maxTreeDepth = 1000

// The tests, numbered as TreeEnsemble has them.
const (
	atMost = iota
	below
	atLeast
	above
	isEqual
	differs
	isMember
)

var testNames = []string{"BRANCH_LEQ", "BRANCH_LT", "BRANCH_GTE", "BRANCH_GT", "BRANCH_EQ", "BRANCH_NEQ"}

// fork is a test. A branch is the position of a fork, or the complement of that of a leaf.
type fork struct {
	test, feature, yes, no int
	values                 []float64 // the threshold, or the members
}

type vote struct {
	target int
	weight float64
}

type forest struct {
	forks  []fork
	leaves [][]vote
	roots  []int
}

func (c *call) columns(names ...string) (columns [][]float64) {
	for _, name := range names {
		if columns = append(columns, c.numbers(name)); len(c.numbers(name)) != len(columns[0]) {
			c.failf("%s has %d entries but %s has %d", name, len(c.numbers(name)), names[0], len(columns[0]))
		}
	}
	return columns
}

func treeEnsembleRegressor(c *call) Tensor {
	nodes := c.columns("nodes_treeids", "nodes_nodeids", "nodes_featureids", "nodes_values", "nodes_truenodeids", "nodes_falsenodeids")
	votes, modes := c.columns("target_treeids", "target_nodeids", "target_ids", "target_weights"), c.attribute("nodes_modes").Strings
	if len(modes) != len(nodes[0]) || len(modes) == 0 {
		c.failf("nodes_modes has %d entries for %d nodes", len(modes), len(nodes[0]))
	}
	id := func(tree, node float64) int { return toInt(tree)<<32 + toInt(node) }
	f, branches := forest{}, make(map[int]int, len(modes))
	for i, mode := range modes {
		branch := len(f.forks)
		if mode == "LEAF" {
			branch, f.leaves = ^len(f.leaves), append(f.leaves, nil)
		} else if test := slices.Index(testNames, mode); test >= 0 {
			tree := nodes[0][i]
			f.forks = append(f.forks, fork{test, toInt(nodes[2][i]), id(tree, nodes[4][i]), id(tree, nodes[5][i]), nodes[3][i : i+1]})
		} else {
			c.refusef("the test %s is not supported natively", mode)
		}
		if branches[id(nodes[0][i], nodes[1][i])] = branch; i == 0 || nodes[0][i] != nodes[0][i-1] {
			f.roots = append(f.roots, branch)
		}
	}
	find := func(id int) int {
		branch, known := branches[id]
		if !known {
			c.failf("tree %d: node %d is missing", id>>32, int32(id))
		}
		return branch
	}
	for i := range f.forks {
		f.forks[i].yes, f.forks[i].no = find(f.forks[i].yes), find(f.forks[i].no)
	}
	for i, weight := range votes[3] {
		if leaf := ^find(id(votes[0][i], votes[1][i])); leaf >= 0 {
			f.leaves[leaf] = append(f.leaves[leaf], vote{toInt(votes[2][i]), weight})
		}
	}
	sums := c.evaluateForest(f, c.text("aggregate_function", "SUM"), onnxio.Float32)
	return c.transformed(c.zip(sums, c.list("base_values", 0), c.add), c.text("post_transform", "NONE"))
}

func treeEnsemble(c *call) Tensor {
	nodes := c.columns("nodes_modes", "nodes_featureids", "nodes_splits", "nodes_truenodeids", "nodes_trueleafs", "nodes_falsenodeids", "nodes_falseleafs")
	votes, members := c.columns("leaf_targetids", "leaf_weights"), c.numbers("membership_values")
	f := forest{roots: toInts(c.numbers("tree_roots"))}
	branch := func(position, isLeaf float64) int {
		if isLeaf != 0 {
			return ^toInt(position)
		}
		return toInt(position)
	}
	for i, test := range toInts(nodes[0]) {
		values := nodes[2][i : i+1]
		if end := slices.IndexFunc(members, math.IsNaN); test == isMember && end >= 0 { // a NaN ends each set
			values, members = members[:end], members[end+1:]
		} else if test < 0 || test >= isMember {
			c.failf("node %d has the unknown mode %d, or no membership_values", i, test)
		}
		f.forks = append(f.forks, fork{test, toInt(nodes[1][i]), branch(nodes[3][i], nodes[4][i]), branch(nodes[5][i], nodes[6][i]), values})
	}
	for i, weight := range votes[1] {
		f.leaves = append(f.leaves, []vote{{toInt(votes[0][i]), weight}})
	}
	named := func(attribute string, fallback int, names ...string) string {
		if number := c.integer(attribute, fallback); number >= 0 && number < len(names) {
			return names[number]
		}
		return "of that number"
	}
	sums := c.evaluateForest(f, named("aggregate_function", 1, "AVERAGE", "SUM", "MIN", "MAX"), c.kind())
	return c.transformed(sums, named("post_transform", 0, "NONE", "SOFTMAX", "LOGISTIC", "SOFTMAX_ZERO", "PROBIT"))
}

func (c *call) evaluateForest(f forest, aggregate string, kind onnxio.DataType) Tensor {
	t, targets := c.inputs[0], c.integer("n_targets", 1)
	reduce, known := map[string]reducer{"SUM": total, "AVERAGE": total, "MAX": largest, "MIN": tournament((*call).smaller)}[aggregate]
	if !known || t.rank() != 2 || len(f.roots) == 0 || targets > 1 && (aggregate == "MAX" || aggregate == "MIN") {
		c.refusef("%d trees with the aggregate_function %s are not supported natively for %d targets and the shape %v", len(f.roots), aggregate, targets, t.Shape)
	}
	return c.build(kind, []int{t.Shape[0], targets}, func(index []int) expr {
		p := planter{call: c, forest: f, target: index[1]}
		for _, e := range t.Data[index[0]*t.Shape[1]:][:t.Shape[1]] {
			if math.IsNaN(e.Const) {
				c.refusef("a feature is NaN, and missing values are not supported natively")
			}
			own := c.traceOf(e)
			p.traces, p.bases = append(p.traces, own), append(p.bases, own.base)
		}
		values := make([]expr, len(f.roots))
		for i, root := range f.roots {
			p.tree = nil
			p.grow(root, 0)
			values[i] = c.b.Decide(p.tree, p.bases)
			c.checkBudget(0)
		}
		if aggregate == "AVERAGE" {
			return c.b.Scale(total(c, values), 1/float64(len(values)))
		}
		return reduce(c, values)
	})
}

// planter turns trees into those of a circuit, for one sample and one target.
type planter struct {
	*call
	forest
	target int
	traces []trace // of the features
	bases  []expr
	tree   circuit.Tree
}

func (p *planter) push(node circuit.TreeNode) int {
	if p.tree = append(p.tree, node); len(p.tree) > 2*(len(p.forks)+len(p.leaves))+1<<16 {
		p.failf("its nodes do not form trees")
	}
	p.b.Work++
	return len(p.tree) - 1
}

func (p *planter) grow(branch, depth int) int {
	if branch >= len(p.forks) || ^branch >= len(p.leaves) || depth > maxTreeDepth {
		p.failf("a node or a leaf is missing, or deeper than %d", maxTreeDepth)
	}
	if branch < 0 {
		var leaf circuit.TreeNode
		for _, v := range p.leaves[^branch] {
			if v.target == p.target {
				leaf.Value += v.weight
			}
		}
		return p.push(leaf)
	}
	f := p.forks[branch]
	if f.feature < 0 || f.feature >= len(p.bases) {
		p.failf("a tree tests feature %d, but the input has %d", f.feature, len(p.bases))
	}
	if f.test == atLeast || f.test == above || f.test == differs {
		f.yes, f.no = f.no, f.yes
	}
	return p.growTests(f, depth)
}

// growTests adds a test for each of a fork's values; any may hold. Those of a constant feature are settled here.
func (p *planter) growTests(f fork, depth int) int {
	if len(f.values) == 0 || depth > maxTreeDepth {
		return p.grow(f.no, depth+1)
	}
	value, feature := f.values[0], p.bases[f.feature]
	strict, narrow := f.test == below || f.test == atLeast, f.test >= isEqual
	if f.values = f.values[1:]; len(feature.Terms) == 0 {
		if feature.Const < value && !narrow || feature.Const == value && !strict {
			return p.grow(f.yes, depth+1)
		}
		return p.growTests(f, depth)
	}
	node := circuit.TreeNode{Value: p.limit(p.traces[f.feature], value, strict)}
	if narrow {
		node = p.equality(p.traces[f.feature], value)
	}
	at := p.push(node)
	node.Operand, node.Left = f.feature, p.grow(f.yes, depth+1)
	node.Right = p.growTests(f, depth+1)
	p.tree[at] = node
	return at
}
