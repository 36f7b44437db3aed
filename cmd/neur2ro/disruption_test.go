package main

import (
	"fmt"
	"testing"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/present/bench"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

func TestADisruptionFileTakesItsGammaFromTheFlag(t *testing.T) {
	text, _ := run(t, 0, "generate", "disruption", "--sites", "8", "--items", "12", "--seed", "2")
	path := testkit.Write(t, "sites.txt", text)
	_, complaint := run(t, 2, "solve", path)
	says(t, complaint, "sites.txt", "--gamma")
	_, complaint = run(t, 2, "solve", path, "--gamma", "1", "--budget", "3")
	says(t, complaint, "no --capacity or --budget")

	again, note := run(t, 0, "convert", path, "--gamma", "3", "--to", "text")
	if says(t, note, "read this file with --gamma 3"); again != text {
		t.Errorf("converting changed the file to %s", again)
	}
	inspection, _ := run(t, 0, "inspect", path, "--gamma", "3")
	says(t, inspection, "bins of an assignment", "ranked_scan")

	calm := runJSON[engine.Result](t, "solve", path, "--gamma", "0")
	ruin := runJSON[engine.Result](t, "solve", path, "--gamma", "8")
	if calm.Status != engine.Optimal || *calm.Objective >= 0 || ruin.Status != engine.Optimal || *ruin.Objective != 0 {
		t.Fatalf("got %+v and %+v", calm, ruin)
	}

	lines := fmt.Sprintf("instance,gamma,best_known\nsites.txt,0,%v\nsites.txt,8,0\n", *calm.Objective)
	reference := testkit.Write(t, "reference.csv", lines)
	for _, gamma := range []string{"0", "8"} {
		table := runJSON[bench.Table](t, "bench", path, "--reference", reference, "--gamma", gamma)
		if re := table.Rows[0].RE; re == nil || *re > 0.01 || *re < -0.01 {
			t.Errorf("Γ = %s: got %+v", gamma, table.Rows[0])
		}
	}
	_, complaint = run(t, 2, "bench", path, "--reference", reference)
	says(t, complaint, "reference.csv", "several values of gamma")
}

func TestPreparedPlansAreShownWithTheirOwnValue(t *testing.T) {
	text, _ := run(t, 0, "solve", testkit.Path("examples", "knapsack.txt"), "--method", "static", "--gap", "5%")
	says(t, text, "Own value", "proven: the worst profit with its one plan", "Prepared plan 1")
}
