package train_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/train"
)

var solver = testkit.Must(engine.New(context.Background(), engine.Config{Solver: testkit.HiGHS()}))

func inSizes(least int, write func(size int, seed uint64) *problem.Problem) train.Source {
	var problems []*problem.Problem
	for seed := range 20 {
		problems = append(problems, write(least+seed%4, uint64(seed)))
	}
	return testkit.Must(train.Instances(problems...))
}

func machine(jobs int, seed uint64) *problem.Problem { return testkit.Machine(jobs, 1, seed) }

func modelOf(source train.Source, walks, epochs int) *engine.Model {
	work := testkit.Must(os.MkdirTemp("", "training"))
	result, err := train.Run(context.Background(), source, work, train.Options{Instances: walks, Epochs: epochs})
	testkit.Check(errors.Join(err, os.RemoveAll(work)))
	return testkit.Must(engine.ParseModel(encoded(result)))
}

var shopModel = sync.OnceValue(func() *engine.Model {
	return modelOf(inSizes(5, func(jobs int, seed uint64) *problem.Problem { return testkit.Shop(jobs, 1, seed) }), 120, 30)
})

func TestLabelsOfSizesAreTrueCostsOverOneScale(t *testing.T) {
	problems, dir := []*problem.Problem{machine(3, 1), machine(4, 2)}, t.TempDir()
	testkit.Check(train.Collect(t.Context(), testkit.Must(train.Instances(problems...)), dir, train.Options{Instances: 2, Decisions: 6}))
	_, data, _, err := dataset.Load(dir)
	testkit.Check(err)
	scales := map[int32]float64{}
	for sample, decision := range data.Decision {
		var point [2][]float64
		for side, block := range []int32{decision, int32(sample)} {
			for item := range slices.Chunk(data.Sides[side].Block(block), data.Sides[side].Features) {
				point[side] = append(point[side], float64(item[0]))
			}
		}
		id, label := data.Instance[decision], float64(data.Label[sample])
		if cost := testkit.CostAt(problems[id], point[0], point[1]); data.Labels[sample] != dataset.Solved {
			continue
		} else if scales[id] == 0 && label != 0 {
			scales[id] = cost / label
		} else {
			testkit.Near(t, "a label", label*scales[id], cost, 5e-3)
		}
	}
	if len(data.Label) < 12 {
		t.Errorf("only %d labels", len(data.Label))
	}
}

func TestSmallProblemsTeachALargeOne(t *testing.T) {
	p := testkit.Shop(24, 1, 77)
	options := engine.Options{Model: shopModel(), WorkLimit: 100_000, Threads: 1, Without: []string{"static", "relaxed", "exact_search", "local_search"}}
	with := testkit.Must(solver.Solve(t.Context(), p, options))
	options.WorkLimit, options.Without[3] = 1_000_000, "neighbourhoods"
	options.Model = nil
	long := testkit.Must(solver.Solve(t.Context(), p, options))
	if with.FoundBy != "neural" || *with.Guaranteed > 0.95**long.Guaranteed { // both are below 0
		t.Errorf("%s guarantees %g, and ten times the work without a model %g", with.FoundBy, *with.Guaranteed, *long.Guaranteed)
	}
	if own := with.Planned; own != nil {
		cost := 0.0
		for i, v := range slices.Concat(p.First, p.Second) {
			cost += v.Objective.Const * slices.Concat(own.X, own.Recourse)[i]
		}
		testkit.Near(t, "the planned value", own.Value, cost, 1e-6)
	}
	network := ccg.Network{Model: testkit.Must(train.Fit(t.Context(), []string{"testdata/format_3"}, "", train.Options{Epochs: 1})).Model}
	for jobs, want := range map[int]ccg.Main{5: ccg.Argmax, 20: ccg.Max} {
		if got := testkit.Must(ccg.New(t.Context(), machine(jobs, 1), network, testkit.HiGHS())).DefaultMain(); got != want {
			t.Errorf("%d jobs get the main problem %s", jobs, got)
		}
	}
	_, err := solver.Solve(t.Context(), machine(9, 1), engine.Options{Model: shopModel()})
	testkit.Refused(t, err, "of another model", "accept[0]")
}

func TestAWrongModelSpoilsNoProof(t *testing.T) {
	p, options := testkit.Shop(7, 1, 5), engine.Options{WorkLimit: 1 << 40, Threads: 1}
	want := testkit.Must(solver.Solve(t.Context(), p, options))
	options.Model = shopModel().Flipped()
	got := testkit.Must(solver.Solve(t.Context(), p, options))
	if testkit.Near(t, "the optimum", *got.Guaranteed, *want.Guaranteed, 1e-4); got.Status != engine.Optimal {
		t.Errorf("got %+v", got)
	}
}

// cargo books loads that must all fit one hold, however they swell. A simulator says only whether they do.
func cargo(loads int, seed uint64) *problem.Problem {
	b, rng := problem.NewBuilder(fmt.Sprint("cargo ", seed)), rand.New(rand.NewPCG(seed, 2))
	var sizes []float64
	var swollen problem.Expr
	for j := range loads {
		sizes, swollen = append(sizes, 1+9*rng.Float64()), swollen.Plus(b.Parameter(fmt.Sprint("swells", j), problem.Binary()))
		b.Maximize(b.First(fmt.Sprint("book", j), problem.Binary()).Scale(1 + 9*rng.Float64()))
		b.Feature(fmt.Sprint("size", j), sizes[j])
	}
	b.Require("few", swollen, problem.AtMost, problem.Const(1))
	p := testkit.Must(b.Build())
	p.SecondStage = &problem.SecondStage{Exact: true, CostOnly: true, Solve: func(_ context.Context, x, xi []float64) (problem.Reaction, error) {
		room := 2.5 * float64(loads)
		for j, size := range sizes {
			room -= x[j] * size * (1 + xi[j]/4)
		}
		if room < 0 {
			return problem.Reaction{}, problem.ErrNoPlan
		}
		return problem.Reaction{}, nil
	}}
	return p
}

func TestASimulatorWithGivenFeaturesTeachesWhereThereIsNoPlan(t *testing.T) {
	p := cargo(40, 99)
	options := engine.Options{Model: modelOf(inSizes(8, cargo), 150, 30), WorkLimit: 300_000, Threads: 1, Without: []string{"local_search"}}
	with := testkit.Must(solver.Solve(t.Context(), p, options))
	best := testkit.Must(solver.Solve(t.Context(), p, engine.Options{WorkLimit: 3_000_000, Threads: 1}))
	if with.Guaranteed == nil || *with.Guaranteed < 0.9**best.Guaranteed {
		t.Errorf("the model alone gives %+v, and a long search %g", with, *best.Guaranteed)
	}
}

func TestStoredDataAndModelsOfItemsOpenAndDamageIsNamed(t *testing.T) {
	const stored = "testdata/format_3"
	model, x := testkit.Must(engine.LoadModel(filepath.Join(stored, "model.onnx"))), []float64{1, 0, 1, 1, 0, 1}
	testkit.Near(t, "the stored model's estimate", testkit.Must(model.Predict(t.Context(), machine(6, 1), x, []float64{0, 0, 1, 0, 0, 0})), -0.08780712, 1e-5)
	for _, damage := range [][2]string{{"items.json", `"format":1`}, {"dataset.json", `"format": 3`}} {
		dir := t.TempDir()
		testkit.Check(os.CopyFS(dir, os.DirFS(stored)))
		path := filepath.Join(dir, damage[0])
		testkit.Check(os.WriteFile(path, []byte(strings.Replace(string(testkit.Must(os.ReadFile(path))), damage[1], `"format":2`, 1)), 0o600))
		_, err := train.Fit(t.Context(), []string{dir}, "", train.Options{})
		testkit.Refused(t, err, damage[0])
	}
}

func TestAFitOfDaysResumesToTheSameModel(t *testing.T) {
	data, work, options := []string{"testdata/format_2"}, t.TempDir(), train.Options{Epochs: 4, Tuning: map[string]float64{"guess_steps": 20}}
	want := encoded(testkit.Must(train.Fit(t.Context(), data, "", options)))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var epochs []int
	options.OnProgress = func(p train.Progress) {
		if epochs = append(epochs, p.Done); p.Done == 2 {
			cancel()
		}
	}
	if _, err := train.Fit(ctx, data, work, options); !errors.Is(err, context.Canceled) {
		t.Fatalf("the first fit ends with %v", err)
	}
	if got := encoded(testkit.Must(train.Fit(t.Context(), data, work, options))); !slices.Equal(got, want) || !slices.Equal(epochs, []int{1, 2, 3, 4}) {
		t.Errorf("after the epochs %v the models are equal: %t", epochs, slices.Equal(got, want))
	}
}
