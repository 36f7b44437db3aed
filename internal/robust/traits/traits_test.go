package traits_test

import (
	"math"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/generate"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/problem/knapsack"
)

// depot stocks now and ships later. ξ acts in the given place.
func depot(place string) *problem.Problem {
	b := problem.NewBuilder(place)
	stock, ship := b.First("stock", problem.Integer(0, math.Inf(1))), b.Second("ship", problem.Continuous(0, 9))
	swing := b.Parameter("swing", problem.Continuous(0, 1))
	factor := func(here string) problem.Expr {
		if here == place {
			return problem.Const(1).Plus(swing)
		}
		return problem.Const(1)
	}
	b.Minimize(stock, factor("costs").Times(ship))
	b.Require("room", factor("first-stage rows").Times(stock), problem.AtMost, problem.Const(4))
	b.Require("supply", factor("recourse matrix").Times(ship), problem.AtMost, factor("technology matrix").Times(stock))
	b.Require("demand", ship, problem.AtLeast, factor("right-hand side"))
	return testkit.Must(b.Build())
}

func TestWhereUncertaintyActsDecidesWhatApplies(t *testing.T) {
	for place, want := range map[string]struct{ exact, convex, priceable bool }{
		"costs":             {true, false, true},
		"first-stage rows":  {true, true, false},
		"right-hand side":   {false, true, false},
		"technology matrix": {false, true, false},
		"recourse matrix":   {false, false, false},
	} {
		in, got, _ := testkit.Examine(depot(place))
		got.CloseFirstBox(t.Context(), in)
		if places := got.Uncertain.Places(); !slices.Equal(places, []string{place}) {
			t.Errorf("ξ acts in the %s, not in %q", place, places)
		}
		if got.Exact() != want.exact || got.ConvexCost != want.convex || got.Priceable() != want.priceable {
			t.Errorf("with uncertain %s: got %+v", place, got)
		}
		if listed := got.Vertices > 0; listed != (want.convex && !want.exact) {
			t.Errorf("with uncertain %s, %d vertices are listed", place, got.Vertices)
		}
	}
}

func TestRowsCanMakeDecisionsFew(t *testing.T) {
	in, got, _ := testkit.Examine(depot("costs"))
	if got.FewDecisions() || got.Priceable() {
		t.Error("an unbounded x can be listed or branched on")
	}
	got.CloseFirstBox(t.Context(), in)
	if got.Decisions() != 5 || !got.FewDecisions() {
		t.Errorf("got %g decisions", got.Decisions())
	}
}

func TestTheKindsOfSetAndStage(t *testing.T) {
	for _, kind := range testkit.Kinds {
		_, got, _ := testkit.Examine(testkit.RandomProblem(kind, 0))
		set := traits.SetKind(kind.Set)
		if kind.Set == "interval" {
			set = traits.Box
		}
		domain := map[string]string{"mixed": "mixed-integer"}[kind.Second]
		if domain == "" {
			domain = kind.Second
		}
		if got.Set != set || got.Second.Domain() != domain {
			t.Errorf("%s is taken for: %s", kind, got)
		}
	}
}

func TestTheOracleSetsWhatCanBeAfforded(t *testing.T) {
	in, quick, _ := testkit.Examine(testkit.Must(testkit.Must(knapsack.Generate(12, 1)).Problem()))
	slow := traits.Of(in, recourse.General(in)())
	if want := "binary first stage, knapsack-shaped recourse, uncertain costs, budget set"; quick.String() != want {
		t.Errorf("got %q", quick)
	}
	if !quick.Affords(1000) || !quick.FewDecisions() || !quick.SwitchedBudget || quick.MILPRecourse() {
		t.Errorf("with the knapsack solver: got %+v", quick)
	}
	if slow.Affords(10) || slow.FewDecisions() || slow.SwitchedBudget || slow.OracleName() != "milp" {
		t.Errorf("with MILPs: got %+v", slow)
	}
}

func TestCutsReachFurtherBesideALargerSecondStage(t *testing.T) {
	for _, c := range []struct {
		depots, customers int
		small, moderate   bool
	}{{50, 1, true, true}, {104, 2, true, true}, {200, 2, false, true}, {400, 2, false, false}, {200, 20, true, true}} {
		_, kind, _ := testkit.Examine(testkit.Must(generate.Network(c.depots, c.customers, 1)))
		if kind.SmallFirstStage() != c.small || kind.ModerateFirstStage() != c.moderate {
			t.Errorf("%+v: %d of %d x are read by %d coefficients", c, kind.Linking, kind.First.Count, kind.StageSize)
		}
	}
}
