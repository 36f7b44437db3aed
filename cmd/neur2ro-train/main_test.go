package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

var (
	_        = testkit.HiGHS()
	location = testkit.Path("examples", "location.json")
)

// expect runs the command in this process, and holds its status and its output against what is wanted.
func expect(t *testing.T, status int, says, arguments string, paths ...string) {
	t.Helper()
	var output bytes.Buffer
	root := newRoot()
	root.SetArgs(append(strings.Fields(arguments), paths...))
	root.SetOut(&output)
	root.SetErr(&output)
	if got := cli.Run(t.Context(), root); got != status || !strings.Contains(output.String(), says) {
		t.Errorf("%s %q ended with %d, want %d and %q:\n%s", arguments, paths, got, status, says, &output)
	}
}

func TestShardsGiveTheModelOfOneFit(t *testing.T) {
	t.Chdir(t.TempDir())
	const sample = " knapsack --instances 40 --decisions 2 --scenarios 2 "
	expect(t, 0, "shard 1/2 is complete", "collect"+sample+"--shard 1/2 --out first")
	expect(t, 0, "parts of the data are missing", "fit first --epochs 2 --out half.onnx")
	expect(t, 0, "shard 2/2 is complete", "collect"+sample+"--shard 2/2 --out second")
	expect(t, 0, "160 labels", "fit first second --epochs 2 --out joined.onnx")
	expect(t, 0, `"stage":"fit"`, "fit"+sample+"--epochs 2 --out whole.onnx --json-log")
	p := testkit.Must(engine.LoadProblem(testkit.Path("engine", "testdata", "six_items.txt")))
	predict := func(path string) float64 {
		return testkit.Must(testkit.Must(engine.LoadModel(path)).Predict(t.Context(), p, testkit.Bits("101010"), make([]float64, 6)))
	}
	if half, joined, whole := predict("half.onnx"), predict("joined.onnx"), predict("whole.onnx"); joined != whole || half == whole {
		t.Errorf("one shard predicts %g, both %g, and one fit %g", half, joined, whole)
	}
	if left := testkit.Must(filepath.Glob("*" + workSuffix)); left != nil {
		t.Errorf("%v is left", left)
	}
}

func TestBadArgumentsEndWithStatus2AndWriteNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	expect(t, 2, "out", "fit knapsack")
	expect(t, 2, "neither a file nor a family", "fit knapsak --out m.onnx")
	expect(t, 2, "unknown device", "fit knapsack --device tpu --out m.onnx")
	expect(t, 2, "--set rate", "fit knapsack --set rate=fast --out m.onnx")
	expect(t, 2, "not the family", "collect knapsack --vary 10% --out data")
	expect(t, 2, "takes one problem", "fit --vary 10% --out m.onnx", location, testkit.Path("examples", "network.json"))
	expect(t, 2, "stored data cannot be varied", "fit --vary 10% --out m.onnx", testkit.Path("train", "testdata", "format_2"))
	if written := testkit.Must(os.ReadDir(".")); len(written) > 0 {
		t.Errorf("it wrote %v", written)
	}
}

func TestAFolderOfSizesIsCollectedForAWhileAndItsModelTried(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.Check(os.Mkdir("small", 0o755))
	for seed := range 6 {
		testkit.Check(os.WriteFile(fmt.Sprintf("small/%d.json", seed), testkit.Must(testkit.Machine(3+seed%2, 1, uint64(seed)).FormatJSON()), 0o600))
	}
	expect(t, 0, "the time limit ended shard 1/1", "collect small --instances 50000 --time-limit 1s --out data")
	expect(t, 0, "the model was not tried", "fit data --epochs 1 --out m.onnx")
	expect(t, 0, "The model does not help", "fit small --instances 5 --epochs 1 --try-limit 5m --out m.onnx")
	expect(t, 0, "is of another model", "fit data --epochs 1 --out m.onnx --try", location)
}
