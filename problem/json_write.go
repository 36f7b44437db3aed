package problem

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/milp"
)

// FormatJSON writes what [ParseJSON] reads, with a line for each variable and constraint. The Family is not kept.
// The version is the earliest that can hold the problem.
func (p *Problem) FormatJSON() ([]byte, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	w, taken := jsonWriter{p}, map[string]bool{}
	for _, v := range slices.Concat(p.First, p.Second) {
		taken[v.Name] = true
	}
	for _, parameter := range p.Set.Parameters {
		if taken[parameter.Name] {
			return nil, fault.Inputf("%q names both a variable and a parameter, which the JSON format does not allow", parameter.Name)
		}
	}
	sense := "min"
	if p.Maximize {
		sense = "max"
	}
	set := []string{member("parameters", lines("    ", p.Set.Parameters, w.parameter))}
	if len(p.Set.Rows) > 0 {
		set = append(set, member("constraints", lines("    ", p.Set.Rows, w.setRow)))
	}
	version, balls := firstVersion, w.balls()
	if balls != nil {
		version, set = ballVersion, append(set, balls...)
	}
	if len(p.Set.Scenarios) > 0 {
		set = append(set, member("scenarios", lines("    ", p.Set.Scenarios, numberList)))
	}
	if len(p.Features) > 0 {
		version = featuresVersion
	}
	members := []string{
		member("format", quote(jsonFormat)), member("version", fmt.Sprint(version)), member("name", quote(p.Name)), member("sense", quote(sense)),
		member("first_stage", lines("  ", p.First, w.variable)), member("second_stage", lines("  ", p.Second, w.variable)),
		member("offset", w.affine(p.Offset)), member("constraints", lines("  ", p.Rows, w.row)),
		member("uncertainty", "{\n    "+strings.Join(set, ",\n    ")+"\n  }"),
	}
	if len(p.Features) > 0 {
		features := each(p.Features, func(f Feature) string { return member(f.Name, number(f.Value)) })
		members = append(members, member("features", "{\n    "+strings.Join(features, ",\n    ")+"\n  }"))
	}
	return []byte("{\n  " + strings.Join(members, ",\n  ") + "\n}\n"), nil
}

type jsonWriter struct{ *Problem }

func quote(text string) string {
	quoted, _ := json.Marshal(text) // a string always encodes
	return textfile.Escaped(string(quoted))
}

func member(key, value string) string { return quote(key) + ": " + value }

func object(members ...string) string { return "{" + strings.Join(members, ", ") + "}" }

func each[T any](items []T, write func(T) string) []string {
	written := make([]string, len(items))
	for i, item := range items {
		written[i] = write(item)
	}
	return written
}

func lines[T any](indent string, items []T, write func(T) string) string {
	if len(items) == 0 {
		return "[]"
	}
	return "[\n  " + indent + strings.Join(each(items, write), ",\n  "+indent) + "\n" + indent + "]"
}

func numberList(values []float64) string { return "[" + strings.Join(each(values, number), ", ") + "]" }

func number(value float64) string {
	if math.IsInf(value, 0) {
		return "null"
	}
	return textfile.FormatNumber(value)
}

func namedDomain(name string, d Domain) []string {
	kind := "continuous"
	switch {
	case d == Binary():
		return []string{member("name", quote(name)), member("type", `"binary"`)}
	case d.Integer:
		kind = "integer"
	}
	return []string{member("name", quote(name)), member("type", quote(kind)), member("lower", number(d.Lower)), member("upper", number(d.Upper))}
}

func (jsonWriter) parameter(p Parameter) string { return object(namedDomain(p.Name, p.Domain)...) }

func (w jsonWriter) variable(v Variable) string {
	return object(append(namedDomain(v.Name, v.Domain), member("objective", w.affine(v.Objective)))...)
}

func (w jsonWriter) linear(terms []milp.Term) string {
	return object(each(Affine{Terms: terms}.Merged().Terms, func(t milp.Term) string { return member(w.Set.Parameters[t.Index].Name, number(t.Coef)) })...)
}

func (w jsonWriter) affine(a Affine) string {
	if len(a.Merged().Terms) == 0 {
		return number(a.Const)
	}
	return object(member("nominal", number(a.Const)), member("per", w.linear(a.Terms)))
}

func constraint(name, terms string, relation Relation, rhs string) string {
	return object(member("name", quote(name)), member("terms", terms), member("relation", `"`+relation.String()+`"`), member("rhs", rhs))
}

func (w jsonWriter) row(row Row) string {
	var terms []string
	for stage, entries := range [][]Entry{row.First, row.Second} {
		variables, sums := [][]Variable{w.First, w.Second}[stage], map[int]Affine{}
		for _, entry := range entries {
			sums[entry.Index] = sums[entry.Index].Plus(entry.Coef, 1)
		}
		for _, entry := range entries {
			if sum, pending := sums[entry.Index]; pending {
				terms = append(terms, member(variables[entry.Index].Name, w.affine(sum)))
				delete(sums, entry.Index)
			}
		}
	}
	return constraint(row.Name, object(terms...), row.Relation, w.affine(row.RHS))
}

func (w jsonWriter) setRow(row SetRow) string {
	return constraint(row.Name, w.linear(row.Terms), row.Relation, number(row.RHS))
}
