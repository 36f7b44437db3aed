package paths

import (
	"math"
	"slices"
)

// A diagram is narrow if few links are open at a time: met by some elements, but not yet by all.

// maxOrderSteps bounds the work on one order.
const maxOrderSteps = 3_000_000

// orderer knows the links of each element, and how many elements have met each link.
type orderer struct {
	linksOf, members [][]int
	met              []int
	queued           []bool
	steps            int
}

// narrowOrder takes the links of each element. It always goes on with the neighbour that leaves the fewest open, and
// starts each component from the element that a sign says: that with the fewest neighbours, or the most.
// It returns nil if that takes too long.
func narrowOrder(linksOf [][]int, links, sign int) (order []int) {
	o := &orderer{linksOf, make([][]int, links), make([]int, links), make([]bool, len(linksOf)), 0}
	for e, own := range linksOf {
		for _, link := range own {
			o.members[link] = append(o.members[link], e)
		}
	}
	starts, degrees := make([]int, len(linksOf)), make([]int, len(linksOf))
	for e, own := range linksOf {
		starts[e] = e
		for _, link := range own {
			degrees[e] += len(o.members[link]) - 1
		}
	}
	slices.SortStableFunc(starts, func(a, b int) int { return sign * (degrees[a] - degrees[b]) })
	for _, start := range starts {
		for frontier := o.enqueue(nil, start); len(frontier) > 0; {
			best := o.narrowest(frontier)
			if o.steps > maxOrderSteps {
				return nil
			}
			order = append(order, frontier[best])
			frontier = slices.Delete(frontier, best, best+1)
			for _, link := range linksOf[order[len(order)-1]] {
				if o.met[link]++; o.met[link] == 1 {
					frontier = o.enqueue(frontier, o.members[link]...)
				}
			}
		}
	}
	return order
}

func (o *orderer) enqueue(frontier []int, elements ...int) []int {
	for _, e := range elements {
		if !o.queued[e] {
			o.queued[e], frontier = true, append(frontier, e)
		}
	}
	return frontier
}

// narrowest is the place of the element that opens the fewest links, less those that it closes.
func (o *orderer) narrowest(frontier []int) (best int) {
	least := math.MaxInt
	for at, e := range frontier {
		growth := 0
		for _, link := range o.linksOf[e] {
			if o.met[link] == 0 {
				growth++
			}
			if o.met[link] == len(o.members[link])-1 {
				growth--
			}
		}
		if o.steps += 1 + len(o.linksOf[e]); growth < least {
			best, least = at, growth
		}
	}
	return best
}
