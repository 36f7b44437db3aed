// Package assign solves the generalized assignment problem: put each item in at most one bin, within the bins'
// capacities, for the most gain. With a price uⱼ ≥ 0 on using item j, the bins come apart into knapsacks, and
//
//	gain  ≤  Σ uⱼ + Σ over the bins of  max { Σ (gain − uⱼ) over options that fit together }.
//
// That bound holds for any prices, and is far tighter than the LP's. Rough prices, from the volume algorithm
// (Barahona and Anbil 2000), and a local search settle most problems. The others get a depth-first branch and price
// (Savelsbergh 1997).
package assign

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/choice"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"gonum.org/v1/gonum/floats"
)

// None is the pick of an item that stays out.
const None = -1

// MaxRows bounds the items and bins together. The search keeps a dense square of that size.
const MaxRows = 2000

type option struct {
	item, bin          int
	weight, bulk, gain float64
	tag                int
}

// Solver holds a problem and the memory to solve it. Each solve starts from the prices and the picks of the last.
type Solver struct {
	capacities []float64
	volumes    []float64 // a second limit of each bin, on the bulk of its options
	overtimes  []Overtime
	options    []option
	starts     []int   // the options of item j run from starts[j] to starts[j+1]
	byBin      [][]int // options, in the order of their last knapsack
	scales     []float64

	node
	best     []int // the option of each item, or None
	bestGain float64
	tags     []int     // of best
	warm     []float64 // the prices at the last root

	knapsack knapsack
	layout   layout
	master   master
	penalty  float64 // for leaving out an item that is required; more than any picks gain
	goal     choice.Goal
	unproven float64 // the highest bound of a node that was set aside
}

// Reset begins a problem with these bins.
func (s *Solver) Reset(capacities []float64) {
	s.capacities = append(s.capacities[:0], capacities...)
	s.overtimes = filled(s.overtimes, len(capacities), Overtime{})
	s.volumes = filled(s.volumes, len(capacities), math.Inf(1))
	s.options, s.starts = s.options[:0], append(s.starts[:0], 0)
}

// Add gives the current item an option, in a bin where it has none yet. The weight must not be negative.
// The tag is the caller's name for it.
func (s *Solver) Add(bin int, weight, gain float64, tag int) { s.AddBulky(bin, weight, 0, gain, tag) }

// SetVolume gives a bin a second limit, such as on the number of its items. It comes before the options.
func (s *Solver) SetVolume(bin int, volume float64) { s.volumes[bin] = volume }

// AddBulky is [Solver.Add] for an option that also takes some of that.
func (s *Solver) AddBulky(bin int, weight, bulk, gain float64, tag int) {
	if gain > 0 && weight <= s.capacities[bin] && bulk <= s.volumes[bin] {
		s.options = append(s.options, option{len(s.starts) - 1, bin, weight, bulk, gain, tag})
	}
}

// EndItem moves on to the next item.
func (s *Solver) EndItem() { s.starts = append(s.starts, len(s.options)) }

// Picks gives each item's tag in the last solve, or None.
func (s *Solver) Picks() []int { return s.tags }

func (s *Solver) items() int { return len(s.starts) - 1 }

// Solve minimises the cost, which is the negated gain. It always has picks, if only the empty ones.
func (s *Solver) Solve(ctx context.Context, goal choice.Goal) (cost, bound float64) {
	s.goal = goal
	s.prepare()
	s.resume()
	s.unproven = math.Inf(-1)
	s.search(ctx)
	s.spend(ctx)
	s.tags = s.tags[:0]
	for _, at := range s.best {
		if at != None {
			at = s.options[at].tag
		}
		s.tags = append(s.tags, at)
	}
	return -s.bestGain, -max(s.unproven, s.bestGain)
}

func (s *Solver) prepare() {
	s.byBin = slices.Grow(s.byBin[:0], len(s.capacities))[:len(s.capacities)]
	for bin := range s.byBin {
		s.byBin[bin] = s.byBin[bin][:0]
	}
	s.scales = filled(s.scales, s.items(), 0)
	for at, o := range s.options {
		s.byBin[o.bin] = append(s.byBin[o.bin], at)
		s.scales[o.item] = max(s.scales[o.item], o.gain)
	}
	if len(s.warm) != s.items() {
		s.warm = slices.Clone(s.scales)
	}
	s.penalty, s.master.size = s.looseBound(), 0
	s.resetNode()
}

// looseBound gives each item its best option.
func (s *Solver) looseBound() float64 { return floats.Sum(s.scales) }

// resume makes the first picks from those of the last problem that still fit.
func (s *Solver) resume() {
	s.layout.reset(s)
	for at, o := range s.options {
		if o.item < len(s.tags) && s.tags[o.item] == o.tag {
			s.layout.placeIfRoom(at)
		}
	}
	s.bestGain = math.Inf(-1)
	s.keepImproved()
}

func (s *Solver) keepImproved() {
	s.layout.improve()
	if gain := s.layout.gain(); gain > s.bestGain {
		s.best, s.bestGain = append(s.best[:0], s.layout.picks...), gain
	}
}

// stepsPerUnit converts the innermost steps of a solve into units of work.
const stepsPerUnit = 150

func (s *Solver) spend(ctx context.Context) {
	work.Spend(ctx, 1+s.knapsack.steps/stepsPerUnit)
	s.knapsack.steps = 0
}

func filled[T any](buffer []T, length int, value T) []T {
	buffer = slices.Grow(buffer[:0], length)[:length]
	for i := range buffer {
		buffer[i] = value
	}
	return buffer
}
