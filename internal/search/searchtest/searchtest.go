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
	optimum := testkit.Optimum(p)
	testkit.Near(t, p.Name+": the bound", Cost(l, l.Bound()), optimum, ledger.OptimalGap)
	if math.IsInf(optimum, 1) {
		return
	}
	answer := l.Answer()
	if answer == nil {
		t.Fatalf("%s: there is no answer", p.Name)
	}
	testkit.Near(t, p.Name+": the guarantee", Cost(l, answer.Guarantee), optimum, ledger.OptimalGap)
	testkit.Near(t, p.Name+": the true worst case", testkit.WorstCase(p, answer.X), optimum, ledger.OptimalGap)
}
