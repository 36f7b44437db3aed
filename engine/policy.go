package engine

import (
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search/counterpart"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// Policy is what the methods static, kadapt and affine prepare: a decision, and a restricted way to react. The rest of
// a result is about a decision with free recourse, which can do better.
type Policy struct {
	X []float64 `json:"x"`
	// Plans are second stages, in the order of the problem's variables. Once the scenario is known, the best of those
	// that are feasible is carried out. An affine rule has none.
	Plans [][]float64 `json:"plans,omitempty"`
	// Value is the worst case of X with this policy.
	Value float64 `json:"value"`
	// Proven says that the policy does no worse than Value in any scenario, to 0.01%. Otherwise a plan may miss a
	// constraint by the tolerance of the method.
	Proven bool `json:"proven"`
	// Best says that the method ran to its end, so that by its solver's word no policy of its kind is better.
	Best bool `json:"best"`
}

// policyOf states an outcome's policy in the user's variables, or returns nil if it has none.
func (s *session) policyOf(o counterpart.Outcome) *Policy {
	proven := o.Guarantee <= o.Value+twostage.Margin(o.Value, ledger.OptimalGap)
	worth := value(s.ledger.In, min(o.Value, o.Guarantee))
	if proven {
		worth = value(s.ledger.In, o.Guarantee)
	}
	if worth == nil || len(o.Decisions) == 0 {
		return nil
	}
	p, x := &Policy{Value: *worth, Proven: proven, Best: o.Finished}, o.Decisions[len(o.Decisions)-1]
	p.X, _, _ = s.problem.ToUser(x, nil, nil)
	for _, y := range o.Plans {
		_, _, plan := s.problem.ToUser(x, nil, y)
		p.Plans = append(p.Plans, plan)
	}
	return p
}
