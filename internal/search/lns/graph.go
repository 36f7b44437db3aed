package lns

import (
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/milp"
)

// graph says which variables meet in which rows. It is safe for concurrent use.
type graph struct {
	in       *twostage.Instance
	integers []int   // the x that can move
	stageOf  [][]int // by y: its rows in the second stage
	firstOf  [][]int // by x: its rows in the first
	isRead   []bool  // by x: the second stage reads it
}

func newGraph(in *twostage.Instance) *graph {
	g := &graph{in: in, stageOf: make([][]int, len(in.Second)), firstOf: make([][]int, len(in.First))}
	g.isRead = make([]bool, len(in.First))
	for i, v := range in.First {
		if v.Integer && v.Lower < v.Upper {
			g.integers = append(g.integers, i)
		}
	}
	for r, row := range in.Rows {
		for _, e := range row.Second {
			g.stageOf[e.Index] = append(g.stageOf[e.Index], r)
		}
		for _, e := range row.First {
			g.isRead[e.Index] = true
		}
	}
	for r, row := range in.FirstRows {
		for _, e := range row.First {
			g.firstOf[e.Index] = append(g.firstOf[e.Index], r)
		}
	}
	return g
}

// connected returns that many y, breadth first from one at random. It jumps where they end.
func (g *graph) connected(count int, rng *rand.Rand) (columns []int) {
	taken, visited := make([]bool, len(g.stageOf)), make([]bool, len(g.in.Rows))
	jumps := rng.Perm(len(g.stageOf))
	take := func(j int) {
		if !taken[j] && len(columns) < count {
			taken[j], columns = true, append(columns, j)
		}
	}
	for at := 0; len(columns) < count; at++ {
		for ; at == len(columns); jumps = jumps[1:] {
			take(jumps[0])
		}
		rows := g.stageOf[columns[at]]
		for _, i := range rng.Perm(len(rows)) {
			if r := rows[i]; !visited[r] {
				visited[r] = true
				entries := g.in.Rows[r].Second
				for _, k := range rng.Perm(len(entries)) {
					take(entries[k].Index)
				}
			}
		}
	}
	return columns
}

// behind marks the x in the rows that have any of some y, or only those.
func (g *graph) behind(columns []int, only bool) []bool {
	free, hits := make([]bool, len(g.in.First)), make([]int, len(g.in.Rows))
	for _, j := range columns {
		for _, r := range g.stageOf[j] {
			row := &g.in.Rows[r]
			if hits[r]++; hits[r] == 1 && !only || hits[r] == len(row.Second) && only {
				for _, e := range row.First {
					free[e.Index] = true
				}
			}
		}
	}
	return g.withSwitches(free)
}

// withSwitches also marks the integers that act only through marked x, as a set-up does through its lot.
func (g *graph) withSwitches(free []bool) []bool {
	touched := make([]bool, len(g.in.FirstRows))
	for i, isFree := range free {
		for _, r := range g.firstOf[i] {
			touched[r] = touched[r] || isFree
		}
	}
	for _, i := range g.integers {
		free[i] = free[i] || !g.isRead[i] && slices.ContainsFunc(g.firstOf[i], func(r int) bool { return touched[r] })
	}
	return free
}

// neighbourhood is the decisions that agree with x on the integers that are not free, and differ from it in at most
// radius, if that is not 0.
type neighbourhood struct {
	*graph
	x      []float64
	free   []bool
	radius int
}

// bounds returns those of x.
func (n neighbourhood) bounds() []milp.Variable {
	first := slices.Clone(n.in.First)
	for _, i := range n.integers {
		if !n.free[i] {
			first[i].Lower, first[i].Upper = n.x[i], n.x[i]
		}
	}
	n.propagate(first)
	return first
}

// limitChanges adds the radius to a model whose first variables are x. It counts only the moves away from a bound.
func (n neighbourhood) limitChanges(m *milp.Model) {
	if n.radius == 0 {
		return
	}
	var distance milp.Expr
	for _, i := range n.integers {
		switch v := n.in.First[i]; n.x[i] {
		case v.Lower:
			distance.AddScaled(milp.Expr{Const: -v.Lower}.Plus(milp.Var(i), 1), 1)
		case v.Upper:
			distance.AddScaled(milp.Expr{Const: v.Upper}.Plus(milp.Var(i), -1), 1)
		}
	}
	m.AddAtMost(distance, float64(n.radius))
}

// propagate fixes the binaries for which a first-stage row has no room left. In an assignment that is nearly all.
func (g *graph) propagate(variables []milp.Variable) {
	for _, row := range g.in.FirstRows {
		room := row.Tolerance - row.Const.Const
		for _, e := range row.First {
			if v := variables[e.Index]; e.Coef.Const != 0 {
				room -= min(e.Coef.Const*v.Lower, e.Coef.Const*v.Upper)
			}
		}
		for _, e := range row.First {
			if v := &variables[e.Index]; v.Integer && e.Coef.Const > room {
				v.Upper = v.Lower
			} else if v.Integer && -e.Coef.Const > room {
				v.Lower = v.Upper
			}
		}
	}
}
