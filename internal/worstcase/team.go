package worstcase

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/blocks"
	"github.com/neur2ro-go/neur2ro/internal/recourse/outage"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
)

// adversaries are quick enough for every decision that may be the best. The first that applies is used.
var adversaries = []Prover{
	outageScan, longestPath, retreatDive, vertexAscent, rankedScan, scenarioScan, cuttingPlanes, vertexScan, multistart,
	dualAscent, directSearch,
}

// guarantors close what the adversary leaves open.
var guarantors = []Prover{
	refinement, slackRule, outageTree, blockDivision, simplexTree, affineTree, slopeTree, piecewiseRule,
	budgetPartition, planCover, retreatTree, repairedPlan, wholeRule, nestedCCG, feasiblePolicy, polytopePartition,
	rulePartition, boxPartition,
}

// yieldsTo lists, by a guarantor's name, those that do its work better.
var yieldsTo = map[string][]Prover{
	refinement.Name:     {rankedScan},
	repairedPlan.Name:   {budgetPartition},
	feasiblePolicy.Name: {simplexTree, affineTree, budgetPartition},
	boxPartition.Name:   {simplexTree, affineTree, slopeTree, budgetPartition, retreatTree, polytopePartition},
}

// Names lists those of all provers.
func Names() []string { return namesOf(slices.Concat([]Prover{ownAdversary}, adversaries, guarantors)) }

func namesOf(provers []Prover) (names []string) {
	for _, p := range provers {
		names = append(names, p.Name)
	}
	return names
}

// Team is the provers of one problem, and all that a driver needs to know of them.
type Team struct {
	Traits  *traits.Traits
	Provers []Prover // the adversary first; none if all adversaries were left out

	Exact, Costly bool // as the adversary declares
	// Affordable is how many second stages take only a moment.
	Affordable int
	// Quick says that a first proof takes no more.
	Quick bool
	// CheapHints says that a scenario is soon tried, and that each may refute a decision which the others do not.
	CheapHints bool
	// Settles says that the adversary proves nearly every worst case, although it is not exact.
	Settles bool
	// Every worst case is Offset plus a multiple of Step, unless that is 0.
	Step, Offset float64
	// WorthScoring is the share of the gap that a decision must seem to close, to be scored before its stage is done.
	WorthScoring float64

	outages  *outage.Memory
	chains   *blocks.Memory
	repairs  *sharedRepairs
	hardness *hardness
	culprits *culprits
}

const (
	// solvesPerParameter is a generous count of the second stages that a prover needs for a first result.
	solvesPerParameter = 16
	// worthScoring applies where decisions come in endless small improvements, or are slow to score.
	worthScoring = 0.2
)

// NewTeam picks the provers that a roster admits.
func NewTeam(r *need.Roster) Team {
	t := r.Traits
	team := Team{Traits: t, Affordable: t.Affordable(), outages: &outage.Memory{}, chains: &blocks.Memory{}}
	team.repairs, team.hardness = &sharedRepairs{}, &hardness{isGiven: t.HardRecourse()}
	team.culprits = &culprits{}
	team.Quick = max(solvesPerParameter*t.Parameters, t.Scenarios) <= team.Affordable
	team.CheapHints = t.SmallRecourse() && t.Set == traits.Integer && t.Uncertain.Recourse()
	team.Step, team.Offset = t.Paths().Step()
	if !t.First.AllInteger() || t.LargeRecourse() {
		team.WorthScoring = worthScoring
	}
	hasOwn, before := ownAdversary.admittedBy(r), []Prover{}
	if hasOwn && t.Own.ExactAdversary {
		team.Provers, team.Exact, before = []Prover{ownAdversary}, true, []Prover{ownAdversary}
	}
	for i, adversary := range adversaries {
		if adversary.admittedBy(r, slices.Concat(before, adversaries[:i])...) {
			team.Provers, team.Exact, team.Costly = []Prover{adversary}, adversary.Exact, adversary.Costly
			team.Settles = adversary.Name == longestPath.Name && t.Paths().HoldsForAll()
		}
	}
	if team.Provers != nil {
		team.addGuarantors(r)
	}
	if hasOwn && !t.Own.ExactAdversary { // the usual adversary then meets only the best decisions
		team.Provers = slices.Insert(team.Provers, 0, ownAdversary)
		team.Exact, team.Costly, team.Settles = false, false, false
	}
	return team
}

func (p Prover) admittedBy(r *need.Roster, better ...Prover) bool {
	needs := p.Needs
	if !p.CostAlone {
		needs = slices.Concat(need.All{need.Plans}, needs)
	}
	return r.Admit([]string{p.Name}, needs, namesOf(better)...)
}

func (team *Team) addGuarantors(r *need.Roster) {
	t := r.Traits
	for _, g := range guarantors {
		better := yieldsTo[g.Name]
		if g.Name == boxPartition.Name && !t.LinearRelaxation { // a plan with room in its rows may beat any repair
			better = slices.DeleteFunc(slices.Clone(better), func(p Prover) bool { return p.Name == retreatTree.Name })
		}
		if team.Exact && !g.Refines {
			better = slices.Concat(team.Provers[:1], better)
		}
		if g.admittedBy(r, better...) {
			team.Provers = append(team.Provers, g)
		}
	}
}

// Supports reports whether the prover with that number only helps the others.
func (team Team) Supports(prover int) bool {
	supports := team.Provers[prover].Supports
	return supports != nil && supports(team.Traits)
}

// Cover is the number of the prover that covers Ξ with plans, or -1.
func (team Team) Cover() int {
	return slices.IndexFunc(team.Provers, func(p Prover) bool { return p.Name == planCover.Name })
}

// LeansOnCover reports whether there is one, and second stages have proved too hard to be solved in passing.
func (team Team) LeansOnCover() bool { return team.hardness.isHard() && team.Cover() >= 0 }

// AscentOnly returns the team of one heuristic adversary, which follows the duals of the second stage.
func (team Team) AscentOnly() Team {
	team.Provers, team.Exact, team.Costly, team.Settles = []Prover{dualAscent}, false, false, false
	if team.Traits.LinearRecourse {
		team.Provers[0] = vertexAscent
	} else if team.Traits.Own.CostOnly {
		team.Provers[0] = directSearch
	}
	return team
}
