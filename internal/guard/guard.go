// Package guard keeps a panic in a user's solver, oracle or callback from ending the process. The panic is caught where
// that code is called, so no lock of the search is left held, and it ends the search as a cancellation does.
package guard

import (
	"context"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/neur2ro-go/neur2ro/internal/fault"
)

// The sources of a panic. Search is any other code that a solve runs, such as a family's features.
const (
	InSolver    = "the MILP solver"
	InOracle    = "the family's recourse solver"
	InAdversary = "the problem's adversary"
	InProgress  = "OnProgress"
	InEvent     = "OnEvent"
	InSearch    = "the search"
)

// Trap holds the panics of one solve. It is safe for concurrent use.
type Trap struct {
	cancel context.CancelFunc
	first  atomic.Pointer[fault.Panic]
	broken sync.Map // source → *fault.Panic
}

type trapKey struct{}

// Set returns a trap, and a context that carries it and ends with its first panic.
func Set(ctx context.Context) (context.Context, *Trap) {
	t := &Trap{}
	ctx, t.cancel = context.WithCancel(ctx)
	return t.Into(ctx), t
}

// Into lets another context carry the trap, without ending it.
func (t *Trap) Into(ctx context.Context) context.Context { return context.WithValue(ctx, trapKey{}, t) }

// Close ends the trap's context.
func (t *Trap) Close() { t.cancel() }

// Err is the first panic, or nil.
func (t *Trap) Err() error {
	if caught := t.first.Load(); caught != nil {
		return caught
	}
	return nil
}

// Run calls a function, and returns its panic as an error. A source that has panicked is not called again.
func (t *Trap) Run(source string, call func()) error {
	if t.first.Load() != nil {
		if earlier, isBroken := t.broken.Load(source); isBroken {
			return earlier.(*fault.Panic)
		}
	}
	caught := Catch(source, call)
	if caught == nil {
		return nil
	}
	t.broken.LoadOrStore(source, caught)
	t.first.CompareAndSwap(nil, caught)
	t.cancel()
	return caught
}

// Run is [Trap.Run] on the trap that a context carries. Without one it only returns the panic.
func Run(ctx context.Context, source string, call func()) error {
	if t, isSet := ctx.Value(trapKey{}).(*Trap); isSet {
		return t.Run(source, call)
	}
	if caught := Catch(source, call); caught != nil {
		return caught
	}
	return nil
}

// Catch calls a function, and returns its panic or nil.
func Catch(source string, call func()) (caught *fault.Panic) {
	defer func() {
		if value := recover(); value != nil {
			caught = &fault.Panic{Source: source, Value: value, Stack: debug.Stack()}
		}
	}()
	call()
	return nil
}
