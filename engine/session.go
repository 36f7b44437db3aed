package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/guard"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/restate"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
	"github.com/neur2ro-go/neur2ro/problem"
)

// session is one call of Solve or Evaluate.
type session struct {
	Options
	solver  *guard.Solver
	trap    *guard.Trap
	caller  context.Context // ends with a panic too
	start   time.Time
	closing time.Duration // kept for stating the result
	result  *Result
	gaveUp  bool // the work ended unfinished, before any limit

	problem *restate.Presolved // the ledger holds its instance
	ledger  *ledger.Ledger
	roster  *need.Roster
	view    surrogate.View // of a given model, once it has seen the problem

	observer observer
	mu       sync.Mutex // guards result.Notes and result.History
}

// task is what differs between Solve and Evaluate.
type task struct {
	given  []float64 // the decision to evaluate, or nil; its rounding is removed in place
	search func(context.Context, *session) error
	report func(*session)
}

// newSession must be followed by closing the trap, unless it fails.
func (e *Engine) newSession(ctx context.Context, options Options) (*session, error) {
	if e == nil || e.solver == nil {
		return nil, errNoEngine()
	}
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	ctx, trap := guard.Set(ctx)
	s := &session{Options: options, solver: trap.Watch(e.solver), trap: trap, start: time.Now()}
	if s.Stats {
		s.observer.tallies = &work.Tallies{}
	}
	s.caller = s.observer.tallies.Into(ctx)
	return s, nil
}

// guarded runs a step. It returns no error after a panic, which the trap has, and which explains any other.
func (s *session) guarded(step func() error) (err error) {
	if _ = s.trap.Run(guard.InSearch, func() { err = step() }); s.trap.Err() != nil {
		return nil
	}
	return err
}

// run does what Solve and Evaluate share: the limits, the preparation, the checks and the clock.
func (e *Engine) run(ctx context.Context, p *problem.Problem, options Options, t task) (*Result, error) {
	s, err := e.newSession(ctx, options)
	if err != nil {
		return nil, err
	}
	defer s.trap.Close()
	ctx, cancel := s.limit(s.caller)
	defer cancel()
	err = s.guarded(func() error { return s.prepare(ctx, p, t.given) })
	if err != nil && !errors.Is(err, uncertainty.ErrUnfinished) {
		return nil, err
	}
	s.result = newResult(p)
	s.result.StoppedBy, s.gaveUp = s.limitReached(), err != nil && ctx.Err() == nil
	if s.ledger != nil {
		s.result.Kind = s.ledger.Traits.AsWritten(p).String()
		searching, stop := s.beforeClosing(ctx)
		defer stop()
		if err := s.guarded(func() error { return s.searchUntilSound(searching, t.search) }); err != nil {
			return nil, err
		}
		if s.ledger.Void() { // a panic has cut the search short
			s.reopen()
		}
		s.ledger.EnterStandby()
		t.report(s)
		s.explainOwnStage()
		if s.postsolve(t.given); s.Stats {
			s.result.Stats, s.result.Presolve = s.stats(), s.presolveReport()
		}
	}
	if err := s.explainFailure(t.given != nil); err != nil {
		return nil, err
	}
	s.result.Seconds.Total = s.elapsed()
	s.result.Seconds.Search = max(s.result.Seconds.Total-s.result.Seconds.Verify, 0)
	return s.result, s.trap.Err()
}

// closingShare is the most of the time limit that is kept for stating the result.
const closingShare = 0.02

// beforeClosing ends the search early enough for that. It takes no longer than the preparation did.
func (s *session) beforeClosing(ctx context.Context) (context.Context, context.CancelFunc) {
	if s.TimeLimit == 0 {
		return ctx, func() {}
	}
	spent := time.Since(s.start)
	s.closing = min(spent, time.Duration(closingShare*float64(s.TimeLimit)))
	return work.WithTimeout(ctx, s.TimeLimit-spent-s.closing)
}

func (s *session) prepare(ctx context.Context, p *problem.Problem, given []float64) error {
	ctx, stop := work.Charge(ctx, setup)
	defer stop()
	if err := p.Validate(); err != nil {
		return err
	}
	if given != nil {
		clean, err := twostage.InDomain(p, given)
		if err != nil {
			return &InputError{Err: err}
		}
		copy(given, clean)
	}
	if err := s.presolve(ctx, p, given); err != nil {
		return err
	}
	in := s.problem.Instance
	if err := s.checkOwnStage(in); err != nil {
		return err
	}
	newFactory := recourse.NewFactory
	if s.MILPOnly {
		newFactory, in.Own = recourse.SolverOnly, nil
	}
	oracles := newFactory(in)
	s.roster = need.NewRoster(traits.Of(in, oracles()), s.Without...)
	team := worstcase.NewTeam(s.roster)
	if team.Provers == nil {
		return fault.Inputf("every adversary that applies to this problem is left out; keep one of them")
	}
	s.open(ledger.New(in, team, oracles, s.Seed))
	if zeros, err := twostage.InDomain(p, make([]float64, len(p.First))); err == nil && given == nil {
		s.ledger.Nothing = s.problem.Decision(zeros)
	}
	return nil
}

func (s *session) open(l *ledger.Ledger) {
	s.ledger, l.OnChange, l.Gap = l, s.progress, cmp.Or(s.Gap, l.Gap)
	if s.Stats || s.OnEvent != nil {
		l.OnEvent = s.observe
	}
}

func (s *session) elapsed() float64 { return time.Since(s.start).Seconds() }

// limitReached names the reason for work that ended before it converged.
func (s *session) limitReached() Stop {
	switch {
	case errors.Is(s.caller.Err(), context.Canceled):
		return StoppedByInterrupt
	case s.caller.Err() == nil && s.WorkLimit > 0 && (s.TimeLimit == 0 || time.Since(s.start) < s.TimeLimit-s.closing):
		return StoppedByIterations
	}
	return StoppedByTime
}

func (s *session) note(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Contains(s.result.Notes, text) {
		s.result.Notes = append(s.result.Notes, text)
	}
}

const maxHistory = 100

func (s *session) progress(best *ledger.Candidate, bound float64) {
	p := claims(s.ledger.In, s.ledger.Shown(best), bound)
	if p.Seconds = s.elapsed(); p.Objective == nil && p.Guaranteed == nil && p.Bound == nil {
		return
	}
	s.mu.Lock()
	history := s.result.History
	if n := len(history); n >= 2 && history[n-1].Seconds < 1.15*history[n-2].Seconds || n == maxHistory {
		history = history[:n-1]
	}
	s.result.History = append(history, p)
	s.mu.Unlock()
	if s.OnProgress != nil {
		_ = s.trap.Run(guard.InProgress, func() { s.OnProgress(p) }) // the trap keeps the panic
	}
}

// afterHours is how long a decision may be scored once the limit or a cancellation has come,
// so that it is not handed over with nothing known about it.
const afterHours = 60 * time.Millisecond

// A guarantee within acceptableGap of the worst case found is good enough to report, so a prover that has reached it
// spends only a little more. A decision that was given is proven more finely than the answer of a search.
const acceptableGap = 0.007

func (s *session) acceptable() float64 { return cmp.Or(s.Gap, acceptableGap) }

func (s *session) evaluationAim() worstcase.Aim {
	return worstcase.Aim{Tolerance: cmp.Or(s.Gap, 1e-6), Acceptable: s.acceptable()}
}

// verify proves what it can about the best decision.
func (s *session) verify(ctx context.Context) {
	began := s.elapsed()
	answerAim := worstcase.Aim{Tolerance: s.ledger.Tolerance(), Acceptable: s.acceptable()}
	s.ledger.EnterStandby()
	if s.reachedGap() && s.ledger.Answer().Solved() {
		return
	}
	proving := ctx
	if _, counted := work.Left(ctx); !counted && s.ledger.Closed(s.ledger.Gap) && s.hasTrueValue() {
		var cancel context.CancelFunc
		proving, cancel = work.WithTimeout(ctx, max(time.Since(s.start)/polishDivisor, leastPolish))
		defer cancel()
	}
	search.Verify(proving, s.ledger, answerAim)
	if ctx.Err() != nil && s.needsLateScoring() {
		extra, cancel := s.extraTime()
		search.Verify(extra, s.ledger, answerAim)
		cancel()
	}
	s.result.Seconds.Verify += s.elapsed() - began
}

// Once the gap is closed, a still tighter guarantee may take a part of the time so far, or leastPolish.
const polishDivisor, leastPolish = 10, 200 * time.Millisecond

func (s *session) hasTrueValue() bool {
	answer := s.ledger.Answer()
	return answer != nil && answer.Solved()
}

// reachedGap reports whether the user gave a gap, and the answer is proven to it.
func (s *session) reachedGap() bool {
	gap := claims(s.ledger.In, s.ledger.Answer(), s.ledger.Bound()).Gap
	return s.Gap > 0 && gap != nil && *gap <= s.Gap
}

// needsLateScoring reports whether the answer has no exact value, or a cancellation has left the best decision unproven.
func (s *session) needsLateScoring() bool {
	answer := s.ledger.Answer()
	if answer == nil || answer.Unbounded() {
		return false
	}
	rough := answer.Inexact != nil && answer.Cost == answer.Inexact.Cost
	return !answer.Solved() || rough || s.caller.Err() != nil && !s.ledger.Incumbent().Settled(acceptableGap)
}

func (s *session) extraTime() (context.Context, context.CancelFunc) {
	switch {
	case s.caller.Err() != nil:
		return work.WithTimeout(s.observer.tallies.Into(s.trap.Into(context.Background())), afterHours)
	case s.TimeLimit == 0:
		return work.WithLimit(s.caller, s.WorkLimit/20+100)
	}
	return work.WithTimeout(s.caller, min(afterHours, max(s.TimeLimit/25, 5*time.Millisecond)))
}
