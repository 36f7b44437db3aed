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

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/engine/ort"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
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
	for i, path := range append(testkit.Must(filepath.Glob("../testdata/exports/*.onnx")), "../models/knapsack.onnx") {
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
