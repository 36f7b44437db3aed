package train

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/problem"
)

// A small error says only that a network copies its labels. Whether it helps is found by solving with and without it.

// TrialOptions ask for that.
type TrialOptions struct {
	// Problems default to some that the source has kept back, or draws anew.
	Problems []*problem.Problem
	// TimeLimit is for each solve. By default the trial takes 3% of the time, or 5 s a solve on given Problems.
	TimeLimit time.Duration
}

// Trial is what came of it.
type Trial struct {
	Runs      []TrialRun
	TimeLimit time.Duration // of each solve
	Helps     bool
	Verdict   []string // in sentences
}

// TrialRun is one problem.
type TrialRun struct {
	Problem string
	// With and Without are the default method, and Alone the neural one.
	With, Without, Alone Outcome
	// Gap is the smaller of the two default solves' gaps, or +Inf.
	Gap float64
}

// Outcome is one solve. Where both default solves have pinned their worst case down to 1%, that is its value. Elsewhere
// it is the best guarantee, so that a weak adversary flatters nobody; and only without any, the worst case found.
type Outcome struct {
	Value *float64
	// Behind is the share by which that falls short of the best of the three solves, at most 1.
	Behind float64
	// Seconds passed until it stayed within 1% of that best, or +Inf.
	Seconds float64
}

const (
	trialShare, trialProblems = 0.03, 3
	givenTrialLimit           = 5 * time.Second
	// A solve should get fairTrialLimit, with fewer problems if need be. Below leastTrialLimit there is no trial.
	fairTrialLimit, leastTrialLimit = 500 * time.Millisecond, 20 * time.Millisecond
	solvesPerProblem                = 3
	// near is how close to the best a value counts as good.
	near = 0.01
)

// plan settles the problems and the time of each solve, in the time that there is.
func (t TrialOptions) plan(unseen func(int) ([]*problem.Problem, error), available time.Duration) (TrialOptions, error) {
	if t.Problems != nil {
		t.TimeLimit = cmp.Or(t.TimeLimit, givenTrialLimit)
		return t, nil
	}
	count := trialProblems
	if t.TimeLimit == 0 {
		count = min(max(int(available/(solvesPerProblem*fairTrialLimit)), 1), count)
	}
	var err error
	if t.Problems, err = unseen(count); t.TimeLimit == 0 && len(t.Problems) > 0 {
		t.TimeLimit = min(available/time.Duration(solvesPerProblem*len(t.Problems)), givenTrialLimit)
	}
	return t, err
}

// unseen returns up to that many problems that gave no labels, unless the source has no others.
func (c *collection) unseen(count int) (problems []*problem.Problem, err error) {
	if sizes := c.source.sizes; sizes != nil {
		return sizes.unseen[:min(count, len(sizes.unseen))], nil
	}
	if c.source.given != nil {
		return c.source.given[:min(count, len(c.source.given))], nil
	}
	for number := math.MaxInt32 - count; number < math.MaxInt32; number++ {
		p, _, err := c.source.draw(number, c.randomOf(number))
		if err != nil {
			return nil, err
		}
		problems = append(problems, p)
	}
	return problems, nil
}

// tryOnSource is [Options.try], and says where the source's own problems show little.
func (c *collection) tryOnSource(ctx context.Context, result *Result, available time.Duration) {
	c.try(ctx, result, c.unseen, available)
	switch t := result.Trial; {
	case t == nil || c.Trial.Problems != nil:
	case c.source.given != nil:
		t.Verdict = append(t.Verdict, "It was trained on these very problems; give others with --try.")
	case c.source.sizes != nil:
		t.Verdict = append(t.Verdict, "These problems are as small as those in training. To see what it does at your real size, give --try.")
	}
}

// try adds a trial to a result, or a note that says why there is none. A trial that fails does not lose the model.
func (o Options) try(ctx context.Context, result *Result, unseen func(int) ([]*problem.Problem, error), available time.Duration) {
	plan, err := o.Trial.plan(unseen, available)
	switch {
	case err != nil:
	case len(plan.Problems) == 0:
		err = fault.Inputf("no unseen problem is at hand; give some with --try")
	case plan.TimeLimit < leastTrialLimit:
		err = fault.Inputf("the time limit left too little for that")
	default:
		result.Trial, err = o.runTrial(ctx, result, plan)
	}
	if err != nil {
		result.Notes = append(result.Notes, "the model was not tried, so it is not known to help: "+err.Error())
	}
}

func (o Options) runTrial(ctx context.Context, result *Result, plan TrialOptions) (*Trial, error) {
	encoded, err := result.Model.Encode()
	if err != nil {
		return nil, err
	}
	model, err := engine.ParseModel(encoded)
	if err != nil {
		return nil, err
	}
	eng, err := engine.New(ctx, engine.Config{Solver: o.Solver})
	if err != nil {
		return nil, err
	}
	trial := &Trial{TimeLimit: plan.TimeLimit}
	for _, p := range plan.Problems {
		var results [solvesPerProblem]*engine.Result
		for i, options := range []engine.Options{{Model: model}, {Without: []string{"neural"}}, {Model: model, Method: engine.Neural}} {
			options.TimeLimit, options.Threads, options.Seed = plan.TimeLimit, o.Threads, o.Seed
			if results[i], err = eng.Solve(ctx, p, options); err != nil || ctx.Err() != nil {
				return nil, fault.Attribute(p.Name, cmp.Or(ctx.Err(), err))
			}
		}
		trial.Runs = append(trial.Runs, runOf(p, results))
	}
	trial.judge(result.Model.Metadata)
	return trial, nil
}

func isPinned(r *engine.Result) bool {
	return r.Objective != nil && r.Guaranteed != nil && math.Abs(*r.Objective-*r.Guaranteed) <= near*math.Abs(*r.Objective)
}

func runOf(p *problem.Problem, results [solvesPerProblem]*engine.Result) TrialRun {
	with, without := results[0], results[1]
	byObjective := isPinned(with) && isPinned(without) || with.Guaranteed == nil && without.Guaranteed == nil
	sign := 1.0
	if p.Maximize {
		sign = -1
	}
	var outcomes [solvesPerProblem]Outcome
	best := math.Inf(1)
	for i, r := range results {
		value := r.Guaranteed
		if byObjective {
			value = cmp.Or(r.Objective, value)
		} else if r.Safest != nil {
			value = &r.Safest.Guaranteed
		}
		if outcomes[i].Value = value; value != nil && (i < 2 || isPinned(r) || !byObjective) {
			best = min(best, sign**value)
		}
	}
	behind := func(value *float64) float64 {
		if value == nil || math.IsInf(best, 1) {
			return 1
		}
		return min(max(sign**value-best, 0)/max(math.Abs(best), 1e-9), 1)
	}
	for i, r := range results {
		own := &outcomes[i]
		if own.Behind, own.Seconds = behind(own.Value), math.Inf(1); own.Behind <= near {
			own.Seconds = secondsUntil(r, byObjective, func(value *float64) bool { return behind(value) <= near })
		}
	}
	unknown := math.Inf(1)
	gap := min(*cmp.Or(with.Gap, &unknown), *cmp.Or(without.Gap, &unknown))
	return TrialRun{p.Name, outcomes[0], outcomes[1], outcomes[2], gap}
}

// secondsUntil is when a solve's value became good and stayed so.
func secondsUntil(r *engine.Result, byObjective bool, isGood func(*float64) bool) float64 {
	seconds := r.Seconds.Total
	for i := len(r.History) - 1; i >= 0; i-- {
		value := r.History[i].Guaranteed
		if byObjective {
			value = cmp.Or(r.History[i].Objective, value)
		}
		if !isGood(value) {
			break
		}
		seconds = r.History[i].Seconds
	}
	return seconds
}
