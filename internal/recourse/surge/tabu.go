package surge

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

const (
	// A unit of overload first costs firstPenalty times what a unit of weight pays for its second choice of bin.
	firstPenalty                = 8
	penaltyGrowth, penaltyDecay = 1.4, 0.95
	// While a bin is overloaded, savingShare of the moves still go to a cheaper option.
	savingShare = 0.07
	// An item stays away from an option that it has left for up to longestBar moves.
	longestBar = 4
	// leastSaving is in costs of about 1.
	leastSaving = 1e-9
)

// tabuSearch (Glover 1989) looks for a cheaper plan on the cell. It moves an item to another option, or exchanges two.
// A bin or a side row may be overloaded at a price, which rises while it is and falls while none is.
// The duals of each bin's worst load make that a sum over its items, so a move is judged in a few steps.
type tabuSearch struct {
	*Planner
	rng      *rand.Rand
	nearest  [][]uint16 // each item's options, the cheapest first
	optionIn [][]uint16 // each item's option in each bin, or 0

	basePenalty, meanWeight float64

	plan     Plan
	cost     float64
	offers   [][]offer
	bins     []bin
	overfull []int // bins
	broken   []int // side rows
	clock    int
	looked   int // moves
}

type bin struct {
	members       []resident
	duals         prices
	room, penalty float64 // an overloaded bin has less room than 0
}

type resident struct {
	item         int
	weight, cost float64
}

// offer is an option as it is on the cell.
type offer struct {
	bin, group         int
	base, slope, width float64
	cost               float64
	barredUntil        int
	sides              []milp.Term
}

func (c *offer) weightIn(b *bin) float64 {
	return c.base - c.width*negativePart(b.duals.groups[c.group]-c.slope)
}

func (s *tabuSearch) prepare(p *Planner, seed uint64) {
	s.Planner, s.rng = p, rand.New(rand.NewPCG(seed, 2))
	s.bins = make([]bin, len(p.Capacities))
	regret, weight := 0.0, 0.0
	for j, item := range p.Items {
		order, optionIn := make([]uint16, len(item.Options)), make([]uint16, len(p.Capacities))
		for at, o := range item.Options {
			if order[at] = uint16(at); o.Bin != None {
				optionIn[o.Bin] = uint16(at)
			}
		}
		slices.SortStableFunc(order, func(a, b uint16) int {
			return cmp.Compare(item.Options[a].Cost.Base, item.Options[b].Cost.Base)
		})
		s.offers = append(s.offers, make([]offer, len(item.Options)))
		s.nearest, s.optionIn = append(s.nearest, order), append(s.optionIn, optionIn)
		if len(order) > 1 {
			regret += item.Options[order[1]].Cost.Base - item.Options[order[0]].Cost.Base
			weight += p.lightest[j].At(item.Most / 2)
		}
	}
	s.meanWeight = weight / float64(len(p.Items))
	s.basePenalty = firstPenalty * max(regret, 1e-9) / max(weight, 1e-9)
}

// Improve returns a plan for the cell that is no worse than the given one, and its worst cost there. It makes that
// many moves, or stops at a cost that is enough.
func (p *Planner) Improve(ctx context.Context, plan Plan, enough float64, moves int) (Plan, float64) {
	s := &p.tabu
	cost := p.Measure(plan)
	s.start(plan)
	var best Plan
	bestCost := cost
	for s.clock = 1; s.clock <= moves && bestCost > enough && ctx.Err() == nil; s.clock++ {
		s.step(bestCost)
		if len(s.overfull)+len(s.broken) == 0 && s.cost < bestCost-leastSaving {
			best, bestCost = append(best[:0], s.plan...), s.cost
		}
	}
	work.Spend(ctx, s.clock/2+s.looked/looksPerUnit)
	if best == nil {
		return plan, cost
	}
	if own := p.Measure(best); own < cost {
		return best, own
	}
	return plan, cost
}

const looksPerUnit = 300

// start takes a plan that has just been measured. The duals of its cost make that a sum over the items, never too low.
func (s *tabuSearch) start(plan Plan) {
	s.plan, s.cost, s.looked = append(s.plan[:0], plan...), s.Offset+s.costPrices.reserve, 0
	for b := range s.bins {
		s.bins[b].members, s.bins[b].penalty = s.bins[b].members[:0], s.basePenalty
	}
	for j, item := range s.Items {
		for at, o := range item.Options {
			s.offers[j][at] = offer{
				bin: o.Bin, group: s.groupOf[j], base: o.Weight.At(s.ranges[j].Lower), slope: o.Weight.Slope,
				width: s.widths[j], cost: s.charge(j, o.Cost, &s.costPrices), sides: o.Sides,
			}
		}
		taken := &s.offers[j][plan[j]]
		if s.cost += taken.cost; taken.bin != None {
			s.bins[taken.bin].members = append(s.bins[taken.bin].members, resident{item: j})
		}
	}
	s.overfull, s.broken = s.overfull[:0], s.sides.broken(s.broken[:0])
	for r := range s.sides.penalties {
		s.sides.penalties[r] = s.basePenalty * s.meanWeight
	}
	for b := range s.bins {
		s.weigh(b)
	}
}

// loadRounding is the share of a capacity that is left for the rounding of its load.
const loadRounding = 1e-13

// weigh finds a bin's worst load.
func (s *tabuSearch) weigh(number int) {
	if number == None {
		return
	}
	b := &s.bins[number]
	s.all = s.all[:0]
	for _, r := range b.members {
		s.all = append(s.all, rising{r.item, s.offers[r.item][s.plan[r.item]].slope})
	}
	s.price(s.all, &b.duals, s.loadExtra)
	b.room = s.Capacities[number]*(1-loadRounding) - b.duals.reserve
	for i, e := range s.all {
		taken := &s.offers[e.item][s.plan[e.item]]
		b.members[i] = resident{e.item, taken.weightIn(b), taken.cost}
		b.room -= b.members[i].weight
	}
	s.overfull = slices.DeleteFunc(s.overfull, func(other int) bool { return other == number })
	if b.room < 0 {
		s.overfull = append(s.overfull, number)
	}
}

// negativePart is min(a, 0) without its care for NaN and −0, which is costly in this loop.
func negativePart(a float64) float64 {
	if a < 0 {
		return a
	}
	return 0
}

// move takes an item to another option. It may displace another from there, to the bin that it left.
type move struct {
	item, other         int // the latter may be None
	option, otherOption uint16
	score               float64
}

// step makes the best move out of an overloaded bin, or else the best to a cheaper option. The cost stays below
// the best so far.
func (s *tabuSearch) step(bestCost float64) {
	best := move{item: None, score: math.Inf(1)}
	allowed := bestCost - s.cost
	if faults := len(s.overfull) + len(s.broken); faults > 0 && s.rng.Float64() >= savingShare {
		s.lookForRelief(&best, s.rng.IntN(faults), allowed)
	} else {
		for j, order := range s.nearest {
			if order[0] != s.plan[j] {
				s.look(&best, j, order[:slices.Index(order, s.plan[j])], allowed)
			}
		}
		for b := range s.bins {
			if len(s.overfull) == 0 {
				s.bins[b].penalty = max(s.bins[b].penalty*penaltyDecay, s.basePenalty/4)
			}
		}
		for r := 0; faults == 0 && r < len(s.sides.penalties); r++ {
			s.sides.penalties[r] = max(s.sides.penalties[r]*penaltyDecay, s.basePenalty*s.meanWeight/4)
		}
	}
	if best.item == None {
		return
	}
	from, to := s.offers[best.item][s.plan[best.item]].bin, s.offers[best.item][best.option].bin
	s.shift(best.item, best.option)
	if best.other != None {
		s.shift(best.other, best.otherOption)
	}
	s.weigh(from)
	s.weigh(to)
	s.broken = s.sides.broken(s.broken[:0])
}

// lookForRelief looks at the items of one overloaded bin or, counting on, side row. It raises the price of that.
func (s *tabuSearch) lookForRelief(best *move, fault int, allowed float64) {
	if fault >= len(s.overfull) {
		r := s.broken[fault-len(s.overfull)]
		for _, item := range s.sides.members[r] {
			s.look(best, item, s.nearest[item], allowed)
		}
		s.sides.penalties[r] *= penaltyGrowth
		return
	}
	b := &s.bins[s.overfull[fault]]
	for _, r := range b.members {
		s.look(best, r.item, s.nearest[r.item], allowed)
	}
	b.penalty *= penaltyGrowth
}

func (s *tabuSearch) shift(item int, option uint16) {
	left, taken := &s.offers[item][s.plan[item]], &s.offers[item][option]
	s.sides.move(left, taken)
	left.barredUntil = s.clock + 1 + s.rng.IntN(longestBar)
	s.plan[item], s.cost = option, s.cost+taken.cost-left.cost
	if left.bin != None {
		b := &s.bins[left.bin]
		b.members = slices.DeleteFunc(b.members, func(r resident) bool { return r.item == item })
	}
	if taken.bin != None {
		s.bins[taken.bin].members = append(s.bins[taken.bin].members, resident{item: item})
	}
}

// outside stands for the options that are in no bin.
var outside = bin{}

// look keeps the best of an item's moves to some options. None may add more cost than allowed.
func (s *tabuSearch) look(best *move, item int, options []uint16, allowed float64) {
	own, from := &s.offers[item][s.plan[item]], &outside
	freed := 0.0
	if own.bin != None {
		from = &s.bins[own.bin]
		freed = from.room + own.weightIn(from)
	}
	before := from.penalty * negativePart(from.room)
	for _, option := range options {
		next := &s.offers[item][option]
		change := next.cost - own.cost
		if next == own || next.barredUntil > s.clock {
			continue
		}
		base := change + before + s.sides.move(own, next)
		to, left := &outside, 0.0
		if next.bin != None {
			to = &s.bins[next.bin]
			base, left = base+to.penalty*negativePart(to.room), to.room-next.weightIn(to)
		}
		score := base - from.penalty*negativePart(freed) - to.penalty*negativePart(left)
		if score < best.score && change < allowed {
			*best = move{item, None, option, 0, score}
		}
		s.looked += len(to.members)
		for _, r := range to.members {
			score := base - r.cost - to.penalty*negativePart(left+r.weight)
			var back uint16
			if own.bin != None {
				back = s.optionIn[r.item][own.bin]
			}
			theirs := &s.offers[r.item][back]
			if score += theirs.cost; len(s.sides.rooms) > 0 {
				leaving := &s.offers[r.item][s.plan[r.item]]
				score += s.sides.move(leaving, theirs)
				s.sides.move(theirs, leaving)
			}
			if score >= best.score || theirs.barredUntil > s.clock {
				continue
			}
			room := freed
			if back != 0 {
				room -= theirs.weightIn(from)
			}
			if score -= from.penalty * negativePart(room); score < best.score && change+theirs.cost-r.cost < allowed {
				*best = move{item, r.item, option, back, score}
			}
		}
		s.sides.move(next, own)
	}
}
