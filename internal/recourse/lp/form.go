// Package lp is the second stage where it is a linear program with certain costs d and a certain matrix W:
//
//	Q(x, ξ) = c(ξ)·x + min over y of d·y   subject to   lower(x, ξ) ≤ (y, Wy) ≤ upper(x, ξ).
//
// Only the limits move, so one LP serves every (x, ξ) from its last basis. Q is convex in x and in ξ, and the duals of
// one solve bound it from below everywhere. The same LP relaxes a second stage with integers, or uncertain d and W.
package lp

import (
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Form is that LP. A target is something with limits: a column, or after the columns a line of W. Rows of one y
// become limits of its column, and rows that differ only in sign and limit share a line. It is safe for concurrent use.
type Form struct {
	In *twostage.Instance
	// Costs are those of y, and then of a column fixed at 0 for each row that has no y.
	Costs []float64
	Lines [][]milp.Term

	Ranges     []Range   // of each target, as far as they are constant
	Tolerances []float64 // by how much each may miss a limit
	Limits     []Limit   // all others
	FirstCost  Bilinear
	varying    []varying

	// Frame is Ξ in the coordinates that rules and branching use, or nil for a list.
	Frame func() *uncertainty.Frame
}

// Range is a lower and an upper limit, by [Side].
type Range [2]float64

// Met returns a range whose ends do not cross, and whether they did by no more than a tolerance.
func (r Range) Met(allowed float64) (Range, bool) {
	if r[Lower] <= r[Upper] {
		return r, true
	}
	middle := (r[Lower] + r[Upper]) / 2
	return Range{middle, middle}, r[Lower]-r[Upper] <= allowed
}

// HasBothSigns reports whether 0 lies inside it.
func (r Range) HasBothSigns() bool { return r[Lower] < 0 && r[Upper] > 0 }

// IsSymmetric reports whether it reaches as far below 0 as above, as the range of a flow or an angle does.
func (r Range) IsSymmetric() bool { return r.HasBothSigns() && r[Lower] == -r[Upper] }

// Holds reports whether another range lies within it.
func (r Range) Holds(other Range) bool { return r[Lower] <= other[Lower] && other[Upper] <= r[Upper] }

// Side is one end of a range.
type Side int

// The sides.
const (
	Lower Side = iota
	Upper
)

// Sign is 1 for an upper limit and −1 for a lower one, so that sign·target ≤ sign·limit.
func (s Side) Sign() float64 { return float64(2*s - 1) }

// Limit is a limit that moves with x or ξ.
type Limit struct {
	Target int
	Side   Side
	Value  Bilinear
}

// NewForm returns nil unless the second stage is such an LP, and ξ reaches its rows.
func NewForm(in *twostage.Instance) *Form {
	if slices.ContainsFunc(in.Second, func(v milp.Variable) bool { return v.Integer && !isFixed(v) }) {
		return nil
	}
	if f := NewRelaxation(in); f != nil && !f.Varies() {
		return f
	}
	return nil
}

// NewRelaxation is [NewForm] with the integrality of y ignored, so its bounds hold for the true second stage too.
// It also takes a d and a W that ξ reaches; see [Form.Varies].
func NewRelaxation(in *twostage.Instance) *Form {
	if !isReached(in) {
		return nil
	}
	return Relax(in)
}

// Relax is [NewRelaxation] wherever ξ acts.
func Relax(in *twostage.Instance) *Form {
	f := &Form{In: in}
	f.FirstCost.addAffine(in.Offset, None, 1)
	for i, cost := range in.FirstCost {
		f.FirstCost.addAffine(cost, i, 1)
	}
	for j, v := range in.Second {
		if isFixed(v) {
			f.FirstCost.addAffine(in.SecondCost[j], None, v.Lower)
			f.addColumn(0, Range{v.Lower, v.Upper}, tolerance.Typical)
			continue
		}
		f.addColumn(in.SecondCost[j].At(in.Set.Centre), Range{v.Lower, v.Upper}, tolerance.Typical)
		if len(in.SecondCost[j].Terms) > 0 {
			f.varying = append(f.varying, varying{None, None, j, in.SecondCost[j]})
		}
	}
	f.FirstCost = f.FirstCost.Merged()
	f.addRows()
	f.Limits = f.mergedAtCorners(f.Limits)
	f.Frame = sync.OnceValue(f.frame)
	return f
}

func isFixed(v milp.Variable) bool { return v.Lower == v.Upper }

// isReached reports whether ξ is in some row with a y that can move.
func isReached(in *twostage.Instance) bool {
	isFree := func(e problem.Entry) bool { return !isFixed(in.Second[e.Index]) }
	return slices.ContainsFunc(in.Rows, func(row twostage.Row) bool {
		return row.Uncertain && slices.ContainsFunc(row.Second, isFree)
	})
}

func (f *Form) addColumn(cost float64, bounds Range, allowed float64) int {
	f.Costs = append(f.Costs, cost)
	f.Ranges, f.Tolerances = append(f.Ranges, bounds), append(f.Tolerances, allowed)
	return len(f.Costs) - 1
}

// addLine returns the target of a new line, which has no limits yet.
func (f *Form) addLine(terms []milp.Term) int {
	f.Lines, f.Ranges = append(f.Lines, terms), append(f.Ranges, Range{math.Inf(-1), math.Inf(1)})
	f.Tolerances = append(f.Tolerances, tolerance.Typical)
	return len(f.Ranges) - 1
}

// split states a row as terms·y ≤ limit.
func (f *Form) split(row *twostage.Row) (terms []milp.Term, limit Bilinear) {
	limit.addAffine(row.Const, None, -1)
	for _, entry := range row.First {
		limit.addAffine(entry.Coef, entry.Index, -1)
	}
	var sum milp.Expr
	for _, entry := range row.Second {
		if v := f.In.Second[entry.Index]; isFixed(v) {
			limit.addAffine(entry.Coef, None, -v.Lower)
		} else {
			sum.Add(entry.Index, entry.Coef.Const)
		}
	}
	return sum.Merged().Terms, limit
}

func (f *Form) addRows() {
	type splitRow struct {
		terms []milp.Term
		limit Bilinear
	}
	var wide []splitRow // lines are numbered after the last column
	var uneven []*twostage.Row
	for i := range f.In.Rows {
		row := &f.In.Rows[i]
		if f.hasVaryingTerm(row) {
			uneven = append(uneven, row)
			continue
		}
		switch terms, limit := f.split(row); len(terms) {
		case 0:
			f.addLimit(f.addColumn(0, Range{}, row.Tolerance), 1, limit)
		case 1:
			j, coef := terms[0].Index, terms[0].Coef
			f.Tolerances[j] = min(f.Tolerances[j], tolerance.Typical/math.Abs(coef))
			f.addLimit(j, coef, limit)
		default:
			wide = append(wide, splitRow{terms, limit})
		}
	}
	targets := map[string]int{}
	for _, row := range wide {
		sign := math.Copysign(1, row.terms[0].Coef)
		line := milp.Expr{}.Plus(milp.Expr{Terms: row.terms}, sign).Terms
		key := lineKey(line)
		if _, known := targets[key]; !known {
			targets[key] = f.addLine(line)
		}
		f.addLimit(targets[key], sign, row.limit)
	}
	for _, row := range uneven {
		f.addVaryingLine(row)
	}
}

func lineKey(terms []milp.Term) string {
	key := make([]byte, 0, 12*len(terms))
	for _, t := range terms {
		key = binary.LittleEndian.AppendUint32(key, uint32(t.Index))
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(t.Coef))
	}
	return string(key)
}

// addLimit requires coef·target ≤ limit.
func (f *Form) addLimit(target int, coef float64, limit Bilinear) {
	side := Upper
	if coef < 0 {
		side = Lower
	}
	for i := range limit {
		limit[i].Coef /= coef
	}
	limit = limit.Merged()
	own := &f.Ranges[target]
	value, constant := limit.constant()
	// Constant limits that cross are left to the solver, which says whether that is only rounding.
	if constant && side.Sign()*(value-own[1-side]) >= 0 {
		own[side] = side.Tighter(own[side], value)
		return
	}
	f.Limits = append(f.Limits, Limit{target, side, limit})
}

// Tighter is the one of two limits on this side that allows less.
func (s Side) Tighter(a, b float64) float64 {
	if s == Upper {
		return min(a, b)
	}
	return max(a, b)
}

// Of is the end of a term's column at which the term goes furthest to this side.
func (s Side) Of(t milp.Term, ranges []Range) float64 {
	if t.Coef > 0 {
		return ranges[t.Index][s]
	}
	return ranges[t.Index][1-s]
}

// Reach is how far a sum of columns can go to this side.
func (s Side) Reach(terms []milp.Term, ranges []Range) (sum float64) {
	for _, t := range terms {
		sum += t.Coef * s.Of(t, ranges)
	}
	return sum
}

// settled is the value of a limit on this side. What only rounding puts on the tight side of 0 is 0.
func (s Side) settled(limit rounding.Sum) float64 {
	if s == Upper {
		return -tolerance.Excess(limit.Negated()) + 0 // −0 + 0 is 0
	}
	return tolerance.Excess(limit)
}

// Terms states a target in the columns. The slice must not be changed.
func (f *Form) Terms(target int) []milp.Term {
	if target < len(f.Costs) {
		return []milp.Term{{Index: target, Coef: 1}}
	}
	return f.Lines[target-len(f.Costs)]
}

// LimitsByTarget lists the moving limits of each target.
func (f *Form) LimitsByTarget() [][]Limit {
	lists := make([][]Limit, len(f.Ranges))
	for _, limit := range f.Limits {
		lists[limit.Target] = append(lists[limit.Target], limit)
	}
	return lists
}

// IsEquation reports whether a target's constant range and moving limits hold it at one value, for every x and ξ.
func IsEquation(ends Range, limits []Limit) bool {
	if len(limits) != 2 {
		return len(limits) == 0 && ends[Lower] == ends[Upper]
	}
	isOpen := math.IsInf(ends[Lower], 0) && math.IsInf(ends[Upper], 0)
	return isOpen && limits[0].Side != limits[1].Side && slices.Equal(limits[0].Value, limits[1].Value)
}

func (f *Form) frame() *uncertainty.Frame {
	if f.In.IsList() {
		return nil
	}
	used := make([]bool, len(f.In.Set.Lower))
	for _, limit := range append(slices.Clip(f.Limits), Limit{Value: f.FirstCost}) {
		for _, t := range limit.Value {
			if t.Parameter != None {
				used[t.Parameter] = true
			}
		}
	}
	return uncertainty.NewFrame(f.In.Set, used)
}

func (b *Bilinear) addAffine(a problem.Affine, first int, factor float64) {
	b.add(first, None, factor*a.Const)
	for _, t := range a.Terms {
		b.add(first, t.Index, factor*t.Coef)
	}
}
