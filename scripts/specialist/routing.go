package main

import (
	"math/rand/v2"
	"slices"
)

// routing has the depot at 0. Two visits take twice as long, and the worst are the two longest whatever the tour.
type routing struct {
	Distance        [][]float64
	Service, Fee    []float64
	Shift, Overtime float64
}

func (r *routing) profit(tour []int) float64 {
	var fees, length, service, longest, second float64
	last := 0
	for _, j := range tour {
		fees, length, service, last = fees+r.Fee[j], length+r.Distance[last][j], service+r.Service[j], j
		longest, second = max(longest, r.Service[j]), max(second, min(longest, r.Service[j]))
	}
	length += r.Distance[last][0]
	return fees - length - r.Overtime*max(length+service+longest+second-r.Shift, 0)
}

// search anneals the tour, in several runs. A move removes a few visits or reverses some, and inserts others.
func (r *routing) search(rng *rand.Rand, passed clock) (best float64) {
	const runs, warmth = 5, 25
	var tour, next []int
	profit := 0.0
	for share := passed(); share < 1; share = passed() {
		temperature := warmth * (1 - (runs*share - float64(int(runs*share))))
		next = r.perturb(rng, append(next[:0], tour...))
		if own := r.profit(next); own > profit-temperature*rng.ExpFloat64() {
			tour, next, profit, best = next, tour, own, max(best, own)
		}
	}
	return best
}

func (r *routing) perturb(rng *rand.Rand, tour []int) []int {
	var removed []int
	if from := rng.IntN(len(tour) + 1); rng.IntN(3) == 0 {
		slices.Reverse(tour[from : from+rng.IntN(len(tour)-from+1)])
	} else {
		to := min(from+rng.IntN(4), len(tour))
		removed = slices.Clone(tour[from:to])
		tour = slices.Delete(tour, from, to)
	}
	for range rng.IntN(3) {
		removed = append(removed, 1+rng.IntN(len(r.Fee)-1))
	}
	for _, at := range rng.Perm(len(removed)) {
		if j := removed[at]; rng.IntN(3) > 0 && !slices.Contains(tour, j) {
			tour = slices.Insert(tour, r.cheapestPlace(tour, j), j)
		}
	}
	return tour
}

func (r *routing) cheapestPlace(tour []int, j int) (place int) {
	var least float64
	for at, last := 0, 0; at <= len(tour); at++ {
		next := 0
		if at < len(tour) {
			next = tour[at]
		}
		if detour := r.Distance[last][j] + r.Distance[j][next] - r.Distance[last][next]; at == 0 || detour < least {
			place, least = at, detour
		}
		last = next
	}
	return place
}
