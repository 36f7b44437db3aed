package highs

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// HiGHS cannot go on with a MILP that it has left. So where a search offers a shelf, a solve that runs out of time does
// not leave: it waits inside the callback. The next request for the same model wakes it, with its tree and its cuts.
//
// No callback comes in presolve, in the root's LP or in a heuristic's own MILP. To reach one, a solve may run on for
// overrunShare of all the time that it has been given. After that it is lost.

const overrunShare = 0.5

// pausing is the part of a watcher that lets its solve wait. The watcher's lock guards it.
type pausing struct {
	offer  *work.Offer // nil if it may not
	cutoff float64     // of the latest request
	given  time.Duration
	until  time.Time // the end of its overrun
	began  time.Time // the run of HiGHS

	waiting chan struct{}
	wake    chan bool // true to go on
}

// accept gives the solve to a request.
func (w *watcher) accept(ctx context.Context, options milp.Options) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.ctx, w.options.OnIncumbent, w.offer = ctx, options.OnIncumbent, nil
	if w.cutoff = math.Inf(1); options.Cutoff != nil {
		w.cutoff = *options.Cutoff
	}
	deadline, timed := ctx.Deadline()
	if w.until = deadline; !timed {
		return
	}
	if w.offer = work.OfferOf(ctx); w.offer == nil {
		return
	}
	if w.waiting == nil {
		w.waiting, w.wake = make(chan struct{}, 1), make(chan bool, 1)
	}
	w.given += time.Until(deadline)
	w.until = deadline.Add(time.Duration(overrunShare * float64(w.given)))
	if latest, timed := w.offer.Latest.Deadline(); timed && latest.Before(w.until) {
		w.until = latest
	}
}

// mayWait reports whether the request has run out of time, and has not been withdrawn. The caller holds the lock.
func (w *watcher) mayWait() bool {
	return w.offer != nil && !w.abandoned && w.panicked == nil &&
		errors.Is(context.Cause(w.ctx), context.DeadlineExceeded)
}

// limitTime tells HiGHS when to stop by itself. Its clock runs on while the solve waits.
// The interior-point method reads the limit only once, but it calls back in every iteration.
func (w *watcher) limitTime(h uintptr) {
	w.mu.Lock()
	defer w.mu.Unlock()
	limit := math.Inf(1)
	if !w.until.IsZero() && (w.offer == nil || w.data.mixedInteger()) {
		limit = max(w.until.Sub(w.began), 0).Seconds() + grace.Seconds()
	}
	w.solver.setDouble(h, "time_limit", limit)
}

// wait is called back in a solve whose request has ended. It reports whether another has taken it up.
func (w *watcher) wait(h uintptr) bool {
	w.mu.Lock()
	mayWait := w.mayWait()
	if mayWait {
		w.waiting <- struct{}{}
	}
	w.mu.Unlock()
	if !mayWait || !<-w.wake {
		return false
	}
	w.limitTime(h)
	return true
}

// shelve returns what a waiting solve has so far.
func (w *watcher) shelve() milp.Solution {
	best := w.soFar()
	w.offer.Put(w)
	return best
}

// Size implements [work.Paused].
func (w *watcher) Size() int { return len(w.data.matrix.value) + len(w.data.cost) }

// Drop implements [work.Paused].
func (w *watcher) Drop() {
	w.abandon()
	w.wake <- false
}

// resume goes on with a waiting solve of that model, and reports whether there was one and it has met the request.
func (s *Solver) resume(ctx context.Context, data *packed, options milp.Options) (milp.Solution, bool, error) {
	offer := work.OfferOf(ctx)
	if offer == nil {
		return nothing(), false, nil
	}
	w, found := offer.Take(func(p work.Paused) bool {
		w, isOurs := p.(*watcher)
		return isOurs && w.solver == s && serves(w.options, options) && w.data.equal(data)
	}).(*watcher)
	if !found {
		return nothing(), false, nil
	}
	w.accept(ctx, options)
	w.wake <- true
	solution, err := w.outcome()
	solution, met := w.answer(solution, options)
	return solution, met, err
}

// answer holds the outcome of a solve against the options of a later request, and reports whether it meets them.
func (w *watcher) answer(solution milp.Solution, asked milp.Options) (milp.Solution, bool) {
	optimal := solution.Status == milp.Optimal
	if asked.Cutoff != nil && solution.Values != nil && solution.Objective > *asked.Cutoff {
		if optimal && solution.Bound > *asked.Cutoff {
			return milp.Solution{Status: milp.Infeasible, Objective: math.Inf(1), Bound: math.Inf(1)}, true
		}
		solution.Values, solution.Objective = nil, math.Inf(1)
		return solution, !optimal
	}
	isTighter := asked.RelativeGap < w.options.RelativeGap || asked.AbsoluteGap < w.options.AbsoluteGap
	allowed := max(asked.AbsoluteGap, asked.RelativeGap*math.Abs(solution.Objective))
	return solution, !optimal || !isTighter || solution.Objective-solution.Bound <= allowed
}

// serves reports whether a solve that began under some options can answer a request. The effort and the start are hints,
// and a cutoff that has fallen since only asks for less. The gap is checked at the end.
func serves(began, asked milp.Options) bool {
	if (began.Cutoff == nil) != (asked.Cutoff == nil) || began.Cutoff != nil && *began.Cutoff < *asked.Cutoff {
		return false
	}
	return began.Precise == asked.Precise && began.NoPresolve == asked.NoPresolve &&
		began.InteriorPoint == asked.InteriorPoint && began.NodeLimit == asked.NodeLimit && began.StallNodes == asked.StallNodes
}

func (d *packed) equal(other *packed) bool {
	a, b := d.matrix, other.matrix
	return d.offset == other.offset && slices.Equal(d.integrality, other.integrality) &&
		slices.Equal(a.start, b.start) && slices.Equal(a.index, b.index) &&
		slices.EqualFunc(
			[][]float64{d.cost, d.lower, d.upper, a.lower, a.upper, a.value},
			[][]float64{other.cost, other.lower, other.upper, b.lower, b.upper, b.value}, slices.Equal)
}
