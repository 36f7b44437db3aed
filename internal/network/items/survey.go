package items

import (
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
)

// fewNumbers of an item in one place each get a column, if every item has as many. More get the statistics below.
const fewNumbers = 6

const (
	mean    = "mean"
	lowest  = "min"
	highest = "max"
	count   = "count"
)

// isStatistic also takes the position of a number, from 1.
func isStatistic(name string) bool {
	position, err := strconv.Atoi(name)
	return slices.Contains([]string{mean, lowest, highest, count}, name) || err == nil && position >= 1 && position <= fewNumbers
}

// tally sums up the numbers that one item has in one place.
type tally struct {
	count                int
	sum, lowest, highest float64
	firsts               [fewNumbers]float64
}

// isSingle reports whether they are all one number, but for the rounding that a big-M leaves.
func (t tally) isSingle() bool { return t.highest-t.lowest <= 1e-7*max(t.highest, -t.lowest) }

func (t *tally) add(value float64) {
	if t.count == 0 {
		t.lowest, t.highest = value, value
	}
	if t.count < fewNumbers {
		t.firsts[t.count] = value
	}
	t.count, t.sum, t.lowest, t.highest = t.count+1, t.sum+value, min(t.lowest, value), max(t.highest, value)
}

func (t *tally) statistic(name string) float64 {
	switch name {
	case mean:
		return min(max(t.sum/float64(max(t.count, 1)), t.lowest), t.highest) // exact where all are equal
	case lowest:
		return t.lowest
	case highest:
		return t.highest
	case count:
		return float64(t.count)
	}
	position, _ := strconv.Atoi(name)
	return t.firsts[position-1]
}

// survey holds the tallies of each view, by member. That of the whole problem has one.
type survey struct {
	*reading
	views   []view // as they were met
	tallies map[view][]tally
}

func wholeView(at slot) view { return view{slot: at, via: none, group: none} }

func (c claim) view(at slot) view { return view{at, c.via, c.viaSign, c.way, c.group} }

func (r *reading) survey() *survey {
	s := &survey{reading: r, tallies: map[view][]tally{}}
	add := func(v view, member int, value float64) {
		own := s.tallies[v]
		if own == nil {
			own = make([]tally, s.width(v))
			s.tallies[v], s.views = own, append(s.views, v)
		}
		own[member].add(value)
	}
	r.eachNumber(func(number *float64, at slot, claims []claim) {
		add(wholeView(at), 0, *number)
		for _, c := range claims {
			add(c.view(at), c.member, *number)
		}
	})
	for _, f := range r.families {
		if f != none && len(r.Families[f].Sets) == 1 && r.Families[f].Sets[0] != r.SizeSet {
			add(wholeView(slot{field: setSize, family: f, parameter: none}), 0, 1)
		}
	}
	return s
}

func (s *survey) width(v view) int {
	if v.group == none {
		return 1
	}
	return len(s.members[v.group].labels)
}

// values is a statistic for each member. A number that is absent is 0. But a member may have no pair on one side,
// as the first of i < j, and then gets the mean.
func (s *survey) values(v view, statistic string) []float64 {
	values, present := make([]float64, s.width(v)), []float64{}
	for member, t := range s.tallies[v] {
		if values[member] = t.statistic(statistic); t.count > 0 {
			present = append(present, values[member])
		}
	}
	if v.via == none || len(s.Families[v.via].Sets) < 2 || statistic == count {
		return values
	}
	for member, t := range s.tallies[v] {
		if t.count == 0 {
			values[member] = stat.Mean(present, nil)
		}
	}
	return values
}
