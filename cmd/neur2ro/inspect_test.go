package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/present/report"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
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
