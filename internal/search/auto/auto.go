// Package auto is the default method: an anytime search in which stages that propose decisions, improve them,
// verify them and bound the optimum take turns on every core and share one ledger.
package auto

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search/branchprice"
	"github.com/neur2ro-go/neur2ro/internal/search/classical"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// The stages that can be left out.
const (
	Neural  = "neural"
	Static  = "static"
	Relaxed = "relaxed"
	Local   = "local_search"
	Exact   = "exact_search" // branch-and-price, enumeration and classical CCG
)

// Stages lists them.
var Stages = []string{Neural, Static, Relaxed, Local, Exact}

// Config is one search.
type Config struct {
	Threads int
	Without []string
	// Network runs neural CCG and passes on its iterates. It is nil without a model.
	Network func(ctx context.Context, iterate func(x, scenario []float64))
}

type search struct {
	*ledger.Ledger
	Config
	box  uncertainty.Box
	tree *branchprice.Tree // nil where it does not apply
	stop context.CancelFunc

	openings chan func(*worker, context.Context)
	bounding sync.Mutex // held by the worker that runs enumeration or CCG
	ccg      classical.CCG
}

func (s *search) uses(stage string) bool { return !slices.Contains(s.Without, stage) }

// Outcome is how a search ended; what it found is in the ledger.
type Outcome struct {
	Converged bool          // the gap is closed, or no stage has anything left to try
	Verifying time.Duration // spent between rounds of search
}

// Run searches until the gap is closed or the context ends.
func Run(whole context.Context, l *ledger.Ledger, config Config) (outcome Outcome) {
	ctx, stop := context.WithCancel(whole)
	defer stop()
	s := &search{Ledger: l, Config: config, box: l.In.FirstBox(ctx), stop: stop}
	if s.uses(Exact) && branchprice.Applies(l.In, s.box) {
		s.tree = branchprice.New("branch_and_price", s.box, nil)
	}
	workers := make([]*worker, config.Threads)
	for id := range workers {
		workers[id] = newWorker(s, id)
	}
	s.queueOpenings(l.In.UncertainRecourse() && !workers[0].judge.Oracle.Fast())
	for _, share := range s.rounds(workers[0].judge) {
		work.Within(ctx, share, func(part context.Context) {
			together(workers, func(w *worker) { w.run(part) })
			outcome.Converged = part.Err() == nil
		})
		began := time.Now()
		together(workers[:min(len(workers), 2)], func(w *worker) { w.judge.Verify(ctx) })
		if outcome.Verifying += time.Since(began); s.settled() || outcome.Converged {
			break
		}
	}
	outcome.Converged = outcome.Converged || s.settled()
	return outcome
}

// rounds gives each round of search its share of what is left. Where scoring is a search itself, a proof
// follows each round: it finds scenarios that the next round must respect.
func (s *search) rounds(j *ledger.Judge) []float64 {
	switch {
	case s.Exact() && j.Oracle.Fast():
		return []float64{0.98}
	case s.Exact():
		return []float64{0.93}
	case j.Oracle.Fast():
		return []float64{0.15, 0.25, 0.35, 0.5, 0.6}
	}
	return []float64{0.75}
}

func together(workers []*worker, task func(*worker)) {
	var group sync.WaitGroup
	for _, w := range workers {
		group.Go(func() { task(w) })
	}
	group.Wait()
}

// queueOpenings puts the static stage first where guarantees are slow to prove: its decisions come with one.
func (s *search) queueOpenings(staticFirst bool) {
	s.openings = make(chan func(*worker, context.Context), 3)
	if s.uses(Static) && staticFirst {
		s.openings <- (*worker).static
	}
	if s.uses(Neural) && s.Network != nil {
		s.openings <- (*worker).neural
	}
	if s.uses(Relaxed) {
		s.openings <- (*worker).relaxed
	}
	if s.uses(Static) && !staticFirst {
		s.openings <- (*worker).static
	}
	close(s.openings)
}

// settled ends the search for all workers once there is nothing left to find.
func (s *search) settled() bool {
	if s.tree != nil {
		s.RaiseBound(s.tree.Bound())
	}
	if s.Closed() || s.tree != nil && s.tree.Done() || s.In.Err() != nil && math.IsInf(s.Cutoff(), 1) && len(s.openings) == 0 {
		s.stop()
		return true
	}
	return false
}
