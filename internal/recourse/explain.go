package recourse

import (
	"fmt"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// obstacle is what keeps a problem from having a shape: a row or a variable, and how many there are like it.
type obstacle struct {
	row      *twostage.Row
	variable int // if there is no row; y is numbered after x, and −1 is none
	count    int
	what     string
}

func variableObstacle(variable, count int, what string) *obstacle {
	return &obstacle{nil, variable, count, what}
}

// rowObstacle blames the longest of some rows.
func rowObstacle(rows []*twostage.Row, what string) *obstacle {
	longest := slices.MaxFunc(rows, func(a, b *twostage.Row) int { return len(a.Second) - len(b.Second) })
	return &obstacle{longest, -1, len(sourceRows(rows)), what}
}

// sourceRows lists the places of some rows in the problem, each once.
func sourceRows(rows []*twostage.Row) (indices []int) {
	for _, row := range rows {
		indices = append(indices, row.Index)
	}
	slices.Sort(indices)
	return slices.Compact(indices)
}

// Fit says how a second stage fits the oracles.
type Fit struct {
	SideRows, SideVariables []string   // of the oracle that applies
	Obstacles               []Obstacle // to each that is faster
}

// Obstacle is the reason that an oracle, or the prover that goes with one, does not apply.
type Obstacle struct{ Method, Reason string }

// Explain follows the choice of [NewFactory]. It takes the name of each row of the instance's source.
func Explain(in *twostage.Instance, rowName func(int) string) (fit Fit) {
	variables := slices.Concat(in.Source.First, in.Source.Second)
	blame := func(method string, o *obstacle) {
		reason := o.what
		if o.row != nil {
			reason = "constraint " + rowName(o.row.Index) + " " + o.what
		} else if o.variable >= 0 {
			reason = "variable " + textfile.Quote(variables[o.variable].Name) + " " + o.what
		}
		if o.count > 1 {
			reason += fmt.Sprintf(" (%d more like it)", o.count-1)
		}
		fit.Obstacles = append(fit.Obstacles, Obstacle{method, reason})
	}
	list := func(e extras) Fit {
		for _, index := range sourceRows(e.sideRows) {
			fit.SideRows = append(fit.SideRows, rowName(index))
		}
		for _, v := range e.sideVariables {
			fit.SideVariables = append(fit.SideVariables, textfile.Quote(variables[v].Name))
		}
		return fit
	}
	s := detectShapes(in)
	if s.knapsack != nil {
		return list(s.knapsack.extras)
	}
	if integers := movableIntegers(in); len(integers) == 0 {
		if why := varyingPart(in); why != nil {
			blame("lp", why)
		}
		return fit
	} else if 2*len(integers) < len(in.Second) {
		blame("lp", variableObstacle(integers[0], len(integers), "is an integer"))
		return fit
	}
	if blame("knapsack", s.noKnapsack); s.assignment != nil {
		grows := func(own place) bool { return varies(own.weight) }
		if _, why := detectSurges(s.assignment); why != nil && slices.ContainsFunc(s.assignment.places, grows) {
			blame("budget_partition", why)
		}
		return list(s.assignment.extras)
	}
	blame("assignment", s.noAssignment)
	return fit
}

func movableIntegers(in *twostage.Instance) (integers []int) {
	for j, v := range in.Second {
		if v.Integer && v.Lower < v.Upper {
			integers = append(integers, len(in.First)+j)
		}
	}
	return integers
}

// varyingPart returns what keeps one warm-started LP from serving every scenario, or nil.
func varyingPart(in *twostage.Instance) *obstacle {
	var varying []int
	for j, adjustable := range in.Adjustable() {
		if v := in.Second[j]; !adjustable && v.Lower < v.Upper {
			varying = append(varying, len(in.First)+j)
		}
	}
	if varying == nil {
		return nil
	}
	return variableObstacle(varying[0], len(varying), "has an uncertain cost or coefficient")
}
