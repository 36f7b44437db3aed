package generate_test

import (
	"bytes"
	"os"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/generate"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

func TestTheExamplesAreWhatTheGeneratorsDraw(t *testing.T) {
	for name, p := range map[string]*problem.Problem{
		"commitment.json": testkit.Must(generate.Commitment(4, 24, 1)),
		"network.json":    testkit.Must(generate.Network(8, 20, 1)),
	} {
		if !bytes.Equal(testkit.Must(p.FormatJSON()), testkit.Must(os.ReadFile(testkit.Path("examples", name)))) {
			t.Errorf("%s differs", name)
		}
		if _, kind, _ := testkit.Examine(p); !kind.Branchable() {
			t.Errorf("%s has %s", name, kind)
		}
	}
}

func TestBadSizesAreRefused(t *testing.T) {
	_, err := generate.Commitment(3, 0, 1)
	testkit.Refused(t, err, "3 units and 0 hours")
	_, err = generate.Network(1000, 1000, 1)
	testkit.Refused(t, err, "1000 depots", "at most")
}
