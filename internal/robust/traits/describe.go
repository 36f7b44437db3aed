package traits

import (
	"fmt"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
)

// String says in one line what kind of problem this is.
func (t *Traits) String() string {
	second := t.Second.Domain()
	if t.KnapsackShaped && t.Second.Count > 0 {
		second = "knapsack-shaped"
	}
	uncertain := "nothing uncertain"
	if places := t.Uncertain.Places(); len(places) > 0 {
		uncertain = "uncertain " + inWords(places)
	}
	return fmt.Sprintf("%s first stage, %s recourse, %s, %s", t.First.Domain(), second, uncertain, t.setInWords())
}

// Domain names what the variables have in common.
func (v Variables) Domain() string {
	switch {
	case v.Count == 0:
		return "no"
	case v.Binaries == v.Count:
		return "binary"
	case v.Integers == v.Count:
		return "integer"
	case v.Integers == 0:
		return "continuous"
	}
	return "mixed-integer"
}

// Places names where ξ acts.
func (u Uncertain) Places() []string {
	places := []string{}
	add := func(acts bool, place string) {
		if acts {
			places = append(places, place)
		}
	}
	add(u.Costs, "costs")
	add(u.FirstStageRows, "first-stage rows")
	add(u.RightHandSide, "right-hand side")
	add(u.Technology, "technology matrix")
	add(u.RecourseMatrix, "recourse matrix")
	return places
}

// OracleName says what solves the second stage.
func (t *Traits) OracleName() string {
	switch {
	case t.Oracle == recourse.ByKnapsack:
		return "knapsack"
	case t.Oracle == recourse.ByAssignment:
		return "assignment"
	case t.Oracle == recourse.ByFamily:
		return "family"
	case t.MILPRecourse():
		return "milp"
	}
	return "lp"
}

func (t *Traits) setInWords() string {
	switch {
	case t.Set == Polytope:
		return "polyhedral set"
	case t.Set != List:
		return string(t.Set) + " set"
	case t.Scenarios == 1:
		return "one scenario"
	}
	return fmt.Sprintf("%d scenarios", t.Scenarios)
}

func inWords(items []string) string {
	last := len(items) - 1
	if last == 0 {
		return items[0]
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}
