package cutset

import (
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

// Cut says that x has enough modules, or that its second stage reaches some cost.
type Cut struct {
	modules []milp.Term // with whole coefficients
	enough  float64
	// With m modules, fewer than enough, the second stage costs at least none − m·saving.
	// Both are +Inf if it has no plan.
	none, saving float64
}

// costWith is that cost.
func (c *Cut) costWith(modules float64) float64 {
	if math.IsInf(c.none, 1) {
		return c.none
	}
	return c.none - modules*c.saving
}

// key is the same for cuts that ask for the same modules, at about the same cost.
func (c *Cut) key() string {
	return fmt.Sprintf("%v %g %.2g", c.modules, c.enough, c.costWith(c.enough-1))
}

const (
	// A need is taken at spare of its size less, and a price likewise, which covers the tolerances of a plan.
	spare = 1e-6
	// Past maxModules, rounding gains next to nothing.
	maxModules = 100
	// maxSizes is how many sizes of module are tried on one cut set.
	maxSizes = 3
)

// roundings lists the cuts of a shortage, for each size of module that a decision uses (Chvátal 1973).
func (p *pricing) roundings(shortage milp.Expr, price float64, xi, x []float64) (cuts []*Cut) {
	var sizes []float64
	largest := 0.0
	for _, t := range shortage.Terms {
		if largest = max(largest, -t.Coef); t.Coef < 0 && x[t.Index] > spare {
			sizes = append(sizes, -t.Coef)
		}
	}
	need := shortage.Const - spare*(1+math.Abs(shortage.Const)+largest)
	if need <= 0 || largest == 0 {
		return nil
	}
	sizes = append(sizes, largest)
	slices.Sort(sizes)
	sizes = slices.CompactFunc(sizes, func(a, b float64) bool { return math.Abs(a-b) <= sameSize*a })
	for _, size := range sizes[max(len(sizes)-maxSizes, 0):] {
		size *= 1 + 2*sameSize
		c := &Cut{enough: math.Ceil(need / size), saving: (1 - spare) * price * size}
		c.none = p.base.At(xi) + (1-spare)*price*need
		for _, t := range shortage.Terms { // an x that adds to the shortage may be left out, since it is not negative
			if t.Coef < 0 {
				c.modules = append(c.modules, milp.Term{Index: t.Index, Coef: min(math.Ceil(-t.Coef/size), c.enough)})
			}
		}
		if c.enough <= maxModules {
			cuts = append(cuts, c)
		}
	}
	return cuts
}

// sameSize is the relative difference below which two modules are of one size.
const sameSize = 1e-12
