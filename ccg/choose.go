package ccg

import (
	"cmp"
	"context"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/formulation"
)

// Check reports options that this network does not allow, without running.
func (s *Solver) Check(options Options) error {
	a, err := s.newAttacker(options)
	if err != nil {
		return err
	}
	if s.joint != nil && (formulation.CheckBounded(s.joint) != nil || a.kind == Split) {
		_, err = a.prepare(s.typicalDecision()).resolve()
	}
	if err == nil {
		_, err = s.resolveMain(options.Main)
	}
	return cmp.Or(err, a.close())
}

// DefaultMain is the main problem that a run takes if it is given none.
func (s *Solver) DefaultMain() Main {
	main, _ := s.resolveMain("") // some form always applies
	return main
}

func (s *Solver) resolveMain(main Main) (Main, error) {
	switch applies := repliesApply(s.traits); {
	case applies && (main == "" || main == Reply):
		return Reply, nil
	case main == Reply:
		return main, fault.Inputf("the reply main problem needs a knapsack-shaped second stage, a convex set, " +
			"and ξ in the costs alone")
	case s.oracle.Linear() != nil && (main == Cuts || main == "" && s.guess != nil):
		return Cuts, nil
	case main == Cuts:
		return main, fault.Inputf("the cuts main problem needs ξ in the rows of a second stage " +
			"that is solved by LPs or MILPs")
	case main == "" && s.guess != nil:
		return Scenarios, nil
	}
	if main == "" && s.traits.Uncertain.Recourse() && s.traits.KnapsackShaped {
		main = Scenarios
	}
	if main == Scenarios {
		return main, nil
	}
	switch err := s.checkEncoding(); {
	case err == nil && s.traits.CostlyCopy() && s.in.Unbounded(s.first.Box) == "":
		return cmp.Or(main, Max), nil
	case err == nil:
		return cmp.Or(main, Argmax), nil
	case main == "":
		return Scenarios, nil
	default:
		const refusal = "the %s main problem needs a MILP of the network, so use --main scenarios: %w"
		return main, fault.Inputf(refusal, main, err)
	}
}

// checkEncoding reports a network that a main problem cannot hold. A curve may be linear once ξ is fixed.
func (s *Solver) checkEncoding() error {
	switch {
	case s.joint == nil:
		return s.outside.reason
	case formulation.Check(s.joint) == nil:
		return nil
	}
	return formulation.Check(s.twoRatings())
}

func (r *run) chooseMain(ctx context.Context) (err error) {
	if r.Main, err = r.resolveMain(r.Main); err != nil {
		return err
	}
	switch r.Main {
	case Argmax:
		r.main = &argmaxMain{run: r}
	case Max:
		r.main, err = newMaxMain(ctx, r)
	case Reply:
		r.main, r.Patience = newReplyMain(r), cmp.Or(r.Patience, replyRounds)
	case Cuts:
		r.Iterations, r.Patience = cmp.Or(r.Iterations, cutsIterations), cmp.Or(r.Patience, cutsPatience)
	case Scenarios:
		r.main = &scenariosMain{run: r}
	}
	return err
}
