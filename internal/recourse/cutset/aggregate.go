package cutset

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// aggregate is a sum of balances. Each plan has a shortage of at least need(ξ) − Σ load·capacity(x, ξ), and pays
// the price for each unit of it.
type aggregate struct {
	need  milp.Expr
	loads map[int]float64 // by capacity
	price float64         // +Inf if nothing may be short
}

// adder adds up balances, for one goroutine.
type adder struct {
	*Network
	*pricing
	sums, sizes []float64 // by column
	touched     []int
	steps       int
}

// cancelled is the share of its terms below which a coefficient is 0.
const cancelled = 1e-13

// sum adds some lines, each with a multiplier. It reports false if that bounds nothing.
func (a *adder) sum(lines []milp.Term) (s aggregate, bounds bool) {
	columns := len(a.form.Costs)
	isOpen := func(t milp.Term) bool { return a.limits[columns+t.Index][paidSide(t.Coef)] == nil }
	if slices.ContainsFunc(lines, isOpen) {
		return s, false
	}
	s, bounds = aggregate{loads: map[int]float64{}, price: math.Inf(1)}, true
	for _, own := range lines {
		line, multiplier := own.Index, own.Coef
		s.need.AddScaled(*a.limits[columns+line][paidSide(multiplier)], multiplier)
		for _, t := range a.form.Lines[line] {
			if a.sizes[t.Index] == 0 {
				a.touched = append(a.touched, t.Index)
			}
			a.sums[t.Index] += multiplier * t.Coef
			a.sizes[t.Index] += math.Abs(multiplier * t.Coef)
		}
	}
	for _, j := range a.touched {
		if math.Abs(a.sums[j]) > cancelled*a.sizes[j] {
			bounds = bounds && a.bound(&s, j, a.sums[j])
		}
		a.sums[j], a.sizes[j] = 0, 0
	}
	a.steps += len(a.touched)
	a.touched, s.need = a.touched[:0], s.need.Merged()
	return s, bounds
}

// bound takes coef·column out of a sum: by its capacity, as a shortage, or at its limit.
func (a *adder) bound(s *aggregate, j int, coef float64) bool {
	side := 1 - paidSide(coef)
	if own := a.carriers[j][side]; own.coef != 0 {
		s.loads[own.capacity] = max(s.loads[own.capacity], math.Abs(coef)/own.coef)
		return true
	}
	limit, rest := a.limits[j][side], a.limits[j][1-side]
	if price := a.reduced[j] / coef; rest != nil && price > 0 && (limit == nil || price > a.dear) {
		limit, s.price = rest, min(s.price, price)
	}
	if limit != nil {
		s.need.AddScaled(*limit, -coef)
	}
	return limit != nil
}

// aggregates returns those of the commodities that may need something, in one for the way in and one for the way out.
// It also reports whether some commodity always has a surplus there.
func (a *adder) aggregates(byGood map[int][]milp.Term) (list []aggregate, surplus bool) {
	var ways []int // the first capacity of each
	var members [][]milp.Term
	for _, good := range slices.Sorted(maps.Keys(byGood)) {
		for _, sign := range []float64{1, -1} {
			lines := milp.Expr{}.Plus(milp.Expr{Terms: byGood[good]}, sign).Terms
			s, bounds := a.sum(lines)
			if !bounds || len(s.loads) == 0 {
				continue
			}
			if most := a.form.In.Set.Box.Highest(s.need); most <= 0 {
				surplus = surplus || most < 0
				continue
			}
			way := slices.Min(slices.Collect(maps.Keys(s.loads)))
			if at := slices.Index(ways, way); at >= 0 {
				members[at], list[at].loads = append(members[at], lines...), nil
			} else {
				ways, members, list = append(ways, way), append(members, lines), append(list, s)
			}
			break
		}
	}
	for at, lines := range members {
		if list[at].loads != nil {
			continue
		}
		if s, bounds := a.sum(lines); bounds {
			list[at] = s
		}
	}
	return slices.DeleteFunc(list, func(s aggregate) bool { return s.loads == nil }), surplus
}

// inWorstScenario returns the shortage as a function of x, in the scenario where a decision's is dearest.
func (a *adder) inWorstScenario(ctx context.Context, s aggregate, x []float64) (shortage milp.Expr, xi []float64) {
	var sum lp.Bilinear
	for _, capacity := range slices.Sorted(maps.Keys(s.loads)) {
		sum = append(sum, scaled(a.capacities[capacity], -s.loads[capacity])...)
	}
	line := uncertainty.NewLine(len(a.base.Slope))
	sum.InScenario(x, &line)
	line.AddAffine(&s.need, 1)
	line.AddLine(a.base, 1/s.price)
	a.steps += len(sum) + 4*len(line.Slope)
	if xi = a.form.In.Set.Maximize(ctx, line.Slope); xi != nil {
		shortage = sum.InFirst(xi)
		shortage.Const += s.need.At(xi)
	}
	return shortage, xi
}
