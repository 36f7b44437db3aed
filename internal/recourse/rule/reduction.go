package rule

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// reduction is the stage of a decision without its followers. Each would need a gain for every coordinate. Few of their
// limits ever bind, so one waits until a rule breaks it.
//
// A rule is checked against the limits of the whole stage, so nothing rests on the elimination.
type reduction struct {
	*Stage
	whole   *Stage
	defined definitions
	waiting []bool // by limit of the whole stage
}

// reduce returns nil unless most columns follow.
func (s *Stage) reduce() *reduction {
	movable, candidates := 0, 0
	for j := range s.ranges {
		if s.movable(j) {
			movable++
		}
		if s.mayFollow(j) {
			candidates++
		}
	}
	if 2*candidates <= movable {
		return nil
	}
	defined, used := s.eliminate()
	if 2*len(defined) <= movable {
		return nil
	}
	rest := *s
	rest.ranges, rest.limits, rest.touching = slices.Clone(s.ranges), nil, nil
	for j := range defined {
		rest.ranges[j] = lp.Range{}
	}
	r := &reduction{&rest, s, defined, make([]bool, len(s.limits))}
	follows := func(t milp.Term) bool { return s.movable(t.Index) && !rest.movable(t.Index) }
	for i, l := range s.limits {
		switch {
		case used[i]:
		case !slices.ContainsFunc(l.terms, follows):
			rest.limits = append(rest.limits, l)
		case l.equal:
			r.admit(i)
		default:
			r.waiting[i] = true
		}
	}
	return r
}

func (r *reduction) admit(i int) {
	l := &r.whole.limits[i]
	r.limits = append(r.limits, r.limitOf(r.defined.substituted(r.whole.sum(l)), l))
	r.waiting[i] = false
}

// admitWhere lets in the waiting limits that meet a condition, and reports whether there were any.
func (r *reduction) admitWhere(isWanted func(*limit) bool) bool {
	before := len(r.limits)
	for i, waits := range r.waiting {
		if waits && isWanted(&r.whole.limits[i]) {
			r.admit(i)
		}
	}
	return len(r.limits) > before
}

// Half of the broken limits are admitted, or leastAdmitted. Keeping the worst often mends the others.
const leastAdmitted = 12

// certify returns the worst cost of the rule in a solution, or +Inf if it breaks a limit.
// It admits the limits that are broken most.
func (r *reduction) certify(ctx context.Context, p *Program, values []float64) float64 {
	isLost := func(v float64) bool { return !rounding.IsFinite(v) }
	if len(values) != len(p.Variables) || slices.ContainsFunc(values, isLost) {
		return math.Inf(1)
	}
	rule, holds := r.expand(p, values), true
	var broken []milp.Term // waiting limits, and by what share
	for i := range r.whole.limits {
		l := &r.whole.limits[i]
		line, activity := r.under(rule, l)
		if r.holds(ctx, l, line, p.cell, l.tolerance+tolerance.Activity*activity) {
			continue
		}
		if holds = false; r.waiting[i] {
			broken = append(broken, milp.Term{Index: i, Coef: r.peak(ctx, line, p.cell) / max(activity, l.tolerance)})
		}
	}
	slices.SortFunc(broken, func(a, b milp.Term) int { return cmp.Compare(b.Coef, a.Coef) })
	for _, t := range broken[:min(len(broken), max(leastAdmitted, len(broken)/2))] {
		r.admit(t.Index)
	}
	if !holds {
		return math.Inf(1)
	}
	cost, _ := r.under(rule, &r.whole.cost)
	return r.peak(ctx, cost, p.cell)
}

// expand states each movable column of the whole stage as a line in the coordinates, which keep their place in a sum.
func (r *reduction) expand(p *Program, values []float64) definitions {
	rule := definitions{}
	for j, gains := range p.gains {
		if !r.movable(j) {
			continue
		}
		line := milp.Expr{Const: values[p.firstColumn+j]}
		for _, gain := range gains {
			line.Add(len(r.ranges)+gain.Index, values[int(gain.Coef)])
			line.Const -= values[int(gain.Coef)] * p.cell.Lower[gain.Index]
		}
		rule[j] = line
	}
	for j, value := range r.defined {
		rule[j] = rule.substituted(value)
	}
	return rule
}

// under states a limit of the whole stage under a rule, with the size of its terms at the origin.
func (r *reduction) under(rule definitions, l *limit) (line milp.Expr, activity float64) {
	sum := r.whole.sum(l)
	line.Const = sum.Const
	for _, t := range sum.Terms {
		if t.Index >= len(r.ranges) {
			line.Terms = append(line.Terms, t)
			continue
		}
		line.AddScaled(rule[t.Index], t.Coef)
		activity += math.Abs(t.Coef * rule[t.Index].Const)
	}
	for i := range line.Terms {
		line.Terms[i].Index -= len(r.ranges)
	}
	return line.Merged(), activity
}
