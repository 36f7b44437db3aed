package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/present/bench"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

var (
	_        = testkit.HiGHS()
	sixItems = testkit.Path("engine", "testdata", "six_items.txt")
	location = testkit.Path("examples", "location.json")
)

func export(name string) string { return testkit.Path("engine", "testdata", "exports", name+".onnx") }

// run executes the command in this process, and fails the test unless it ends with the status.
func run(t *testing.T, status int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, log bytes.Buffer
	root := newRoot()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(&log)
	if got := cli.Run(t.Context(), root); got != status {
		t.Fatalf("%q ended with %d, want %d\n%s%s", args, got, status, &out, &log)
	}
	return out.String(), log.String()
}

func runJSON[T any](t *testing.T, args ...string) (value T) {
	t.Helper()
	stdout, _ := run(t, 0, append(args, "--json")...)
	testkit.Check(json.Unmarshal([]byte(stdout), &value))
	return value
}

func read(path string) string { return string(testkit.Must(os.ReadFile(path))) }

func says(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%.1500s", part, text)
		}
	}
}

func TestASavedResultHasEveryFieldAndEvaluatesTheSame(t *testing.T) {
	path := filepath.Join(t.TempDir(), "result.json")
	solved := runJSON[map[string]any](t, "solve", sixItems, "--method", "neural", "--out", path)
	for _, field := range strings.Fields("format sense status stopped_by x x_names objective scenario guaranteed bound gap found_by seconds") {
		if value, present := solved[field]; !present || (value == nil) != (field == "bound" || field == "gap") {
			t.Errorf("the field %s is %v", field, value)
		}
	}
	evaluated := runJSON[engine.Result](t, "evaluate", sixItems, "--solution", path)
	testkit.Near(t, "the objective", *evaluated.Objective, solved["objective"].(float64), 1e-9)
}

func TestBadInputEndsWithStatus2AndNamesThePlace(t *testing.T) {
	short, junk := testkit.Write(t, "short.txt", "2 5 1\n1 1 1 1 1\n"), testkit.Write(t, "junk.onnx", "not a model")
	for message, args := range map[string][]string{
		"short.txt: line 2":           {"solve", short},
		"absent.txt: no such file":    {"solve", "absent.txt"},
		"junk.onnx: not an ONNX file": {"solve", sixItems, "--model", junk},
		"unknown flag":                {"solve", sixItems, "--fast"},
		"positive time":               {"solve", sixItems, "--time-limit", "-1s"},
		`unknown method "best"`:       {"solve", sixItems, "--method", "best"},
		"would overwrite":             {"solve", sixItems, "--out", sixItems},
		"cannot be written":           {"solve", sixItems, "--out", filepath.Join(short, "x", "r.json")},
		"[aux par unc]":               {"solve", sixItems, "--aux", short},
		"--x has 3 values":            {"evaluate", sixItems, "--x", "011"},
		"value 2 of the decision":     {"evaluate", sixItems, "--x", "020000"},
		"[x solution]":                {"evaluate", sixItems},
		"--xi: value 2":               {"predict", sixItems, "--x", "000000", "--xi", "0,nan,0,0,0,0"},
		`unknown family "tsp"`:        {"generate", "tsp"},
		"number of items is 0":        {"generate", "knapsack", "--items", "0"},
		"only knapsack and budgeting": {"convert", location, "--to", "csv"},
		"xi [batch,3], found":         {"inspect", export("keras_flat_float32"), location},
		"i from 1 to n":               {"bench", sixItems, "--shard", "0/2"},
		"such as 0.01 or 1%":          {"solve", sixItems, "--gap", "5"},
		"only commitment takes":       {"generate", "network", "--hours", "3"},
		"unknown command":             {"slove"},
	} {
		_, stderr := run(t, 2, args...)
		says(t, stderr, message)
	}
}

func TestNoAnswerEndsWithStatus1(t *testing.T) {
	stdout, _ := run(t, 1, "evaluate", location, "--x", "1,0,0,700,0,0")
	says(t, stdout, "infeasible", "A scenario in which it fails")
	t.Setenv("NEUR2RO_HIGHS_LIB", "")
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	t.Setenv("HOME", t.TempDir())
	if stdout, _ = run(t, 0, "generate", "loans"); stdout == "" {
		t.Error("generating needs no solver, but printed nothing")
	}
	t.Setenv("NEUR2RO_HIGHS_LIB", sixItems)
	_, stderr := run(t, 1, "solve", sixItems, "--offline")
	says(t, stderr, "NEUR2RO_HIGHS_LIB", "doctor --install")
	stdout, _ = run(t, 1, "doctor")
	says(t, stdout, "unavailable", "NEUR2RO_HIGHS_LIB")
}

func TestCompareAndInspect(t *testing.T) {
	plot := filepath.Join(t.TempDir(), "plot.svg")
	c := runJSON[engine.Comparison](t, "compare", sixItems, "--plot", plot, "--time-limit", "5m")
	if len(c.Adversaries) != 6 || len(c.Solves) != 7 || c.Solves[5].Main != "max" || c.Solves[6].Main != "argmax" || c.Adversaries[5].Shortfall == nil {
		t.Errorf("got %+v", c)
	}
	says(t, read(plot), "<svg", "gradient")
	stdout, _ := run(t, 0, "compare", sixItems, "--model", export("curved_tanh"), "--time-limit", "5m")
	says(t, stdout, "reply  gradient", "split ", "skipped the solve by argmax", "misses the worst by")
	stdout, _ = run(t, 0, "inspect", export("sklearn_mlp_float32"), sixItems)
	says(t, stdout, "Scaler ×1", "one input holding x then ξ", "in the exact adversary", "correlation")
}

func TestNamesStayTextInReports(t *testing.T) {
	items := testkit.Write(t, "=cmd()<b>.csv", "name,profit,degradation,repair,weight,outsourcing\n<script>alert(1)</script>,8,3,1,4,9\n")
	dir := t.TempDir()
	run(t, 0, "solve", items, "--capacity", "9", "--gamma", "1", "--report", filepath.Join(dir, "plan.html"))
	run(t, 0, "bench", items, "--capacity", "9", "--gamma", "1", "--out", dir)
	says(t, read(filepath.Join(dir, "plan.html")), "&lt;script&gt;", "<svg")
	says(t, read(filepath.Join(dir, "results.csv")), "\n'=cmd()")
	for _, name := range []string{"plan.html", "report.html"} {
		if page := read(filepath.Join(dir, name)); strings.Contains(page, "<script") || strings.Contains(page, "<b>.csv") || strings.Contains(page, "src=") {
			t.Errorf("%s holds a user's markup, or is not self-contained", name)
		}
	}
}

func TestBenchResumesAndMergesShards(t *testing.T) {
	instances, shards := t.TempDir(), []string{t.TempDir(), t.TempDir()}
	for _, seed := range []string{"1", "2", "3"} {
		run(t, 0, "generate", "knapsack", "--seed", seed, "--out", filepath.Join(instances, seed))
	}
	first := runJSON[bench.Table](t, "bench", instances, "--shard", "1/2", "--method", "neural", "--out", shards[0])
	again := runJSON[bench.Table](t, "bench", instances, "--shard", "1/2", "--method", "neural", "--out", shards[0])
	if len(first.Rows) != 2 || first.Rows[1].Result.Seconds != again.Rows[1].Result.Seconds {
		t.Errorf("the second run solved again: %+v, then %+v", first.Total, again.Total)
	}
	_, stderr := run(t, 2, "bench", instances, "--method", "static", "--out", shards[0])
	says(t, stderr, "choose another folder")
	run(t, 0, "bench", instances, "--shard", "2/2", "--method", "neural", "--out", shards[1])

	best := json.Number(testkit.Must(json.Marshal(*first.Rows[0].Result.Objective / 0.98))).String()
	reference := testkit.Write(t, "reference.csv", "instance,best_known,neur2ro_rescored\n1,"+best+",\n")
	merged := runJSON[bench.Table](t, "bench", "--merge", shards[0], shards[1], "--reference", reference)
	if testkit.Near(t, "the mean RE", *merged.Total.MeanRE, 2, 1e-9); merged.Total.Instances != 3 || merged.Total.Compared != 1 {
		t.Errorf("got %+v", merged.Total)
	}
	stdout, _ := run(t, 0, "bench", "--merge", shards[0])
	says(t, stdout, "Neur2RO RE", "BP RE", "Table 1")
}

func TestBenchTakesJSONAndFourFileFoldersOfEitherSense(t *testing.T) {
	dir := t.TempDir()
	run(t, 0, "convert", location, "--to", "four-file", "--out", filepath.Join(dir, "sites"))
	run(t, 0, "convert", sixItems, "--out", filepath.Join(dir, "items.json"))
	profit := *runJSON[engine.Result](t, "solve", sixItems, "--time-limit", "5m").Objective
	references := fmt.Sprintf("instance,best_known,optimal,how\nsites,%g,0,\"f(1,2)\"\nitems,%g,0,\n", 33680/1.02, profit/0.97)
	testkit.Check(os.WriteFile(filepath.Join(dir, "reference.csv"), []byte(references), 0o600))
	table := runJSON[bench.Table](t, "bench", dir, "--reference", dir+"/./reference.csv", "--time-limit", "5m", "--gap", "0.001%")
	if len(table.Rows) != 2 || table.Rows[0].Result.Sense != "max" || table.Rows[1].Result.Sense != "min" {
		t.Fatalf("got %+v", table.Rows)
	}
	testkit.Near(t, "the profit's RE", *table.Rows[0].RE, 3, 1e-3)
	testkit.Near(t, "the cost's RE", *table.Rows[1].RE, 2, 1e-3)
	says(t, table.Settings, "--gap=1e-05")
	stdout, _ := run(t, 0, "bench", dir, "--time-limit", "5m")
	says(t, stdout, "items.json", "sites", "33680")
}

func TestCompareNeedsNoModel(t *testing.T) {
	plot := filepath.Join(t.TempDir(), "adversaries.svg")
	stdout, _ := run(t, 0, "compare", location, "--x", "1,0,1,458,0,314", "--x", "1,0,0,700,0,0", "--plot", plot, "--time-limit", "5m")
	says(t, stdout, "ascent", "exact", "33680", "no plan", "only the true adversaries")
	says(t, read(plot), "true ascent")
}

func TestStatsAndTheLogNameEachPart(t *testing.T) {
	text, log := run(t, 0, "solve", location, "--stats", "--verbose", "--without", "branch_and_cut,dual_milp")
	says(t, strings.Join(strings.Fields(text), " "), "[vertex_scan]", "linear_ccg stage 0.", "branch_and_cut stage left out", "dive stage needs")
	says(t, log, "linear_ccg tightened the bound")
	_, log = run(t, 0, "solve", location, "--verbose", "--json-log")
	says(t, log, `"search":{"name":`)
	_, log = run(t, 2, "solve", location, "--without", "vertex_scam")
	says(t, log, "vertex_scam", "vertex_scan")
}

func TestAFolderIsStudied(t *testing.T) {
	folder, out := t.TempDir(), t.TempDir()
	for _, name := range []string{"a.txt", "=b.txt"} {
		testkit.Check(os.WriteFile(filepath.Join(folder, name), []byte(read(sixItems)), 0o600))
	}
	t.Chdir(folder)
	table, plot := filepath.Join(out, "study.csv"), filepath.Join(out, "study.svg")
	stdout, _ := run(t, 0, "compare", ".", "--decisions", "2", "--repeats", "3", "--adversary", "exact,sample", "--csv", table, "--plot", plot, "--time-limit", "5m")
	says(t, stdout, "true exact", "network's sample")
	says(t, read(plot), "Miss against time")
	rows := testkit.Rows(table, 1)
	if len(rows) != 2*2*3*3 || rows[0]["problem"] != "'=b.txt" || rows[0]["miss"] != "0" || rows[0]["miss_proven"] != "true" {
		t.Errorf("it has %d rows, and the first is %v", len(rows), rows[0])
	}
	_, stderr := run(t, 2, "compare", ".", "--repeats", "-1")
	says(t, stderr, "repeats")
}
