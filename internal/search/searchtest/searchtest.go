// Package searchtest holds what the tests of the stages share.
package searchtest

import (
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Open starts an empty ledger for a problem.
func Open(p *problem.Problem) *ledger.Ledger { return OpenAs(testkit.Examine, p, 1) }

// OpenAs is [Open] with one of the ways to examine it.
func OpenAs(examine testkit.Examiner, p *problem.Problem, seed uint64) *ledger.Ledger {
	in, kind, oracles := examine(p)
	return ledger.New(in, worstcase.NewTeam(need.NewRoster(kind)), oracles, seed)
}

// Run searches with those of the stages that apply. It counts work, so that a slow machine changes nothing.
func Run(t testing.TB, l *ledger.Ledger, units int64, cores int, stages ...search.Stage) search.Report {
	ctx, cancel := work.WithLimit(t.Context(), units)
	defer cancel()
	var members []search.Member
	for _, stage := range stages {
		if Applies(stage, l) {
			members = append(members, stage.In(l.Traits))
		}
	}
	return search.Run(ctx, l, members, cores)
}

// Applies reports whether a ledger's problem meets a stage's needs.
func Applies(stage search.Stage, l *ledger.Ledger) bool { return stage.Needs.Unmet(l.Traits) == "" }

// Judge returns one for a test to work with.
func Judge(l *ledger.Ledger) *ledger.Judge {
	return l.NewJudge(ledger.Author{Name: "test", FoundBy: "test"})
}

// OfferAny gives a ledger a random decision to start from.
func OfferAny(t testing.TB, l *ledger.Ledger) {
	j := Judge(l)
	j.Offer(t.Context(), l.In.RandomDecision(t.Context(), l.Traits.FirstBox, j.Rand))
}

// Cost turns a cost of the ledger into one of package testkit.
func Cost(l *ledger.Ledger, scaled float64) float64 { return scaled * math.Abs(l.In.Scale) }

// CheckOptimal fails the test unless the ledger proves the problem's true optimum, or that it has none.
func CheckOptimal(t testing.TB, l *ledger.Ledger) {
	t.Helper()
	p := l.In.Source
	check(t, l, testkit.Optimum(p), func(x []float64) float64 { return testkit.WorstCase(p, x) })
}

func check(t testing.TB, l *ledger.Ledger, optimum float64, worstCase func(x []float64) float64) {
	t.Helper()
	p := l.In.Source
	if l.Void() || Cost(l, l.Bound()) > optimum+1e-6*(1+math.Abs(optimum)) {
		t.Errorf("%s: a bound was false", p.Name)
	}
	testkit.Near(t, p.Name+": the bound", Cost(l, l.Bound()), optimum, ledger.OptimalGap)
	if math.IsInf(optimum, 1) {
		return
	}
	answer := l.Answer()
	if answer == nil {
		t.Fatalf("%s: there is no answer", p.Name)
	}
	testkit.Near(t, p.Name+": the guarantee", Cost(l, answer.Guarantee), optimum, ledger.OptimalGap)
	testkit.Near(t, p.Name+": the true worst case", worstCase(answer.X), optimum, ledger.OptimalGap)
}

// CheckInteger searches random problems with integer recourse, with their sets listed and not, and holds the result
// against the enumeration of their decisions and scenarios.
func CheckInteger(t *testing.T, shapes []string, cores int, stages ...search.Stage) {
	for _, shape := range shapes {
		t.Run(shape, func(t *testing.T) {
			t.Parallel()
			for seed := range testkit.Seeds(4) {
				p, examine := testkit.RandomInteger(shape, seed), testkit.Examine
				if seed%2 == 1 {
					examine = testkit.ExamineUnlisted
				}
				l := OpenAs(examine, p, seed)
				Run(t, l, 50_000_000, cores, stages...)
				worstCase := func(x []float64) float64 { return testkit.WorstPoint(p, x, math.Inf(1)) }
				check(t, l, testkit.BestDecision(p), worstCase)
			}
		})
	}
}

// CheckLinear searches random problems with linear recourse, on every form of set, and holds the result against the
// enumeration of their vertices.
func CheckLinear(t *testing.T, cores int, stages ...search.Stage) {
	for i, set := range testkit.LinearSets {
		t.Run(set, func(t *testing.T) {
			t.Parallel()
			for seed := range testkit.Seeds(6) {
				p := testkit.RandomLinear(set, seed+uint64(i))
				l, vertices := OpenAs(testkit.ExamineUnlisted, p, seed), testkit.Vertices(p)
				Run(t, l, 20_000_000, cores, stages...)
				worstCase := func(x []float64) float64 { return testkit.WorstOf(p, x, vertices) }
				check(t, l, worstCase(nil), worstCase)
			}
		})
	}
}

// CheckSystems is [CheckLinear] for random systems of some shapes.
func CheckSystems(t *testing.T, shapes []string, stages ...search.Stage) {
	for i, shape := range shapes {
		t.Run(shape, func(t *testing.T) {
			t.Parallel()
			for seed := range testkit.Seeds(6) {
				s := testkit.RandomSystem(shape, seed+uint64(i))
				l := OpenAs(testkit.ExamineUnlisted, s.Problem, seed)
				Run(t, l, 20_000_000, 1, stages...)
				worstCase := func(x []float64) float64 { return testkit.WorstOf(s.Problem, x, s.Vertices) }
				check(t, l, worstCase(nil), worstCase)
			}
		})
	}
}
