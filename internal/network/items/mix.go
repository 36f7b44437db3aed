package items

import (
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/problem"
)

// A network soon knows a few problems by heart. So further ones are made from them: an item gets all the numbers of an
// item from another problem of that size. Numbers of pairs and of the whole problem stay as they are.

// swap says by which view the numbers of a slot go with their items.
type swap struct {
	view
	settled, centred bool
}

func (c *Collection) learnSwaps(views []view) {
	c.swaps = map[slot]swap{}
	group := groupOf(c.surveys[0].groups, []int{c.SizeSet})
	for _, v := range views {
		if _, taken := c.swaps[v.slot]; taken || v.group != group || v.way == either || v.field == given || c.isSettled(wholeView(v.slot)) {
			continue
		}
		isPair := slices.ContainsFunc(views, func(other view) bool {
			return other.slot == v.slot && other.group != none && (other.way == either || other.group != group)
		})
		least, most, _ := c.counts(v)
		if settled := c.isSettled(v); settled || !isPair && least == most && most <= fewNumbers {
			c.swaps[v.slot] = swap{v, settled, trendOf(c.sizes, c.valuesOf(v, mean)).Centred}
		}
	}
}

type donor struct {
	*survey
	member int
}

// drawDonors finds each item another that has a number wherever it has. Else it keeps its own.
func (c *Collection) drawDonors(own *survey, others []int, rng *rand.Rand) []donor {
	const draws = 20
	donors := make([]donor, own.size())
	for member := range donors {
		donors[member] = donor{own, member}
		for range draws {
			drawn, suits := donor{c.surveys[others[rng.IntN(len(others))]], rng.IntN(len(donors))}, true
			for _, s := range c.swaps {
				suits = suits && (drawn.has(s.view) || !donors[member].has(s.view))
			}
			if suits {
				donors[member] = drawn
				break
			}
		}
	}
	return donors
}

func (d donor) has(v view) bool { return d.tallies[v] != nil && d.tallies[v][d.member].count > 0 }

// Mixed returns a problem like the one at that position, with items drawn from those at the others.
func (c *Collection) Mixed(base int, others []int, rng *rand.Rand) *problem.Problem {
	own := c.surveys[base]
	others = slices.DeleteFunc(slices.Clone(others), func(i int) bool { return c.sizes[i] != c.sizes[base] })
	if len(c.swaps) == 0 || len(others) < 2 {
		return own.p
	}
	donors := c.drawDonors(own, others, rng)
	mixed, layout := *own.reading, *c.Layout
	layout.Rows = slices.Clone(layout.Rows)
	for k := range layout.Rows {
		layout.Rows[k].Read = false
	}
	for at := range c.swaps {
		if at.field >= 0 {
			layout.Rows[at.field].Read = true
		}
	}
	mixed.p, mixed.Layout = deepCopy(own.p), &layout
	taken := map[slot][]int{}
	mixed.eachNumber(func(number *float64, at slot, claims []claim) {
		s, swaps := c.swaps[at]
		found := slices.IndexFunc(claims, func(own claim) bool { return own.view(at) == s.view })
		if !swaps || found == none {
			return
		}
		if taken[at] == nil {
			taken[at] = make([]int, len(donors))
		}
		member := claims[found].member
		from := donors[member]
		if *number = from.tallies[s.view][from.member].firsts[taken[at][member]]; s.centred {
			*number += own.tallies[wholeView(at)][0].statistic(mean) - from.tallies[wholeView(at)][0].statistic(mean)
		}
		if !s.settled {
			taken[at][member]++
		}
	})
	if mixed.p.Validate() != nil {
		return own.p
	}
	return mixed.p
}

// deepCopy shares no number with the problem. It is of no family, whose code would know the old ones.
func deepCopy(p *problem.Problem) *problem.Problem {
	c := &problem.Problem{Name: p.Name, Maximize: p.Maximize, Offset: p.Offset, Set: p.Set}
	own := func(a *problem.Affine) { a.Terms = slices.Clone(a.Terms) }
	c.First, c.Second, c.Rows = slices.Clone(p.First), slices.Clone(p.Second), slices.Clone(p.Rows)
	for _, stage := range [][]problem.Variable{c.First, c.Second} {
		for i := range stage {
			own(&stage[i].Objective)
		}
	}
	for i := range c.Rows {
		row := &c.Rows[i]
		for _, entries := range []*[]problem.Entry{&row.First, &row.Second} {
			*entries = slices.Clone(*entries)
			for j := range *entries {
				own(&(*entries)[j].Coef)
			}
		}
		own(&row.RHS)
	}
	set := &c.Set
	set.Parameters, set.Scenarios = slices.Clone(set.Parameters), slices.Clone(set.Scenarios)
	for i := range set.Scenarios {
		set.Scenarios[i] = slices.Clone(set.Scenarios[i])
	}
	for _, balls := range []*[]problem.Ball{&set.Ellipsoids, &set.Budgets} {
		*balls = slices.Clone(*balls)
		for i := range *balls {
			deviations := slices.Clone((*balls)[i].Deviations)
			for j := range deviations {
				own(&deviations[j])
			}
			(*balls)[i].Deviations = deviations
		}
	}
	return c
}
