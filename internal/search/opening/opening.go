// Package opening finds a good decision from single scenarios, as an analyst would.
//
// The first is the corner of the box in which everything goes wrong at once. It lies outside Ξ, but a decision that
// copes with it copes wherever a budget is spent. That is often within a percent of the optimum, since shortages cost
// far more than reserves. The next is the worst scenario of the best decision so far, whose LP also bounds the optimum.
//
// Each is solved by RENS (Berthold 2014): the LP, and then a MILP over only the integers that it leaves fractional.
package opening

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Stage is that opening.
var Stage = search.Stage{
	Name:     "opening",
	Needs:    need.All{need.FixedRecourse, need.SomeIntegerX, need.Unprotected},
	Supports: func(t *traits.Traits) bool { return !t.CopiesLead() },
	Patient:  (*traits.Traits).CopiesLead,
	Tasks:    func(*ledger.Ledger, int) []search.Task { return []search.Task{&task{}} },
}

const (
	// rounds counts the corner too.
	rounds = 3
	// The MILP only has to round well.
	roundingGap, roundingNodes = 1e-3, 200
)

type task struct {
	corner  []float64
	solved  [][]float64 // scenarios
	worst   []float64   // scenario of the last decision
	x       []float64   // the last decision
	pending []float64   // the scenario that it is being reinforced for
}

// Work does not pause, since until there is a good decision nothing else matters.
func (t *task) Work(ctx context.Context, turn search.Turn) search.Outcome {
	for len(t.solved) < rounds {
		xi := t.nextScenario(turn.Judge)
		if xi == nil || turn.Exhausted() {
			break
		}
		if x := t.decide(ctx, turn.Judge, xi, nil); x != nil {
			t.x = x
			t.examine(ctx, turn.Judge, x)
		}
		if ctx.Err() != nil {
			return search.Worked
		}
		t.solved = append(t.solved, xi)
	}
	for t.mayReinforce(turn.Judge) && !t.reinforce(ctx, turn.Judge) {
		if ctx.Err() != nil {
			return search.Advanced
		}
	}
	return search.Done
}

// nextScenario returns nil if all have been solved.
func (t *task) nextScenario(j *ledger.Judge) []float64 {
	if t.solved == nil {
		t.corner = j.In.Set.Corner(j.Oracle.Linear().Harm(j.In.MiddleDecision()))
		return t.corner
	}
	options := [][]float64{t.worst}
	if incumbent := j.Incumbent(); incumbent != nil {
		options = slices.Insert(options, 0, incumbent.Scenario)
	} else {
		options = append(options, j.In.Set.Centre)
	}
	for _, xi := range options {
		if xi != nil && !uncertainty.Listed(t.solved, xi) {
			return xi
		}
	}
	return nil
}

// decide returns nil if it finds no decision for a scenario. It keeps what another, which may be nil, has bought.
func (t *task) decide(ctx context.Context, j *ledger.Judge, xi, bought []float64) []float64 {
	program := j.In.NewProgram()
	program.Objective = program.AddScenario(xi, true).Cost
	keep(j.In, program.Variables, bought)
	relaxed := program.Model
	relaxed.Variables = slices.Clone(relaxed.Variables)
	for i := range relaxed.Variables {
		relaxed.Variables[i].Integer = false
	}
	var solution milp.Solution
	method := milp.Options{InteriorPoint: j.Traits.WideFirstStage()}
	if t.solved == nil || bought != nil {
		solution = j.In.Guess(ctx, &relaxed, method)
	} else {
		var bound claim.Claim
		solution, bound = j.In.ProveBound(ctx, &relaxed, method)
		j.RaiseBound(bound)
	}
	if solution.Values == nil {
		return nil
	}
	for i, v := range j.In.First {
		if value := solution.Values[i]; v.Integer {
			own := &program.Variables[i]
			own.Lower, own.Upper = math.Floor(value+tolerance.Integrality), math.Ceil(value-tolerance.Integrality)
		}
	}
	options := milp.Options{RelativeGap: roundingGap, NodeLimit: roundingNodes, Effort: milp.Thorough}
	options.OnIncumbent = func(values []float64) { j.Standby(program.Decision(values), math.Inf(1)) }
	if solution = j.In.Find(ctx, &program.Model, options); solution.Values == nil {
		return nil
	}
	return program.Decision(solution.Values)
}

// examine enters a decision with what a few ascents find.
func (t *task) examine(ctx context.Context, j *ledger.Judge, x []float64) {
	ascent, solver := lp.NewAscent(x), j.Oracle.Linear()
	ascent.FromOutside(ctx, solver, t.corner)
	ascent.From(ctx, solver, j.In.Set.Centre)
	if len(ascent.Maxima) == 0 || !j.In.Admits(x) {
		return
	}
	t.worst = ascent.Maxima[0].Scenario
	j.Propose(ctx, x, t.worst)
}
