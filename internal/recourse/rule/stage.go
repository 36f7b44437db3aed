// Package rule finds affine decision rules (Ben-Tal et al. 2004) for a linear second stage. In the coordinates u of Ξ,
// and on a cell from a,
//
//	y(u) = y₀ + Σ Yₖ (uₖ − aₖ).
//
// Each limit on y is then a line in u that must stay below 0 on the cell. By LP duality, its highest value is
//
//	min over λ, μ ≥ 0 of   line(a) + λ·room + μ·width   subject to   μₖ + Σᵣ λᵣ·rowᵣₖ ≥ slopeₖ,
//
// so the best rule is one LP. The gains Yₖ that may differ from 0 are the rule's support.
// The package also states the stage's own dual in those coordinates.
package rule

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Stage is a second stage in the coordinates of Ξ, for one decision or for all. It is safe for concurrent use.
type Stage struct {
	form     *lp.Form
	frame    *uncertainty.Frame
	x        []float64 // nil if x is free
	monotone bool

	ranges []lp.Range // of the columns
	limits []limit
	cost   limit
	// holders lists the rows of Ξ in which each coordinate occurs, and touching the limits in which each column does.
	holders  [][]milp.Term
	touching [][]int
}

// limit requires sign·(terms·y) + value(x, u) ≤ 0, or = 0.
type limit struct {
	terms     []milp.Term
	sign      float64
	value     lp.Bilinear // its parameters are coordinates
	equal     bool
	tolerance float64
	isBound   bool // a constant one of a column
}

// ForDecision states the second stage of x. Ξ must not be a list.
func ForDecision(form *lp.Form, x []float64) *Stage { return forFixed(form, form.Fix(x)) }

func forFixed(form *lp.Form, fixed *lp.Fixed) *Stage {
	bilinear := func(e milp.Expr) lp.Bilinear {
		b := lp.Bilinear{{First: lp.None, Parameter: lp.None, Coef: e.Const}}
		for _, t := range e.Terms {
			b = append(b, lp.Term{First: lp.None, Parameter: t.Index, Coef: t.Coef})
		}
		return b
	}
	pinForced(form, fixed.Ranges)
	moving := make([][]lp.Limit, len(form.Ranges))
	for _, m := range fixed.Moving {
		moving[m.Target] = append(moving[m.Target], lp.Limit{Side: m.Side, Value: bilinear(m.Value)})
	}
	return newStage(form, fixed.X, fixed.Ranges, moving, bilinear(fixed.FirstCost))
}

// pinForced fixes the columns of each line that a limit holds at its extreme, as at a site that is closed.
func pinForced(form *lp.Form, ranges []lp.Range) {
	for i, line := range form.Lines {
		for side, end := range ranges[len(form.Costs)+i] {
			other := lp.Side(1 - side)
			if math.IsInf(end, 0) || other.Reach(line, ranges) != end {
				continue
			}
			for _, t := range line {
				if own, value := ranges[t.Index], other.Of(t, ranges); own[lp.Lower] < own[lp.Upper] {
					ranges[t.Index] = lp.Range{value, value}
				}
			}
		}
	}
}

// ForAll states the second stage with x free.
func ForAll(form *lp.Form) *Stage {
	return newStage(form, nil, form.Ranges, form.LimitsByTarget(), form.FirstCost)
}

func newStage(form *lp.Form, x []float64, ranges []lp.Range, moving [][]lp.Limit, firstCost lp.Bilinear) *Stage {
	s := &Stage{form: form, frame: form.Frame(), x: x, ranges: slices.Clone(ranges[:len(form.Costs)])}
	s.monotone = !slices.Contains(s.frame.Relieves, true)
	s.cost = limit{sign: 1, value: firstCost.Restated(s.frame, 1)}
	for j, cost := range form.Costs {
		if cost != 0 {
			s.cost.terms = append(s.cost.terms, milp.Term{Index: j, Coef: cost})
		}
		if own := &s.ranges[j]; own[lp.Lower] > own[lp.Upper] { // the limits say whether that is rounding
			value := min(max(own[lp.Upper], form.Ranges[j][lp.Lower]), form.Ranges[j][lp.Upper])
			*own = lp.Range{value, value}
		}
	}
	for target, ends := range ranges {
		s.addTarget(target, ends, moving[target])
	}
	s.touching = make([][]int, len(form.Costs))
	for i, l := range s.limits {
		for _, t := range l.terms {
			s.touching[t.Index] = append(s.touching[t.Index], i)
		}
	}
	s.holders = make([][]milp.Term, len(s.frame.Lower))
	for r, row := range s.frame.Sparse {
		for _, t := range row.Terms {
			s.holders[t.Index] = append(s.holders[t.Index], milp.Term{Index: r, Coef: t.Coef})
		}
	}
	return s
}

func opposite(a, b lp.Term) bool {
	return a.First == b.First && a.Parameter == b.Parameter && a.Coef == -b.Coef
}

func (s *Stage) addTarget(target int, ends lp.Range, moving []lp.Limit) {
	first := len(s.limits)
	add := func(side lp.Side, value lp.Bilinear, isBound bool) {
		l := limit{terms: s.form.Terms(target), sign: side.Sign(), value: value.Restated(s.frame, -side.Sign())}
		l.tolerance, l.isBound = s.form.Tolerances[target], isBound
		for i := first; i < len(s.limits); i++ {
			// On a set with no interior, an equation need not hold in each coordinate.
			twin := &s.limits[i]
			if s.monotone && twin.sign != l.sign && slices.EqualFunc(twin.value, l.value, opposite) {
				twin.equal, twin.isBound = true, twin.isBound && isBound
				return
			}
		}
		s.limits = append(s.limits, l)
	}
	for side, end := range ends {
		if rounding.IsFinite(end) {
			isBound := target < len(s.ranges) && s.ranges[target] == ends
			add(lp.Side(side), lp.Bilinear{{First: lp.None, Parameter: lp.None, Coef: end}}, isBound)
		}
	}
	for _, m := range moving {
		add(m.Side, m.Value, false)
	}
}
