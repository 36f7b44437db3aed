package restate_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/robust/presolve"
	"github.com/neur2ro-go/neur2ro/internal/robust/restate"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

var open = problem.Continuous(0, math.Inf(1))

// plant ships up to 60,000 from a plant that must be built. With a price it also sells there without limit.
func plant(price float64) (*problem.Problem, uncertainty.Box) {
	b := problem.NewBuilder("plant")
	built, size, ship := b.First("built", problem.Binary()), b.First("size", open), b.Second("ship", open)
	surge, short := b.Parameter("surge", problem.Continuous(0, 1e6)), b.Second("short", open)
	b.Minimize(built.Scale(900), size.Scale(1e-3-price), ship.Scale(1e-3), short.Scale(1e6))
	b.Require("link", size, problem.AtMost, built.Scale(1e10))
	b.Require("capacity", ship, problem.AtMost, size)
	b.Require("demand", ship.Plus(short), problem.AtLeast, problem.Const(50_000).Plus(surge.Scale(0.01)))
	return testkit.Must(b.Build()), uncertainty.Box{Lower: []float64{0}, Upper: []float64{1e6}}
}

func TestBigMsShrinkAndUnitsMoveNearOne(t *testing.T) {
	p, box := plant(0)
	before := string(testkit.Must(p.FormatJSON()))
	r := restate.New(p, box, nil)
	if bigM := -r.Shrunk.Rows[0].First[1].Coef.Const; bigM < 60_000 || bigM > 70_000 {
		t.Errorf("the big-M is %g", bigM)
	}
	if r.First[0] != 1 || r.First[1] != 4096 || r.Scaled.Set.Parameters[0].Upper > 1 || string(testkit.Must(p.FormatJSON())) != before {
		t.Errorf("got the units %v and the set %v", r.First, r.Scaled.Set)
	}
	x := []float64{1, 55_000}
	testkit.Near(t, "the cost", testkit.CostAt(r.Scaled, r.Decision(x), r.Parameters.FromUser([]float64{2e5})), 900+55+52, 1e-9)
	if far := r.First.ToUser(r.Decision([]float64{1, 1e9})); far[1] < 60_000 || far[1] > 70_000 {
		t.Errorf("a needlessly large plant became %v", far)
	}
}

func TestASlackIsAsLargeAsTheLeastIntegerTermOfItsRow(t *testing.T) {
	b := problem.NewBuilder("funds")
	loan, crews := b.First("loan", problem.Binary()), b.Second("crews", problem.Integer(0, 9))
	bridge, road := b.Second("bridge", problem.Binary()), b.Second("road", problem.Binary())
	b.Minimize(loan, bridge.Times(b.Parameter("toll", problem.Continuous(-2, -1))), road.Scale(-1))
	b.Require("funds", problem.Sum(bridge.Scale(9e8), road.Scale(0x1p28), b.Second("unspent", open)), problem.Equal, loan.Scale(2e9))
	b.Require("hired", crews.Plus(b.Second("idle", open)), problem.Equal, loan.Scale(1e12))
	r := restate.New(testkit.Must(b.Build()), uncertainty.Box{Lower: []float64{-2}, Upper: []float64{-1}}, nil)
	if unspent, idle := r.Second[3], r.Second[4]; unspent != 0x1p24 || idle != 1 {
		t.Errorf("got the units %g and %g", unspent, idle)
	}
}

func TestAGivenDecisionIsNotHeldToWhatIsUseful(t *testing.T) {
	p, box := plant(0)
	x := []float64{1, 5e6}
	r := restate.New(p, box, x)
	testkit.Near(t, "the cost", testkit.CostAt(r.Scaled, r.First.FromUser(x), []float64{0}), 900+5000+50, 1e-9)
}

func TestCulpritsAndBrokenRowsAreNamed(t *testing.T) {
	p, _ := plant(1)
	r := testkit.Must(restate.Presolve(t.Context(), twostage.NewSolver(testkit.HiGHS()), p, false, presolve.Options{}))
	if culprits := r.Culprits(); !strings.Contains(culprits, `"link"`) || !strings.Contains(culprits, `"short"`) {
		t.Errorf("got %q", culprits)
	}
	y, xi := []float64{50_000, 0}, []float64{0}
	if got := []string{restate.Broken(p, []float64{1, 5e4}, y, xi), restate.Broken(p, []float64{0, 1e-4}, y, xi), restate.Broken(p, []float64{1, 5e4 - 1e-4}, y, xi)}; !slices.Equal(got, []string{"", `"link"`, `"capacity"`}) {
		t.Errorf("got %q", got)
	}
}
