package worstcase

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/recourse/rule"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/milp"
)

// An affine rule whose gains are whole (Bertsimas and Georghiou 2018) keeps y whole wherever ξ is. So a unit can start
// in just the hours whose load is high, which no one plan, and no short list of them, can do. Under a continuous
// parameter an integer stays fixed.
//
// The rule's LP, as in [affineTree], finds the gains needed. A MILP then makes them whole, and its rule is checked.

var wholeRule = Prover{
	Name:  "whole_rule",
	Needs: need.All{need.FixedRecourse, need.SomeIntegerY, need.ContinuousY, need.ModerateY},
	begin: func([][]float64) steps { return &wholeRuleSearch{} },
}

type wholeRuleSearch struct {
	ruleSearch
	root    vertexNode[ruleState] // its bound is the relaxation's, and no guarantee
	pending rule.Support          // for the next MILP
}

// wholeRuleGap is that of the MILP, whose rule is seldom closer to the worst case anyway.
const wholeRuleGap, wholeRuleStall = 5e-4, 100

func (w *wholeRuleSearch) next(t *trial) (finished bool) {
	if w.stage == nil {
		w.tree, w.stage = newVertexTree[ruleState](t), rule.NewFinder(rule.ForDecision(t.oracle.Linear().Form, t.x))
		w.root.Box, w.root.bound = w.stage.Whole(), math.Inf(1)
	}
	if w.pending != nil {
		w.makeWhole(t)
		return w.pending == nil && w.isSpent(t)
	}
	before := w.root
	w.root = w.tighten(t, before)
	if isFirst := math.IsInf(before.bound, 1) && w.root.bound < before.bound; isFirst || w.isSpent(t) {
		w.pending = w.root.known.support
	}
	return false
}

// isSpent reports whether a wider support has nothing more to give.
func (w *wholeRuleSearch) isSpent(t *trial) bool {
	return w.root.known.stuck || w.root.bound <= t.level()
}

func (w *wholeRuleSearch) makeWhole(t *trial) {
	program := w.stage.Build(t.ctx, w.root.Box, w.stage.WithIntegers(w.pending))
	if program != nil && program.MakeWhole() {
		options := milp.Options{RelativeGap: wholeRuleGap, StallNodes: wholeRuleStall, InteriorPoint: program.IsLarge()}
		t.guarantee(program.Certify(t.in.Find(t.ctx, &program.Model, options).Values))
	}
	if !t.cutShort() {
		w.pending = nil
	}
}
