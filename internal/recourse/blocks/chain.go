package blocks

import (
	"cmp"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A fixed share cannot bring water from many weeks into a dry one. So put the blocks in a row, and let what each hands
// to the next be affine in s, the budgets spent so far. That is a policy on the state of the dynamic program.
// For an option o, a block's cost is then convex in s, and needs a solve only at the corners of the box of s.
// The costliest path through the states then bounds the worst case. The rows of Ξ that s leaves out have prices λ ≥ 0.
// To keep the LP that chooses the rules small, it takes the cost to go as an affine V_b(s), of which the last is 0:
//
//	minimise V_0(0) + λ·limits,   where at every corner   Q_b(o, s)  ≤  V_b(s) − V_b+1(s + o) + λ·(what o uses).

// Chain seeks the best such bound. Any goroutine may go on with it.
type Chain struct {
	*Split
	state    []int // the rows that s counts
	stations []*station
	next     int // the station to solve
	memory   *Memory
	rules    rules // that it began with

	master     *checked.LP // chooses the rules, V and λ
	firstPrice int         // its variable for λ₀
	values     []float64   // of its variables
	pending    bool        // it has cuts that those may break
}

// station is a block in the row.
type station struct {
	*block
	handovers []*handover // its own parts, and those of its lines
	outcomes  []*outcome
}

// outcome is an option of a station. Its corners share its cuts.
type outcome struct {
	option  option
	amounts []int // that it adds to s
	box     []int // the highest s that it can follow
	corners []*corner
	cuts    []cut
}

type corner struct {
	shares   []milp.Expr // by handover, in the master's variables
	spent    []int       // s
	estimate int         // the master's variable for the cost
	entered  []int       // the cuts that the master has

	solvedAt []float64 // the shares
	cost     float64   // of a checked plan for them; +Inf without one
}

const (
	// s counts up to maxCounted budgets in maxStates, and the others are priced.
	maxCounted, maxStates = 3, 2000
	// maxCorners bounds the solves of a round, and maxHandovers the dimension in which a station's cuts must converge.
	maxCorners, maxHandovers = 10_000, 40
)

// NewChain takes the arguments of [New]. It returns nil if nothing can follow the budgets, or past its limits.
func NewChain(form *lp.Form, x, xi, plan []float64, memory *Memory) *Chain {
	s := New(form, x, xi, plan)
	if s == nil || len(s.blocks) > maxCorners {
		return nil
	}
	plan = s.restate(plan)
	c, handovers := &Chain{Split: s, state: s.sharedBudgets(), memory: memory}, s.handovers(plan)
	if len(c.state) == 0 || handovers == nil {
		return nil
	}
	c.rules = rules{shape: s.shapeOf(handovers), order: s.chained(handovers)}
	if known := memory.recall(c.rules.shape); known != nil {
		c.rules = *known
	}
	position := map[*block]int{}
	for i, b := range c.rules.order {
		position[s.blocks[b]], c.stations = i, append(c.stations, &station{block: s.blocks[b]})
	}
	var model milp.Model
	if !c.addRules(&model, position, handovers) || !c.addCorners(&model, position, plan) {
		return nil
	}
	for _, variable := range model.Variables { // each estimate lies below its first cut
		c.values = append(c.values, variable.Lower)
	}
	clear(c.values[:c.firstPrice])
	for _, h := range handovers {
		c.values[h.rule[0]] = h.planned
	}
	copy(c.values[:c.firstPrice], c.rules.values)
	c.master = s.in.Checks.OpenLP(model)
	return c
}

// addRules gives each handover a constant, and slopes if it joins neighbours. It reports whether they are few enough.
func (c *Chain) addRules(model *milp.Model, position map[*block]int, handovers []*handover) bool {
	reach := 1.0 // keeps the master bounded
	for _, h := range handovers {
		reach = max(reach, 2*math.Abs(h.planned))
	}
	for _, h := range handovers {
		own, home := position[h.block], position[c.blockOf[h.line]]
		h.rule = affine{model.AddContinuous(h.planned-reach, h.planned+reach)}
		for (own == home+1 || home == own+1) && len(h.rule) <= len(c.state) {
			h.rule = append(h.rule, model.AddContinuous(-reach, reach))
		}
		for _, st := range []*station{c.stations[own], c.stations[home]} {
			if st.handovers = append(st.handovers, h); len(st.handovers) > maxHandovers {
				return false
			}
		}
	}
	return true
}

// sharedBudgets lists the budgets that can bind between blocks, the widest first, as far as s can count them.
func (s *Split) sharedBudgets() (rows []int) {
	wanted := make([]int, len(s.budgets.limits))
	for _, b := range s.blocks {
		most := map[int]int{}
		for _, o := range b.options {
			for r, amount := range s.budgets.amounts(o.own) {
				most[r] = max(most[r], amount)
			}
		}
		for r, amount := range most {
			wanted[r] += amount
		}
	}
	for r, limit := range s.budgets.limits {
		if limit > 0 && wanted[r] > limit {
			rows = append(rows, r)
		}
	}
	slices.SortStableFunc(rows, func(p, q int) int { return cmp.Compare(wanted[q], wanted[p]) })
	states := 1
	for i, r := range rows {
		if states *= s.budgets.limits[r] + 1; i == maxCounted || states > maxStates {
			return rows[:i]
		}
	}
	return rows
}

// addCorners writes the master, without its cuts. It reports whether the corners are few enough.
func (c *Chain) addCorners(model *milp.Model, position map[*block]int, plan []float64) bool {
	c.firstPrice = len(model.Variables)
	for _, row := range c.frame.Sparse {
		model.Objective.Add(model.AddContinuous(0, math.Inf(1)), -row.Const)
	}
	for _, r := range c.state {
		model.Variables[c.firstPrice+r].Upper = 0
	}
	potentials := make([]affine, len(c.stations)+1)
	for i := range c.stations {
		for range len(c.state) + 1 {
			potentials[i] = append(potentials[i], model.AddContinuous(math.Inf(-1), math.Inf(1)))
		}
	}
	model.Objective.Add(potentials[0][0], 1)
	floor := -1.0 // of an estimate, until it has a cut
	for j, value := range plan {
		floor -= 2 * math.Abs(c.targets[j].cost*value)
	}
	count, reached := 0, make([]int, len(c.state)) // the most that the stations before can spend
	for i, st := range c.stations {
		later := slices.Clone(reached)
		for _, o := range st.options {
			own := c.newOutcome(st, o, reached)
			for _, k := range own.corners {
				before, after := k.spent, slices.Clone(k.spent)
				for n, amount := range own.amounts {
					after[n] += amount
					later[n] = max(later[n], after[n])
				}
				allowed := potentials[i].at(before).Plus(potentials[i+1].at(after), -1)
				for _, t := range c.usesOf(&o) {
					allowed.Add(c.firstPrice+t.Index, t.Coef)
				}
				for _, h := range st.handovers {
					if max(position[h.block], position[c.blockOf[h.line]]) > i {
						k.shares = append(k.shares, h.rule.at(after))
					} else {
						k.shares = append(k.shares, h.rule.at(before))
					}
				}
				k.estimate = model.AddContinuous(floor, math.Inf(1))
				model.Objective.Add(k.estimate, tieWeight/float64(len(st.options)<<len(c.state)))
				model.AddAtLeast(allowed.Plus(milp.Var(k.estimate), -1), 0)
			}
			if count += len(own.corners); count > maxCorners {
				return false
			}
			st.outcomes = append(st.outcomes, own)
		}
		reached = later
	}
	return true
}

// newOutcome gives an option the corners of the box of states in which it can be chosen.
func (c *Chain) newOutcome(st *station, o option, reached []int) *outcome {
	own := &outcome{option: o, cuts: c.boundCuts(st), corners: []*corner{{spent: make([]int, len(c.state))}}}
	amounts := c.budgets.amounts(o.own)
	for n, r := range c.state {
		most := min(reached[n], c.budgets.limits[r]-amounts[r])
		if own.amounts, own.box = append(own.amounts, amounts[r]), append(own.box, most); most == 0 {
			continue
		}
		for _, k := range own.corners {
			own.corners = append(own.corners, &corner{spent: slices.Replace(slices.Clone(k.spent), n, n+1, most)})
		}
	}
	return own
}
