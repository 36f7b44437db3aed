package rule

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// In a network, the equations define the flows and potentials from what goes in and out. Those columns are followers.
// Gaussian elimination states each in the other columns and the coordinates, as power transfer distribution factors do.
// The pivots are sparse ones (Markowitz 1957).
//
// A sum here runs over the columns, and after them the coordinates.

// A pivot is at least leastPivot of the largest follower of its equation. Below cancelled of a sum's largest term, a
// term is rounding.
const leastPivot, cancelled = 0.1, 1e-13

// mayFollow reports whether a column is free of cost and of sign, as a flow is.
func (s *Stage) mayFollow(index int) bool {
	return index < len(s.ranges) && s.form.Costs[index] == 0 && s.ranges[index].HasBothSigns()
}

// sum states the left side of a limit. The stage must be that of a decision.
func (s *Stage) sum(l *limit) (e milp.Expr) {
	for _, t := range l.terms {
		if s.movable(t.Index) {
			e.Add(t.Index, l.sign*t.Coef)
		} else {
			e.Const += l.sign * t.Coef * s.ranges[t.Index][lp.Lower]
		}
	}
	for _, t := range l.value {
		if t.Parameter == lp.None {
			e.Const += t.Coef
		} else {
			e.Add(len(s.ranges)+t.Parameter, t.Coef)
		}
	}
	return e
}

// limitOf is the inverse of [Stage.sum], with the other fields of a model.
func (s *Stage) limitOf(e milp.Expr, model *limit) limit {
	l := limit{sign: 1, equal: model.equal, tolerance: model.tolerance}
	l.value = lp.Bilinear{{First: lp.None, Parameter: lp.None, Coef: e.Const}}
	for _, t := range e.Terms {
		if t.Index < len(s.ranges) {
			l.terms = append(l.terms, t)
		} else {
			l.value = append(l.value, lp.Term{First: lp.None, Parameter: t.Index - len(s.ranges), Coef: t.Coef})
		}
	}
	return l
}

// definitions holds each follower's sum.
type definitions map[int]milp.Expr

// substituted replaces the followers of a sum, once.
func (d definitions) substituted(e milp.Expr) milp.Expr {
	result, largest := milp.Expr{Const: e.Const}, 0.0
	for _, t := range e.Terms {
		if value, follows := d[t.Index]; follows {
			result.AddScaled(value, t.Coef)
		} else {
			result.Terms = append(result.Terms, t)
		}
	}
	for _, t := range result.Terms {
		largest = max(largest, math.Abs(t.Coef))
	}
	result = result.Merged()
	isRounding := func(t milp.Term) bool { return math.Abs(t.Coef) < cancelled*largest }
	result.Terms = slices.DeleteFunc(result.Terms, isRounding)
	return result
}

// elimination is the equations that are still to be used.
type elimination struct {
	*Stage
	equations map[int]milp.Expr // by limit
	holding   [][]int           // by column: the equations that have had it
	sparsest  *bestfirst.Tree[int]
	written   int // terms
}

// eliminate returns the followers and the limits that define them, or nil if their sums would be too long.
func (s *Stage) eliminate() (defined definitions, used []bool) {
	e := elimination{s, map[int]milp.Expr{}, make([][]int, len(s.ranges)), bestfirst.Maximizing[int](), 0}
	for i := range s.limits {
		if s.limits[i].equal {
			e.set(i, s.sum(&s.limits[i]))
		}
	}
	defined, used = definitions{}, make([]bool, len(s.limits))
	var order []int
	for e.sparsest.Open() > 0 && e.fits() {
		priority, i := e.sparsest.Pop()
		if followers := e.followers(e.equations[i]); followers != nil && priority == -float64(len(followers)) {
			pivot := e.choosePivot(followers)
			defined[pivot.Index], used[i] = e.solveFor(i, pivot), true
			order = append(order, pivot.Index)
		}
	}
	for _, column := range slices.Backward(order) { // each holds only those that were defined after it
		if !e.fits() {
			return nil, nil
		}
		defined[column] = defined.substituted(defined[column])
		e.written += len(defined[column].Terms)
	}
	return defined, used
}

func (e *elimination) fits() bool { return e.form.In.Fits(e.written) }

func (e *elimination) followers(sum milp.Expr) (terms []milp.Term) {
	for _, t := range sum.Terms {
		if e.mayFollow(t.Index) {
			terms = append(terms, t)
		}
	}
	return terms
}

func (e *elimination) set(i int, sum milp.Expr) {
	followers := e.followers(sum)
	for _, t := range followers {
		if !slices.Contains(e.holding[t.Index], i) {
			e.holding[t.Index] = append(e.holding[t.Index], i)
		}
	}
	e.equations[i] = sum
	e.written += len(sum.Terms)
	e.sparsest.Add(-float64(len(followers)), i)
}

// choosePivot takes the follower in the fewest equations, of those that are not too small.
func (e *elimination) choosePivot(followers []milp.Term) milp.Term {
	largest := 0.0
	for _, t := range followers {
		largest = max(largest, math.Abs(t.Coef))
	}
	followers = slices.DeleteFunc(followers, func(t milp.Term) bool { return math.Abs(t.Coef) < leastPivot*largest })
	byEquations := func(a, b milp.Term) int { return len(e.holding[a.Index]) - len(e.holding[b.Index]) }
	return slices.MinFunc(followers, byEquations)
}

// solveFor uses up an equation, and takes its pivot out of the others.
func (e *elimination) solveFor(i int, pivot milp.Term) milp.Expr {
	isPivot := func(t milp.Term) bool { return t.Index == pivot.Index }
	value := milp.Expr{}.Plus(e.equations[i], -1/pivot.Coef)
	value.Terms = slices.DeleteFunc(value.Terms, isPivot)
	delete(e.equations, i)
	for _, other := range e.holding[pivot.Index] {
		if sum := e.equations[other]; slices.ContainsFunc(sum.Terms, isPivot) {
			e.set(other, definitions{pivot.Index: value}.substituted(sum))
		}
	}
	return value
}
