package circuit

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

// Tree is a decision tree whose root is its first node.
type Tree []TreeNode

// TreeNode is a leaf if Left is 0. Otherwise it goes left when its operand is at most Value; a Narrow one only when
// that is also above From, which is how a test for equality reads before rounding.
type TreeNode struct {
	Operand, Left, Right int
	Value, From          float64
	Narrow               bool
}

func (n *TreeNode) goesLeft(v float64) bool { return v <= n.Value && (!n.Narrow || v > n.From) }

// walk evaluates the tree, given a way to read an operand.
func (t Tree) walk(operand func(int) float64) float64 {
	node := &t[0]
	for node.Left != 0 {
		if node.goesLeft(operand(node.Operand)) {
			node = &t[node.Left]
		} else {
			node = &t[node.Right]
		}
	}
	return node.Value
}

type threshold struct {
	slot  int
	value float64
}

// Above is the flag of e > limit.
func (b *Builder) Above(e Expr, limit float64) Expr {
	test := Tree{{Left: 1, Right: 2, Value: limit}, {Value: 0}, {Value: 1}}
	if len(e.Terms) == 0 {
		return b.Decide(test, []Expr{e})
	}
	key := threshold{b.operand(e), limit}
	if _, known := b.flags[key]; !known {
		b.flags[key] = b.Decide(test, []Expr{e})
	}
	return b.flags[key]
}

// Decide is a tree's value on some features. Branches that the domain cannot reach are cut.
func (b *Builder) Decide(tree Tree, features []Expr) Expr {
	g := grower{Builder: b, source: tree, features: features, slots: make([]int, len(features))}
	g.grown = Unit{Kind: Decision, Lower: math.Inf(1), Upper: math.Inf(-1), Origin: b.Origin, Whole: true}
	u := &g.grown
	if g.grow(0); u.Lower == u.Upper {
		return Expr{Const: u.Lower}
	}
	if len(u.Operands) == 1 {
		walk := func(v float64) float64 { return u.Tree.walk(func(int) float64 { return v }) }
		if mapped, ok := b.Map(b.unit(u.Operands[0]).In, walk); ok {
			return mapped
		}
	}
	return milp.Var(b.push(*u))
}

type grower struct {
	*Builder
	source   Tree
	features []Expr
	slots    []int // of the features, or 0 until one is needed
	grown    Unit
}

func (g *grower) grow(at int) int {
	u := &g.grown
	node, index := g.source[at], len(u.Tree)
	if g.Work++; node.Left == 0 {
		u.Tree, u.Lower, u.Upper = append(u.Tree, node), min(u.Lower, node.Value), max(u.Upper, node.Value)
		u.Whole = u.Whole && node.Value == math.Trunc(node.Value)
		return index
	}
	feature := g.features[node.Operand]
	if len(feature.Terms) == 0 {
		if node.goesLeft(feature.Const) {
			return g.grow(node.Left)
		}
		return g.grow(node.Right)
	}
	if g.slots[node.Operand] == 0 {
		g.slots[node.Operand] = g.operand(feature)
	}
	slot := g.slots[node.Operand]
	switch lower, upper := g.slotRange(slot); {
	case node.goesLeft(lower) && node.goesLeft(upper):
		return g.grow(node.Left)
	case lower > node.Value || node.Narrow && upper <= node.From:
		return g.grow(node.Right)
	}
	if node.Operand = slices.Index(u.Operands, slot); node.Operand < 0 {
		node.Operand, u.Operands = len(u.Operands), append(u.Operands, slot)
	}
	u.Tree = append(u.Tree, TreeNode{})
	node.Left = g.grow(node.Left)
	node.Right = g.grow(node.Right)
	u.Tree[index] = node
	return index
}
