package worstcase

import (
	"math"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/recourse/repair"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// Branch and cut over an integer set that is too large to list, under integer recourse. Each plan, less what a failure
// takes from it, is an interdiction cut; see package repair. A cell gets plans that avoid what the others rely on,
// until their mix closes it. Otherwise it is split on the coordinate that the mix relies on most.
// The root is a first guarantee, and single points are solved exactly.

var retreatTree = Prover{
	Name:  "retreat_tree",
	Needs: need.All{need.Interdiction},
	begin: func([][]float64) steps { return &retreatSearch{} },
}

type retreatSearch struct {
	sharing
	tree    *vertexTree[retreatState]
	repairs *repair.Decision

	mu     sync.Mutex
	worked int
	seen   float64 // the costliest scenario, by heuristic plans
}

type retreatState struct {
	cuts       []*repair.Cut
	isStuck    bool // only a split lowers its bound
	coordinate int  // to split on
}

const (
	// A cell aims at the level that lies aimShare of the way from the worst cost found to its bound.
	aimShare = 0.5
	// keptCuts pass to the parts of a cell, besides those of its mix.
	keptCuts = 40
	// One cell in diveEvery is also followed down to a scenario.
	diveEvery = 64
)

// sharedRepairs is made once for a team.
type sharedRepairs struct {
	once, knockOnce sync.Once
	model           *repair.Model
	knockOn         *recourse.KnockOn
}

func (s *Scorer) repairs() *repair.Model {
	s.shared.once.Do(func() { s.shared.model = repair.New(s.in) })
	return s.shared.model
}

func (s *Scorer) knockOn() *recourse.KnockOn {
	s.shared.knockOnce.Do(func() { s.shared.knockOn = recourse.NewKnockOn(s.in) })
	return s.shared.knockOn
}

// prepare reports false if the frame has a coordinate that is not whole.
func (r *retreatSearch) prepare(t *trial) bool {
	if r.tree == nil {
		r.repairs, r.seen = t.repairs().Decide(t.x), math.Inf(-1)
		relevant := make([]bool, len(r.repairs.Sizes))
		for k, size := range r.repairs.Sizes {
			relevant[k] = size > 0
		}
		r.tree = plantTree[retreatState](r.repairs.Frame, r.repairs.Sizes, relevant)
		r.tree.knownBytes = 100 * keptCuts
	}
	return !slices.Contains(r.tree.frame.Integer, false)
}

func (r *retreatSearch) next(t *trial) (finished bool) {
	if !r.prepare(t) {
		return true
	}
	finished = r.tree.step(t, r)
	r.note(r.tree.Open())
	return finished
}

func (r *retreatSearch) work(t *trial, tree *vertexTree[retreatState], n vertexNode[retreatState]) {
	if n.known.isStuck {
		for _, part := range tree.frame.Branch(n.Cell, n.known.coordinate) {
			tree.push(t, vertexNode[retreatState]{part, n.bound, retreatState{cuts: n.known.cuts}})
		}
		return
	}
	r.tighten(t, &n, aimShare)
	r.mu.Lock()
	r.worked++
	dives := r.worked%diveEvery == 0
	r.mu.Unlock()
	if tree.push(t, n); dives && !t.traits.HardRecourse() {
		r.dive(t, n)
	}
}

// floor is the level below which no cell need go. Where no scenario is solved, heuristic plans stand in.
func (r *retreatSearch) floor(t *trial, cost float64) float64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	if t.traits.HardRecourse() && !math.IsInf(cost, 1) {
		r.seen = max(r.seen, cost)
	}
	return max(t.level(), r.seen)
}

// tighten lowers the bound of a cell, or finds where to split it.
func (r *retreatSearch) tighten(t *trial, n *vertexNode[retreatState], share float64) {
	frame, priorities := r.tree.frame, r.tree.sizes
	cuts, cheapest := r.withPlan(t, n.Box, n.known.cuts)
	closed := false
	if cheapest != nil {
		cost := cheapest.At(n.Lower)
		floor := max(r.floor(t, cost), cost)
		n.bound = min(n.bound, cheapest.Bound(t.ctx, frame, n.Box))
		if n.bound <= t.level() {
			return
		}
		level, before := floor, n.bound
		if n.bound > floor && !math.IsInf(n.bound, 1) {
			level += share * (n.bound - floor)
		}
		t.mix.Reset(frame, n.Box, level)
		for _, c := range cuts {
			t.mix.Add(c)
		}
		closed = t.diversify(r.repairs, n.Box, cheapest)
		n.bound = t.mix.Bound(t.ctx, min(floor, n.bound), n.bound)
		if exact := t.score.Cost + t.margin(0); exact < n.bound && n.bound <= t.level() && t.mix.Closes(t.ctx, exact) {
			n.bound = exact
		}
		closed = closed && n.bound < before
		cuts, priorities = t.mix.Best(keptCuts), t.mix.Priorities()
	}
	n.known = retreatState{cuts, !closed && !t.cutShort(), r.tree.coordinateToSplit(n.Cell, priorities)}
}

// withPlan adds a cut for the lowest point of a cell, unless one shows already that it is not the worst.
// It also returns the cut that is cheapest there, or nil.
func (r *retreatSearch) withPlan(t *trial, cell uncertainty.Box, cuts []*repair.Cut) ([]*repair.Cut, *repair.Cut) {
	var cheapest *repair.Cut
	least, floor := math.Inf(1), r.floor(t, math.Inf(1))
	for _, c := range cuts {
		if cost := c.At(cell.Lower); cost < least {
			cheapest, least = c, cost
		}
	}
	if least <= floor {
		return cuts, cheapest
	}
	frame := r.tree.frame
	xi := frame.Scenario(cell.Lower)
	var reply recourse.Reply
	if !t.traits.HardRecourse() && slices.Equal(xi, frame.Point(cell.Lower)) {
		reply = t.probe(t.ctx, xi, t.level())
	} else {
		reply = recourse.GoodPlan(t.ctx, t.oracle, t.x, frame.Point(cell.Lower), floor)
	}
	if !reply.Found() || reply.Cost >= least {
		return cuts, cheapest
	}
	cheapest = r.repairs.Cut(t.ctx, cell, reply.Y)
	return append(slices.Clip(cuts), cheapest), cheapest
}

// dive raises one coordinate after another, each where the cell would be split, and solves the scenario at the end.
// It stops at a cell that cannot beat the worst cost found.
func (r *retreatSearch) dive(t *trial, n vertexNode[retreatState]) {
	for n.bound > t.level() && !t.over() {
		if len(openCoordinates(n.Cell)) == 0 {
			if xi := r.tree.frame.Scenario(n.Lower); xi != nil {
				t.probeBriefly(xi)
			}
			return
		}
		if !n.known.isStuck {
			r.tighten(t, &n, 0)
		}
		parts := r.tree.frame.Branch(n.Cell, n.known.coordinate)
		if !n.known.isStuck || len(parts) == 0 {
			return
		}
		n.Cell, n.known.isStuck = parts[len(parts)-1], false
	}
}
