// Package spread proposes decisions with spares, where x makes variables available and failures switch them off.
// A scenario in a main problem only teaches it to avoid those very failures, and it takes very many before it buys a
// spare. So here the relaxed plan may put only a share on any one such variable:
//
//	yⱼ  ≤  (its upper bound) · (the x that gates it) / ρⱼ.
//
// The plan is then like a mix of ρ plans that share no variable, as package repair needs for a proof. With ρ above the
// budget some plan survives any attack. A smaller ρ, or one that grows with what a variable is worth, may be cheaper.
// So ρ is searched, and so is a margin in the capacities that the spares will need. The method is our own.
package spread

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/repair"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Stage proposes them.
var Stage = search.Stage{
	Name: "spares",
	Needs: need.All{need.SeveralIntegerX, need.Repairable, need.FixedRecourse,
		need.That("an integer set", func(t *traits.Traits) bool { return t.Set == traits.Integer })},
	// Among few x, Benders cuts soon find the spares.
	Supports: func(t *traits.Traits) bool { return t.Linking <= fewGates },
	Tasks:    func(*ledger.Ledger, int) []search.Task { return []search.Task{&task{cost: math.Inf(1)}} },
}

// setting is how a plan is spread.
type setting struct {
	ways   float64 // ρ, for a typical variable
	skew   float64 // the power of a variable's worth by which its own ρ grows
	margin float64 // the share of each capacity that stays free
}

type task struct {
	switched []switched
	lowest   []float64 // the scenario in which nothing fails
	budget   float64

	best  setting
	cost  float64
	tries int
}

// switched is a y that a failure takes away, with its loss over the typical one.
type switched struct {
	column, gate int
	worth        float64
}

var roughly = milp.Options{RelativeGap: 2e-3, NodeLimit: 20, Effort: milp.Quick}

const (
	// maxTries is about where the settings have no more to give.
	maxTries = 60
	fewGates = 64
)

func (t *task) Work(ctx context.Context, turn search.Turn) search.Outcome {
	if t.lowest == nil {
		t.prepare(ctx, turn.In)
	}
	if len(t.switched) == 0 || t.tries >= maxTries {
		return search.Done
	}
	if turn.Exhausted() {
		return search.Idle
	}
	s := t.next(turn.Judge)
	program := t.state(turn.Judge, s)
	values := turn.In.Guess(ctx, &program.Model, roughly).Values
	if values == nil && ctx.Err() != nil {
		return search.Worked
	}
	if t.tries++; values != nil {
		score := turn.Estimate(ctx, program.Decision(values), t.cost, nil)
		if score.Solved() && max(score.Cost, score.Floor) < t.cost {
			t.best, t.cost = s, score.Cost
		}
	}
	return search.Worked
}

func (t *task) prepare(ctx context.Context, in *twostage.Instance) {
	model, gates := repair.New(in), in.Gates()
	frame, losses := model.Frame, make([]float64, len(in.Second))
	_, t.budget = frame.Relax(ctx, uncertainty.Line{Slope: slices.Repeat([]float64{1}, len(frame.Lower))}, frame.Box)
	t.lowest = frame.Point(frame.Lower)
	for _, exposed := range model.Decide(in.MiddleDecision()).Exposed {
		for _, e := range exposed {
			losses[e.Index] = max(losses[e.Index], e.Coef)
		}
	}
	total, count := 0.0, 0.0
	for j, loss := range losses {
		gate, isBounded := gates[j], !math.IsInf(in.Second[j].Upper, 1)
		if loss > 0 && isBounded && gate != twostage.NoSwitch && twostage.IsBinary(in.First[gate]) {
			if t.switched = append(t.switched, switched{j, gate, loss}); !math.IsInf(loss, 1) {
				total, count = total+loss, count+1
			}
		}
	}
	for i := range t.switched {
		if own := &t.switched[i]; math.IsInf(own.worth, 1) {
			own.worth = 1
		} else {
			own.worth *= count / total
		}
	}
}

// next goes down from one way more than the budget, and then varies the best setting.
func (t *task) next(j *ledger.Judge) setting {
	const firstMargin, shrink = 0.05, 0.6
	if ways := math.Round((t.budget + 1) * math.Pow(shrink, float64(t.tries/2))); ways >= 2 {
		return setting{ways, float64(t.tries % 2), firstMargin}
	}
	s := t.best
	s.ways = min(max(s.ways*math.Exp(0.25*j.Rand.NormFloat64()), 1.2), t.budget+2)
	if j.Rand.IntN(2) == 0 {
		s.ways = math.Ceil(s.ways - 0.3)
	}
	s.skew = min(max(s.skew+0.3*j.Rand.NormFloat64(), 0), 1)
	s.margin = min(max(s.margin+0.08*j.Rand.NormFloat64(), 0), 0.5)
	return s
}

func (t *task) state(j *ledger.Judge, s setting) *twostage.Program {
	in := j.In
	program := in.NewProgram()
	plan := program.AddScenario(t.lowest, true)
	program.Objective = plan.Cost
	for _, own := range t.switched {
		ways := min(max(s.ways*math.Pow(own.worth, s.skew), 1), t.budget+1)
		share := milp.Var(plan.FirstVariable + own.column)
		program.AddAtMost(share.Plus(milp.Var(own.gate), -in.Second[own.column].Upper/ways), 0)
	}
	for i := range in.Rows {
		if isCapacity(&in.Rows[i]) {
			for k, term := range program.Rows[plan.FirstRow+i].Terms {
				if term.Index >= plan.FirstVariable {
					program.Rows[plan.FirstRow+i].Terms[k].Coef /= 1 - s.margin
				}
			}
		}
	}
	// A spare that costs nothing is worth having. Chance chooses among them.
	const trifle = 1e-3
	for _, own := range t.switched {
		program.Objective.Add(own.gate, -trifle*j.Rand.Float64())
	}
	return program
}

// isCapacity reports whether a row adds up y with weights that differ.
func isCapacity(row *twostage.Row) bool {
	differ := false
	for _, e := range row.Second {
		if differ = differ || e.Coef.Const != row.Second[0].Coef.Const; e.Coef.Const <= 0 {
			return false
		}
	}
	return differ
}
