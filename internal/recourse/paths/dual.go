package paths

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The dual of the second stage gives each line a multiplier π, and each column the reduced cost d − πW. Each of them
// pays its target's lower limit if it is positive, and the upper one if it is negative. That sum is concave and
// piecewise linear in π, so it is highest at a vertex: where as many of them are 0 as there are lines.
// The vertices do not depend on x or ξ.

// dual is that polyhedron, with the values that each π can take at a vertex.
type dual struct {
	costs   []float64
	lines   [][]milp.Term
	bounded [][2]bool // by target and side
	bends   []bool    // by target: its limits differ, so that 0 is a breakpoint
	// elastic says that every line may be missed at a price of 1, and nothing else has a cost.
	elastic bool

	rays   []ray
	rayOf  []int      // by column; none for one in no line
	values [][]number // by line
}

// ray is the columns that are multiples of one vector. They share its product with π.
type ray struct {
	lines  []milp.Term
	breaks []number // the products at which one of them has no reduced cost
	allows lp.Range // those at which all have a limit to pay
}

const none = -1

// maxNonzeros spares the work on a second stage whose diagram would be too large.
const maxNonzeros = 100_000

// newDual returns nil unless the values are few.
func newDual(form *lp.Form, elastic bool) *dual {
	nonzeros := len(form.Costs)
	for _, line := range form.Lines {
		nonzeros += len(line)
	}
	if nonzeros > maxNonzeros {
		return nil
	}
	d := &dual{costs: form.Costs, lines: form.Lines, elastic: elastic}
	if elastic {
		d.costs = make([]float64, len(form.Costs))
	}
	for target, limits := range form.LimitsByTarget() {
		ends := form.Ranges[target]
		bounded := [2]bool{!math.IsInf(ends[lp.Lower], 0), !math.IsInf(ends[lp.Upper], 0)}
		for _, limit := range limits {
			bounded[limit.Side] = true
		}
		d.bounded, d.bends = append(d.bounded, bounded), append(d.bends, !lp.IsEquation(ends, limits))
	}
	if d.findRays(); !d.findValues() {
		return nil
	}
	return d
}

// allowed is the range of a multiplier that has a limit to pay.
func (d *dual) allowed(target int) (r lp.Range) {
	if d.bounded[target][lp.Lower] {
		r[lp.Upper] = math.Inf(1)
	}
	if d.bounded[target][lp.Upper] {
		r[lp.Lower] = math.Inf(-1)
	}
	return r
}

func (d *dual) findRays() {
	columns := make([][]milp.Term, len(d.costs))
	for i, line := range d.lines {
		for _, t := range line {
			columns[t.Index] = append(columns[t.Index], milp.Term{Index: i, Coef: t.Coef})
		}
	}
	numbers := map[string]int{}
	d.rayOf = slices.Repeat([]int{none}, len(columns))
	for j, column := range columns {
		if len(column) == 0 || !d.bends[j] {
			continue
		}
		scale := column[0].Coef
		direction := make([]milp.Term, len(column))
		var key []byte
		for i, t := range column {
			direction[i] = milp.Term{Index: t.Index, Coef: t.Coef / scale}
			key = binary.LittleEndian.AppendUint32(key, uint32(t.Index))
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(direction[i].Coef))
		}
		if _, known := numbers[string(key)]; !known {
			numbers[string(key)] = len(d.rays)
			d.rays = append(d.rays, ray{lines: direction, allows: lp.Range{math.Inf(-1), math.Inf(1)}})
		}
		d.rayOf[j] = numbers[string(key)]
		own, reduced := &d.rays[d.rayOf[j]], d.allowed(j)
		own.breaks = append(own.breaks, exactly(d.costs[j]/scale))
		a, b := (d.costs[j]-reduced[lp.Lower])/scale, (d.costs[j]-reduced[lp.Upper])/scale
		own.allows = lp.Range{max(own.allows[lp.Lower], min(a, b)), min(own.allows[lp.Upper], max(a, b))}
	}
}

// ownRay is the line's own limits, as a ray of π alone.
func (d *dual) ownRay(line int) ray {
	target := len(d.costs) + line
	own := ray{lines: []milp.Term{{Index: line, Coef: 1}}, allows: d.allowed(target)}
	if d.bends[target] {
		own.breaks = []number{{}}
	}
	if d.elastic {
		own.breaks = append(own.breaks, exactly(-1), exactly(1))
		own.allows = lp.Range{max(own.allows[lp.Lower], -1), min(own.allows[lp.Upper], 1)}
	}
	return own
}

// number is a value, and the total size of the terms that it came from. That bounds its rounding error.
type number struct{ value, size float64 }

func exactly(value float64) number { return number{value, math.Abs(value)} }

// cancelled is the share of its terms below which a sum is 0, as for every reduced cost.
const cancelled = 1e-11

// plus is n + factor·other.
func (n number) plus(other number, factor float64) number {
	sum := number{n.value + factor*other.value, n.size + math.Abs(factor)*other.size}
	if math.Abs(sum.value) <= cancelled*sum.size {
		return number{}
	}
	return sum
}

func (n number) within(r lp.Range) bool {
	return n.value >= r[lp.Lower]-cancelled*n.size && n.value <= r[lp.Upper]+cancelled*n.size
}

// key is the same for numbers that differ only in their last 8 bits, unless a carry parts them.
func (n number) key() uint64 { return (math.Float64bits(n.value+0) + 1<<7) >> 8 }

// distinct sorts numbers, and keeps one of each.
func distinct(list []number) []number {
	slices.SortFunc(list, func(a, b number) int { return cmp.Compare(a.value, b.value) })
	return slices.CompactFunc(list, func(a, b number) bool { return a.key() == b.key() })
}
