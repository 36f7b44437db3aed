package blocks

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// stage is the second stage of one decision, without the columns that it fixes and the lines that cannot bind.
type stage struct {
	in        *twostage.Instance
	frame     *uncertainty.Frame
	targets   []target  // the columns first
	columns   int       // how many those are
	firstCost milp.Expr // in the coordinates, with the cost of the fixed columns
}

// target is a column or a line.
type target struct {
	terms     []milp.Term // of a line, over the columns
	source    int         // of a column, in the form; or lp.None
	cost      float64
	ends      lp.Range
	moving    []limit
	tolerance float64
}

// limit is one that moves, as a function of the coordinates and of ξ.
type limit struct {
	side          lp.Side
	value, stated milp.Expr
}

// newStage returns nil if some limits cross in every scenario.
func newStage(form *lp.Form, fixed *lp.Fixed) *stage {
	s := &stage{in: form.In, frame: form.Frame()}
	s.firstCost = s.frame.Restate(fixed.FirstCost)
	all := make([]target, len(fixed.Ranges))
	for i, ends := range fixed.Ranges {
		all[i] = target{source: lp.None, tolerance: form.Tolerances[i]}
		var holds bool
		if all[i].ends, holds = ends.Met(form.Tolerances[i]); !holds {
			return nil
		}
	}
	for _, m := range fixed.Moving {
		all[m.Target].moving = append(all[m.Target].moving, limit{m.Side, s.frame.Restate(m.Value), m.Value})
	}
	place := make([]int, len(form.Costs))
	for j, cost := range form.Costs {
		column := all[j]
		if column.ends[lp.Lower] == column.ends[lp.Upper] && column.moving == nil {
			place[j] = lp.None
			s.firstCost.Const += cost * column.ends[lp.Lower]
			continue
		}
		column.source, column.cost, place[j] = j, cost, len(s.targets)
		s.targets = append(s.targets, column)
	}
	s.columns = len(s.targets)
	for i, terms := range form.Lines {
		line := all[len(form.Costs)+i]
		for _, t := range terms {
			if place[t.Index] == lp.None {
				line.shift(-t.Coef * all[t.Index].ends[lp.Lower])
			} else {
				line.terms = append(line.terms, milp.Term{Index: place[t.Index], Coef: t.Coef})
			}
		}
		if reach := s.reach(line.terms); line.moving != nil || !line.ends.Holds(reach) {
			s.targets = append(s.targets, line)
		}
	}
	return s
}

func (t *target) shift(by float64) {
	t.ends = lp.Range{t.ends[lp.Lower] + by, t.ends[lp.Upper] + by}
	for i := range t.moving {
		t.moving[i].value.Const += by
		t.moving[i].stated.Const += by
	}
}

// reach encloses the values of a sum of columns.
func (s *stage) reach(terms []milp.Term) (r lp.Range) {
	for _, t := range terms {
		ends := s.targets[t.Index].ends
		low, high := t.Coef*ends[lp.Lower], t.Coef*ends[lp.Upper]
		r = lp.Range{r[lp.Lower] + min(low, high), r[lp.Upper] + max(low, high)}
	}
	return r
}

// at is a target's range at a point of the frame. It may cross.
func (t *target) at(u []float64) lp.Range {
	ends := t.ends
	for _, l := range t.moving {
		ends[l.side] = l.side.Tighter(ends[l.side], l.value.At(u))
	}
	return ends
}

// inScenario is its range at a ξ.
func (t *target) inScenario(xi []float64) lp.Range {
	ends := t.ends
	for _, l := range t.moving {
		ends[l.side] = l.side.Tighter(ends[l.side], l.stated.At(xi))
	}
	return ends
}

func (t *target) isLimited(side lp.Side) bool {
	return !math.IsInf(t.ends[side], 0) || slices.ContainsFunc(t.moving, func(l limit) bool { return l.side == side })
}

// isEquation reports whether its limits meet at the frame's origin.
func (s *stage) isEquation(t *target) bool {
	ends := t.at(s.frame.Lower)
	return ends[lp.Upper]-ends[lp.Lower] <= t.tolerance
}

// restate turns a plan of the form into one of the stage. The columns that a plan lacks are 0.
func (s *stage) restate(plan []float64) []float64 {
	values := make([]float64, s.columns)
	for j := range values {
		if source := s.targets[j].source; source < len(plan) {
			values[j] = plan[source]
		}
	}
	return values
}

func activity(terms []milp.Term, values []float64) float64 { return milp.Expr{Terms: terms}.At(values) }

var sides = [2]lp.Side{lp.Lower, lp.Upper}
