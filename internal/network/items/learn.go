package items

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Collection is the problems that a layout was learned from.
type Collection struct {
	*Layout
	surveys []*survey
	sizes   []int
	swaps   map[slot]swap
}

// Learn finds the layout of valid problems, or says why they are not of one model.
func Learn(problems []*problem.Problem) (*Collection, error) {
	l := &Layout{Format: layoutFormat, Maximize: problems[0].Maximize, Columns: []Column{}}
	if err := l.learnFamilies(problems); err != nil {
		return nil, &fault.Input{Err: err}
	}
	c, groups := &Collection{Layout: l}, l.groups()
	l.SizeSet = groups[0][0]
	var readings []*reading
	for _, p := range problems {
		r, err := l.read(p)
		if err != nil {
			return nil, fault.Inputf("%s: %w", p.Name, err)
		}
		readings = append(readings, r)
	}
	l.learnRows(readings)
	l.learnSize(readings)
	var costs [][]float64
	for _, r := range readings {
		if err := r.matchRows(); err != nil {
			return nil, fault.Inputf("%s: %w", r.p.Name, err)
		}
		c.surveys, c.sizes, costs = append(c.surveys, r.survey()), append(c.sizes, r.size()), append(costs, r.stakes())
	}
	l.Sizes, l.Cost = [2]int{slices.Min(c.sizes), slices.Max(c.sizes)}, trendOf(c.sizes, costs)
	c.learnColumns()
	return c, nil
}

// Size is that of a problem, by its position.
func (c *Collection) Size(i int) int { return c.sizes[i] }

// learnSize takes the set whose number of items differs most, and of equals the largest.
func (l *Layout) learnSize(readings []*reading) {
	best := 0.0
	for group, sets := range readings[0].groups {
		least, most := math.Inf(1), 0.0
		for _, r := range readings {
			size := float64(len(r.members[group].labels))
			least, most = min(least, size), max(most, size)
		}
		if merit := most - least + most/(most+1); len(sets) == 1 && merit > best {
			l.SizeSet, best = sets[0], merit
		}
	}
}

// stakes is the most that the first stage can cost or earn. If that is nothing, its size stands in.
func (r *reading) stakes() []float64 {
	total := 0.0
	for _, v := range r.p.First {
		if width := v.Upper - v.Lower; !math.IsInf(width, 0) {
			total += width * math.Abs(v.Objective.Const)
		}
	}
	return []float64{cmp.Or(total, float64(r.size()))}
}

// A group of items has at most maxColumns, and the whole problem maxWholeColumns.
const maxColumns, maxWholeColumns = 16, 6

// Columns that leave less than a share of themselves unexplained are dropped.
const itemResidue, wholeResidue = 0.01, 0.1

// candidate is a column that may be kept.
type candidate struct {
	view
	statistic string
	rank      int // plain numbers come before statistics
}

func (c *Collection) learnColumns() {
	var views []view
	seen := map[view]bool{}
	for _, s := range c.surveys {
		for _, v := range s.views {
			if !seen[v] {
				seen[v], views = true, append(views, v)
			}
		}
	}
	c.learnSwaps(views)
	var candidates []candidate
	for _, v := range views {
		candidates = append(candidates, c.candidatesOf(v, views)...)
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { // what ξ multiplies must not be dropped for another
		return cmp.Or(a.rank-b.rank, min(b.parameter, 0)-min(a.parameter, 0))
	})
	for k := range c.Rows {
		c.Rows[k].Read = false
	}
	bases := map[int][][]float64{}
	for _, own := range candidates {
		column, stacked := c.columnOf(own)
		most, residue := maxColumns, itemResidue
		if own.group == none {
			most, residue = maxWholeColumns, wholeResidue
		}
		if len(bases[own.group]) < most && len(c.Columns) < maxFamilies && isNew(stacked, bases[own.group], residue) {
			if bases[own.group], c.Columns = append(bases[own.group], stacked), append(c.Columns, column); own.field >= 0 {
				c.Rows[own.field].Read = true
			}
		}
	}
}

// isSettled reports whether each member has only one value in a view.
func (c *Collection) isSettled(v view) bool {
	return !slices.ContainsFunc(c.surveys, func(s *survey) bool {
		return slices.ContainsFunc(s.tallies[v], func(t tally) bool { return !t.isSingle() })
	})
}

// counts returns the least and the most numbers of any member, and whether members of one problem differ in that.
func (c *Collection) counts(v view) (least, most int, uneven bool) {
	least = math.MaxInt
	for _, s := range c.surveys {
		if s.tallies[v] == nil {
			least = 0
		}
		for _, t := range s.tallies[v] {
			least, most, uneven = min(least, t.count), max(most, t.count), uneven || t.count != s.tallies[v][0].count
		}
	}
	return least, most, uneven
}

// completes reports whether all members have a number in one view, and that is all that another holds.
// The pairs i < j leave out the first job or the last.
func (c *Collection) completes(full, partial view) bool {
	if full.group != partial.group {
		return false
	}
	for _, s := range c.surveys {
		if s.tallies[full] == nil {
			return false
		}
		for member, own := range s.tallies[full] {
			if own.count == 0 || !own.isSingle() {
				return false
			}
			if others := s.tallies[partial]; others != nil && others[member].count > 0 {
				both := tally{lowest: math.Abs(own.lowest), highest: math.Abs(own.lowest), count: 1}
				both.add(math.Abs(others[member].lowest))
				if both.add(math.Abs(others[member].highest)); !both.isSingle() {
					return false
				}
			}
		}
	}
	return true
}

// hasOwnPattern reports whether two problems of one size differ in their counts. Else those only show the indices' order.
func (c *Collection) hasOwnPattern(v view) bool {
	first := map[int][]float64{}
	for i, s := range c.surveys {
		counts := s.values(v, count)
		if other, seen := first[c.sizes[i]]; seen && !slices.Equal(other, counts) {
			return true
		}
		first[c.sizes[i]] = counts
	}
	return len(first) == len(c.surveys)
}

func (c *Collection) candidatesOf(v view, all []view) (found []candidate) {
	add := func(rank int, statistics ...string) {
		for _, statistic := range statistics {
			found = append(found, candidate{v, statistic, rank})
		}
	}
	has := func(holds func(view) bool) bool {
		return slices.ContainsFunc(all, func(other view) bool { return other.slot == v.slot && other.group != none && holds(other) })
	}
	least, most, uneven := c.counts(v)
	if paired := has(func(other view) bool { return other.way == either && other.via == v.via }); uneven && (v.way == either || !paired) && c.hasOwnPattern(v) {
		add(2, count)
	}
	switch {
	case v.field == setSize:
		add(0, count)
	case v.group != none && c.isSettled(wholeView(v.slot)): // it is a number of the whole problem
	case least == 0 && v.group != none && slices.ContainsFunc(all, func(other view) bool { return c.completes(other, v) }):
	case c.isSettled(v):
		add(0, mean)
	case v.group == none && c.swaps[v.slot].centred: // its items' column leaves that out
		add(1, mean)
	case has(c.isSettled), v.group == none && has(func(view) bool { return true }): // other views say it all
	case v.way >= 0 && has(func(other view) bool { return other.way == either }):
	case least == most && most <= fewNumbers:
		for position := range most {
			add(1, strconv.Itoa(position+1))
		}
	default:
		add(2, mean, lowest, highest)
	}
	return found
}

// columnOf also returns how its values vary: between the items of each problem, or else between the problems.
func (c *Collection) columnOf(own candidate) (column Column, stacked []float64) {
	column = Column{Place: c.placeOf(own.view), Sets: []int{}, Statistic: own.statistic, Parameter: own.parameter}
	values := c.valuesOf(own.view, own.statistic)
	column.Trend = trendOf(c.sizes, values)
	for i := range values {
		if values[i] = column.over(c.sizes[i], values[i]); own.group != none {
			values[i] = centred(values[i])
		}
	}
	if stacked = slices.Concat(values...); own.group == none {
		floats.AddConst(-stat.Mean(stacked, nil), stacked)
	} else {
		column.Sets = c.surveys[0].groups[own.group]
	}
	return column, stacked
}

func (c *Collection) valuesOf(v view, statistic string) (values [][]float64) {
	for _, s := range c.surveys {
		values = append(values, s.values(v, statistic))
	}
	return values
}

// isNew reports whether more than a share of a vector lies outside the span of an orthonormal basis.
// It leaves that part, at length 1.
func isNew(vector []float64, basis [][]float64, share float64) bool {
	const leastSpread = 1e-6 // the values are about 1
	before := rootMeanSquare(vector)
	for _, other := range basis {
		floats.AddScaled(vector, -floats.Dot(vector, other), other)
	}
	if before < leastSpread || rootMeanSquare(vector) < share*before {
		return false
	}
	floats.Scale(1/floats.Norm(vector, 2), vector)
	return true
}
