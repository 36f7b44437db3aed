package paths

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The compact MILP has a potential for each node and state, and for each arc from i to j
//
//	V(j, s) ≥ V(i, s) + base(x),     V(j, s) ≥ V(i, s less a move) + base(x) + level·slope(x).
//
// An arc with several coordinates becomes a row of arcs, unless no decision switches on more than one of them.
// The MILP has every feasible x at its true worst case. It overlooks a cycle that only ξ makes positive.

// compact says how to write it.
type compact struct {
	slopes [][]slope // by weight, with those that exclude each other as one
	rows   int
	step   float64
}

// maxRows is past what a MILP solver can use, but may still serve a neighbourhood.
const maxRows = 200_000

// newCompact returns nil if some decision lets a path meet a coordinate twice.
func (g *Graph) newCompact(uses [][]use) *compact {
	choices := newChoices(g.form.In)
	if slices.ContainsFunc(uses, choices.mayRecur) {
		return nil
	}
	c := &compact{step: g.commonStep()}
	for _, w := range g.weights {
		c.slopes = append(c.slopes, choices.merged(w.slopes, g.budgets))
	}
	for _, a := range g.arcs {
		rows := 0
		for _, s := range c.slopes[a.weight] {
			if g.mayGain(s, a.factor) {
				rows += 1 + len(g.budgets.movesFor(s.coordinate))
			}
		}
		c.rows += max(rows, 1) * g.budgets.states
	}
	return c
}

func (g *Graph) mayGain(s slope, factor float64) bool {
	lower, upper := (&milp.Model{Variables: g.form.In.First}).Range(s.Expr)
	return factor > 0 && upper > 0 || factor < 0 && lower < 0
}

// CompactRows bounds the number of rows of [Graph.Compact]. It is 0 if there is no such MILP, or it is too large.
// The graph may be nil.
func (g *Graph) CompactRows() int {
	if g == nil || g.compact == nil || g.compact.rows > maxRows {
		return 0
	}
	return g.compact.rows
}

// Compact states the whole problem. Its first variables are x, and its objective has one term.
// That variable is an integer where the cost has a [Graph.Step].
func (g *Graph) Compact() *twostage.Program {
	w := &writer{Graph: g, Program: g.form.In.NewProgram(), potentials: map[cell]int{}, names: map[*milp.Term]int{}}
	w.unit = 1
	if g.compact.step > 0 {
		w.unit = g.compact.step
	}
	w.into = make([][]link, g.nodes)
	for _, a := range g.arcs {
		w.addLinks(a)
	}
	top := int32(g.budgets.states - 1)
	cost := w.potential(cell{costNode, top})
	w.Variables[cost].Integer = g.compact.step > 0
	w.Objective = milp.Expr{Const: g.offset, Terms: []milp.Term{{Index: cost, Coef: w.unit}}}
	if w.into[shortfallNode] != nil {
		w.Variables[w.potential(cell{shortfallNode, top})] = milp.Variable{}
	}
	for len(w.waiting) > 0 {
		next := w.waiting[0]
		w.waiting = w.waiting[1:]
		w.addRows(next)
	}
	return w.Program
}

type cell struct{ node, state int32 }

// link is an arc with at most one coordinate.
type link struct {
	from        int32
	base, slope milp.Expr
	moves       []move
}

// writer adds only the potentials that the ends depend on.
type writer struct {
	*Graph
	*twostage.Program
	unit       float64 // of the potentials
	into       [][]link
	potentials map[cell]int
	waiting    []cell
	names      map[*milp.Term]int // the variable that stands for a long sum
}

func (w *writer) addLinks(a arc) {
	factor := a.factor / w.unit
	next := link{from: a.from, base: milp.Expr{}.Plus(w.named(w.weights[a.weight].base), factor)}
	for _, s := range w.compact.slopes[a.weight] {
		if !w.mayGain(s, a.factor) {
			continue
		}
		if next.moves != nil {
			w.into = append(w.into, []link{next})
			next = link{from: int32(len(w.into) - 1)}
		}
		next.slope, next.moves = milp.Expr{}.Plus(w.named(s.Expr), factor), w.budgets.movesFor(s.coordinate)
	}
	w.into[a.to] = append(w.into[a.to], next)
}

// longSum is the most terms that are written out in every state.
const longSum = 6

func (w *writer) named(e milp.Expr) milp.Expr {
	if len(e.Terms) <= longSum {
		return e
	}
	name, known := w.names[&e.Terms[0]]
	if !known {
		name = w.AddContinuous(math.Inf(-1), math.Inf(1))
		w.names[&e.Terms[0]] = name
		w.AddRow(0, milp.Expr{Terms: e.Terms}.Plus(milp.Var(name), -1), 0)
	}
	return milp.Expr{Const: e.Const}.Plus(milp.Var(name), 1)
}

func (w *writer) potential(c cell) int {
	variable, known := w.potentials[c]
	if !known {
		variable = w.AddContinuous(math.Inf(-1), math.Inf(1))
		w.potentials[c], w.waiting = variable, append(w.waiting, c)
	}
	return variable
}

func (w *writer) addRows(c cell) {
	require := func(from, state int32, length milp.Expr) {
		excess := length.Plus(milp.Var(w.potentials[c]), -1)
		if from != origin {
			excess.Add(w.potential(cell{from, state}), 1)
		}
		w.AddAtMost(excess, 0)
	}
	for _, l := range w.into[c.node] {
		require(l.from, c.state, l.base)
		for _, m := range l.moves {
			if rest := m.rest[c.state]; rest != unaffordable {
				require(l.from, rest, l.base.Plus(l.slope, m.level))
			}
		}
	}
}
