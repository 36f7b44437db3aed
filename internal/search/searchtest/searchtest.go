// Package searchtest holds what the tests of the stages share.
package searchtest

import (
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Open starts an empty ledger for a problem.
func Open(p *problem.Problem) *ledger.Ledger {
	in, kind, oracles := testkit.Examine(p)
	return ledger.New(in, kind, oracles, 1)
}

// Run searches under a work limit, so that a slow machine changes nothing.
func Run(t testing.TB, l *ledger.Ledger, units int64, cores int, stages ...search.Stage) search.Report {
	ctx, cancel := work.WithLimit(t.Context(), units)
	defer cancel()
	return search.Run(ctx, l, stages, cores)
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
			for seed := range testkit.Seeds(2) {
				p, examine := testkit.RandomInteger(shape, seed), testkit.Examine
				if seed%2 == 1 {
					examine = testkit.ExamineUnlisted
				}
				in, kind, oracles := examine(p)
				l := ledger.New(in, kind, oracles, seed)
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
			for seed := range testkit.Seeds(3) {
				p := testkit.RandomLinear(set, seed+uint64(i))
				in, kind, oracles := testkit.ExamineUnlisted(p)
				l, vertices := ledger.New(in, kind, oracles, seed), testkit.Vertices(p)
				Run(t, l, 20_000_000, cores, stages...)
				worstCase := func(x []float64) float64 { return testkit.WorstOf(p, x, vertices) }
				check(t, l, worstCase(nil), worstCase)
			}
		})
	}
}
