package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// A list of scenarios, where each second stage is a MILP. Most need no optimum, only a plan that costs less than the
// worst. So each first gets a heuristic plan, and the largest of their costs is an upper bound.
// The scenario with that cost is then solved further, until it is shown not to be the worst, or refutes the decision.
// That is best-first branch and bound (Land and Doig 1960) with a node for each scenario.

var rankedScan = Prover{
	Name:   "ranked_scan",
	Needs:  need.All{need.ListedSet, need.PlanHeuristic},
	Exact:  true,
	Costly: true,
	begin:  func(hints [][]float64) steps { return &ranking{hints: hints, tree: bestfirst.Maximizing[ranked]()} },
}

type ranking struct {
	hints    [][]float64
	unsolved [][]float64 // the most likely to be worst first
	seen     map[string]bool
	isListed bool                    // the hints are done
	tree     *bestfirst.Tree[ranked] // by the cost of each plan
}

type ranked struct {
	Inexact
	roughlySolved bool
}

// A rough solve comes between the heuristic one and the last, whose gap is well inside any that a search aims at.
const roughAccuracy, finalAccuracy = 3e-3, 2e-7

func (r *ranking) next(t *trial) (finished bool) {
	switch {
	case r.seen == nil:
		r.seen = map[string]bool{}
		r.unsolved = t.distinct(slices.Clone(r.hints), r.seen)
	case len(r.unsolved) > 0:
		r.startNext(t)
	case !r.isListed: // a hint refutes most decisions, in less time than the list takes to sort
		r.unsolved, r.isListed = t.distinct(t.tightestFirst(), r.seen), true
	case r.tree.OpenBound() > t.score.Cost:
		r.solveLargest(t)
	}
	if len(r.unsolved) > 0 || !r.isListed {
		return false
	}
	t.guarantee(r.tree.Bound())
	if costliest, found := r.tree.Peek(); found {
		t.score.Inexact = &costliest.Inexact
	}
	return r.tree.OpenBound() <= t.score.Cost && t.solveWitness()
}

// solveWitness gives the floor's scenario a true value, and reports whether it had the time. Plans that only match the
// floor can close the tree, although no scenario is solved.
func (t *trial) solveWitness() bool {
	if t.score.Witness == nil || t.score.Floor-t.margin(solverGap) <= t.score.Cost || t.score.Floor >= t.cutoff {
		return true
	}
	t.probe(t.ctx, t.score.Witness, t.score.Cost)
	return !t.cutShort()
}

// improve solves a scenario toward a goal, and keeps the better plan.
func (t *trial) improve(s *Inexact, goal recourse.Goal) {
	reply := t.oracle.Solve(t.ctx, t.x, s.Scenario, goal)
	t.raiseFloor(reply, s.Scenario)
	t.take(s, reply)
}

func (t *trial) take(s *Inexact, reply recourse.Reply) {
	if reply.Bound > s.Bound {
		s.Bound, s.Source = reply.Bound, t.source(reply.OnSolver)
	}
	if reply.Cost < s.Cost {
		s.Cost, s.Plan = reply.Cost, slices.Clone(reply.Y)
	}
}

func (r *ranking) startNext(t *trial) {
	s := Inexact{Scenario: r.unsolved[0], Cost: math.Inf(1), Bound: math.Inf(-1)}
	below := math.Nextafter(t.cutoff, math.Inf(-1))
	enough := min(max(t.score.Floor, r.tree.OpenBound()), below) // any such plan leaves the guarantee as it is
	t.improve(&s, recourse.Goal{Enough: enough, GiveUp: t.cutoff, Tolerance: recourse.Heuristic.Tolerance})
	t.score.Probes++
	if t.cutShort() && math.IsInf(s.Cost, 1) {
		return
	}
	// One that refutes the decision saves all the others. Which side of the cutoff it is on is all that counts.
	if s.Cost >= t.cutoff && !t.over() {
		t.improve(&s, recourse.Goal{Enough: below, GiveUp: t.cutoff})
	}
	r.unsolved = r.unsolved[1:]
	r.tree.Add(s.Cost, ranked{Inexact: s})
}

func (r *ranking) solveLargest(t *trial) {
	_, s := r.tree.Pop()
	size := max(math.Abs(t.score.Floor), t.margin(1))
	final := s.roughlySolved || math.IsInf(size, 0)
	if final {
		t.accuracy, t.patient = finalAccuracy, true
		t.take(&s.Inexact, t.probe(t.ctx, s.Scenario, max(t.score.Cost, t.score.Floor)))
		if s.Cost > t.score.Cost && s.within(solverGap) { // an earlier solve may have had the bound
			t.score.adopt(&s.Inexact)
		}
	} else {
		t.improve(&s.Inexact, recourse.Goal{Enough: t.score.Floor, GiveUp: t.cutoff, Tolerance: roughAccuracy * size})
	}
	switch {
	case t.over():
	case final:
		r.tree.Close(s.Cost)
		return
	default:
		s.roughlySolved = true
	}
	r.tree.Add(s.Cost, s)
}

// tightestFirst orders the list by the room that each scenario leaves in all rows together. A plan for a tighter one
// then comes before the looser ones that it serves.
func (t *trial) tightestFirst() [][]float64 {
	strain, typical := uncertainty.NewLine(t.traits.Parameters), slices.Repeat([]float64{0.5}, len(t.in.Second))
	for _, row := range t.uncertain {
		strain.AddLine(t.in.ExcessLine(row, t.x, typical), 1)
	}
	for k, matters := range t.in.Relevant(t.x) {
		if !matters {
			strain.Slope[k] = 0
		}
	}
	return uncertainty.WorstFirst(t.in.Set.Points, strain.At)
}

// distinct drops each scenario that differs from an earlier one only where it cannot matter to the decision.
func (t *trial) distinct(scenarios [][]float64, seen map[string]bool) [][]float64 {
	relevant := t.in.Relevant(t.x)
	masked := make([]float64, len(relevant))
	return slices.DeleteFunc(scenarios, func(xi []float64) bool {
		for k, matters := range relevant {
			if matters {
				masked[k] = xi[k]
			}
		}
		key := twostage.Key(masked)
		known := seen[key]
		seen[key] = true
		return known
	})
}
