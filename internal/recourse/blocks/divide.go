package blocks

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

// To pick an option in each block within the set's rows is a multiple-choice knapsack problem. For any prices λ ≥ 0, a
// row may move into the cost, as λ·(its limit − its use). With all rows priced the blocks choose alone, and an LP finds
// the best λ. A dynamic program does better: its state is what has been spent of the budgets,
// and only the other rows are priced.

// Divide returns the bound that the full tables give, and the point of the frame that it comes from.
// That may lie outside the set.
func (s *Split) Divide(ctx context.Context) (bound float64, u []float64) {
	choices := make([][]choice, len(s.blocks))
	for i, b := range s.blocks {
		choices[i] = s.choicesOf(b)
	}
	s.prices = s.price(ctx, choices)
	bound = newProgram(s, choices, 0).solve(ctx)
	bound = min(bound, newProgram(s, choices, maxTransitions).solve(ctx))
	u = make([]float64, len(s.u))
	for _, b := range s.blocks {
		for _, t := range b.options[b.chosen].own {
			u[t.Index] = t.Coef
		}
	}
	s.note(bound)
	return bound, u
}

// choice is the costliest option of a block among those that use the same of every row.
type choice struct {
	option int
	cost   float64
	uses   []milp.Term // by row
}

func (s *Split) usesOf(o *option) []milp.Term {
	var uses milp.Expr
	for _, t := range o.own {
		uses.AddScaled(milp.Expr{Terms: s.effects[t.Index].uses}, t.Coef)
	}
	return uses.Merged().Terms
}

func (s *Split) choicesOf(b *block) (choices []choice) {
	place := map[string]int{}
	for i := range b.options {
		c := choice{i, b.options[i].cost, s.usesOf(&b.options[i])}
		key := fmt.Sprint(c.uses)
		if at, known := place[key]; !known {
			place[key], choices = len(choices), append(choices, c)
		} else if c.cost > choices[at].cost {
			choices[at] = c
		}
	}
	return choices
}

// price solves the dual of that LP, without the options that have no plan. Any result gives a valid bound.
func (s *Split) price(ctx context.Context, choices [][]choice) []float64 {
	var model milp.Model
	for _, row := range s.frame.Sparse {
		model.Objective.Add(model.AddContinuous(0, math.Inf(1)), -row.Const)
	}
	for _, own := range choices {
		planned := slices.DeleteFunc(slices.Clone(own), func(c choice) bool { return math.IsInf(c.cost, 1) })
		if len(planned) == 0 {
			continue
		}
		worst := model.AddContinuous(math.Inf(-1), math.Inf(1))
		model.Objective.Add(worst, 1)
		for _, c := range planned {
			if len(c.uses) == 0 {
				model.Variables[worst].Lower = c.cost
			} else {
				model.AddAtLeast(milp.Var(worst).Plus(milp.Expr{Terms: c.uses}, 1), c.cost)
			}
		}
	}
	prices := make([]float64, len(s.frame.Sparse))
	if len(prices) > 0 {
		copy(prices, s.in.Guess(ctx, &model, milp.Options{}).Values)
	}
	for r, price := range prices {
		prices[r] = max(price, 0)
	}
	return prices
}

// order lists the blocks so that those of one budget follow each other.
func (s *Split) order() []int {
	order, holders := make([]int, len(s.blocks)), make([][]int, len(s.blocks))
	for i, b := range s.blocks {
		order[i] = i
		for _, f := range b.factors {
			if own := s.budgets.holders[f.levels[0][0].Index]; len(own) > 0 && holders[i] == nil {
				holders[i] = own
			} else if len(own) > 0 && cmp.Less(own[0], holders[i][0]) {
				holders[i] = own
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return slices.Compare(holders[a], holders[b]) })
	return order
}
