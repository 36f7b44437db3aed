package sequence_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/internal/small/sequence"
	"github.com/neur2ro-go/neur2ro/internal/small/smalltest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

// order states one with its binaries in any order and either way round, with deadlines, lateness and costs of pairs.
func order(seed uint64) *milp.Model {
	rng, m := rand.New(rand.NewPCG(seed, 2)), &milp.Model{}
	jobs := 3 + rng.IntN(4)
	before := map[[2]int]milp.Expr{}
	for _, pair := range rng.Perm(jobs * jobs) {
		if i, j := pair/jobs, pair%jobs; i != j && before[[2]int{i, j}].Terms == nil {
			own := milp.Var(m.AddBinary())
			before[[2]int{i, j}], before[[2]int{j, i}] = own, milp.Expr{Const: 1}.Plus(own, -1)
			m.Objective.AddScaled(own, rng.NormFloat64())
		}
	}
	for j := range jobs {
		var end milp.Expr
		for i := range jobs {
			if i != j {
				end.AddScaled(before[[2]int{i, j}], 1+float64(i*i%5))
			}
			for k := 0; k < j && i < j; k++ {
				if k != i {
					m.AddAtMost(before[[2]int{j, i}].Plus(before[[2]int{i, k}], 1).Plus(before[[2]int{k, j}], 1), 2)
				}
			}
		}
		if rng.IntN(3) > 0 {
			late := m.AddContinuous(0, []float64{3, math.Inf(1)}[rng.IntN(2)])
			m.Objective.Add(late, 3*rng.Float64())
			end.Add(late, -1)
		}
		m.AddAtMost(end, 3*float64(jobs)*rng.Float64())
	}
	return m
}

func start(s *sequence.Solver, given *milp.Model) (*reduced.Model, bool) {
	var m reduced.Model
	smalltest.Load(&m, given)
	m.Index()
	return &m, s.Start(&m)
}

func TestItSolvesAnOrderHoweverItIsWritten(t *testing.T) {
	var s sequence.Solver
	for seed := range testkit.Sized[uint64](30, 500) {
		m, isOrder := start(&s, order(seed))
		if !isOrder {
			t.Fatalf("seed %d is no order", seed)
		}
		var p reduced.Progress
		p.Start(m, smalltest.Exactly)
		s.Run(t.Context(), &p)
		smalltest.CheckSolved(t, seed, m, &p)
	}
}

func TestItRefusesWhatIsNotQuiteAnOrder(t *testing.T) {
	var s sequence.Solver
	for seed := range uint64(60) {
		m := order(seed)
		pairs := slices.IndexFunc(m.Variables, func(v milp.Variable) bool { return !v.Integer })
		if pairs < 10 {
			continue
		}
		cycle := slices.IndexFunc(m.Rows, func(row milp.Row) bool { return len(row.Terms) == 3 })
		switch seed % 3 {
		case 0: // a cycle is allowed
			m.Rows = slices.Delete(m.Rows, cycle, cycle+1)
		case 1: // a row reads the pairs of several jobs
			var all milp.Expr
			for j := range pairs {
				all.Add(j, 1)
			}
			m.AddAtMost(all, 4)
		case 2: // an order is forbidden in place of a cycle
			own := &m.Rows[cycle]
			own.Upper -= own.Terms[0].Coef
			own.Terms[0].Coef *= -1
		}
		if _, isOrder := start(&s, m); isOrder {
			t.Errorf("seed %d is taken for an order", seed)
		}
	}
}
