package twostage

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

// If W is totally unimodular and the limits are whole, every vertex of the relaxed second stage is a plan, so its LP is
// exact. A matrix of 0 and ±1 with at most two entries in each column is, if its rows can be given signs so that the two
// always cancel (Heller and Tompkins); and so is its transpose. That covers selections, matchings, paths and flows.

// HasIntegralRelaxation reports whether y is continuous, or whole with a certain W of that kind.
func (in *Instance) HasIntegralRelaxation() bool {
	if !slices.ContainsFunc(in.Second, func(v milp.Variable) bool { return v.Integer }) {
		return true
	}
	if !AllInteger(in.Second) {
		return false
	}
	var byRow [][]milp.Term
	byColumn := make([][]milp.Term, len(in.Second))
	for i, row := range in.Rows {
		if secondHalf := i > 0 && in.Rows[i-1].Index == row.Index; secondHalf || len(row.Second) <= 1 {
			continue
		}
		var own []milp.Term
		for _, entry := range row.Second {
			coef := entry.Coef.Const / math.Abs(row.Second[0].Coef.Const)
			if len(entry.Coef.Terms) > 0 || math.Abs(coef) != 1 {
				return false
			}
			own = append(own, milp.Term{Index: entry.Index, Coef: coef})
			byColumn[entry.Index] = append(byColumn[entry.Index], milp.Term{Index: len(byRow), Coef: coef})
		}
		if len(milp.Expr{Terms: own}.Merged().Terms) < len(own) {
			return false
		}
		byRow = append(byRow, own)
	}
	return cancelInPairs(byColumn, len(byRow)) || cancelInPairs(byRow, len(byColumn))
}

// cancelInPairs reports whether no list has more than two terms, and some signs for the indices make each pair cancel.
func cancelInPairs(lists [][]milp.Term, indices int) bool {
	neighbours := make([][]milp.Term, indices) // Coef is the ratio of the two signs
	for _, list := range lists {
		if len(list) > 2 {
			return false
		}
		if len(list) == 2 {
			a, b, ratio := list[0].Index, list[1].Index, -list[0].Coef*list[1].Coef
			neighbours[a] = append(neighbours[a], milp.Term{Index: b, Coef: ratio})
			neighbours[b] = append(neighbours[b], milp.Term{Index: a, Coef: ratio})
		}
	}
	signs := make([]float64, indices)
	for root := range signs {
		if signs[root] != 0 {
			continue
		}
		signs[root] = 1
		for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
			for _, next := range neighbours[queue[0]] {
				switch wanted := signs[queue[0]] * next.Coef; signs[next.Index] {
				case 0:
					signs[next.Index], queue = wanted, append(queue, next.Index)
				case -wanted:
					return false
				}
			}
		}
	}
	return true
}

// wholeLimit rounds down the limit of a row of integers that all have coefficients of one size. That loses no plan.
func (in *Instance) wholeLimit(row *Row, x []float64) float64 {
	limit, step := row.Limit(x, in.Set.Centre), math.Abs(row.Second[0].Coef.Const)
	for _, entry := range row.Second {
		if !in.Second[entry.Index].Integer || math.Abs(entry.Coef.Const) != step {
			return limit
		}
	}
	return step * math.Floor((limit+row.Tolerance)/step)
}

// RelaxedAdversary states the worst case of x with y relaxed, where ξ moves only the costs. By LP duality it is
//
//	max over ξ ∈ Ξ and π, λ, μ ≥ 0  of  c(ξ)·x − b·π + lower·λ − upper·μ   subject to   d(ξ) + Wᵀπ − λ + μ = 0.
//
// The model minimises its negative, and ξ is its first variables. Ξ must not be a list. It is nil if the context ends.
func (in *Instance) RelaxedAdversary(ctx context.Context, x []float64) *milp.Model {
	m := &milp.Model{}
	in.Set.AddTo(m)
	m.Objective.AddScaled(in.CostLine(x, nil).Expr(0), -1)
	reduced := make([]milp.Expr, len(in.Second))
	for i := range in.Rows {
		if row := &in.Rows[i]; len(row.Second) > 0 {
			price := m.AddContinuous(0, math.Inf(1))
			m.Objective.Add(price, in.wholeLimit(row, x))
			for _, entry := range row.Second {
				reduced[entry.Index].Add(price, entry.Coef.Const)
			}
		}
	}
	for j, v := range in.Second {
		for side, end := range []float64{v.Lower, v.Upper} {
			if sign := float64(2*side - 1); !math.IsInf(end, 0) {
				price := m.AddContinuous(0, math.Inf(1))
				m.Objective.Add(price, sign*end)
				reduced[j].Add(price, sign)
			}
		}
		if m.AddRow(0, reduced[j].Plus(in.SecondCost[j], 1), 0); ctx.Err() != nil {
			return nil
		}
	}
	return m
}
