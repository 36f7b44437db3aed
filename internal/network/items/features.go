package items

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// The network's items are the members of each group that is part of no other. An item such as (job, machine) also has
// the decisions, parameters and columns of its job and of its machine. Items of different groups have different
// features, and 0 in those of the others.

// CostFeature is the feature of x whose mean over the items is the first stage's certain cost, over the scale.
const CostFeature = 1

// farOutside is the factor beyond a trend's range from which a user is told.
const farOutside = 1.5

// Seen is a problem as the network sees it.
type Seen struct {
	problem.Features
	Size int
	// Outside says which numbers are unlike those in training, or is empty.
	Outside string
}

// See returns the features of a valid problem, or says why it is of another model.
func (l *Layout) See(p *problem.Problem) (Seen, error) {
	r, err := l.read(p)
	if err == nil {
		err = r.matchRows()
	}
	if err != nil {
		return Seen{}, fault.Inputf("the problem is of another model than the network was trained on: %w", err)
	}
	w := &writer{survey: r.survey(), held: map[holding]int{}, charged: make([]bool, len(p.First))}
	w.Size, w.Paired = r.size(), true
	w.Scale = l.Cost.at(w.Size) * l.Cost.excess(l.Cost.over(w.Size, r.stakes()))
	w.measure()
	w.write()
	return w.Seen, nil
}

// holding is a family's name for a member. One with no index has the member 0.
type holding struct{ family, member int }

type writer struct {
	*survey
	Seen
	columns [][]float64 // by member
	held    map[holding]int
	charged []bool // the x whose cost some item has
	items   int
}

// measure fills the columns. One that lies outside its range is scaled to the edge, since the network knows no more.
func (w *writer) measure() {
	views, furthest := map[string]view{}, farOutside
	for _, v := range w.views {
		views[w.placeOf(v)] = v
	}
	for _, c := range w.Columns {
		v, found := views[c.Place]
		if group := groupOf(w.groups, c.Sets); !found || v.group != group {
			v = view{via: none, group: group}
		}
		values := c.over(w.Size, w.values(v, c.Statistic))
		excess := c.excess(values)
		floats.Scale(1/excess, values)
		if w.columns = append(w.columns, values); max(excess, 1/excess) > furthest {
			furthest = max(excess, 1/excess)
			w.Outside = fmt.Sprintf("the %s is %.2g times what its size would lead it to expect", c.Place, excess)
		}
	}
	for i, f := range w.families {
		if f == none || !w.Families[f].isSeen() {
			continue
		}
		member := 0
		if sets := w.Families[f].Sets; len(sets) > 0 {
			member = w.members[groupOf(w.groups, sets)].index[keyOf(w.names[i].labels)]
		}
		w.held[holding{f, member}] = i
	}
}

// block is the features that one group gives its items.
type block struct {
	on                milp.Expr // the item's decision, or 1 if it has none
	cost              milp.Expr
	x, varying, fixed []milp.Expr // the other features of x; those of ξ; the columns
}

func (w *writer) write() {
	var kinds []int
	for group, sets := range w.groups {
		if len(sets) > 1 || !slices.ContainsFunc(w.groups, func(other []int) bool { return len(other) > 1 && slices.Contains(other, sets[0]) }) {
			kinds, w.items = append(kinds, group), w.items+len(w.members[group].labels)
		}
	}
	shared := w.blockOf(nil, []int{0})
	var blocks [][]block
	for _, kind := range kinds {
		var own []block
		for member := range w.members[kind].labels {
			b := w.blockOf(w.partsOf(kind, member))
			if len(kinds) > 1 {
				b.fixed = append(b.fixed, milp.Expr{Const: 1})
			}
			own = append(own, b)
		}
		blocks = append(blocks, own)
	}
	for k, own := range blocks {
		for _, b := range own {
			w.addItem(b, shared, blocks[:k], blocks[k+1:])
			shared.cost = milp.Expr{}
		}
	}
}

func (w *writer) addItem(own, shared block, before, after [][]block) {
	joined := func(part func(block) []milp.Expr) (all []milp.Expr) {
		zeros := func(others [][]block) {
			for _, other := range others {
				all = append(all, make([]milp.Expr, len(part(other[0])))...)
			}
		}
		zeros(before)
		all = append(all, part(own)...)
		zeros(after)
		return append(all, part(shared)...)
	}
	x, fixed := joined(func(b block) []milp.Expr { return b.x }), joined(func(b block) []milp.Expr { return b.fixed })
	w.X = append(w.X, slices.Concat([]milp.Expr{own.on, own.cost.Plus(shared.cost, 1)}, x, fixed))
	w.Xi = append(w.Xi, slices.Concat(joined(func(b block) []milp.Expr { return b.varying }), fixed))
}

// partsOf lists an item's own group and member, and then those of each of its indices.
func (w *writer) partsOf(kind, member int) (sets [][]int, members []int) {
	own, labels := w.groups[kind], w.members[kind].labels[member]
	sets, members = [][]int{own}, []int{member}
	for position := 0; position < len(own) && len(own) > 1; position++ {
		single := own[position : position+1]
		sets, members = append(sets, single), append(members, w.members[groupOf(w.groups, single)].index[labels[position]])
	}
	return sets, members
}

// blockOf takes no sets for what has no index.
func (w *writer) blockOf(sets [][]int, members []int) (b block) {
	isItem := sets != nil
	if !isItem {
		sets = [][]int{{}}
	}
	var multiplied []int // by each of the columns
	for part, member := range members {
		for i, c := range w.Columns {
			if slices.Equal(c.Sets, sets[part]) {
				b.fixed, multiplied = append(b.fixed, milp.Expr{Const: w.columns[i][member]}), append(multiplied, c.Parameter)
			}
		}
	}
	for part, member := range members {
		for f, family := range w.Families {
			if !family.isSeen() || !slices.Equal(family.Sets, sets[part]) {
				continue
			}
			value := w.valueOf(holding{f, member}, &b.cost)
			if family.Part == firstStage {
				b.x = append(b.x, value)
				continue
			}
			b.varying = append(b.varying, value)
			for i, column := range b.fixed {
				if multiplied[i] == f {
					b.varying = append(b.varying, milp.Expr{}.Plus(value, column.Const))
				}
			}
		}
	}
	if b.on = (milp.Expr{Const: 1}); isItem && len(b.x) > 0 {
		b.on, b.x = b.x[0], b.x[1:]
		for _, column := range b.fixed {
			b.x = append(b.x, milp.Expr{}.Plus(b.on, column.Const))
		}
	}
	return b
}

// valueOf is a decision or a parameter, from 0 to 1 if its range is known. It adds a decision's cost, the first time.
func (w *writer) valueOf(h holding, cost *milp.Expr) milp.Expr {
	name, found := w.held[h]
	if !found {
		return milp.Expr{}
	}
	if name >= len(w.p.First) {
		return w.parameterValue(name - w.parameter(0))
	}
	if v := w.p.First[name]; !w.charged[name] {
		w.charged[name] = true
		if w.Maximize {
			v.Objective.Const *= -1
		}
		cost.Add(name, v.Objective.Const*float64(w.items)/w.Scale)
	}
	return within(name, w.p.First[name].Lower, w.p.First[name].Upper)
}

func within(index int, lower, upper float64) milp.Expr {
	if width := upper - lower; width > 0 && !math.IsInf(width, 1) {
		return milp.Expr{Const: -lower / width}.Plus(milp.Var(index), 1/width)
	}
	return milp.Var(index)
}

func (w *writer) parameterValue(k int) milp.Expr {
	set := &w.p.Set
	lower, upper := set.Parameters[k].Lower, set.Parameters[k].Upper
	if !math.IsInf(upper-lower, 1) {
		return within(k, lower, upper)
	}
	for _, ball := range slices.Concat(set.Ellipsoids, set.Budgets) {
		if at := slices.IndexFunc(ball.Deviations, func(d problem.Affine) bool { return len(d.Terms) == 1 && d.Terms[0].Index == k }); at >= 0 {
			return ball.Deviations[at]
		}
	}
	lower, upper = math.Inf(1), math.Inf(-1)
	for _, xi := range set.Scenarios {
		lower, upper = min(lower, xi[k]), max(upper, xi[k])
	}
	return within(k, lower, upper)
}
