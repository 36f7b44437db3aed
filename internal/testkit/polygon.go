package testkit

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// PlaneSets are the forms of Ξ in two dimensions that [Polygon] takes.
var PlaneSets = []string{"ellipse", "tilted", "boxed", "cut", "lens", "chord", "blunted", "diamond", "skewed"}

func (g *generator) addPlaneSet(kind string) {
	domain := problem.Continuous(math.Inf(-1), math.Inf(1))
	if kind == "boxed" || kind == "diamond" {
		domain = problem.Continuous(-0.2, 0.7)
	}
	u := g.declare(2, domain)
	g.parameters = u
	a := u[0].Minus(problem.Const(g.number(0, 1) / 2)).Scale(1 + g.number(0, 1))
	b := u[1].Minus(problem.Const(g.number(0, 1) / 2)).Scale(1 + g.number(0, 1))
	switch kind {
	case "tilted":
		g.CorrelatedEllipsoid("tilted", 1, [][]float64{{1, -0.7}, {-0.7, 0.8}}, a, b)
	case "diamond":
		g.Budget("diamond", 0.9, a, b)
	case "skewed":
		g.Budget("skewed", 0.9, a, a.Plus(b))
	default:
		g.Ellipsoid("ellipse", 0.9, a, b)
	}
	switch kind {
	case "cut":
		g.Require("cut", a.Plus(b), problem.AtMost, problem.Const(g.number(-1, 1)/2))
		g.Require("side", a, problem.AtLeast, problem.Const(-0.6))
	case "lens":
		g.Ellipsoid("other", 0.8, a.Minus(problem.Const(0.7)), a.Plus(b))
	case "chord":
		g.Require("chord", a.Plus(b.Scale(2)), problem.Equal, problem.Const(0.3))
	case "blunted":
		g.Budget("blunted", 1.1, a, b)
	}
}

// Polygon states a set in two dimensions by rows alone, with each ellipse as a regular polygon of that many sides:
// one inside it, or one around it. It also lists the vertices.
func Polygon(p *problem.Problem, sides int, around bool) (*problem.Problem, [][]float64) {
	const far = 100
	flat := *p
	flat.Set = problem.Set{Parameters: slices.Clone(p.Set.Parameters), Rows: slices.Clone(p.Set.Rows)}
	addSide := func(ball problem.Ball, a, b, limit float64) {
		e := milp.Expr{}.Plus(ball.Deviations[0], a).Plus(ball.Deviations[1], b).Merged()
		flat.Set.Rows = append(flat.Set.Rows, problem.SetRow{Terms: e.Terms, RHS: limit - e.Const})
	}
	for _, ball := range p.Set.Ellipsoids {
		limit := ball.Radius
		if !around {
			limit *= math.Cos(math.Pi / float64(sides))
		}
		for side := range sides {
			sin, cos := math.Sincos(2 * math.Pi * float64(side) / float64(sides))
			addSide(ball, cos, sin, limit)
		}
	}
	for _, ball := range p.Set.Budgets {
		for side := range 4 {
			addSide(ball, float64(1-2*(side&1)), float64(1-side&2), ball.Radius)
		}
	}
	for k := range flat.Set.Parameters {
		d := &flat.Set.Parameters[k].Domain
		d.Lower, d.Upper = max(d.Lower, -far), min(d.Upper, far)
	}
	a, b := flat.Set.Parameters[0], flat.Set.Parameters[1]
	vertices := [][]float64{{a.Lower, b.Lower}, {a.Upper, b.Lower}, {a.Upper, b.Upper}, {a.Lower, b.Upper}}
	for _, row := range flat.Set.Rows {
		excess := milp.Expr{Const: -row.RHS, Terms: row.Terms}
		if row.Relation != problem.AtLeast {
			vertices = clip(vertices, excess)
		}
		if row.Relation != problem.AtMost {
			vertices = clip(vertices, milp.Expr{}.Plus(excess, -1))
		}
	}
	return &flat, vertices
}

// clip keeps the part of a convex polygon where a line is at most 0, up to rounding.
func clip(vertices [][]float64, line milp.Expr) (kept [][]float64) {
	line.Const -= 1e-13
	for i, from := range vertices {
		to := vertices[(i+1)%len(vertices)]
		start, end := line.At(from), line.At(to)
		if start <= 0 {
			kept = append(kept, from)
		}
		if share := start / (start - end); start*end < 0 {
			kept = append(kept, []float64{from[0] + share*(to[0]-from[0]), from[1] + share*(to[1]-from[1])})
		}
	}
	return kept
}

// OnPolygon returns the worst-case cost of a decision on [Polygon], for uncertain costs and a whole y, or else for a
// cost that is convex in ξ. For a nil decision it returns the optimum.
func OnPolygon(p *problem.Problem, sides int, around bool) func(x []float64) float64 {
	flat, vertices := Polygon(p, sides, around)
	if p.Second[0].Integer {
		return func(x []float64) float64 {
			if x == nil {
				return Optimum(flat)
			}
			return WorstCase(flat, x)
		}
	}
	return func(x []float64) float64 { return extensive(flat, x, vertices) }
}
