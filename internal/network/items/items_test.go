package items

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

func TestNamesAreTakenApart(t *testing.T) {
	for text, want := range map[string]string{
		"before[3,7]": "before[#,#] [3 7]", "unit[coal].on[12]": "unit[#].on[#] [coal 12]", "before(3_7)": "before[#,#] [3 7]", "x_3_7": "x_#_# [3 7]",
		"y2['a b', c]": "y2[#,#] [a b c]", "arc[(1, 2)]": "arc[#,#] [1 2]", "total": "total []", "odd[": "odd[ []", "site(new_york)": "site[#] [new_york]",
	} {
		if pattern, labels := split(text); fmt.Sprint(pattern, " ", labels) != want {
			t.Errorf("%s gives %s %q", text, pattern, labels)
		}
	}
}

func inSizes(write func(size int, seed uint64) *problem.Problem) (problems []*problem.Problem) {
	for seed := range uint64(42) {
		problems = append(problems, write(6+int(seed%7), seed))
	}
	return problems
}

func machine(size int, seed uint64) *problem.Problem { return testkit.Machine(size, 2, seed) }

func exponents(l *Layout) (found []float64) {
	for _, c := range l.Columns {
		if len(c.Sets) > 0 {
			found = append(found, c.Exponent)
		}
	}
	slices.Sort(found)
	return found
}

// A job has a weight that falls with the size, a due date that grows with it, and three numbers that do neither.
func TestEachFormulationGivesAJobItsFiveNumbers(t *testing.T) {
	byOrder := func(size int, seed uint64) *problem.Problem { return testkit.Shop(size, 2, seed) }
	relaxed := func(size int, seed uint64) *problem.Problem { // end − late + M·accept ≤ due + M, in rows with no names
		p := machine(size, seed)
		for i := range p.Rows {
			row := &p.Rows[i]
			if job := -1; strings.HasPrefix(row.Name, "due") {
				testkit.Must(fmt.Sscanf(row.Name, "due[%d]", &job))
				bigM := float64(100*size) + float64(seed*17%300)
				row.First, row.RHS.Const = []problem.Entry{{Index: job, Coef: problem.Affine{Const: bigM}}}, row.RHS.Const+bigM
			}
			row.Name = fmt.Sprint("r", i)
		}
		return p
	}
	for name, write := range map[string]func(int, uint64) *problem.Problem{"ends": machine, "order": byOrder, "big-M": relaxed} {
		l := testkit.Must(Parse(testkit.Must(Learn(inSizes(write))).Encode()))
		if got := exponents(l); !slices.Equal(got, []float64{-1, 0, 0, 0, 1}) || slices.ContainsFunc(l.Columns, func(c Column) bool { return c.Centred }) {
			t.Errorf("%s: the columns are %+v", name, l.Columns)
		}
		if seen := testkit.Must(l.See(write(40, 99))); len(seen.X) != 40 || len(seen.Xi) != 40 || seen.Outside != "" {
			t.Errorf("%s: %d items, and %q", name, len(seen.X), seen.Outside)
		}
	}
}

// depots has decisions by depot, by depot and town, and with no index; and parameters by town.
func depots(towns int, seed uint64) *problem.Problem {
	b, rng := problem.NewBuilder(fmt.Sprint("depots ", seed)), rand.New(rand.NewPCG(seed, 1))
	b.Minimize(b.First("fleet", problem.Continuous(0, 9)).Scale(3))
	var open []problem.Expr
	for d := range 1 + towns/4 {
		open = append(open, b.First(fmt.Sprintf("open[d%d]", d), problem.Binary()))
		b.Minimize(open[d].Scale(20 + 10*rng.Float64()))
	}
	for town := range towns {
		demand, served := b.Parameter(fmt.Sprintf("demand[%d]", town), problem.Continuous(1, 2+rng.Float64())), problem.Expr{}
		for d := range open {
			link, flow := b.First(fmt.Sprintf("link[d%d,%d]", d, town), problem.Binary()), b.Second(fmt.Sprintf("flow[d%d,%d]", d, town), problem.Continuous(0, 9))
			b.Minimize(link.Scale(rng.Float64()), flow.Scale(rng.Float64()))
			b.Require("linked", flow, problem.AtMost, link.Scale(9))
			served = served.Plus(flow)
		}
		b.Require("served", served, problem.AtLeast, demand)
	}
	return testkit.Must(b.Build())
}

func TestEveryDecisionIsSeenAndItsCostCountsOnce(t *testing.T) {
	for _, write := range []func(int, uint64) *problem.Problem{machine, depots} {
		p := write(30, 7)
		seen := testkit.Must(testkit.Must(Learn(inSizes(write))).See(p))
		costs, isRead := make([]float64, len(p.First)), make([]bool, len(p.First))
		for _, item := range seen.X {
			for column, feature := range item {
				for _, term := range feature.Terms {
					if column == CostFeature {
						costs[term.Index] += term.Coef * seen.Scale / float64(len(seen.X))
					} else {
						isRead[term.Index] = true
					}
				}
			}
			if len(item) != len(seen.X[0]) {
				t.Fatalf("%s: the features are ragged", p.Name)
			}
		}
		for i, v := range p.First {
			if testkit.Near(t, v.Name, costs[i], testkit.Sign(p)*v.Objective.Const, 1e-9); !isRead[i] {
				t.Errorf("%s is not read", v.Name)
			}
		}
	}
}

func TestAProblemOfAnotherModelIsToldWhy(t *testing.T) {
	l := testkit.Must(Learn(inSizes(machine)))
	for says, change := range map[string]func(*problem.Problem){
		`variable "take[0]" is none of accept[#]`: func(p *problem.Problem) { p.First[0].Name = "take[0]" },
		"other sense":                          func(p *problem.Problem) { p.Maximize = false },
		`"end[0]" is integer`:                  func(p *problem.Problem) { p.Second[0].Integer = true },
		`constraint "due[0]" is of a new kind`: func(p *problem.Problem) { p.Rows[1].Relation = problem.Equal },
		"no constraint of the kind start": func(p *problem.Problem) {
			p.Rows = slices.DeleteFunc(p.Rows, func(row problem.Row) bool { return strings.HasPrefix(row.Name, "start") })
		},
	} {
		p := machine(9, 1)
		change(p)
		_, err := l.See(p)
		testkit.Refused(t, err, "of another model", says)
	}
	_, err := Learn([]*problem.Problem{machine(5, 1), testkit.Machine(6, 1, 1), depots(6, 1)})
	testkit.Refused(t, err, "depots 1", "not of one model")
}

func TestACoefficientAtZeroIsNoOtherModelAndOtherUnitsGetANote(t *testing.T) {
	l, p := testkit.Must(Learn(inSizes(machine))), machine(20, 1)
	p.Rows[0].First = nil
	before := testkit.Must(l.See(p))
	for i := range p.First {
		p.First[i].Objective.Const *= 1000
	}
	if after := testkit.Must(l.See(p)); before.Outside != "" || !strings.Contains(after.Outside, "objective of accept[#]") || after.Scale < 500*before.Scale {
		t.Errorf("the notes are %q and %q, and the scales %g and %g", before.Outside, after.Outside, before.Scale, after.Scale)
	}
}

func TestGivenFeaturesReplaceTheNumbers(t *testing.T) {
	described := func(size int, seed uint64) *problem.Problem {
		p := machine(size, seed)
		for j, v := range p.First {
			p.Features = append(p.Features, problem.Feature{Name: fmt.Sprintf("worth[%d]", j), Value: math.Sqrt(v.Objective.Const)})
		}
		p.Features = append(p.Features, problem.Feature{Name: "season", Value: float64(1 + seed%4)})
		return p
	}
	l := testkit.Must(Learn(inSizes(described)))
	if len(l.Columns) != 2 || !strings.Contains(l.Columns[0].Place, "worth[#]") || len(l.Columns[1].Sets) != 0 {
		t.Errorf("the columns are %+v", l.Columns)
	}
	_, err := l.See(machine(9, 1))
	testkit.Refused(t, err, "no feature worth[#]")
}

func TestAMixedProblemHasWholeItemsOfOthers(t *testing.T) {
	problems := inSizes(machine)
	c, before := testkit.Must(Learn(problems)), testkit.Must(problems[0].FormatJSON())
	jobsOf := func(p *problem.Problem) (jobs []string) {
		for _, item := range testkit.Must(c.See(p)).Xi {
			jobs = append(jobs, fmt.Sprintf("%.2f", item[2].Const/item[5].Const))
		}
		return jobs
	}
	mixed := c.Mixed(0, []int{0, 1, 7, 14, 21}, rand.New(rand.NewPCG(1, 1)))
	if slices.Equal(jobsOf(mixed), jobsOf(problems[0])) || string(before) != string(testkit.Must(problems[0].FormatJSON())) {
		t.Error("it is the problem itself, or that has changed")
	}
	describe := func(p *problem.Problem, j int) (text string) { // all numbers of a job, wherever they stand
		numbers := map[float64]bool{p.First[j].Objective.Const: true}
		for _, row := range p.Rows {
			for _, e := range row.First {
				if e.Index == j {
					numbers[e.Coef.Const], numbers[e.Coef.Terms[0].Coef] = true, true
				}
			}
			if row.Name == fmt.Sprintf("due[%d]", j) {
				numbers[row.RHS.Const] = true
			}
		}
		return fmt.Sprint(numbers)
	}
	var known []string
	for at := range 4 * 6 {
		known = append(known, describe(problems[7*(at/6)], at%6))
	}
	for j := range 6 {
		if !slices.Contains(known, describe(mixed, j)) {
			t.Errorf("job %d is %s, which no problem of that size has", j, describe(mixed, j))
		}
	}
}

func TestADamagedLayoutIsRefused(t *testing.T) {
	text := testkit.Must(Learn(inSizes(machine))).Encode()
	for _, damage := range [][2]string{
		{`"format":1`, `"format":2`}, {`"size_set":0`, `"size_set":5`}, {`"statistic":"mean"`, `"statistic":"9"`},
		{`"families":[0,`, `"families":[70,`}, {`"unit":`, `"unit":-`}, {`"part":"first_stage"`, `"part":"third"`},
	} {
		if _, err := Parse(strings.Replace(text, damage[0], damage[1], 1)); err == nil {
			t.Errorf("%s passes", damage[1])
		}
	}
}
