package twostage

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/tighten"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A model is weighed before it is built, by counting its coefficients. HiGHS needs some 300 bytes for each, so
// maxNonzeros keeps two solves at once within a gigabyte. A problem that is larger by itself still gets a few copies.
const maxNonzeros, leastCopies = 1_000_000, 3

// CopySize is the number of coefficients in one copy of the second stage, with its cost.
func (in *Instance) CopySize() int {
	size := len(in.First) + len(in.Second) + 1
	for i := range in.Rows {
		size += 1 + len(in.Rows[i].First) + len(in.Rows[i].Second)
	}
	return size
}

// Fits reports whether a model with that many coefficients may be built.
func (in *Instance) Fits(nonzeros int) bool {
	return nonzeros <= max(maxNonzeros, leastCopies*in.CopySize())
}

// MaxCopies is how many copies of the second stage fit in one model.
func (in *Instance) MaxCopies() int { return max(maxNonzeros/in.CopySize(), leastCopies) }

// CounterpartFits reports whether [Program.AddRobust] may be built.
func (in *Instance) CounterpartFits(cell uncertainty.Box, policy Policy) bool {
	return in.Fits(in.counterpartSize(cell, policy))
}

func (in *Instance) counterpartSize(cell uncertainty.Box, policy Policy) (size int) {
	varying := 0
	for k, lower := range cell.Lower {
		if lower < cell.Upper[k] {
			varying++
		}
	}
	// Every uncertain row of the counterpart covers the parameters that can make room for others.
	relieving, setNonzeros := 0, 0
	for _, row := range in.Set.Rows {
		if slices.ContainsFunc(row.Slope, func(a float64) bool { return a < 0 }) {
			relieving = varying
		}
		setNonzeros += countNonzero(row.Slope)
	}
	perParameter := 3 + setNonzeros/len(cell.Lower)
	rowSize := func(base, slopes, constants int) int {
		switch {
		case slopes+constants == 0 || slopes == 0 && in.IsList():
			return base
		case in.IsList():
			return len(in.Set.Points) * (1 + base + slopes)
		}
		linear := base + slopes + len(in.Set.Rows) + perParameter*min(max(slopes+constants, relieving), varying)
		return linear + in.coneSize(slopes+constants)
	}
	readings := in.readings(cell, policy)
	for _, row := range append(slices.Clip(in.Rows), *in.ObjectiveRow()) {
		slopes := 0
		for _, entry := range row.First {
			slopes += len(entry.Coef.Terms)
		}
		for _, entry := range row.Second {
			slopes += len(entry.Coef.Terms) + len(readings[entry.Index])
		}
		size += rowSize(len(row.First)+len(row.Second), slopes, len(row.Const.Terms))
	}
	for j, follows := range policy.Adjustable {
		if follows {
			bounds := milp.Row{Lower: in.Second[j].Lower, Upper: in.Second[j].Upper}
			size += tighten.CountSides(bounds) * rowSize(1, len(readings[j]), 0)
		}
	}
	return size
}

func countNonzero(values []float64) (count int) {
	for _, value := range values {
		if value != 0 {
			count++
		}
	}
	return count
}
