package linearccg

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

func newRow(terms []milp.Term, ends lp.Range) milp.Row {
	return milp.Row{Terms: terms, Lower: ends[lp.Lower], Upper: ends[lp.Upper]}
}

func unlimited() lp.Range { return lp.Range{math.Inf(-1), math.Inf(1)} }

// addCopy adds the variables and rows of some of the second stage, in a scenario.
func (p *mainProblem) addCopy(e *milp.Edit, b block, xi []float64) {
	for i, j := range b.columns {
		p.place[j] = p.variables + i
		ends := p.addLimits(e, j, xi)
		if p.reach != nil {
			ends[lp.Upper] = max(min(ends[lp.Upper], p.reach[j]), ends[lp.Lower])
		}
		e.AddVariables = append(e.AddVariables, milp.Variable{Lower: ends[lp.Lower], Upper: ends[lp.Upper]})
	}
	for _, target := range b.lines {
		if ends := p.addLimits(e, target, xi); ends != unlimited() {
			e.AddRows = append(e.AddRows, newRow(p.terms(target), ends))
		}
	}
}

// terms states a target in the copy that is being added.
func (p *mainProblem) terms(target int) []milp.Term {
	terms := slices.Clone(p.Terms(target))
	for i, t := range terms {
		terms[i].Index = p.place[t.Index]
	}
	return terms
}

// addLimits adds a row for each limit of a target that moves with x, and returns the range that the others leave.
func (p *mainProblem) addLimits(e *milp.Edit, target int, xi []float64) lp.Range {
	ends := p.Ranges[target]
	var rows []milp.Row
	for _, limit := range p.limits[target] {
		value := limit.InFirst(xi)
		if len(value.Terms) == 0 {
			ends[limit.Side] = limit.Side.Tighter(ends[limit.Side], value.Const)
			continue
		}
		own := unlimited()
		own[limit.Side] = value.Const
		rows = joined(rows, newRow(append(milp.Expr{}.Plus(value, -1).Terms, p.terms(target)...), own))
	}
	if ends[lp.Lower] > ends[lp.Upper] { // as a row of its own, the solver judges whether that is rounding
		rows = append(rows, newRow(p.terms(target), lp.Range{ends[lp.Lower], math.Inf(1)}))
		ends[lp.Lower] = ends[lp.Upper]
	}
	e.AddRows = append(e.AddRows, rows...)
	return ends
}

// joined adds a row to a list, as the other side of one with the same terms if it can.
func joined(rows []milp.Row, row milp.Row) []milp.Row {
	for i, other := range rows {
		ends := lp.Range{max(row.Lower, other.Lower), min(row.Upper, other.Upper)}
		if slices.Equal(row.Terms, other.Terms) && ends[lp.Lower] <= ends[lp.Upper] {
			rows[i] = newRow(row.Terms, ends)
			return rows
		}
	}
	return append(rows, row)
}
