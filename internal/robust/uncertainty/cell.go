package uncertainty

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

// A convex function is highest at a vertex. There each continuous coordinate is at 0, at 1, or loose: strictly between,
// and held in place by tight rows. No more are loose than there are rows, and with whole budgets none is. So branching
// on those three cases, and on the integers, lists every vertex once, with no need to store them.

// Cell holds the vertices of a frame that lie in a box, and are loose in at least the listed coordinates.
type Cell struct {
	Box
	loose []int
}

// vertexRule says which coordinates can be loose at a vertex.
type vertexRule struct {
	most int
	// Where fractional budgets are disjoint and no other contains them, each leaves at most one of its members loose,
	// at its fractional part. Then budget has that row for each coordinate, or -1.
	budget   []int
	fraction []float64
}

func newVertexRule(s *Set) vertexRule {
	general := vertexRule{most: len(s.Rows)}
	budgets := budgetsOf(s.Rows)
	if budgets == nil || len(budgets) > maxBudgets {
		return general
	}
	rule := vertexRule{budget: slices.Repeat([]int{-1}, len(s.Lower)), fraction: make([]float64, len(budgets))}
	for r, b := range budgets {
		if sum := b.sign * b.limit; math.Abs(sum-math.Round(sum)) > exactly*(1+math.Abs(sum)) {
			rule.fraction[r] = sum - math.Floor(sum)
			rule.most++
			for _, k := range b.members {
				rule.budget[k] = r
			}
		}
	}
	crosses, contains := overlaps(budgets, len(s.Lower))
	if rule.most == 0 && (twoColourable(crosses) || consecutive(budgets)) { // the rows are totally unimodular
		return rule
	}
	if !allEmpty(crosses) {
		return general
	}
	holding := 0 // whole budgets that contain a fractional one
	isNested := false
	for r, inner := range contains {
		if slices.ContainsFunc(inner, func(other int) bool { return rule.fraction[other] != 0 }) {
			isNested = true
			if rule.fraction[r] == 0 {
				holding++
			}
		}
	}
	if isNested {
		return vertexRule{most: rule.most + holding}
	}
	return rule
}

// twoColourable reports whether the rows fall into two families, within which none cross.
func twoColourable(crosses [][]int) bool {
	colours := make([]int, len(crosses))
	var paint func(row, colour int) bool
	paint = func(row, colour int) bool {
		if colours[row] != 0 {
			return colours[row] == colour
		}
		colours[row] = colour
		return !slices.ContainsFunc(crosses[row], func(other int) bool { return !paint(other, -colour) })
	}
	for row := range crosses {
		if colours[row] == 0 && !paint(row, 1) {
			return false
		}
	}
	return true
}

// consecutive reports whether each budget is over a window of coordinates.
func consecutive(budgets []budget) bool {
	return !slices.ContainsFunc(budgets, func(b budget) bool {
		return b.members[len(b.members)-1]-b.members[0] >= len(b.members)
	})
}

// AddVertices adds binaries to a model, and returns the coordinates in terms of them. They reach every vertex, and stay
// in the set. It adds nothing and reports false, unless each coordinate of a vertex is 0, 1 or a budget's fraction.
func (f *Frame) AddVertices(m *milp.Model) (coordinates []milp.Expr, added bool) {
	rule := f.vertices
	continuous := slices.Contains(f.Integer, false)
	if continuous && rule.budget == nil || slices.ContainsFunc(f.Upper, func(upper float64) bool { return upper != 1 }) {
		return nil, false
	}
	coordinates = make([]milp.Expr, len(f.Upper))
	loose := make([]milp.Expr, len(rule.fraction))
	for k := range coordinates {
		whole := m.AddBinary()
		coordinates[k].Add(whole, 1)
		if !f.Integer[k] && rule.budget[k] >= 0 {
			part := m.AddBinary()
			coordinates[k].Add(part, rule.fraction[rule.budget[k]])
			loose[rule.budget[k]].Add(part, 1)
			m.AddAtMost(milp.Var(whole).Plus(milp.Var(part), 1), 1)
		}
	}
	for _, parts := range loose {
		m.AddAtMost(parts, 1)
	}
	for r, row := range f.Sparse {
		used := substituted(row, func(k int) (milp.Expr, bool) { return coordinates[k], true })
		m.AddAtMost(used, rowTolerance(f.Rows[r]))
	}
	return coordinates, true
}

// Root returns the cell with a worst vertex for any convex function of the relevant coordinates, and whether it has any.
func (f *Frame) Root(relevant []bool) (Cell, bool) {
	cell := Cell{Box: Box{slices.Clone(f.Lower), slices.Clone(f.Upper)}}
	for k := range cell.Lower {
		if !relevant[k] && !f.Relieves[k] {
			cell.Upper[k] = 0
		}
	}
	return cell, f.propagate(&cell)
}

// Open reports whether a coordinate is still to be branched on.
func (c Cell) Open(k int) bool { return c.Lower[k] < c.Upper[k] && !slices.Contains(c.loose, k) }

// Branch splits a cell on an open coordinate. The part with that at its lowest comes first, if it is not empty.
func (f *Frame) Branch(cell Cell, k int) (parts []Cell) {
	add := func(lower, upper float64, loose []int) {
		part := Cell{Box{slices.Clone(cell.Lower), slices.Clone(cell.Upper)}, loose}
		if part.Lower[k], part.Upper[k] = lower, upper; f.propagate(&part) {
			parts = append(parts, part)
		}
	}
	lower, upper := cell.Lower[k], cell.Upper[k]
	if f.Integer[k] {
		middle := math.Floor((lower + upper) / 2)
		add(lower, middle, cell.loose)
		add(middle+1, upper, cell.loose)
		return parts
	}
	add(lower, lower, cell.loose)
	add(upper, upper, cell.loose)
	if f.mayBeLoose(cell, k) {
		if rule := f.vertices; rule.budget != nil {
			lower, upper = rule.fraction[rule.budget[k]], rule.fraction[rule.budget[k]]
		}
		add(lower, upper, append(slices.Clip(cell.loose), k))
	}
	return parts
}

func (f *Frame) mayBeLoose(cell Cell, k int) bool {
	rule := f.vertices
	if len(cell.loose) >= rule.most {
		return false
	}
	if rule.budget != nil {
		taken := func(other int) bool { return rule.budget[other] == rule.budget[k] }
		return rule.budget[k] >= 0 && !slices.ContainsFunc(cell.loose, taken)
	}
	for r, row := range f.Rows {
		if row.Slope[k] != 0 && cell.Highest(f.Sparse[r]) > 0 {
			return true
		}
	}
	return false
}

// cellTolerance is the least change of a coordinate that propagation believes.
const cellTolerance = 1e-9

// propagate fixes, in place, the coordinates that the rows leave one choice. It reports false if no vertex is left.
func (f *Frame) propagate(cell *Cell) bool {
	for fixed := true; fixed; {
		implied, holds := f.implied(cell.Box)
		if !holds {
			return false
		}
		fixed = false
		for k, lower := range cell.Lower {
			upper := cell.Upper[k]
			keepsLower, keepsUpper := implied.Lower[k] <= lower+cellTolerance, implied.Upper[k] >= upper-cellTolerance
			switch {
			case keepsLower && keepsUpper || !cell.Open(k):
				continue
			case f.Integer[k]:
				lower, upper = math.Ceil(implied.Lower[k]-cellTolerance), math.Floor(implied.Upper[k]+cellTolerance)
			case implied.Upper[k] <= implied.Lower[k]:
				lower = min(implied.Lower[k], upper)
				upper = lower
			case f.mayBeLoose(*cell, k):
				continue
			case keepsLower:
				upper = lower
			case keepsUpper:
				lower = upper
			default:
				return false
			}
			if lower > upper {
				return false
			}
			cell.Lower[k], cell.Upper[k], fixed = lower, upper, true
		}
	}
	return true
}

// implied narrows a box by each row alone.
func (f *Frame) implied(box Box) (narrowed Box, holds bool) {
	narrowed = Box{slices.Clone(box.Lower), slices.Clone(box.Upper)}
	for r, row := range f.Sparse {
		room := -box.Lowest(row)
		if room < -rowTolerance(f.Rows[r]) {
			return narrowed, false
		}
		for _, t := range row.Terms {
			k, reach := t.Index, max(room, 0)/t.Coef
			if f.Integer[k] { // a whole number that the row's tolerance admits is in the set
				reach += rowTolerance(f.Rows[r]) / t.Coef
			}
			if t.Coef > 0 {
				narrowed.Upper[k] = min(narrowed.Upper[k], box.Lower[k]+reach)
			} else {
				narrowed.Lower[k] = max(narrowed.Lower[k], box.Upper[k]+reach)
			}
		}
	}
	return narrowed, true
}

// narrowest is the width at which a loose coordinate is not halved again.
const narrowest = 1e-7

// Resolve takes a cell that has no open coordinate and is not empty. It lists points whose hull holds the cell's part
// of the set. If they are too many, it returns two halves instead; and if those would be too narrow, nothing.
func (f *Frame) Resolve(cell Cell) (points [][]float64, halves []Cell) {
	width := func(k int) float64 { return cell.Upper[k] - cell.Lower[k] }
	widest := -1
	for _, k := range cell.loose {
		if width(k) > 0 && (widest < 0 || width(k) > width(widest)) {
			widest = k
		}
	}
	if widest < 0 {
		return [][]float64{cell.Lower}, nil
	}
	part := Set{Box: cell.Box, Integer: make([]bool, len(cell.Lower))}
	for r, row := range f.Sparse {
		if cell.Highest(row) > 0 && slices.ContainsFunc(row.Terms, func(t milp.Term) bool { return width(t.Index) > 0 }) {
			part.Rows = append(part.Rows, f.Rows[r])
		}
	}
	if points = part.Vertices(); points != nil || width(widest) < narrowest {
		return points, nil
	}
	middle := cell.Lower[widest] + width(widest)/2
	for _, half := range cell.Split(widest, middle, middle) {
		halves = append(halves, Cell{half, cell.loose})
	}
	return nil, halves
}

// CountSubsets bounds the number of vertices, if those are the sets of coordinates at 1 that the rows allow, and any
// part of such a set is one too. Otherwise it returns 0.
func (f *Frame) CountSubsets() float64 {
	isWhole := f.vertices.most == 0 || !slices.Contains(f.Integer, false)
	if !isWhole || slices.Contains(f.Relieves, true) || slices.ContainsFunc(f.Upper, func(upper float64) bool { return upper != 1 }) {
		return 0
	}
	_, most := f.Relax(context.Background(), Line{Slope: f.Upper}, f.Box)
	return Subsets(len(f.Upper), most)
}

// Subsets counts those of n things that have at most some size.
func Subsets(n int, most float64) float64 {
	count, ways := 1.0, 1.0
	for size := 1.0; size <= most+1e-6; size++ {
		ways *= (float64(n) - size + 1) / size
		count += ways
	}
	return count
}

// used is the value of a row with some coordinates at 1, and the others at 0.
func (f *Frame) used(r int, set []int) float64 {
	sum := f.Rows[r].Const
	for _, k := range set {
		sum += f.Rows[r].Slope[k]
	}
	return sum
}

// Allows reports whether such a point keeps the rows.
func (f *Frame) Allows(set []int) bool {
	for r, row := range f.Rows {
		if f.used(r, set) > rowTolerance(row) {
			return false
		}
	}
	return true
}

// HasRoom reports whether the rows may allow one coordinate more.
func (f *Frame) HasRoom(set []int) bool {
	for r, row := range f.Rows {
		if f.used(r, set)+f.leastSlopes[r] > rowTolerance(row) {
			return false
		}
	}
	return true
}
