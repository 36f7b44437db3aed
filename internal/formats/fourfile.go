package formats

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/textfile"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/milp/highs"
	"github.com/neur2ro-go/neur2ro/problem"
)

// FourFiles are the paths of a problem in the input format of the idol solver.
type FourFiles struct {
	Model       string // LP or MPS: the problem at ξ = 0
	Stages      string // .aux: the second stage's variables and rows
	Parameters  string // .par: the terms in ξ
	Uncertainty string // LP or MPS: Ξ
}

// FourFilesIn returns the usual paths within a folder, and whether the folder holds such a problem.
func FourFilesIn(dir string) (files FourFiles, found bool) {
	exists := func(path string) bool {
		_, err := os.Stat(path)
		return err == nil
	}
	model := func(name string) string {
		if path := filepath.Join(dir, name+".mps"); exists(path) {
			return path
		}
		return filepath.Join(dir, name+".lp")
	}
	files = FourFiles{model("model"), filepath.Join(dir, "stages.aux"), filepath.Join(dir, "parameters.par"), model("uncertainty")}
	return files, exists(files.Stages)
}

// Load reads the four files.
func (f FourFiles) Load(solver *highs.Solver) (*problem.Problem, error) {
	model, err := readModel(solver, f.Model)
	if err != nil {
		return nil, err
	}
	set, err := readModel(solver, f.Uncertainty)
	if err != nil {
		return nil, err
	}
	a := &assembly{model: model, p: &problem.Problem{Maximize: model.Maximize, Offset: problem.Affine{Const: model.Model.Objective.Const}, Set: setOf(set)}}
	for _, step := range []struct {
		path string
		read func(text string) error
	}{{f.Stages, a.split}, {f.Parameters, a.perturb}} {
		text, err := textfile.Read(step.path)
		if err == nil {
			err = step.read(text)
		}
		if err != nil {
			return nil, fault.InFile(step.path, err)
		}
	}
	a.p.Name = cmp.Or(a.p.Name, filepath.Base(f.Model))
	if err := (&problem.Problem{First: []problem.Variable{{Name: "x"}}, Set: a.p.Set}).Validate(); err != nil {
		return nil, fault.InFile(f.Uncertainty, err)
	}
	if err := a.p.Validate(); err != nil {
		return nil, fault.InFile(f.Model, err)
	}
	return a.p, nil
}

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

func setOf(file *highs.File) (set problem.Set) {
	for k, name := range file.VariableNames {
		set.Parameters = append(set.Parameters, problem.Parameter{Name: name, Domain: file.Model.Variables[k]})
	}
	for i, row := range file.Model.Rows {
		eachSide(row, func(relation problem.Relation, rhs float64) {
			set.Rows = append(set.Rows, problem.SetRow{Name: file.RowNames[i], Terms: row.Terms, Relation: relation, RHS: rhs})
		})
	}
	return set
}

type place struct {
	second bool
	index  int
}

// assembly is a problem being put together from its files.
type assembly struct {
	model     *highs.File
	p         *problem.Problem
	variables map[string]place
	rows      map[string][]int // a row with two limits becomes two
	entries   map[entryKey]int
}

type entryKey struct {
	row int
	place
}

func indexOf(names []string) map[string]int {
	index := make(map[string]int, len(names))
	for i, name := range names {
		index[name] = i
	}
	return index
}

func listed(cells []textfile.Cell, names []string, kind string) ([]bool, error) {
	index, marked := indexOf(names), make([]bool, len(names))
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

func (a *assembly) split(text string) error {
	s, err := parseStages(text)
	if err != nil {
		return err
	}
	second, err := listed(s.variables, a.model.VariableNames, "variable")
	if err != nil {
		return err
	}
	secondRows, err := listed(s.rows, a.model.RowNames, "row")
	if err != nil {
		return err
	}
	a.p.Name, a.variables, a.rows, a.entries = s.name, map[string]place{}, map[string][]int{}, map[entryKey]int{}
	for j, name := range a.model.VariableNames {
		stage := a.stage(second[j])
		a.variables[name], *stage = place{second[j], len(*stage)}, append(*stage, problem.Variable{Name: name, Domain: a.model.Model.Variables[j]})
	}
	for _, t := range a.model.Model.Objective.Terms {
		a.objective(a.model.VariableNames[t.Index]).Const += t.Coef
	}
	for i, row := range a.model.Model.Rows {
		name := a.model.RowNames[i]
		if at := slices.IndexFunc(row.Terms, func(t milp.Term) bool { return second[t.Index] }); at >= 0 && !secondRows[i] {
			return fault.Inputf("the row %q holds the second-stage variable %q but is not listed; that would be a bilevel problem, which is not supported", name, a.model.VariableNames[row.Terms[at].Index])
		}
		if _, taken := a.rows[name]; taken {
			return fault.Inputf("the model has two rows named %q", name)
		}
		a.addRow(name, row)
	}
	return nil
}

func (a *assembly) addRow(name string, row milp.Row) {
	a.rows[name] = nil
	eachSide(row, func(relation problem.Relation, rhs float64) {
		index := len(a.p.Rows)
		a.rows[name], a.p.Rows = append(a.rows[name], index), append(a.p.Rows, problem.Row{Name: name, Relation: relation, RHS: problem.Affine{Const: rhs}})
		for _, t := range row.Terms {
			a.coefficient(index, a.model.VariableNames[t.Index]).Const += t.Coef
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

func (a *assembly) perturb(text string) error {
	list, err := parsePerturbations(text)
	if err != nil {
		return err
	}
	parameters, seen := map[string]int{}, map[[3]string]int{}
	for k, parameter := range a.p.Set.Parameters {
		parameters[parameter.Name] = k
	}
	for _, entry := range list {
		k, knownParameter := parameters[entry.parameter]
		rows, knownRow := a.rows[entry.row]
		_, knownVariable := a.variables[entry.variable]
		key := [3]string{entry.row, entry.variable, entry.parameter}
		switch {
		case !knownParameter:
			return fault.Linef(entry.line, "the uncertainty set has no parameter %s", textfile.Quote(entry.parameter))
		case !knownRow && entry.row != "":
			return fault.Linef(entry.line, "the model has no row %s", textfile.Quote(entry.row))
		case !knownVariable && entry.variable != "":
			return fault.Linef(entry.line, "the model has no variable %s", textfile.Quote(entry.variable))
		case seen[key] > 0:
			return fault.Linef(entry.line, "this term is also given on line %d", seen[key])
		case entry.row == "":
			a.objective(entry.variable).Add(k, entry.coef)
		}
		seen[key] = entry.line
		for _, row := range rows {
			if entry.variable == "" {
				a.p.Rows[row].RHS.Add(k, entry.coef)
			} else {
				a.coefficient(row, entry.variable).Add(k, entry.coef)
			}
		}
	}
	return nil
}
