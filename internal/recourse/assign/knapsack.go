package assign

import (
	"math"
	"slices"
)

// knapsack is the 0/1 problem with real weights, by depth-first search under Dantzig's bound (Horowitz and Sahni 1974).
type knapsack struct {
	entries []entry // by falling ratio
	// Sums over the entries before each, for the bound.
	weights, profits []float64
	densest          []float64 // the most profit for its bulk from each entry on; empty without a volume

	overtime Overtime
	steep    int // how many entries are worth its price

	path, taken []int
	best        float64
	budget      int
	steps       int // in all, as a measure of work
}

type entry struct {
	ratio, profit, weight, bulk float64
	option                      int
}

// maxKnapsackNodes ends a search among entries of one ratio, where the LP's bound is as good as exact.
const maxKnapsackNodes = 50_000

func (k *knapsack) reset() { k.entries = k.entries[:0] }

// add takes an entry with a positive profit. It is quick if they come nearly in order.
func (k *knapsack) add(position int, o *option, profit float64) {
	e := entry{profit / o.weight, profit, o.weight, o.bulk, position}
	at := len(k.entries)
	k.entries = append(k.entries, e)
	for ; at > 0 && k.entries[at-1].ratio < e.ratio; at-- {
		k.entries[at] = k.entries[at-1]
	}
	k.entries[at] = e
	k.steps += len(k.entries) - at
}

// solve leaves the positions of its picks in taken. It returns their profit, and one that no picks exceed.
func (k *knapsack) solve(capacity, volume float64, overtime Overtime) (profit, bound float64) {
	k.overtime, k.steep = overtime, 0
	for overtime.Price > 0 && k.steep < len(k.entries) && k.entries[k.steep].ratio > overtime.Price {
		k.steep++
	}
	k.weights, k.profits = append(k.weights[:0], 0), append(k.profits[:0], 0)
	for i, e := range k.entries {
		k.weights, k.profits = append(k.weights, k.weights[i]+e.weight), append(k.profits, k.profits[i]+e.profit)
	}
	k.path, k.taken = k.path[:0], k.taken[:0]
	k.best, k.budget = -overtime.charge(capacity), maxKnapsackNodes
	k.densest = k.densest[:0]
	if !math.IsInf(volume, 1) {
		k.densest = filled(k.densest, len(k.entries)+1, 0)
		for i, e := range slices.Backward(k.entries) {
			k.densest[i] = max(k.densest[i+1], e.profit/e.bulk)
		}
	}
	k.search(0, capacity, volume, 0)
	k.steps += maxKnapsackNodes - k.budget
	if k.budget <= 0 {
		return k.best, math.Max(k.best, k.relaxed(0, capacity))
	}
	return k.best, k.best
}

// relaxed is the LP's profit from the entries from one on.
func (k *knapsack) relaxed(from int, room float64) float64 {
	profit := 0.0
	if k.overtime.Price > 0 {
		fill := min(room, max(room-k.overtime.Amount, k.weights[k.steep]-k.weights[from], 0))
		profit, room = -k.overtime.charge(room-fill), fill
	}
	limit, split := k.weights[from]+room, from
	for split < len(k.entries) && k.weights[split+1] <= limit {
		split++
	}
	profit += k.profits[split] - k.profits[from]
	if split < len(k.entries) {
		profit += (limit - k.weights[split]) * k.entries[split].ratio
	}
	return profit
}

func (k *knapsack) search(from int, room, space, profit float64) {
	if profit > k.best && profit-k.overtime.charge(room) > k.best {
		k.best, k.taken = profit-k.overtime.charge(room), append(k.taken[:0], k.path...)
	}
	for at := from; at < len(k.entries) && k.budget > 0; at++ {
		e := &k.entries[at]
		if e.weight > room || e.bulk > space {
			continue
		}
		if k.budget--; profit+k.relaxed(at, room) <= k.best {
			return
		}
		if len(k.densest) > 0 && profit+space*k.densest[at] <= k.best {
			return
		}
		k.path = append(k.path, at)
		k.search(at+1, room-e.weight, space-e.bulk, profit+e.profit)
		k.path = k.path[:len(k.path)-1]
	}
}
