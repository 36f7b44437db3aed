package traits

import (
	"github.com/neur2ro-go/neur2ro/internal/recourse/cutset"
	"github.com/neur2ro-go/neur2ro/internal/recourse/paths"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// Paths is the second stage as a longest path with the budget as a state, or nil.
func (t *Traits) Paths() *paths.Graph {
	if t.paths == nil {
		return nil
	}
	return t.paths()
}

// Network is the network in which x buys capacity, or nil.
func (t *Traits) Network() *cutset.Network {
	if t.network == nil || t.Protects { // covering cuts do better there
		return nil
	}
	return t.network()
}

// Up to quickSecond variables, a second stage is quick. A route has many times as many arcs as stops.
const quickSecond, arcsPerStop = 5000, 4

// HardFirstStage reports whether x is combinatorial beside a quick second stage, as a permutation, a precedence graph
// or a route is. The integers of an order have no cost, so that its LP says little.
func (t *Traits) HardFirstStage() bool {
	count := t.Second.Count
	return count <= quickSecond && (t.Costless > count || t.First.Movable > arcsPerStop*count)
}

func countCostless(in *twostage.Instance) (count int) {
	for i, v := range in.First {
		if cost := in.FirstCost[i]; v.Integer && v.Lower < v.Upper && cost.Const == 0 && !varies(cost) {
			count++
		}
	}
	return count
}

// SearchLeads reports whether local search then does better than to round an LP.
func (t *Traits) SearchLeads() bool { return t.LinearRecourse && t.HardFirstStage() }

// wideFirst is the number of integers from which the simplex method stalls on a hard first stage.
const wideFirst = 3000

// WideFirstStage reports whether it has that many, so that its LP is better solved by the interior-point method.
func (t *Traits) WideFirstStage() bool { return t.HardFirstStage() && t.First.Movable >= wideFirst }

// compactRows is the size up to which a compact MILP beats copies for a few scenarios.
const compactRows = 20_000

// CompactLeads reports whether there is such a MILP, and x has integers. An LP is solved sooner by its few scenarios.
func (t *Traits) CompactLeads() bool {
	rows := t.Paths().CompactRows()
	return rows > 0 && rows <= compactRows && t.First.Movable > 0 && !t.WideFirstStage()
}

// CopiesLead reports whether neither that nor Benders cuts do better than copies of the second stage.
func (t *Traits) CopiesLead() bool { return !t.CutsLead() && !t.CompactLeads() }

// NeighbourhoodsLead reports whether a main problem with most of x fixed is a quick MILP, and the whole is not.
func (t *Traits) NeighbourhoodsLead() bool {
	return t.SearchLeads() || t.Paths() != nil || t.Network() != nil && !t.LargeRecourse()
}
