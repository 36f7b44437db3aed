package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/problem"
)

const studyFormat = 1

// StudyOptions tune a study. Decisions, if given, are attacked in every problem.
type StudyOptions struct {
	CompareOptions
	Good    int // otherwise this many good decisions of each problem are; default 3
	Repeats int // of each attack, with the seeds from Seed on; default 1
	// OnProblem is told how many problems are done.
	OnProblem func(done int)
}

// Study is a comparison of the adversaries on many problems, decisions and seeds.
type Study struct {
	Format  int           `json:"format"`
	Attacks []StudyAttack `json:"attacks"`
	Notes   []string      `json:"notes,omitempty"` // each names the first problem that it holds for
}

// StudyAttack is one run of an adversary.
type StudyAttack struct {
	Problem   string        `json:"problem"`
	Decision  int           `json:"decision"` // from 0, the best first
	Seed      uint64        `json:"seed"`
	Adversary ccg.Adversary `json:"adversary"`
	OnNetwork bool          `json:"on_network"` // else on the true second stage
	Seconds   float64       `json:"seconds"`
	// TrueValue is that of the decision in the adversary's scenario; nil if it has no plan there, or time ran out.
	TrueValue *float64 `json:"true_value"`
	// WorstValue is the worst that any run found for the decision. Miss is how much kinder TrueValue is, relative to
	// it. Unless MissProven, a worse one may exist.
	WorstValue *float64 `json:"worst_value"`
	Miss       *float64 `json:"miss"`
	MissProven bool     `json:"miss_proven"`
	// NetworkValue is an estimate, as in [AdversaryRun].
	NetworkValue *float64 `json:"network_value"`

	isWorst bool
}

// Study compares the adversaries on several good decisions of each problem.
// If the context ends, it returns the attacks that are done.
func (e *Engine) Study(ctx context.Context, problems []*problem.Problem, options StudyOptions) (*Study, error) {
	const most = 1000
	options.Good, options.Repeats = cmp.Or(options.Good, 3), cmp.Or(options.Repeats, 1)
	if min(options.Good, options.Repeats, len(problems)) < 1 || max(options.Good, options.Repeats) > most {
		return nil, fault.Inputf("a study needs a problem, and from 1 to %d decisions and repeats", most)
	}
	for _, p := range problems { // before hours are spent on the others
		if err := p.Validate(); err != nil {
			return nil, err
		}
		if options.Model != nil && options.Model.parsed != nil {
			if _, err := options.Model.contract.See(p); err != nil {
				return nil, fault.Attribute(p.Name, err)
			}
		}
	}
	study := &Study{Format: studyFormat, Attacks: []StudyAttack{}}
	for i, p := range problems {
		if err := e.studyOne(ctx, study, p, options); ctx.Err() != nil {
			break
		} else if err != nil {
			return nil, fault.Attribute(p.Name, err)
		}
		if options.OnProblem != nil {
			options.OnProblem(i + 1)
		}
	}
	return study, nil
}

func (s *Study) note(p *problem.Problem, text string) {
	const others = " (and for other problems)"
	at := slices.IndexFunc(s.Notes, func(note string) bool { return strings.HasSuffix(strings.TrimSuffix(note, others), ": "+text) })
	if own := p.Name + ": " + text; at < 0 {
		s.Notes = append(s.Notes, own)
	} else if s.Notes[at] != own {
		s.Notes[at] = strings.TrimSuffix(s.Notes[at], others) + others
	}
}

func (e *Engine) studyOne(ctx context.Context, study *Study, p *problem.Problem, options StudyOptions) (err error) {
	each := options.CompareOptions
	if each.TimeLimit = cmp.Or(each.TimeLimit, compareTimeLimit); each.Decisions == nil {
		solve := Options{Model: each.Model, TimeLimit: each.TimeLimit, Seed: each.Seed}
		if each.Decisions, err = e.goodDecisions(ctx, p, solve, options.Good); err != nil {
			return err
		}
		if len(each.Decisions) < options.Good {
			study.note(p, fmt.Sprintf("only %d decisions were found to attack", len(each.Decisions)))
		}
	}
	attacks := make([][]StudyAttack, len(each.Decisions))
	for repeat := 0; repeat < options.Repeats && len(attacks) > 0 && ctx.Err() == nil; repeat++ {
		each.Seed = options.Seed + uint64(repeat)
		c, err := e.Compare(ctx, p, each)
		if err != nil {
			return err
		}
		for _, run := range c.TrueAdversaries {
			own := StudyAttack{Adversary: run.Name, Seconds: run.Seconds, TrueValue: run.TrueValue, isWorst: run.Worst}
			attacks[run.Decision] = append(attacks[run.Decision], own.of(p, run.Decision, each.Seed))
		}
		for _, run := range c.Adversaries {
			own := StudyAttack{Adversary: run.Name, OnNetwork: true, Seconds: run.Seconds, TrueValue: run.TrueValue, NetworkValue: &run.NetworkValue}
			attacks[run.Decision] = append(attacks[run.Decision], own.of(p, run.Decision, each.Seed))
		}
		for i, evaluated := range c.Decisions { // it has run even if the exact adversary was not asked for
			run := newTrueRun(ccg.Exact, i, evaluated)
			attacks[i] = append(attacks[i], StudyAttack{TrueValue: run.TrueValue, isWorst: run.Worst})
		}
		for _, text := range c.Notes {
			study.note(p, text)
		}
	}
	for _, own := range attacks {
		study.Attacks = append(study.Attacks, withMisses(p, own)...)
	}
	return nil
}

func (a StudyAttack) of(p *problem.Problem, decision int, seed uint64) StudyAttack {
	a.Problem, a.Decision, a.Seed = p.Name, decision, seed
	return a
}

// withMisses sets the attacks on one decision against the worst of them, and drops those of no adversary.
func withMisses(p *problem.Problem, attacks []StudyAttack) []StudyAttack {
	var runs []TrueRun
	for _, a := range attacks {
		runs = append(runs, TrueRun{TrueValue: a.TrueValue, Worst: a.isWorst})
	}
	worst := worstOf(p, runs)
	attacks = slices.DeleteFunc(attacks, func(a StudyAttack) bool { return a.Adversary == "" })
	for i := range attacks {
		a := &attacks[i]
		a.WorstValue, a.Miss = worst.TrueValue, missOf(p, a.TrueValue, worst.TrueValue)
		a.MissProven = worst.Worst && a.Miss != nil
	}
	return attacks
}
