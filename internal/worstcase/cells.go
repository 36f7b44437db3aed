package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/pqueue"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/problem"
)

// A guarantee under any constraint uncertainty: split Ξ into boxes, each with one policy that is feasible on
// all of it. The largest of their worst costs limits the worst case. The cell that sets the limit is
// split next, and searched, so that the guarantee and the worst scenario close in on each other.

// maxCellFloats bounds the memory of the open cells.
const maxCellFloats = 1 << 22

func (t *trial) proveByCells(tolerance, acceptable float64) {
	if t.over() {
		return
	}
	var open pqueue.Queue[uncertainty.Box] // by negated limit
	closed := math.Inf(-1)                 // the largest limit of a cell that needs no splitting
	cover := func(cell uncertainty.Box, inherited float64) {
		enough := t.score.Cost + t.margin(tolerance)
		goal := recourse.Goal{Enough: enough, GiveUp: math.Inf(1), Tolerance: t.margin(1e-3)}
		if gap := inherited - t.score.Cost; !math.IsInf(gap, 0) {
			goal.Tolerance = min(gap/20, t.margin(1e-2))
		}
		if limit := min(t.oracle.Cover(t.ctx, t.x, cell, goal), inherited); limit <= enough {
			closed = max(closed, limit)
		} else {
			open.Push(-limit, cell)
		}
	}
	cover(t.in.Set.Box, t.score.Guarantee)
	for splits := 0; open.Len() > 0 && !t.over() && open.Len()*(len(t.in.Set.Lower)+4) < maxCellFloats; splits++ {
		if gap := -open.Least() - t.score.Cost; gap <= t.margin(tolerance) || gap <= t.margin(acceptable) && splits > t.fewSplits() {
			break
		}
		key, cell := open.Pop()
		t.searchCell(cell)
		parts, divisible := t.split(cell)
		if !divisible {
			closed = max(closed, -key)
			continue
		}
		for _, part := range parts {
			if t.meetsSet(part) {
				cover(part, -key)
			}
		}
	}
	t.score.Guarantee = max(closed, -open.Least())
}

// fewSplits take a few hundredths of a second.
func (t *trial) fewSplits() int {
	if t.oracle.Fast() {
		return 4000
	}
	return 16
}

func (t *trial) meetsSet(cell uncertainty.Box) bool {
	if len(t.in.Set.Rows) == 0 {
		return true
	}
	_, bound := t.in.Set.Relax(t.ctx, uncertainty.NewLine(len(cell.Lower)), cell)
	return !math.IsInf(bound, -1)
}

// searchCell probes a point of the cell, and climbs from it if it is the worst yet.
func (t *trial) searchCell(cell uncertainty.Box) {
	xi := cell.Middle()
	if !t.in.Set.Contains(xi) || t.convex {
		toward := uncertainty.NewLine(len(xi))
		for k := range toward.Slope {
			toward.Slope[k] = t.rng.NormFloat64()
		}
		if xi, _ = t.in.Set.Relax(t.ctx, toward, cell); xi == nil {
			return
		}
	}
	if xi = t.in.Set.Repair(xi); xi == nil {
		return
	}
	before := t.score.Cost
	t.probe(xi, before)
	if t.oracle.Fast() && t.score.Cost > before {
		t.climb(xi)
	}
}

// split halves the coordinate that moves the data most across the cell.
func (t *trial) split(cell uncertainty.Box) (parts [2]uncertainty.Box, divisible bool) {
	if t.influence == nil {
		t.measureInfluence()
	}
	set, widest, most := t.in.Set, -1, 0.0
	for k, influence := range t.influence {
		width := cell.Upper[k] - cell.Lower[k]
		if width*influence > most && width > 1e-7*(set.Upper[k]-set.Lower[k]) {
			widest, most = k, width*influence
		}
	}
	if widest < 0 {
		return parts, false
	}
	lower, upper := cell.Lower[widest], cell.Upper[widest]
	switch middle := (lower + upper) / 2; {
	case set.Integer[widest]:
		return cell.Split(widest, math.Floor(middle), math.Floor(middle)+1), true
	case t.convex && set.VerticesAreCorners(): // a vertex is worst, so the two faces are enough
		return cell.Split(widest, lower, upper), true
	default:
		return cell.Split(widest, middle, middle), true
	}
}

func (s *Scorer) measureInfluence() {
	s.influence = make([]float64, len(s.in.Set.Lower))
	add := func(a problem.Affine) {
		for _, term := range a.Terms {
			s.influence[term.Index] += math.Abs(term.Coef)
		}
	}
	for _, cost := range slices.Concat(s.in.FirstCost, s.in.SecondCost, []problem.Affine{s.in.Offset}) {
		add(cost)
	}
	for _, row := range s.uncertain {
		add(row.Const)
		for _, entry := range slices.Concat(row.First, row.Second) {
			add(entry.Coef)
		}
	}
	// A parameter with no influence of its own may still limit the others through the set's rows.
	least := slices.Max(s.influence) / 100
	for k := range s.influence {
		s.influence[k] = max(s.influence[k], least)
	}
}
