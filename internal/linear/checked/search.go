package checked

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/internal/robust/tighten"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A MILP is solved by a branch and bound of our own, which for a well-behaved model ends at its root with one call
// of the solver. Each node shrinks the big-Ms under its own bounds and the best cost so far. If it is then within
// the solver's reach it is solved as a MILP; if not, as an LP, whose bound is certified. A node whose point leaks
// through a switch is split on that switch, and in the parts its big-M is gone.

const (
	// A model this tiny is first tried by LPs alone, up to tinyNodes of them: about the time of two MILP solves.
	tinyIntegers, tinyNonzeros, tinyNodes = 16, 2000, 100
	// A solve to a gap as loose as looseGap is there to point at a decision, and gets looseNodes at most.
	looseGap, looseNodes = 1e-3, 200
	// Past seedLeverage, a first point comes from the model with its big-Ms cut to seedCap, in a share of the time.
	seedLeverage, seedCap, seedShare = 1e5, 1e4, 0.4
	// An LP's point this close to whole numbers is worth rounding.
	nearlyWhole = 1e-6
	// Fixing a switch may cure an LP that the solver fails on, but not once so many have been tried.
	failureDepth = 8
)

type search struct {
	*Solver
	model   *milp.Model
	options milp.Options
	prove   bool

	rows        []tighten.Row // the model's, made when first needed
	best        milp.Solution
	nodes       int  // of the solver and our own
	maybeRay    bool // some node was called unbounded
	unconfirmed bool
	onSolver    bool // it has bounded some node as a MILP
	failure     error
}

// node is the part of the model within some limits.
type node struct {
	limits []limit
	bound  float64
}

type limit struct {
	variable     int
	lower, upper float64
}

func (n node) contains(values []float64) bool {
	return !slices.ContainsFunc(n.limits, func(l limit) bool {
		return values[l.variable] < l.lower || values[l.variable] > l.upper
	})
}

// outcome is what solving a node showed.
type outcome struct {
	bound    float64
	values   []float64 // to branch at; they may break rows
	finished bool      // splitting the node would show no more
	stopped  bool      // by a limit, which ends the search
}

// bounder is a way to solve a node.
type bounder func(context.Context, node) outcome

func newSearch(s *Solver, m *milp.Model, options milp.Options, prove bool) *search {
	return &search{Solver: s, model: m, options: options, prove: prove, best: Nothing()}
}

func (t *search) run(ctx context.Context) (Solution, error) {
	bound, finished := math.Inf(-1), false
	integers, nonzeros := measureSize(t.model)
	if integers <= tinyIntegers && nonzeros <= tinyNonzeros && (t.prove || !t.isPlain(measureModel(t.model))) {
		bound, finished = t.explore(ctx, bound, tinyNodes, t.solveRelaxed)
	}
	if !finished && !t.maybeRay {
		budget := math.MaxInt
		if t.options.RelativeGap >= looseGap || t.options.StallNodes > 0 {
			budget = looseNodes
		}
		bound, finished = t.explore(ctx, bound, budget, t.solveByCondition)
	}
	if t.maybeRay {
		return t.settleUnbounded(ctx)
	}
	result := Solution{t.best, t.unconfirmed, t.onSolver}
	result.Bound, result.Nodes = min(bound, t.best.Objective), t.nodes
	switch {
	case finished && t.best.Values != nil:
		result.Status = milp.Optimal
	case finished:
		result.Status = milp.Infeasible
		// The gap may have closed a node just below the cutoff. Nothing is proven between its bound and that.
		if t.options.Cutoff == nil || bound >= *t.options.Cutoff {
			result.Bound = math.Inf(1)
		}
	case t.best.Values == nil:
		return result, t.failure
	}
	return result, nil
}

// isPlain reports whether a model can go to the solver as it stands.
func (t *search) isPlain(c Condition) bool {
	return c.Sound() || !t.prove && c.Leverage <= seedLeverage
}

// settleUnbounded rests on a fact of rational data: a feasible MILP is unbounded if its relaxation has a ray.
func (t *search) settleUnbounded(ctx context.Context) (Solution, error) {
	if t.best.Values != nil {
		return Solution{Solution: unbounded()}, nil
	}
	feasible, err := t.Prove(ctx, withoutObjective(t.model), milp.Options{})
	switch {
	case feasible.Values != nil:
		return Solution{Solution: unbounded()}, nil
	case feasible.Status == milp.Infeasible:
		return feasible, nil
	}
	return Solution{Solution: Nothing()}, err
}

// cutoff is the cost at or above which no point is of interest.
func (t *search) cutoff() float64 {
	if t.options.Cutoff != nil {
		return min(t.best.Objective, *t.options.Cutoff)
	}
	return t.best.Objective
}

// closes reports whether a bound leaves nothing to find, within the gap asked for and a tolerance.
func (t *search) closes(bound, tolerance float64) bool {
	cutoff := t.cutoff()
	if math.IsInf(cutoff, 1) {
		return math.IsInf(bound, 1)
	}
	gap := max(t.options.AbsoluteGap, t.options.RelativeGap*math.Abs(cutoff))
	return cutoff-bound <= gap+tolerance*(1+math.Abs(cutoff-t.model.Objective.Const))
}

// explore dives from the open node of least bound, until none is left or the budget of nodes is spent.
func (t *search) explore(ctx context.Context, known float64, budget int, solve bounder) (bound float64, finished bool) {
	tree, settled := bestfirst.Minimizing[node](), true
	n := node{bound: known}
	for count := 0; ; count++ {
		result := outcome{bound: n.bound, finished: t.closes(n.bound, relativeLPGap)}
		if !result.finished {
			if ctx.Err() != nil || count == budget {
				return min(n.bound, tree.Bound()), false
			}
			result = solve(ctx, n)
			t.nodes++
			n.bound = max(n.bound, result.bound)
		}
		var children []node
		switch {
		case t.maybeRay:
			return math.Inf(-1), false
		case result.finished || t.closes(n.bound, relativeLPGap):
		case result.stopped || ctx.Err() != nil:
			return min(n.bound, tree.Bound()), false
		default:
			if children = t.split(n, result.values); children == nil {
				settled = false
				t.doubt()
			}
		}
		if len(children) > 0 {
			for _, child := range children[1:] {
				tree.Add(child.bound, child)
			}
			n = children[0]
			continue
		}
		if tree.Close(n.bound); tree.Open() == 0 {
			return tree.Bound(), settled
		}
		_, n = tree.Pop()
	}
}

func (t *search) solveByCondition(ctx context.Context, n node) outcome {
	dualsOnly := t.prove && t.Record().Trust == DualsOnly
	isRoot := len(n.limits) == 0
	if isRoot && !dualsOnly && t.isPlain(measureModel(t.model)) {
		return t.solveWhole(ctx, n, t.model, false)
	}
	m := t.restricted(n, math.Inf(1))
	if m != nil && isRoot && (dualsOnly || needsSeed(measureModel(m))) {
		work.Within(ctx, seedShare, t.seed)
		m = t.restricted(n, math.Inf(1))
	}
	if m == nil {
		return outcome{bound: t.cutoff(), finished: true}
	}
	c := measureModel(m)
	if integers, _ := measureSize(m); integers > 0 && !dualsOnly && c.manageable() {
		return t.solveWhole(ctx, n, m, !c.Sound() || !isRoot)
	}
	if !c.manageable() || dualsOnly {
		t.doubt() // branching on LPs may not finish
	}
	return t.solveRelaxed(ctx, n)
}

func needsSeed(c Condition) bool { return !c.manageable() || c.Leverage > seedLeverage }

// seed looks for a point with the big-Ms cut short. That only removes points, and a cost to beat shrinks them properly.
func (t *search) seed(ctx context.Context) {
	if m := t.restricted(node{}, seedCap); m != nil {
		options := t.options
		options.Precise = true
		t.opinion(ctx, m, options)
	}
}

// solveRelaxed bounds a node by its LP relaxation.
func (t *search) solveRelaxed(ctx context.Context, n node) outcome {
	m := t.restricted(n, math.Inf(1))
	if m == nil {
		return outcome{bound: t.cutoff(), finished: true}
	}
	for j, v := range m.Variables {
		m.Variables[j].Integer = v.Integer && isFixed(v)
	}
	relaxed, err := t.linear(ctx, m, milp.Options{}, true)
	if err != nil {
		t.failure = err
	}
	t.maybeRay = relaxed.Status == milp.Unbounded
	result := outcome{bound: min(relaxed.Bound, t.cutoff()), values: relaxed.Values}
	result.stopped = err != nil && len(n.limits) > failureDepth
	if relaxed.Values == nil {
		return result
	}
	farthest := 0.0
	for j, v := range t.model.Variables {
		if v.Integer {
			farthest = max(farthest, math.Abs(relaxed.Values[j]-math.Round(relaxed.Values[j])))
		}
	}
	if farthest <= nearlyWhole {
		cost := t.offer(ctx, snap(t.model.Variables, slices.Clone(relaxed.Values)))
		result.finished = relaxed.Status == milp.Optimal && farthest == 0 && cost <= relaxed.Objective
	}
	return result
}
