package gpucheck

import (
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/engine/ort"
	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// skewed trains on the CPU, with an error in the loss.
type skewed float32

func (s skewed) Open(job mlp.Job, start mlp.State) (mlp.Session, error) {
	job.Ranking += float32(s)
	return mlp.NewCPU(job, start, 2, kernel.Best), nil
}

func TestTrainingIsComparedAndTimed(t *testing.T) {
	testkit.Must(CompareTraining(skewed(0)))
	if _, err := CompareTraining(skewed(0.01)); err == nil || !strings.Contains(err.Error(), "a gradient differs") {
		t.Errorf("a wrong loss gives %v", err)
	}
	if device, cpu, err := TimeTraining(skewed(0)); err != nil || !(device > 0 && cpu > 0) {
		t.Errorf("got %g, %g, %v", device, cpu, err)
	}
}

// coarse computes with too few bits.
type coarse struct {
	ccg.Inference
	ccg.Session
}

func (c coarse) Open(model *onnxio.Model, shapes map[string][]int) (_ ccg.Session, err error) {
	c.Session, err = c.Inference.Open(model, shapes)
	return c, err
}

func (c coarse) Set(input string, offset int, values []float64) {
	rounded := make([]float64, len(values))
	for i, value := range values {
		rounded[i] = onnxio.BFloat16.Round(value)
	}
	c.Session.Set(input, offset, rounded)
}

func TestInferenceIsComparedAndTimed(t *testing.T) {
	testkit.Needs(t, "NEUR2RO_ORT_LIB")
	eng, cpu := testkit.Must(engine.New(t.Context(), engine.Config{Solver: testkit.HiGHS()})), testkit.Must(ort.CPU(1))
	if found := testkit.Must(CompareInference(t.Context(), eng, cpu, cpu)); found.Difference != 0 || !(min(found.Device, found.Reference, found.Native) > 0) {
		t.Errorf("got %+v", found)
	}
	if _, err := CompareInference(t.Context(), eng, coarse{Inference: cpu}, cpu); err == nil || !strings.Contains(err.Error(), "differs") {
		t.Errorf("a coarse backend gives %v", err)
	}
}
