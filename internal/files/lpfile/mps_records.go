package lpfile

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/milp"
)

func (p *mpsParser) rowRecord(fields []string) error {
	fields = withoutComment(fields, 2)
	kind, name := strings.ToUpper(fields[0]), fields[1]
	_, isRow := p.rows[name]
	switch {
	case kind == "N" && len(fields) == 6: // with Gurobi's priority, weight and tolerances
		return p.failf("several objectives are not supported")
	case len(fields) != 2 || len(kind) != 1 || !strings.Contains("NLGE", kind):
		return p.failf("a line under %s is N, L, G or E and a name; is a section's name misspelt?", p.section)
	case p.freeRows[name] || isRow && kind == "N":
		return p.failf("the row %s is given twice", textfile.Quote(name))
	case kind == "N":
		if p.freeRows[name] = true; p.objective == "" {
			p.objective = name
		}
		return nil
	}
	p.kinds = append(p.kinds, kind[0])
	return p.addRow(name, milp.Row{}, p.line)
}

// withoutComment drops a comment, which starts with $ where a line could end.
func withoutComment(fields []string, places ...int) []string {
	for _, at := range places {
		if at < len(fields) && fields[at][0] == '$' {
			return fields[:at]
		}
	}
	return fields
}

var fortranExponent = regexp.MustCompile(`^([+-]?[\d.]+)[dD]([+-]?\d+)$`)

func (p *mpsParser) number(text string) (float64, error) {
	if strings.ContainsAny(text, "dD") {
		text = fortranExponent.ReplaceAllString(text, "${1}e$2")
	}
	return parseLimit(text, p.line)
}

// eachPair visits one or two pairs of a row and a number.
func (p *mpsParser) eachPair(pairs []string, visit func(row string, value float64) error) error {
	if len(pairs) != 2 && len(pairs) != 4 {
		return p.failf("a line under %s is a name and one or two pairs of a row and a number", p.section)
	}
	for pair := range slices.Chunk(pairs, 2) {
		if _, known := p.rows[pair[0]]; !known && !p.freeRows[pair[0]] {
			return p.failf("unknown row %s", textfile.Quote(pair[0]))
		}
		value, err := p.number(pair[1])
		if err == nil {
			err = visit(pair[0], value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *mpsParser) columnRecord(fields []string) error {
	if p.objective != "" && !p.freeRows[p.objective] {
		return p.failf("OBJNAME gives %s, which is no row of type N", textfile.Quote(p.objective))
	}
	if last := len(fields) - 1; last <= 2 && strings.EqualFold(fields[last-1], "'MARKER'") {
		marker := strings.ToUpper(fields[last])
		if marker != "'INTORG'" && marker != "'INTEND'" {
			return p.failf("unknown marker %s; expected 'INTORG' or 'INTEND'", textfile.Quote(fields[last]))
		}
		p.integerMarked = marker == "'INTORG'"
		return nil
	}
	index, isNew, err := p.column(fields[0], p.line)
	if err != nil {
		return err
	}
	if v := &p.Model.Variables[index]; isNew && p.integerMarked {
		v.Integer, p.marked = true, append(p.marked, index)
	} else if v.Integer != p.integerMarked {
		return p.failf("%s stands both inside and outside the integer markers", textfile.Quote(fields[0]))
	}
	if _, isRow := p.rows[fields[min(3, len(fields)-1)]]; !isRow {
		fields = withoutComment(fields, 3, 5)
	}
	return p.eachPair(fields[1:], func(name string, value float64) error {
		row, isRow := p.rows[name]
		switch {
		case math.IsInf(value, 0):
			return p.failf("the coefficient of %s is not a finite number", textfile.Quote(fields[0]))
		case name == p.objective:
			p.Model.Objective.Add(index, value)
		case isRow:
			p.Model.Rows[row].Terms = append(p.Model.Rows[row].Terms, milp.Term{Index: index, Coef: value})
		}
		return nil
	})
}

// limitRecord reads a line of RHS or RANGES, where the vector's name may be left out.
func (p *mpsParser) limitRecord(fields []string, values map[string]entry) error {
	if _, isRow := p.rows[fields[min(3, len(fields)-1)]]; !isRow {
		fields = withoutComment(fields, 3, 5)
	}
	return p.eachPair(fields[len(fields)%2:], func(row string, value float64) error {
		earlier, repeated := values[row]
		switch {
		case repeated && earlier.value != value:
			return p.failf("the row %s has another value on line %d", textfile.Quote(row), earlier.line)
		case row == p.objective && (p.section == "RANGES" || math.IsInf(value, 0)):
			return p.failf("the objective takes a finite constant, and no range")
		}
		values[row] = entry{value, p.line}
		return nil
	})
}

// applyLimits gives each row its limits. A range R reaches from the right-hand side to where the row is open,
// and for an equation in the direction of its sign.
func (p *mpsParser) applyLimits() {
	p.Model.Objective.Const = 0 - p.rhs[p.objective].value
	for i, name := range p.RowNames {
		rhs, row := p.rhs[name].value, &p.Model.Rows[i]
		span, ranged := p.ranges[name]
		reach := math.Abs(span.value)
		if !ranged && p.kinds[i] != 'E' {
			reach = math.Inf(1)
		}
		row.Lower, row.Upper = rhs, rhs
		switch down := p.kinds[i] == 'L' || p.kinds[i] == 'E' && span.value < 0; {
		case down && math.IsInf(reach, 0):
			row.Lower = -reach
		case down:
			row.Lower -= reach
		case math.IsInf(reach, 0):
			row.Upper = reach
		default:
			row.Upper += reach
		}
	}
}

// boundRecord reads "type [vector] column [value]".
func (p *mpsParser) boundRecord(fields []string) error {
	kind := strings.ToUpper(fields[0])
	valued := slices.Contains([]string{"UP", "LO", "FX", "UI", "LI"}, kind)
	switch {
	case kind == "SC" || kind == "SI":
		return p.failf("semi-continuous variables are not supported; state them with a binary")
	case !valued && !slices.Contains([]string{"FR", "MI", "PL", "BV"}, kind):
		return p.failf("unknown bound type %s; is it, or a section's name, misspelt?", textfile.Quote(fields[0]))
	}
	fields = withoutComment(fields, 4)[1:]
	if len(fields) > 3 || valued && len(fields) < 2 {
		return p.failf("a line under BOUNDS is a type, a vector's name, a column and a number")
	}
	hasValue := valued || len(fields) == 3
	if !hasValue && len(fields) == 2 { // "FR x 0" or "FR BND x"
		_, firstKnown := p.columns[fields[0]]
		_, secondKnown := p.columns[fields[1]]
		hasValue = firstKnown && !secondKnown
	}
	value := 0.0
	if hasValue {
		var err error
		if value, err = p.number(fields[len(fields)-1]); err != nil {
			return err
		}
		fields = fields[:len(fields)-1]
	}
	index, err := p.declared(fields[len(fields)-1], p.line, "BOUNDS")
	if err == nil {
		p.applyBound(kind, index, value)
	}
	return err
}

func (p *mpsParser) applyBound(kind string, index int, value float64) {
	switch kind {
	case "LO", "LI", "FX":
		p.setLower(index, value, p.line)
	case "MI", "FR":
		p.setLower(index, math.Inf(-1), p.line)
	}
	switch kind {
	case "UP", "UI", "FX":
		p.setUpper(index, value, p.line)
	case "PL", "FR":
		p.setUpper(index, math.Inf(1), p.line)
	}
	switch kind {
	case "LI", "UI":
		p.Model.Variables[index].Integer = true
	case "BV":
		p.binaries, p.boundLine[index] = append(p.binaries, index), p.line
	}
}
