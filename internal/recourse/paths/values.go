package paths

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/neur2ro-go/neur2ro/internal/disjoint"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Where lines and rays form a tree, a basis is triangular. Each π is then fixed by one ray at a breakpoint, whose other
// lines are fixed by rays further away. So the values pass along the tree as messages. A block with a cycle must be so
// small that its bases can be listed.

const (
	maxValues = 2000
	// maxSums bounds the work on all messages, and maxBases that on all blocks with cycles.
	maxSums, maxBases = 2_000_000, 20_000
	maxBlockLines     = 6
)

// findValues reports whether they are few enough.
func (d *dual) findValues() bool {
	rays := slices.Clone(d.rays)
	for line := range d.lines {
		rays = append(rays, d.ownRay(line))
	}
	linked, closing := disjoint.New(len(d.lines)), []int{}
	for _, r := range rays {
		for _, t := range r.lines[1:] {
			if linked.Root(t.Index) == linked.Root(r.lines[0].Index) {
				closing = append(closing, t.Index)
			}
			linked.Join(t.Index, r.lines[0].Index)
		}
	}
	blocks := map[int][]ray{}
	for _, line := range closing {
		blocks[linked.Root(line)] = nil
	}
	m := &messages{rays: rays, raysOf: make([][]int, len(d.lines)), known: map[[2]int][]number{}}
	for number, r := range rays {
		root := linked.Root(r.lines[0].Index)
		if block, cyclic := blocks[root]; cyclic {
			blocks[root] = append(block, r)
			continue
		}
		for _, t := range r.lines {
			m.raysOf[t.Index] = append(m.raysOf[t.Index], number)
		}
	}
	d.values = make([][]number, len(d.lines))
	bases := 0
	for _, block := range blocks {
		if !d.listBases(block, &bases) {
			return false
		}
	}
	for line, own := range m.raysOf {
		if own != nil {
			d.values[line] = m.fromLine(line, none)
		}
	}
	return m.sums <= maxSums
}

type messages struct {
	rays   []ray
	raysOf [][]int
	known  map[[2]int][]number // by ray and line
	sums   int
}

// fromLine lists the values that a line's rays but one can give it.
func (m *messages) fromLine(line, but int) (values []number) {
	for _, r := range m.raysOf[line] {
		if r != but && m.sums <= maxSums {
			values = append(values, m.fromRay(r, line)...)
		}
	}
	for _, r := range m.raysOf[line] {
		if own := m.rays[r]; len(own.lines) == 1 {
			values = slices.DeleteFunc(values, func(n number) bool { return !n.within(own.allows) })
		}
	}
	return m.counted(values)
}

// fromRay lists those that one ray can.
func (m *messages) fromRay(r, line int) []number {
	if values, known := m.known[[2]int{r, line}]; known {
		return values
	}
	rests, coef := slices.Clone(m.rays[r].breaks), 0.0
	for _, t := range m.rays[r].lines {
		if t.Index == line {
			coef = t.Coef
			continue
		}
		var next []number
		for _, value := range m.fromLine(t.Index, r) {
			for _, rest := range rests {
				next = append(next, rest.plus(value, -t.Coef))
			}
			if m.sums+len(next) > maxSums {
				break
			}
		}
		rests = m.counted(next)
	}
	for i, rest := range rests {
		rests[i] = number{}.plus(rest, 1/coef)
	}
	m.known[[2]int{r, line}] = rests
	return rests
}

// counted returns the distinct values, or nothing once there have been too many.
func (m *messages) counted(values []number) []number {
	if m.sums += 1 + len(values); m.sums > maxSums {
		return nil
	}
	if values = distinct(values); len(values) > maxValues {
		m.sums = maxSums + 1
		return nil
	}
	return values
}

// Up to wellConditioned, a basis gives its vertex to the digits that count. From singular on it is none.
const wellConditioned, singular = 1e3, 1e14

// listBases gives the lines of a block their values, and reports whether that could be done.
func (d *dual) listBases(block []ray, bases *int) bool {
	var lines []int
	var planes []ray
	for _, r := range block {
		for _, t := range r.lines {
			if !slices.Contains(lines, t.Index) {
				lines = append(lines, t.Index)
			}
			if len(lines) > maxBlockLines {
				return false
			}
		}
		for _, at := range distinct(slices.Clone(r.breaks)) {
			planes = append(planes, ray{lines: r.lines, breaks: []number{at}})
		}
	}
	size, left := len(lines), float64(maxBases-*bases)
	if len(planes) < size || combin.GeneralizedBinomial(float64(len(planes)), float64(size)) > left {
		return false
	}
	a, b := mat.NewDense(size, size, nil), mat.NewVecDense(size, nil)
	var lu mat.LU
	var vertex mat.VecDense
	for _, basis := range combin.Combinations(len(planes), size) {
		*bases++
		a.Zero()
		for i, p := range basis {
			b.SetVec(i, planes[p].breaks[0].value)
			for _, t := range planes[p].lines {
				a.Set(i, slices.Index(lines, t.Index), t.Coef)
			}
		}
		if lu.Factorize(a); lu.Det() == 0 || lu.Cond() >= singular {
			continue
		}
		if lu.Cond() > wellConditioned || lu.SolveVecTo(&vertex, false, b) != nil {
			return false
		}
		d.takeVertex(block, lines, vertex.RawVector().Data)
	}
	for _, line := range lines {
		d.values[line] = distinct(d.values[line])
	}
	return true
}

// takeVertex keeps its values if it is feasible.
func (d *dual) takeVertex(block []ray, lines []int, vertex []float64) {
	size := math.Max(slices.Max(vertex), -slices.Min(vertex))
	valueOf := func(t milp.Term) number { return number{vertex[slices.Index(lines, t.Index)], size} }
	for _, r := range block {
		var product number
		for _, t := range r.lines {
			product = product.plus(valueOf(t), t.Coef)
		}
		if !product.within(r.allows) {
			return
		}
	}
	for _, line := range lines {
		d.values[line] = append(d.values[line], number{}.plus(valueOf(milp.Term{Index: line}), 1))
	}
}
