package train

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/problem"
)

// labelGap is the relative gap to which a label is solved. It is HiGHS's usual meaning of optimal, except on
// a large MILP, where the last of the gap takes most of the time and is far below a network's error.
func labelGap(t *traits.Traits) float64 {
	if t.MILPRecourse() && t.Second.Count > 60 {
		return 5e-3
	}
	return 1e-4
}

// sampler labels the samples of one instance. Its searches are limited by work, never by time, so it repeats exactly.
type sampler struct {
	dataset.Manifest
	id       int32
	in       *twostage.Instance
	features problem.Features
	oracle   recourse.Oracle
	traits   *traits.Traits
	box      uncertainty.Box
	rng      *rand.Rand
	part     *dataset.Part
}

func (s *sampler) sample(ctx context.Context) {
	if s.WorstShare == 0 {
		s.sampleAsThePaper(ctx)
		return
	}
	var decisions, worst [][]float64
	for tries := 0; len(decisions) < s.Decisions && tries < 20*s.Decisions && ctx.Err() == nil; tries++ {
		x := s.promisingDecision(ctx, worst)
		if x == nil {
			continue
		}
		if xi, feasible := s.worstScenario(ctx, x); feasible {
			decisions, worst = append(decisions, x), append(worst, xi)
		}
	}
	for i, x := range decisions {
		s.label(ctx, x, s.scenariosAround(ctx, worst[i], worst))
	}
}

func (s *sampler) sampleAsThePaper(ctx context.Context) {
	for range s.Decisions {
		scenarios := make([][]float64, s.Scenarios)
		for k := range scenarios {
			scenarios[k] = s.in.Set.Sample(s.rng)
		}
		if x := s.in.RandomDecision(ctx, s.box, s.rng); x != nil {
			s.label(ctx, x, scenarios)
		}
	}
}

// promisingDecision draws the kinds of decision that a main problem proposes: the best reply to one
// scenario, one that uses up its budget, or now and then any at all.
func (s *sampler) promisingDecision(ctx context.Context, worst [][]float64) []float64 {
	x, xi := s.in.RandomDecision(ctx, s.box, s.rng), s.in.Set.Sample(s.rng)
	if len(worst) > 0 {
		xi = uncertainty.Blend(xi, worst[s.rng.IntN(len(worst))], s.rng.Float64())
	}
	switch kind := s.rng.Float64(); {
	case x == nil || kind < 0.2 && !s.traits.Uncertain.Rows():
		return x
	case !s.traits.KnapsackShaped:
		return s.plannedDecision(ctx, x, kind < 0.5)
	case s.traits.Uncertain.Rows() || s.traits.PricedRows > 0:
		return s.filled(ctx)
	}
	return slices.Clone(s.oracle.Price(ctx, xi, nil, s.box, recourse.Within(0.01)).X)
}

// plannedDecision solves a MILP with relaxed recourse in two scenarios: for the best x, or for the nearest to a target.
func (s *sampler) plannedDecision(ctx context.Context, target []float64, nearest bool) []float64 {
	program := s.in.NewProgram()
	costs := []milp.Expr{program.AddScenario(s.in.Set.SampleExtreme(ctx, s.rng), true).Cost, program.AddScenario(s.in.Set.SampleExtreme(ctx, s.rng), true).Cost}
	if nearest {
		return s.in.Nearest(ctx, program, s.box, target)
	}
	for i, cost := range s.in.FirstCost { // shaken prices give variety
		for k := range costs {
			costs[k].Add(i, 0.3*s.rng.NormFloat64()*cost.Const)
		}
	}
	program.MinimizeWorst(costs)
	solution := s.in.Guess(ctx, &program.Model, milp.Options{RelativeGap: 0.03, NodeLimit: 20})
	if solution.Values == nil || !s.in.Admits(solution.Values) {
		return target
	}
	return program.Decision(solution.Values)
}

// filled sets random binaries while every scenario keeps a plan, up to a random number of refusals.
func (s *sampler) filled(ctx context.Context) []float64 {
	x, patience := slices.Clone(s.box.Lower), 1+s.rng.IntN(len(s.box.Lower))
	for _, i := range s.rng.Perm(len(x)) {
		if x[i] = s.box.Upper[i]; !s.in.Admits(x) || !recourse.HasPolicy(ctx, s.oracle, x, s.in.Set.Box) {
			if x[i], patience = s.box.Lower[i], patience-1; patience == 0 {
				break
			}
		}
	}
	if !s.in.Admits(x) {
		return s.in.RandomDecision(ctx, s.box, s.rng)
	}
	return x
}

// searchSolves is about how many second stages it takes to find a worst scenario.
const searchSolves = 100

func (s *sampler) worstScenario(ctx context.Context, x []float64) (xi []float64, feasible bool) {
	scorer := worstcase.New(s.in, s.traits, s.oracle, s.rng.Uint64())
	if !s.traits.Affords(searchSolves) { // a true search would cost as much as all the decision's labels
		return scorer.RelaxedWorst(ctx, x), true
	}
	score, _ := scorer.Search(ctx, x, nil, math.Inf(1))
	return score.Scenario, score.Solved()
}

// scenariosAround mixes a decision's worst scenario with those of other decisions, and with random ones.
func (s *sampler) scenariosAround(ctx context.Context, own []float64, others [][]float64) [][]float64 {
	set, scenarios := s.in.Set, [][]float64{own}
	for len(scenarios) < s.Scenarios {
		xi := set.Sample(s.rng)
		if s.rng.IntN(2) == 0 {
			xi = set.SampleExtreme(ctx, s.rng)
		}
		if s.rng.Float64() < s.WorstShare {
			near := own
			if s.rng.IntN(2) == 0 {
				near = others[s.rng.IntN(len(others))]
			}
			if share := s.rng.Float64(); set.Convex() {
				xi = uncertainty.Blend(near, xi, share*share)
			} else if share < 0.3 {
				xi = near
			}
		}
		scenarios = append(scenarios, xi)
	}
	return scenarios
}

// followNetwork labels what neural CCG visits: each iterate against the adversary's scenarios and its true worst.
func (s *sampler) followNetwork(ctx context.Context, network *onnxio.Model, solver milp.Solver) error {
	neural, err := ccg.New(ctx, s.in.Lift.Original, ccg.Network{Model: network}, solver)
	if err != nil {
		return err
	}
	var decisions, visited [][]float64
	limited, cancel := work.WithLimit(ctx, 50_000)
	defer cancel()
	_, err = neural.Run(limited, ccg.Options{Iterations: s.Decisions, OnIterate: func(x, xi []float64) {
		decisions, visited = append(decisions, x), append(visited, s.in.Lift.Lifted(xi))
	}})
	for _, x := range decisions {
		if worst, feasible := s.worstScenario(ctx, x); feasible {
			s.label(ctx, x, slices.Concat(visited, s.scenariosAround(ctx, worst, visited))[:s.Scenarios])
		}
	}
	return err
}

// label solves the second stage in each scenario. Pairs that have no plan are dropped.
func (s *sampler) label(ctx context.Context, x []float64, scenarios [][]float64) {
	p, unit, first := s.part, math.Abs(s.in.Scale)/s.features.Scale, s.in.CostLine(x, nil)
	before, size := len(p.Label), first.At(s.in.Set.Centre)
	for _, xi := range scenarios {
		if reply := s.oracle.Solve(ctx, x, xi, recourse.Within(twostage.Margin(size, labelGap(s.traits)))); reply.Found() {
			size = reply.Cost
			p.Label, p.FirstCost = append(p.Label, float32(reply.Cost*unit)), append(p.FirstCost, float32(first.At(xi)*unit))
			p.Decision = append(p.Decision, int32(len(p.Instance)))
			p.AddItems(1, s.features.Xi, s.in.Lift.Stated(xi))
		}
	}
	if len(p.Label) > before {
		p.Instance = append(p.Instance, s.id)
		p.AddItems(0, s.features.X, x)
	}
}
