package highs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/neur2ro-go/neur2ro/milp"
)

// Constants of highs_c_api.h.
const (
	statusError = -1

	modelOptimal               = 7
	modelInfeasible            = 8
	modelUnboundedOrInfeasible = 9
	modelUnbounded             = 10
	modelObjectiveBound        = 11
	modelInterrupt             = 17

	solutionFeasible = 2
)

// leastCoefficient is the lowest that HiGHS allows for the size at which it drops a coefficient.
const leastCoefficient = 1e-12

// interiorPoint names the one of HiGHS's two such solvers that every build has.
const interiorPoint = "ipx"

// grace is how long a cancelled solve may take to notice. HiGHS does not poll in presolve or
// in some of its heuristics; past this it is left to finish alone.
const grace = 15 * time.Millisecond

// Solve implements [milp.Solver].
func (s *Solver) Solve(ctx context.Context, m *milp.Model, options milp.Options) (milp.Solution, error) {
	data, err := pack(m)
	if err != nil || ctx.Err() != nil {
		return nothing(), err
	}
	if len(m.Variables) == 0 {
		return solveEmpty(m), nil
	}
	if solution, met, err := s.resume(ctx, data, options); met {
		return solution, err
	}
	w := &watcher{solver: s, options: options, data: data, best: nothing()}
	if options.Cutoff != nil { // the solve may outlast the caller's value
		w.options.Cutoff = new(*options.Cutoff)
	}
	w.accept(ctx, options)
	if w.options.Start = nil; len(options.Start) > 0 && data.mixedInteger() {
		var complete bool
		if w.options.Start, complete = usableStart(m, options.Start); !complete {
			w.best = s.complete(ctx, m, w.options.Start, options)
			w.options.Start = startAt(w.best.Values)
		}
	}
	started := w.best
	solution, err := w.await(func() (solution milp.Solution, err error) {
		s.withInstance(func(h uintptr) { solution, err = s.solveOn(h, w) })
		s.heap.after(data.rows, time.Now())
		return solution, err
	})
	if err == nil && solution.Status == milp.Stopped && started.Objective < solution.Objective {
		solution.Values, solution.Objective = started.Values, started.Objective
		solution.Bound = min(solution.Bound, solution.Objective)
	}
	return solution, err
}

func nothing() milp.Solution { return milp.Solution{Objective: math.Inf(1), Bound: math.Inf(-1)} }

func solveEmpty(m *milp.Model) milp.Solution {
	for _, row := range m.Rows {
		if row.Lower > 1e-9 || row.Upper < -1e-9 {
			return milp.Solution{Status: milp.Infeasible, Objective: math.Inf(1), Bound: math.Inf(1)}
		}
	}
	value := m.Objective.Const
	return milp.Solution{Status: milp.Optimal, Values: []float64{}, Objective: value, Bound: value, Duals: make([]float64, len(m.Rows))}
}

func (s *Solver) solveOn(h uintptr, w *watcher) (milp.Solution, error) {
	s.configure(h, w.options, w.data.mixedInteger())
	if err := s.load(h, w.data, w.options.Start); err != nil {
		return nothing(), err
	}
	defer w.attach(h)()
	run := func() int32 {
		w.began = time.Now()
		w.limitTime(h)
		s.run(h)
		return s.modelStatus(h)
	}
	status := run()
	cutOff := status == modelInfeasible && w.options.Cutoff != nil
	if !cutOff && !w.options.NoPresolve && (status < modelOptimal || status == modelInfeasible || status == modelUnboundedOrInfeasible) {
		// Presolve is known to report infeasibility falsely, and to fail on hard numerics.
		s.setString(h, "presolve", "off")
		s.clearSolver(h)
		status = run()
	}
	if status < modelOptimal || status > modelInterrupt {
		return nothing(), fmt.Errorf("HiGHS failed with model status %d", status)
	}
	return s.collect(h, w.data, status), nil
}

func (s *Solver) configure(h uintptr, options milp.Options, mixedInteger bool) {
	s.setDouble(h, "mip_rel_gap", options.RelativeGap)
	s.setDouble(h, "mip_abs_gap", max(options.AbsoluteGap, 1e-9))
	s.setDouble(h, "mip_feasibility_tolerance", 1e-7)
	s.setBool(h, "mip_heuristic_run_feasibility_jump", 0) // crashes in 1.15.1
	s.setDouble(h, "small_matrix_value", leastCoefficient)
	if options.Precise {
		s.setDouble(h, "mip_feasibility_tolerance", 1e-9)
		s.setDouble(h, "primal_feasibility_tolerance", 1e-10)
		s.setDouble(h, "dual_feasibility_tolerance", 1e-10)
	}
	if options.NoPresolve {
		s.setString(h, "presolve", "off")
	}
	if options.InteriorPoint && mixedInteger {
		s.setString(h, "mip_lp_solver", interiorPoint)
	} else if options.InteriorPoint {
		s.setString(h, "solver", interiorPoint)
	}
	if options.Effort == milp.Quick {
		s.setInt(h, "mip_pscost_minreliable", 0) // no strong branching
		s.setBool(h, "mip_allow_cut_separation_at_nodes", 0)
	}
	if options.Effort != milp.Thorough {
		for _, name := range []string{"mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost", "mip_allow_restart", "mip_detect_symmetry"} {
			s.setBool(h, name, 0)
		}
	}
	if options.NodeLimit > 0 {
		s.setInt(h, "mip_max_nodes", int32(min(options.NodeLimit, math.MaxInt32)))
	}
	if options.Cutoff != nil {
		s.setDouble(h, "objective_bound", *options.Cutoff)
	}
}

func (s *Solver) load(h uintptr, d *packed, start []milp.Term) error {
	columns := int32(len(d.cost))
	failed := s.addCols(h, columns, d.cost, d.lower, d.upper, 0, nil, nil, nil) == statusError ||
		s.loadRows(h, d.matrix) == statusError ||
		d.mixedInteger() && s.setIntegrality(h, 0, columns-1, d.integrality) == statusError
	if failed {
		return errors.New("HiGHS refused the model: a coefficient or bound is outside its range")
	}
	s.setOffset(h, d.offset)
	if len(start) > 0 {
		index, value := make([]int32, len(start)), make([]float64, len(start))
		for i, t := range start {
			index[i], value[i] = int32(t.Index), t.Coef
		}
		s.setSparseSolution(h, int32(len(start)), index, value)
	}
	return nil
}

func (s *Solver) collect(h uintptr, d *packed, status int32) milp.Solution {
	result := nothing()
	switch status {
	case modelInfeasible, modelObjectiveBound:
		result.Status, result.Bound = milp.Infeasible, math.Inf(1)
		return result
	case modelUnbounded, modelUnboundedOrInfeasible:
		result.Status = milp.Unbounded
		return result
	case modelOptimal:
		result.Status = milp.Optimal
	}
	var found int32
	if s.intInfo(h, "primal_solution_status", &found); found == solutionFeasible || status == modelOptimal {
		values, duals := make([]float64, len(d.cost)), make([]float64, d.rows)
		s.solution(h, values, nil, nil, duals)
		result.Values, result.Objective = values, d.roundAndPrice(values)
		if !d.mixedInteger() && status == modelOptimal {
			result.Duals, result.Bound = duals, result.Objective
		}
	}
	var iterations int32
	s.intInfo(h, "simplex_iteration_count", &iterations)
	if !d.mixedInteger() {
		result.Iterations = int(max(iterations, 0))
	} else {
		var nodes int64
		s.int64Info(h, "mip_node_count", &nodes)
		result.Nodes = int(max(nodes, 0))
		// The field starts at zero, which is no bound if the search never began.
		began := status == modelOptimal || nodes > 0 || iterations > 0
		if bound := math.Inf(-1); began && s.doubleInfo(h, "mip_dual_bound", &bound) == 0 {
			result.Bound = min(bound, result.Objective)
		}
	}
	return result
}
