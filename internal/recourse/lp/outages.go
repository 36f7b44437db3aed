package lp

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// Outages estimates the number of vertices of Ξ, if each is a set of failures, and else returns 0. Most
// parameters must be such.
func (f *Form) Outages() float64 {
	set := f.In.Set
	if f.In.IsList() || set.Curved() || 2*len(f.Failures()) <= len(set.Lower) {
		return 0
	}
	if count := f.Frame().CountSubsets(); count <= maxOutages {
		return count
	}
	return 0
}

// maxOutages is more than any pruning gets through.
const maxOutages = 1e12

// Failures lists the parameters that take some limit to 0.
func (f *Form) Failures() (failures []int) {
	box := f.In.Set.Box
	shuts := make([]bool, len(box.Lower))
	for _, limit := range f.Limits {
		k := limit.Value[len(limit.Value)-1].Parameter // they are sorted
		isOther := func(t Term) bool { return t.Parameter != None && t.Parameter != k }
		if k == None || shuts[k] || slices.ContainsFunc(limit.Value, isOther) {
			continue
		}
		for _, x := range []float64{0, 1} {
			low, high := math.Abs(limit.Value.atAll(x, box.Lower[k])), math.Abs(limit.Value.atAll(x, box.Upper[k]))
			shuts[k] = shuts[k] || min(low, high) < 1e-12*max(low, high)
		}
		if shuts[k] {
			failures = append(failures, k)
		}
	}
	return failures
}

// atAll evaluates a sum with every x at one value, and every parameter at another.
func (b Bilinear) atAll(x, xi float64) (sum float64) {
	for _, t := range b {
		sum += t.Coef * factor([]float64{x}, min(t.First, 0)) * factor([]float64{xi}, min(t.Parameter, 0))
	}
	return sum
}

// Reads lists the x that can change the second stage of a scenario.
func (f *Form) Reads(xi []float64) (read []int) {
	first := f.In.First
	for _, limit := range f.Limits {
		value := limit.InFirst(xi)
		tightest := value.Const
		for _, t := range value.Terms {
			tightest += limit.Side.Tighter(t.Coef*first[t.Index].Lower, t.Coef*first[t.Index].Upper)
		}
		reach := limit.Side.Reach(f.Terms(limit.Target), f.Ranges) // presolve drops a row that the bounds imply
		end := limit.Side.Tighter(f.Ranges[limit.Target][limit.Side], reach)
		if limit.Side.Sign()*(end-tightest) > tolerance.Activity*math.Abs(value.Const) {
			for _, t := range value.Terms {
				read = append(read, t.Index)
			}
		}
	}
	slices.Sort(read)
	return slices.Compact(read)
}

// Protects reports whether x matters only where something fails, and is binary there. Ξ must be one of outages.
func (f *Form) Protects() bool {
	frame := f.Frame()
	isBinary := func(i int) bool { return twostage.IsBinary(f.In.First[i]) }
	read := f.Reads(frame.Point(frame.Upper))
	return read != nil && f.Reads(frame.Point(frame.Lower)) == nil && len(slices.DeleteFunc(read, isBinary)) == 0
}
