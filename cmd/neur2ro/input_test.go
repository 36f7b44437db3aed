package main

import (
	"bytes"
	"encoding/json"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

func pipe(t *testing.T, input io.Reader, status int, args ...string) (result engine.Result) {
	t.Helper()
	var out, log bytes.Buffer
	root := newRoot()
	root.SetArgs(append(args, "--json"))
	root.SetIn(input)
	root.SetOut(&out)
	root.SetErr(&log)
	if got := cli.Run(t.Context(), root); got != status {
		t.Fatalf("%q ended with %d, want %d\n%s%s", args, got, status, &out, &log)
	}
	testkit.Check(json.Unmarshal(out.Bytes(), &result))
	return result
}

const noFirstStage = `{"format": "neur2ro-problem", "version": 1,
  "second_stage": [{"name": "y", "lower": 2, "objective": {"nominal": 1, "per": {"u": 1}}}],
  "uncertainty": {"parameters": [{"name": "u", "upper": 1}]}}`

func TestStandardInputWithNoSenseAndNoFirstStage(t *testing.T) {
	solved := pipe(t, strings.NewReader(noFirstStage), 0, "solve", "-")
	if solved.Status != engine.Optimal || *solved.Objective != 4 || solved.Sense != "min" || solved.X == nil {
		t.Errorf("got %+v", solved)
	}
	path := testkit.Write(t, "problem.json", noFirstStage)
	for _, decision := range [][]string{{"--solution", "-"}, {"--x", ""}} {
		saved := bytes.NewReader(testkit.Must(json.Marshal(solved)))
		testkit.Near(t, "the guarantee", *pipe(t, saved, 0, append([]string{"evaluate", path}, decision...)...).Guaranteed, 4, 1e-9)
	}
	_, stderr := run(t, 2, "evaluate", "-", "--solution", "-")
	says(t, stderr, "only one input")
}

func TestAModelFromStandardInputNeedsNoAuxFile(t *testing.T) {
	model := strings.NewReader("max\nx\nst\nroom: x <= 5\nend")
	parameters, set := testkit.Write(t, "p", "@RHS\nroom u -2"), testkit.Write(t, "u", "Bounds\nu <= 1\nEnd")
	if r := pipe(t, model, 0, "solve", "-", "--par", parameters, "--unc", set); *r.Guaranteed != 3 || !strings.Contains(r.Notes[0], "no .aux") {
		t.Errorf("got %+v", r)
	}
}

func TestTheTimeLimitIncludesReading(t *testing.T) {
	began := time.Now().Add(-3 * time.Second)
	for limit, most := range map[time.Duration]time.Duration{0: 7 * time.Second, 5 * time.Second: 2 * time.Second, time.Second: time.Nanosecond} {
		if left := lessReading(engine.Options{TimeLimit: limit}, began).TimeLimit; left <= 0 || left > most {
			t.Errorf("%v leaves %v", limit, left)
		}
	}
	if left := lessReading(engine.Options{WorkLimit: 5}, began).TimeLimit; left != 0 {
		t.Errorf("a counted run got the limit %v", left)
	}
}

func TestNoNameSteersATerminal(t *testing.T) {
	const header = "name,profit,degradation,repair,weight,outsourcing,\x1b[2J\n"
	items := testkit.Write(t, "\x1b[1m.csv", header+"\x1b[31mred,8,3,1,4,9,\nab\u202ecd\u009b,7,3,1,4,9,\n")
	bad := testkit.Write(t, "\x1b[1m.csv", header+"a,\x1b[31m,3,1,4,9,\n")
	for status, commands := range map[int][][]string{
		0: {{"solve", items}, {"solve", items, "--json"}, {"bench", items}, {"convert", items}},
		2: {{"solve", bad}, {"bench", bad}, {"evaluate", items, "--x", "2,0"}, {"convert", items, "--to", "text"}},
	} {
		for _, args := range commands {
			stdout, stderr := run(t, status, append(args, "--capacity", "9", "--gamma", "1")...)
			if strings.ContainsAny(stdout+stderr, "\x1b\u202e\u009b") {
				t.Errorf("%q printed %q", args, stdout+stderr)
			}
		}
	}
}
