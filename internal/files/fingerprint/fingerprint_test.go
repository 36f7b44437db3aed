package fingerprint

import (
	"fmt"
	"testing"

	"github.com/neur2ro-go/neur2ro/problem"
)

func TestASetPrintsAsItDidInTheReleaseUnlessItHasABall(t *testing.T) {
	const released = "{[{u {0 1 true}}] [] [[1]]}"
	set := problem.Set{Parameters: []problem.Parameter{{Name: "u", Domain: problem.Binary()}}, Scenarios: [][]float64{{1}}}
	if got := fmt.Sprint(OfSet(set)); got != released {
		t.Errorf("got %s", got)
	}
	round, pointed := set, set
	round.Ellipsoids, pointed.Budgets = []problem.Ball{{Radius: 1}}, []problem.Ball{{Radius: 1}}
	if a, b := fmt.Sprint(OfSet(round)), fmt.Sprint(OfSet(pointed)); a == b || a == released || b == released {
		t.Errorf("got %s and %s", a, b)
	}
}
