package spread

import (
	"fmt"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Each customer can be given just one link more than can be cut. Any other use of the links loses some customer.
func TestItGivesEachCustomerASpareForEveryCut(t *testing.T) {
	const sites, customers, cuts = 6, 8, 3
	b := problem.NewBuilder("links")
	var allowed, cut problem.Expr
	loads, total := make([]problem.Expr, sites), 0.0
	for j := range customers {
		var served problem.Expr
		for i := range sites {
			name := fmt.Sprint(i, "_", j)
			allow, serve := b.First("allow"+name, problem.Binary()), b.Second("serve"+name, problem.Binary())
			fails := b.Parameter("cut"+name, problem.Binary())
			b.Require("allowed"+name, serve, problem.AtMost, allow)
			b.Require("whole"+name, serve, problem.AtMost, problem.Const(1).Minus(fails))
			allowed, cut, served = allowed.Plus(allow), cut.Plus(fails), served.Plus(serve)
			loads[i] = loads[i].Plus(serve.Scale(float64(3 + j%3)))
		}
		b.Require(fmt.Sprint("once", j), served, problem.AtMost, problem.Const(1))
		b.Minimize(served.Scale(float64(-10 - j)))
		total -= float64(10 + j)
	}
	for i, load := range loads {
		b.Require(fmt.Sprint("site", i), load, problem.AtMost, problem.Const(14))
	}
	b.Require("links", allowed, problem.AtMost, problem.Const(customers*(cuts+1)))
	b.Require("budget", cut, problem.AtMost, problem.Const(cuts))
	l := searchtest.Open(testkit.Must(b.Build()))
	searchtest.Run(t, l, 200_000, 1, Stage)
	answer := l.Answer()
	if answer == nil {
		t.Fatal("there is no decision")
	}
	testkit.Near(t, "the guarantee", searchtest.Cost(l, answer.Guarantee), total, 1e-6)
}
