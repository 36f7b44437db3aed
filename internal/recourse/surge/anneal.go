package surge

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/work"
)

var A1, A2, A3, A4, A5 = 0.1, 1.15, 0.9, 0.65, 0.1

// annealer improves a plan by moving an item to another option, or exchanging two. Loads are the true worst ones on the
// cell. A bin may be overloaded at a price, which rises while it is and falls while no bin is.
type annealer struct {
	*Planner
	rng      *rand.PCG
	nearest  [][]uint16 // each item's options, the cheapest first
	optionIn [][]uint16 // each item's option in each bin, or 0

	temperature, firstPenalty, meanWeight float64

	plan      Plan
	cost      float64
	bins      []bin
	overfull  int // bins
	groupUses []float64
}

type bin struct {
	members         []member // the steepest first
	excess, penalty float64
}

type member struct {
	item, group        int
	base, slope, width float64
}

var nobody = member{item: None, slope: -1}

func (a *annealer) prepare(p *Planner, seed uint64) {
	a.Planner, a.rng = p, rand.NewPCG(seed, 2)
	a.bins, a.groupUses = make([]bin, len(p.Capacities)), make([]float64, len(p.groups))
	regret, weight := 0.0, 0.0
	for _, item := range p.Items {
		order, optionIn := make([]uint16, len(item.Options)), make([]uint16, len(p.Capacities))
		for at, o := range item.Options {
			if order[at] = uint16(at); o.Bin != None {
				optionIn[o.Bin] = uint16(at)
			}
		}
		slices.SortStableFunc(order, func(a, b uint16) int { return cmp.Compare(item.Options[a].Cost.Base, item.Options[b].Cost.Base) })
		a.nearest, a.optionIn = append(a.nearest, order), append(a.optionIn, optionIn)
		if len(order) > 1 {
			regret += item.Options[order[1]].Cost.Base - item.Options[order[0]].Cost.Base
			weight += item.Options[1].Weight.At(item.Most / 2)
		}
	}
	a.meanWeight = weight / float64(len(p.Items))
	a.temperature, a.firstPenalty = A1*regret/float64(len(p.Items)), 2*max(regret, 1e-9)/max(weight, 1e-9)
}

// Improve returns a plan for the cell that is no worse than the given one, and its worst cost there. It tries that
// many moves for each item, or stops at a cost that is enough.
func (p *Planner) Improve(ctx context.Context, plan Plan, enough float64, rounds int) (Plan, float64) {
	a := &p.annealer
	cost := p.Measure(plan)
	a.start(plan)
	best, bestCost := plan, cost
	tried := 0
	for ; tried < rounds*len(plan) && bestCost > enough && ctx.Err() == nil; tried += len(plan) {
		for range plan {
			if a.step() && a.overfull == 0 && a.cost < bestCost-1e-9 {
				best, bestCost = slices.Clone(a.plan), a.cost
			}
		}
		a.adapt()
	}
	work.Spend(ctx, 1+tried/movesPerUnit)
	if bestCost == cost {
		return plan, cost
	}
	if own := p.Measure(best); own < cost {
		return best, own
	}
	return plan, cost
}

const movesPerUnit = 60

// start takes a plan that has just been measured. The duals of its cost make that a sum over the items, never too low.
func (a *annealer) start(plan Plan) {
	a.plan, a.cost, a.overfull = append(a.plan[:0], plan...), a.Offset+a.costPrices.reserve, 0
	for b := range a.bins {
		a.bins[b] = bin{members: a.bins[b].members[:0], penalty: a.firstPenalty}
	}
	for j, at := range plan {
		a.cost += a.costOf(j, at)
		if b := a.Items[j].Options[at].Bin; b != None {
			a.bins[b].exchange(None, a.memberOf(j, at))
		}
	}
	for b := range a.bins {
		a.setExcess(b, a.excessWith(b, None, &nobody))
	}
}

func (a *annealer) costOf(item int, option uint16) float64 {
	return a.charge(item, a.Items[item].Options[option].Cost, &a.costPrices)
}

func (a *annealer) memberOf(item int, option uint16) member {
	weight := a.Items[item].Options[option].Weight
	return member{item, a.groupOf[item], weight.At(a.ranges[item].Lower), weight.Slope, a.widths[item]}
}

func (b *bin) exchange(leaving int, coming member) {
	b.members = slices.DeleteFunc(b.members, func(m member) bool { return m.item == leaving })
	if coming.item == None {
		return
	}
	at := 0
	for at < len(b.members) && b.members[at].slope >= coming.slope {
		at++
	}
	b.members = slices.Insert(b.members, at, coming)
}

func (a *annealer) setExcess(b int, excess float64) {
	if a.bins[b].excess > 0 {
		a.overfull--
	}
	if a.bins[b].excess = excess; excess > 0 {
		a.overfull++
	}
}

// excessWith is by how much a bin's worst load exceeds its capacity, if one item leaves it and another comes.
func (a *annealer) excessWith(b, leaving int, coming *member) float64 {
	members, uses := a.bins[b].members, a.groupUses
	load, spare := 0.0, a.spare
	waiting := coming.item != None
	for at := 0; at < len(members) || waiting; {
		m := coming
		if waiting && (at == len(members) || members[at].slope < coming.slope) {
			waiting = false
		} else if m, at = &members[at], at+1; m.item == leaving {
			continue
		}
		used := uses[m.group]
		taken := lesser(m.width, a.room[m.group]-used)
		if beyond := taken + lesser(used-a.free[m.group], 0); beyond > spare {
			taken, spare = taken-beyond+spare, 0
		} else if beyond > 0 {
			spare -= beyond
		}
		uses[m.group] = used + taken
		load += m.base + taken*m.slope
	}
	clear(uses)
	return -lesser(a.Capacities[b]*(1-loadRounding)-load, 0)
}

// loadRounding is the share of a capacity that is left for the rounding of its load.
const loadRounding = 1e-13

// lesser is min without its care for NaN and −0, which costs a third of the time here.
func lesser(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}

// draws hands out small random numbers from one large one.
type draws uint64

func (d *draws) below(count int) int {
	value := int(uint64(*d&0xffff) * uint64(count) >> 16)
	*d >>= 16
	return value
}

// rises holds quantiles of the exponential distribution.
var rises = func() (table [256]float64) {
	for i := range table {
		table[i] = -math.Log((float64(i) + 0.5) / float64(len(table)))
	}
	return table
}()

// step tries one move, and reports whether it was made.
func (a *annealer) step() bool {
	d, e := draws(a.rng.Uint64()), draws(a.rng.Uint64())
	item := d.below(len(a.plan))
	order := a.nearest[item]
	option := order[min(int(rises[d.below(256)]*(1+A5*float64(len(order))/4)), len(order)-1)]
	if option == a.plan[item] {
		option = order[e.below(len(order))]
	}
	from, to := a.Items[item].Options[a.plan[item]].Bin, a.Items[item].Options[option].Bin
	if from == to {
		return false
	}
	change := a.costOf(item, option) - a.costOf(item, a.plan[item])
	other, otherOption := None, uint16(0)
	if to != None && len(a.bins[to].members) > 0 && float64(d.below(256)) < A4*256 {
		other = a.bins[to].members[d.below(len(a.bins[to].members))].item
		if from != None {
			otherOption = a.optionIn[other][from]
		}
		change += a.costOf(other, otherOption) - a.costOf(other, a.plan[other])
	}
	allowed := a.temperature*rises[e.below(256)] - change
	for _, b := range [2]int{from, to} {
		if b != None {
			allowed += a.bins[b].penalty * a.bins[b].excess
		}
	}
	if allowed < 0 {
		return false
	}
	arriving, returning := nobody, nobody
	var excessTo, excessFrom float64
	if to != None {
		arriving = a.memberOf(item, option)
		excessTo = a.excessWith(to, other, &arriving)
		if allowed -= a.bins[to].penalty * excessTo; allowed < 0 {
			return false
		}
	}
	if from != None {
		if otherOption != 0 {
			returning = a.memberOf(other, otherOption)
		}
		excessFrom = a.excessWith(from, item, &returning)
		if allowed < a.bins[from].penalty*excessFrom {
			return false
		}
		a.bins[from].exchange(item, returning)
		a.setExcess(from, excessFrom)
	}
	if to != None {
		a.bins[to].exchange(other, arriving)
		a.setExcess(to, excessTo)
	}
	if a.plan[item], a.cost = option, a.cost+change; other != None {
		a.plan[other] = otherOption
	}
	return true
}

// adapt moves the penalties, once for each round of moves.
func (a *annealer) adapt() {
	for b := range a.bins {
		switch own := &a.bins[b]; {
		case own.excess > 0:
			own.penalty *= A2
		case a.overfull == 0:
			own.penalty = max(own.penalty*A3, a.firstPenalty/4)
		}
	}
}
