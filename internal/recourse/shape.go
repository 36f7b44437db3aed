package recourse

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// A problem is shaped like a knapsack if its variables are binary and fall into small blocks, such that
// one row at most links y across blocks. Each block's feasible assignments are then the options of a
// multiple-choice knapsack. Rows that link x alone do not concern the second stage.
// A few further rows and other variables may come on top; see [extras].

const (
	maxLocalRow = 4 // variables in a row that stays inside a block
	maxBlock    = 6
)

type shape struct {
	in       *twostage.Instance
	blocks   []block
	options  []option
	capacity *twostage.Row   // the linking row; a row of nothing if there is none
	priced   []*twostage.Row // certain rows that link x
	extras
	sideColumns []column // of the side variables
}

type block struct {
	first, second []int
	members       []int // both, with y numbered after x
	// The options in which x, read as bits, is m run from start[m] to start[m+1].
	start []int32
}

type option struct {
	x, y         uint8 // bits, in the block's order
	cost, weight problem.Affine
	priced       []milp.Term // its share of each priced row
}

// sidesPerVariable bounds the side rows' coefficients for each y. With more, little of the work is the knapsack's.
const sidesPerVariable = 3

// detectShape returns the shape, or else what stands in its way.
func detectShape(in *twostage.Instance) (*shape, *obstacle) {
	s, n := &shape{in: in, capacity: &twostage.Row{}}, len(in.First)
	if why := s.findSideVariables(in, true); why != nil {
		return nil, why
	}
	sets := newPartition(n + len(in.Second))
	var local, linking []*twostage.Row
	for _, rows := range [][]twostage.Row{in.Rows, in.FirstRows} {
		for i := range rows {
			row := &rows[i]
			members := membersOf(row, n)
			isSmall := len(members) > 0 && len(members) <= maxLocalRow && !s.holdsSideVariable(row, n)
			switch {
			case !row.Uncertain && isSmall && sets.join(members, maxBlock):
				local = append(local, row)
			case !row.Uncertain && len(row.Second) == 0:
				s.priced = append(s.priced, row)
			default:
				linking = append(linking, row)
			}
		}
	}
	if why := s.chooseCapacity(linking); why != nil {
		return nil, why
	}
	s.enumerate(sets, local)
	return s, nil
}

// maxLongSides bounds the side rows that need a price.
const maxLongSides = 4

const linksItems = "is a further row that links items"

// chooseCapacity gives the dynamic program the linking row whose LP relaxation is likely to be weakest: that with the
// most different weights. The others are side rows.
func (s *shape) chooseCapacity(linking []*twostage.Row) *obstacle {
	n, most := len(s.in.First), -1
	for _, row := range linking {
		weights := map[float64]bool{}
		for _, coef := range termsOf(row, n) {
			weights[coef.At(s.in.Set.Centre)] = true
		}
		if len(weights) > most {
			s.capacity, most = row, len(weights)
		}
	}
	s.sideRows = slices.DeleteFunc(linking, func(row *twostage.Row) bool { return row == s.capacity })
	long := 0
	for _, row := range s.sideRows {
		if len(row.Second) > maxLocalRow {
			long++
		}
	}
	switch {
	case !s.hasExtras():
		return nil
	case long > maxLongSides, len(s.sideRows) > len(s.in.Second)/2, s.sideSize() > sidesPerVariable*len(s.in.Second):
		return rowObstacle(s.sideRows, linksItems)
	case !slices.ContainsFunc(s.in.UncertainRows(), func(row *twostage.Row) bool { return len(row.Second) > 0 }) &&
		s.in.HasIntegralRelaxation():
		return variableObstacle(-1, 0, "none is needed, since the LP relaxation is exact")
	}
	return nil
}

// membersOf numbers x from 0 and y from n.
func membersOf(row *twostage.Row, n int) (members []int) {
	for _, entry := range row.First {
		members = append(members, entry.Index)
	}
	for _, entry := range row.Second {
		members = append(members, n+entry.Index)
	}
	return members
}

// partition maps each variable to the sorted members of its block.
type partition [][]int

func newPartition(size int) partition {
	p := make(partition, size)
	for v := range p {
		p[v] = []int{v}
	}
	return p
}

func (p partition) join(members []int, limit int) bool {
	var union []int
	for _, v := range members {
		union = append(union, p[v]...)
	}
	slices.Sort(union)
	if union = slices.Compact(union); len(union) > limit {
		return false
	}
	for _, v := range union {
		p[v] = union
	}
	return true
}

// column is what a variable adds to an option when it is 1.
type column struct {
	cost, weight problem.Affine
	priced       milp.Expr
}

func (s *shape) columns() []column {
	n := len(s.in.First)
	columns := make([]column, n+len(s.in.Second))
	for v, cost := range slices.Concat(s.in.FirstCost, s.in.SecondCost) {
		columns[v].cost = cost
	}
	entries := slices.Concat(s.capacity.First, s.capacity.Second)
	for i, v := range membersOf(s.capacity, n) {
		columns[v].weight.AddScaled(entries[i].Coef, 1)
	}
	for r, row := range s.priced {
		for _, entry := range row.First {
			columns[entry.Index].priced.Add(r, entry.Coef.Const)
		}
	}
	return columns
}

func (s *shape) enumerate(sets partition, local []*twostage.Row) {
	n, columns, domains := len(s.in.First), s.columns(), slices.Concat(s.in.First, s.in.Second)
	for _, v := range s.sideVariables {
		s.sideColumns = append(s.sideColumns, columns[v])
	}
	rowsOf := map[int][]twostage.Row{}
	for _, row := range local {
		root := sets[membersOf(row, n)[0]][0]
		rowsOf[root] = append(rowsOf[root], *row)
	}
	values := make([]float64, len(sets))
	for root, members := range sets {
		if members[0] != root || s.isSide(root) {
			continue
		}
		split, _ := slices.BinarySearch(members, n)
		b := block{first: members[:split], members: members}
		for _, v := range members[split:] {
			b.second = append(b.second, v-n)
		}
		for x := range 1 << split {
			b.start = append(b.start, int32(len(s.options)))
			for y := range 1 << len(b.second) {
				var sum column
				allowed := true
				for bit, v := range members {
					values[v] = float64((x | y<<split) >> bit & 1)
					allowed = allowed && values[v] >= domains[v].Lower && values[v] <= domains[v].Upper
					sum.cost.AddScaled(columns[v].cost, values[v])
					sum.weight.AddScaled(columns[v].weight, values[v])
					sum.priced.AddScaled(columns[v].priced, values[v])
				}
				if allowed && twostage.Broken(rowsOf[root], values[:n], values[n:], nil) < 0 {
					own := option{uint8(x), uint8(y), sum.cost.Merged(), sum.weight.Merged(), sum.priced.Terms}
					s.options = append(s.options, own)
				}
			}
		}
		b.start = append(b.start, int32(len(s.options)))
		s.blocks = append(s.blocks, b)
	}
}
