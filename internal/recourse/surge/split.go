package surge

var K1, K2, K3 = 0.4, 0.55, 0.1

// Split halves the cell where the scenarios that bind a plan differ most, or returns nil if they all agree.
func (p *Planner) Split(cell *Cell, plan Plan) []*Cell {
	p.Measure(plan)
	index, at, best := None, 0.0, thinnest
	for g, members := range p.groups {
		least := 0.0
		p.all = p.all[:0]
		for _, j := range members {
			least += p.ranges[j].Lower
			p.all = append(p.all, rising{j, p.lightest[j].Slope})
		}
		low, high := p.riseOf(p.all, p.free[g]), p.riseOf(p.all, p.room[g])
		if high-low > best {
			index, best = len(p.Items)+g, high-low
			at = least + p.useFor(p.all, low+K2*(high-low))
		}
		claimed := 0.0
		for _, j := range members {
			claimed += p.loadExtra[j]
		}
		for _, e := range p.all {
			twice := min(claimed-p.room[g], p.loadExtra[e.item])
			if plan[e.item] == 0 {
				twice = 0
			}
			twice = max(twice, K3*p.widths[e.item])
			if score := K1 * twice * e.slope; score > best {
				index, best = e.item, score
				at = p.ranges[e.item].Lower + p.widths[e.item]/2
			}
		}
	}
	if index == None {
		return nil
	}
	own := p.ranges[index]
	return []*Cell{{cell, index, Range{own.Lower, at}}, {cell, index, Range{at, own.Upper}}}
}

const thinnest = 1e-7

// riseOf is the most weight that some budget adds to items in falling order of slope.
func (p *Planner) riseOf(items []rising, use float64) (rise float64) {
	for _, e := range items {
		taken := min(use, p.widths[e.item])
		rise, use = rise+taken*e.slope, use-taken
	}
	return rise
}

// useFor is its inverse.
func (p *Planner) useFor(items []rising, rise float64) (use float64) {
	for _, e := range items {
		if rise <= p.widths[e.item]*e.slope {
			return use + rise/e.slope
		}
		rise, use = rise-p.widths[e.item]*e.slope, use+p.widths[e.item]
	}
	return use
}
