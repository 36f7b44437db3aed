package items

import (
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/problem"
)

// A model has at most maxFamilies, and a name maxIndices; any further ones are part of its last.
const maxFamilies, maxIndices = 256, 8

// name is that of a variable, a parameter or a given feature, taken apart.
type name struct {
	text    string
	part    Part
	integer bool
	pattern string
	labels  []string
}

// namesOf lists the first stage, the second, the parameters and the features.
func namesOf(p *problem.Problem) (names []name) {
	add := func(text string, part Part, integer bool) {
		pattern, labels := split(text)
		names = append(names, name{text, part, integer, pattern, labels})
	}
	for _, v := range p.First {
		add(v.Name, firstStage, v.Integer)
	}
	for _, v := range p.Second {
		add(v.Name, secondStage, v.Integer)
	}
	for _, parameter := range p.Set.Parameters {
		add(parameter.Name, parameters, parameter.Integer)
	}
	for _, feature := range p.Features {
		add(feature.Name, features, false)
	}
	align(p, names)
	return names
}

// align gives a parameter the index of the one decision that it multiplies, if most of its family have their own.
// So delay1 may belong to accept[0].
func align(p *problem.Problem, names []name) {
	const most, several = 0.8, -2
	partners := slices.Repeat([]int{none}, len(p.Set.Parameters))
	meet := func(variable int, coef problem.Affine) {
		for _, t := range coef.Terms {
			switch partner := &partners[t.Index]; {
			case len(names[variable].labels) != 1:
			case *partner == none:
				*partner = variable
			case *partner != several && names[*partner].labels[0] != names[variable].labels[0]:
				*partner = several
			}
		}
	}
	for i, v := range p.First {
		meet(i, v.Objective)
	}
	for i := range p.Rows {
		for _, e := range p.Rows[i].First {
			meet(e.Index, e.Coef)
		}
	}
	own := names[len(p.First)+len(p.Second):][:len(partners)]
	sizes, labels := map[string]int{}, map[string]map[string]int{} // by family: the parameter of each partner's label
	for k, n := range own {
		if sizes[n.pattern]++; labels[n.pattern] == nil {
			labels[n.pattern] = map[string]int{}
		}
		if partners[k] >= 0 && len(n.labels) == 1 {
			labels[n.pattern][names[partners[k]].labels[0]] = k
		}
	}
	for pattern, found := range labels {
		for label, k := range found {
			if float64(len(found)) >= most*float64(sizes[pattern]) {
				own[k].labels = []string{label}
			}
		}
	}
}

// split takes the indices from brackets, as in unit[g].on[t] and before(3,7), or else the runs of digits, as in x_3_7.
func split(text string) (pattern string, labels []string) {
	var out strings.Builder
	rest := text
	for len(labels) < maxIndices {
		open := strings.IndexAny(rest, "[(")
		length := strings.IndexAny(rest[open+1:], "])")
		if open < 0 || length < 0 {
			break
		}
		inner := rest[open+1 : open+1+length]
		own := strings.SplitN(strings.Trim(inner, "("), separatorOf(rest[open], inner), maxIndices-len(labels))
		for _, label := range own {
			labels = append(labels, strings.Trim(label, ` '"`))
		}
		out.WriteString(rest[:open] + "[" + strings.Repeat(",#", len(own))[1:] + "]")
		rest = strings.TrimLeft(rest[open+1+length:], "])")
	}
	if labels != nil {
		return out.String() + rest, labels
	}
	for from := strings.IndexFunc(rest, isDigit); from >= 0 && len(labels) < maxIndices; from = strings.IndexFunc(rest, isDigit) {
		end := len(rest) - len(strings.TrimLeftFunc(rest[from:], isDigit))
		out.WriteString(rest[:from] + "#")
		labels, rest = append(labels, rest[from:end]), rest[end:]
	}
	return out.String() + rest, labels
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

// separatorOf knows that LP files have before(3_7) for before[3,7].
func separatorOf(bracket byte, inner string) string {
	if bracket == '(' && !strings.Contains(inner, ",") && strings.Trim(inner, "0123456789_") == "" {
		return "_"
	}
	return ","
}

// stemOf is a constraint's name before its brackets. Other names, such as r17, say nothing of its kind.
func stemOf(text string) string { return text[:max(strings.IndexAny(text, "[("), 0)] }
