package rule_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse/rule"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The general counterpart states the same rules in another way, with no change of coordinates.
func TestFullRulesMatchTheGeneralCounterpartAndBeatLocalOnes(t *testing.T) {
	feasible := 0
	for _, set := range []string{"box", "fractional", "two-sided", "lifted", "defined", "equation", "polytope"} {
		for seed := range uint64(4) {
			p := testkit.RandomLinear(set, seed)
			in, _, oracles := testkit.Examine(p)
			stage := rule.ForAll(oracles().Linear().Form)
			best := func(support rule.Support) float64 {
				program := stage.Build(t.Context(), stage.Whole(), support)
				return program.Certify(in.Find(t.Context(), &program.Model, milp.Options{}).Values)
			}
			general := in.NewProgram()
			plan, _ := general.AddRobust(t.Context(), in.Set.Box, twostage.Policy{Adjustable: in.Adjustable()})
			general.Objective = plan.Cost
			full := best(stage.Full())
			testkit.Near(t, p.Name+": the full rule", full, in.Find(t.Context(), &general.Model, milp.Options{}).Objective, 1e-6)
			if local := best(stage.Local()); local < full-1e-6 {
				t.Errorf("%s: local rules cost %g, and full ones %g", p.Name, local, full)
			}
			if !math.IsInf(full, 1) {
				feasible++
			}
		}
	}
	if feasible < 10 {
		t.Errorf("only %d problems had a rule", feasible)
	}
}

func TestNoRuleIsCertifiedBelowTheTrueWorstCase(t *testing.T) {
	p := testkit.RandomLinear("budget", 1)
	in, kind, oracles := testkit.Examine(p)
	x := kind.FirstBox.Upper
	stage := rule.ForDecision(oracles().Linear().Form, x)
	program := stage.Build(t.Context(), stage.Whole(), stage.Full())
	values := in.Find(t.Context(), &program.Model, milp.Options{}).Values
	best := program.Certify(values)
	if worst := testkit.WorstOf(p, x, testkit.Vertices(p)) / in.Scale; math.IsInf(best, 1) || best < worst-1e-7 {
		t.Fatalf("the rule costs %g, and the worst case %g", best, worst)
	}
	for j := range values { // no change to an optimum can make it cheaper
		for _, change := range []float64{-1e-3, 1e-3} {
			changed := slices.Clone(values)
			if changed[j] += change; program.Certify(changed) < best-1e-8 {
				t.Errorf("a change of %g in variable %d is certified at %g, below %g", change, j, program.Certify(changed), best)
			}
		}
	}
}

func TestARuleWithoutTheFlowsIsAsGoodAsOneWithThem(t *testing.T) {
	rounds := 0
	for seed := range max(testkit.Seeds(24), 6) {
		in, kind, oracles := testkit.Examine(testkit.RandomSystem("grid", seed).Problem)
		x := in.RandomDecision(t.Context(), kind.FirstBox, rand.New(rand.NewPCG(seed, 1)))
		stage := rule.ForDecision(oracles().Linear().Form, x)
		program := stage.Build(t.Context(), stage.Whole(), stage.Full())
		want := program.Certify(in.Find(t.Context(), &program.Model, milp.Options{}).Values)
		finder := rule.NewFinder(stage)
		found := finder.Find(t.Context(), stage.Whole(), stage.Full())
		for ; found.Again; rounds++ {
			if !math.IsInf(found.Bound, 1) {
				t.Errorf("seed %d: a rule that breaks a limit is certified", seed)
			}
			found = finder.Find(t.Context(), stage.Whole(), stage.Full())
		}
		testkit.Near(t, "the rule's cost", found.Bound, want, 1e-6)
	}
	if rounds == 0 {
		t.Error("no limit ever waited")
	}
}
