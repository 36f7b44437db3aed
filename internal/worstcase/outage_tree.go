package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/outage"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Implicit enumeration of the sets of failures (Scaparra and Church 2008). A node is a set and a plan for it that costs
// no more than the worst case found. That plan survives the failure of all that it does not use, so the node branches
// only on what it uses. Most plans come from others without an LP; see package outage.
//
// The tree is searched one failure deeper each time. So small sets that hurt are found first, and their plans are there
// for the larger ones.

// scannedSets is about how many sets of failures a pass gets through in some seconds.
const scannedSets = 2e7

// outageScan is the adversary where decisions protect. They then share nearly all their plans.
var outageScan = Prover{
	Name: "outage_scan",
	Needs: need.All{need.That("protection against at most 20 million sets of failures", func(t *traits.Traits) bool {
		return t.Protects && t.Branchable() && t.Outages <= scannedSets
	})},
	Exact:  true,
	Costly: true,
	begin:  func([][]float64) steps { return &outageSearch{} },
}

var outageTree = Prover{
	Name:  "outage_tree",
	Needs: need.All{need.Outages, need.ManyVertices},
	begin: func([][]float64) steps { return &outageSearch{} },
}

type outageSearch struct {
	untried waitlist
	screen  *outage.Screen

	depth   int           // of this pass
	shallow bool          // it has passed over some set for its size
	path    []*outageNode // the nodes above the next
	set     []int         // the failures that lead there
	highest float64       // cost of a plan of this pass
}

type outageNode struct {
	plan       outage.Plan
	candidates []int // that its sets may add, the threats first. A child may add only those after its own
	waiting    []int // the places of the threats that are still to be searched
	misses     int   // sets that its plan did not carry over to
}

const (
	// A node gets the plan with most room once its own has missed maxMisses.
	maxMisses = 3
	// The root's leadingThreats keep their order. They mostly hold the worst case, which lets more plans pass.
	leadingThreats = 4
	// That plan leaves spareCost of the worst case for its detours.
	spareCost = 0.01
	// A step screens up to setsPerStep, and a unit of work is targetsPerUnit of one.
	setsPerStep, targetsPerUnit = 256, 2000
)

func (o *outageSearch) next(t *trial) (finished bool) {
	if o.screen == nil {
		o.screen = outage.NewScreen(t.oracle.Linear().Form, t.x, t.outages)
		o.recall(t)
	}
	if len(o.untried) > 0 {
		o.untried.tryNext(t)
		return false
	}
	t.thorough = true // the rest of a pass costs little once the worst case has risen, and later decisions gain by it
	if o.path == nil {
		o.shallow, o.highest = false, math.Inf(-1)
		o.visit(t, nil, t.outages.Ranked(o.screen.Failures))
	}
	for range setsPerStep {
		if len(o.path) == 0 || t.over() {
			break
		}
		o.descend(t)
	}
	t.advanced = t.traits.Outages <= scannedSets // its end is then in sight
	work.Spend(t.ctx, 1+setsPerStep*len(t.oracle.Linear().Ranges)/targetsPerUnit)
	switch {
	case len(o.path) > 0 || t.over():
		return t.score.Infeasible()
	case o.shallow:
		o.depth, o.path, t.thorough = o.depth+1, nil, false
		return false
	}
	t.guarantee(o.highest)
	return true
}

// recall starts from the worst set that has hurt another decision.
func (o *outageSearch) recall(t *trial) {
	frame := t.oracle.Linear().Frame()
	u := make([]float64, len(frame.Lower))
	for _, k := range t.outages.Costliest(o.screen.Failures) {
		u[k] = 1
	}
	if xi := frame.Scenario(u); xi != nil {
		o.untried = append(o.untried, xi)
	}
}

// descend visits the next child of the last node, or leaves that.
func (o *outageSearch) descend(t *trial) {
	n := o.path[len(o.path)-1]
	if len(n.waiting) == 0 {
		o.path = o.path[:len(o.path)-1]
		o.retreat()
		return
	}
	if n.misses == maxMisses {
		if roomy := o.roomyPlan(t); roomy != nil {
			n.plan = roomy // the threats stay those of the first
		}
		n.misses++
	}
	k, nodes := n.candidates[n.waiting[0]], len(o.path)
	o.set = append(o.set, k)
	o.screen.Set(k, true)
	if !o.isAllowed(t) || o.visit(t, n, n.candidates[n.waiting[0]+1:]) {
		n.waiting = n.waiting[1:]
	}
	if len(o.path) == nodes {
		o.retreat()
	}
}

func (o *outageSearch) retreat() {
	if last := len(o.set) - 1; last >= 0 {
		o.screen.Set(o.set[last], false)
		o.set = o.set[:last]
	}
}

func (o *outageSearch) isAllowed(t *trial) bool { return t.oracle.Linear().Frame().Allows(o.set) }

// visit finds a plan for the set in hand, and makes it a node if it can grow.
// It reports false if it must be done again.
func (o *outageSearch) visit(t *trial, parent *outageNode, candidates []int) bool {
	var guess, plan outage.Plan
	if parent != nil {
		guess = parent.plan
	}
	if t.score.Solved() {
		plan = o.screen.Find(t.ctx, o.set, guess, t.level())
	}
	canGrow := len(candidates) > 0 && t.oracle.Linear().Frame().HasRoom(o.set)
	if plan == nil {
		if plan = o.solve(t, canGrow); plan == nil {
			return !t.over()
		}
		if parent != nil {
			parent.misses++
		}
	}
	o.highest = max(o.highest, o.screen.Cost(plan))
	if canGrow && len(o.set) >= o.depth {
		o.shallow = true
	} else if canGrow {
		o.path = append(o.path, o.newNode(t, plan, candidates))
	}
	return true
}

func (o *outageSearch) newNode(t *trial, plan outage.Plan, candidates []int) *outageNode {
	n := &outageNode{plan: slices.Clone(plan), candidates: make([]int, 0, len(candidates))}
	var harmless []int
	for _, k := range candidates {
		if o.screen.Threatens(k, plan) {
			n.waiting, n.candidates = append(n.waiting, len(n.candidates)), append(n.candidates, k)
		} else {
			harmless = append(harmless, k)
		}
	}
	n.candidates = append(n.candidates, harmless...)
	if len(o.set) == 0 && len(n.waiting) > leadingThreats { // two cores then solve different sets for each other
		rest := n.waiting[leadingThreats:]
		t.rng.Shuffle(len(rest), func(a, b int) { rest[a], rest[b] = rest[b], rest[a] })
	}
	return n
}

// solve returns the best plan for the set in hand, or nil if there is none or no reason to go on.
func (o *outageSearch) solve(t *trial, canGrow bool) outage.Plan {
	xi := t.oracle.Linear().Frame().Scenario(o.screen.Point())
	if xi == nil { // rounding has lost it
		o.highest = math.Inf(1)
		return nil
	}
	reply := t.probe(t.ctx, xi, t.score.Cost)
	if t.over() {
		return nil
	}
	if !reply.Found() {
		o.highest = math.Inf(1)
		return nil
	}
	t.outages.Note(o.set, reply.Cost)
	plan := o.screen.PlanOf(reply.Y)
	if !canGrow || o.roomyPlan(t) == nil {
		t.outages.Keep(o.set, plan)
	}
	return plan
}

func (o *outageSearch) roomyPlan(t *trial) outage.Plan {
	plan := o.screen.Roomy(t.ctx, t.score.Cost-t.margin(spareCost))
	if plan != nil {
		t.outages.Keep(o.set, plan)
	}
	return plan
}
