package assign_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/recourse/assign"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// draw states a problem to the solver and as a MILP, whose variables are the tags. The bins hold about what the items
// weigh, and gains follow weights, which is the hard case.
func draw(s *assign.Solver, rng *rand.Rand) (m milp.Model) {
	bins, items := 1+rng.IntN(4), 1+rng.IntN(14)
	capacities, loads := make([]float64, bins), make([]milp.Expr, bins)
	for bin := range capacities {
		capacities[bin] = math.Round(float64(items) * 12 / float64(bins) * rng.Float64())
	}
	s.Reset(capacities)
	volume, bulks := float64(1+rng.IntN(5)), make([]milp.Expr, rng.IntN(bins+1))
	for bin := range bulks {
		s.SetVolume(bin, volume)
	}
	for range items {
		var picked milp.Expr
		weight := 1 + 10*rng.Float64()
		if rng.IntN(3) == 0 { // whole weights fill a bin exactly, and some are 0
			weight = float64(rng.IntN(8))
		}
		for bin := range bins {
			gain, tag := (weight+0.1)*(1.3*rng.Float64()-0.1), m.AddBinary()
			bulk := []float64{1, 1, 0, 1.75}[rng.IntN(4)]
			if s.AddBulky(bin, weight, bulk, gain, tag); bin < len(bulks) {
				bulks[bin].Add(tag, bulk)
			}
			m.Objective.Add(tag, -gain)
			picked.Add(tag, 1)
			loads[bin].Add(tag, weight)
		}
		s.EndItem()
		m.AddAtMost(picked, 1)
	}
	for _, bulk := range bulks {
		m.AddAtMost(bulk, volume)
	}
	for bin, load := range loads {
		if rng.IntN(3) == 0 {
			overtime := assign.Overtime{Amount: 1.1 * capacities[bin] * rng.Float64(), Price: 1.5 * rng.Float64()}
			s.SetOvertime(bin, overtime)
			used := m.AddVariable(problem.Continuous(0, overtime.Amount))
			m.Objective.Add(used, overtime.Price)
			load.Add(used, -1)
			capacities[bin] -= overtime.Amount
		}
		m.AddAtMost(load, capacities[bin])
	}
	return m
}

func checkPicks(t *testing.T, s *assign.Solver, m *milp.Model, cost float64) {
	t.Helper()
	values := make([]float64, len(m.Variables))
	for _, tag := range s.Picks() {
		if tag != assign.None {
			values[tag] = 1
		}
	}
	for _, row := range m.Rows {
		if len(row.Terms) == 0 {
			continue
		}
		if last := row.Terms[len(row.Terms)-1].Index; !m.Variables[last].Integer { // overtime
			values[last] = min(max(milp.Expr{Terms: row.Terms}.At(values)-row.Upper, 0), m.Variables[last].Upper)
		}
		if load := (milp.Expr{Terms: row.Terms}).At(values); load > row.Upper+1e-9 {
			t.Fatalf("the picks load a row with %g, past %g", load, row.Upper)
		}
	}
	testkit.Near(t, "the cost of the picks", m.Objective.At(values), cost, 1e-9)
}

func TestEveryGoalIsMetAndNoBoundIsFalse(t *testing.T) {
	var s assign.Solver // one for all, since each solve starts from the last
	for seed := range testkit.Seeds(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		m := draw(&s, rng)
		optimum := testkit.Must(testkit.HiGHS().Solve(t.Context(), &m, milp.Options{Precise: true})).Objective
		near := optimum + 0.3*rng.NormFloat64()
		goals := []recourse.Goal{recourse.Heuristic, {Enough: near, GiveUp: near}, recourse.Within(0.1), recourse.Within(0)}
		goal := goals[seed%4]
		for _, units := range []int64{1 + rng.Int64N(20), math.MaxInt32} {
			ctx, cancel := work.WithLimit(t.Context(), units)
			cost, bound := s.Solve(ctx, goal)
			checkPicks(t, &s, &m, cost)
			met := cost <= goal.Enough || bound >= goal.GiveUp || cost-bound <= goal.Tolerance+1e-9
			if bound > optimum+1e-7 || !met && ctx.Err() == nil {
				t.Fatalf("seed %d, goal %v: got %g to %g, and the optimum is %g", seed, goal, bound, cost, optimum)
			}
			cancel()
		}
	}
}
