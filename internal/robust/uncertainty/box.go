package uncertainty

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// fewEnds is how many infinite bounds are worth an LP each, which gives the tightest.
const fewEnds = 64

// closeBox replaces each infinite bound by one that the rows imply. Single rows give them, until few enough are left.
func (s *Set) closeBox(ctx context.Context, parameters []problem.Parameter, mostLPs int) error {
	for s.openEnds() > mostLPs && ctx.Err() == nil {
		closed, err := s.closeByRows()
		if err != nil {
			return err
		}
		if !closed {
			break
		}
	}
	for k, parameter := range parameters {
		for _, end := range []*float64{&s.Lower[k], &s.Upper[k]} {
			if !math.IsInf(*end, 0) {
				continue
			}
			var m milp.Model
			s.AddTo(&m)
			m.Objective.Add(k, -math.Copysign(1, *end))
			switch solution := s.solve(ctx, &m, milp.Options{}); solution.Status {
			case milp.Optimal:
				s.BoxOnSolver = slices.Contains(s.Integer, true)
				*end = s.settled(solution.Values[:len(parameters)])[k]
			case milp.Infeasible:
				return errEmpty()
			case milp.Unbounded:
				return fault.Inputf("the uncertainty set is unbounded: parameter %q can go to %g; give it a bound", parameter.Name, *end)
			default:
				return ErrUnfinished
			}
		}
	}
	return nil
}

func (b Box) openEnds() (count int) {
	for _, end := range slices.Concat(b.Lower, b.Upper) {
		if math.IsInf(end, 0) {
			count++
		}
	}
	return count
}

// closeByRows takes, for each infinite bound, the tightest that a single row gives with the others at their least.
// It reports whether there was any.
func (s *Set) closeByRows() (closed bool, err error) {
	implied := Box{slices.Clone(s.Lower), slices.Clone(s.Upper)}
	for _, row := range s.Rows {
		s.narrowBy(row, implied)
	}
	for k, integer := range s.Integer {
		own := milp.Variable{Lower: s.Lower[k], Upper: s.Upper[k], Integer: integer}
		if math.IsInf(own.Lower, 0) {
			own.Lower = implied.Lower[k]
		}
		if math.IsInf(own.Upper, 0) {
			own.Upper = implied.Upper[k]
		}
		if own = tolerance.Domain(own); own.Lower > own.Upper {
			return false, errEmpty()
		}
		closed = closed || own.Lower != s.Lower[k] || own.Upper != s.Upper[k]
		s.Lower[k], s.Upper[k] = own.Lower, own.Upper
	}
	return closed, nil
}

// narrowBy shrinks another box, in place, to what a row allows within this one.
func (b Box) narrowBy(row Line, implied Box) {
	terms, least, open := row.Expr(0).Terms, row.Const, 0
	for _, t := range terms {
		if term := t.Coef * b.Toward(t.Index, -t.Coef); math.IsInf(term, 0) {
			open++
		} else {
			least += term
		}
	}
	for _, t := range terms {
		end := b.Toward(t.Index, -t.Coef)
		if math.IsInf(end, 0) && open == 1 {
			end = 0
		} else if open > 0 {
			continue
		}
		if bound := end - least/t.Coef; t.Coef > 0 {
			implied.Upper[t.Index] = min(implied.Upper[t.Index], bound)
		} else {
			implied.Lower[t.Index] = max(implied.Lower[t.Index], bound)
		}
	}
}
