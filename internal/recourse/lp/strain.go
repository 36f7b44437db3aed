package lp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Some trouble begins only when many parameters act together, as when all loads behind a full line rise and the plant
// among them fails. No dual and no single kick shows it. But each kick shows how the plan follows one parameter. Added
// up, those moves say which limit would give way first, and at which vertex. The method is our own.

// strain is what the kicks of one scenario have shown.
type strain struct {
	scenario []float64
	plan     []float64
	gains    [][]milp.Term // of each column, by parameter
	kicked   map[int]bool
}

// A column's move below leastMove is noise. Ascents start from the vertices of the mostStrained limits.
const leastMove, mostStrained = 1e-7, 24

// watch begins a record for the kicks of a scenario, unless it has one.
func (a *Ascent) watch(ctx context.Context, s *Solver, xi []float64) {
	if a.strain != nil && slices.Equal(a.strain.scenario, xi) {
		return
	}
	s.Decide(a.X)
	if a.strain = nil; !s.Varies() {
		plan := s.Solve(ctx, xi, checked.Hint).Values
		a.strain = &strain{xi, slices.Clone(plan), make([][]milp.Term, len(plan)), map[int]bool{}}
	}
}

// note records the plan after a kick of one parameter.
func (n *strain) note(k int, value float64, plan []float64) {
	if n == nil || n.plan == nil || plan == nil || n.kicked[k] || value == n.scenario[k] {
		return
	}
	n.kicked[k] = true
	for j, before := range n.plan {
		if move := plan[j] - before; math.Abs(move) > leastMove {
			n.gains[j] = append(n.gains[j], milp.Term{Index: k, Coef: move / (value - n.scenario[k])})
		}
	}
}

// excess is by how much a target would pass a limit, as a line in the parameters that were kicked.
func (n *strain) excess(terms []milp.Term, side Side, limit milp.Expr) milp.Expr {
	var e milp.Expr
	for _, t := range terms {
		e.AddScaled(milp.Expr{Terms: n.gains[t.Index]}, side.Sign()*t.Coef)
	}
	for _, t := range limit.Terms {
		if n.kicked[t.Index] {
			e.Add(t.Index, -side.Sign()*t.Coef)
		}
	}
	e = e.Merged()
	e.Const = side.Sign()*(milp.Expr{Terms: terms}.At(n.plan)-limit.At(n.scenario)) - e.At(n.scenario)
	return e
}

// Strained returns the vertices that strain some limit most, by the kicks of the last scenario. It forgets those kicks.
func (a *Ascent) Strained(ctx context.Context, s *Solver) (vertices [][]float64) {
	n, box := a.strain, s.In.Set.Box
	if a.strain = nil; n == nil || len(n.kicked) < 2 {
		return nil
	}
	type strained struct {
		line   milp.Expr
		excess float64 // as a share of what the line can move
	}
	var list []strained
	consider := func(target int, side Side, limit milp.Expr) {
		line := n.excess(s.Terms(target), side, limit)
		// With one parameter the kick itself has been there.
		if highest := box.Highest(line); len(line.Terms) > 1 && highest > 100*leastMove {
			list = append(list, strained{line, highest / (highest - box.Lowest(line))})
		}
	}
	fixed := s.Decide(a.X)
	for target, ends := range fixed.Ranges {
		for side, end := range ends {
			if !math.IsInf(end, 0) {
				consider(target, Side(side), milp.Expr{Const: end})
			}
		}
	}
	for _, m := range fixed.Moving {
		consider(m.Target, m.Side, m.Value)
	}
	slices.SortStableFunc(list, func(a, b strained) int { return cmp.Compare(b.excess, a.excess) })
	for _, one := range list[:min(len(list), 4*mostStrained)] {
		line := uncertainty.NewLine(len(n.scenario))
		line.AddAffine(&one.line, 1)
		vertex := a.maximize(ctx, s, line.Slope)
		if vertex != nil && line.At(vertex) > 0 && !uncertainty.Listed(vertices, vertex) {
			vertices = append(vertices, vertex)
		}
		if len(vertices) == mostStrained {
			break
		}
	}
	return vertices
}
