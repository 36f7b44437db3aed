package train_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/train"
)

var small = train.Options{Instances: 12, Decisions: 2, Scenarios: 8, Epochs: 6, Seed: 3, Solver: testkit.HiGHS()}

func example(name string) *problem.Problem {
	return testkit.Must(engine.LoadProblem(testkit.Path("examples", name)))
}

func encoded(result *train.Result) []byte { return testkit.Must(result.Model.Encode()) }

func ExampleRun() {
	source, err := train.Family("knapsack")
	if err != nil {
		panic(err)
	}
	work, err := os.MkdirTemp("", "training")
	if err != nil {
		panic(err)
	}
	result, err := train.Run(context.Background(), source, work, train.Options{Instances: 10, Epochs: 3})
	if err = errors.Join(err, os.RemoveAll(work)); err != nil {
		panic(err)
	}
	fmt.Println(result.Labels, len(result.Curve), result.Model.Metadata["neur2ro.features"])
	// Output: 800 3 unit-free-1
}

func TestAnInterruptedRunResumesToTheSameModel(t *testing.T) {
	source, options := testkit.Must(train.Family("knapsack")), small
	options.Tuning = map[string]float64{"rounds": 1}
	want, work := encoded(testkit.Must(train.Run(t.Context(), source, t.TempDir(), options))), t.TempDir()
	for interruptions := 0; ; interruptions++ {
		ctx, cancel := context.WithCancel(t.Context())
		options.Threads, options.OnProgress = 1+interruptions%2, func(p train.Progress) {
			if p.Done%4 == 2 && p.Done < p.Total && (p.Stage == "fit" || interruptions == 0) {
				cancel()
			}
		}
		result, err := train.Run(ctx, source, work, options)
		if cancel(); errors.Is(err, context.Canceled) && interruptions < 10 {
			continue
		}
		if err != nil || interruptions < 3 || !bytes.Equal(encoded(result), want) {
			t.Errorf("after %d interruptions: another model, or %v", interruptions, err)
		}
		return
	}
}

func TestShardsMakeTheSameModelAsOneCollection(t *testing.T) {
	source, options := testkit.Must(train.Family("budgeting")), small
	options.Recipe = train.PaperRecipe
	want := testkit.Must(train.Run(t.Context(), source, t.TempDir(), options))
	dirs := []string{t.TempDir(), t.TempDir(), t.TempDir()}
	for i, dir := range dirs {
		options.Shard, options.Shards = i+1, 3
		testkit.Check(train.Collect(t.Context(), source, dir, options))
	}
	if got := testkit.Must(train.Fit(t.Context(), dirs, "", train.Options{Epochs: 6})); !bytes.Equal(encoded(got), encoded(want)) || got.MissingParts != 0 {
		t.Error("the shards gave another model")
	}
	if got := testkit.Must(train.Fit(t.Context(), dirs[:2], "", train.Options{Epochs: 1})); got.MissingParts != 4 {
		t.Errorf("two shards of three miss %d parts", got.MissingParts)
	}
	options.Seed++
	testkit.Refused(t, train.Collect(t.Context(), source, dirs[0], options), "holds other data")
}

func TestLabelsAreTrueCosts(t *testing.T) {
	for _, p := range []*problem.Problem{example("location.json"), example("knapsack.txt"), example("loans.txt")} {
		dir, compared := t.TempDir(), 0
		testkit.Check(train.Collect(t.Context(), testkit.Must(train.Problem(p)), dir, small))
		_, data, _, err := dataset.Load(dir)
		if err != nil || len(data.Label) < 40 {
			t.Fatalf("%s: %v", p.Name, err)
		}
		for i := int32(0); int(i) < len(data.Label); i += 4 {
			var point [2][]float64
			for side, block := range []int32{data.Decision[i], i} {
				for _, value := range data.Sides[side].Block(block) {
					point[side] = append(point[side], float64(value))
				}
			}
			// Rounding to float32 can leave a tight capacity just short.
			if want := testkit.CostAt(p, point[0], point[1]); !math.IsInf(want, 1) {
				testkit.Near(t, p.Name, float64(data.Label[i]), want, 3e-4)
				compared++
			}
		}
		if compared < 10 {
			t.Errorf("%s: only %d labels were compared", p.Name, compared)
		}
	}
}

func TestAFlatModelLearnsAProblemAndServesEveryAdversary(t *testing.T) {
	p, eng := example("location.json"), testkit.Must(engine.New(t.Context(), engine.Config{}))
	result := testkit.Must(train.Run(t.Context(), testkit.Must(train.Problem(p)), t.TempDir(), train.Options{Instances: 30}))
	if mae := result.Curve[result.Best].ValidationMAE; mae > 0.2 || result.Model.Metadata["neur2ro.validation_mae"] != fmt.Sprint(mae) {
		t.Errorf("the validation MAE is %g, and the metadata %v", mae, result.Model.Metadata)
	}
	for _, adversary := range []ccg.Adversary{ccg.MILP, ccg.Split, ccg.Gradient, ccg.Sample, ccg.Relax} {
		options := engine.Options{Method: engine.Neural, Model: testkit.Must(engine.ParseModel(encoded(result))), Adversary: adversary, WorkLimit: 5_000_000}
		if r := testkit.Must(eng.Solve(t.Context(), p, options)); r.Status != engine.Feasible || *r.Guaranteed > 1.03*33680 {
			t.Errorf("%s: got %+v", adversary, r)
		}
	}
}

func TestAProblemWithNoFirstStageIsRefused(t *testing.T) {
	b := problem.NewBuilder("react")
	b.Minimize(b.Parameter("u", problem.Continuous(0, 1)).Times(b.Second("y", problem.Binary())))
	_, err := train.Run(t.Context(), testkit.Must(train.Problem(testkit.Must(b.Build()))), t.TempDir(), train.Options{Instances: 30})
	testkit.Refused(t, err, "no first stage")
}

func TestOwnInstancesGiveASetModel(t *testing.T) {
	other := testkit.Must(engine.LoadProblem("../engine/testdata/six_items.txt"))
	result := testkit.Must(train.Run(t.Context(), testkit.Must(train.Instances(example("knapsack.txt"), other)), t.TempDir(), small))
	if result.Model.Graph.Inputs[0].Name != "x_features" || result.Model.Metadata["neur2ro.family"] != "knapsack" {
		t.Errorf("got %v with %v", result.Model.Graph.Inputs, result.Model.Metadata)
	}
	_, err := train.Instances(other, example("budgeting.txt"))
	testkit.Refused(t, err, "budgeting.txt is not of the same family")
	testkit.Refused(t, train.Collect(t.Context(), testkit.Must(train.Family("loans")), t.TempDir(), small), "fit one problem file")
}

// The folder is a data set as format 1 first stored it.
func TestStoredDataOpenAndDamageIsNamed(t *testing.T) {
	if result := testkit.Must(train.Fit(t.Context(), []string{"testdata/format_1"}, "", train.Options{Epochs: 1})); result.Labels != 16 {
		t.Errorf("found %d labels", result.Labels)
	}
	for name, damage := range map[string]func([]byte) []byte{
		"part-00000.npz": func(data []byte) []byte { return data[:len(data)/2] },
		"dataset.json": func(data []byte) []byte {
			return []byte(strings.Replace(string(data), `"format": 1`, `"format": 2`, 1))
		},
	} {
		dir := t.TempDir()
		testkit.Check(os.CopyFS(dir, os.DirFS("testdata/format_1")))
		testkit.Check(os.WriteFile(filepath.Join(dir, name), damage(testkit.Must(os.ReadFile(filepath.Join(dir, name)))), 0o600))
		_, err := train.Fit(t.Context(), []string{dir}, "", train.Options{})
		testkit.Refused(t, err, name)
	}
}

// The release wrote that checkpoint after both epochs of this fit.
func TestAReleasedCheckpointResumes(t *testing.T) {
	work := t.TempDir()
	testkit.Check(os.CopyFS(work, os.DirFS("testdata/checkpoint_1")))
	options := train.Options{Epochs: 2, OnProgress: func(train.Progress) { t.Error("it trains again") }}
	result := testkit.Must(train.Fit(t.Context(), []string{"testdata/format_1"}, work, options))
	testkit.Near(t, "the stored loss", float64(result.Curve[1].TrainingLoss), 37.464653, 1e-6)
}

func TestACollectionThatAReleaseBeganIsFinished(t *testing.T) {
	dir, source := t.TempDir(), testkit.Must(train.Family("knapsack"))
	released := dataset.Manifest{
		Source: "generator", Family: "knapsack", Features: problem.UnitFreeFeatures, Columns: [2]int{8, 8}, Recipe: "default", Seed: 3,
		Instances: 12, Decisions: 2, Scenarios: 8, Parts: 12, Concave: true, FixedFirstCost: true,
	}
	testkit.Check(dataset.Create(dir, released))
	testkit.Check(train.Collect(t.Context(), source, dir, small))
	if m, _, missing, err := dataset.Load(dir); err != nil || missing > 0 || !m.Equal(released) {
		t.Errorf("%d parts of %v are missing: %v", missing, m, err)
	}
}
