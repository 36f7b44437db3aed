package formats

import (
	"math"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/lpfile"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// eachSide visits the finite limits of a row.
func eachSide(row milp.Row, visit func(problem.Relation, float64)) {
	if row.Lower == row.Upper {
		visit(problem.Equal, row.Upper)
		return
	}
	if !math.IsInf(row.Lower, -1) {
		visit(problem.AtLeast, row.Lower)
	}
	if !math.IsInf(row.Upper, 1) {
		visit(problem.AtMost, row.Upper)
	}
}

type place struct {
	second bool
	index  int
}

// assembly is a problem being put together from its files.
type assembly struct {
	open       Open
	model      *lpfile.File
	p          *problem.Problem
	variables  map[string]place
	parameters map[string]problem.Affine // what each name of the set stands for
	rows       map[string][]int          // a row with two limits becomes two
	entries    map[entryKey]int
}

type entryKey struct {
	row int
	place
}

func indexOf[T any](items []T, name func(T) string) map[string]int {
	index := make(map[string]int, len(items))
	for i, item := range items {
		index[name(item)] = i
	}
	return index
}

func listed(cells []textfile.Cell, index map[string]int, kind string) ([]bool, error) {
	marked := make([]bool, len(index))
	for _, cell := range cells {
		i, known := index[cell.Text]
		switch {
		case !known:
			return nil, fault.Linef(cell.Line, "the model has no %s %s", kind, textfile.Quote(cell.Text))
		case marked[i]:
			return nil, fault.Linef(cell.Line, "the %s %s is listed twice", kind, textfile.Quote(cell.Text))
		}
		marked[i] = true
	}
	return marked, nil
}

func (a *assembly) stage(second bool) *[]problem.Variable {
	if second {
		return &a.p.Second
	}
	return &a.p.First
}

func (a *assembly) split(s stages) error {
	second, err := listed(s.variables, indexOf(a.model.Columns, columnName), "variable")
	if err != nil {
		return err
	}
	secondRows, err := listed(s.rows, indexOf(a.model.RowNames, strings.Clone), "row")
	if err != nil {
		return err
	}
	a.variables, a.rows, a.entries = map[string]place{}, map[string][]int{}, map[entryKey]int{}
	for j, column := range a.model.Columns {
		name, stage := column.Name, a.stage(second[j])
		a.variables[name] = place{second[j], len(*stage)}
		*stage = append(*stage, problem.Variable{Name: name, Domain: a.model.Model.Variables[j]})
	}
	for _, t := range a.model.Model.Objective.Terms {
		a.objective(a.model.Columns[t.Index].Name).Const += t.Coef
	}
	for i, row := range a.model.Model.Rows {
		name := a.model.RowNames[i]
		if at := slices.IndexFunc(row.Terms, func(t milp.Term) bool { return second[t.Index] }); at >= 0 && !secondRows[i] {
			return fault.Inputf("the row %q holds the second-stage variable %q but is not listed; that would be a bilevel problem, which is not supported", name, a.model.Columns[row.Terms[at].Index].Name)
		}
		a.addRow(name, row)
	}
	return nil
}

func (a *assembly) addRow(name string, row milp.Row) {
	a.rows[name] = nil
	eachSide(row, func(relation problem.Relation, rhs float64) {
		index := len(a.p.Rows)
		a.rows[name] = append(a.rows[name], index)
		a.p.Rows = append(a.p.Rows, problem.Row{Name: name, Relation: relation, RHS: problem.Affine{Const: rhs}})
		for _, t := range row.Terms {
			a.coefficient(index, a.model.Columns[t.Index].Name).Const += t.Coef
		}
	})
}

func (a *assembly) objective(variable string) *problem.Affine {
	at := a.variables[variable]
	return &(*a.stage(at.second))[at.index].Objective
}

// coefficient returns a variable's entry in a row, adding it if need be.
func (a *assembly) coefficient(row int, variable string) *problem.Affine {
	key, entries := entryKey{row, a.variables[variable]}, &a.p.Rows[row].First
	if key.second {
		entries = &a.p.Rows[row].Second
	}
	if _, known := a.entries[key]; !known {
		a.entries[key], *entries = len(*entries), append(*entries, problem.Entry{Index: key.index})
	}
	return &(*entries)[a.entries[key]].Coef
}

// perturb adds the terms in ξ. Repeated ones add up.
func (a *assembly) perturb(list []perturbation) error {
	for _, entry := range list {
		parameter, knownParameter := a.parameters[entry.parameter]
		rows, knownRow := a.rows[entry.row]
		_, knownVariable := a.variables[entry.variable]
		switch {
		case !knownParameter:
			return fault.Linef(entry.line, "the uncertainty set has no parameter %s", textfile.Quote(entry.parameter))
		case !knownRow && entry.row != "":
			return fault.Linef(entry.line, "the model has no row %s", textfile.Quote(entry.row))
		case !knownVariable && entry.variable != "":
			return fault.Linef(entry.line, "the model has no variable %s", textfile.Quote(entry.variable))
		case entry.row == "":
			a.objective(entry.variable).AddScaled(parameter, entry.coef)
		}
		for _, row := range rows {
			if entry.variable == "" {
				a.p.Rows[row].RHS.AddScaled(parameter, entry.coef)
			} else {
				a.coefficient(row, entry.variable).AddScaled(parameter, entry.coef)
			}
		}
	}
	return nil
}
