package linearccg

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Most of a MILP's time goes to the cuts at its root, and each solve starts without them. So the solves are few, and
// inexact (Tsang, Shehadeh and Curtis 2023). Each looks only for decisions that beat the incumbent, and each that it
// finds is challenged at once. One that holds up is entered, and the solve goes on, to the full proof if it can. One
// that is far off ends it, since the model lacks a scenario.

const (
	// firstGap is that of a MILP while there is no decision to beat.
	firstGap = 5e-3
	// The solver's own heuristics are worth their time until the incumbent is within nearGap of the bound.
	nearGap = 0.02
	// A refuted decision ends a solve only if it seemed to beat the incumbent by misledGap. Nearer the end, the model's
	// optimum and its bound say more than a new start would.
	misledGap = 3e-3
	// Nor does one that would raise the bound by promisingShare of a wider gap, were it the model's optimum.
	promisingShare = 0.4
	// A challenge compares up to comparedMaxima scenarios, and the worst takenMaxima enter.
	comparedMaxima, takenMaxima = 20, 2
)

// integral solves the main problem as a MILP, again and again.
type integral struct {
	*mainProblem
	model   milp.Model
	kernel  *kernel
	repairs int // left before the next whole MILP

	last    proposal
	settled bool // the last whole MILP ran to its end, and nothing has entered since
	cutoff  float64
}

// proposal is a MILP's decision, with the scenarios in which it costs more than the MILP thought.
type proposal struct {
	x       []float64
	level   float64
	refuted [][]float64
	cut     bool // it breaks a cut set
}

// newIntegral takes over the scenarios that have been idle for fewer than that many solves.
func newIntegral(ctx context.Context, r *relaxation, k *kernel, idle int) *integral {
	r.lp.Close()
	p, model := r.newMainProblem(ctx)
	m := &integral{mainProblem: p, model: model, kernel: k}
	for i, s := range r.scenarios {
		if s.idle < idle || i == len(r.scenarios)-1 && len(m.scenarios) == 0 {
			m.model.Apply(m.add(s.entry))
		}
	}
	return m
}

func (m *integral) step(ctx context.Context, turn search.Turn) (phase, search.Outcome) {
	if m.last.x != nil && m.last.refuted == nil && m.In.Admits(m.last.x) { // a prover may have found more since
		if xi := m.overlooked(ctx, turn.Judge, m.last.x, m.last.level); xi != nil {
			m.last.refuted, m.repairs = [][]float64{xi}, maxRepairs
		}
	}
	if m.last.refuted == nil {
		m.repairs = 0
	}
	for _, xi := range m.last.refuted {
		m.include(ctx, turn.Judge, xi)
	}
	if m.last.refuted != nil {
		m.last = proposal{level: m.last.level}
	}
	m.takeCutSets()
	switch {
	case turn.Exhausted():
	case isLoose(ctx, turn.Judge):
		return newFallback(turn.Ledger), search.Worked
	case m.repairs > 0:
		m.repair(ctx, turn)
	case m.settled && turn.ToBeat() <= m.cutoff: // the main problem and its adversary disagree
		return newFallback(turn.Ledger), search.Worked
	default:
		m.solveWhole(ctx, turn)
	}
	if m.last.refuted != nil {
		return m, search.Advanced
	}
	return m, search.Worked
}

// include adds a scenario that refutes the last decision.
func (m *integral) include(ctx context.Context, j *ledger.Judge, xi []float64) {
	if m.hasCopy(xi) {
		return
	}
	if m.isFull() {
		oldest := m.scenarios[1] // the first bound the relaxation
		m.model.Apply(m.drop(func(s *scenario) bool { return s == oldest }))
	}
	en := m.entryFor(ctx, j, m.last.x, xi)
	if en.lagrangian == nil {
		m.model.Apply(m.drop(func(s *scenario) bool { return slices.Equal(s.xi, xi) }))
	}
	m.model.Apply(m.add(en))
	m.settled = false
}

func (m *integral) solveWhole(ctx context.Context, turn search.Turn) {
	m.cutoff = turn.ToBeat() // the incumbent as a start would keep the solver's heuristics from running
	options := milp.Options{RelativeGap: turn.Gap / 2, Effort: milp.Thorough, Cutoff: twostage.Cutoff(m.cutoff)}
	if options.Cutoff == nil {
		options.RelativeGap = max(firstGap, options.RelativeGap)
	} else if m.cutoff-turn.Bound() <= twostage.Margin(m.cutoff, nearGap) {
		options.Effort = milp.Quick
	}
	solving, stop := context.WithCancel(ctx)
	defer stop()
	options.OnIncumbent = func(values []float64) {
		if options.Cutoff == nil {
			turn.Standby(values[:len(m.In.First)], math.Inf(1))
		} else if solving.Err() == nil {
			m.examine(ctx, turn, values)
			if (m.last.refuted != nil || m.last.cut) && misleads(turn.Ledger, m.last.level) {
				stop()
			}
		}
	}
	solution, bound := m.In.ProveBound(solving, m.snapshot(), options)
	turn.RaiseBound(bound)
	m.settled = solving.Err() == nil && (options.Cutoff != nil || solution.Values == nil)
	if solution.Values != nil && (solving.Err() == nil || options.Cutoff == nil) {
		m.examine(ctx, turn, solution.Values)
		m.settled = m.settled || ctx.Err() == nil && m.last.refuted == nil && turn.Incumbent() == nil
	}
	m.repairs = maxRepairs
}

// misleads reports whether a model that rates a refuted decision at that level is not worth solving further.
func misleads(l *ledger.Ledger, level float64) bool {
	cutoff, bound := l.Cutoff(), l.Bound()
	promising := cutoff-bound > twostage.Margin(cutoff, nearGap) && level >= bound+promisingShare*(cutoff-bound)
	return level < cutoff-twostage.Margin(cutoff, misledGap) && !promising
}

// snapshot copies the model, which a second opinion may need after it has grown.
func (m *integral) snapshot() *milp.Model {
	model := m.model
	model.Variables, model.Rows = slices.Clone(model.Variables), slices.Clone(model.Rows)
	return &model
}

// examine challenges the decision in a solution, and enters it if it may be the best.
func (m *integral) examine(ctx context.Context, turn search.Turn, values []float64) {
	x, level := slices.Clone(values[:len(m.In.First)]), m.model.Objective.At(values)
	if level == m.last.level && slices.Equal(x, m.last.x) && m.last.refuted != nil {
		return
	}
	m.kernel.widen(x)
	if m.breaksCutSets(ctx, turn.Judge, values) {
		m.last = proposal{level: level, cut: true}
		return
	}
	request := lp.Request{Level: level, Wanted: comparedMaxima, Kicks: turn.Traits.Kicks()}
	found, worst := m.challenge(ctx, turn.Judge, x, request)
	m.last = proposal{x: x, level: level}
	for _, maximum := range found[:min(len(found), takenMaxima)] {
		m.last.refuted = append(m.last.refuted, maximum.Scenario)
	}
	if worst < turn.Cutoff() && m.In.Admits(x) {
		if xi := m.overlooked(ctx, turn.Judge, x, max(worst, level)); xi != nil {
			m.last.refuted = append(m.last.refuted, xi)
		}
	}
}
