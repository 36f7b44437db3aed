package checked

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/tighten"
	"github.com/neur2ro-go/neur2ro/milp"
)

func (t *search) variablesOf(n node) []milp.Variable {
	variables := slices.Clone(t.model.Variables)
	for _, l := range n.limits {
		v := &variables[l.variable]
		v.Lower, v.Upper = max(v.Lower, l.lower), min(v.Upper, l.upper)
	}
	return variables
}

// restricted is the model within a node, with its big-Ms shrunk as far as points below the cutoff allow, and then
// cut to a leverage. It is nil if the node provably has no such point.
func (t *search) restricted(n node, leverage float64) *milp.Model {
	system := tighten.System{Variables: t.variablesOf(n), Costs: make([]tighten.Interval, len(t.model.Variables))}
	objective := t.model.Objective.Merged()
	for _, term := range objective.Terms {
		system.Costs[term.Index] = tighten.Exactly(term.Coef)
	}
	if t.rows == nil {
		for _, row := range t.model.Rows {
			t.rows = append(t.rows, tighten.Sides(row)...)
		}
	}
	costRow := milp.Row{Terms: objective.Terms, Lower: math.Inf(-1), Upper: t.cutoff() - objective.Const}
	costRow.Upper += contradictionMargin(t.model, t.cutoff())
	system.Rows = slices.Concat(tighten.Sides(costRow), t.rows)
	if !system.Narrow() {
		return nil
	}
	m := &milp.Model{Variables: slices.Clone(t.model.Variables), Rows: slices.Clone(t.model.Rows), Objective: objective}
	for j, v := range system.Variables {
		if v.Integer {
			m.Variables[j] = v
		}
	}
	next := 0
	for i, row := range m.Rows {
		sides := tighten.CountSides(row)
		if next += sides; sides != 1 {
			continue
		}
		side, changed := system.Shrunk(t.rows[next-1])
		if changed {
			m.Rows[i] = side.Certain()
		}
		if math.IsInf(leverage, 1) {
			continue
		}
		if excess := Measure(m.Variables, m.Rows[i]).Leverage / leverage; excess > 1 {
			size := largestInteger(m, m.Rows[i]) / excess
			side, _ = system.Capped(side, size, size)
			m.Rows[i] = side.Certain()
		}
	}
	return m
}

func largestInteger(m *milp.Model, row milp.Row) (largest float64) {
	for _, term := range row.Terms {
		if isFreeInteger(m.Variables[term.Index]) {
			largest = max(largest, math.Abs(term.Coef))
		}
	}
	return largest
}

// split divides a node, the part nearest to a point first. It returns nil if every integer is fixed.
func (t *search) split(n node, values []float64) (children []node) {
	variables := t.variablesOf(n)
	if values == nil || !n.contains(values) {
		values = snap(variables, make([]float64, len(variables)))
	}
	j := t.branchingVariable(variables, values)
	if j < 0 {
		return nil
	}
	below, above := math.Floor(values[j]), math.Ceil(values[j])
	ranges := [][2]float64{{math.Inf(-1), below}, {above, math.Inf(1)}}
	if below == above {
		ranges = [][2]float64{{below, below}, {math.Inf(-1), below - 1}, {above + 1, math.Inf(1)}}
	} else if above-values[j] < 0.5 {
		slices.Reverse(ranges)
	}
	for _, r := range ranges {
		if r[0] <= variables[j].Upper && r[1] >= variables[j].Lower {
			children = append(children, node{append(slices.Clip(n.limits), limit{j, r[0], r[1]}), n.bound})
		}
	}
	return children
}

// branchingVariable prefers the integer whose fraction moves a row most; then the one with the largest coefficient
// in a broken row; then in any row.
func (t *search) branchingVariable(variables []milp.Variable, values []float64) int {
	inAny, inBroken := make([]float64, len(variables)), make([]float64, len(variables))
	for _, row := range t.model.Rows {
		broken := violation(t.model, row, values) != 0
		for _, term := range row.Terms {
			inAny[term.Index] = max(inAny[term.Index], math.Abs(term.Coef))
			if broken {
				inBroken[term.Index] = max(inBroken[term.Index], math.Abs(term.Coef))
			}
		}
	}
	best, bestRank := -1, []float64(nil)
	for j, v := range variables {
		fraction := math.Abs(values[j] - math.Round(values[j]))
		rank := []float64{fraction * max(inAny[j], 1), inBroken[j], inAny[j]}
		if isFreeInteger(v) && slices.Compare(rank, bestRank) > 0 {
			best, bestRank = j, rank
		}
	}
	return best
}
