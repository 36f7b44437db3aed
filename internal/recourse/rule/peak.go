package rule

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Under a rule, a limit or the cost is a line in the coordinates. Its peak on a cell checks the rule.

func (s *Stage) dense(e milp.Expr) uncertainty.Line {
	line := uncertainty.NewLine(len(s.frame.Lower))
	line.AddAffine(&e, 1)
	return line
}

// peak bounds a line on a cell of Ξ.
func (s *Stage) peak(ctx context.Context, e milp.Expr, cell uncertainty.Box) float64 {
	if len(e.Terms) <= 1 {
		return cell.Highest(e)
	}
	_, peak := s.frame.Relax(ctx, s.dense(e), cell)
	return peak
}

// holds reports whether the line of a limit misses it by no more than is allowed.
func (s *Stage) holds(ctx context.Context, l *limit, line milp.Expr, cell uncertainty.Box, allowed float64) bool {
	staysBelow := func(e milp.Expr) bool { return cell.Highest(e) <= allowed || s.peak(ctx, e, cell) <= allowed }
	return staysBelow(line) && (!l.equal || staysBelow(milp.Expr{}.Plus(line, -1)))
}
