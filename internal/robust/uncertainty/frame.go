package uncertainty

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

// Frame states a set in coordinates u ≥ 0 that suit affine rules and branching. A continuous one lies in [0, 1], and
// uses least of the rows at 0 where it has such an end. Parameters that an equation defines are gone, and |ξ| ≤ t has
// become a deviation up and one down. It is safe for concurrent use.
type Frame struct {
	*Set                   // over u; it has no landmarks
	Parameters []milp.Expr // each ξ as a function of u
	Sparse     []milp.Expr // the rows
	// Relieves marks the coordinates that can make room in a row. If none does, the set is monotone.
	Relieves []bool

	source      *Set
	vertices    vertexRule
	leastSlopes []float64 // of each row
}

// maxRewriteCells bounds the dense work of changing coordinates.
const maxRewriteCells = 1 << 21

// NewFrame restates a set that is no list. It may leave out points, if another has the same used parameters.
// Of a curved set it takes the box and the rows, and only shifts and scales the parameters.
func NewFrame(s *Set, used []bool) *Frame {
	r := newRewriter(s)
	if len(s.Rows)*len(s.Lower) <= maxRewriteCells && !s.Curved() {
		r.dropDefined()
		r.splitDeviations(used)
	}
	r.normalise()
	r.dropImplied()
	f := &Frame{Set: r.set(r.rows), Parameters: r.parameters, source: s, Relieves: make([]bool, len(r.lower))}
	f.Sparse = r.rows
	for _, row := range f.Sparse {
		for _, t := range row.Terms {
			f.Relieves[t.Index] = f.Relieves[t.Index] || t.Coef < 0
		}
	}
	for _, row := range f.Rows {
		f.leastSlopes = append(f.leastSlopes, slices.Min(row.Slope))
	}
	f.vertices = newVertexRule(f.Set)
	return f
}

// Point is the ξ at some coordinates, which may lie outside the set.
func (f *Frame) Point(u []float64) []float64 { return Evaluate(f.Parameters, u) }

// Scenario is [Frame.Point] with rounding removed, or nil outside the set.
func (f *Frame) Scenario(u []float64) []float64 {
	if u == nil || !f.Contains(u) {
		return nil
	}
	return f.source.Repair(f.Point(u))
}

// Restate turns a function of ξ into one of u.
func (f *Frame) Restate(e milp.Expr) milp.Expr { return Substitute(e, f.Parameters) }

// Dense is [Frame.Restate] as a line.
func (f *Frame) Dense(e milp.Expr) Line {
	line := NewLine(len(f.Lower))
	line.AddAffine(new(f.Restate(e)), 1)
	return line
}

// rewriter changes coordinates, one substitution at a time. New ones are appended, and old ones stay fixed at 0.
type rewriter struct {
	source       *Set
	lower, upper []float64
	integer      []bool
	rows         []milp.Expr // each at most 0
	given        int         // rows that came first; the others were bounds
	parameters   []milp.Expr
}

func newRewriter(s *Set) *rewriter {
	r := &rewriter{source: s, lower: slices.Clone(s.Lower), upper: slices.Clone(s.Upper), integer: slices.Clone(s.Integer)}
	for _, row := range s.Rows {
		r.rows = append(r.rows, row.Expr(0))
	}
	r.given = len(r.rows)
	for k := range s.Lower {
		r.parameters = append(r.parameters, milp.Var(k))
	}
	return r
}

func coefficient(e milp.Expr, index int) float64 {
	if at := slices.IndexFunc(e.Terms, func(t milp.Term) bool { return t.Index == index }); at >= 0 {
		return e.Terms[at].Coef
	}
	return 0
}

// substituted replaces each coordinate for which by returns a value. What cancellation leaves is dropped.
func substituted(e milp.Expr, by func(int) (milp.Expr, bool)) milp.Expr {
	result, size := milp.Expr{Const: e.Const}, 0.0
	for _, t := range e.Terms {
		value, replaced := by(t.Index)
		if !replaced {
			value = milp.Var(t.Index)
		}
		result.AddScaled(value, t.Coef)
	}
	for _, t := range result.Terms {
		size = max(size, math.Abs(t.Coef))
	}
	count := len(result.Terms)
	if result = result.Merged(); len(result.Terms) < count {
		result.Terms = slices.DeleteFunc(result.Terms, func(t milp.Term) bool { return math.Abs(t.Coef) < 1e-15*size })
	}
	return result
}

// replace substitutes a value for a coordinate, whose bounds become rows.
func (r *rewriter) replace(k int, value milp.Expr) {
	for _, list := range [][]milp.Expr{r.rows, r.parameters} {
		for i, e := range list {
			if coefficient(e, k) != 0 {
				list[i] = substituted(e, func(index int) (milp.Expr, bool) { return value, index == k })
			}
		}
	}
	r.rows = append(r.rows, milp.Expr{Const: -r.upper[k]}.Plus(value, 1), milp.Expr{Const: r.lower[k]}.Plus(value, -1))
	r.lower[k], r.upper[k] = 0, 0
}

func (r *rewriter) movesFreely(k int) bool { return !r.integer[k] && r.lower[k] < r.upper[k] }

// occurrences lists the given rows in which each coordinate occurs.
func (r *rewriter) occurrences() [][]int {
	lists := make([][]int, len(r.lower))
	for i, row := range r.rows[:r.given] {
		for _, t := range row.Terms {
			lists[t.Index] = append(lists[t.Index], i)
		}
	}
	return lists
}

// dropDefined removes each continuous coordinate that occurs in one equation alone, unless that is a budget.
func (r *rewriter) dropDefined() {
	for k, rows := range r.occurrences() {
		if len(rows) != 2 || !r.movesFreely(k) {
			continue
		}
		row, other := r.rows[rows[0]], r.rows[rows[1]]
		if row.Const != -other.Const || len(row.Terms) != len(other.Terms) {
			continue
		}
		a := coefficient(row, k)
		isBudget := !slices.ContainsFunc(row.Terms, func(t milp.Term) bool { return t.Coef != a })
		if a == 0 || isBudget || len(row.Plus(other, 1).Merged().Terms) > 0 {
			continue
		}
		r.rows[rows[0]], r.rows[rows[1]] = milp.Expr{}, milp.Expr{}
		value := milp.Expr{}.Plus(row, -1/a)
		value.Terms = slices.DeleteFunc(value.Terms, func(t milp.Term) bool { return t.Index == k })
		r.replace(k, value)
	}
}

// splitDeviations finds each pair of rows ξ ≤ w·t + c and −ξ ≤ w′·t + c′, and makes their slacks the coordinates.
func (r *rewriter) splitDeviations(used []bool) {
	occurrences := r.occurrences()
	for k := range used {
		for _, above := range occurrences[k] {
			for _, below := range occurrences[k] {
				if t, found := r.sharedSize(k, r.rows[above], r.rows[below]); found && t < len(used) {
					r.split(k, t, above, below, !used[t])
				}
			}
		}
	}
}

// sharedSize returns the t of such a pair of rows.
func (r *rewriter) sharedSize(k int, above, below milp.Expr) (t int, found bool) {
	if len(above.Terms) != 2 || len(below.Terms) != 2 || coefficient(above, k) <= 0 || coefficient(below, k) >= 0 {
		return 0, false
	}
	t = above.Terms[0].Index + above.Terms[1].Index - k
	return t, r.movesFreely(k) && r.movesFreely(t) && coefficient(above, t) < 0 && coefficient(below, t) < 0
}

func (r *rewriter) split(k, t, above, below int, unused bool) {
	// ξ ≤ w1·t + c1 and −ξ ≤ w2·t + c2.
	a, b := coefficient(r.rows[above], k), -coefficient(r.rows[below], k)
	w1, c1 := -coefficient(r.rows[above], t)/a, -r.rows[above].Const/a
	w2, c2 := -coefficient(r.rows[below], t)/b, -r.rows[below].Const/b
	r.rows[above], r.rows[below] = milp.Expr{}, milp.Expr{}
	relieves := slices.ContainsFunc(r.rows, func(row milp.Expr) bool { return coefficient(row, t) < 0 })
	defines := slices.ContainsFunc(slices.Concat(r.parameters[:t], r.parameters[t+1:]), func(e milp.Expr) bool { return coefficient(e, t) != 0 })
	if unused && !relieves && !defines { // then t need never be larger than ξ asks
		r.upper[t] = min(r.upper[t], max(r.lower[t], (r.upper[k]-c1)/w1, (-r.lower[k]-c2)/w2))
	}
	down, up := len(r.lower), len(r.lower)+1 // the slacks of the two rows
	width := max((w1+w2)*r.upper[t]+c1+c2, 0)
	r.lower, r.upper = append(r.lower, 0, 0), append(r.upper, width, width)
	r.integer = append(r.integer, false, false)
	size := milp.Expr{}.Plus(milp.Expr{Const: -c1 - c2}.Plus(milp.Var(down), 1).Plus(milp.Var(up), 1), 1/(w1+w2))
	r.replace(t, size)
	r.replace(k, milp.Expr{Const: -c2}.Plus(milp.Var(up), 1).Plus(size, -w2).Merged())
}

// normalise moves every coordinate to start at 0, and removes the fixed ones.
func (r *rewriter) normalise() {
	loads, relieves := make([]bool, len(r.lower)), make([]bool, len(r.lower))
	for _, row := range r.rows[:r.given] {
		for _, t := range row.Terms {
			loads[t.Index], relieves[t.Index] = loads[t.Index] || t.Coef > 0, relieves[t.Index] || t.Coef < 0
		}
	}
	values := make([]milp.Expr, len(r.lower))
	var upper []float64
	var integer []bool
	for k, lower := range r.lower {
		values[k].Const = lower
		width, step := r.upper[k]-lower, 1.0
		if width == 0 {
			continue
		}
		if !r.integer[k] {
			width, step = 1, width
		}
		if relieves[k] && !loads[k] {
			values[k].Const, step = r.upper[k], -step
		}
		values[k].Add(len(upper), step)
		upper, integer = append(upper, width), append(integer, r.integer[k])
	}
	for _, list := range [][]milp.Expr{r.rows, r.parameters} {
		for i, e := range list {
			list[i] = substituted(e, func(index int) (milp.Expr, bool) { return values[index], true })
		}
	}
	for i, row := range r.rows {
		size := 0.0
		for _, t := range row.Terms {
			size = max(size, math.Abs(t.Coef))
		}
		if size > 0 && size < 1 { // scaling down would loosen its tolerance
			r.rows[i] = milp.Expr{}.Plus(row, 1/size)
		}
	}
	r.lower, r.upper, r.integer = make([]float64, len(upper)), upper, integer
}

func (r *rewriter) set(rows []milp.Expr) *Set {
	s := &Set{Box: Box{r.lower, r.upper}, Integer: r.integer, solve: r.source.solve}
	for _, row := range rows {
		line := NewLine(len(r.lower))
		line.AddAffine(&row, 1)
		s.Rows = append(s.Rows, line)
	}
	s.nested = nestedOf(s.Rows, len(s.Lower))
	return s
}

// maxImplied is how many former bounds are worth an LP each.
const maxImplied = 400

// dropImplied removes the rows that the box implies, and the former bounds that the given rows do.
func (r *rewriter) dropImplied() {
	box := Box{r.lower, r.upper}
	implied := func(row milp.Expr) bool {
		return box.Highest(row) <= exactly*(1+math.Abs(row.Const)) || len(row.Terms) == 0
	}
	given := slices.DeleteFunc(slices.Clone(r.rows[:r.given]), implied)
	bounds := slices.DeleteFunc(r.rows[r.given:], implied)
	if len(bounds) > 0 && len(bounds) <= maxImplied {
		rest := r.set(given)
		bounds = slices.DeleteFunc(bounds, func(row milp.Expr) bool {
			line := NewLine(len(r.lower))
			line.AddAffine(&row, 1)
			_, peak := rest.Relax(context.Background(), line, box)
			return peak <= exactly*(1+math.Abs(row.Const))
		})
	}
	r.rows = append(given, bounds...)
}
