// Package branchcut is branch-and-Benders-cut on x (Benders 1962; Thiele, Terry and Epelman 2009), for linear recourse.
// The duals of any second stage give a function B that is affine in x and in ξ, and nowhere above the cost. So the main
// problem has no copy of the second stage, only
//
//	min over x, t  of t   subject to   B(x, ξ) ≤ t   for some pairs of B and ξ ∈ Ξ.
//
// That LP is tiny, and stays alive from node to node. Each B is kept, and cuts again with the ξ that is worst for it
// at a later x. It takes many rounds, each cheap, and so suits a first stage of a few dozen variables.
// Where y has integers, or ξ reaches d or W, the cuts come from the relaxation; see leaves.go.
package branchcut

import (
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// Stage searches that tree.
var Stage = search.Stage{
	Name:  "branch_and_cut",
	Needs: need.All{need.Relaxation, need.ModerateX},
	// A hard second stage leaves its leaves open, and an LP whose matrix changes then takes most of a second.
	Supports: func(t *traits.Traits) bool { return t.HardRecourse() && t.VaryingRelaxation },
	Tasks: func(l *ledger.Ledger, cores int) []search.Task {
		shared := newTree(l)
		return search.Each(cores, func() search.Task { return &worker{tree: shared} })
	},
}
