// Package worstcase finds a decision's worst scenario, and proves how bad it can get. With Q(x, ξ) the cost of x
// and its best plan in scenario ξ, it brackets
//
//	max over ξ ∈ Ξ of Q(x, ξ).
//
// Any scenario gives a floor. A guarantee takes a plan for every scenario. Each way to get either is a [Prover].
package worstcase

import (
	"time"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
)

// Prover is one way to raise a decision's floor or to lower its guarantee.
type Prover struct {
	Name  string
	Needs need.All
	// Exact says that an adversary's search ends with the worst case and its guarantee.
	Exact bool
	// Costly says that an adversary should stop as soon as a decision cannot be the best.
	Costly bool
	// Refines says that it has work even after an exact adversary, which takes the place of all other provers.
	Refines bool
	// Supports, if set, says where its steps are so long that it must not take a core from the others.
	Supports func(*traits.Traits) bool
	// Opens says that it gives a first guarantee, and so leads until some decision has one.
	Opens bool
	// CostAlone says that it reads no plan and no row, so that it suits a simulator.
	CostAlone bool
	// begin prepares the work on one decision. The hints are scenarios that have hurt others.
	begin func(hints [][]float64) steps
}

// steps is a prover's work on one decision. It keeps no oracle, so any goroutine can go on with it.
type steps interface {
	// next does one step, and reports whether none is left. A step that the context cuts short is done again.
	next(t *trial) (finished bool)
}

// Proof is a prover's work on one decision, which can be put down and taken up again.
type Proof struct {
	by       string
	steps    steps
	finished bool
	advanced bool
}

// Begin starts a proof. The hints are scenarios to try first.
func Begin(prover Prover, hints [][]float64) *Proof {
	return &Proof{by: prover.Name, steps: prover.begin(hints)}
}

// Join returns a proof with which another goroutine can help at the same time, or nil. The proof may be nil.
func (p *Proof) Join() *Proof {
	if p == nil {
		return nil
	}
	if shared, ok := p.steps.(interface{ hasSpare() bool }); ok && shared.hasSpare() {
		return &Proof{by: p.by, steps: p.steps}
	}
	return nil
}

// Finished reports whether the prover has done all that it can. One that was cut short has not.
func (p *Proof) Finished() bool { return p.finished }

// Advanced reports whether its last turn came nearer to a guarantee that does not show yet.
func (p *Proof) Advanced() bool { return p.advanced }

// Rest estimates how long a covering will yet take. It is 0 for any other proof, which may be nil.
func (p *Proof) Rest() time.Duration {
	if p != nil {
		if own, ok := p.steps.(*coverProof); ok && own.covering != nil {
			return own.rest()
		}
	}
	return 0
}

// Aim is how close a guarantee should come to the worst scenario found, relative to its cost.
type Aim struct {
	Tolerance float64
	// Acceptable is a looser tolerance, or 0. Once within it, a prover spends only a little more.
	Acceptable float64
}
