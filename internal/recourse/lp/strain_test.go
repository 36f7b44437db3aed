package lp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// The city's loads cost most to serve, so every dual points there. But the valley's plant runs out if all its loads rise.
func TestKicksAddUpToTroubleThatNoneShowsAlone(t *testing.T) {
	b := problem.NewBuilder("city and valley")
	var rises []problem.Expr
	for _, region := range []struct{ price, capacity float64 }{{3, 100}, {1, 3.5}} {
		var load problem.Expr
		for range 4 {
			rises = append(rises, b.Parameter(fmt.Sprint("rise", len(rises)), problem.Continuous(0, 1)))
			load = load.Plus(rises[len(rises)-1])
		}
		made := b.Second(fmt.Sprint("made", region), problem.Continuous(0, region.capacity))
		shed := b.Second(fmt.Sprint("shed", region), problem.Continuous(0, math.Inf(1)))
		b.Minimize(made.Scale(region.price), shed.Scale(100))
		b.Require(fmt.Sprint("served", region), made.Plus(shed), problem.AtLeast, load)
	}
	b.Require("budget", problem.Sum(rises...), problem.AtMost, problem.Const(4))
	in, _, oracles := testkit.ExamineUnlisted(testkit.Must(b.Build()))
	ascent := lp.NewAscent([]float64{})
	request := lp.Request{Level: 13 / in.Scale, Wanted: 1, Starts: [][]float64{{1, 1, 1, 1, 0, 0, 0, 0}}, Kicks: 8}
	ascent.Seek(t.Context(), oracles().Linear(), request, rand.New(rand.NewPCG(1, 1)))
	testkit.Near(t, "the worst cost", ascent.Worst()*in.Scale, 3.5+50, 1e-9)
}
