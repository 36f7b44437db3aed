package cutset

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/neur2ro-go/neur2ro/milp"
)

// A main problem gets one binary for each of some levels, which says that the worst second stage costs that much
// (as for the p-centre in Elloumi, Labbé and Pochet 2004). A cut is then a row of whole numbers,
//
//	modules(x) + Σ over m < enough of reached(the level of m modules)  ≥  enough.
//
// All cuts share the levels, as they share the worst case. That is far tighter than to round each with the cost itself.

// Levels is those binaries in one model.
type Levels struct {
	network *Network
	priced  *pricing
	costs   []float64 // rising
	first   int       // variable
}

// The levels lie above the floor by lowestLevel of a typical cost, and then each levelGrowth times as far.
const levelCount, lowestLevel, levelGrowth = 36, 2e-3, 1.22

// AddLevels adds them to a model whose first variables are x, and in which a sum bounds the cost of both stages.
// It returns nil if the network, which may be nil, has no cuts to offer.
func (n *Network) AddLevels(ctx context.Context, m *milp.Model, worst milp.Expr) *Levels {
	if n == nil {
		return nil
	}
	p := n.pricing(ctx)
	if p == nil {
		return nil
	}
	l := &Levels{network: n, priced: p, first: len(m.Variables)}
	reached := n.form.FirstCost.InFirst(nil)
	reached.Const += p.floor
	for i, before := 0, p.floor; i < levelCount; i++ {
		cost := p.floor + lowestLevel*p.typical*math.Pow(levelGrowth, float64(i))
		reached.Add(m.AddBinary(), cost-before)
		if l.costs, before = append(l.costs, cost), cost; i > 0 {
			m.AddAtMost(milp.Var(l.first+i).Plus(milp.Var(l.first+i-1), -1), 0)
		}
	}
	m.AddAtMost(reached.Plus(worst, -1), 0)
	return l
}

// Row states a cut.
func (l *Levels) Row(c *Cut) milp.Row {
	sum, enough := milp.Expr{Terms: slices.Clone(c.modules)}, c.enough
	for modules := range int(c.enough) {
		cost := c.costWith(float64(modules))
		switch level := sort.SearchFloat64s(l.costs, cost) - 1; {
		case level < 0:
			enough--
		case !math.IsInf(cost, 1):
			sum.Add(l.first+level, 1)
		}
	}
	return milp.Row{Terms: sum.Merged().Terms, Lower: enough, Upper: math.Inf(1)}
}

// slack is by how much a solution of the model has more than a cut asks for.
func (l *Levels) slack(c *Cut, values []float64) float64 {
	row := l.Row(c)
	return milp.Expr{Terms: row.Terms}.At(values) - row.Lower
}
