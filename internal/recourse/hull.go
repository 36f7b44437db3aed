package recourse

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/small/diagram"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Hull is the convex hull of the pairs (x, y) that keep the second-stage rows, which must be certain. Where those read
// only binary x, its face at each x is the hull of that decision's plans.
type Hull struct {
	*diagram.Network
	tied []int // of each column: its variable, with y numbered after x; or −1 if the arcs give it no value
}

// A hull may pass through maxHullStates, and end with maxHullArcs.
const maxHullStates, maxHullArcs = 300_000, 30_000

// NewHull returns nil unless the second stage has a small diagram.
func NewHull(ctx context.Context, in *twostage.Instance) *Hull {
	if in.CopySize() > maxOrdered {
		return nil
	}
	s := newStatement(in, true)
	if s.coupled > maxOrderedCoupled {
		return nil
	}
	s.rows = slices.DeleteFunc(s.rows, func(row statedRow) bool { return len(row.Second) == 0 })
	var m reduced.Model
	h, columns := &Hull{}, slices.Repeat([]int{-1}, len(s.variables))
	for _, row := range s.rows {
		for _, t := range row.terms {
			if columns[t.Index] < 0 {
				columns[t.Index] = len(m.Columns)
				if !h.addColumn(&m, s, t.Index) {
					return nil
				}
			}
			m.AddTerm(columns[t.Index], t.Coef)
		}
		lower := math.Inf(-1)
		if row.opposite != nil {
			lower = row.opposite.Const.Const
		}
		m.EndRow(lower, -row.Const.Const, row.tolerance)
	}
	if slices.ContainsFunc(m.Rows, func(row reduced.Row) bool { return len(row.Terms) == 0 }) {
		return nil
	}
	m.Index()
	if order := diagram.Order(&m); len(order) > 0 {
		h.Network = diagram.Hull(ctx, &m, order, maxHullStates)
	}
	if h.Network == nil || len(h.Arcs) > maxHullArcs {
		return nil
	}
	return h
}

// addColumn reports false for an x that is continuous, or such a y whose cost has either sign.
func (h *Hull) addColumn(m *reduced.Model, s *statement, j int) bool {
	v, least, most := s.variables[j], s.in.Set.Lowest(s.costs[j]), s.in.Set.Box.Highest(s.costs[j])
	m.AddColumn(v, least+most)
	if h.tied = append(h.tied, j); !v.Integer && least+most == 0 {
		h.tied[len(h.tied)-1] = -1
	}
	return v.Integer || j >= len(s.in.First) && least*most >= 0
}

// AddTo confines the first variables of a model, which are x and then y, to the hull.
func (h *Hull) AddTo(m *milp.Model) {
	balances, values := make([]milp.Expr, h.Nodes), make([]milp.Expr, len(h.tied))
	for _, arc := range h.Arcs {
		flow := m.AddContinuous(0, 1)
		balances[arc.From].Add(flow, 1)
		balances[arc.To].Add(flow, -1)
		values[arc.Column].Add(flow, arc.Value)
	}
	for node := 1; node < h.Nodes; node++ {
		supply := float64(node / (h.Nodes - 1))
		m.AddRow(supply, balances[node], supply)
	}
	for column, j := range h.tied {
		if j >= 0 {
			m.AddRow(0, values[column].Plus(milp.Var(j), -1), 0)
		}
	}
}
