package search

import (
	"context"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// Report is how a search ended; what it found is in the ledger.
type Report struct {
	Converged bool          // the gap is closed, or nothing is left to try
	Proving   time.Duration // the provers' time, divided among the cores
}

// Tolerance is how close a search proves a guarantee: well inside the gap that ends it.
const Tolerance = ledger.ClosedGap / 5

// Run gives turns to the stages that apply and to the ledger's provers, until the gap is closed, none has anything
// left to do, or the context ends.
func Run(ctx context.Context, l *ledger.Ledger, stages []Stage, cores int) Report {
	s := newScheduler(ctx, l, cores)
	s.closes = true
	for _, stage := range stages {
		if role := stage.Role(l.Traits); role != None {
			s.add(stage.Tasks(l, cores), newAccount(role, false))
		}
	}
	s.addProvers(worstcase.Aim{Tolerance: Tolerance}) // the policy, not the prover, eases off
	return s.run()
}

// Verify runs the provers alone, on one core, until they have reached an aim or the context ends.
func Verify(ctx context.Context, l *ledger.Ledger, aim worstcase.Aim) Report {
	s := newScheduler(ctx, l, 1)
	s.addProvers(aim)
	return s.run()
}

// entry is a task and its standing.
type entry struct {
	Task
	*account
	judge   *ledger.Judge // nil before its first turn
	running bool
	uncut   bool // its step may take all the time there is
	done    bool
	idleAt  int // the count of changes at which it had nothing to do, or -1
}

type scheduler struct {
	ledger *ledger.Ledger
	whole  context.Context
	ctx    context.Context // also ends when the search does
	stop   context.CancelFunc
	age    func() time.Duration
	total  time.Duration
	cores  int
	closes bool // it stops once the gap is closed

	mu      sync.Mutex
	changed sync.Cond
	entries []*entry
	changes int // turns that did some work
	report  Report
}

func newScheduler(ctx context.Context, l *ledger.Ledger, cores int) *scheduler {
	s := &scheduler{ledger: l, whole: ctx, cores: cores, age: work.Stopwatch(ctx), total: work.Remaining(ctx)}
	s.ctx, s.stop = context.WithCancel(ctx)
	s.changed.L = &s.mu
	return s
}

func (s *scheduler) add(tasks []Task, shared *account) {
	for _, task := range tasks {
		s.entries = append(s.entries, &entry{Task: task, account: shared, idleAt: -1})
	}
}

func (s *scheduler) addProvers(aim worstcase.Aim) {
	add := func(task proving, role Role) {
		s.add(Each(s.cores, func(int) Task { return task }), newAccount(role, true))
	}
	for prover := range s.ledger.Provers {
		if prover == 0 || !s.closes { // the adversary finishes scorings that were cut short
			add(proving{prover, aim, aim.Tolerance}, Lead)
			continue
		}
		if provesQuickly(s.ledger.Traits) {
			add(proving{prover, aim, roughProof}, Lead)
		}
		add(proving{prover, aim, aim.Tolerance}, Support)
	}
}

// proving is the task of one of the ledger's provers.
type proving struct {
	prover int
	aim    worstcase.Aim
	enough float64 // it leaves alone a decision whose worst case is known to this gap
}

func (p proving) Work(ctx context.Context, turn Turn) Outcome {
	if turn.Prove(ctx, p.prover, p.aim, p.enough, turn.Over) {
		return Worked
	}
	return Idle
}

func (s *scheduler) run() Report {
	defer s.stop()
	var group sync.WaitGroup
	for range s.cores - 1 {
		group.Go(s.serve)
	}
	s.serve()
	group.Wait()
	s.report.Proving /= time.Duration(s.cores)
	return s.report
}

func (s *scheduler) now() timeline {
	return timeline{
		age:       s.age(),
		remaining: work.Remaining(s.whole),
		total:     s.total,
		closing:   scale(s.total, closingShare(s.ledger.Traits)),
		exhausted: s.ledger.Exhausted(),
	}
}

// serve is one core.
func (s *scheduler) serve() {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer s.changed.Broadcast()
	for {
		now := s.now()
		if s.isOver(now) {
			s.stop()
			return
		}
		switch next := s.pick(now); {
		case next != nil:
			s.giveTurn(next, now)
			s.changed.Broadcast()
		case s.count(func(e *entry) bool { return e.running }) > 0:
			s.changed.Wait()
		default:
			s.report.Converged = true
			return
		}
	}
}

func (s *scheduler) isOver(now timeline) bool {
	gap := ledger.ClosedGap
	if now.isClosing() { // leave time for a second opinion on any bound that will be called optimal
		gap = ledger.OptimalGap
	}
	if s.closes && s.ledger.Closed(gap) {
		s.report.Converged = true
		return true
	}
	return work.Ended(s.ctx) || s.ledger.Void()
}

func (s *scheduler) count(holds func(*entry) bool) (count int) {
	for _, e := range s.entries {
		if holds(e) {
			count++
		}
	}
	return count
}

// isReady reports whether a task may have work, and is not at it.
func (s *scheduler) isReady(e *entry) bool { return !e.running && !e.done && e.idleAt != s.changes }

// pick returns the ready task that is due first, or nil.
func (s *scheduler) pick(now timeline) (next *entry) {
	forProver := s.wantsProver(now)
	precedes := func(a, b *entry) bool {
		if now.proversFirst() && a.proves != b.proves {
			return a.proves == forProver
		}
		return a.due(now) < b.due(now)
	}
	present := s.virtualTime()
	for _, e := range s.entries {
		if !s.isReady(e) {
			continue
		}
		if e.idleAt >= 0 { // it earns no credit while it waits
			e.clock = max(e.clock, present)
		}
		if next == nil || precedes(e, next) {
			next = e
		}
	}
	return next
}

// wantsProver reports whether a free core goes to a prover while those go first. Once the leader has some guarantee,
// the last core stays with the stages, unless they have nothing to find.
func (s *scheduler) wantsProver(now timeline) bool {
	if now.exhausted || s.count(func(e *entry) bool { return e.running && e.proves }) < max(s.cores-1, 1) {
		return true
	}
	leader := s.ledger.Leader()
	return leader != nil && !leader.Guaranteed()
}

// virtualTime is the clock of the task that is furthest behind among those known to have work, or 0.
func (s *scheduler) virtualTime() time.Duration {
	var behind *entry
	for _, e := range s.entries {
		if !e.done && e.idleAt < 0 && (behind == nil || e.clock < behind.clock) {
			behind = e
		}
	}
	if behind == nil {
		return 0
	}
	return behind.clock
}

// mayRunUncut reports whether a task's step may take all the time there is.
func (s *scheduler) mayRunUncut(e *entry, now timeline) bool {
	if e.proves && now.proversFirst() && s.count(func(e *entry) bool { return e.running && e.uncut }) < s.cores-1 {
		return true
	}
	return s.count(func(e *entry) bool { return e.running || s.isReady(e) }) == 1
}

// giveTurn runs a task without the lock.
func (s *scheduler) giveTurn(e *entry, now timeline) {
	if e.judge == nil {
		e.judge = s.ledger.NewJudge()
	}
	changes, gains, began := s.changes, e.judge.Gains(), time.Now()
	allowance := e.allowance(now)
	e.uncut = s.mayRunUncut(e, now)
	if e.uncut {
		allowance = now.longestStep(e.proves)
	}
	e.running = true
	e.turns++
	s.mu.Unlock()

	ctx, cancel := work.For(s.ctx, allowance)
	length := work.Stopwatch(ctx)
	outcome := e.Work(ctx, Turn{e.judge, func() bool { return ctx.Err() != nil || length() >= now.turn() }})
	cutShort := ctx.Err() != nil
	if outcome != Idle {
		work.Spend(ctx, 1) // so that a counted run ends, whatever its tasks do
	}
	cancel()

	s.mu.Lock()
	e.running = false
	e.turns--
	gained := e.judge.Gains() > gains || outcome == Advanced
	if outcome == Idle && !gained && !cutShort {
		e.idleAt = changes
		return
	}
	s.changes++
	e.idleAt, e.done = -1, outcome == Done
	e.charge(now, length(), gained, cutShort)
	if e.proves {
		s.report.Proving += time.Since(began)
	}
}
