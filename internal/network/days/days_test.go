package days_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/network/days"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// shop has a number of every kind that depends on the day. On day 0 several are 0, and so have no term.
func shop(day float64, changes ...func(*problem.Problem)) *problem.Problem {
	b := problem.NewBuilder(fmt.Sprint("day ", day))
	stock, late := b.First("stock", problem.Continuous(0, 20+day)), b.Second("late", problem.Continuous(0, math.Inf(1)))
	surge, leak := b.Parameter("surge", problem.Continuous(0, 1+day)), b.Parameter("leak", problem.Continuous(0, 1))
	b.Minimize(problem.Const(day), stock.Scale(2), late.Scale(5+day), late.Times(surge).Scale(day))
	b.Require("demand", problem.Sum(stock, stock.Times(leak).Scale(-day/100), late.Scale(day)), problem.AtLeast, surge.Scale(3).Plus(problem.Const(10*day)))
	b.Require("shelf", stock, problem.AtMost, problem.Const(30))
	b.Require("budget", surge.Plus(leak.Scale(day)), problem.AtMost, problem.Const(1+day))
	p := testkit.Must(b.Build())
	for _, change := range changes {
		change(p)
	}
	return p
}

func shops(count int) (all []*problem.Problem) {
	for day := range count {
		all = append(all, shop(float64(day)))
	}
	return all
}

func TestAContextRebuildsItsDayFromAnyOther(t *testing.T) {
	all := shops(4)
	shape := testkit.Must(days.Parse(testkit.Must(days.Of(all)).Encode()))
	if len(shape.Context) != 10 {
		t.Errorf("the context is %+v", shape.Context)
	}
	for _, base := range all {
		before := string(testkit.Must(base.FormatJSON()))
		for _, p := range all {
			day := testkit.Must(shape.Read(p))
			rebuilt := shape.With(base, day.Context)
			if again := testkit.Must(shape.Read(rebuilt)); !slices.Equal(again.Context, day.Context) || day.Outside+again.Outside != "" {
				t.Errorf("%s from %s: %+v became %+v", p.Name, base.Name, day, again)
			}
			x, xi := []float64{20}, []float64{0.5, 0.1}
			if got, want := testkit.CostAt(rebuilt, x, xi), testkit.CostAt(p, x, xi); got != want {
				t.Errorf("%s from %s costs %g, not %g", p.Name, base.Name, got, want)
			}
		}
		if string(testkit.Must(base.FormatJSON())) != before {
			t.Errorf("%s was changed", base.Name)
		}
	}
}

func TestTheFirstDifferenceOfShapeIsNamed(t *testing.T) {
	shape := testkit.Must(days.Of(shops(3)))
	for says, change := range map[string]func(*problem.Problem){
		"its sense is max, not min": func(p *problem.Problem) { p.Maximize = true },
		"first-stage variable 1 is stock (integer), not stock (continuous)": func(p *problem.Problem) {
			p.First[0].Integer, p.Rows[1].Name = true, "later"
		},
		"constraint 2 is shelf (=), not shelf (<=)":   func(p *problem.Problem) { p.Rows[1].Relation = problem.Equal },
		"1 constraints, not 2; shelf (<=) is missing": func(p *problem.Problem) { p.Rows = p.Rows[:1] },
		`second-stage variable "spare" is new`:        func(p *problem.Problem) { p.Second = append(p.Second, problem.Variable{Name: "spare"}) },
		`constraint "shelf" has other terms`:          func(p *problem.Problem) { p.Rows[1].Second = p.Rows[0].Second },
	} {
		_, err := shape.Read(shop(1, change))
		testkit.Refused(t, err, says)
	}
	_, err := days.Of([]*problem.Problem{shop(1), shop(2, func(p *problem.Problem) { p.Second[0].Name = "rush" })})
	testkit.Refused(t, err, "day 2 has another shape than day 1", "is rush")
	_, err = days.Of([]*problem.Problem{shop(1), shop(1)})
	testkit.Refused(t, err, "no number differs")
}

func TestADayOutsideTheTrainingIsNamed(t *testing.T) {
	shape := testkit.Must(days.Of(shops(20)))
	for says, p := range map[string]*problem.Problem{
		"": shop(21),
		`the right-hand side of constraint "demand" is 500, and was from 0 to 190`: shop(5, func(p *problem.Problem) { p.Rows[0].RHS.Const = 500 }),
		`constraint "shelf" has a number that never varied`:                        shop(5, func(p *problem.Problem) { p.Rows[1].RHS.Const = 31 }),
	} {
		if outside := testkit.Must(shape.Read(p)).Outside; !strings.HasPrefix(outside, says) || says == "" && outside != "" {
			t.Errorf("expected %q, found %q", says, outside)
		}
	}
}

func TestDamagedShapesAreRefused(t *testing.T) {
	text := testkit.Must(days.Of(shops(3))).Encode()
	for old, damaged := range map[string]string{
		`"format":1`: `"format":2`, `"index":0`: `"index":9`, `"variable":1`: `"variable":2`, `"parameter":0`: `"parameter":-2`,
		`"field":"rhs"`: `"field":"left"`, `"section":"objective"`: `"section":"parameters"`, `"terms":[`: `"terms":[1,`, `{`: `[`,
	} {
		if _, err := days.Parse(strings.Replace(text, old, damaged, 1)); err == nil {
			t.Errorf("%s is accepted", damaged)
		}
	}
}

func TestBlendedDaysKeepTiesRangesAndWholeNumbers(t *testing.T) {
	var all []*problem.Problem
	rng := rand.New(rand.NewPCG(1, 1))
	for range 12 {
		size, shelf := 1+rng.Float64(), float64(20+rng.IntN(9))
		all = append(all, shop(1, func(p *problem.Problem) {
			p.Second[0].Objective.Const, p.Rows[0].RHS.Const, p.Rows[1].RHS.Const = 5*size, -10*size, shelf
		}))
	}
	shape := testkit.Must(days.Of(all))
	blender, distinct := days.NewBlender(shape, all), map[float64]bool{}
	for range 100 {
		p := shape.With(all[0], blender.Draw(rng))
		price, shelf := p.Second[0].Objective.Const, p.Rows[1].RHS.Const
		testkit.Near(t, "the tied number", p.Rows[0].RHS.Const, -2*price, 1e-9)
		if distinct[price] = true; shelf != math.Round(shelf) || shelf < 20 || shelf > 28 {
			t.Errorf("the shelf holds %g", shelf)
		}
	}
	if len(distinct) < 50 {
		t.Errorf("only %d days are new", len(distinct))
	}
}

func TestRulesVaryWhatTheyName(t *testing.T) {
	base, rng := shop(2), rand.New(rand.NewPCG(1, 1))
	for rules, count := range map[string]int{"10%": 5, "costs=0.1": 3, "costs:la*=5%": 2, "costs=5% costs:late=0": 1, "rhs=1%": 3, "set=9%": 3, "bounds=9%": 1, "coefficients:shelf=9%": 1} {
		if v := testkit.Must(days.Vary(base, strings.Fields(rules))); len(v.Shape.Context) != count {
			t.Errorf("%s varies %+v", rules, v.Shape.Context)
		}
	}
	v, widest := testkit.Must(days.Vary(base, []string{"forecasts=10%"})), 0.0
	for range 200 {
		p := v.Shape.With(base, v.Draw(rng))
		load := p.Rows[0].RHS
		testkit.Near(t, "the deviation", load.Terms[0].Coef/3, load.Const/20, 1e-9)
		if widest = max(widest, math.Abs(load.Const/20-1)); testkit.Must(v.Shape.Read(p)).Outside != "" {
			t.Error("a drawn day is outside")
		}
	}
	if widest < 0.08 || widest > 0.1 {
		t.Errorf("the load moves by up to %g", widest)
	}
	for rule, says := range map[string]string{"loads=5%": "unknown kind", "costs=150%": "below 1", "costs": "expected a share", "rhs:rain*=5%": "no such number", "0": "vary no number"} {
		_, err := days.Vary(base, []string{rule})
		testkit.Refused(t, err, says)
	}
}
