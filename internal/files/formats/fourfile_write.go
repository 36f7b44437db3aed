package formats

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/atomicfile"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

var (
	lpName = regexp.MustCompile(`^[\pL_][\pL\d_.]*((\([\pL\d_.,]*\)|\[[\pL\d_.,]*\])[\pL\d_.]*)*$`)
	// Readers take these for keywords or numbers.
	lpReserved = regexp.MustCompile(`(?i)^(inf(inity)?|nan|free|end|st\.?|s\.t\.?|pwl(obj)?|multi|subject|such|bounds?|bin|binary|binaries|gen|generals?|integers?|semis?|sos|(min|max)(imi[sz]e|imum)?)$`)
)

// WriteFourFiles writes a problem into a folder, under the names that [FourFilesIn] looks for.
func WriteFourFiles(p *problem.Problem, dir string) error {
	files, err := formatFourFiles(p)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for i, name := range []string{"model.lp", "uncertainty.lp", "parameters.par", "stages.aux"} {
		if err := atomicfile.WriteBytes(filepath.Join(dir, name), []byte(files[i])); err != nil {
			return err
		}
	}
	return nil
}

// lpWriter writes one LP file. Every variable appears in the objective, which fixes their order.
type lpWriter struct {
	names           []string
	objective, rows strings.Builder
	bounds          strings.Builder
	integers        []string
	rowNames        map[string]bool
	err             error
}

func signed(value float64) string {
	if value < 0 {
		return textfile.FormatNumber(value)
	}
	return "+" + strings.TrimPrefix(textfile.FormatNumber(value), "+")
}

func (w *lpWriter) checkName(name string) {
	if w.err == nil && (!lpName.MatchString(name) || lpReserved.MatchString(name)) {
		w.err = fault.Inputf("the LP format cannot hold the name %q; use letters, digits and _, or keep to JSON", name)
	}
}

func (w *lpWriter) variable(name string, d problem.Domain, cost float64) {
	w.checkName(name)
	w.names = append(w.names, name)
	fmt.Fprintf(&w.objective, "\n   %s %s", signed(cost), name)
	if d != problem.Continuous(0, math.Inf(1)) {
		fmt.Fprintf(&w.bounds, " %s <= %s <= %s\n", strings.ToLower(signed(d.Lower)), name, strings.ToLower(signed(d.Upper)))
	}
	if d.Integer {
		w.integers = append(w.integers, " "+name+"\n")
	}
}

// row returns the row's name, which it makes unique: the other files refer to rows by name.
func (w *lpWriter) row(name string, terms []milp.Term, relation problem.Relation, rhs float64) string {
	if w.rowNames == nil {
		w.rowNames = map[string]bool{}
	}
	for base, k := name, len(w.rowNames)+1; name == "" || w.rowNames[name]; k++ {
		name = fmt.Sprintf("%s_%d", base, k)
	}
	w.checkName(name)
	w.rowNames[name] = true
	fmt.Fprintf(&w.rows, " %s:", name)
	if terms = (milp.Expr{Terms: terms}).Merged().Terms; len(terms) == 0 {
		terms = []milp.Term{{}}
	}
	for _, t := range terms {
		fmt.Fprintf(&w.rows, " %s %s\n  ", signed(t.Coef), w.names[t.Index])
	}
	fmt.Fprintf(&w.rows, " %s %s\n", relation, signed(rhs))
	return name
}

func (w *lpWriter) text(sense string, offset float64) string {
	if offset != 0 {
		fmt.Fprintf(&w.objective, "\n   %s", signed(offset))
	}
	return fmt.Sprintf("%s\n obj:%s\nSubject To\n%sBounds\n%sGeneral\n%sEnd\n", sense, &w.objective, &w.rows, &w.bounds, strings.Join(w.integers, ""))
}

func formatFourFiles(p *problem.Problem) (files [4]string, err error) {
	switch {
	case len(p.Set.Scenarios) > 0:
		return files, fault.Inputf("the four-file format cannot hold a list of scenarios; keep to JSON")
	case len(p.Set.Ellipsoids)+len(p.Set.Budgets) > 0:
		return files, fault.Inputf("the four-file format cannot hold an ellipsoid or a two-sided budget; keep to JSON")
	case len(p.Offset.Terms) > 0:
		return files, fault.Inputf("the four-file format cannot hold an uncertain offset; keep to JSON")
	}
	var model, set lpWriter
	variables := indexOf(slices.Concat(p.First, p.Second), func(v problem.Variable) string { return v.Name })
	for _, parameter := range p.Set.Parameters {
		if _, taken := variables[parameter.Name]; taken {
			return files, fault.Inputf("%q names both a variable and a parameter, which the four-file format does not allow", parameter.Name)
		}
		set.variable(parameter.Name, parameter.Domain, 0)
	}
	for _, row := range p.Set.Rows {
		set.row(row.Name, row.Terms, row.Relation, row.RHS)
	}
	var rhs, objective, matrix, secondVariables, secondRows strings.Builder
	perturb := func(section *strings.Builder, subject string, a problem.Affine) {
		for _, t := range a.Merged().Terms {
			fmt.Fprintln(section, subject, set.names[t.Index], textfile.FormatNumber(t.Coef))
		}
	}
	for i, v := range slices.Concat(p.First, p.Second) {
		model.variable(v.Name, v.Domain, v.Objective.Const)
		if perturb(&objective, v.Name, v.Objective); i >= len(p.First) {
			fmt.Fprintln(&secondVariables, v.Name, 0)
		}
	}
	for _, row := range p.Rows {
		entries, terms := slices.Concat(row.First, row.Second), []milp.Term{}
		for i := range entries {
			if i >= len(row.First) {
				entries[i].Index += len(p.First)
			}
			terms = append(terms, milp.Term{Index: entries[i].Index, Coef: entries[i].Coef.Const})
		}
		name := model.row(row.Name, terms, row.Relation, row.RHS.Const)
		perturb(&rhs, name, row.RHS)
		for _, entry := range entries {
			perturb(&matrix, name+" "+model.names[entry.Index], entry.Coef)
		}
		if len(row.Second) > 0 {
			fmt.Fprintln(&secondRows, name)
		}
	}
	sense := "Minimize"
	if p.Maximize {
		sense = "Maximize"
	}
	if err = model.err; err == nil {
		err = set.err
	}
	return [4]string{
		model.text(sense, p.Offset.Const), set.text("Minimize", 0), fmt.Sprintf("@RHS\n%s@OBJ\n%s@MAT\n%s", &rhs, &objective, &matrix),
		fmt.Sprintf("@NUMVARS\n%d\n@NUMCONSTRS\n%d\n@VARSBEGIN\n%s@VARSEND\n@CONSTRSBEGIN\n%s@CONSTRSEND\n@NAME\n%s\n@MPS\nmodel.lp\n",
			len(p.Second), strings.Count(secondRows.String(), "\n"), &secondVariables, &secondRows, strings.TrimLeft(strings.Join(strings.Fields(p.Name), " "), "@#")),
	}, err
}
