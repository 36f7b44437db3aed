package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/present/report"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

func TestInspectTellsProblemsFromModels(t *testing.T) {
	for _, path := range []string{location, testkit.Path("examples", "location")} {
		stdout, _ := run(t, 0, "inspect", path)
		says(t, stdout, "continuous recourse", "3 binary, 3 continuous", "vertices: 12", "ccg", "vertex_scan")
	}
	found := runJSON[engine.Inspection](t, "inspect", sixItems, "--milp-only")
	if found.Format != 1 || found.Traits.Oracle != "milp" || !slices.Equal(found.Provers, []string{"cutting_planes"}) {
		t.Errorf("got %+v", found)
	}
	stdout, _ := run(t, 0, "inspect", testkit.Write(t, "weights.bin", read(export("curved_tanh"))))
	says(t, stdout, "Operators")
	_, stderr := run(t, 2, "inspect", testkit.Write(t, "junk.onnx", "not a model"))
	says(t, stderr, "not an ONNX file")
	_, stderr = run(t, 2, "inspect", location, "--flip")
	says(t, stderr, "need a model")
}

func TestAResultNamesItsKindAndMarksWhatIsUnproven(t *testing.T) {
	stdout, stderr := run(t, 0, "solve", location)
	says(t, stdout, "mixed-integer first stage, continuous recourse")
	if strings.Contains(stdout+stderr, "no model") || strings.Contains(stdout, "nproven") {
		t.Errorf("got %s%s", stdout, stderr)
	}
	p, r := testkit.Must(engine.LoadProblem(location)), runJSON[engine.Result](t, "solve", location)
	r.Unproven = &engine.Unproven{X: []float64{1, 0, 0, 777, 0, 0}, Objective: 12345}
	var page strings.Builder
	testkit.Check(report.Page(&page, p, &r))
	for _, text := range []string{report.Text(p, &r), page.String()} {
		says(t, text, "12345", "not proven", "The unproven decision", "777", r.Kind)
	}
}

func TestInspectSaysWhatSolveCanDo(t *testing.T) {
	foreign := func(name string) string { return testkit.Path("engine", "testdata", "foreign", name+".onnx") }
	for name, lines := range map[string][]string{
		"last_sigmoid":    {"--adversary gradient, sample, relax, exact, milp, split", "--main argmax, max, scenarios, reply (default: reply)"},
		"xgboost":         {"exact, milp\n", "cannot be bounded by splitting"},
		"gelu_opset17":    {"--main scenarios, reply", "is curved, so the exact adversaries enclose it"},
		"outside_gru":     {"--adversary sample\n", "(GRU)", "--inference ort"},
		"named_otherwise": {`"open" is taken as x`, "--model-inputs"},
	} {
		stdout, _ := run(t, 0, "inspect", foreign(name), sixItems)
		says(t, stdout, lines...)
	}
	predict := func(name string, flags ...string) prediction {
		return runJSON[prediction](t, append([]string{"predict", sixItems, "--x", "110000", "--xi", "0,0,0.25,0,0,0.5", "--model", foreign(name)}, flags...)...)
	}
	if first, second := predict("two_outputs"), predict("two_outputs", "--model-output", "24"); len(first.Notes) != 1 || second.Notes != nil || second.Value != 0.75 {
		t.Errorf("got %+v and %+v", first, second)
	}
	if given, swapped := predict("named_otherwise"), predict("named_otherwise", "--model-inputs", "demand,open"); given.Value == swapped.Value || swapped.Notes != nil {
		t.Errorf("got %+v and %+v", given, swapped)
	}
}

func TestDoctorFailsWhereTheGPUCannotBeChecked(t *testing.T) {
	t.Setenv("NEUR2RO_CUDA_LIB", testkit.Write(t, "libcuda.so", "no library"))
	stdout, _ := run(t, 1, "doctor", "--gpu")
	says(t, stdout, "GPU training", "unavailable: the CUDA driver", "GPU inference")
}

func TestInspectAndStatsSayWhatPresolveDid(t *testing.T) {
	p := testkit.Must(engine.LoadProblem(location))
	p.Second = append(p.Second, problem.Variable{Name: "spare", Domain: problem.Binary()})
	path := testkit.Write(t, "spare.json", string(testkit.Must(p.FormatJSON())))
	for _, command := range [][]string{{"inspect", path}, {"solve", path, "--stats"}} {
		stdout, _ := run(t, 0, command...)
		says(t, stdout, "unused or dominated", `removes 1 variable: "spare"`)
		stdout, _ = run(t, 0, append(command, "--without", "presolve")...)
		says(t, stdout, "did not run: left out", `variable "spare" is an integer`)
	}
}
