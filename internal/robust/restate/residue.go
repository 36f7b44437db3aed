package restate

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/robust/tighten"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Data carries the rounding of whoever computed it: 7 − 0.07·100 is −9e-16, and 0.3 − 3·0.1 is −6e-17. Where that alone
// would break a row or a bound, it is taken out here, in the user's own units. No number moves by more than its row's
// tolerance, so a plan still holds against the rows as written.

type mender struct {
	box     uncertainty.Box
	changed bool
}

// removeResidue mends a problem in place. It returns its rows if there was nothing to mend, and else nil.
func removeResidue(p *problem.Problem, box uncertainty.Box) (unchanged *tighten.System) {
	m := &mender{box: box}
	for _, stage := range [][]problem.Variable{p.First, p.Second} {
		for j := range stage {
			domain := tolerance.Domain(stage[j].Domain)
			m.changed = m.changed || domain != stage[j].Domain
			stage[j].Domain = domain
			m.endAtZero(&stage[j].Objective)
		}
	}
	for i := range p.Rows {
		row := &p.Rows[i]
		m.endAtZero(&row.RHS)
		for _, entries := range [][]problem.Entry{row.First, row.Second} {
			for k := range entries {
				m.endAtZero(&entries[k].Coef)
			}
		}
	}
	system := systemOf(p, box)
	reference := newSizer(system).reference()
	for j, size := range reference {
		v := variableAt(p, j)
		for _, bound := range []*float64{&v.Lower, &v.Upper} {
			if *bound != 0 && math.Abs(*bound) <= tolerance.Faint*min(size, 1) {
				*bound, m.changed = 0, true
			}
		}
		system.Variables[j] = v.Domain
	}
	next := 0
	for i := range p.Rows {
		own := system.Rows[next : next+countSides(p.Rows[i].Relation)]
		next += len(own)
		if !m.dropFaintLimit(&p.Rows[i], own[0], reference) {
			m.openCorner(&p.Rows[i], own, system, len(p.First))
		}
	}
	if m.changed {
		return nil
	}
	return system
}

func variableAt(p *problem.Problem, j int) *problem.Variable {
	if j < len(p.First) {
		return &p.First[j]
	}
	return &p.Second[j-len(p.First)]
}

// size sums the magnitudes of a number's terms, at their largest on the box.
func size(a problem.Affine, box uncertainty.Box) float64 { return box.Magnitude(a, 0) }

// endAtZero keeps an uncertain number from changing its sign by rounding alone.
func (m *mender) endAtZero(a *problem.Affine) {
	if len(a.Terms) == 0 {
		return
	}
	span, residue := interval(*a, m.box), tolerance.Residue(size(*a, m.box), 0)
	switch {
	case span.Lower < 0 && span.Lower >= -residue:
		m.shift(a, -span.Lower)
	case span.Upper > 0 && span.Upper <= residue:
		m.shift(a, -span.Upper)
	}
}

// shift moves a number by at least its last digit.
func (m *mender) shift(a *problem.Affine, by float64) {
	if a.Const+by == a.Const {
		a.Const = math.Nextafter(a.Const, math.Inf(int(math.Copysign(1, by))))
	} else {
		a.Const += by
	}
	m.changed = true
}

// dropFaintLimit zeroes a right-hand side that is only a residue beside the row's terms, and reports whether it did.
// A large size may be a wrong guess, so past 1 only its last digits count.
func (m *mender) dropFaintLimit(row *problem.Row, side tighten.Row, reference []float64) bool {
	residue := 0.0
	for _, t := range side.Terms {
		residue += t.Coef.Size() * (tolerance.Faint*min(reference[t.Index], 1) + tolerance.Residue(reference[t.Index], 0))
	}
	if limit := side.Limit.Size(); limit == 0 || limit > min(residue, tolerance.Most/2) {
		return false
	}
	row.RHS, m.changed = problem.Affine{}, true
	return true
}

// openCorner moves the limit of a row that only rounding closes: with ξ, x and the integers at their worst for it, and the
// continuous y at their best. So a capacity that is gone is 0, however large it was.
func (m *mender) openCorner(row *problem.Row, own []tighten.Row, system *tighten.System, firstCount int) {
	for s, side := range own {
		excess := rounding.Sum{}
		excess.Add(-side.Limit.Lower)
		for _, t := range side.Terms {
			v := system.Variables[t.Index]
			ends := []float64{tighten.Times(t.Coef.Upper, v.Lower), tighten.Times(t.Coef.Upper, v.Upper)}
			if t.Index < firstCount || v.Integer {
				excess.Add(slices.Max(ends))
			} else {
				excess.Add(slices.Min(ends))
			}
		}
		residue := tolerance.Residue(excess.Size+size(row.RHS, m.box), 0)
		if value := excess.Value(); value > 0 && value <= residue && !math.IsInf(residue, 0) {
			if row.Relation == problem.AtLeast || s == 1 {
				value = -value
			}
			m.shift(&row.RHS, value)
			return
		}
	}
}
