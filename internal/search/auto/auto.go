// Package auto lists the stages of the default method.
package auto

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/branchcut"
	"github.com/neur2ro-go/neur2ro/internal/search/branchprice"
	"github.com/neur2ro-go/neur2ro/internal/search/classical"
	"github.com/neur2ro-go/neur2ro/internal/search/compact"
	"github.com/neur2ro-go/neur2ro/internal/search/counterpart"
	"github.com/neur2ro-go/neur2ro/internal/search/enumeration"
	"github.com/neur2ro-go/neur2ro/internal/search/foresight"
	"github.com/neur2ro-go/neur2ro/internal/search/level"
	"github.com/neur2ro-go/neur2ro/internal/search/linearccg"
	"github.com/neur2ro-go/neur2ro/internal/search/lns"
	"github.com/neur2ro-go/neur2ro/internal/search/localsearch"
	"github.com/neur2ro-go/neur2ro/internal/search/margins"
	"github.com/neur2ro-go/neur2ro/internal/search/neural"
	"github.com/neur2ro-go/neur2ro/internal/search/nominal"
	"github.com/neur2ro-go/neur2ro/internal/search/opening"
	"github.com/neur2ro-go/neur2ro/internal/search/spread"
	"github.com/neur2ro-go/neur2ro/internal/search/start"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// The groups of stages that can be left out.
const (
	Neural  = "neural"
	Static  = "static"
	Affine  = "affine"
	Relaxed = "relaxed"
	Local   = "local_search"
	Exact   = "exact_search"
)

// Groups lists them.
var Groups = []string{Neural, Static, Affine, Relaxed, Local, Exact}

// entry is a stage, its group, and those that do its work better. One that would lead yields only to one that does.
type entry struct {
	search.Stage
	group    string
	yieldsTo []search.Stage
}

// entries lists all stages. Of two that are equally due, the earlier goes first.
func entries(model neural.Model) []entry {
	type rivals = []search.Stage
	return []entry{
		{model.Guesses(), Neural, nil},
		{model.Guided(), Neural, nil},
		{start.Idle, Local, nil},
		{start.Draws, Local, nil},
		{nominal.Stage, Local, nil},
		{branchprice.Bisection, Relaxed, nil},
		{branchprice.Stage, Exact, nil},
		{enumeration.Stage, Exact, rivals{branchprice.Stage}},
		{start.Stage, Local, nil},
		{compact.Stage, Exact, nil},
		{counterpart.HullStage, Exact, nil},
		{spread.Stage, Relaxed, nil},
		{opening.Stage, Local, nil},
		{level.Stage, Exact, nil},
		{linearccg.Stage, Exact, nil},
		{lns.Stage, Local, nil},
		{compact.Ladder, Exact, nil},
		{linearccg.Dives, Local, nil},
		{branchcut.Stage, Exact, rivals{level.Stage}},
		{foresight.Stage, Exact, nil},
		{margins.Stage, Static, nil},
		{counterpart.StaticStage, Static, rivals{margins.Stage}},
		{lns.Static, Static, rivals{margins.Stage}},
		{counterpart.AffineStage, Affine, nil},
		{classical.Stage, Exact, rivals{
			branchprice.Stage, enumeration.Stage, compact.Stage, linearccg.Stage, level.Stage,
		}},
		{counterpart.RelaxedStage, Relaxed, rivals{branchprice.Bisection, compact.Stage, linearccg.Stage, level.Stage}},
		{model.Stage(), Neural, rivals{model.Guesses(), model.Guided()}},
		{localsearch.Stage, Local, nil},
		{localsearch.Sketches, Local, rivals{margins.Stage}},
	}
}

// names lists all that leave it out, its own first.
func (e entry) names() []string { return []string{e.Name, e.Author().FoundBy, e.group} }

// Members returns the stages that a roster admits.
func Members(r *need.Roster, model neural.Model) (members []search.Member) {
	for _, e := range entries(model) {
		var rivals []string
		member := e.In(r.Traits)
		for _, rival := range e.yieldsTo {
			isPartial := rival.Partial != nil && rival.Partial(r.Traits)
			if (rival.In(r.Traits).Leads || !member.Leads) && !isPartial {
				rivals = append(rivals, rival.Name)
			}
		}
		needs := e.Needs
		if !e.Asks {
			needs = slices.Concat(need.All{need.Modelled}, needs)
		}
		if r.Admit(e.names(), needs, rivals...) {
			members = append(members, member)
		}
	}
	return members
}

// Names lists the groups, and then the names of the stages and provers.
func Names() []string {
	names := slices.Clone(Groups)
	for _, e := range entries(neural.Model{}) {
		for _, name := range e.names() {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return append(names, worstcase.Names()...)
}

// GroupOf returns that of a stage.
func GroupOf(name string) string {
	all := entries(neural.Model{})
	return all[slices.IndexFunc(all, func(e entry) bool { return e.Name == name })].group
}
