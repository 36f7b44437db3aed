package formulation

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Outer is a circuit in a model that has a feasible point for each of the circuit's, so that its maximum is a bound.
// It has more: curves are thickened, and a jump may take either value.
type Outer struct {
	Outputs []milp.Expr
	// Margins are rows that keep a solution clear of the jumps.
	Margins []milp.Row
	// Blurred is set if a jump follows a sum, so that on its edge two runtimes may take different sides.
	Blurred bool

	c          *circuit.Circuit
	refinement *Refinement
	splits     map[split]int // to their binaries
	curves     []placedCurve
}

// Refinement is what solutions have shown about one circuit. Each model that is written with it is tighter.
type Refinement struct {
	breakpoints map[curveKey][]float64
	emptyCells  [][]side
}

// Enclose adds a circuit whose inputs are the model's variables from first on.
func Enclose(m *milp.Model, c *circuit.Circuit, first int, options Options, refinement *Refinement) (*Outer, error) {
	if err := CheckBounded(c); err != nil {
		return nil, err
	}
	return write(m, c, first, options, refinement), nil
}

// side is one side of a threshold.
type side struct {
	split
	left bool
}

func (s side) sign() float64 {
	if s.left {
		return 1
	}
	return -1
}

// Cell is a box of the inputs in which the tests of single inputs go one way.
type Cell struct {
	uncertainty.Box
	lower, upper []*side // that set each limit, or nil
}

// CellOf returns the cell that a solution has chosen.
func (o *Outer) CellOf(values []float64) Cell {
	n := o.c.Inputs()
	cell := Cell{uncertainty.Box{Lower: slices.Clone(o.c.Lower), Upper: slices.Clone(o.c.Upper)}, make([]*side, n), make([]*side, n)}
	for _, s := range o.sortedSplits() {
		feature, taken := &o.c.Units[s.slot-n], &side{s, values[o.splits[s]] > 0.5}
		input := soleInput(o.c, feature)
		if input < 0 {
			continue
		}
		coef := feature.In.Terms[0].Coef
		limit := (s.threshold - feature.In.Const) / coef
		inward := -taken.sign() * math.Copysign(1, coef)
		limit += inward * (1e-14*(math.Abs(limit)+math.Abs(feature.In.Const/coef)) + 1e-30)
		if inward > 0 && limit > cell.Lower[input] {
			cell.Lower[input], cell.lower[input] = min(limit, o.c.Upper[input]), taken
		} else if inward < 0 && limit < cell.Upper[input] {
			cell.Upper[input], cell.upper[input] = max(limit, o.c.Lower[input]), taken
		}
	}
	return cell
}

// Nearest returns the points of the cell next to a given one: in round numbers where those are inside, and as near as can be.
func (c Cell) Nearest(point []float64) (round, near []float64) {
	near = c.Clamp(slices.Clone(point[:len(c.Lower)]))
	round = slices.Clone(near)
	for k, value := range near {
		if short := shortened(math.Round(value*1e6) / 1e6); c.Lower[k] <= short && short <= c.Upper[k] {
			round[k] = short + 0
		}
	}
	return round, near
}

// Exclude keeps later models out of a cell that isEmpty holds for, and of as large a box around it as it holds for.
func (o *Outer) Exclude(cell Cell, isEmpty func(uncertainty.Box) bool) bool {
	if !isEmpty(cell.Box) {
		return false
	}
	var needed []side
	widen := func(limit *float64, to float64, s *side) {
		if s == nil {
			return
		}
		before := *limit
		if *limit = to; !isEmpty(cell.Box) {
			*limit, needed = before, append(needed, *s)
		}
	}
	for k := range cell.Lower {
		widen(&cell.Lower[k], o.c.Lower[k], cell.lower[k])
		widen(&cell.Upper[k], o.c.Upper[k], cell.upper[k])
	}
	o.refinement.emptyCells = append(o.refinement.emptyCells, needed)
	return true
}
