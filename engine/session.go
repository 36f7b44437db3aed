package engine

import (
	"context"
	"errors"
	"math"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/ledger"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/twostage"
	"github.com/neur2ro-go/neur2ro/internal/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// session is one call of Solve or Evaluate.
type session struct {
	Options
	solver milp.Solver
	caller context.Context
	start  time.Time
	result *Result

	ledger *ledger.Ledger
	judge  *ledger.Judge

	mu sync.Mutex // guards result.Notes and result.History
}

// withSession does what Solve and Evaluate share: the limits, the preparation and the clock.
func (e *Engine) withSession(ctx context.Context, p *problem.Problem, options Options, run func(context.Context, *session) error) (*Result, error) {
	if e == nil || e.solver == nil {
		return nil, errNoEngine()
	}
	s := &session{solver: e.solver, caller: ctx, start: time.Now()}
	var err error
	if s.Options, err = options.withDefaults(); err != nil {
		return nil, err
	}
	ctx, cancel := s.limit(ctx)
	defer cancel()
	in, err := twostage.New(ctx, p, e.solver)
	if err != nil && !errors.Is(err, uncertainty.ErrUnfinished) {
		return nil, err
	}
	s.result = newResult(p)
	s.result.StoppedBy = s.limitReached()
	if in != nil {
		oracles := recourse.General(in)
		if !s.MILPOnly {
			oracles = recourse.NewFactory(in)
		}
		s.ledger = ledger.New(in, oracles, s.Seed)
		s.ledger.OnChange, s.judge = s.progress, s.ledger.NewJudge()
		if err := run(ctx, s); err != nil {
			return nil, err
		}
		if err := in.Err(); err != nil {
			if _, input := errors.AsType[*InputError](err); input || s.result.Status == NoSolution {
				return nil, err
			}
			s.note("a MILP failed and was skipped: " + err.Error())
		}
	}
	s.result.Seconds.Total = s.elapsed()
	s.result.Seconds.Search = max(s.result.Seconds.Total-s.result.Seconds.Verify, 0)
	return s.result, nil
}

func (s *session) elapsed() float64 { return time.Since(s.start).Seconds() }

// limitReached names the reason for work that ended before it converged.
func (s *session) limitReached() Stop {
	switch {
	case errors.Is(s.caller.Err(), context.Canceled):
		return StoppedByInterrupt
	case s.caller.Err() == nil && s.WorkLimit > 0 && (s.TimeLimit == 0 || time.Since(s.start) < s.TimeLimit):
		return StoppedByIterations
	}
	return StoppedByTime
}

func (s *session) note(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.result.Notes = append(s.result.Notes, text)
}

const maxHistory = 100

func (s *session) progress(best *ledger.Candidate, bound float64) {
	p := claims(s.ledger.In, best, bound)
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
		s.OnProgress(p)
	}
}

// afterHours is how long a decision may be scored once the limit or a cancellation has come,
// so that it is not handed over with nothing known about it.
const afterHours = 60 * time.Millisecond

// verify proves what it can about the best decision.
func (s *session) verify(ctx context.Context) {
	began := s.elapsed()
	s.judge.Verify(ctx)
	answer := s.ledger.Answer()
	if leader := s.ledger.Leader(); leader != nil && ctx.Err() != nil && (!answer.Solved() || s.caller.Err() != nil && !leader.Settled(0.01)) {
		extra, cancel := s.extraTime()
		defer cancel()
		s.judge.Prove(extra, leader, ledger.Proof)
	}
	s.result.Seconds.Verify += s.elapsed() - began
}

func (s *session) extraTime() (context.Context, context.CancelFunc) {
	switch {
	case s.caller.Err() != nil:
		return context.WithTimeout(context.Background(), afterHours)
	case s.TimeLimit == 0:
		return work.WithLimit(s.caller, s.WorkLimit/20+100)
	}
	return context.WithTimeout(s.caller, min(afterHours, max(s.TimeLimit/25, 5*time.Millisecond)))
}

var noBound = math.Inf(-1)
