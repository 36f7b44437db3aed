package paths

import (
	"math"
	"slices"
)

// A diagram is narrow if few links are open at a time: met by some elements, but not yet by all.

// maxOrderSteps bounds the work on one order.
const maxOrderSteps = 3_000_000

// narrowOrder takes the links of each element. It always goes on with the neighbour that leaves the fewest open, and
// starts each component from the element that a sign says: that with the fewest links, or the most.
// It returns nil if that takes too long.
func narrowOrder(linksOf [][]int, links, sign int) (order []int) {
	members := make([][]int, links)
	for e, own := range linksOf {
		for _, link := range own {
			members[link] = append(members[link], e)
		}
	}
	met := make([]int, links)
	growth := func(e int) (count int) {
		for _, link := range linksOf[e] {
			if met[link] == 0 {
				count++
			}
			if met[link] == len(members[link])-1 {
				count--
			}
		}
		return count
	}
	starts, degrees := make([]int, len(linksOf)), make([]int, len(linksOf))
	for e, own := range linksOf {
		starts[e] = e
		for _, link := range own {
			degrees[e] += len(members[link]) - 1
		}
	}
	slices.SortStableFunc(starts, func(a, b int) int { return sign * (degrees[a] - degrees[b]) })
	queued, steps := make([]bool, len(linksOf)), 0
	for _, start := range starts {
		if queued[start] {
			continue
		}
		queued[start] = true
		for frontier := []int{start}; len(frontier) > 0; {
			best, least := 0, math.MaxInt
			for at, e := range frontier {
				if own := growth(e); own < least {
					best, least = at, own
				}
				steps += 1 + len(linksOf[e])
			}
			if steps > maxOrderSteps {
				return nil
			}
			e := frontier[best]
			order, frontier = append(order, e), slices.Delete(frontier, best, best+1)
			for _, link := range linksOf[e] {
				if met[link]++; met[link] > 1 {
					continue
				}
				for _, other := range members[link] {
					if !queued[other] {
						queued[other], frontier = true, append(frontier, other)
					}
				}
			}
		}
	}
	return order
}
