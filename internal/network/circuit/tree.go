package circuit

import (
	"math"

	"github.com/neur2ro-go/neur2ro/milp"
)

// Decide is a tree's value on some features. Branches that the domain cannot reach are cut.
func (b *Builder) Decide(tree Tree, features []Expr) Expr {
	u := Unit{Kind: Decision, Lower: math.Inf(1), Upper: math.Inf(-1), Origin: b.Origin}
	position := map[int]int{} // of each feature among the operands
	var grow func(at int) int
	grow = func(at int) int {
		node, index := tree[at], len(u.Tree)
		if b.Work++; node.Left == 0 {
			u.Tree, u.Lower, u.Upper = append(u.Tree, node), min(u.Lower, node.Value), max(u.Upper, node.Value)
			return index
		}
		feature := features[node.Operand]
		lower, upper, slot := feature.Const, feature.Const, -1
		if len(feature.Terms) > 0 {
			slot = b.operand(feature)
			lower, upper = b.Units[slot-b.Inputs()].Range()
		}
		switch {
		case upper <= node.Value:
			return grow(node.Left)
		case slot < 0 || lower > node.Value:
			return grow(node.Right)
		}
		if _, known := position[slot]; !known {
			position[slot], u.Operands = len(u.Operands), append(u.Operands, slot)
		}
		u.Tree = append(u.Tree, TreeNode{})
		left := grow(node.Left)
		right := grow(node.Right)
		u.Tree[index] = TreeNode{position[slot], left, right, node.Value}
		return index
	}
	if grow(0); u.Lower == u.Upper {
		return Expr{Const: u.Lower}
	}
	return milp.Var(b.push(u))
}
