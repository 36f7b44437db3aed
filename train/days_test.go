package train_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/train"
)

// depots opens some of four, each of which may lose half its capacity, to meet a demand that may surge. Nothing can be
// bought in, so too few leave no plan. With whole, it ships in whole lorries.
func depots(demand float64, whole bool) *problem.Problem {
	b := problem.NewBuilder(fmt.Sprint("demand ", demand))
	surge := b.Parameter("surge", problem.Continuous(0, 1))
	shipped, trouble := problem.Expr{}, surge
	for i := range 4 {
		open, damage := b.First(fmt.Sprint("open", i), problem.Binary()), b.Parameter(fmt.Sprint("damage", i), problem.Continuous(0, 1))
		lorries := b.Second(fmt.Sprint("lorries", i), problem.Domain{Upper: 100, Integer: whole})
		b.Require(fmt.Sprint("capacity", i), lorries, problem.AtMost, open.Times(problem.Const(10).Minus(damage.Scale(5))))
		b.Minimize(open.Scale(30), lorries.Scale(float64(1+i)))
		shipped, trouble = shipped.Plus(lorries.Scale(100)), trouble.Plus(damage)
	}
	b.Require("demand", shipped, problem.AtLeast, problem.Const(100*demand).Plus(surge.Scale(250)))
	b.Require("budget", trouble, problem.AtMost, problem.Const(1))
	return testkit.Must(b.Build())
}

func pastDays(whole bool) train.Source {
	var past []*problem.Problem
	for day := range 12 {
		past = append(past, depots(8+2.3*float64(day), whole))
	}
	return testkit.Must(train.Instances(past...))
}

func asFloat64(values []float32) (wide []float64) {
	for _, value := range values {
		wide = append(wide, float64(value))
	}
	return wide
}

func TestLabelsOfDaysAreTrueAndTheirSlopesBoundEachOther(t *testing.T) {
	for _, whole := range []bool{false, true} {
		dir := t.TempDir()
		testkit.Check(train.Collect(t.Context(), pastDays(whole), dir, train.Options{Instances: 14, Decisions: 3, Scenarios: 4, Tuning: map[string]float64{"effort": 0.03}}))
		m, data, _, err := dataset.Load(dir)
		if err != nil || len(data.Day) != 14 || !m.Slopes || len(m.Terms) != 4+5+4 {
			t.Fatalf("%d days with the terms %v: %v", len(data.Day), m.Terms, err)
		}
		counts := map[dataset.Label]int{}
		dayOf := func(i int32) int32 { return data.Instance[data.Decision[i]] }
		point := func(i int32) (x, xi []float64) {
			return asFloat64(data.Sides[0].Block(data.Decision[i])), asFloat64(data.Sides[1].Block(i))
		}
		for i := range int32(len(data.Label)) {
			x, xi := point(i)
			demand := float64(data.Context[dayOf(i)]) / 100
			truth := testkit.CostAt(depots(demand, whole), x, xi)
			switch counts[data.Labels[i]]++; data.Labels[i] {
			case dataset.NoPlan:
				if !math.IsInf(truth, 1) {
					t.Errorf("sample %d has a plan, at %g", i, truth)
				}
				continue
			case dataset.Solved:
				testkit.Near(t, "a cost", float64(data.Label[i]), truth, 0.01)
			}
			testkit.Near(t, "a relaxed cost", float64(data.RelaxedCost[i]), testkit.CostAt(depots(demand, false), x, xi), 1e-4)
			if other := max(i-5, 0); dayOf(other) == dayOf(i) && data.Labels[other] != dataset.NoPlan {
				otherX, otherXi := point(other)
				tangent := float64(data.RelaxedCost[i] - data.FirstCost[i])
				for column, term := range m.Terms {
					tangent += float64(data.Slopes[int(i)*len(m.Terms)+column]) * (valueOf(term, otherX, otherXi) - valueOf(term, x, xi))
				}
				if cost := float64(data.RelaxedCost[other] - data.FirstCost[other]); tangent > cost+1e-3 {
					t.Errorf("the slopes of sample %d put sample %d at %g, but it costs %g", i, other, tangent, cost)
				}
			}
		}
		if counts[dataset.NoPlan] < 5 || counts[dataset.Solved] < 20 || slices.Max(data.Slopes) <= 0 {
			t.Errorf("the labels are %v", counts)
		}
	}
}

func valueOf(term dataset.Term, x, xi []float64) float64 {
	value := 1.0
	if term[0] >= 0 {
		value *= x[term[0]]
	}
	if term[1] >= 0 {
		value *= xi[term[1]]
	}
	return value
}

func TestAModelOfDaysDecidesNewOnes(t *testing.T) {
	testkit.Thorough(t)
	result := testkit.Must(train.Run(t.Context(), pastDays(false), t.TempDir(), train.Options{Instances: 80, Epochs: 20, Tuning: map[string]float64{"hidden": 32}}))
	model, eng := testkit.Must(engine.ParseModel(encoded(result))), testkit.Must(engine.New(t.Context(), engine.Config{}))
	contract := testkit.Must(surrogate.Recognise(result.Model))
	risk := testkit.Must(engine.ParseModel(testkit.Must(contract.Only(surrogate.RiskOutput).Model.Encode())))
	for demand, open := range map[float64]int{11: 2, 20: 3, 30: 4} {
		p := depots(demand, false)
		best, tooFew := make([]float64, 4), make([]float64, 4)
		for i := range open {
			best[i], tooFew[i] = 1, float64(min(i, 1))
		}
		guessed := testkit.Must(contract.Guess(t.Context(), p, testkit.Must(contract.See(p)).Feeds))
		if !slices.EqualFunc(guessed, best, func(a, b float64) bool { return math.Round(a) == b }) {
			t.Errorf("for a demand of %g it guesses %v", demand, guessed)
		}
		damaged := []float64{0, 0, 1, 0, 0}
		if safe, failing := testkit.Must(risk.Predict(t.Context(), p, best, damaged)), testkit.Must(risk.Predict(t.Context(), p, tooFew, damaged)); safe > 0 || failing < 0 {
			t.Errorf("for a demand of %g the risks are %g and %g", demand, safe, failing)
		}
		for _, method := range []engine.Method{engine.Neural, engine.Auto} {
			r := testkit.Must(eng.Solve(t.Context(), p, engine.Options{Method: method, Model: model, WorkLimit: 2_000_000, Threads: 1}))
			if !slices.Equal(r.X, best) || r.FoundBy != "neural" || r.Notes != nil {
				t.Errorf("%s, for a demand of %g: got %+v", method, demand, r)
			}
		}
		options := engine.CompareOptions{Model: model, Decisions: [][]float64{best}, Adversaries: []ccg.Adversary{ccg.Exact, ccg.Gradient}}
		for _, run := range testkit.Must(eng.Compare(t.Context(), p, options)).Adversaries {
			worst := testkit.WorstOf(p, best, testkit.Vertices(p))
			if testkit.Near(t, "the miss", *run.Miss, 1-*run.TrueValue/worst, 1e-6); *run.Miss > 0.03 || !run.MissProven {
				t.Errorf("for a demand of %g: %+v misses by %g", demand, run, *run.Miss)
			}
		}
	}
	checkConvex(t, model, depots(20, false))

	far := testkit.Must(eng.Solve(t.Context(), depots(-9, false), engine.Options{Model: model}))
	if far.Status != engine.Optimal || len(far.Notes) != 1 || !strings.Contains(far.Notes[0], `outside what the model was trained on: the right-hand side of constraint "demand" is -900`) {
		t.Errorf("got %+v", far)
	}
	for _, method := range []engine.Method{engine.Neural, engine.Auto} {
		_, err := eng.Solve(t.Context(), depots(20, true), engine.Options{Method: method, Model: model})
		testkit.Refused(t, err, "another shape", "lorries0 (integer), not lorries0 (continuous)")
	}
	delete(result.Model.Metadata, surrogate.ContextKey)
	_, err := engine.ParseModel(encoded(result))
	testkit.Refused(t, err, "context.json")
}

func checkConvex(t *testing.T, model *engine.Model, p *problem.Problem) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		var ratings [3]float64
		from, step := make([]float64, 5), make([]float64, 5)
		for k := range from {
			from[k], step[k] = rng.Float64(), rng.NormFloat64()/4
		}
		for i := range ratings {
			ratings[i] = testkit.Must(model.Predict(t.Context(), p, []float64{1, 1, 0, 1}, from))
			for k := range from {
				from[k] += step[k]
			}
		}
		if 2*ratings[1] > ratings[0]+ratings[2]+1e-6*math.Abs(ratings[1]) { // a prediction is a float32
			t.Errorf("along a line it rates %v", ratings)
		}
	}
}

// Whole lorries round a demand of 10.5 up, which no relaxation sees.
func TestTheCorrectionLearnsWhatIntegersAdd(t *testing.T) {
	testkit.Thorough(t)
	var past []*problem.Problem
	for day := range 6 {
		p := depots(10.5, true)
		p.Rows[4].RHS.Terms, p.First[3].Objective.Const = nil, 30+float64(day)
		past = append(past, p)
	}
	options := train.Options{Instances: 12, Epochs: 150, Tuning: map[string]float64{"hidden": 32, "effort": 0.03}}
	result := testkit.Must(train.Run(t.Context(), testkit.Must(train.Days(past...)), t.TempDir(), options))
	x, xi := []float64{1, 1, 0, 0}, []float64{0, 1, 0, 0, 0}
	const relaxed, whole = 5 + 2*5.5, 5 + 2*6
	got := testkit.Must(testkit.Must(engine.ParseModel(encoded(result))).Predict(t.Context(), past[2], x, xi))
	if math.Abs(got-whole) >= math.Abs(got-relaxed) {
		t.Errorf("it estimates %g, where the relaxation has %g and the truth is %d", got, relaxed, whole)
	}
}

func TestATimeLimitAlwaysLeavesAModelThatSolves(t *testing.T) {
	eng, commitment := testkit.Must(engine.New(t.Context(), engine.Config{})), example("commitment.json")
	for _, c := range []struct {
		source train.Source
		p      *problem.Problem
	}{
		{testkit.Must(train.Varied(commitment, "forecasts=10%")), commitment},
		{testkit.Must(train.Family("facility")), example("facility.txt")},
		{testkit.Must(train.Problem(commitment)), commitment},
	} {
		for _, limit := range []time.Duration{time.Nanosecond, 300 * time.Millisecond} {
			// Each would take minutes, so a limit that is ignored fails here.
			ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
			result := testkit.Must(train.Run(ctx, c.source, t.TempDir(), train.Options{TimeLimit: limit, Instances: 5000}))
			cancel()
			if len(result.Notes) == 0 || limit == time.Nanosecond && !strings.Contains(result.Notes[0], "untrained") {
				t.Errorf("%s, %v: the notes are %q", c.p.Name, limit, result.Notes)
			}
			testkit.Must(eng.Solve(t.Context(), c.p, engine.Options{Model: testkit.Must(engine.ParseModel(encoded(result))), WorkLimit: 1000}))
		}
	}
	short := testkit.Must(train.Fit(t.Context(), []string{"testdata/format_1"}, "", train.Options{TimeLimit: time.Nanosecond}))
	if len(short.Curve) != 1 || len(short.Notes) != 1 {
		t.Errorf("stored data had %d epochs, and the notes %q", len(short.Curve), short.Notes)
	}
}

func TestShardsOfDaysFitTogether(t *testing.T) {
	dirs := []string{t.TempDir(), t.TempDir()}
	for i, dir := range dirs {
		testkit.Check(train.Collect(t.Context(), pastDays(false), dir, train.Options{Instances: 5, Shard: i + 1, Shards: 2}))
	}
	for shards, days := range map[int]string{1: "3", 2: "5"} {
		if got := testkit.Must(train.Fit(t.Context(), dirs[:shards], "", train.Options{Epochs: 1})).Model.Metadata["neur2ro.days"]; got != days {
			t.Errorf("%d shards have %s days", shards, got)
		}
	}
	testkit.Refused(t, train.Collect(t.Context(), pastDays(true), dirs[0], train.Options{Instances: 5}), "holds other data")
	testkit.Refused(t, train.Collect(t.Context(), pastDays(true), t.TempDir(), train.Options{Recipe: train.PaperRecipe}), "no context")
}

// The folder holds data of days and their model, as format 2 first stored them.
func TestStoredDaysOpenAndDamageIsNamed(t *testing.T) {
	const stored = "testdata/format_2"
	if result := testkit.Must(train.Fit(t.Context(), []string{stored}, "", train.Options{Epochs: 1})); result.Labels != 24 {
		t.Errorf("found %d labels", result.Labels)
	}
	model := testkit.Must(engine.LoadModel(filepath.Join(stored, "model.onnx")))
	got := testkit.Must(model.Predict(t.Context(), example("location.json"), []float64{1, 0, 1, 300, 0, 500}, []float64{0, 1, 0.8}))
	testkit.Near(t, "the stored model's estimate", got, 17798.3161, 1e-6)
	for _, damage := range [][4]string{
		{"context.json", `"format":1`, `"format":3`, "context.json"},
		{"dataset.json", `"format": 2`, `"format": 1`, "dataset.json"},
		{"dataset.json", `"slopes": true`, `"slopes": false`, "part-00000.npz"},
		{"dataset.json", "-1", "7", "dataset.json"},
	} {
		dir := t.TempDir()
		testkit.Check(os.CopyFS(dir, os.DirFS(stored)))
		path := filepath.Join(dir, damage[0])
		testkit.Check(os.WriteFile(path, []byte(strings.Replace(string(testkit.Must(os.ReadFile(path))), damage[1], damage[2], 1)), 0o600))
		_, err := train.Fit(t.Context(), []string{dir}, "", train.Options{})
		testkit.Refused(t, err, damage[3])
	}
}

// Its labels must be for the problem's own parameters, and not for those that a budget adds.
func TestDaysWithAnEllipsoidAndABudgetGetTrueLabels(t *testing.T) {
	day := func(demand float64) *problem.Problem {
		b := problem.NewBuilder("swings")
		north, south := b.Parameter("north", problem.Continuous(-9, 9)), b.Parameter("south", problem.Continuous(-9, 9))
		price := b.Parameter("price", problem.Continuous(-9, 9))
		stock, spot := b.First("stock", problem.Integer(0, 9)), b.Second("spot", problem.Continuous(0, 50))
		b.Minimize(stock.Times(price.Plus(problem.Const(3))), spot.Scale(4))
		b.Require("demand", stock.Plus(spot), problem.AtLeast, problem.Sum(problem.Const(demand), north, south.Scale(-2)))
		b.Ellipsoid("weather", 1.5, north, south)
		b.Budget("market", 1, price)
		return testkit.Must(b.Build())
	}
	dir, source := t.TempDir(), testkit.Must(train.Instances(day(4), day(5), day(7)))
	testkit.Check(train.Collect(t.Context(), source, dir, train.Options{Instances: 4, Decisions: 3, Scenarios: 4, Tuning: map[string]float64{"effort": 0.03}}))
	_, data, _, err := dataset.Load(dir)
	if err != nil || len(data.Label) < 20 {
		t.Fatal(err, " with too few labels")
	}
	for i := range int32(len(data.Label)) {
		p, xi := day(float64(data.Context[data.Instance[data.Decision[i]]])), asFloat64(data.Sides[1].Block(i))
		testkit.Near(t, "a cost", float64(data.Label[i]), testkit.CostAt(p, asFloat64(data.Sides[0].Block(data.Decision[i])), xi), 1e-4)
		if len(xi) != 3 || math.Hypot(xi[0], xi[1]) > 1.5001 || math.Abs(xi[2]) > 1.0001 {
			t.Errorf("%v is outside the set", xi)
		}
	}
}
