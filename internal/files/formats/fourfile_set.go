package formats

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/lpfile"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Writers add a fixed column, such as __constant or ONE_VAR_CONSTANT, to carry an objective's constant. In the
// set's file it is a number, not a parameter. One that the .par file uses stays a parameter, unless the model has it too.

// readSet fills in Ξ, and what each of its file's columns stands for.
func (a *assembly) readSet(file *lpfile.File, used map[string]bool) error {
	inModel := indexOf(a.model.Columns, columnName)
	set, meanings := &a.p.Set, make([]problem.Affine, len(file.Columns))
	a.parameters = map[string]problem.Affine{}
	for k, column := range file.Columns {
		domain := file.Model.Variables[k]
		twin, shared := inModel[column.Name]
		switch fixed := isFixed(domain); {
		case shared && (!fixed || !isFixed(a.model.Model.Variables[twin])):
			return fault.Linef(column.Line, "%s is also a variable of the model, so the set would depend on the decision, which is not supported; if it is meant as a parameter, rename it", textfile.Quote(column.Name))
		case column.Stray != nil && !used[column.Name] && !isPlaceholder(file, k):
			return column.Stray
		case fixed && (shared || !used[column.Name]):
			meanings[k] = problem.Affine{Const: domain.Lower}
		default:
			meanings[k] = milp.Var(len(set.Parameters))
			set.Parameters = append(set.Parameters, problem.Parameter{Name: column.Name, Domain: domain})
		}
		a.parameters[column.Name] = meanings[k]
	}
	if len(set.Parameters) == 0 {
		return a.keepFixedParameter(file, inModel)
	}
	a.addSetRows(file, meanings)
	return nil
}

// keepFixedParameter serves a set of one point, which still needs a parameter to be a set.
func (a *assembly) keepFixedParameter(file *lpfile.File, inModel map[string]int) error {
	for _, column := range file.Columns {
		if _, shared := inModel[column.Name]; !shared {
			return a.readSet(file, map[string]bool{column.Name: true})
		}
	}
	return fault.Inputf("the set has no uncertain parameter")
}

func (a *assembly) addSetRows(file *lpfile.File, meanings []problem.Affine) {
	for i, row := range file.Model.Rows {
		var sum problem.Affine
		for _, t := range row.Terms {
			sum.AddScaled(meanings[t.Index], t.Coef)
		}
		eachSide(row, func(relation problem.Relation, rhs float64) {
			own := problem.SetRow{Name: file.RowNames[i], Terms: slices.Clone(sum.Terms), Relation: relation, RHS: rhs - sum.Const}
			a.p.Set.Rows = append(a.p.Set.Rows, own)
		})
	}
}

func isFixed(d problem.Domain) bool { return d.Lower == d.Upper }

func columnName(c lpfile.Column) string { return c.Name }
