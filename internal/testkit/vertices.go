package testkit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Vertices lists those of a small set with finite bounds, for each value of its integers. It tries every way to put
// some parameters at a bound and to make as many rows tight as that leaves.
func Vertices(p *problem.Problem) (vertices [][]float64) {
	point, seen := make([]float64, len(p.Set.Parameters)), map[string]bool{}
	var visit func(k int, loose []int)
	visit = func(k int, loose []int) {
		if k == len(point) {
			for _, rows := range combin.Combinations(len(p.Set.Rows), len(loose)) {
				vertex := tightPoint(p, point, loose, rows)
				if vertex == nil || !InSet(p, vertex) {
					continue
				}
				if key := fmt.Sprintf("%.8f", vertex); !seen[key] {
					seen[key], vertices = true, append(vertices, vertex)
				}
			}
			return
		}
		d := p.Set.Parameters[k]
		step := d.Upper - d.Lower
		if d.Integer {
			step = 1
		}
		for point[k] = d.Lower; point[k] <= d.Upper; point[k] += step {
			visit(k+1, loose)
		}
		if point[k] = 0; !d.Integer && len(loose) < len(p.Set.Rows) {
			visit(k+1, append(slices.Clip(loose), k))
		}
	}
	visit(0, nil)
	return vertices
}

// tightPoint moves the loose parameters, which are 0, to where some rows are tight; or returns nil.
func tightPoint(p *problem.Problem, point []float64, loose, rows []int) []float64 {
	point = slices.Clone(point)
	if len(loose) == 0 {
		return point
	}
	a, b := mat.NewDense(len(loose), len(loose), nil), mat.NewVecDense(len(loose), nil)
	for i, r := range rows {
		row := p.Set.Rows[r]
		b.SetVec(i, row.RHS-milp.Expr{Terms: row.Terms}.At(point))
		for _, t := range row.Terms {
			if j := slices.Index(loose, t.Index); j >= 0 {
				a.Set(i, j, a.At(i, j)+t.Coef)
			}
		}
	}
	var solution mat.VecDense
	if math.Abs(mat.Det(a)) < 1e-9 || solution.SolveVec(a, b) != nil {
		return nil
	}
	for j, k := range loose {
		point[k] = solution.AtVec(j) + 0
	}
	return point
}

// WorstOf is the least worst cost over some scenarios; +Inf if there is none. A nil x is free.
func WorstOf(p *problem.Problem, x []float64, scenarios [][]float64) float64 {
	return extensive(p, x, scenarios)
}
