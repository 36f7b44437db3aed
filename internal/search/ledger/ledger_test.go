package ledger

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem/budgeting"
	"github.com/neur2ro-go/neur2ro/problem/facility"
)

var none = math.Inf(1)

// open returns a judge for a problem whose adversary is not exact.
func open() *Judge {
	in, kind, oracles := testkit.Examine(testkit.Must(testkit.Must(budgeting.Generate(10, 1)).Problem()))
	return New(in, worstcase.NewTeam(need.NewRoster(kind)), oracles, 1).NewJudge(Author{Name: "test"})
}

// claimed enters a decision, named by its only value, as if the adversary had searched it.
func (j *Judge) claimed(name, cost, guarantee float64) {
	score := worstcase.Score{Cost: cost, Floor: cost, Guarantee: guarantee}
	j.record([]float64{name}, j.Author, score, func(c *Candidate) { c.Searched = true })
}

func nameOf(c *Candidate) float64 {
	if c == nil {
		return 0
	}
	return c.X[0]
}

func TestAFloorIsConfirmedInTheScenarioThatProvesIt(t *testing.T) {
	in, kind, oracles := testkit.Examine(testkit.Must(testkit.Must(facility.Generate(8, 25, 1)).Problem()))
	l, x := New(in, worstcase.NewTeam(need.NewRoster(kind)), oracles, 1), kind.FirstBox.Upper
	calm, surge := in.Set.Lower, in.Set.Centre
	floor := recourse.General(in)().Solve(t.Context(), x, surge, recourse.Within(0)).Bound
	program := in.NewProgram()
	program.Objective = program.AddScenario(surge, false).Cost
	in.ProveBound(t.Context(), &program.Model, milp.Options{RelativeGap: 0.05})
	if !in.Checks.Record().Believed {
		t.Fatal("no bound awaits a second opinion")
	}
	c := &Candidate{X: x, Score: worstcase.Score{Cost: floor, Floor: floor, Scenario: calm, Witness: surge}}
	c.Sources.Floor.OnSolver = true
	if l.ConfirmCost(t.Context(), c); l.Void() {
		t.Error("a true floor was held against another scenario")
	}
	c.Witness, c.Sources.Floor.OnSolver = calm, false
	if l.ConfirmCost(t.Context(), c); l.Void() {
		t.Error("a floor that does not rest on the solver was put to it")
	}
	c.Sources.Floor.OnSolver = true
	if l.ConfirmCost(t.Context(), c); !l.Void() {
		t.Error("a false floor passed")
	}
}

func TestTheAnswerIsProvenAndABetterLookingDecisionIsKept(t *testing.T) {
	for name, c := range map[string]struct {
		first, second    [2]float64 // cost and guarantee
		answer, unproven float64
	}{
		"far better, with no guarantee":      {[2]float64{3300, none}, [2]float64{12000, 12000}, 2, 1},
		"far better, with a loose guarantee": {[2]float64{3300, 1e9}, [2]float64{12000, 12000}, 1, 0},
		"alike, with a loose guarantee":      {[2]float64{2196, 8756}, [2]float64{2197, 2298}, 2, 0},
		"a little better, loosely":           {[2]float64{2150, 8756}, [2]float64{2197, 2298}, 2, 1},
		"better, but proven worse":           {[2]float64{900, 1100}, [2]float64{1000, 1000}, 2, 1},
		"better, and proven about as well":   {[2]float64{900, 1005}, [2]float64{1000, 1000}, 1, 0},
		"profits":                            {[2]float64{-200, none}, [2]float64{-100, -90}, 2, 1},
		"nothing guaranteed":                 {[2]float64{1, none}, [2]float64{2, none}, 1, 0},
	} {
		j := open()
		j.claimed(2, c.second[0], c.second[1])
		j.claimed(1, c.first[0], c.first[1])
		if answer, unproven := nameOf(j.Answer()), nameOf(j.Unproven()); answer != c.answer || unproven != c.unproven {
			t.Errorf("%s: the answer is decision %g, and the unproven one %g", name, answer, unproven)
		}
	}
}

func TestProgressKeepsATightGuaranteeUntilARivalLooksClearlyBetter(t *testing.T) {
	for _, c := range []struct{ cost, guarantee, shown float64 }{
		{9999, 1e7, 1}, {9999, none, 1}, {9999, 10_002, 2}, {9900, 1e7, 2},
	} {
		j := open()
		j.claimed(1, 10_000, 10_000)
		j.claimed(2, c.cost, c.guarantee)
		if shown := nameOf(j.Shown(j.Incumbent())); shown != c.shown {
			t.Errorf("%+v: decision %g is shown", c, shown)
		}
	}
}

func TestTheAnswerOutlastsAnyNumberOfUnprovenRivals(t *testing.T) {
	j := open()
	j.claimed(1, 1000, 1000)
	for rival := 2.0; rival < 3*maxCandidates; rival++ {
		j.claimed(rival, 500-rival, none)
	}
	if answer := nameOf(j.Answer()); answer != 1 || len(j.candidates) != maxCandidates {
		t.Errorf("the answer is decision %g, among %d", answer, len(j.candidates))
	}
}

func TestTheBestGuaranteeIsTheAnswersOrGivenApart(t *testing.T) {
	j := open()
	j.claimed(1, 1000, 1000)
	if j.Submit([]float64{2}, claim.Checked(999.9)); nameOf(j.Answer()) != 1 || nameOf(j.Safest()) != 2 {
		t.Errorf("about as good, and not scored: the answer is %+v", j.Answer())
	}
	if j.Submit([]float64{3}, claim.Checked(900)); nameOf(j.Answer()) != 3 || j.Safest() != nil {
		t.Errorf("far better, and not scored: the answer is %+v", j.Answer())
	}
	for rival := 4.0; rival < 3*maxCandidates; rival++ {
		j.claimed(rival, 500-rival, 2000)
	}
	if answer, safest := nameOf(j.Answer()), nameOf(j.Safest()); answer != 3*maxCandidates-1 || safest != 3 {
		t.Errorf("among rivals that look better, the answer is decision %g, and the safest %g", answer, safest)
	}
}

func TestABoundAboveAGuaranteeVoidsTheLedger(t *testing.T) {
	j := open()
	j.claimed(1, 10, 10)
	j.RaiseBound(claim.Checked(9))
	if j.Closed(ClosedGap) || j.Exhausted() || j.Gains() != 1 {
		t.Errorf("a gap of 10%% counts as closed, or its bound as %d gains", j.Gains())
	}
	j.RaiseBound(claim.Checked(11))
	if !j.Void() || j.Closed(ClosedGap) || !math.IsInf(j.Bound(), -1) {
		t.Errorf("the bound %g stands", j.Bound())
	}
	if fresh := j.Reopened(); fresh.Void() || fresh.Answer().Guarantee != 10 {
		t.Errorf("the reopened ledger has %+v", fresh.Answer())
	}
}

// No trait tells the two guarantees apart, since both belong to one problem.
func TestAVoidLedgerKeepsAGuaranteeOnlyIfItsSourceIsNotTheSolver(t *testing.T) {
	j := open()
	j.Submit([]float64{1}, claim.Of(10, true))
	j.Submit([]float64{2}, claim.Of(20, false))
	j.RaiseBound(claim.Of(11, true))
	fresh := j.Reopened()
	if doubted := fresh.Lookup([]float64{1}); doubted.Guaranteed() {
		t.Errorf("the guarantee %g outlives the solver's word", doubted.Guarantee)
	}
	if kept := fresh.Answer(); kept.Guarantee != 20 || kept.Sources.Guarantee != (claim.Source{By: "test"}) {
		t.Errorf("the answer is %+v", kept.Score)
	}
}

func TestTheBoundKeepsTheSourceOfTheHighest(t *testing.T) {
	first := open()
	second, confirmed := first.NewJudge(Author{Name: "second"}), 0
	first.RaiseBound(claim.Checked(1))
	confirm := func(context.Context) { confirmed++ }
	second.RaiseBound(claim.Claim{Value: 3, Source: claim.Source{OnSolver: true}, Confirm: confirm})
	first.RaiseBound(claim.Checked(2))
	first.ConfirmBound(t.Context())
	if first.BoundClaim().Source != (claim.Source{By: "second", OnSolver: true}) || confirmed != 1 {
		t.Errorf("got %+v, confirmed %d times", first.BoundClaim(), confirmed)
	}
}

func TestAnInfeasibleDecisionLeavesOnlyItsScenario(t *testing.T) {
	j, everything := open(), slices.Repeat([]float64{1}, 10)
	j.Submit(everything, claim.Checked(none))
	if score := j.Offer(t.Context(), everything); !score.Infeasible() || j.Incumbent() != nil {
		t.Fatalf("got %+v, and the incumbent %+v", score, j.Incumbent())
	}
	j.Submit(everything, claim.Checked(none))
	if j.Incumbent() != nil {
		t.Error("a later entry brought it back")
	}
	if scenarios := j.FeasibilityScenarios(); len(scenarios) != 1 || !j.In.Set.Contains(scenarios[0]) {
		t.Errorf("got the scenarios %v", scenarios)
	}
}

// Each turn is cut short after a few solves, and the judges take turns, so nothing can be kept outside the ledger.
func TestAProofThatIsCutShortGoesOn(t *testing.T) {
	const tolerance = 1e-5
	x, aim := []float64{1, 0, 1, 0, 0, 0, 0, 0, 0, 0}, worstcase.Aim{Tolerance: tolerance}
	prove := func(units int64) (c *Candidate, turns int) {
		first := open()
		judges := []*Judge{first, first.NewJudge(Author{Name: "test"})}
		first.Worst(t.Context(), x)
		for prover := range first.Provers {
			for busy := true; busy; turns++ {
				ctx, cancel := work.WithLimit(t.Context(), units)
				busy = judges[turns%2].Prove(ctx, prover, aim, tolerance, func() bool { return false })
				cancel()
			}
		}
		return first.Answer(), turns
	}
	whole, few := prove(1 << 40)
	pieces, many := prove(100)
	if !whole.Settled(tolerance) || !pieces.Settled(tolerance) || many < 2*few {
		t.Errorf("in %d turns: %+v; in %d: %+v", few, whole.Score, many, pieces.Score)
	}
	testkit.Near(t, "the guarantee", pieces.Guarantee, whole.Guarantee, 2*tolerance)
}

func TestAFirstTrueValueGoesBeforeABetterGuarantee(t *testing.T) {
	j := open()
	j.Submit([]float64{1}, claim.Checked(100))
	j.candidates[0].proofs[0].tried = true
	if c, _, _ := j.take(1, 0); c != nil {
		t.Error("a prover takes time from the adversary")
	}
	j.claimed(1, 50, 100)
	if c, _, _ := j.take(1, 0); c == nil {
		t.Error("the prover is still kept waiting")
	}
}

func TestProversTakeTheBestLookingDecisionFirstAndSkipTheBeaten(t *testing.T) {
	j := open()
	j.claimed(1, 100, 101)
	j.claimed(2, 50, none)
	j.claimed(3, 200, none)
	var order []float64
	for c, _, _ := j.take(0, 0); c != nil; c, _, _ = j.take(0, 0) {
		order = append(order, nameOf(c))
	}
	if !slices.Equal(order, []float64{2, 1}) {
		t.Errorf("got the order %v", order)
	}
}

func TestAProverKeepsToItsDecisionUntilAnotherIsClearlyBetter(t *testing.T) {
	for rival, want := range map[float64]float64{999: 1, 990: 2} {
		j := open()
		j.claimed(1, 1000, 5000)
		j.claimed(2, rival, 5000)
		for _, c := range j.candidates {
			c.proofs[0].tried = true
			if nameOf(c) == 1 {
				c.proofs[1].proof = worstcase.Begin(j.Provers[1], nil)
			}
		}
		if taken, _, _ := j.take(1, 0); nameOf(taken) != want {
			t.Errorf("beside a rival at %g it takes decision %g", rival, nameOf(taken))
		}
	}
}
