package guess_test

import (
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/network/guess"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// plants has three that each need a start-up, of which two must run, and a stock of at most 4 for each that does.
// An odd limit on the pairs gives its rows a fractional vertex.
func plants(oddLimit bool) *twostage.Instance {
	b := problem.NewBuilder("plants")
	var on []problem.Expr
	for _, name := range []string{"a", "b", "c"} {
		on = append(on, b.First(name, problem.Binary()))
		b.Require("starts "+name, on[len(on)-1], problem.AtMost, b.First("start "+name, problem.Binary()))
	}
	running, stock, made := problem.Sum(on...), b.First("stock", problem.Continuous(0, 20)), b.Second("made", problem.Continuous(0, 99))
	b.Require("two", running, problem.AtLeast, problem.Const(2))
	b.Require("room", stock, problem.AtMost, running.Scale(4))
	if oddLimit {
		b.Require("crew", running.Scale(2), problem.AtMost, problem.Const(5))
	}
	b.Require("capacity", made, problem.AtMost, running.Plus(stock))
	b.Require("demand", made, problem.AtLeast, b.Parameter("demand", problem.Continuous(0, 2)))
	return testkit.Prepare(testkit.Must(b.Build()))
}

func TestRoundingMendsWhatTheGuessIsLeastSureOf(t *testing.T) {
	for _, c := range []struct {
		oddLimit     bool
		values, want []float64
	}{
		{false, []float64{0.9, 0.9, 0.6, 0.7, 0.1, 0.2, 3.5}, []float64{1, 1, 1, 1, 0, 0, 3.5}},
		{false, []float64{0.9, 0.1, 0.1, 0.2, 0.4, 0.1, -3}, []float64{1, 1, 0, 0, 1, 1, 0}},
		{true, []float64{0.9, 0.9, 0.6, 0.1, 0.99, 1, 9}, []float64{1, 1, 0, 0, 1, 1, 8}},
	} {
		if got := guess.New(plants(c.oddLimit), c.values).Round(t.Context(), 0); !slices.Equal(got, c.want) {
			t.Errorf("%v became %v", c.values, got)
		}
	}
}

func TestRoundingsLeanTowardRoomAndDoNotRepeat(t *testing.T) {
	roundings := guess.New(plants(false), []float64{1, 1, 1, 1, 0.4, 0.4, 2}).Roundings()
	for _, want := range [][]float64{{1, 1, 1, 1, 0, 0, 2}, {1, 1, 1, 1, 1, 1, 2}, nil} {
		if got := roundings.Next(t.Context()); !slices.Equal(got, want) {
			t.Errorf("expected %v, found %v", want, got)
		}
	}
}
