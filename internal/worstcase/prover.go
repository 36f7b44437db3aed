// Package worstcase finds a decision's worst scenario, and proves how bad it can get. With Q(x, ξ) the cost of x
// and its best plan in scenario ξ, it brackets
//
//	max over ξ ∈ Ξ of Q(x, ξ).
//
// Any scenario gives a floor. A guarantee takes a plan for every scenario. Each way to get either is a [Prover].
package worstcase

import "github.com/neur2ro-go/neur2ro/internal/robust/traits"

// Prover is one way to raise a decision's floor or to lower its guarantee.
type Prover interface {
	Name() string
	Applies(*traits.Traits) bool
	// begin prepares the work on one decision. The hints are scenarios that have hurt others.
	begin(hints [][]float64) steps
}

// steps is a prover's work on one decision. It keeps no oracle, so any goroutine can go on with it.
type steps interface {
	// next does one step, and reports whether none is left. A step that the context cuts short is done again.
	next(t *trial) (finished bool)
}

// adversaries are quick enough for every decision that may be the best. The first that applies is used.
var adversaries = []Prover{
	rankedScan{}, scenarioScan{}, cuttingPlanes{}, vertexScan{few: true}, vertexAscent{}, multistart{}, dualAscent{},
}

// guarantors close what the adversary leaves open, in this order. All that apply are used.
var guarantors = []Prover{
	refinement{}, vertexScan{}, simplexTree{}, affineTree{}, dualMILP{}, slopeTree{}, piecewiseRule{},
	budgetPartition{}, retreatTree{}, wholeRule{}, nestedCCG{}, feasiblePolicy{},
	singlePlan{}, polytopePartition{}, boxPartition{},
}

// Provers lists those that apply to a problem: its adversary, and then any others.
func Provers(t *traits.Traits) []Prover {
	var provers []Prover
	for _, adversary := range adversaries {
		if provers == nil && adversary.Applies(t) {
			provers = append(provers, adversary)
		}
	}
	for _, guarantor := range guarantors {
		if guarantor.Applies(t) {
			provers = append(provers, guarantor)
		}
	}
	return provers
}

// Ascent is the heuristic adversary that follows the duals of the second stage, or of its relaxation.
func Ascent(t *traits.Traits) Prover {
	if t.LinearRecourse {
		return vertexAscent{}
	}
	return dualAscent{}
}

// Proof is a prover's work on one decision, which can be put down and taken up again.
type Proof struct {
	steps    steps
	finished bool
}

// Begin starts a proof. The hints are scenarios to try first.
func Begin(prover Prover, hints [][]float64) *Proof { return &Proof{steps: prover.begin(hints)} }

// Finished reports whether the prover has done all that it can. One that was cut short has not.
func (p *Proof) Finished() bool { return p.finished }

// Aim is how close a guarantee should come to the worst scenario found, relative to its cost.
type Aim struct {
	Tolerance float64
	// Acceptable is a looser tolerance, or 0. Once within it, a prover spends only a little more.
	Acceptable float64
}
