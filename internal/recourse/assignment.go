package recourse

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/assign"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/problem"
)

// A second stage is a generalized assignment (Ross and Soland 1975) if y is binary, and each y lies in at most one item
// and one bin. An item is a row that picks at most one of its members, and a bin is a row of weights that are not
// negative. It may have a second such row.
// Rows that are none of these, and a few other variables, may come on top; see [extras].

type assignmentShape struct {
	in      *twostage.Instance
	items   []item
	bins    []*twostage.Row
	volumes []*twostage.Row // a second limit of each bin, or nil
	places  []place         // of each y
	itemOf  []int           // of each y, or assign.None
	small   []*twostage.Row
	extras
	sideWeights map[int][]place // of the side variables, by their number among y
	overtimes   []int           // the y of each bin, or assign.None
	demandSize  int             // the coefficients of the side rows that only keep items from staying out
}

type item struct {
	members  []int
	required bool // exactly one is picked
}

type place struct {
	bin          int // or assign.None
	weight, bulk problem.Affine
}

// picksOne reports whether a row is sign·(Σ y − 1) ≤ 0, to within its tolerance.
func picksOne(row *twostage.Row, sign float64) bool {
	size := row.Second[0].Coef.Const
	differs := func(e problem.Entry) bool { return e.Coef.Const != size }
	isOne := math.Abs(size+row.Const.Const) <= row.Tolerance/2
	return !row.Uncertain && len(row.First) == 0 && sign*size > 0 && isOne && !slices.ContainsFunc(row.Second, differs)
}

// detectAssignment returns the shape, or else what stands in its way.
func detectAssignment(in *twostage.Instance) (*assignmentShape, *obstacle) {
	s := &assignmentShape{in: in, places: slices.Repeat([]place{{bin: assign.None}}, len(in.Second))}
	s.itemOf, s.sideWeights = slices.Repeat([]int{assign.None}, len(in.Second)), map[int][]place{}
	if why := s.findSideVariables(in, false); why != nil {
		return nil, why
	}
	var choices, others []*twostage.Row
	for i := range in.Rows {
		switch row, isPlain := &in.Rows[i], !s.holdsSideVariable(&in.Rows[i], len(in.First)); {
		case isPlain && len(row.Second) <= 1:
			s.small = append(s.small, row)
		case isPlain && picksOne(row, 1):
			choices = append(choices, row)
		default:
			others = append(others, row)
		}
	}
	itemAt, liesInBin := map[int]int{}, s.likelyBins(others) // the first is by the row as written
	for _, row := range s.leastEntangledFirst(choices) {
		if !liesInBin(row) && s.addItem(row) {
			itemAt[row.Index] = len(s.items) - 1
		} else {
			others = append(others, row)
		}
	}
	var demands []*twostage.Row // the other halves of the items' equations
	others = slices.DeleteFunc(others, func(row *twostage.Row) bool {
		_, isItem := itemAt[row.Index]
		if isItem {
			demands = append(demands, row)
		}
		return isItem
	})
	for _, row := range s.leastEntangledFirst(others) {
		if !s.addBin(row) && !s.addVolume(row) {
			s.sideRows = append(s.sideRows, row)
		}
	}
	s.findOvertimes()
	for _, row := range demands {
		isInNoBin := func(e problem.Entry) bool { return s.places[e.Index].bin == assign.None }
		if !slices.ContainsFunc(row.Second, isInNoBin) {
			s.sideRows, s.demandSize = append(s.sideRows, row), s.demandSize+len(row.Second)
		}
	}
	for j, own := range s.itemOf {
		if own == assign.None && !s.isSide(len(in.First)+j) {
			s.items = append(s.items, item{members: []int{j}})
		}
	}
	if why := s.check(len(itemAt)); why != nil {
		return nil, why
	}
	return s, nil
}

// fitsBetterThan compares what each leaves to side rows. One bin with two limits is a knapsack with one.
func (s *assignmentShape) fitsBetterThan(knapsack *shape) bool {
	return s.sideSize()-s.demandSize < knapsack.sideSize() && (len(s.bins) > 1 || s.volumes[0] == nil)
}

// check takes the number of items that are rows.
func (s *assignmentShape) check(choices int) *obstacle {
	long, soft := 0, 0
	for _, row := range s.sideRows {
		if len(row.Second) > maxLocalRow {
			long++
		}
		if slices.Contains(s.bins, row) {
			soft++
		}
	}
	switch {
	case len(s.items)+len(s.bins) > assign.MaxRows:
		return variableObstacle(-1, 0, fmt.Sprint("there are more than ", assign.MaxRows, " items and bins"))
	case len(s.bins) == 0:
		return variableObstacle(-1, 0, "no constraint is the capacity of a bin")
	case !s.hasExtras():
		return nil
	case 2*choices < len(s.items) && len(s.sideRows) > 0, s.sideSize() > sidesPerVariable*len(s.places)/2,
		long > maxLongSides+len(s.bins), 4*soft > len(s.bins):
		return rowObstacle(s.sideRows, "is neither an item's choice nor a bin's capacity")
	}
	return nil
}

// leastEntangledFirst orders rows that compete for their variables. Those that x or ξ reach come first, and then those
// whose variables lie in the fewest of the others.
func (s *assignmentShape) leastEntangledFirst(rows []*twostage.Row) []*twostage.Row {
	counts, rank := make([]float64, len(s.places)), map[*twostage.Row]float64{}
	for _, row := range rows {
		for _, entry := range row.Second {
			counts[entry.Index]++
		}
	}
	for _, row := range rows {
		for _, entry := range row.Second {
			rank[row] += counts[entry.Index]
		}
		if rank[row] /= float64(len(row.Second)); !row.Uncertain && len(row.First) == 0 {
			rank[row] += float64(len(rows))
		}
		if 2*len(row.Second) > len(s.places) && len(rows) > 2 { // it would leave nothing for the others
			rank[row] += float64(2 * len(rows))
		}
	}
	slices.SortStableFunc(rows, func(a, b *twostage.Row) int { return cmp.Compare(rank[a], rank[b]) })
	return rows
}

// likelyBins takes the rows that x or ξ reach for bins, unless one holds most of y. It returns a test of whether a row
// has two members in one of them. That is a conflict or a quota, and no item.
func (s *assignmentShape) likelyBins(rows []*twostage.Row) func(*twostage.Row) bool {
	owners := make([]*twostage.Row, len(s.places))
	for _, row := range rows {
		if (row.Uncertain || len(row.First) > 0) && 2*len(row.Second) <= len(s.places) {
			for _, entry := range row.Second {
				owners[entry.Index] = cmp.Or(owners[entry.Index], row)
			}
		}
	}
	return func(row *twostage.Row) bool {
		seen := map[*twostage.Row]bool{}
		return slices.ContainsFunc(row.Second, func(e problem.Entry) bool {
			owner := owners[e.Index]
			isSecond := seen[owner]
			seen[owner] = owner != nil
			return isSecond
		})
	}
}

func (s *assignmentShape) addItem(row *twostage.Row) (fits bool) {
	if slices.ContainsFunc(row.Second, func(e problem.Entry) bool { return s.itemOf[e.Index] != assign.None }) {
		return false
	}
	own := item{required: s.in.Source.Rows[row.Index].Relation == problem.Equal}
	for _, entry := range row.Second {
		s.itemOf[entry.Index], own.members = len(s.items), append(own.members, entry.Index)
	}
	s.items = append(s.items, own)
	return true
}

// addBin takes a row whose binaries are in no bin yet, have no negative weight, and belong to different items.
func (s *assignmentShape) addBin(row *twostage.Row) (fits bool) {
	items, binaries := map[int]bool{}, 0
	for _, entry := range row.Second {
		if s.isSide(len(s.in.First) + entry.Index) {
			continue
		}
		own := s.itemOf[entry.Index]
		isRepeated := own != assign.None && items[own]
		if s.places[entry.Index].bin != assign.None || s.in.Set.Lowest(entry.Coef) < 0 || isRepeated {
			return false
		}
		items[own], binaries = true, binaries+1
	}
	if binaries == 0 {
		return false
	}
	for _, entry := range row.Second {
		if own := (place{bin: len(s.bins), weight: entry.Coef}); s.isSide(len(s.in.First) + entry.Index) {
			s.sideWeights[entry.Index] = append(s.sideWeights[entry.Index], own)
		} else {
			s.places[entry.Index] = own
		}
	}
	s.bins, s.volumes = append(s.bins, row), append(s.volumes, nil)
	return true
}

// addVolume takes a further row over the binaries of one bin, with weights that are not negative.
func (s *assignmentShape) addVolume(row *twostage.Row) (fits bool) {
	if len(row.Second) <= maxLocalRow {
		return false
	}
	bin := s.places[row.Second[0].Index].bin
	isOutside := func(e problem.Entry) bool { return s.places[e.Index].bin != bin || s.in.Set.Lowest(e.Coef) < 0 }
	if bin == assign.None || s.volumes[bin] != nil || slices.ContainsFunc(row.Second, isOutside) {
		return false
	}
	for _, entry := range row.Second {
		s.places[entry.Index].bulk = entry.Coef
	}
	s.volumes[bin] = row
	return true
}
