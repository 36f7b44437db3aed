package paths

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// weight is base(x) + Σ slope(x)·u, over the coordinates u ∈ [0, 1] of the frame.
type weight struct {
	base   milp.Expr
	slopes []slope
	place  place
}

type slope struct {
	coordinate int
	milp.Expr
}

// place says where the arcs of a weight lie.
type place struct {
	part int32    // no path leaves its part of the graph
	ends [2]int32 // of an arc, or twice the layer of a diagram. No simple path has two arcs that agree in either
}

// typicalSlopes guesses how many are not 0 for one decision. Those that an x switches on mostly are.
func (w *weight) typicalSlopes() int {
	count := 1
	for _, s := range w.slopes {
		if s.Const != 0 {
			count++
		}
	}
	return min(count, len(w.slopes))
}

func constant(value float64) lp.Bilinear {
	return lp.Bilinear{{First: lp.None, Parameter: lp.None, Coef: value}}.Merged()
}

// difference is a − b.
func difference(a, b lp.Bilinear) lp.Bilinear {
	sum := slices.Clone(a)
	for _, t := range b {
		t.Coef = -t.Coef
		sum = append(sum, t)
	}
	return sum.Merged()
}

// addWeight takes a merged sum.
func (g *Graph) addWeight(b lp.Bilinear, at place) int32 {
	w := weight{place: at}
	for _, t := range b {
		e := &w.base
		if t.Parameter != lp.None {
			if len(w.slopes) == 0 || w.slopes[len(w.slopes)-1].coordinate != t.Parameter {
				w.slopes = append(w.slopes, slope{coordinate: t.Parameter})
			}
			e = &w.slopes[len(w.slopes)-1].Expr
		}
		if t.First == lp.None {
			e.Const += t.Coef
		} else {
			e.Add(t.First, t.Coef)
		}
	}
	g.weights = append(g.weights, w)
	return int32(len(g.weights) - 1)
}

// addArc adds one with a weight of its own.
func (g *Graph) addArc(from, to int32, length lp.Bilinear, factor float64, at place) {
	g.arcs = append(g.arcs, arc{from, to, g.addWeight(length, at), factor})
}

// valueAt is an expression at a decision. What cancellation leaves is 0.
func valueAt(e milp.Expr, x []float64) float64 {
	var sum rounding.Sum
	sum.AddExpr(e, 1, x)
	if value := sum.Value(); max(value, -value) > 8*rounding.Epsilon*sum.Size {
		return value
	}
	return 0
}

// sighting gathers the places in which a coordinate counts, part after part.
type sighting struct {
	seen    bool
	place   place
	differs [2]bool
}

// add reports whether a path still meets it at most once.
func (s *sighting) add(at place) bool {
	if !s.seen || at.part != s.place.part {
		*s = sighting{seen: true, place: at}
	}
	for i, end := range at.ends {
		s.differs[i] = s.differs[i] || end != s.place.ends[i]
	}
	return !s.differs[0] || !s.differs[1]
}

// use is a coordinate's coefficient in a weight. It multiplies an x, or [none].
type use struct {
	weight, first int
	place         place
	coef          float64
}

func usesOf(coordinates int, weights []weight) [][]use {
	uses := make([][]use, coordinates)
	for number, w := range weights {
		for _, s := range w.slopes {
			if s.Const != 0 {
				uses[s.coordinate] = append(uses[s.coordinate], use{number, none, w.place, s.Const})
			}
			for _, t := range s.Terms {
				uses[s.coordinate] = append(uses[s.coordinate], use{number, t.Index, w.place, t.Coef})
			}
		}
	}
	return uses
}

// alwaysRecurs reports whether a path may meet a coordinate twice, whatever the decision.
func alwaysRecurs(uses []use) bool {
	var seen sighting
	return slices.ContainsFunc(uses, func(u use) bool { return u.first == none && !seen.add(u.place) })
}
