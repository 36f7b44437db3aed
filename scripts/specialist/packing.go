package main

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// packing hires every truck and no courier. So it seeks the dearest loads that fit in each scenario.
type packing struct {
	Weight, Volume, Swelling, Price []float64
	Trucks, Budget                  int
	Capacity, Hire                  float64
}

// trial is a scenario that has refuted some decision, and the truck of each load the last time that it fitted.
type trial struct{ swollen, trucks []int }

// A move gets briefSteps in each trial, and a decision that would be the best patientSteps in every scenario.
const briefSteps, patientSteps, maxTrials = 400, 6000, 40

// search anneals the loads, and returns the best profit that it has checked in every scenario.
func (p *packing) search(rng *rand.Rand, passed clock) (best float64) {
	const warmth = 8
	loads, trials := p.start(), []trial{{nil, make([]int, len(p.Price))}}
	checked, revenue := loads, 0.0
	for share := passed(); share < 1; share = passed() {
		next := p.perturb(rng, loads)
		own := sum(p.Price, next)
		if own < revenue-warmth*(1.1-share)*rng.ExpFloat64() || !p.passes(rng, next, trials) {
			continue
		}
		loads, revenue = next, own
		profit := own - p.Hire*float64(p.Trucks)
		if profit <= best || share < warmUp {
			continue
		}
		swollen, fits := p.check(rng, loads, trials[0].trucks, passed)
		if fits {
			best, checked = profit, loads
			continue
		}
		trials = append(trials[:min(len(trials), maxTrials)], trial{swollen, slices.Clone(trials[0].trucks)})
		if loads = checked; best == 0 || rng.IntN(4) > 0 {
			loads = without(next, swollen[rng.IntN(len(swollen))])
		}
		revenue = sum(p.Price, loads)
	}
	return best
}

// warmUp is the share of the search in which no decision is checked.
const warmUp = 0.05

// start takes the loads that pay most for their size, three for every two trucks.
func (p *packing) start() []int {
	loads := make([]int, len(p.Price))
	for j := range loads {
		loads[j] = j
	}
	yield := func(j int) float64 { return p.Price[j] / (p.Weight[j] + p.Volume[j]) }
	slices.SortFunc(loads, func(a, b int) int { return cmp.Compare(yield(b), yield(a)) })
	return loads[:3*p.Trucks/2]
}

func without(loads []int, j int) []int {
	return slices.DeleteFunc(slices.Clone(loads), func(own int) bool { return own == j })
}

// perturb drops up to two loads and adds one or two. The result has the most swelling first.
func (p *packing) perturb(rng *rand.Rand, loads []int) []int {
	loads = slices.Clone(loads)
	for range min(rng.IntN(3), len(loads)-1) {
		loads = without(loads, loads[rng.IntN(len(loads))])
	}
	for range 1 + rng.IntN(2) {
		if j := rng.IntN(len(p.Price)); !slices.Contains(loads, j) {
			loads = append(loads, j)
		}
	}
	slices.SortFunc(loads, func(a, b int) int { return cmp.Compare(p.Swelling[b], p.Swelling[a]) })
	return loads
}

func sum(values []float64, loads []int) (total float64) {
	for _, j := range loads {
		total += values[j]
	}
	return total
}

// passes fills each trial up with the loads that swell most. One that fails goes first from then on.
func (p *packing) passes(rng *rand.Rand, loads []int, trials []trial) bool {
	for at, t := range trials {
		swollen := slices.DeleteFunc(slices.Clone(t.swollen), func(j int) bool { return !slices.Contains(loads, j) })
		for _, j := range loads {
			if len(swollen) < p.Budget && !slices.Contains(swollen, j) {
				swollen = append(swollen, j)
			}
		}
		trucks := p.pack(rng, loads, swollen, t.trucks, briefSteps)
		if trucks == nil {
			trials[0], trials[at] = trials[at], trials[0]
			return false
		}
		trials[at].trucks = trucks
	}
	return true
}

// loading is a plan, with the room that it leaves in each truck while no load has swollen.
type loading struct {
	trucks []int
	room   []float64
}

func (p *packing) holds(l loading, swollen []int) bool {
	for _, j := range swollen {
		room := l.room[l.trucks[j]]
		for _, other := range swollen {
			if l.trucks[other] == l.trucks[j] {
				room -= p.Swelling[other]
			}
		}
		if room < 0 {
			return false
		}
	}
	return true
}

// check goes through every scenario, and returns one for which it finds no plan in time.
func (p *packing) check(rng *rand.Rand, loads, trucks []int, passed clock) (swollen []int, fits bool) {
	var plans []loading
	var extend func(live []loading, below int) bool
	extend = func(live []loading, below int) bool {
		if len(swollen) == min(p.Budget, len(loads)) {
			if trucks = p.pack(rng, loads, swollen, trucks, patientSteps); trucks != nil {
				plans = append(plans, p.loadingOf(loads, trucks))
			}
			return trucks != nil && passed() < 1
		}
		for at, j := range loads[:below] {
			swollen = append(swollen, j)
			var kept []loading
			isLast := len(swollen) == min(p.Budget, len(loads))
			for i := len(live) - 1; i >= 0 && (!isLast || kept == nil); i-- {
				if p.holds(live[i], swollen) {
					kept = append(kept, live[i])
				}
			}
			known := len(plans)
			if (!isLast || kept == nil) && !extend(kept, at) {
				return false
			}
			live, swollen = append(live, plans[known:]...), swollen[:len(swollen)-1]
		}
		return true
	}
	fits = extend(nil, len(loads))
	return swollen, fits
}

func (p *packing) loadingOf(loads, trucks []int) loading {
	l := loading{trucks, slices.Repeat([]float64{p.Capacity}, p.Trucks)}
	for _, j := range loads {
		l.room[trucks[j]] -= p.Volume[j]
	}
	return l
}
