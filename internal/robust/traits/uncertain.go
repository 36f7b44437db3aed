package traits

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Uncertain says where ξ acts.
type Uncertain struct {
	Costs          bool // c or d
	FirstStageRows bool // rows with no y
	RightHandSide  bool // h
	Technology     bool // T
	RecourseMatrix bool // W
}

// Recourse reports whether ξ changes which y are feasible.
func (u Uncertain) Recourse() bool { return u.RightHandSide || u.Technology || u.RecourseMatrix }

// Rows reports whether ξ reaches any constraint.
func (u Uncertain) Rows() bool { return u.Recourse() || u.FirstStageRows }

func varies(a problem.Affine) bool { return len(a.Terms) > 0 }

func whereUncertain(in *twostage.Instance) (u Uncertain) {
	u.Costs = slices.ContainsFunc(slices.Concat(in.FirstCost, in.SecondCost), varies) || varies(in.Offset)
	for i := range in.Rows {
		if row := &in.Rows[i]; row.Uncertain {
			u.addRow(row.First, row.Second, row.Const)
		}
	}
	return u
}

func (u *Uncertain) addRow(first, second []problem.Entry, limit problem.Affine) {
	entryVaries := func(e problem.Entry) bool { return varies(e.Coef) }
	if len(second) == 0 {
		u.FirstStageRows = u.FirstStageRows || varies(limit) || slices.ContainsFunc(first, entryVaries)
		return
	}
	u.Technology = u.Technology || slices.ContainsFunc(first, entryVaries)
	u.RecourseMatrix = u.RecourseMatrix || slices.ContainsFunc(second, entryVaries)
	u.RightHandSide = u.RightHandSide || varies(limit)
}

// AsWritten returns the traits with ξ acting where it does in the user's own problem. They are for reports alone.
func (t *Traits) AsWritten(p *problem.Problem) *Traits {
	costVaries := func(v problem.Variable) bool { return varies(v.Objective) }
	own := *t
	own.Uncertain = Uncertain{}
	own.Uncertain.Costs = varies(p.Offset) || slices.ContainsFunc(slices.Concat(p.First, p.Second), costVaries)
	for _, row := range p.Rows {
		own.Uncertain.addRow(row.First, row.Second, row.RHS)
	}
	return &own
}
