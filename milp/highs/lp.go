package highs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/milp"
)

const (
	// An LP with more rows and columns than watchedSize can be interrupted. A smaller one is solved in less time than
	// that would save, and only gets a time limit.
	watchedSize = 4000
	// keptTolerance is that of a warm-started LP. From a basis, the tight one costs few pivots more.
	keptTolerance = 1e-9
	// devex prices rows with no set-up, which pays where rows come and go between short solves.
	devex = 1
)

// warmLP is a HiGHS object that outlives a solve. With one thread HiGHS starts no workers, so any thread may call it.
type warmLP struct {
	*Solver
	h       uintptr
	data    *packed // its costs and bounds; of its rows only their number
	cleanup runtime.Cleanup
	busy    sync.Mutex // held for as long as HiGHS runs, even once a solve is abandoned
	closed  bool

	interiorPoint, noPresolve bool // as last set
}

var errClosed = errors.New("the LP is closed")

// OpenLP implements [milp.LinearSolver].
func (s *Solver) OpenLP(m *milp.Model) (milp.LP, error) {
	lp := &warmLP{Solver: s, h: s.newInstance(), data: &packed{offset: m.Objective.Const}}
	lp.cleanup = runtime.AddCleanup(lp, s.destroy, lp.h)
	s.setDouble(lp.h, "small_matrix_value", leastCoefficient)
	s.setDouble(lp.h, "primal_feasibility_tolerance", keptTolerance)
	s.setDouble(lp.h, "dual_feasibility_tolerance", keptTolerance)
	s.setInt(lp.h, "simplex_dual_edge_weight_strategy", devex)
	s.setOffset(lp.h, m.Objective.Const)
	if err := lp.Edit(milp.Edit{AddVariables: m.Variables, AddRows: m.Rows, Costs: m.Objective.Merged().Terms}); err != nil {
		lp.Close()
		return nil, err
	}
	return lp, nil
}

func (lp *warmLP) Close() {
	if lp.closed {
		return
	}
	lp.closed = true
	lp.cleanup.Stop()
	go func() { // an abandoned solve may still be running
		lp.busy.Lock()
		lp.destroy(lp.h)
	}()
}

func (lp *warmLP) Edit(e milp.Edit) error {
	if lp.closed {
		return errClosed
	}
	lp.busy.Lock()
	defer lp.busy.Unlock()
	return errors.Join(
		lp.changeRanges(e.Bounds, e.Limits),
		lp.changeCoefficients(e.Coefficients),
		lp.remove(e.RemoveRows, e.RemoveVariables),
		lp.add(e.AddVariables, e.AddRows),
		lp.changeCosts(e.Costs),
	)
}

func refused(status int32, what string) error {
	if status == statusError {
		return fmt.Errorf("HiGHS refused %s: an index, a coefficient or a bound is outside its range", what)
	}
	return nil
}

func (lp *warmLP) changeRanges(bounds, limits []milp.Range) error {
	change := func(ranges []milp.Range, count int, call func(uintptr, int32, []int32, []float64, []float64) int32) error {
		if len(ranges) == 0 {
			return nil
		}
		index, lower, upper := make([]int32, len(ranges)), make([]float64, len(ranges)), make([]float64, len(ranges))
		for i, r := range ranges {
			if r.Index < 0 || r.Index >= count || math.IsNaN(r.Lower) || math.IsNaN(r.Upper) {
				return fmt.Errorf("the range %g to %g is for index %d of %d", r.Lower, r.Upper, r.Index, count)
			}
			index[i], lower[i], upper[i] = int32(r.Index), r.Lower, r.Upper
		}
		return refused(call(lp.h, int32(len(ranges)), index, lower, upper), "new limits")
	}
	if err := change(bounds, len(lp.data.cost), lp.changeBounds); err != nil {
		return err
	}
	for _, r := range bounds {
		lp.data.lower[r.Index], lp.data.upper[r.Index] = r.Lower, r.Upper
	}
	return change(limits, lp.data.rows, lp.changeLimits)
}

func (lp *warmLP) changeCoefficients(coefficients []milp.Coefficient) error {
	for _, c := range coefficients {
		if c.Row < 0 || c.Row >= lp.data.rows || !usable(milp.Term{Index: c.Variable, Coef: c.Value}, len(lp.data.cost)) {
			return fmt.Errorf("cannot set the coefficient of variable %d in row %d to %g", c.Variable, c.Row, c.Value)
		}
		if err := refused(lp.changeCoefficient(lp.h, int32(c.Row), int32(c.Variable), c.Value), "a new coefficient"); err != nil {
			return err
		}
	}
	return nil
}

func (lp *warmLP) remove(rows, variables []int) error {
	remove := func(indices []int, count int, call func(uintptr, int32, []int32) int32) error {
		if len(indices) == 0 {
			return nil
		}
		set := make([]int32, len(indices))
		for i, index := range indices {
			if index < 0 || index >= count || i > 0 && index <= indices[i-1] {
				return fmt.Errorf("cannot remove index %d: the indices must rise, and lie below %d", index, count)
			}
			set[i] = int32(index)
		}
		return refused(call(lp.h, int32(len(set)), set), "a removal")
	}
	d := lp.data
	if err := remove(rows, d.rows, lp.deleteRows); err != nil {
		return err
	}
	d.rows -= len(rows)
	if err := remove(variables, len(d.cost), lp.deleteCols); err != nil || len(variables) == 0 {
		return err
	}
	kept := 0
	for j := range d.cost {
		if _, gone := slices.BinarySearch(variables, j); !gone {
			d.cost[kept], d.lower[kept], d.upper[kept] = d.cost[j], d.lower[j], d.upper[j]
			kept++
		}
	}
	d.cost, d.lower, d.upper = d.cost[:kept], d.lower[:kept], d.upper[:kept]
	return nil
}

func (lp *warmLP) add(variables []milp.Variable, rows []milp.Row) error {
	d := lp.data
	if first := len(d.cost); len(variables) > 0 {
		if err := d.addVariables(variables); err != nil {
			return err
		}
		status := lp.addCols(lp.h, int32(len(variables)), d.cost[first:], d.lower[first:], d.upper[first:], 0, nil, nil, nil)
		if err := refused(status, "new variables"); err != nil {
			return err
		}
	}
	if len(rows) == 0 {
		return nil
	}
	block, err := packRows(rows, len(d.cost))
	if err != nil {
		return err
	}
	d.rows += len(rows)
	return refused(lp.loadRows(lp.h, block), "new rows")
}

func (lp *warmLP) changeCosts(costs []milp.Term) error {
	if len(costs) == 0 {
		return nil
	}
	index, value := make([]int32, len(costs)), make([]float64, len(costs))
	for i, t := range costs {
		if !usable(t, len(lp.data.cost)) {
			return fmt.Errorf("the objective has the term %g on variable %d of %d", t.Coef, t.Index, len(lp.data.cost))
		}
		index[i], value[i], lp.data.cost[t.Index] = int32(t.Index), t.Coef, t.Coef
	}
	return refused(lp.changeCost(lp.h, int32(len(costs)), index, value), "new costs")
}

func (lp *warmLP) Solve(ctx context.Context, options milp.Options) (milp.Solution, error) {
	switch {
	case lp.closed:
		return nothing(), errClosed
	case ctx.Err() != nil:
		return nothing(), nil
	case len(lp.data.cost) == 0:
		return nothing(), errors.New("the LP has no variables")
	}
	lp.busy.Lock()
	lp.setMethod(options)
	if lp.data.rows+len(lp.data.cost) <= watchedSize && !options.InteriorPoint {
		defer lp.busy.Unlock()
		return lp.runOnce(ctx)
	}
	w := &watcher{solver: lp.Solver, ctx: ctx, data: lp.data, best: nothing()}
	return w.await(func() (milp.Solution, error) {
		defer lp.busy.Unlock()
		defer w.attach(lp.h)()
		return lp.runOnce(ctx)
	})
}

func (lp *warmLP) setMethod(options milp.Options) {
	if options.InteriorPoint != lp.interiorPoint {
		lp.setString(lp.h, "solver", map[bool]string{true: interiorPoint, false: "choose"}[options.InteriorPoint])
	}
	if options.NoPresolve != lp.noPresolve {
		lp.setString(lp.h, "presolve", map[bool]string{true: "off", false: "choose"}[options.NoPresolve])
	}
	lp.interiorPoint, lp.noPresolve = options.InteriorPoint, options.NoPresolve
}

func (lp *warmLP) runOnce(ctx context.Context) (milp.Solution, error) {
	limit := math.Inf(1)
	if deadline, timed := ctx.Deadline(); timed { // HiGHS counts the time of all of an object's runs
		limit = lp.runTime(lp.h) + max(time.Until(deadline).Seconds(), 0) + grace.Seconds()
	}
	lp.setDouble(lp.h, "time_limit", limit)
	lp.run(lp.h)
	lp.heap.after(lp.data.rows, time.Now())
	status := lp.modelStatus(lp.h)
	if status < modelOptimal || status > modelInterrupt {
		return nothing(), fmt.Errorf("HiGHS failed with model status %d", status)
	}
	solution := lp.collect(lp.h, lp.data, status)
	if solution.Status == milp.Infeasible {
		solution.Duals = lp.farkas()
	}
	return solution, nil
}

// farkas returns the dual ray, or nil. Asking for one that HiGHS does not have would start another solve.
func (lp *warmLP) farkas() []float64 {
	var known int32
	if lp.dualRay(lp.h, &known, nil); known == 0 || lp.data.rows == 0 {
		return nil
	}
	ray := make([]float64, lp.data.rows)
	if lp.dualRay(lp.h, &known, ray) == statusError {
		return nil
	}
	return ray
}
