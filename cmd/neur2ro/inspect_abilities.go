package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/ccg"
)

// abilities are what solve can do with a model.
type abilities struct {
	Adversaries []string `json:"adversaries"`
	Mains       []string `json:"mains"`
	DefaultMain string   `json:"default_main,omitempty"`
	// Limits say why a choice is refused, or proves less.
	Limits []string `json:"limits,omitempty"`
}

func outsideAbilities(reason error) *abilities {
	return &abilities{Adversaries: []string{string(ccg.Sample)}, Mains: []string{string(ccg.Scenarios)}, Limits: []string{reason.Error()}}
}

func abilitiesOf(network *ccg.Solver, x []float64) *abilities {
	a := &abilities{DefaultMain: string(network.DefaultMain())}
	for _, adversary := range []ccg.Adversary{ccg.Gradient, ccg.Sample, ccg.Relax, ccg.Exact, ccg.MILP, ccg.Split} {
		if err := network.Check(ccg.Options{Adversary: adversary}); err == nil {
			a.Adversaries = append(a.Adversaries, string(adversary))
		} else if adversary == ccg.MILP || adversary == ccg.Split && a.Limits == nil {
			a.Limits = append(a.Limits, err.Error())
		}
	}
	if node := network.Enclosed(x); node != "" && slices.Contains(a.Adversaries, string(ccg.Exact)) {
		a.Limits = append(a.Limits, node+" is curved, so the exact adversaries enclose it, and may end with a bound in place of a proof")
	}
	for _, main := range []ccg.Main{ccg.Argmax, ccg.Max, ccg.Scenarios, ccg.Reply, ccg.Cuts} {
		if err := network.Check(ccg.Options{Main: main}); err == nil {
			a.Mains = append(a.Mains, string(main))
		} else if main == ccg.Argmax {
			a.Limits = append(a.Limits, err.Error())
		}
	}
	return a
}

func (a *abilities) print(line func(label, text string)) {
	line("Solve", "--adversary "+strings.Join(a.Adversaries, ", "))
	mains := "--main " + strings.Join(a.Mains, ", ")
	if a.DefaultMain != "" {
		mains += fmt.Sprintf(" (default: %s)", a.DefaultMain)
	}
	line("Solve", mains)
	for _, limit := range a.Limits {
		line("Limit", limit)
	}
}
