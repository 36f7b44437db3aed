package highs

import (
	"context"
	"slices"
	"sync"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/neur2ro-go/neur2ro/milp"
)

const (
	callbackSimplexInterrupt = 1
	callbackIpmInterrupt     = 2
	callbackImproving        = 4
	callbackMipInterrupt     = 6
)

// watcher follows one solve from inside HiGHS's callback.
type watcher struct {
	solver  *Solver
	ctx     context.Context
	options milp.Options
	data    *packed
	done    chan outcome

	improvedAt int64 // node count at the last incumbent

	mu        sync.Mutex
	best      milp.Solution
	abandoned bool
	pausing
	panicked any // in OnIncumbent. It cannot unwind through HiGHS, so await raises it again.
}

var watchers sync.Map // HiGHS object → *watcher

// purego never frees a callback, so every solve shares this one. The interrupt flag is the
// first field of HighsCallbackDataIn in every version.
var sharedCallback = sync.OnceValue(func() uintptr {
	return purego.NewCallback(func(kind int32, _ uintptr, out unsafe.Pointer, interrupt *int32, h uintptr) uintptr {
		if w, ok := watchers.Load(h); ok {
			w.(*watcher).handle(h, kind, out, interrupt)
		}
		return 0
	})
})

func (w *watcher) attach(h uintptr) (detach func()) {
	watchers.Store(h, w)
	w.solver.setCallback(h, sharedCallback(), h)
	kinds := []int32{callbackSimplexInterrupt, callbackIpmInterrupt}
	if w.data.mixedInteger() {
		kinds = []int32{callbackImproving, callbackMipInterrupt}
	}
	for _, kind := range kinds {
		w.solver.startCallback(h, kind)
	}
	return func() {
		for _, kind := range kinds {
			w.solver.stopCallback(h, kind)
		}
		watchers.CompareAndDelete(h, w)
	}
}

type outcome struct {
	solution milp.Solution
	err      error
}

// await runs a solve.
func (w *watcher) await(solve func() (milp.Solution, error)) (milp.Solution, error) {
	w.done = make(chan outcome, 1)
	go func() {
		solution, err := solve()
		w.done <- outcome{solution, err}
	}()
	return w.outcome()
}

// outcome abandons the solve if it does not soon notice that the context has ended.
func (w *watcher) outcome() (milp.Solution, error) {
	defer w.raise()
	select {
	case result := <-w.done:
		return result.solution, result.err
	case <-w.ctx.Done():
	}
	w.mu.Lock()
	overrun, cancel := w.ctx, func() {}
	if w.mayWait() {
		overrun, cancel = context.WithDeadline(w.offer.Latest, w.until)
	}
	w.mu.Unlock()
	defer cancel()
	var late <-chan time.Time
	for ended := overrun.Done(); ; ended, late = nil, time.After(grace) {
		select {
		case result := <-w.done:
			return result.solution, result.err
		case <-w.waiting:
			return w.shelve(), nil
		case <-late:
			return w.leave(), nil
		case <-ended:
		}
	}
}

// leave abandons the solve, even if it has just begun to wait.
func (w *watcher) leave() milp.Solution {
	w.abandon()
	select {
	case <-w.waiting:
		w.wake <- false
	default:
	}
	return w.soFar()
}

func (w *watcher) raise() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.panicked != nil {
		panic(w.panicked)
	}
}

func (w *watcher) handle(h uintptr, kind int32, out unsafe.Pointer, interrupt *int32) {
	if kind == callbackImproving {
		w.improved(out)
		return
	}
	stop := false
	if kind == callbackMipInterrupt {
		w.mu.Lock()
		w.best.Bound = *(*float64)(w.solver.callbackItem(out, "mip_dual_bound\x00"))
		stop = w.panicked != nil
		stalling := w.options.StallNodes > 0 && w.best.Values != nil
		w.mu.Unlock()
		stop = stop || stalling && w.nodes(out)-w.improvedAt > int64(w.options.StallNodes)
	}
	if interrupt == nil {
		return
	}
	stop = stop || w.ctx.Err() != nil && !w.wait(h)
	*interrupt = 0 // a warm-started LP remembers the last one
	if stop {
		*interrupt = 1
	}
}

func (w *watcher) nodes(out unsafe.Pointer) int64 {
	return *(*int64)(w.solver.callbackItem(out, "mip_node_count\x00"))
}

func (w *watcher) improved(out unsafe.Pointer) {
	w.improvedAt = w.nodes(out)
	first := (*float64)(w.solver.callbackItem(out, "mip_solution\x00"))
	if first == nil {
		return
	}
	values := slices.Clone(unsafe.Slice(first, len(w.data.cost)))
	objective := w.data.roundAndPrice(values)
	w.mu.Lock()
	defer w.mu.Unlock()
	if objective >= w.best.Objective { // a completed start has been reported already
		return
	}
	w.best.Values, w.best.Objective = values, objective
	if w.options.OnIncumbent != nil && (w.offer == nil || objective <= w.cutoff) && !w.abandoned && w.panicked == nil {
		defer func() { w.panicked = recover() }()
		w.options.OnIncumbent(slices.Clone(values))
	}
}

// abandon keeps the caller's callback from being called again.
func (w *watcher) abandon() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.abandoned = true
}

// soFar returns the best solution that the callback has seen.
func (w *watcher) soFar() milp.Solution {
	w.mu.Lock()
	defer w.mu.Unlock()
	best := w.best
	best.Values, best.Bound = slices.Clone(best.Values), min(best.Bound, best.Objective)
	return best
}
