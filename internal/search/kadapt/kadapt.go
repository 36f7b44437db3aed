// Package kadapt is K-adaptability.
package kadapt

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/pqueue"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search/counterpart"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// K-adaptability, by the branch and bound of Subramanyam, Gounaris and Wiesemann: prepare K plans now,
// and use the best feasible one once ξ is known. A node assigns scenarios to plans. Its MILP makes each plan
// serve its own; a scenario that none of the plans serves is then given to each plan in turn.

const (
	// kTolerance is how far a plan may miss a scenario and still count as serving it.
	kTolerance = 1e-4
	// diveEvery makes the search return to the best bound now and then.
	diveEvery = 50
)

type kNode struct {
	assigned [][][]float64 // scenarios, by plan
	bound    float64
}

type kSearch struct {
	in   *twostage.Instance
	k    int
	best []float64
	cost float64 // the worst case of best with its own K plans
}

// KAdapt returns the decision with the best K plans that it found, starting from the static one.
func KAdapt(ctx context.Context, in *twostage.Instance, k int, found counterpart.Found) counterpart.Outcome {
	var outcome counterpart.Outcome
	share := 0.25
	if k == 1 {
		share = 1
	}
	work.Within(ctx, share, func(part context.Context) {
		outcome = counterpart.Static(part, in, milp.Options{RelativeGap: 1e-4, Effort: milp.Thorough}, found)
	})
	if k == 1 || math.IsInf(outcome.Bound, 1) {
		return outcome
	}
	if !in.Fits(k * countUncertain(in) * len(in.Set.Lower)) { // each plan has a dense line for each uncertain row
		outcome.Finished, outcome.TooLarge = false, true
		return outcome
	}
	s := &kSearch{in: in, k: k, cost: outcome.Guarantee}
	outcome.Finished = s.run(ctx)
	if s.best != nil { // its cost rests on a tolerance, so it is no guarantee
		outcome.Decisions, outcome.Guarantee = append(outcome.Decisions, s.best), math.Inf(1)
	}
	return outcome
}

func countUncertain(in *twostage.Instance) (rows int) {
	for i := range in.Rows {
		if in.Rows[i].Uncertain {
			rows++
		}
	}
	return rows
}

func (s *kSearch) run(ctx context.Context) (finished bool) {
	var open pqueue.Queue[kNode]
	open.Push(math.Inf(-1), kNode{[][][]float64{{s.in.Set.Centre}}, math.Inf(-1)})
	for finished = true; open.Len() > 0 && ctx.Err() == nil; {
		_, node := open.Pop()
		for ctx.Err() == nil {
			children, solved := s.expand(ctx, node)
			if finished = finished && solved; len(children) == 0 {
				break
			}
			for _, child := range children[1:] {
				open.Push(child.bound, child)
			}
			if node = children[0]; node.depth()%diveEvery == 0 {
				open.Push(node.bound, node)
				break
			}
		}
	}
	return finished && ctx.Err() == nil
}

func (n kNode) depth() (scenarios int) {
	for _, own := range n.assigned {
		scenarios += len(own)
	}
	return scenarios
}

// expand returns a node's children, the most promising first.
func (s *kSearch) expand(ctx context.Context, node kNode) (children []kNode, solved bool) {
	cutoff := s.cost - twostage.Margin(s.cost, kTolerance)
	if node.bound >= cutoff {
		return nil, true
	}
	x, plans, solution := s.solveNode(ctx, node, cutoff)
	if x == nil {
		return nil, solution.Status != milp.Stopped
	}
	failures := make([][]uncertainty.Line, len(plans)) // of each plan: its cost, then its uncertain rows
	for p, y := range plans {
		failures[p] = append(failures[p], s.in.CostLine(x, y))
		for i := range s.in.Rows {
			if s.in.Rows[i].Uncertain {
				failures[p] = append(failures[p], s.in.ExcessLine(&s.in.Rows[i], x, y))
			}
		}
	}
	xi, miss := s.separate(ctx, failures, solution.Objective)
	if xi == nil {
		return nil, false
	}
	s.updateBest(ctx, x, plans, solution.Objective+max(miss, 0), miss <= kTolerance)
	if miss <= kTolerance {
		return nil, true
	}
	misses := make([]float64, min(len(plans)+1, s.k)) // unused plans are alike, so one stands for all
	for p := range misses {
		assigned := slices.Clone(node.assigned)
		if p == len(plans) {
			assigned = append(assigned, nil)
		} else {
			misses[p] = missOf(failures[p], solution.Objective, xi)
		}
		assigned[p] = append(slices.Clip(assigned[p]), xi)
		children = append(children, kNode{assigned, solution.Bound})
	}
	nearest := slices.Index(misses, slices.Min(misses))
	children[0], children[nearest] = children[nearest], children[0]
	return children, true
}

func (s *kSearch) updateBest(ctx context.Context, x []float64, plans [][]float64, estimate float64, served bool) {
	if !served && s.in.UncertainRows() { // then the plans count only if one of them is always feasible
		estimate = math.Inf(1)
		for _, y := range plans {
			estimate = min(estimate, recourse.Certify(ctx, s.in, x, y, s.in.Set.Box))
		}
	}
	if estimate < s.cost && s.in.Admits(x) {
		s.best, s.cost = x, estimate
	}
}

func (s *kSearch) solveNode(ctx context.Context, node kNode, cutoff float64) (x []float64, plans [][]float64, solution milp.Solution) {
	if node.depth() > s.in.MaxCopies() {
		return nil, nil, checked.Nothing()
	}
	program := s.in.NewProgram()
	var costs []milp.Expr
	var firsts []int
	for p, own := range node.assigned {
		firsts = append(firsts, program.AddVariables(false))
		for _, xi := range own {
			if ctx.Err() != nil {
				return nil, nil, checked.Nothing()
			}
			costs = append(costs, program.Impose(firsts[p], xi).Cost)
		}
	}
	program.MinimizeWorst(costs)
	options := milp.Options{RelativeGap: 10 * kTolerance}
	if !math.IsInf(cutoff, 1) {
		options.Cutoff = &cutoff
	}
	if solution = s.in.Find(ctx, &program.Model, options); solution.Objective >= cutoff {
		return nil, nil, solution
	}
	for _, first := range firsts {
		plans = append(plans, solution.Values[first:first+len(s.in.Second)])
	}
	return program.Decision(solution.Values), plans, solution
}

// missOf is by how much a plan fails a scenario: its cost above the target, or its most broken row.
func missOf(failures []uncertainty.Line, target float64, xi []float64) float64 {
	miss := failures[0].At(xi) - target
	for _, row := range failures[1:] {
		miss = max(miss, row.At(xi))
	}
	return miss
}

// separate finds the scenario that the best of the plans misses by most.
func (s *kSearch) separate(ctx context.Context, failures [][]uncertainty.Line, target float64) (xi []float64, miss float64) {
	points := s.in.Set.Points
	if points == nil {
		var m milp.Model
		s.in.Set.AddTo(&m)
		least := m.AddContinuous(0, math.Inf(1))
		for _, lines := range failures {
			addDisjunction(&m, least, lines, target)
		}
		m.Objective.Add(least, -1)
		solution := s.in.Guess(ctx, &m, milp.Options{RelativeGap: 1e-3})
		if solution.Status == milp.Infeasible {
			return s.in.Set.Centre, 0
		}
		if solution.Status != milp.Optimal {
			return nil, 0
		}
		if point := s.in.Set.Repair(solution.Values); point != nil {
			points = [][]float64{point}
		}
	}
	miss = math.Inf(-1)
	for _, point := range points {
		least := math.Inf(1)
		for _, lines := range failures {
			least = min(least, missOf(lines, target, point))
		}
		if least > miss {
			xi, miss = point, least
		}
	}
	return xi, miss
}

// addDisjunction requires the variable to be at most one of a plan's failures.
func addDisjunction(m *milp.Model, variable int, failures []uncertainty.Line, target float64) {
	ways, highest := make([]milp.Expr, len(failures)), 0.0
	for i, line := range failures {
		if ways[i] = line.Expr(0); i == 0 {
			ways[i].Const -= target
		}
		_, upper := m.Range(ways[i])
		highest = max(highest, upper)
	}
	var chosen milp.Expr
	for _, way := range ways {
		if lower, upper := m.Range(way); upper >= 0 {
			pick := m.AddBinary()
			chosen.Add(pick, 1)
			m.AddAtMost(milp.Var(variable).Plus(way, -1).Plus(milp.Var(pick), highest-lower), highest-lower)
		}
	}
	m.AddRow(1, chosen, 1)
}
