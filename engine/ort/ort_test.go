//go:build cgo

package ort_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/engine/ort"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/testkit/graphs"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

func ExampleCPU() {
	eng := testkit.Must(engine.New(context.Background(), engine.Config{InstallHiGHS: true}))
	options := engine.Options{Method: engine.Neural, Adversary: ccg.Sample}
	// Without the library, this program chooses to sample natively.
	if inference, err := ort.CPU(1); err == nil {
		options.Inference = inference
	}
	result, err := eng.Solve(context.Background(), testkit.Must(engine.LoadProblem("../testdata/six_items.txt")), options)
	if err != nil {
		panic(err)
	}
	fmt.Println(result.Status, result.FoundBy)
	// Output: feasible neural
}

func TestSamplingFindsWhatTheNativeEvaluatorFinds(t *testing.T) {
	testkit.Needs(t, "NEUR2RO_ORT_LIB")
	inference := testkit.Must(ort.CPU(1))
	p := testkit.Must(engine.LoadProblem("../testdata/six_items.txt"))
	for i, path := range append(testkit.Must(filepath.Glob("../testdata/exports/*.onnx")), "../models/knapsack.onnx", "../testdata/foreign/squeezed.onnx", "../testdata/foreign/half.onnx") {
		solver := testkit.Must(ccg.New(t.Context(), p, ccg.Network{Model: testkit.Must(onnxio.ReadFile(path)), Flip: i%2 == 0}, testkit.HiGHS()))
		x := testkit.Bits("110101")
		got, err := solver.Attack(t.Context(), x, ccg.Options{Inference: inference})
		if err != nil && strings.Contains(path, "float64") { // ONNX Runtime lacks some operators for doubles
			t.Log(path, err)
			continue
		} else if err != nil {
			t.Errorf("%s: %v", path, err)
		}
		testkit.Near(t, path, got.Value, testkit.Must(solver.Attack(t.Context(), x, ccg.Options{Adversary: ccg.Sample})).Value, 1e-3)
	}
	if os.Getenv("ORT_DISABLE_TELEMETRY") != "1" {
		t.Error("telemetry was not turned off")
	}
}

func TestAGraphWithUnknownOperatorsRunsThroughSampling(t *testing.T) {
	testkit.Needs(t, "NEUR2RO_ORT_LIB")
	inference, eng := testkit.Must(ort.CPU(1)), testkit.Must(engine.New(t.Context(), engine.Config{Solver: testkit.HiGHS()}))
	p, x := testkit.Must(engine.LoadProblem("../testdata/six_items.txt")), testkit.Bits("110101")
	for _, name := range []string{"outside_gru", "outside_neighbours", "outside_gaussian_process"} {
		model := testkit.Must(engine.LoadModel("../testdata/foreign/" + name + ".onnx"))
		for _, main := range []ccg.Main{"", ccg.Scenarios} {
			if r := testkit.Must(eng.Solve(t.Context(), p, engine.Options{Method: engine.Neural, Main: main, Model: model, Inference: inference, WorkLimit: 20_000})); !r.HasDecision() {
				t.Errorf("%s: the solve ended %s", name, r.Status)
			}
		}
		c := testkit.Must(eng.Compare(t.Context(), p, engine.CompareOptions{Model: model.Flipped(), Inference: inference, Decisions: [][]float64{x}, TimeLimit: time.Minute}))
		if len(c.Adversaries) != 1 || !strings.Contains(strings.Join(c.Notes, ""), "not supported natively") {
			t.Fatalf("%s: got %+v", name, c)
		}
		predict := func(xi []float64) float64 { return -testkit.Must(model.PredictOn(t.Context(), inference, p, x, xi)) }
		testkit.Near(t, name, c.Adversaries[0].NetworkValue, predict(c.Adversaries[0].Scenario), 1e-6)
		if other := predict([]float64{0.1, 0, 0.2, 0.3, 0, 0.1}); other > c.Adversaries[0].NetworkValue {
			t.Errorf("%s: sampling reaches %g, but some scenario %g", name, c.Adversaries[0].NetworkValue, other)
		}
	}
}

func TestAnOutputOfSeveralColumnsIsRefused(t *testing.T) {
	testkit.Needs(t, "NEUR2RO_ORT_LIB")
	g := graphs.New(0, 6)
	network := ccg.Network{Model: g.Model(g.Op("Hardmax", "xi")), Inference: testkit.Must(ort.CPU(1))}
	_, err := ccg.New(t.Context(), budgeted(false), network, testkit.HiGHS())
	testkit.Refused(t, err, "[batch,1]", "6 numbers for a batch of 1")
}

func TestCUDANeverFallsBack(t *testing.T) {
	testkit.Needs(t, "NEUR2RO_ORT_LIB")
	if _, err := os.Stat("/dev/nvidiactl"); err == nil {
		t.Skip("this machine has a GPU")
	}
	_, err := ort.CUDA()
	if failure, ok := errors.AsType[*engine.LibraryError](err); !ok || !strings.Contains(failure.Error(), "no usable GPU") {
		t.Errorf("got %v", err)
	}
}
