package items

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/problem"
)

// familyKey identifies a family.
type familyKey struct {
	pattern string
	part    Part
}

// sameSetShare is how much of their labels two indices must share, in every problem, to range over one set.
// It lets through a depot, and the two ends of the pairs i < j.
const sameSetShare = 0.6

// learnFamilies finds the families and their index sets.
func (l *Layout) learnFamilies(problems []*problem.Problem) error {
	index, counts := map[familyKey]int{}, []int{}
	labels := make([]map[int]map[string]bool, len(problems)) // by problem, and by family·maxIndices + position
	for i, p := range problems {
		labels[i] = map[int]map[string]bool{}
		seen := map[int]bool{}
		for _, n := range namesOf(p) {
			f, known := index[familyKey{n.pattern, n.part}]
			if !known {
				f, index[familyKey{n.pattern, n.part}] = len(l.Families), len(l.Families)
				l.Families, counts = append(l.Families, Family{Name: n.pattern, Part: n.part, Sets: make([]int, len(n.labels))}), append(counts, 0)
			}
			if len(l.Families) > maxFamilies {
				return fmt.Errorf("%s: with %q there are more than %d names besides their indices; %s", p.Name, n.text, maxFamilies, indexAdvice)
			}
			if len(n.labels) != len(l.Families[f].Sets) {
				return fmt.Errorf("%s: the name %q has a # where others have an index", p.Name, n.text)
			}
			if l.Families[f].Integer = l.Families[f].Integer || n.integer; !seen[f] {
				seen[f], counts[f] = true, counts[f]+1
			}
			for position, label := range n.labels {
				if labels[i][f*maxIndices+position] == nil {
					labels[i][f*maxIndices+position] = map[string]bool{}
				}
				labels[i][f*maxIndices+position][label] = true
			}
		}
	}
	for f, count := range counts {
		l.Families[f].Optional = count < len(problems)
	}
	l.learnSets(labels)
	return l.requireOneModel(problems)
}

const indexAdvice = "items are found from indexed names, such as accept[7] or x_3_7"

func (l *Layout) learnSets(labels []map[int]map[string]bool) {
	var firsts []int // the first index of each set
	for f, family := range l.Families {
		for position := range family.Sets {
			own := f*maxIndices + position
			set := slices.IndexFunc(firsts, func(first int) bool { return rangeAlike(labels, first, own) })
			if set == none {
				set, firsts = len(firsts), append(firsts, own)
			}
			family.Sets[position] = set
		}
	}
}

func rangeAlike(labels []map[int]map[string]bool, a, b int) (alike bool) {
	for _, own := range labels {
		if own[a] == nil || own[b] == nil {
			continue
		}
		shared := 0
		for label := range own[a] {
			if own[b][label] {
				shared++
			}
		}
		if float64(shared) < sameSetShare*float64(max(len(own[a]), len(own[b]))) {
			return false
		}
		alike = true
	}
	return alike
}

// requireOneModel lets a problem lack variables of the second stage, but nothing that the network reads.
func (l *Layout) requireOneModel(problems []*problem.Problem) error {
	for _, p := range problems {
		if p.Maximize != l.Maximize {
			return fmt.Errorf("%s has another sense than %s, so they are not of one model", p.Name, problems[0].Name)
		}
	}
	for _, f := range l.Families {
		if !f.Optional || f.Part == secondStage {
			continue
		}
		has := func(p *problem.Problem) bool {
			return slices.ContainsFunc(namesOf(p), func(n name) bool { return n.pattern == f.Name && n.part == f.Part })
		}
		with, without := slices.IndexFunc(problems, has), slices.IndexFunc(problems, func(p *problem.Problem) bool { return !has(p) })
		return fmt.Errorf("%s has the %s %s and %s has not, so they are not of one model; %s", problems[with].Name, f.Part.noun(), f.Name, problems[without].Name, indexAdvice)
	}
	if l.groups() == nil {
		return errors.New("no first-stage variable or parameter has an index; " + indexAdvice)
	}
	return nil
}

func (p Part) noun() string {
	return map[Part]string{firstStage: "first-stage variable", secondStage: "second-stage variable", parameters: "parameter", features: "feature"}[p]
}

// familiesOf finds the family of each name, or says why the problem is of another model.
func (l *Layout) familiesOf(names []name) ([]int, error) {
	index := map[familyKey]int{}
	for f, family := range l.Families {
		index[familyKey{family.Name, family.Part}] = f
	}
	families, seen := make([]int, len(names)), make([]bool, len(l.Families))
	for i, n := range names {
		f, known := index[familyKey{n.pattern, n.part}]
		switch {
		case !known && n.part == features: // the network does without it
			families[i] = none
			continue
		case !known || len(n.labels) != len(l.Families[f].Sets):
			return nil, fmt.Errorf("its %s %q is none of %s", n.part.noun(), n.text, l.listed(n.part))
		case n.integer && !l.Families[f].Integer:
			return nil, fmt.Errorf("its %s %q is integer, and was continuous", n.part.noun(), n.text)
		}
		families[i], seen[f] = f, true
	}
	for f, family := range l.Families {
		if !seen[f] && !family.Optional {
			return nil, fmt.Errorf("it has no %s %s", family.Part.noun(), family.Name)
		}
	}
	return families, nil
}

func (l *Layout) listed(part Part) string {
	var names []string
	for _, f := range l.Families {
		if f.Part == part {
			names = append(names, f.Name)
		}
	}
	const most = 6
	if len(names) > most {
		names = append(names[:most], "…")
	}
	return strings.Join(names, ", ")
}
