package items

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// reading is a problem whose names are matched with a layout's families.
type reading struct {
	*Layout
	p        *problem.Problem
	names    []name
	families []int // of each name, or none
	groups   [][]int
	members  []members // of each group
	owners   [][]owner // of each name
	outside  []bool    // it has a label, such as a depot's, that is no item of its set
	kinds    []int     // of each row
}

// members are the tuples of labels that some decision or parameter has.
type members struct {
	labels [][]string
	index  map[string]int
}

func keyOf(labels []string) string { return strings.Join(labels, "\x00") }

func (m *members) add(labels []string) {
	if _, known := m.index[keyOf(labels)]; !known {
		m.index[keyOf(labels)], m.labels = len(m.labels), append(m.labels, labels)
	}
}

// owner is a member that a name belongs to, by one of its indices or by another way.
type owner struct{ way, group, member int }

// The other ways: all indices together, and any of several over one set.
const whole, either = -1, -2

func (l *Layout) read(p *problem.Problem) (r *reading, err error) {
	r = &reading{Layout: l, p: p, names: namesOf(p), groups: l.groups()}
	if r.families, err = l.familiesOf(r.names); err != nil {
		return nil, err
	}
	if p.Maximize != l.Maximize {
		return nil, errors.New("its objective has the other sense")
	}
	for range r.groups {
		r.members = append(r.members, members{index: map[string]int{}})
	}
	for i, n := range r.names {
		if r.families[i] != none && l.Families[r.families[i]].isSeen() {
			r.eachWay(i, func(_, group int, labels []string) { r.members[group].add(labels) })
		}
		r.owners, r.outside = append(r.owners, make([]owner, 0, 2*len(n.labels))), append(r.outside, false)
	}
	for i := range r.names {
		r.eachWay(i, func(way, group int, labels []string) {
			if member, known := r.members[group].index[keyOf(labels)]; known {
				r.owners[i] = append(r.owners[i], owner{way, group, member})
			} else if way != whole {
				r.outside[i] = true
			}
		})
	}
	if r.size() == 0 {
		return nil, errors.New("it has no items")
	}
	return r, nil
}

func (r *reading) eachWay(name int, visit func(way, group int, labels []string)) {
	if r.families[name] == none {
		return
	}
	sets, labels := r.Families[r.families[name]].Sets, r.names[name].labels
	for position, set := range sets {
		group := groupOf(r.groups, sets[position:position+1])
		if group == none {
			continue
		}
		visit(position, group, labels[position:position+1])
		if slices.Index(sets, set) < position || slices.Contains(sets[position+1:], set) {
			visit(either, group, labels[position:position+1])
		}
	}
	if group := groupOf(r.groups, sets); group != none && len(sets) > 1 {
		visit(whole, group, labels)
	}
}

func (r *reading) size() int { return len(r.members[groupOf(r.groups, []int{r.SizeSet})].labels) }

// parameter is the number of a parameter's name.
func (r *reading) parameter(index int) int { return len(r.p.First) + len(r.p.Second) + index }

// signature is a kind of row, as a key.
type signature struct {
	name     string
	relation problem.Relation
	families [maxFamilies / 64]uint64
}

func (s *signature) add(family int) { s.families[family/64] |= 1 << (family % 64) }

func (s signature) kind() RowKind {
	kind := RowKind{Name: s.name, Relation: s.relation.String(), Families: []int{}}
	for word, set := range s.families {
		for ; set != 0; set &= set - 1 {
			kind.Families = append(kind.Families, 64*word+bits.TrailingZeros64(set))
		}
	}
	return kind
}

func (r *reading) eachSignature(visit func(name string, s signature)) {
	for i := range r.p.Rows {
		row := &r.p.Rows[i]
		s := signature{name: stemOf(row.Name), relation: row.Relation}
		addParameters := func(terms []milp.Term) {
			for _, t := range terms {
				s.add(r.families[r.parameter(t.Index)])
			}
		}
		for stage, entries := range [][]problem.Entry{row.First, row.Second} {
			for j := range entries {
				s.add(r.families[stage*len(r.p.First)+entries[j].Index])
				addParameters(entries[j].Coef.Terms)
			}
		}
		addParameters(row.RHS.Terms)
		visit(row.Name, s)
	}
}

// holds reports whether rows of another kind may be this one's, with some coefficients at 0.
func (k RowKind) holds(other RowKind) bool {
	lacks := func(f int) bool { return !slices.Contains(k.Families, f) }
	return k.Name == other.Name && k.Relation == other.Relation && !slices.ContainsFunc(other.Families, lacks)
}

// narrowest is the kind with the fewest families that holds another, or none.
func narrowest(kinds []RowKind, other RowKind) int {
	best := none
	for k, kind := range kinds {
		if kind.holds(other) && (best == none || len(kind.Families) < len(kinds[best].Families)) {
			best = k
		}
	}
	return best
}

// learnRows keeps each kind that all problems have, and each other that none of those holds.
func (l *Layout) learnRows(readings []*reading) {
	var order []signature
	counts := map[signature]int{}
	for _, r := range readings {
		seen := map[signature]bool{}
		r.eachSignature(func(_ string, s signature) {
			if counts[s] == 0 {
				order = append(order, s)
			}
			if !seen[s] {
				seen[s] = true
				counts[s]++
			}
		})
	}
	l.Rows = []RowKind{}
	for _, optional := range []bool{false, true} {
		for _, s := range order {
			kind := s.kind()
			if kind.Optional, kind.Read = counts[s] < len(readings), true; kind.Optional == optional && (!optional || narrowest(l.Rows, kind) == none) {
				l.Rows = append(l.Rows, kind)
			}
		}
	}
}

// matchRows finds the kind of each row, or says why the problem is of another model.
func (r *reading) matchRows() (err error) {
	kinds, seen := map[signature]int{}, make([]bool, len(r.Rows))
	var last signature
	r.eachSignature(func(name string, s signature) {
		if s == last && len(r.kinds) > 0 {
			r.kinds = append(r.kinds, r.kinds[len(r.kinds)-1])
			return
		}
		kind, known := kinds[s]
		if !known {
			kind = narrowest(r.Rows, s.kind())
		}
		if kinds[s], last, r.kinds = kind, s, append(r.kinds, kind); kind != none {
			seen[kind] = true
		} else if err == nil {
			err = fmt.Errorf("its constraint %q is of a new kind, %s", name, r.describe(s.kind()))
		}
	})
	for k, kind := range r.Rows {
		if !seen[k] && !kind.Optional && err == nil {
			err = fmt.Errorf("it has no constraint of the kind %s", r.describe(kind))
		}
	}
	return err
}

func (l *Layout) describe(kind RowKind) string {
	var names []string
	for _, f := range kind.Families {
		names = append(names, l.Families[f].Name)
	}
	return fmt.Sprintf("%s{%s} %s", kind.Name, strings.Join(names, " "), kind.Relation)
}
