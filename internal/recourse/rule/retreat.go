package rule

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A retreat is a rule that needs no LP. It starts from a plan at the cell's lowest point. Each coordinate then gets
// moves that make up for what it does to the limits, and that take no room in any other: the customers of a site that
// fails go unserved, and a rise of demand goes unmet. Its gains on integers are whole, so Ξ must be an integer set.
// The method is our own.

// Retreats makes them for the stage of one decision, and serves one goroutine at a time.
type Retreats struct {
	*Stage
	moved [][]milp.Term // for each coordinate, the limits that it moves, and its slope in each

	cell  uncertainty.Box
	plan  []float64
	gains [][]milp.Term // of each column, by coordinate
}

// Retreats prepares that.
func (s *Stage) Retreats() *Retreats {
	r := &Retreats{Stage: s, moved: make([][]milp.Term, len(s.frame.Lower))}
	for i, l := range s.limits {
		for _, t := range l.value {
			if t.Parameter != lp.None {
				r.moved[t.Parameter] = append(r.moved[t.Parameter], milp.Term{Index: i, Coef: t.Coef})
			}
		}
	}
	r.plan, r.gains = make([]float64, len(s.ranges)), make([][]milp.Term, len(s.ranges))
	return r
}

// From returns the worst cost on a cell of the retreat from a plan, or +Inf if that may break a limit; and by how much
// each coordinate raises the cost.
func (r *Retreats) From(ctx context.Context, cell uncertainty.Box, y []float64) (bound float64, losses []float64) {
	work.Spend(ctx, len(r.limits)/work.SizePerUnit)
	r.cell = cell
	copy(r.plan, y)
	for j := range r.gains {
		r.gains[j] = r.gains[j][:0]
	}
	for k, limits := range r.moved {
		for _, moved := range limits {
			if cell.Lower[k] < cell.Upper[k] {
				r.makeUp(&r.limits[moved.Index], k)
			}
		}
	}
	cost := r.line(&r.cost)
	losses = r.dense(cost).Slope
	for i := range r.limits {
		l := &r.limits[i]
		if !r.holds(ctx, l, r.line(l), cell, l.tolerance) {
			return math.Inf(1), losses
		}
	}
	return r.peak(ctx, cost, cell), losses
}

// line states a limit in the coordinates, under the rule so far.
func (r *Retreats) line(l *limit) (e milp.Expr) {
	for _, t := range l.value {
		if t.Parameter == lp.None {
			e.Const += t.Coef
		} else {
			e.Add(t.Parameter, t.Coef)
		}
	}
	for _, t := range l.terms {
		e.Const += l.sign * t.Coef * r.plan[t.Index]
		for _, gain := range r.gains[t.Index] {
			e.Add(gain.Index, l.sign*t.Coef*gain.Coef)
			e.Const -= l.sign * t.Coef * gain.Coef * r.cell.Lower[gain.Index]
		}
	}
	return e
}

// move is a step of a column, and the steps of others that keep its remaining limits as they are.
type move struct {
	steps        []milp.Term
	relief, cost float64
	most         float64 // times that it can be made
}

// makeUp adds the cheapest moves that undo what a coordinate does to a limit.
func (r *Retreats) makeUp(l *limit, k int) {
	line, width := r.line(l).Merged(), r.cell.Upper[k]-r.cell.Lower[k]
	at := slices.IndexFunc(line.Terms, func(t milp.Term) bool { return t.Index == k })
	if at < 0 {
		return
	}
	need := line.Terms[at].Coef
	if !l.equal && len(line.Terms) == 1 { // the limit's slack is this coordinate's alone
		need += line.At(r.cell.Lower) / width
	}
	if need <= 0 && !l.equal {
		return
	}
	var moves []move
	for _, t := range l.terms {
		if m, possible := r.moveOf(l, t, -math.Copysign(1, need*l.sign*t.Coef), width); possible {
			moves = append(moves, m)
		}
	}
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(a.cost/a.relief, b.cost/b.relief) })
	need = math.Abs(need)
	for _, m := range moves {
		if need*width <= l.tolerance/2 {
			return
		}
		times := need / m.relief
		if slices.ContainsFunc(m.steps, func(t milp.Term) bool { return r.isInteger(t.Index) }) {
			times, m.most = math.Ceil(times-1e-9), math.Floor(m.most+1e-9)
		}
		times = min(times, m.most)
		need -= times * m.relief
		for _, step := range m.steps {
			r.gains[step.Index] = append(r.gains[step.Index], milp.Term{Index: k, Coef: times * step.Coef})
		}
	}
}

// moveOf steps a column of a limit one way, for each unit of a coordinate with that width.
func (r *Retreats) moveOf(l *limit, t milp.Term, direction, width float64) (m move, possible bool) {
	m = move{relief: math.Abs(t.Coef), most: math.Inf(1)}
	if r.extend(&m, t.Index, direction, width); m.most <= 0 {
		return m, false
	}
	for _, i := range r.touching[t.Index] {
		other := &r.limits[i]
		if other == l || len(other.terms) == 1 {
			continue
		}
		own := slices.IndexFunc(other.terms, func(term milp.Term) bool { return term.Index == t.Index })
		change := direction * other.terms[own].Coef
		if other.sign*change < 0 && !other.equal {
			continue
		}
		slack := slices.IndexFunc(other.terms, func(term milp.Term) bool {
			step := -change / term.Coef
			whole := !r.isInteger(term.Index) || step == math.Round(step)
			return term.Index != t.Index && whole && r.isSlack(term.Index) && r.room(term.Index, step) > 0
		})
		if slack < 0 {
			return m, false
		}
		r.extend(&m, other.terms[slack].Index, -change/other.terms[slack].Coef, width)
	}
	return m, true
}

func (r *Retreats) extend(m *move, column int, step, width float64) {
	m.steps = append(m.steps, milp.Term{Index: column, Coef: step})
	m.cost += step * r.form.Costs[column]
	m.most = min(m.most, r.room(column, step)/math.Abs(step)/width)
}

// room is how far the plan lets a column go in the direction of a step.
func (r *Retreats) room(column int, step float64) float64 {
	if step > 0 {
		return r.ranges[column][lp.Upper] - r.plan[column]
	}
	return r.plan[column] - r.ranges[column][lp.Lower]
}

// isSlack reports whether a column shares only one limit with others.
func (r *Retreats) isSlack(column int) bool {
	shared := 0
	for _, i := range r.touching[column] {
		if len(r.limits[i].terms) > 1 {
			shared++
		}
	}
	return shared == 1
}
