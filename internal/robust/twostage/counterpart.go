package twostage

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// The robust counterpart. With ξ = lower + δ, 0 ≤ δ ≤ width and the set's rows aᵣ·δ ≤ bᵣ, LP duality gives
//
//	max over ξ of e₀ + Σ ξₖ eₖ  =  min e₀ + Σ lowerₖ eₖ + b·π + width·v   over π, v ≥ 0 with vₖ + Σ aᵣₖ πᵣ ≥ eₖ.
//
// An integer set is replaced by its polytope, which is safe; a list is taken point by point.

// Policy says how y may follow ξ.
type Policy struct {
	Relaxed    bool   // y is continuous
	Adjustable []bool // these y are affine in ξ; nil for none
	Local      bool   // each reads only the parameters of its own rows
}

// family is an expression in the program's variables that is also affine in ξ.
type family struct {
	base   milp.Expr
	slopes map[int]*milp.Expr
}

func (f *family) slope(k int) *milp.Expr {
	if f.slopes == nil {
		f.slopes = map[int]*milp.Expr{}
	}
	if f.slopes[k] == nil {
		f.slopes[k] = &milp.Expr{}
	}
	return f.slopes[k]
}

func (f *family) add(coef problem.Affine, put func(e *milp.Expr, value float64)) {
	put(&f.base, coef.Const)
	for _, t := range coef.Terms {
		put(f.slope(t.Index), t.Coef)
	}
}

// AddRobust adds one policy that is feasible on the part of Ξ inside a cell. Its cost is its worst there.
// It reports false, and leaves the program unfit for use, if that is too large or the context ends.
func (p *Program) AddRobust(ctx context.Context, cell uncertainty.Box, policy Policy) (plan Plan, built bool) {
	if !p.in.CounterpartFits(cell, policy) {
		return plan, false
	}
	plan = Plan{FirstVariable: p.AddVariables(policy.Relaxed)}
	gains := p.addGains(cell, policy, plan.FirstVariable)
	within := p.in.regionOf(ctx, cell)
	expand := func(row *Row) (f family) {
		f.add(row.Const, func(e *milp.Expr, value float64) { e.Const += value })
		for _, entry := range row.First {
			f.add(entry.Coef, func(e *milp.Expr, value float64) { p.addFirst(e, entry.Index, value) })
		}
		for _, entry := range row.Second {
			f.add(entry.Coef, func(e *milp.Expr, value float64) { e.Add(plan.FirstVariable+entry.Index, value) })
			for _, gain := range gains[entry.Index] {
				f.slope(gain.parameter).Add(gain.variable, entry.Coef.Const)
			}
		}
		return f
	}
	for i := range p.in.Rows {
		if ctx.Err() != nil {
			return plan, false
		}
		p.AddAtMost(p.worst(ctx, expand(&p.in.Rows[i]), within), 0)
	}
	for j, v := range p.in.Second {
		if ctx.Err() != nil {
			return plan, false
		}
		for _, bound := range [][2]float64{{1, v.Upper}, {-1, v.Lower}} {
			if sign := bound[0]; gains[j] != nil && !math.IsInf(bound[1], 0) {
				row := Row{Second: []problem.Entry{{Index: j, Coef: problem.Affine{Const: sign}}}}
				p.AddAtMost(p.worst(ctx, expand(&row), within), sign*bound[1])
			}
		}
	}
	plan.Cost = p.worst(ctx, expand(p.in.ObjectiveRow()), within)
	return plan, true
}

// maxGains bounds the variables of an affine policy, and maxCurvedGains those of a full one whose rows are cones.
const maxGains, maxCurvedGains = 50_000, 400

// AffineIfFits returns the policy with every y affine in ξ that can be, unless that makes too large a model.
func (in *Instance) AffineIfFits(cell uncertainty.Box, policy Policy) Policy {
	affine, gains := Policy{Relaxed: policy.Relaxed, Adjustable: in.Adjustable()}, len(in.Second)*len(cell.Lower)
	affine.Local = in.Set.Curved() && gains > maxCurvedGains
	if (affine.Local || gains <= maxGains) && in.CounterpartFits(cell, affine) {
		return affine
	}
	return policy
}

// RelaxedSaddle returns the worst scenario of x when y is continuous, under objective uncertainty on a
// polytope; or nil. It is the dual solution of the counterpart.
func (in *Instance) RelaxedSaddle(ctx context.Context, x []float64) []float64 {
	p := in.NewFixedProgram(x)
	plan := p.AddScenario(in.Set.Centre, true)
	f, xi := family{base: plan.Cost}, slices.Clone(in.Set.Lower)
	for k, slope := range p.CostSlopes(plan) {
		*f.slope(k) = slope
		f.base.AddScaled(slope, -in.Set.Centre[k])
	}
	row := len(p.Rows)
	p.Objective = p.worst(ctx, f, in.regionOf(ctx, in.Set.Box))
	solution := in.Guess(ctx, &p.Model, milp.Options{})
	if solution.Duals == nil {
		return nil
	}
	for k := range xi {
		if in.Set.Lower[k] < in.Set.Upper[k] {
			xi[k], row = xi[k]+solution.Duals[row], row+1
		}
	}
	return in.Set.Repair(xi)
}

// gain is the variable that holds ∂y/∂ξ for one parameter.
type gain struct{ parameter, variable int }

// readings lists, for each y, the parameters that a policy lets it follow within a cell.
func (in *Instance) readings(cell uncertainty.Box, policy Policy) [][]int {
	var all []int
	for k, lower := range cell.Lower {
		if lower < cell.Upper[k] {
			all = append(all, k)
		}
	}
	read := slices.Repeat([][]int{all}, len(in.Second))
	if policy.Local {
		read = in.ownParameters(all)
	}
	for j := range read {
		if policy.Adjustable == nil || !policy.Adjustable[j] {
			read[j] = nil
		}
	}
	return read
}

// ownParameters lists, for each y, those of some parameters that occur in its rows.
func (in *Instance) ownParameters(among []int) [][]int {
	own := make([][]int, len(in.Second))
	for _, row := range in.Rows {
		terms := slices.Clone(row.Const.Terms)
		for _, entry := range slices.Concat(row.First, row.Second) {
			terms = append(terms, entry.Coef.Terms...)
		}
		for _, t := range terms {
			if _, listed := slices.BinarySearch(among, t.Index); listed {
				for _, entry := range row.Second {
					own[entry.Index] = append(own[entry.Index], t.Index)
				}
			}
		}
	}
	for j := range own {
		slices.Sort(own[j])
		own[j] = slices.Compact(own[j])
	}
	return own
}

func (p *Program) addGains(cell uncertainty.Box, policy Policy, firstVariable int) [][]gain {
	gains := make([][]gain, len(p.in.Second))
	free := milp.Variable{Lower: math.Inf(-1), Upper: math.Inf(1)}
	for j, parameters := range p.in.readings(cell, policy) {
		for _, k := range parameters {
			p.Variables[firstVariable+j] = free // its bounds become robust rows
			gains[j] = append(gains[j], gain{k, p.AddVariable(free)})
		}
	}
	return gains
}

// worst returns an expression whose least value is the family's maximum.
func (p *Program) worst(ctx context.Context, f family, cell region) milp.Expr {
	if p.in.Set.Curved() && len(f.slopes) > 0 {
		if peak, known := p.constantPeak(ctx, f, cell); known {
			return f.base.Plus(milp.Expr{Const: peak}, 1)
		}
		p.boundCurves(&f, cell)
	}
	set, order := p.in.Set, slices.Sorted(maps.Keys(f.slopes))
	at := func(xi []float64) milp.Expr {
		e := f.base.Plus(milp.Expr{}, 0)
		for _, k := range order {
			e.AddScaled(*f.slopes[k], xi[k])
		}
		return e
	}
	if len(order) == 0 {
		return f.base
	}
	if p.in.IsList() && !slices.ContainsFunc(order, func(k int) bool { return len(f.slopes[k].Terms) > 0 }) {
		line := uncertainty.NewLine(len(set.Lower))
		for _, k := range order {
			line.Slope[k] = f.slopes[k].Const
		}
		return at(set.Highest(line)) // the same scenario is worst whatever the variables do
	}
	if p.in.IsList() {
		values := make([]milp.Expr, len(set.Points))
		for i, xi := range set.Points {
			values[i] = at(xi)
		}
		return p.addMaximum(values)
	}
	bound, prices := at(cell.Lower), len(p.Variables)
	for _, slack := range cell.slacks {
		bound.Add(p.AddContinuous(0, math.Inf(1)), slack)
	}
	for _, k := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(order, cell.relieving)))) {
		lower := cell.Lower[k]
		if cell.Upper[k] == lower {
			continue
		}
		v := p.AddContinuous(0, math.Inf(1))
		cover := milp.Var(v).Plus(*f.slope(k), -1)
		for r, row := range set.Rows {
			cover.Add(prices+r, row.Slope[k])
		}
		p.AddAtLeast(cover, 0)
		bound.Add(v, cell.Upper[k]-lower)
	}
	return bound
}
