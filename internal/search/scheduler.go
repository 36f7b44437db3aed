package search

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/guard"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// Report is how a search ended; what it found is in the ledger.
type Report struct {
	Converged bool          // the gap is closed, or nothing is left to try
	Proving   time.Duration // the provers' time, divided among the cores
}

// Run gives turns to the stages and to the ledger's provers, until the gap is closed, none has anything
// left to do, or the context ends.
func Run(ctx context.Context, l *ledger.Ledger, stages []Member, cores int) Report {
	s, provers := newScheduler(ctx, l, cores), len(l.Provers)
	s.closes = true
	for _, stage := range stages {
		start := newAccount(stage.Leads, stage.Guarantees)
		start.patient = stage.IsPatient
		m := s.add(stage.Author(), stage.Tasks(l, cores), start)
		if m.yields = stage.Yields; stage.Guarantees {
			provers, l.RanksByGuarantee = 1, true
		}
	}
	s.addProvers(provers, worstcase.Aim{Tolerance: l.Tolerance()}) // the policy, not the prover, eases off
	return s.run()
}

// Verify runs the provers alone, on one core, until they have reached an aim or the context ends.
func Verify(ctx context.Context, l *ledger.Ledger, aim worstcase.Aim) Report {
	s := newScheduler(ctx, l, 1)
	s.addProvers(len(l.Provers), aim)
	return s.run()
}

// member is a stage or a prover, and its standing.
type member struct {
	ledger.Author
	account
	isProver bool
	yields   bool    // see [Member]
	free     []*seat // its tasks that are not at work; the last has worked most recently
	idleAt   int     // the count of changes at which it had nothing to do, or notIdle
}

// What the log of a search says of its turns.
const (
	cutShort  ledger.Event = "ran out of time for a step"
	done      ledger.Event = "has finished"
	verifying ledger.Event = "begins the final verification"
)

const notIdle = -1

// seat is a task and its judge, which is nil before its first turn.
type seat struct {
	Task
	judge *ledger.Judge
}

type scheduler struct {
	ledger *ledger.Ledger
	ctx    context.Context // also ends when the search does
	stop   context.CancelFunc
	age    func() time.Duration
	total  time.Duration
	cores  int
	closes bool // it stops once the gap is closed
	shelf  work.Shelf

	mu           sync.Mutex
	changed      sync.Cond
	members      []*member
	judges       []*ledger.Judge // that no prover is using. They share them, since each has a warm-started LP
	changes      int             // turns that did some work
	uncut        int             // turns under way whose step may take all the time there is
	patient      int             // others whose stage has asked for nearly that
	verification bool
	report       Report
}

func newScheduler(ctx context.Context, l *ledger.Ledger, cores int) *scheduler {
	s := &scheduler{ledger: l, cores: cores, age: work.Stopwatch(ctx), total: work.Remaining(ctx)}
	s.ctx, s.stop = context.WithCancel(ctx)
	s.changed.L = &s.mu
	return s
}

func (s *scheduler) add(author ledger.Author, tasks []Task, start account) *member {
	m := &member{Author: author, account: start, idleAt: notIdle}
	for _, task := range tasks {
		m.free = append(m.free, &seat{Task: task})
	}
	s.members = append(s.members, m)
	return m
}

func (s *scheduler) run() Report {
	defer s.stop()
	defer s.shelf.Close()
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
		age:          s.age(),
		remaining:    work.Remaining(s.ctx),
		total:        s.total,
		verification: scale(s.total, verificationShare(s.ledger)),
		exhausted:    s.ledger.Exhausted(),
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
		if now.isVerifying() && !s.verification {
			s.beginVerification()
		}
		if s.ledger.LeansOnCover() {
			for _, m := range s.members {
				m.leads = m.leads && !m.yields
			}
		}
		switch next := s.pick(now); {
		case next != nil:
			s.giveTurn(next, now)
		case s.turns(func(*member) bool { return true }) > 0:
			s.changed.Wait()
		default:
			s.report.Converged = true
			return
		}
	}
}

func (s *scheduler) isOver(now timeline) bool {
	gap := s.ledger.Gap
	// Leave time for a second opinion on any bound that will be called optimal.
	if now.isVerifying() && gap == ledger.ClosedGap {
		gap = ledger.OptimalGap
	}
	if s.closes && s.ledger.Closed(gap) {
		s.report.Converged = true
		return true
	}
	return work.Ended(s.ctx) || s.ledger.Void()
}

// reward moves weight among the stages that have work, or among such provers.
func (s *scheduler) reward(now timeline, provers bool) {
	var peers []*account
	for _, m := range s.members {
		if m.isProver == provers && (m.turns > 0 || len(m.free) > 0 && m.idleAt == notIdle) {
			peers = append(peers, &m.account)
		}
	}
	shareByMerit(peers, now)
}

// beginVerification lets the provers start level. One whose step never fitted into a short turn may be the
// only one that can give a tight guarantee.
func (s *scheduler) beginVerification() {
	s.verification = true
	s.ledger.Tell("search", verifying)
	present := s.virtualTime()
	for _, m := range s.members {
		if m.proves {
			m.clock, m.retrying = present, false
		}
	}
}

// turns counts those under way of some members.
func (s *scheduler) turns(of func(*member) bool) (count int) {
	for _, m := range s.members {
		if of(m) {
			count += m.turns
		}
	}
	return count
}

// isReady reports whether a member may have work for one more core.
func (s *scheduler) isReady(m *member) bool { return len(m.free) > 0 && m.idleAt != s.changes }

// pick returns the ready member that is due first, or nil.
func (s *scheduler) pick(now timeline) (next *member) {
	forProver := s.wantsProver(now)
	precedes := func(a, b *member) bool {
		if now.proversFirst() && a.proves != b.proves {
			return a.proves == forProver
		}
		dueA, dueB := a.due(now), b.due(now)
		// One that has been idle is level with the next in line, and would always wait if it lost the tie.
		return dueA < dueB || dueA == dueB && a.idleAt != notIdle && b.idleAt == notIdle
	}
	present := s.virtualTime()
	for _, m := range s.members {
		if !s.isReady(m) {
			continue
		}
		if m.idleAt != notIdle { // it earns no credit while it waits
			m.clock = max(m.clock, present)
		}
		if next == nil || precedes(m, next) {
			next = m
		}
	}
	return next
}

// wantsProver reports whether a free core goes to a prover while those go first. Once the incumbent has some guarantee,
// the last core stays with the stages, unless they have nothing to find.
func (s *scheduler) wantsProver(now timeline) bool {
	if now.exhausted || s.turns(func(m *member) bool { return m.proves }) < max(s.cores-1, 1) {
		return true
	}
	incumbent := s.ledger.Incumbent()
	return incumbent != nil && !incumbent.Guaranteed()
}

// virtualTime is the clock of the member that is furthest behind among those known to have work, or 0.
func (s *scheduler) virtualTime() time.Duration {
	var behind *member
	for _, m := range s.members {
		hasWork := m.turns > 0 || len(m.free) > 0 && m.idleAt == notIdle
		if hasWork && (behind == nil || m.clock < behind.clock) {
			behind = m
		}
	}
	if behind == nil {
		return 0
	}
	return behind.clock
}

// mayRunUncut reports whether a member's step may take all the time there is.
func (s *scheduler) mayRunUncut(m *member, now timeline) bool {
	if m.proves && !m.modest && now.proversFirst() && s.uncut < s.cores-1 {
		return true
	}
	wantsCore := func(other *member) bool { return other.turns > 0 || other != m && s.isReady(other) }
	return !slices.ContainsFunc(s.members, wantsCore)
}

// giveTurn runs one of a member's tasks, and records how that went.
func (s *scheduler) giveTurn(m *member, now timeline) {
	allowance := m.allowance(now)
	if m.patient && s.patient < s.cores-1 {
		allowance = now.patientStep()
		s.patient++
		defer func() { s.patient-- }()
	} else if s.mayRunUncut(m, now) {
		allowance = now.longestStep(m.proves)
		s.uncut++
		defer func() { s.uncut-- }()
	}
	task := m.free[len(m.free)-1]
	m.free = m.free[:len(m.free)-1]
	if last := len(s.judges) - 1; m.isProver && last >= 0 {
		task.judge, s.judges = s.judges[last], s.judges[:last]
		task.judge.Author = m.Author
	} else if task.judge == nil {
		task.judge = s.ledger.NewJudge(m.Author)
	}
	changes, began := s.changes, time.Now()

	m.turns++
	s.mu.Unlock()
	result := s.work(task, now, allowance, now.longestStep(m.proves))
	s.mu.Lock()
	if m.turns--; m.isProver {
		s.judges, task.judge = append(s.judges, task.judge), nil
	}

	if result.outcome != Done {
		m.free = append(m.free, task)
	} else {
		s.ledger.Tell(m.Name, done)
	}
	if result.cutShort && s.ctx.Err() == nil {
		s.ledger.Tell(m.Name, cutShort)
	}
	if result.outcome == Idle && !result.gained && !result.cutShort {
		m.idleAt = changes
		return
	}
	m.idleAt = notIdle
	m.measure(s.age(), result.length, result.closed)
	s.reward(now, m.isProver)
	m.charge(now, result.length, result.gained, result.cutShort)
	if m.proves {
		s.report.Proving += time.Since(began)
	}
	s.changes++
	s.changed.Broadcast()
}

type turnResult struct {
	outcome          Outcome
	length           time.Duration
	closed           float64 // the share of the gap
	gained, cutShort bool
}

// work ends the search if the task panics, since nobody could recover that on another core.
func (s *scheduler) work(task *seat, now timeline, allowance, longest time.Duration) (result turnResult) {
	latest, cancel := context.WithTimeout(s.ctx, max(allowance, longest))
	defer cancel()
	ctx := s.shelf.Offered(s.ctx, latest)
	if err := guard.Run(ctx, guard.InSearch, func() { result = task.work(ctx, now, allowance) }); err != nil {
		s.ledger.In.Fail(err)
		s.stop()
		return turnResult{outcome: Done}
	}
	return result
}

func (t *seat) work(ctx context.Context, now timeline, allowance time.Duration) turnResult {
	ctx, cancel := work.For(ctx, allowance)
	defer cancel()
	ctx, stop := work.Charge(ctx, t.judge.Name)
	defer stop()
	length, gains, progress, steps := work.Stopwatch(ctx), t.judge.Gains(), t.judge.Progress(), 0
	over := func() bool {
		steps++
		return ctx.Err() != nil || length() >= now.turn()
	}
	outcome := t.Work(ctx, Turn{t.judge, over, now.remaining, now.total, now.proversFirst()})
	gained, cutShort := t.judge.Gains() > gains || outcome == Advanced, ctx.Err() != nil
	if outcome != Idle {
		work.Spend(ctx, 1) // so that a counted run ends, whatever its tasks do
		work.CountSteps(ctx, max(steps, 1))
	}
	return turnResult{outcome, length(), t.judge.Progress() - progress, gained, cutShort}
}
