package restate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Broken holds a decision and a plan, in the user's units, against the rows as the user wrote them.
// It names the first that does not hold, or returns "".
func Broken(p *problem.Problem, x, y, xi []float64) string {
	for i, row := range p.Rows {
		var excess rounding.Sum
		excess.AddExpr(row.RHS, -1, xi)
		continuous := 0.0
		add := func(entries []problem.Entry, variables []problem.Variable, values []float64) {
			for _, entry := range entries {
				excess.AddExpr(entry.Coef, values[entry.Index], xi)
				if !variables[entry.Index].Integer {
					continuous += math.Abs(entry.Coef.At(xi) * values[entry.Index])
				}
			}
		}
		add(row.First, p.First, x)
		add(row.Second, p.Second, y)
		allowed := tolerance.Most + 4*tolerance.Residue(excess.Size, continuous) // each step of restating may have taken one
		over, under := excess.Value() > allowed, excess.Value() < -allowed
		if row.Relation != problem.AtLeast && over || row.Relation != problem.AtMost && under {
			return RowName(p, i)
		}
	}
	return ""
}

// RowName is how a message refers to a row.
func RowName(p *problem.Problem, index int) string {
	if name := p.Rows[index].Name; name != "" {
		return textfile.Quote(name)
	}
	return fmt.Sprint("number ", index+1)
}

const (
	maxCulprits = 3
	// wideCosts is the ratio of costs from which they are worth naming.
	wideCosts = 1e6
)

// Culprits names the rows and costs that stay hardest on a solver once restated, or returns "" if none stands out.
func (r *Presolved) Culprits() string {
	return strings.Trim(r.worstRows()+"; "+r.extremeCosts(), "; ")
}

func coefficientSize(a problem.Affine) float64 {
	sum := math.Abs(a.Const)
	for _, t := range a.Terms {
		sum += math.Abs(t.Coef)
	}
	return sum
}

func (r *Presolved) worstRows() string {
	type culprit struct {
		index int
		ratio float64
	}
	var variables []milp.Variable
	for _, v := range slices.Concat(r.restated.Scaled.First, r.restated.Scaled.Second) {
		variables = append(variables, v.Domain)
	}
	var culprits []culprit
	for i, row := range r.restated.Scaled.Rows {
		sizes := milp.Row{Upper: coefficientSize(row.RHS)}
		for _, entry := range row.First {
			sizes.Terms = append(sizes.Terms, milp.Term{Index: entry.Index, Coef: coefficientSize(entry.Coef)})
		}
		for _, entry := range row.Second {
			sizes.Terms = append(sizes.Terms, milp.Term{Index: len(r.restated.First) + entry.Index, Coef: coefficientSize(entry.Coef)})
		}
		if c := checked.Measure(variables, sizes); !c.Sound() {
			culprits = append(culprits, culprit{i, max(c.Leverage, c.Spread, c.Limit)})
		}
	}
	if len(culprits) == 0 {
		return ""
	}
	slices.SortStableFunc(culprits, func(a, b culprit) int { return cmp.Compare(b.ratio, a.ratio) })
	var names []string
	for _, c := range culprits[:min(len(culprits), maxCulprits)] {
		names = append(names, r.RowName(c.index))
	}
	list := strings.Join(names, ", ")
	if more := len(culprits) - maxCulprits; more > 0 {
		list += fmt.Sprintf(" and %d more", more)
	}
	return fmt.Sprintf("the numbers in constraint %s differ by a factor of up to %.0e (use smaller big-Ms, or bound the variables that they switch)", list, culprits[0].ratio)
}

func (r *Presolved) extremeCosts() string {
	costless := func(v problem.Variable) bool { return coefficientSize(v.Objective) == 0 }
	variables := slices.DeleteFunc(slices.Concat(r.restated.Scaled.First, r.restated.Scaled.Second), costless)
	if len(variables) == 0 {
		return ""
	}
	byCost := func(a, b problem.Variable) int {
		return cmp.Compare(coefficientSize(a.Objective), coefficientSize(b.Objective))
	}
	least, most := slices.MinFunc(variables, byCost), slices.MaxFunc(variables, byCost)
	ratio := coefficientSize(most.Objective) / coefficientSize(least.Objective)
	if ratio < wideCosts {
		return ""
	}
	return fmt.Sprintf("the costs of %s and %s differ by a factor of %.0e", textfile.Quote(least.Name), textfile.Quote(most.Name), ratio)
}
