package recourse

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/problem"
)

// A schedule keeps its order in every scenario, and passes each delay on. That is an affine rule (Ben-Tal et al. 2004)
// which takes no LP. The integers of a plan stay. Each continuous variable follows the row that pushes it furthest,
// and is then lifted until all others that push it hold on Ξ. The whole rule is checked at the end.

// KnockOn makes such rules for an instance. It is safe for concurrent use.
type KnockOn struct {
	in        *twostage.Instance
	direction []float64         // of each y: away from its cheapest bound, or 0 if it cannot follow ξ
	pushes    [][]*twostage.Row // by y
	isLast    []bool            // it is in one row alone, so nothing follows it
}

// A rule takes at most knockOnPasses over rows and parameters whose product is at most maxKnockOn.
const knockOnPasses, maxKnockOn = 4, 30_000_000

// NewKnockOn returns nil if no row pushes a variable, or the rules would be too large.
func NewKnockOn(in *twostage.Instance) *KnockOn {
	n := len(in.Second)
	k := &KnockOn{in, make([]float64, n), make([][]*twostage.Row, n), make([]bool, n)}
	for j, adjustable := range in.Adjustable() {
		if cost := in.SecondCost[j].Const; adjustable && (cost < 0 || cost == 0 && math.IsInf(in.Second[j].Lower, -1)) {
			k.direction[j] = -1
		} else if adjustable {
			k.direction[j] = 1
		}
	}
	rows, size := make([]int, n), 0
	for i := range in.Rows {
		for _, e := range in.Rows[i].Second {
			rows[e.Index]++
		}
	}
	for i := range in.Rows {
		pushed := -1
		for _, e := range in.Rows[i].Second {
			if e.Coef.Const*k.direction[e.Index] < 0 && (pushed < 0 || rows[e.Index] < rows[pushed]) {
				pushed = e.Index
			}
		}
		if pushed >= 0 {
			k.pushes[pushed], k.isLast[pushed] = append(k.pushes[pushed], &in.Rows[i]), rows[pushed] == 1
			size += len(in.Set.Lower)
		}
	}
	if size == 0 || size > maxKnockOn {
		return nil
	}
	return k
}

// following is one rule in the making.
type following struct {
	*KnockOn
	ctx   context.Context
	x, y  []float64          // y is 0 where a line stands for it
	lines []uncertainty.Line // by y; with no slopes if it does not follow
}

// Certify returns the worst cost of a plan's rule, or +Inf; and the scenario in which it has that, or nil.
// The receiver may be nil.
func (k *KnockOn) Certify(ctx context.Context, x, plan []float64) (guarantee float64, xi []float64) {
	if k == nil {
		return math.Inf(1), nil
	}
	f := &following{k, ctx, x, slices.Clone(plan), make([]uncertainty.Line, len(plan))}
	var order []int
	for j, rows := range k.pushes {
		if rows != nil {
			f.lines[j], f.y[j], order = uncertainty.NewLine(len(k.in.Set.Lower)), 0, append(order, j)
			f.lines[j].Const = plan[j]
		}
	}
	place := func(j int) float64 {
		if k.isLast[j] {
			return math.Inf(1)
		}
		return k.direction[j] * plan[j]
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(place(a), place(b)) })
	for range knockOnPasses {
		for _, j := range order {
			if f.follow(j); ctx.Err() != nil {
				return math.Inf(1), nil
			}
		}
		if f.holds(plan) {
			cost := k.in.CostLine(x, f.y)
			for _, j := range order {
				cost.AddLine(f.lines[j], k.in.SecondCost[j].Const)
			}
			return f.highest(cost), k.in.Set.Maximize(ctx, cost.Slope)
		}
	}
	return math.Inf(1), nil
}

// highest bounds a line on Ξ.
func (f *following) highest(line uncertainty.Line) float64 {
	if set := f.in.Set; set.UnitBudget() > 0 && len(set.Rows) == 1 && !set.Curved() && !f.in.IsList() {
		return set.Ceiling(line)
	}
	return peak(f.ctx, f.in, line, f.in.Set.Box)
}

func (f *following) lowest(line uncertainty.Line) float64 { return -f.highest(scaledLine(line, -1)) }

// above is highest where that is above 0, and else any bound that is not.
func (f *following) above(line uncertainty.Line) float64 {
	if rough := f.in.Set.Peak(line); rough <= 0 {
		return rough
	}
	return f.highest(line)
}

func (f *following) excess(row *twostage.Row) uncertainty.Line {
	line := f.in.ExcessLine(row, f.x, f.y)
	for _, e := range row.Second {
		if f.lines[e.Index].Slope != nil {
			line.AddLine(f.lines[e.Index], e.Coef.Const)
		}
	}
	return line
}

func scaledLine(line uncertainty.Line, factor float64) uncertainty.Line {
	scaled := uncertainty.NewLine(len(line.Slope))
	scaled.AddLine(line, factor)
	return scaled
}

// follow sets the line of a variable. All is counted in its direction.
func (f *following) follow(j int) {
	q, rest := len(f.lines[j].Slope), f.in.Second[j].Lower
	if f.direction[j] < 0 {
		rest = -f.in.Second[j].Upper
	}
	f.lines[j] = uncertainty.NewLine(q)
	own, most := uncertainty.NewLine(q), rest
	own.Const = rest
	var needs []uncertainty.Line
	for _, row := range f.pushes[j] {
		at := slices.IndexFunc(row.Second, func(e problem.Entry) bool { return e.Index == j })
		need := scaledLine(f.excess(row), 1/math.Abs(row.Second[at].Coef.Const))
		if needs = append(needs, need); f.in.Set.Peak(need) <= most {
			continue
		}
		if highest := f.highest(need); highest > most {
			own, most = need, highest
		}
	}
	// Where the row binds in only a part of Ξ, the chord is the lowest line above it and the bound.
	if least := f.lowest(own); least < rest && most > rest {
		share := (most - rest) / (most - least)
		own = scaledLine(own, share)
		own.Const += rest - share*least
	}
	own, lift := scaledLine(own, 1), 0.0
	for _, need := range needs {
		need.AddLine(own, -1)
		lift = max(lift, f.above(need))
	}
	own.Const += lift
	f.lines[j] = scaledLine(own, f.direction[j])
}

// holds checks every bound and row on all of Ξ. The plan gives the tolerances their scale.
func (f *following) holds(plan []float64) bool {
	const rounding = 1e-10
	for j, line := range f.lines {
		if line.Slope == nil {
			continue
		}
		if v := f.in.Second[j]; !(f.highest(line) <= v.Upper+rounding && f.lowest(line) >= v.Lower-rounding) {
			return false
		}
	}
	follows := func(e problem.Entry) bool { return f.lines[e.Index].Slope != nil }
	for i := range f.in.Rows {
		row := &f.in.Rows[i]
		excess := row.Excess(f.x, plan, f.in.Set.Centre)
		if row.Uncertain || slices.ContainsFunc(row.Second, follows) {
			excess = f.above(f.excess(row))
		}
		if !row.Holds(excess, f.x, plan, f.in.Set.Centre) {
			return false
		}
	}
	return true
}
